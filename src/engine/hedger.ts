import { Decimal, fromDouble } from '../domain/decimal.js';
import { gapBps, hedgeFor, perpFor } from '../domain/hedge-header.js';
import type { DecisionRecord, HedgeHeader, Hold } from '../domain/journal.js';
import type { MarketView } from '../domain/market.js';
import { Leg } from './leg.js';
import { MarketGuards } from './market-guards.js';
import { MarketNotes } from './market-notes.js';
import { type Leash, OrderGate } from './order-gate.js';
import { HedgeOutbox } from './outbox.js';
import type { RunState } from './run-state.js';

/** After an order that missed or could not be sent. */
const RETRY_MS = 250;
/** Once the perp has been told to stop, or is out of time, the hedge has this long to make up for its last fills. */
export const SQUARE_WITHIN_MS = 10_000;
const NEVER = Number.POSITIVE_INFINITY;

/** Closes the hedge for each confirmed fill of the perp, and keeps the perp from getting ahead of what can be hedged. */
export class Hedger {
  readonly leg: Leg;
  /** There are fills that it can still be expected to hedge. The run neither ends nor counts as paused until then. */
  owes = false;
  /** What last kept it from hedging. */
  lastHold: Hold | undefined;
  readonly marketGuards: MarketGuards;
  private readonly outbox: HedgeOutbox;
  private readonly gate: OrderGate;
  private readonly notes: MarketNotes;
  /** What had been closed when the last order was sent, and how long to wait if that order adds nothing to it. */
  private lastTry = { closed: new Decimal(-1), retryAt: 0 };
  private stopped: { since: number; closed: Decimal } | undefined;

  constructor(
    private readonly perp: Leg,
    state: RunState,
    market: MarketView | undefined,
    now: number,
    resumed: boolean,
  ) {
    if (market === undefined) throw new Error('A hedged run needs the market of its hedge.');
    this.outbox = new HedgeOutbox(state, perp.outbox);
    this.leg = new Leg(state, this.outbox, market, now, resumed);
    this.marketGuards = new MarketGuards(state, market);
    this.notes = new MarketNotes(market);
    const guards = { market: this.marketGuards, orders: this.leg.orderGuards };
    const leash = { room: () => this.due, available: () => this.netOfCoinFee(this.closable).minus(state.reserved()) };
    this.gate = new OrderGate(state, this.outbox, market, { ...guards, leash }, true);
  }

  get terms(): HedgeHeader {
    return this.perp.state.header.hedge as HedgeHeader;
  }

  /** What the perp's gate must keep to. */
  readonly leash: Leash = {
    room: () => {
      // Less than an order of the hedge may be left unmatched at the end.
      const most = Decimal.min(this.terms.maxImbalance, this.closable.plus(this.dust));
      return this.inPerp(most.minus(this.perp.state.imbalance)).minus(this.perp.state.reserved());
    },
    worstPrice: () => {
      const { limitBasisBps } = this.terms;
      return limitBasisBps === undefined ? undefined : this.touch * (1 + limitBasisBps / 10_000);
    },
  };

  /** How much of the perp the venue has left unhedged, by closing more of the hedge than the limit allows for. */
  get perpIsBehindBy(): number {
    const lead = this.perp.state.imbalance.neg();
    return lead.gt(this.terms.maxImbalance) ? this.inPerp(lead).toNumber() : 0;
  }

  /** Outside changes have left too little of the hedge to go with another `size` of the perp. */
  isSpentFor(size: number): boolean {
    const left = Decimal.max(0, this.leg.state.remaining).plus(this.dust).minus(this.perp.state.imbalance);
    return this.inPerp(left).lt(fromDouble(size));
  }

  /** Nothing that the venue would take is left of the hedge. */
  get isDone(): boolean {
    return this.leg.state.remaining.lte(0) || this.gate.onlyDustLeft;
  }

  /** Why the perp must not trade now, if the reason lies with this leg or with the gap. */
  perpHold(now: number): Hold | undefined {
    const hold = this.hold(now) ?? this.leg.refusals.crossingHold(now) ?? this.shortOfCoins();
    if (hold === undefined) return this.gapHold();
    const message = `The hedge ${this.leg.state.instrument.symbol} cannot trade: ${hold.message}`;
    return { guard: hold.guard === 'stale-data' ? 'stale-data' : 'hedge', message };
  }

  /** A hold that is likely to pass at once is not worth the perp's place in the queue. */
  isHoldBrief(now: number): boolean {
    const { reconciler, orderGuards } = this.leg;
    return reconciler.tolerates && (this.marketGuards.hold(now) ?? orderGuards.hold(now)) === undefined;
  }

