import type { Decimal } from '../domain/decimal.js';
import type { OrderState } from '../domain/journal.js';
import {
  type AccountEvent,
  type Fill,
  ORDER_TRANSIT_LIMIT_MS,
  type OrderReport,
  type VenueEvent,
} from '../domain/venue.js';
import { sequenceOf } from './client-id.js';
import type { Outbox } from './outbox.js';
import type { Order, RunState } from './run-state.js';

const ACK_TIMEOUT_MS = 5_000;
const LOOKUP_MS = 1_000;
const SLOWEST_LOOKUP_MS = 3_000;
const RECANCEL_MS = 2_000;
/** Time for an order to leave, to expire in transit, and to show up in the venue's queries. */
const ABANDON_AFTER_MS = 2 * ORDER_TRANSIT_LIMIT_MS + 5_000;
/** A longer gap between two looks may be the clock being set, while the order is still on its way. */
const WITNESSED_GAP_MS = 1_000;

export type Doubt = Pick<Extract<VenueEvent, { type: 'unknown' }>, 'message' | 'answered'>;
const NO_REPLY: Doubt = { message: 'no reply' };

/** How the search for one order's fate stands. Lost in a restart, and then simply begun again. */
interface Inquiry {
  /** When the order was sent, or last seen on the venue. */
  seenAt: number;
  /** When it can no longer be in transit, nor hidden. */
  lostAt: number;
  lookupAt: number;
  lookups: number;
  /** When the lookups that found nothing were asked. A set, because answers can be repeated. */
  misses: Set<number>;
  /** When to send the next cancel; undefined while the order is wanted. */
  cancelAt?: number;
  /** What came back in place of a clear answer. */
  doubt?: Doubt;
}

/** Follows each order until the venue has settled its fate. It asks and cancels, and never sends an order again. */
export class OrderTracker {
  private readonly inquiries = new WeakMap<Order, Inquiry>();
  private pursuedAt: number | undefined;

  constructor(
    private readonly state: RunState,
    private readonly outbox: Outbox,
  ) {}

  /** The working post-only order. A run places one at a time. */
  get postOnly(): Order | undefined {
    for (const order of this.state.working) if (order.intent.style === 'post-only') return order;
    return undefined;
  }

  /** On the book, and wanted there. */
  isResting(order: Order): boolean {
    return order.state === 'open' && order.intent.style === 'post-only' && !this.isCancelling(order);
  }

  isCancelling(order: Order): boolean {
    return this.inquiry(order).cancelAt !== undefined;
  }

  cancel(order: Order, now: number): void {
    const inquiry = this.inquiry(order);
    if (inquiry.cancelAt !== undefined) return;
    inquiry.cancelAt = now;
    inquiry.lookupAt = now + LOOKUP_MS;
  }

  /** An IOC is left to end by itself, unless the venue shows it resting: see `onReport`. */
  cancelAll(now: number): void {
    for (const order of this.state.working) if (order.intent.style === 'post-only') this.cancel(order, now);
  }

  onReport(report: OrderReport, now: number): void {
    const order = this.find(report, now);
    if (order === undefined) return;
    const state = order.state === 'closed' ? 'closed' : report.status;
    const wasSeen = order.venueOrderId !== undefined;
    const givenUp = order.state === 'abandoned' || order.state === 'rejected';
    if (state !== order.state || report.filled.gt(order.filled) || order.venueOrderId === undefined) {
      this.record(order, now, state, { filled: report.filled, venueOrderId: report.venueOrderId, note: report.note });
    }
    if (order.state !== 'open') return;
    const inquiry = this.inquiry(order);
    inquiry.seenAt = now;
    inquiry.lostAt = now + ABANDON_AFTER_MS;
    inquiry.misses.clear();
    // Some venues acknowledge an IOC as open. One that still is at a later look has been left resting.
    const hasRested = order.intent.style === 'ioc' && wasSeen && now - order.intent.time >= LOOKUP_MS;
    if (givenUp || hasRested) this.cancel(order, now);
    else if (this.isResting(order)) inquiry.lookupAt = Number.POSITIVE_INFINITY;
  }

  /** False if the fill is not from an order known to be ours. */
  onFill(fill: Fill, now: number): boolean {
    const order = this.find(fill, now);
    if (order === undefined) return false;
    const { clientId } = order.intent;
    const { tradeId, venueOrderId, side, maker } = fill;
    if (this.state.hasFill(order, tradeId)) return true;
    const feeEstimate = fill.feeEstimate && { ...fill.feeEstimate, charged: fill.feeEstimate.charged?.toString() };
    const coinFee = fill.coinFee?.gt(0) && { coinFee: fill.coinFee.toString() };
    this.outbox.record({
      type: 'fill',
      time: now,
      tradedAt: fill.time,
      tradeId,
      clientId,
      venueOrderId,
      side,
      size: fill.size.toString(),
      price: fill.price.toString(),
      fee: fill.fee.toString(),
      maker,
      ...(feeEstimate && { feeEstimate }),
      ...coinFee,
    });
    this.checkSize(order, now);
    return true;
  }

  /** Undefined if it is a repeat, or the order has shown signs of life. */
  onRejected(clientId: string, note: string, now: number): Order | undefined {
    const order = this.state.orders.get(clientId);
    if (order === undefined || !this.state.working.has(order) || order.filled.gt(0)) return undefined;
    this.record(order, now, 'rejected', { note });
    return order;
  }

