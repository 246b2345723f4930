import { Decimal, fromDouble, ZERO } from '../domain/decimal.js';
import { gapBeyondLimit, gapBps, hedgeFor, perpFor } from '../domain/hedge-header.js';
import type { DecisionRecord, HedgeHeader, Hold } from '../domain/journal.js';
import type { MarketView } from '../domain/market.js';
import { Leg } from './leg.js';
import { MarketGuards } from './market-guards.js';
import { MarketNotes } from './market-notes.js';
import { type Leash, OrderGate } from './order-gate.js';
import { HedgeOutbox } from './outbox.js';
import { MOST_COIN_FEE } from './pairing.js';
import type { RunState } from './run-state.js';

/** After an order that missed or could not be sent. */
const RETRY_MS = 250;
/**
 * Once the perp has been told to stop, or is out of time, the hedge has this long to make up for its last fills.
 * It outlasts the wait before a jump in the price is believed, which is when being unhedged costs most.
 */
export const SQUARE_WITHIN_MS = 15_000;
const NEVER = Number.POSITIVE_INFINITY;

interface RunEnd {
  readonly feedEnded: boolean;
  idleReason(now: number): string | undefined;
}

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
  /** The perp will trade no more, so nothing is kept back to go with its later fills. */
  private isLastCall = false;
  /** The imbalance at which the last try found nothing that the venue would take. */
  private carried: Decimal | undefined;
  private stuck: { at: string; why: string } | undefined;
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
    const leash = { room: () => this.room, available: () => this.available };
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
    onNoRoom: () => this.onNoRoom(),
  };

  /** How much of the perp the venue has left unhedged, by closing more of the hedge than the limit allows for. */
  get perpIsBehindBy(): number {
    const lead = this.perp.state.imbalance.neg();
    return lead.gt(this.terms.maxImbalance) ? this.inPerp(lead).toNumber() : 0;
  }

  /** Why the perp's next order can never be hedged, as things stand. */
  get deadEnd(): string | undefined {
    return this.stuck !== undefined && this.stuck.at === this.standing ? this.stuck.why : undefined;
  }

  /** Nothing that the venue would take is left of the hedge. */
  get isDone(): boolean {
    const { remaining, coinFeeRate } = this.leg.state;
    // An empty book has no price to judge by.
    const isQuoted = this.touch > 0;
    if (remaining.lte(0) || (isQuoted && this.gate.onlyDustLeft)) return true;
    if (isQuoted && coinFeeRate.isZero()) return false;
    return this.toSellOf(remaining, coinFeeRate).lt(fromDouble(this.gate.smallest));
  }

  /** Enough of the perp's fills are unhedged to make an order. */
  get isBehind(): boolean {
    const { due } = this;
    if (due.lte(0)) return false;
    return due.gte(this.leg.state.remaining) ? !this.isDone : due.gte(fromDouble(this.gate.smallest));
  }

  /** It has hedged all that it can make an order of. */
  get hasCaughtUp(): boolean {
    return !this.isBehind || this.carried?.eq(this.perp.state.imbalance) === true;
  }

  /** Why the perp must not trade now, if the reason lies with this leg or with the gap. */
  perpHold(now: number): Hold | undefined {
    const hold = this.hold(now) ?? this.leg.refusals.crossingHold(now) ?? this.setback() ?? this.shortOfCoins();
    return this.ofHedge(hold) ?? this.gapHold();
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
  follow(now: number, run: RunEnd): number {
    const { state } = this.leg;
    const until = this.mayHedgeUntil(now, run.feedEnded);
    this.owes = now < until && this.isBehind;
    if (!this.owes) return NEVER;
    this.isLastCall = run.idleReason(now) === 'finishing';
    const hasMissed = state.closed.eq(this.lastTry.closed) && now < this.lastTry.retryAt;
    if (hasMissed) return Math.min(until, this.lastTry.retryAt);
    this.lastHold = this.hold(now);
    this.gate.limitedBy = undefined;
    const sent = this.lastHold === undefined ? this.gate.cross(this.due.toNumber(), now) : 0;
    this.lastHold ??= this.gate.limitedBy ?? (sent === 0 ? this.shortOfCoins() : undefined);
    if (sent > 0) this.lastTry = { closed: state.closed, retryAt: now + RETRY_MS };
    // What is due would leave less than an order, and is carried forward to go with the rest.
    else if (this.lastHold === undefined) this.owes = false;
    this.carried = this.owes ? undefined : this.perp.state.imbalance;
    return this.owes ? Math.min(until, now + RETRY_MS) : NEVER;
  }

  /** With nothing on its way on either leg, waiting makes no room, unless the trader frees some coins. */
  private onNoRoom(): Hold | undefined {
    const { maxImbalance } = this.terms;
    const { header } = this.leg.state;
    const isBusy = this.perp.state.legs.some(({ working, awaitingFills }) => working.size + awaitingFills.size > 0);
    if (isBusy || !this.hasCaughtUp) return undefined;
    const needed = this.perp.state.imbalance.plus(hedgeFor(this.perp.state.remaining, this.terms));
    const isShort = this.closable.lt(maxImbalance) && this.closable.plus(this.dust).lt(needed);
    if (isShort && this.lockHold() !== undefined) return this.ofHedge(this.lockHold());
    const why = !isShort
      ? `--max-imbalance ${maxImbalance} leaves no room for the smallest orders that the venues now take. Start a run with a larger one.`
      : new Decimal(header.initialPosition).abs().lt(header.size)
        ? 'the hedge holds no more to close with the perp.'
        : 'outside changes have left no more of the hedge to close with the perp.';
    this.stuck = { at: this.standing, why };
    return undefined;
  }

  private get standing(): string {
    return this.perp.state.legs.map(({ remaining }) => remaining).join();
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
    return this.toSellOf(this.perp.state.imbalance, this.leg.state.coinFeeRate);
  }

  /** Spot has no reduce-only. This stands in for it: no more than is left to close, nor than is free. */
  private get closable(): Decimal {
    const { remaining, free } = this.leg.state;
    return remaining.clamp(0, free);
  }

  private get available(): Decimal {
    const most = this.toSellOf(this.closable, this.leg.state.coinFeeRate);
    return this.isLastCall ? Decimal.min(most, this.due) : most;
  }

  /** Only a fill tells whether fees are taken in the coin, so the last coins wait for one, if two orders can be made. */
  private get room(): Decimal {
    const { instrument, ledger, working, awaitingFills } = this.leg.state;
    if (!instrument.spot || ledger.fills > 0) return this.due;
    const isOnlyOrder = working.size + awaitingFills.size === 0 && !this.gate.canSplit(this.available);
    return isOnlyOrder ? this.due : Decimal.min(this.due, this.toSellOf(this.closable, MOST_COIN_FEE));
  }

  /** The order that, with those that are out and the fees in the coin still to come, takes `amount` from the hedge. */
  private toSellOf(amount: Decimal, coinFeeRate: Decimal): Decimal {
    const { state } = this.leg;
    if (coinFeeRate.isZero()) return amount.minus(state.reserved());
    const unbooked = [...state.awaitingFills].reduce((sum, { filled, booked }) => sum.plus(filled).minus(booked), ZERO);
    return amount.minus(unbooked.times(coinFeeRate)).div(coinFeeRate.plus(1)).minus(state.reserved());
  }

  private get dust(): Decimal {
    return fromDouble(this.gate.smallest * 0.999);
  }

  private inPerp(amount: Decimal): Decimal {
    return perpFor(amount, this.terms);
  }

  private ofHedge(hold: Hold | undefined): Hold | undefined {
    if (hold === undefined) return undefined;
    const message = `The hedge ${this.leg.state.instrument.symbol} cannot trade: ${hold.message}`;
    return { guard: hold.guard === 'stale-data' ? 'stale-data' : 'hedge', message };
  }

  /** The last order did not trade, and only the next can show that the venue takes them again. */
  private setback(): Hold | undefined {
    const { refusals, state } = this.leg;
    const isTrying = this.owes || state.working.size > 0;
    return isTrying && refusals.lastSetback ? { guard: 'rejections', message: refusals.lastSetback } : undefined;
  }

  /** Too few coins are free for what the perp has filled and may yet fill. Our own order may be what locks them. */
  private shortOfCoins(): Hold | undefined {
    const hold = this.leg.state.working.size === 0 ? this.lockHold() : undefined;
    if (hold === undefined) return undefined;
    const { state } = this.perp;
    const needed = state.imbalance.plus(hedgeFor(state.reserved(), this.terms));
    return needed.gt(this.closable.plus(this.dust)) ? hold : undefined;
  }

  private lockHold(): Hold | undefined {
    const { locked, free, remaining, instrument } = this.leg.state;
    if (locked.isZero() || free.gte(remaining)) return undefined;
    const message = `Other orders have locked ${locked} ${instrument.sizeUnit}, which leaves ${free} free`;
    return { guard: 'hedge', message };
  }

  /** The price at which the hedge would trade now. */
  private get touch(): number {
    const { state, market } = this.leg;
    return state.side === 'sell' ? market.bid : market.ask;
  }

  private gapHold(): Hold | undefined {
    const { state, market } = this.perp;
    const gap = gapBps(state.side === 'sell' ? market.bid : market.ask, this.touch);
    const message = gapBeyondLimit(gap, this.terms.limitBasisBps, state.direction);
    return message === undefined ? undefined : { guard: 'limit-basis', message };
  }
}