  /** Journals this leg's side of a tick. */
  note(now: number, phase: DecisionRecord['phase']): void {
    const { state, orderGuards, reconciler } = this.leg;
    const marketHold = this.marketGuards.hold(now);
    const inputs = this.notes.take(now, marketHold?.guard !== 'implausible-data' && !this.marketGuards.doubtsPrice);
    const holds = [marketHold, reconciler.hold(now), orderGuards.hold(now)].filter((hold) => hold !== undefined);
    const remaining = state.remaining.toNumber();
    const wanted = remaining - this.perp.state.imbalance.toNumber();
    orderGuards.sampleVolume(now);
    this.outbox.record({
      type: 'decision',
      ...inputs,
      phase,
      remaining,
      planned: wanted,
      wanted,
      rate: 0,
      evenRate: 0,
      holds,
    });
  }

  /** Sends what is due, and returns when to be asked again. */
  follow(now: number, feedEnded: boolean): number {
    const { state } = this.leg;
    const until = this.mayHedgeUntil(now, feedEnded);
    this.owes = now < until && this.due.gte(fromDouble(this.gate.smallest));
    if (!this.owes) return NEVER;
    const hasMissed = state.closed.eq(this.lastTry.closed) && now < this.lastTry.retryAt;
    if (hasMissed) return Math.min(until, this.lastTry.retryAt);
    this.lastHold = this.hold(now);
    this.gate.limitedBy = undefined;
    const sent = this.lastHold === undefined ? this.gate.cross(this.due.toNumber(), now) : 0;
    this.lastHold ??= this.gate.limitedBy ?? (sent === 0 ? this.shortOfCoins() : undefined);
    if (sent > 0) this.lastTry = { closed: state.closed, retryAt: now + RETRY_MS };
    // What is due would leave less than an order, and is carried forward to go with the rest.
    else if (this.lastHold === undefined) this.owes = false;
    return this.owes ? Math.min(until, now + RETRY_MS) : NEVER;
  }

  private mayHedgeUntil(now: number, feedEnded: boolean): number {
    const { state } = this.perp;
    const isStopped = state.request !== undefined || now >= state.endsAt || feedEnded;
    // The perp's last order may fill late, and the time counts from then.
    if (!isStopped) this.stopped = undefined;
    else if (this.stopped?.closed !== state.closed) this.stopped = { since: now, closed: state.closed };
    const isSilenced = this.outbox.hasHalted || state.status === 'paused' || state.header.waiting !== undefined;
    return isSilenced ? now : (this.stopped?.since ?? NEVER) + SQUARE_WITHIN_MS;
  }

  private hold(now: number): Hold | undefined {
    const { reconciler, orderGuards } = this.leg;
    const journalHold = this.perp.refusals.journalFailure === undefined ? undefined : this.perp.refusals.hold(now);
    return this.marketGuards.hold(now) ?? reconciler.hold(now) ?? orderGuards.hold(now) ?? journalHold;
  }

  /** Confirmed on the perp, and neither hedged nor on its way to be. */
  private get due(): Decimal {
    return this.netOfCoinFee(this.perp.state.imbalance).minus(this.leg.state.reserved());
  }

  /** Spot has no reduce-only. This stands in for it: no more than is left to close, nor than is free. */
  private get closable(): Decimal {
    const { state, locked } = this.leg;
    return Decimal.max(0, Decimal.min(state.remaining, state.position.times(state.direction).minus(locked)));
  }

  private get dust(): Decimal {
    return fromDouble(this.gate.smallest * 0.999);
  }

  private netOfCoinFee(amount: Decimal): Decimal {
    const { coinFeeRate } = this.leg.state;
    return coinFeeRate.isZero() ? amount : amount.div(coinFeeRate.plus(1));
  }

  private inPerp(amount: Decimal): Decimal {
    return perpFor(amount, this.terms);
  }

  private shortOfCoins(): Hold | undefined {
    const { state, locked } = this.leg;
    const { closable } = this;
    const spare = closable.minus(Decimal.max(0, this.perp.state.imbalance));
    const needed = Decimal.max(this.dust, hedgeFor(this.perp.state.instrument.minSize, this.terms));
    if (locked.isZero() || closable.gte(state.remaining) || spare.gte(needed) || state.working.size > 0)
      return undefined;
    return {
      guard: 'hedge',
      message: `Other orders have locked ${locked} ${state.instrument.sizeUnit}, which leaves ${closable} free`,
    };
  }

  /** The price at which the hedge would trade now. */
  private get touch(): number {
    const { state, market } = this.leg;
    return state.side === 'sell' ? market.bid : market.ask;
  }

  private gapHold(): Hold | undefined {
    const { limitBasisBps } = this.terms;
    const { state, market } = this.perp;
    const gap = gapBps(state.side === 'sell' ? market.bid : market.ask, this.touch);
    if (limitBasisBps === undefined || !(state.direction * (gap - limitBasisBps) < 0)) return undefined;
    return {
      guard: 'limit-basis',
      message: `The gap is ${gap.toFixed(1)} bp, worse than the limit of ${limitBasisBps}`,
    };
  }
}
