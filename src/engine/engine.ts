import { createStrategy } from '../../strategies/index.js';
import { InputError } from '../domain/errors.js';
import type { AlertKind, ControlAction } from '../domain/journal.js';
import type { MarketView } from '../domain/market.js';
import { formatDuration, formatTime } from '../domain/units.js';
import type { OfEitherLeg, VenueEvent } from '../domain/venue.js';
import { type Amendment, resolveAmendment } from './amendment.js';
import { Ending } from './ending.js';
import type { Forecaster } from './forecaster.js';
import { Hedger } from './hedger.js';
import { Leg } from './leg.js';
import { type Effects, Outbox } from './outbox.js';
import type { PaceOptions } from './pace.js';
import type { RunState } from './run-state.js';
import { Trader } from './trader.js';

/** However long the tick, a resting order is looked after this often. */
const WATCH_MS = 1_000;
const CLOCK_SET_WORTH_FOLLOWING_MS = 1_000;

export interface EngineOptions extends Partial<PaceOptions> {
  /** New, or rebuilt from a journal. */
  readonly state: RunState;
  readonly market: MarketView;
  /** The market of a pair's other leg. */
  readonly hedgeMarket?: MarketView;
  /** For the `adaptive` tactic. Its owner shows it every market event. */
  readonly forecaster?: Forecaster;
  readonly calibrate: PaceOptions['calibrate'];
  readonly now: number;
  /** Set when the state comes from a journal: nothing is sent until the venue has been heard. */
  readonly resumed?: boolean;
}

/**
 * Events in, records and commands out. It does no I/O, reads no clock and draws only seeded random numbers.
 * The caller calls `wake` at `wakeAt`, and after every call stores the records before it sends the commands.
 */
export class Engine {
  wakeAt: number;
  readonly state: RunState;
  private readonly outbox: Outbox;
  private readonly perp: Leg;
  private readonly hedger: Hedger | undefined;
  private readonly legs: readonly Leg[];
  private readonly trader: Trader;
  private readonly ending: Ending;
  private tickAt: number;
  private clockSetMs = 0;

  constructor({ state, market, calibrate, now, resumed = false, reduceOnly = true, ...options }: EngineOptions) {
    this.state = state;
    this.outbox = new Outbox(state);
    const perp = new Leg(state, this.outbox, market, now, resumed);
    const hedger = state.hedge && new Hedger(perp, state.hedge, options.hedgeMarket, now, resumed);
    const parts = { ...perp, hedger, forecaster: options.forecaster };
    const create = options.createStrategy ?? ((model) => createStrategy(state.header.settings.strategy, model));
    this.perp = perp;
    this.hedger = hedger;
    this.legs = hedger === undefined ? [perp] : [perp, hedger.leg];
    this.trader = new Trader(parts, { calibrate, createStrategy: create, reduceOnly }, now);
    this.ending = new Ending({ ...parts, legs: this.legs }, this.trader, reduceOnly);
    this.wakeAt = now;
    this.tickAt = resumed ? this.tickAtOrBefore(now) + state.header.settings.tickMs : state.header.start;
    // Prices have moved since those orders were placed.
    if (resumed) perp.tracker.cancelAll(now);
  }

  wake(now: number): Effects {
    if (!this.state.isOver && now >= this.tickAt) {
      // Ticks that were missed are dropped, never made up in a burst.
      const time = Math.max(this.tickAt, this.tickAtOrBefore(now));
      this.tickAt = time + this.state.header.settings.tickMs;
      const idle = this.ending.idleReason(now);
      if (idle !== 'waiting' && this.state.header.waiting === undefined) this.trader.tick(time, now, idle);
      else if (this.trader.tryToBegin(now, idle !== 'waiting')) this.takeNewTerms(now);
      for (const leg of this.legs) leg.warnOfLiquidation(now);
    } else if (!this.state.isOver && this.perp.tracker.postOnly !== undefined) this.trader.watch(now);
    return this.settle(now);
  }

  /** The market has moved. Undefined if that changes nothing, as is usual. */
  onMarket(now: number): Effects | undefined {
    // A tick that is due comes first: the last one's goal is out of date.
    if (this.state.isOver || now >= this.tickAt || !this.trader.wantsToAct(now)) return undefined;
    if (this.ending.idleReason(now) !== undefined) return undefined;
    this.trader.follow(now);
    return this.settle(now);
  }

  onVenue(event: OfEitherLeg<VenueEvent>, now: number): Effects {
    if (this.state.isOver) return this.outbox.drain();
    if (event.type === 'clock-set') {
      this.onClockSet(event.forwardMs, now);
      return this.settle(now);
    }
    if (event.ofHedge) {
      this.hedger?.leg.takeIn(event, now);
      if (this.ending.idleReason(now) === undefined) this.trader.onHedged(now);
      return this.settle(now);
    }
    const resting = this.perp.tracker.postOnly;
    this.perp.takeIn(event, now);
    // One that the venue refused or ended is not replaced until the next tick, or that venue would be hammered.
    const freed =
      resting?.state === 'closed' && (resting.filled.eq(resting.size) || this.perp.tracker.isCancelling(resting));
    if (freed && this.ending.idleReason(now) === undefined) this.trader.follow(now);
    return this.settle(now);
  }

