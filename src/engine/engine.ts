import { createStrategy } from '../../strategies/index.js';
import { Decimal } from '../domain/decimal.js';
import { InputError } from '../domain/errors.js';
import type { AlertKind, ControlAction } from '../domain/journal.js';
import type { MarketView } from '../domain/market.js';
import { formatDuration, formatTime } from '../domain/units.js';
import type {
  AccountEvent,
  Fill,
  FundingPayment,
  OrderReport,
  RejectedEvent,
  TroubleEvent,
  VenueEvent,
} from '../domain/venue.js';
import { type Amendment, resolveAmendment } from './amendment.js';
import { Ending } from './ending.js';
import type { Forecaster } from './forecaster.js';
import { OrderGuards } from './order-guards.js';
import { OrderTracker } from './order-tracker.js';
import { type Effects, Outbox } from './outbox.js';
import type { PaceOptions } from './pace.js';
import { Reconciler } from './reconciler.js';
import type { Refusals } from './refusals.js';
import type { RunState } from './run-state.js';
import { Trader } from './trader.js';

/** However long the tick, a resting order is looked after this often. */
const WATCH_MS = 1_000;
const CLOCK_SET_WORTH_FOLLOWING_MS = 1_000;

export interface EngineOptions extends Partial<PaceOptions> {
  /** New, or rebuilt from a journal. */
  readonly state: RunState;
  readonly market: MarketView;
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
  private readonly market: MarketView;
  private readonly outbox: Outbox;
  private readonly tracker: OrderTracker;
  private readonly reconciler: Reconciler;
  private readonly orderGuards: OrderGuards;
  private readonly refusals: Refusals;
  private readonly trader: Trader;
  private readonly ending: Ending;
  private tickAt: number;
  private clockSetMs = 0;
  private liquidationPrice: number | undefined;

  constructor({ state, market, calibrate, now, resumed = false, reduceOnly = true, ...options }: EngineOptions) {
    this.state = state;
    this.market = market;
    const outbox = new Outbox(state);
    const tracker = new OrderTracker(state, outbox);
    const reconciler = new Reconciler(state, outbox, now, resumed);
    const orderGuards = new OrderGuards(state, outbox, market);
    const parts = { state, outbox, market, tracker, reconciler, orderGuards, forecaster: options.forecaster };
    const create = options.createStrategy ?? ((model) => createStrategy(state.header.settings.strategy, model));
    this.outbox = outbox;
    this.tracker = tracker;
    this.reconciler = reconciler;
    this.orderGuards = orderGuards;
    this.refusals = orderGuards.refusals;
    this.trader = new Trader(parts, { calibrate, createStrategy: create, reduceOnly }, now);
    this.ending = new Ending(parts, this.trader, reduceOnly);
    this.wakeAt = now;
    this.tickAt = resumed ? this.tickAtOrBefore(now) + state.header.settings.tickMs : state.header.start;
    // Prices have moved since those orders were placed.
    if (resumed) tracker.cancelAll(now);
  }

  wake(now: number): Effects {
    if (!this.state.isOver && now >= this.tickAt) {
      // Ticks that were missed are dropped, never made up in a burst.
      const time = Math.max(this.tickAt, this.tickAtOrBefore(now));
      this.tickAt = time + this.state.header.settings.tickMs;
      const idle = this.ending.idleReason(now);
      if (idle !== 'waiting' && this.state.header.waiting === undefined) this.trader.tick(time, now, idle);
      else if (this.trader.tryToBegin(now, idle !== 'waiting')) this.takeNewTerms(now);
      this.warnOfLiquidation(now);
    } else if (!this.state.isOver && this.tracker.postOnly !== undefined) this.trader.watch(now);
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

  onVenue(event: VenueEvent, now: number): Effects {
    if (this.state.isOver) return this.outbox.drain();
    const resting = this.tracker.postOnly;
    this.takeIn(event, now);
    // One that the venue refused or ended is not replaced until the next tick, or that venue would be hammered.
    const freed =
      resting?.state === 'closed' && (resting.filled.eq(resting.size) || this.tracker.isCancelling(resting));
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
        this.reconciler.doubt(now);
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
      const record = resolveAmendment(state, asked, { id, now, funding: this.market.funding });
      outbox.record(record);
      outbox.alert(now, 'amend', 'info', `Amended: ${record.description}.`);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      outbox.record({ type: 'amend-refused', time: now, id, reason: error.message });
      return outbox.drain();
    }
    // They were priced and sized on the old terms.
    this.tracker.cancelAll(now);
    this.takeNewTerms(now);
    return asked.finish ? this.control('resume', now) : this.settle(now);
  }

