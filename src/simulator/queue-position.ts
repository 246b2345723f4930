import type { Side } from '../domain/instrument.js';
import type { Market } from '../domain/market.js';
import type { TradeEvent } from '../domain/market-events.js';
import { outward, type Tape } from './tape.js';

/** A print may come this long after the book that already shows its effect. */
const PRINT_MAY_LAG_MS = 500;
/** Feeds sample the book at least this often, so what shows after a longer silence has only just come. */
const LONGEST_SAMPLING_MS = 1_000;

/** A resting order's place in line. Prices are the feed's, without our lasting impact. */
export class QueuePosition {
  private readonly sign: 1 | -1;
  // What the constructor sets starts as NaN, so that V8 stores it unboxed.
  private price = Number.NaN;
  /** Infinite until the feed shows the level. */
  private ahead = Number.NaN;
  /** What lately left the queue ahead without a print. It may have traded, and must not move the order up twice. */
  private vanished = 0;
  private vanishedAt = Number.NEGATIVE_INFINITY;
  /** Whether the book has shown anyone at this price. If not, a print here is of a hidden order that may be ahead. */
  private levelWasShown: boolean;
  /** The market is through the order once it is past this: the order's price, or the touch that it stepped inside. */
  private barrier = Number.NaN;
  private isNew = true;

  constructor(
    private readonly side: Side,
    price: number,
    private readonly placedAt: number,
    private readonly market: Market,
    tape: Tape,
    /** How much further out than its price the order is taken to stand. */
    private readonly setBack = 0,
  ) {
    this.sign = outward(side);
    this.price = price + this.sign * setBack;
    this.ahead = market.mostAt(side, price);
    this.levelWasShown = this.ahead > 0;
    this.barrier = this.furtherOut(this.price, tape.best(side));
  }

  /** Lower fills first. */
  get rank(): number {
    return this.sign * this.price;
  }

  get isMetByQuote(): boolean {
    return this.isReachedAt(this.otherTouch);
  }

  get isQuotedThrough(): boolean {
    const past = this.beyond(this.otherTouch, this.barrier);
    // A quote at the barrier fills only its size, if it has one.
    return past > 0 || (past === 0 && this.market.sizeAt(this.side === 'buy' ? 'sell' : 'buy', this.otherTouch) === 0);
  }

  isReachedAt(price: number): boolean {
    return this.beyond(price, this.price) >= 0;
  }

  /** Keeps its place in line. */
  moveTo(price: number): void {
    this.price = price + this.sign * this.setBack;
    this.barrier = this.furtherOut(this.price, this.barrier);
  }

  /** Whoever the first book after the order shows at its price may have come before it. */
  yieldToUnseen(time: number): void {
    if (this.isNew && time < this.placedAt + LONGEST_SAMPLING_MS) {
      this.ahead = Math.max(this.ahead, this.market.mostAt(this.side, this.price));
    }
    this.isNew = false;
  }

  onBook(time: number): void {
    const shown = this.market.mostAt(this.side, this.price);
    if (shown > 0 && shown < Number.POSITIVE_INFINITY) this.levelWasShown = true;
    if (this.beyond(this.touch, this.barrier) < 0) this.barrier = this.furtherOut(this.price, this.touch);
    if (shown >= this.ahead) return;
    // A queue that comes into view has not shrunk.
    const left = this.ahead === Number.POSITIVE_INFINITY && shown > 0 ? 0 : this.ahead - shown;
    this.vanished = this.vanishedBy(time) + left;
    this.vanishedAt = time;
    this.ahead = shown;
  }

  /** How much a print among traders who never saw this order would have filled. `size` of it is not yet spoken for. */
  inferFrom(trade: TradeEvent, size: number): number {
    if (this.beyond(trade.price, this.barrier) > 0) return Number.POSITIVE_INFINITY;
    const past = this.beyond(trade.price, this.price);
    if (past === 0 && !this.levelWasShown) return 0;
    if (past > 0 && this.beyond(trade.price, this.touch) < 0) {
      // Inside the spread, a print may be older than the order, and one no nearer to this side may be the other's.
      const mayBeLate = trade.time < this.placedAt + PRINT_MAY_LAG_MS;
      if (mayBeLate || this.beyond(trade.price, this.market.mid) <= 0) return 0;
    }
    return this.advance(trade, size);
  }

  /** How much of `size` traded gets past those ahead to reach this order. */
  advance(trade: TradeEvent, size: number): number {
    const past = this.beyond(trade.price, this.price);
    if (trade.aggressor === this.side || past < 0) return 0;
    if (past > 0) {
      // Nobody is left at our price.
      this.ahead = this.vanished = 0;
      return size;
    }
    const counted = Math.min(this.vanishedBy(trade.time), size);
    this.vanished -= counted;
    const absorbed = Math.min(this.ahead, size - counted);
    this.ahead -= absorbed;
    return size - counted - absorbed;
  }

  private get touch(): number {
    return this.side === 'buy' ? this.market.bid : this.market.ask;
  }

  private get otherTouch(): number {
    return this.side === 'buy' ? this.market.ask : this.market.bid;
  }

  private vanishedBy(time: number): number {
    return time - this.vanishedAt < PRINT_MAY_LAG_MS ? this.vanished : 0;
  }

  /** How far `price` is past `mark`, away from the other side. Zero within rounding. */
  private beyond(price: number, mark: number): number {
    const distance = this.sign * (price - mark);
    return Math.abs(distance) <= mark * 1e-12 ? 0 : distance;
  }

  private furtherOut(a: number, b: number): number {
    return this.beyond(b, a) > 0 ? b : a;
  }
}
