import { Decimal } from '../domain/decimal.js';
import type { MarketView } from '../domain/market.js';
import type {
  AccountEvent,
  Fill,
  FundingPayment,
  OrderReport,
  RejectedEvent,
  TroubleEvent,
  VenueEvent,
} from '../domain/venue.js';
import { OrderGuards } from './order-guards.js';
import { OrderTracker } from './order-tracker.js';
import type { Outbox } from './outbox.js';
import { Reconciler } from './reconciler.js';
import type { Refusals } from './refusals.js';
import type { RunState } from './run-state.js';

/** One position on one venue: it follows our orders there, and holds the ledger to what the venue says. */
export class Leg {
  readonly tracker: OrderTracker;
  readonly reconciler: Reconciler;
  readonly orderGuards: OrderGuards;
  readonly refusals: Refusals;
  private liquidationPrice: number | undefined;

  constructor(
    readonly state: RunState,
    readonly outbox: Outbox,
    readonly market: MarketView,
    now: number,
    resumed: boolean,
  ) {
    this.tracker = new OrderTracker(state, outbox);
    this.reconciler = new Reconciler(state, outbox, now, resumed);
    this.orderGuards = new OrderGuards(state, outbox, market);
    this.refusals = this.orderGuards.refusals;
  }

  takeIn(event: VenueEvent, now: number): void {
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
        this.orderGuards.share.onShare(event, now);
        break;
      case 'trouble':
        this.onTrouble(event, now);
        break;
      case 'rules':
        if (this.orderGuards.rules.onListed(event.rules, now)) this.refusals.onNewRules();
        break;
    }
  }

  /** Sends the cancels and inquiries that are due, and returns when the next one is. */
  pursue(now: number, awaitsVenue: boolean): number {
    const { tracker, reconciler, refusals } = this;
    if (now < refusals.throttledUntil) return refusals.throttledUntil;
    const urgent = awaitsVenue || tracker.needsAccount;
    return Math.min(tracker.pursue(now), reconciler.pursue(now, urgent));
  }

  warnOfLiquidation(now: number): void {
    const mark = this.market.mark || this.state.lastMid;
    if (!this.liquidationPrice || this.state.position.isZero()) return;
    const distance = Math.abs(mark - this.liquidationPrice) / mark;
    if (distance > this.state.header.settings.guards.liquidationWarning) return;
    const message = `The mark price is ${(distance * 100).toFixed(1)}% from the liquidation price of ${this.liquidationPrice}. Add margin or close faster.`;
    this.outbox.alert(now, 'liquidation-risk', 'warning', message, 'liquidation-risk');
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
    const isBelieved = this.reconciler.onAccount(account, now);
    this.liquidationPrice = account.liquidationPrice;
    if (!isBelieved || account.free === undefined) return;
    const locked = Decimal.max(0, account.position.minus(account.free));
    if (!locked.eq(this.state.locked)) this.outbox.record({ type: 'locked', time: now, amount: locked.toString() });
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
}
