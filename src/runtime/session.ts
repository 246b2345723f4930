import type { Clock } from '../domain/clock.js';
import { messageOf } from '../domain/errors.js';
import type { LiveFeed } from '../domain/feed.js';
import { type ControlAction, isIntent, type Journal, type RunRecord } from '../domain/journal.js';
import type { Venue, VenueEvent } from '../domain/venue.js';
import type { Amendment } from '../engine/amendment.js';
import type { Engine } from '../engine/engine.js';
import type { Forecaster } from '../engine/forecaster.js';
import type { Effects } from '../engine/outbox.js';
import type { RunState } from '../engine/run-state.js';
import { Alarm } from './clocks.js';

export interface SessionOptions {
  readonly engine: Engine;
  readonly journal: Journal;
  readonly venue: Venue;
  readonly clock: Clock;
  /** Already applied to the engine's state, and stored ahead of everything else. */
  readonly opening: readonly RunRecord[];
  /** Called after the orders have left, so that nothing here can delay them. */
  readonly onRecords?: (records: readonly RunRecord[]) => void;
  /** Called once. With an error, the run could not even halt, and is left as if its process had died. */
  readonly onEnd?: (error?: unknown) => void;
  readonly feed?: {
    reconnect?(): void;
    onNotice?: LiveFeed['onNotice'];
    readonly forecaster?: Forecaster;
    /** Events come in bursts. The engine looks once a burst is in, and no more often than this. */
    readonly lookEveryMs?: number;
  };
}

/** The engine gives up on an order by the time of its intent, so one that could not leave promptly must not leave. */
const SEND_WITHIN_MS = 2_000;

/** Connects an engine to its clock, journal and venue, and holds the rule that the journal is written first. */
export class Session {
  ended = false;
  private unwritten: readonly RunRecord[];
  private readonly alarm: Alarm;
  private readonly look: Alarm;
  private lookedAt = Number.NEGATIVE_INFINITY;
  private subscriptions: ((() => void) | undefined)[] = [];
  private journalFails = false;

  constructor(private readonly options: SessionOptions) {
    this.unwritten = [...options.opening];
    this.alarm = new Alarm(options.clock, () => this.run((now) => options.engine.wake(now)));
    const onMarket = (now: number) => {
      this.lookedAt = now;
      return options.engine.onMarket(now);
    };
    this.look = new Alarm(options.clock, () => this.run(onMarket));
  }

  get state(): RunState {
    return this.options.engine.state;
  }

  start(): void {
    const { engine, venue, clock, feed, opening, onRecords } = this.options;
    const lookEveryMs = feed?.lookEveryMs ?? 0;
    // What a venue says at once, such as whose turn it is, waits for the opening and comes before the first tick.
    const saidAtOnce: VenueEvent[] = [];
    let hear = (event: VenueEvent): void => void saidAtOnce.push(event);
    this.subscriptions = [
      venue.subscribe((event) => hear(event)),
      feed?.onNotice?.((message) => this.run((now) => engine.warn(message, now, 'stale-feed'))),
      feed?.forecaster?.watch(() => {
        if (!this.look.isSet) this.look.ringBy(Math.max(clock.now(), this.lookedAt + lookEveryMs));
      }),
    ];
    hear = (event) => this.run((now) => engine.onVenue(event, now));
    onRecords?.(opening);
    for (const event of saidAtOnce) hear(event);
    this.run((now) => engine.wake(now));
  }

  control(action: ControlAction, reason?: string): void {
    this.run((now) => this.options.engine.control(action, now, reason));
  }

  amend(asked: Amendment, id: string): void {
    this.run((now) => this.options.engine.amend(asked, id, now));
  }

  warn(message: string): void {
    this.run((now) => this.options.engine.warn(message, now));
  }

  halt(reason: string): void {
    this.run((now) => this.options.engine.halt(reason, now));
  }

  onFeedEnded(): void {
    this.run((now) => this.options.engine.onFeedEnded(now));
  }

  private run(step: (now: number) => Effects | undefined): void {
    if (this.ended) return;
    const { engine, clock } = this.options;
    try {
      const effects = step(clock.now());
      if (effects === undefined) return;
      this.carryOut(effects);
    } catch (error) {
      try {
        if (engine.state.request?.action === 'halt') throw error;
        this.carryOut(engine.halt(`an internal error: ${messageOf(error)}.`, clock.now()));
      } catch {
        this.end(error);
        return;
      }
    }
    if (engine.state.isOver) this.end();
    else this.alarm.ringBy(engine.wakeAt);
  }

  private carryOut({ records, commands, reconnectFeed }: Effects): void {
    const { engine, venue, clock, onRecords } = this.options;
    const failure = this.write(records);
    const stalled = records.some((record) => isIntent(record) && clock.now() - record.time > SEND_WITHIN_MS);
    // No order leaves without its record. Cancels and inquiries go on, since they can only reduce what is at risk.
    const withhold = failure !== undefined || stalled;
    for (const command of commands) if (!withhold || command.type !== 'place') venue.send(command);
    if (reconnectFeed) this.options.feed?.reconnect?.();
    if (records.length > 0) onRecords?.(records);
    if (failure !== undefined || this.journalFails) {
      this.journalFails = failure !== undefined;
      const effects = engine.onJournal(failure, clock.now());
      if (effects.records.length > 0) this.carryOut(effects);
    }
    if (!withhold) return;
    if (failure === undefined)
      this.carryOut(engine.warn('The journal was so slow to write that an order was not sent.', clock.now()));
    for (const command of commands)
      if (command.type === 'place') this.withdraw(command.order.clientId, command.ofHedge);
  }

  /** What could not be written is kept and tried again, so that the journal never has a hole in its middle. */
  private write(records: readonly RunRecord[]): string | undefined {
    const due = this.unwritten.length === 0 ? records : [...this.unwritten, ...records];
    if (due.length === 0) return undefined;
    try {
      this.options.journal.append(due);
      this.unwritten = [];
      return undefined;
    } catch (error) {
      this.unwritten = due;
      return messageOf(error);
    }
  }

  /** Frees the size of an order that never left. To the engine that is like a busy venue, not a faulty order. */
  private withdraw(clientId: string, ofHedge?: true): void {
    const { engine, clock } = this.options;
    const message = 'not sent, as its intent could not be written in time';
    this.carryOut(engine.onVenue({ type: 'rejected', clientId, reason: 'rate-limit', message, ofHedge }, clock.now()));
  }

  private end(error?: unknown): void {
    this.ended = true;
    this.alarm.cancel();
    this.look.cancel();
    for (const unsubscribe of this.subscriptions) unsubscribe?.();
    this.options.onEnd?.(error);
  }
}