  onUnknown(clientId: string, doubt: Doubt, now: number, quietly = false): void {
    const note = doubt.message;
    const order = this.state.orders.get(clientId);
    if (order?.state !== 'pending') return;
    this.record(order, now, 'unknown', { note });
    this.inquiry(order).doubt = doubt;
    if (quietly) return;
    const message = `The outcome of order ${clientId} is unknown (${note}). Its size stays reserved until the venue says.`;
    this.outbox.alert(now, 'unknown-order', 'warning', message, 'unknown-order');
  }

  onNotFound(clientId: string, requestedAt: number): void {
    const order = this.state.orders.get(clientId);
    if (order === undefined) return;
    const inquiry = this.inquiry(order);
    if (requestedAt > inquiry.seenAt) inquiry.misses.add(requestedAt);
  }

  /** Call after the account's open orders and fills have been taken in. Says why each order given up was in doubt. */
  onAccount(account: AccountEvent, now: number): Doubt[] {
    const givenUp: Doubt[] = [];
    for (const { clientId, venueOrderId } of account.openOrders) {
      const order = this.state.orders.get(clientId);
      // It was taken for ended, on a status that we did not know, and has outlasted any lag in the venue's list.
      if (order?.state === 'closed' && order.changedAt < account.requestedAt - ACK_TIMEOUT_MS)
        this.outbox.send({ type: 'cancel', clientId, venueOrderId });
    }
    for (const order of this.state.working) {
      const inquiry = this.inquiry(order);
      if (inquiry.seenAt >= account.requestedAt) continue;
      // It was not among the open orders, so the message that ended it was lost.
      if (this.isResting(order)) inquiry.lookupAt = Math.min(inquiry.lookupAt, now);
      if (this.isLost(inquiry) && account.requestedAt >= inquiry.lostAt) {
        this.record(order, now, 'abandoned');
        givenUp.push(inquiry.doubt ?? NO_REPLY);
      }
    }
    return givenUp;
  }

  /** An account read is the last evidence needed before an order is given up. */
  get needsAccount(): boolean {
    for (const order of this.state.working) if (this.isLost(this.inquiry(order))) return true;
    return false;
  }

  /** Sends the cancels and lookups that are due, and returns when the next one is. */
  pursue(now: number): number {
    let next = Number.POSITIVE_INFINITY;
    const lastLookAt = this.pursuedAt ?? now;
    const unwitnessedMs = Math.max(0, now - lastLookAt - WITNESSED_GAP_MS);
    this.pursuedAt = now;
    for (const order of this.state.working) {
      const inquiry = this.inquiry(order);
      const { clientId, time: sentAt } = order.intent;
      if (inquiry.seenAt <= lastLookAt && lastLookAt < inquiry.lostAt)
        inquiry.lostAt = Math.min(now + ABANDON_AFTER_MS, inquiry.lostAt + unwitnessedMs);
      if (now - sentAt >= ACK_TIMEOUT_MS) this.onUnknown(clientId, NO_REPLY, now);
      if (inquiry.cancelAt !== undefined && now >= inquiry.cancelAt) {
        this.outbox.send({ type: 'cancel', clientId, venueOrderId: order.venueOrderId });
        inquiry.cancelAt = now + RECANCEL_MS;
      }
      if (now >= inquiry.lookupAt) {
        this.outbox.send({ type: 'lookup', clientId, requestedAt: now });
        inquiry.lookupAt = now + Math.min(SLOWEST_LOOKUP_MS, LOOKUP_MS * 1.2 ** inquiry.lookups++);
      }
      next = Math.min(next, inquiry.lookupAt, inquiry.cancelAt ?? next, now + WITNESSED_GAP_MS);
    }
    return next;
  }

  private isLost({ misses, lostAt }: Inquiry): boolean {
    return misses.size >= 2 && Math.max(...misses) >= lostAt;
  }

  private find({ clientId, venueOrderId }: Fill | OrderReport, now: number): Order | undefined {
    const order = this.state.orders.get(clientId ?? '') ?? this.state.ordersByVenueId.get(venueOrderId);
    if (
      order === undefined &&
      clientId !== undefined &&
      sequenceOf(this.state.header, clientId) > this.state.orderCount
    ) {
      this.outbox.send({ type: 'cancel', clientId, venueOrderId });
      this.outbox.halt(now, `the venue has order ${clientId} of this run, and the journal does not.`);
    }
    return order;
  }

  private record(
    order: Order,
    time: number,
    state: OrderState,
    { filled = order.filled, ...details }: { filled?: Decimal; venueOrderId?: string; note?: string } = {},
  ): void {
    const { clientId } = order.intent;
    const most = (filled.gt(order.filled) ? filled : order.filled).toString();
    this.outbox.record({ type: 'order', time, clientId, state, filled: most, ...details });
    this.checkSize(order, time);
  }

  private checkSize(order: Order, now: number): void {
    if (order.filled.lte(order.size)) return;
    this.outbox.halt(
      now,
      `the venue reports ${order.filled} filled on order ${order.intent.clientId} of ${order.size}.`,
    );
  }

  private inquiry(order: Order): Inquiry {
    let inquiry = this.inquiries.get(order);
    if (inquiry === undefined) {
      const sentAt = order.intent.time;
      // After a restart the wait begins afresh, since the clock may have been set in between.
      const lostAt = Math.max(sentAt, this.state.lastHeard) + ABANDON_AFTER_MS;
      inquiry = {
        // On a clock that was set back, the order would seem not to have left yet.
        seenAt: Math.min(sentAt, this.state.lastHeard),
        lostAt,
        lookupAt: sentAt + LOOKUP_MS,
        lookups: 0,
        misses: new Set(),
      };
      this.inquiries.set(order, inquiry);
    }
    return inquiry;
  }
}