  control(action: ControlAction, now: number, reason?: string): Effects {
    const current = this.state.request?.action;
    const applies =
      action === 'resume' ? current === 'pause' : current === undefined || (current === 'pause' && action === 'stop');
    if (!this.state.isOver && applies) {
      this.outbox.record({ type: 'control', time: now, action, reason });
      if (action === 'resume') {
        this.outbox.record({ type: 'status', time: now, status: this.state.activeStatus });
        // A pause is when a trader is most likely to have traded by hand.
        for (const leg of this.legs) leg.reconciler.doubt(now);
      }
    }
    return this.settle(now);
  }

  /** Journals the amendment under `id`, or why it is refused. */
  amend(asked: Amendment, id: string, now: number): Effects {
    const { state, outbox } = this;
    if (state.isOver) return outbox.drain();
    const action = state.request?.action;
    try {
      if (action === 'stop' || action === 'halt')
        throw new InputError('The run is ending. Resume it, with the change.');
      const record = resolveAmendment(state, asked, { id, now, funding: this.perp.market.funding });
      outbox.record(record);
      outbox.alert(now, 'amend', 'info', `Amended: ${record.description}.`);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      outbox.record({ type: 'amend-refused', time: now, id, reason: error.message });
      return outbox.drain();
    }
    // They were priced and sized on the old terms.
    this.perp.tracker.cancelAll(now);
    this.takeNewTerms(now);
    return asked.finish ? this.control('resume', now) : this.settle(now);
  }

  /** After each write that fails, and after the first that succeeds again. No order is sent in between. */
  onJournal(failure: string | undefined, now: number): Effects {
    if (!this.state.isOver) this.perp.refusals.onJournal(failure, now);
    return this.outbox.drain();
  }

  /** For faults outside the engine, such as a feed that cannot be read. */
  halt(reason: string, now: number): Effects {
    if (!this.state.isOver) this.outbox.halt(now, reason);
    return this.settle(now);
  }

  /** There will be no more market data, as at the end of a recording. */
  onFeedEnded(now: number): Effects {
    this.ending.feedEnded = true;
    return this.settle(now);
  }

  /** Something that the user should know, found outside the engine. */
  warn(message: string, now: number, kind?: AlertKind): Effects {
    if (!this.state.isOver) this.outbox.warnOnce(now, message, message, kind);
    return this.outbox.drain();
  }

  private takeNewTerms(now: number): void {
    this.trader.takeNewTerms(now);
    if (this.state.window.start === now) this.tickAt = now;
  }

  private onClockSet(totalMs: number, now: number): void {
    if (totalMs - this.clockSetMs < CLOCK_SET_WORTH_FOLLOWING_MS) return;
    const forwardMs = Math.min(totalMs - this.clockSetMs, now - this.state.window.start);
    this.clockSetMs = totalMs;
    for (const leg of this.legs) leg.reconciler.onClockSet(forwardMs, now);
    const { until, waiting } = this.state.header;
    // A time that the trader named is a time on the corrected clock.
    if (until !== undefined || waiting !== undefined) return;
    this.outbox.record({ type: 'clock', time: now, forwardMs });
    const message = `This machine's clock was set forward by ${formatDuration(forwardMs)}. The deadline moves with it, to ${formatTime(this.state.window.deadline)}.`;
    this.outbox.alert(now, 'notice', 'warning', message);
    this.trader.replan(now);
    this.tickAt = this.tickAtOrBefore(now) + this.state.header.settings.tickMs;
  }

  /** Pulls what must not rest, ends the run if it can end, and sends whatever inquiries are due. */
  private settle(now: number): Effects {
    const { state, perp, ending } = this;
    if (!state.isOver) {
      const hedgeAt = this.hedger?.follow(now, ending) ?? this.tickAt;
      if (ending.idleReason(now) !== undefined || perp.reconciler.strays.size > 0) perp.tracker.cancelAll(now);
      const endingAt = ending.advance(now);
      const watchAt = perp.tracker.postOnly === undefined ? this.tickAt : now + WATCH_MS;
      const isThrottled = now < perp.refusals.throttledUntil;
      this.wakeAt = isThrottled ? Math.min(this.tickAt, hedgeAt) : Math.min(this.tickAt, hedgeAt, watchAt, endingAt);
      for (const leg of this.legs)
        if (!state.isOver) this.wakeAt = Math.min(this.wakeAt, leg.pursue(now, ending.awaitsVenue));
    }
    if (state.isOver) this.wakeAt = Number.POSITIVE_INFINITY;
    return this.outbox.drain();
  }

  private tickAtOrBefore(time: number): number {
    const { start } = this.state.window;
    const { tickMs } = this.state.header.settings;
    return start + Math.floor((time - start) / tickMs) * tickMs;
  }
}
