import { needsIndex } from '../../strategies/names.js';
import type { Hold } from '../domain/journal.js';
import type { MarketView } from '../domain/market.js';
import { formatDuration } from '../domain/units.js';
import { PRIOR_USUAL_MOVE } from './market-statistics.js';
import type { RunState } from './run-state.js';

/** A price that has jumped is believed once it has lasted this long. */
const JUMP_TRUSTED_AFTER_MS = 10_000;
/** Even a calm market gaps now and then, so the limit starts from this and grows by this many usual moves. */
const JUMP_LIMIT = { bps: 200, usualMoves: 10 };

const bpsApart = (price: number, reference: number) => Math.abs(price / reference - 1) * 10_000;
const shown = (price: number) => Number(price.toPrecision(10));

/** The largest move from one tick to the next that is believed at once. */
export function jumpLimitBps({ header: { settings, traits }, calibration }: RunState): number {
  const seconds = Math.max(settings.tickMs, traits.cadenceMs) / 1_000;
  const usualBps = (calibration?.usualMove ?? PRIOR_USUAL_MOVE) * Math.sqrt(seconds) * 10_000;
  return settings.guards.maxJumpBps ?? JUMP_LIMIT.bps + JUMP_LIMIT.usualMoves * usualBps;
}

/** Decides whether the market, as we see it, is fit to trade in. Each of these guards pauses; none halts. */
export class MarketGuards {
  private trustedMid: number;
  private trustedIndex = Number.NaN;
  private jump: { mid: number; since: number } | undefined;

  constructor(
    private readonly state: RunState,
    private readonly market: MarketView,
  ) {
    this.trustedMid = state.lastMid;
  }

  hold(now: number): Hold | undefined {
    return this.staleData(now) ?? this.implausibleData(now) ?? this.spread() ?? this.basis(now) ?? this.outOfBounds();
  }

  /** The price has jumped and is not yet believed. If the jump is in our favour, crossing goes on: it can only miss. */
  get doubtsPrice(): boolean {
    return this.jump !== undefined;
  }

  /** The worst price that the venue's band allows us, a little inside it since the mark moves. */
  get bandEdge(): number | undefined {
    const { instrument, direction } = this.state;
    const { priceBand, innerPriceBand } = instrument;
    const { mark, index } = this.market;
    if (priceBand === undefined || !(mark > 0)) return undefined;
    const past = (band: number) => mark * (1 - direction * band * 0.98);
    if (innerPriceBand === undefined) return past(priceBand);
    const [looser, tighter] = direction > 0 ? [Math.min, Math.max] : [Math.max, Math.min];
    const inner = past(innerPriceBand) + looser(0, this.mid - mark);
    return tighter(past(priceBand), index > 0 ? looser(index, inner) : inner);
  }

  private get guards() {
    return this.state.header.settings.guards;
  }

  private get mid(): number {
    return (this.market.bid + this.market.ask) / 2;
  }

  private staleData(now: number): Hold | undefined {
    const streams = needsIndex(this.state.header.settings.strategy)
      ? (['book', 'index'] as const)
      : (['book'] as const);
    for (const stream of streams) {
      const ageMs = now - this.market.updatedAt[stream];
      if (ageMs <= this.guards.staleAfterMs) continue;
      const what = stream === 'book' && this.state.header.traits.bookless ? 'last price' : stream;
      const message = Number.isFinite(ageMs) ? `The ${what} is ${formatDuration(ageMs)} old` : `No ${stream} data yet`;
      return { guard: 'stale-data', message };
    }
    return undefined;
  }

  private implausibleData(now: number): Hold | undefined {
    const { bid, ask } = this.market;
    if (!(bid > 0 && ask > 0)) return { guard: 'implausible-data', message: 'The book is empty or was disconnected' };
    if (bid > ask)
      return { guard: 'implausible-data', message: `The book is crossed: ${shown(bid)} over ${shown(ask)}` };
    const { mid } = this;
    if (this.believes(mid, now) || this.state.direction * (mid - this.trustedMid) > 0) return undefined;
    return { guard: 'implausible-data', message: `The price jumped from ${shown(this.trustedMid)} to ${shown(mid)}` };
  }

  private believes(mid: number, now: number): boolean {
    const limitBps = jumpLimitBps(this.state);
    if (bpsApart(mid, this.trustedMid) > limitBps && !this.indexAgrees(mid, limitBps, now)) {
      // By the quotes' own times: a false close has not lasted just because the next bar is yet to come.
      const quotedAt = this.market.updatedAt.book;
      if (this.jump === undefined || bpsApart(mid, this.jump.mid) > limitBps) this.jump = { mid, since: quotedAt };
      if (quotedAt - this.jump.since < JUMP_TRUSTED_AFTER_MS) return false;
    }
    this.trustedMid = mid;
    this.trustedIndex = this.hasFreshIndex(now) ? this.market.index : Number.NaN;
    this.jump = undefined;
    return true;
  }

  /** The index is a second witness: when the perp has moved with it or to it, the move is real. */
  private indexAgrees(mid: number, limitBps: number, now: number): boolean {
    const { index } = this.market;
    const withinBps = Math.min(limitBps / 2, this.guards.maxBasisBps);
    const expected = [index, (index * this.trustedMid) / this.trustedIndex];
    return this.hasFreshIndex(now) && expected.some((price) => bpsApart(mid, price) <= withinBps);
  }

  private spread(): Hold | undefined {
    const spreadBps = ((this.market.ask - this.market.bid) / this.mid) * 10_000;
    const { maxSpreadBps } = this.guards;
    if (spreadBps <= maxSpreadBps) return undefined;
    return {
      guard: 'spread',
      message: `The spread is ${spreadBps.toFixed(1)} bp, over maxSpreadBps (${maxSpreadBps})`,
    };
  }

  private basis(now: number): Hold | undefined {
    const { payoff } = this.state.header.settings.model;
    // Only a plain perpetual is meant to trade near its index.
    const tracksIndex = payoff === undefined || (typeof payoff === 'object' && payoff.kind === 'identity');
    if (!tracksIndex || !this.hasFreshIndex(now)) return undefined;
    // A seller gains by a perp that is above its index, and a buyer by one below.
    const { direction } = this.state;
    const basisBps = direction * (1 - this.mid / this.market.index) * 10_000;
    const { maxBasisBps } = this.guards;
    if (basisBps <= maxBasisBps) return undefined;
    const message = `The perp is ${basisBps.toFixed(0)} bp ${direction > 0 ? 'below' : 'above'} its index, over maxBasisBps (${maxBasisBps})`;
    return { guard: 'basis', message };
  }

  private outOfBounds(): Hold | undefined {
    const { direction } = this.state;
    const { limitPrice } = this.guards;
    const edge = this.bandEdge;
    if (limitPrice === undefined && edge === undefined) return undefined;
    const touch = shown(direction > 0 ? this.market.bid : this.market.ask);
    const quote = `The best ${direction > 0 ? 'bid' : 'ask'} of ${touch}`;
    if (limitPrice !== undefined && direction * (touch - Number(limitPrice)) < 0) {
      return { guard: 'limit-price', message: `${quote} is worse than the limit price of ${limitPrice}` };
    }
    if (edge === undefined || direction * (touch - edge) >= 0) return undefined;
    return { guard: 'price-band', message: `${quote} is at the edge of the venue's price band, or beyond` };
  }

  private hasFreshIndex(now: number): boolean {
    return now - this.market.updatedAt.index <= this.guards.staleAfterMs;
  }
}
