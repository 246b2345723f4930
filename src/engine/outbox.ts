import type { AlertKind, AlertRecord, RunRecord } from '../domain/journal.js';
import type { OfEitherLeg, VenueCommand } from '../domain/venue.js';
import type { RunState } from './run-state.js';

/** The caller must store `records` before it sends any of `commands`. */
export interface Effects {
  readonly records: RunRecord[];
  readonly commands: OfEitherLeg<VenueCommand>[];
  reconnectFeed: boolean;
}

const REPEAT_ALERT_MS = 60_000;
const noEffects = (): Effects => ({ records: [], commands: [], reconnectFeed: false });

/** The only way that the engine changes its state, so whatever it knows is also in the journal. */
export class Outbox {
  effects = noEffects();
  private readonly alertedAt = new Map<string, number>();

  constructor(protected readonly state: RunState) {}

  record(record: RunRecord): void {
    this.state.apply(record);
    this.effects.records.push(record);
  }

  send(command: OfEitherLeg<VenueCommand>): void {
    this.effects.commands.push(command);
  }

  /** With a topic, it is said at most once a minute. */
  alert(time: number, kind: AlertKind, level: AlertRecord['level'], message: string, topic?: string): void {
    if (topic !== undefined) {
      if (time - (this.alertedAt.get(topic) ?? Number.NEGATIVE_INFINITY) < REPEAT_ALERT_MS) return;
      this.alertedAt.set(topic, time);
    }
    this.record({ type: 'alert', time, kind, level, message, topic });
  }

  /** Says it once in the life of the run. */
  warnOnce(time: number, topic: string, message: string, kind: AlertKind = 'notice'): void {
    if (!this.state.warnings.has(topic)) this.alert(time, kind, 'warning', message, topic);
  }

  halt(time: number, reason: string): void {
    if (this.state.request?.action === 'halt') return;
    this.record({ type: 'control', time, action: 'halt', reason });
    this.alert(time, 'halt', 'error', `Halting: ${reason}`);
  }

  drain(): Effects {
    const { effects } = this;
    this.effects = noEffects();
    return effects;
  }
}

/** The hedge leg's way into the run's outbox. Its alerts and halts are the whole run's. */
export class HedgeOutbox extends Outbox {
  /** Something is wrong with this leg itself, so it must not even make up for the other. */
  hasHalted = false;

  constructor(
    state: RunState,
    private readonly run: Outbox,
  ) {
    super(state);
  }

  private get name(): string {
    return `the hedge ${this.state.instrument.symbol}`;
  }

  override record(record: RunRecord): void {
    this.run.record({ type: 'hedge', time: record.time, record });
  }

  override send(command: VenueCommand): void {
    this.run.send({ ...command, ofHedge: true });
  }

  override alert(time: number, kind: AlertKind, level: AlertRecord['level'], message: string, topic?: string): void {
    this.run.alert(time, kind, level, `On ${this.name}: ${message}`, topic && `hedge-${topic}`);
  }

  override warnOnce(time: number, topic: string, message: string, kind?: AlertKind): void {
    this.run.warnOnce(time, `hedge-${topic}`, `On ${this.name}: ${message}`, kind);
  }

  override halt(time: number, reason: string): void {
    this.hasHalted = true;
    this.run.halt(time, `on ${this.name}, ${reason}`);
  }
}