  /** After each write that fails, and after the first that succeeds again. No order is sent in between. */
  onJournal(failure: string | undefined, now: number): Effects {
    if (!this.state.isOver) this.refusals.onJournal(failure, now);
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

  private takeIn(event: VenueEvent, now: number): void {
    switch (event.type) {
      case 'order':
        this.onReport(event, now);
        break;
      case 'fill':
        this.onFill(event.fill, now);
        break;
      case 'rejected':
        this.onRejected(event, now);
        break;
      case 'unknown':
        // The rate limit has been announced already, and is the cause.
        this.tracker.onUnknown(event.clientId, event, now, now < this.refusals.throttledUntil);
        break;
      case 'not-found':
        this.tracker.onNotFound(event.clientId, event.requestedAt);
        break;
      case 'account':
        this.onAccount(event, now);
        break;
      case 'funding-paid':
        this.onFunding(event.payment, now);
        break;
      case 'throttled':
        this.refusals.onThrottled(event.forMs, now);
        break;
      case 'order-share':
        this.orderGuards.share.onShare(event);
        break;
      case 'trouble':
        this.onTrouble(event, now);
        break;
      case 'clock-set':
        this.onClockSet(event.forwardMs, now);
        break;
      case 'rules':
        if (this.orderGuards.rules.onListed(event.rules, now)) this.refusals.onNewRules();
        break;
    }
  }

  private onClockSet(totalMs: number, now: number): void {
    if (totalMs - this.clockSetMs < CLOCK_SET_WORTH_FOLLOWING_MS) return;
    const forwardMs = Math.min(totalMs - this.clockSetMs, now - this.state.window.start);
    this.clockSetMs = totalMs;
    this.reconciler.onClockSet(forwardMs, now);
    const { until, waiting } = this.state.header;
    // A time that the trader named is a time on the corrected clock.
    if (until !== undefined || waiting !== undefined) return;
    this.outbox.record({ type: 'clock', time: now, forwardMs });
    const message = `This machine's clock was set forward by ${formatDuration(forwardMs)}. The deadline moves with it, to ${formatTime(this.state.window.deadline)}.`;
    this.outbox.alert(now, 'notice', 'warning', message);
    this.trader.replan(now);
    this.tickAt = this.tickAtOrBefore(now) + this.state.header.settings.tickMs;
  }

  private onTrouble({ message, topic = 'venue-trouble', failedRead }: TroubleEvent, now: number): void {
    this.outbox.alert(now, 'venue', 'warning', message, topic);
    if (failedRead !== undefined) this.reconciler.failure = message;
    if (failedRead === 'credentials') this.refusals.onKeyRefused(message, now);
  }

  private onRejected(event: RejectedEvent, now: number): void {
    const { clientId, reason, message } = event;
    const order = this.tracker.onRejected(clientId, message, now);
    if (order === undefined) return;
    this.orderGuards.onRejected(event, order.size, now);
    if (reason !== 'reduce-only') return;
    // The venue has less to close than we think, perhaps because something on the way delivered this order twice.
    this.reconciler.doubt(now);
    if (now >= this.refusals.throttledUntil) this.outbox.send({ type: 'lookup', clientId, requestedAt: now });
  }

  private onReport(report: OrderReport, now: number): void {
    const order = this.state.orders.get(report.clientId);
    if (order !== undefined && order.venueOrderId === undefined) this.orderGuards.onAccepted();
    const wasWanted = order !== undefined && this.state.working.has(order) && !this.tracker.isCancelling(order);
    this.tracker.onReport(report, now);
    if (wasWanted && order.state === 'closed') this.refusals.onEnded(order.filled.gt(0), report.note, now);
    this.reconciler.track(now);
    this.adoptStrays(report.venueOrderId, now);
  }

  private onFill(fill: Fill, now: number): void {
    if (!this.tracker.onFill(fill, now)) this.reconciler.onStray(fill, now);
    else {
      this.reconciler.track(now);
      this.adoptStrays(fill.venueOrderId, now);
    }
  }

  /** Fills that came without a client id are recognised once their order's id on the venue is known. */
  private adoptStrays(venueOrderId: string, now: number): void {
    for (const [key, { fill }] of this.reconciler.strays) {
      if (fill.venueOrderId !== venueOrderId || !this.tracker.onFill(fill, now)) continue;
      this.reconciler.strays.delete(key);
      this.reconciler.track(now);
    }
  }

  private onAccount(account: AccountEvent, now: number): void {
    for (const report of account.openOrders) this.onReport(report, now);
    for (const fill of account.fills) this.onFill(fill, now);
    for (const doubt of this.tracker.onAccount(account, now)) this.refusals.onGivenUp(doubt, now);
    this.refusals.onAccountRead();
    this.reconciler.onAccount(account, now);
    this.liquidationPrice = account.liquidationPrice;
  }

  private onFunding({ id, time, amount, estimated }: FundingPayment, now: number): void {
    const { state } = this;
    if (time < state.header.start || state.header.waiting !== undefined || state.fundingIds.has(id)) return;
    const kept = state.position.times(state.direction).minus(state.remaining);
    let attributed = amount;
    if (kept.gt(0)) {
      const closing = Decimal.max(0, state.remaining.plus(state.closedAfter(time)));
      attributed = amount.times(closing).div(closing.plus(kept)).toDecimalPlaces(18);
    }
    const amounts = { amount: amount.toString(), attributed: attributed.toString() };
    this.outbox.record({
      type: 'funding',
      time: now,
      id,
      settledAt: time,
      ...amounts,
      ...(estimated && { estimated }),
    });
  }

  private warnOfLiquidation(now: number): void {
    const mark = this.market.mark || this.state.lastMid;
    if (!this.liquidationPrice || this.state.position.isZero()) return;
    const distance = Math.abs(mark - this.liquidationPrice) / mark;
    if (distance > this.state.header.settings.guards.liquidationWarning) return;
    const message = `The mark price is ${(distance * 100).toFixed(1)}% from the liquidation price of ${this.liquidationPrice}. Add margin or close faster.`;
    this.outbox.alert(now, 'liquidation-risk', 'warning', message, 'liquidation-risk');
  }

  /** Pulls what must not rest, ends the run if it can end, and sends whatever inquiries are due. */
  private settle(now: number): Effects {
    const { state, tracker, reconciler, ending } = this;
    if (!state.isOver) {
      if (ending.idleReason(now) !== undefined || reconciler.strays.size > 0) tracker.cancelAll(now);
      const endingAt = ending.advance(now);
      const { throttledUntil } = this.refusals;
      if (now < throttledUntil) this.wakeAt = Math.min(this.tickAt, throttledUntil);
      else if (!state.isOver) {
        const urgent = ending.awaitsVenue || tracker.needsAccount;
        const watchAt = tracker.postOnly === undefined ? this.tickAt : now + WATCH_MS;
        this.wakeAt = Math.min(this.tickAt, watchAt, endingAt, tracker.pursue(now), reconciler.pursue(now, urgent));
      }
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
