import { sizeLess } from '../domain/book-side.js';
import { expectFractions } from '../domain/doubles.js';
import type { Market } from '../domain/market.js';
import type { TradeEvent } from '../domain/market-events.js';

/** The weight of each signal before anything is learned, in the order of `read`. One set serves every market. */
export const PRIOR_WEIGHTS = [0.15, 0.2, 0.25, 0.2, 0.15, 0.05, 0.7];
const LEVELS = 5;
const FAST_MS = 1_000;
const SLOW_MS = 10_000;
const FLOW_MS = 3_000;
const USUAL_FLOW_MS = 60_000;

const imbalance = (bids: number, asks: number) => (bids > 0 && asks > 0 ? (bids - asks) / (bids + asks) : 0);

/** What the book and the flow say of the next move. A signal that the feed cannot give is zero. */
export class Signals {
  mid = Number.NaN;
  /** How far beyond the ask a buyer has traded since it was quoted, and a seller beyond the bid. */
  pastAsk = 0;
  pastBid = 0;
  /** Our own order, where the book shows it. It foretells nothing. */
  readonly own = { price: Number.NaN, size: 0 };
  private printedAt = Number.NaN;
  private time = Number.NaN;
  /** The mid, less its recent averages. */
  private fastMove = 0;
  private slowMove = 0;
  private netFlow = 0;
  private grossFlow = 0;
  private usualFlow = 0;

  constructor(private readonly market: Market) {
    expectFractions(this);
  }

  onTrade({ time, price, size, aggressor }: TradeEvent): void {
    this.fadeTo(time);
    this.netFlow += aggressor === 'buy' ? size : -size;
    this.grossFlow += size;
    this.usualFlow += (size * FLOW_MS) / USUAL_FLOW_MS;
    this.printedAt = price;
    if (aggressor === 'buy') this.pastAsk = Math.max(0, price - this.market.ask);
    else this.pastBid = Math.max(0, this.market.bid - price);
  }

  forgetPrints(): void {
    this.pastAsk = this.pastBid = 0;
    this.printedAt = Number.NaN;
  }

  onQuote(time: number): void {
    this.forgetPrints();
    const { mid } = this.market;
    if (mid === this.mid) return;
    this.fadeTo(time);
    this.fastMove += mid - this.mid || 0;
    this.slowMove += mid - this.mid || 0;
    this.mid = mid;
  }

  /** Writes each signal in units of `scale`, the size of a typical move. */
  read(into: Float64Array, time: number, scale: number): void {
    const { market, own } = this;
    const { bid, ask } = market;
    this.fadeTo(time);
    const atTouch = imbalance(
      sizeLess(own, bid, market.sizeAt('buy', bid)),
      sizeLess(own, ask, market.sizeAt('sell', ask)),
    );
    into[0] = atTouch;
    // Where the spread is wide, the same imbalance foretells a larger step.
    into[1] = atTouch * Math.min(2, (ask - bid) / 2 / scale);
    into[2] = market.hasDepth
      ? imbalance(market.depth('buy', LEVELS, own), market.depth('sell', LEVELS, own))
      : atTouch;
    into[3] = this.netFlow / (this.grossFlow + this.usualFlow) || 0;
    into[4] = this.fastMove / scale;
    into[5] = this.slowMove / scale;
    into[6] = (Math.max(0, this.printedAt - ask) || Math.min(0, this.printedAt - bid) || 0) / scale;
  }

  private fadeTo(time: number): void {
    const elapsed = time - this.time;
    if (elapsed <= 0) return;
    this.time = time;
    if (Number.isNaN(elapsed)) return;
    const flowKept = Math.exp(-elapsed / FLOW_MS);
    this.fastMove *= Math.exp(-elapsed / FAST_MS);
    this.slowMove *= Math.exp(-elapsed / SLOW_MS);
    this.netFlow *= flowKept;
    this.grossFlow *= flowKept;
    this.usualFlow *= Math.exp(-elapsed / USUAL_FLOW_MS);
  }
}
