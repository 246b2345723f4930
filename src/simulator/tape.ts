import type { Side } from '../domain/instrument.js';
import type { Market } from '../domain/market.js';
import type { TradeEvent } from '../domain/market-events.js';

/** A book that comes this soon after a print, and contradicts it, may have been sent before it. */
const BOOK_MAY_LAG_MS = 100;

/** +1 where a higher price is further from the other side. */
export const outward = (restingSide: Side): 1 | -1 => (restingSide === 'sell' ? 1 : -1);

/** What prints say of one side of the book. Prices are NaN when they say nothing. */
class SideTape {
  /** Nothing rests at a better price than this. */
  bound = Number.NaN;
  /** The size that has traded at `bound`. */
  used = 0;
  /** Where this side last traded. */
  traded = Number.NaN;
  private time = Number.NaN;

  constructor(private readonly side: Side) {}

  onTrade({ price, size, aggressor, time }: TradeEvent): void {
    if (aggressor !== this.side) {
      this.used = price === this.bound ? this.used + size : size;
      this.traded = price;
    } else if (outward(this.side) * (price - this.bound) < 0) return;
    else {
      // The other side rested at this price, so this side cannot.
      this.used = Number.POSITIVE_INFINITY;
      this.traded = Number.NaN;
    }
    this.bound = price;
    this.time = time;
  }

  onQuote(best: number, time: number): void {
    this.traded = Number.NaN;
    // At one instant, trades come before the book that they changed.
    const mayLag = time > this.time && time < this.time + BOOK_MAY_LAG_MS;
    if (!(mayLag && outward(this.side) * (this.bound - best) > 0)) this.bound = Number.NaN;
  }
}

/** The prints that the book does not yet reflect. Prices are the feed's, without our lasting impact. */
export class Tape {
  private readonly bids = new SideTape('buy');
  private readonly asks = new SideTape('sell');

  /** Undefined until the first print. */
  lastAggressor: Side | undefined;

  constructor(private readonly market: Market) {}

  onTrade(trade: TradeEvent): void {
    this.lastAggressor = trade.aggressor;
    this.bids.onTrade(trade);
    this.asks.onTrade(trade);
  }

  onBook(time: number): void {
    const { market } = this;
    if (market.quotedAt !== time) return;
    this.bids.onQuote(market.bid, time);
    this.asks.onQuote(market.ask, time);
  }

  /** The best quote on `side`, or the price to which prints have pushed it. */
  best(side: Side): number {
    const quoted = side === 'buy' ? this.market.bid : this.market.ask;
    const { bound } = this.of(side);
    return outward(side) * (bound - quoted) > 0 ? bound : quoted;
  }

  /** What prints have left of `size` shown at `price`. */
  leftOf(side: Side, price: number, size: number): number {
    const { bound, used } = this.of(side);
    if (price === bound) return size > used ? size - used : 0;
    return outward(side) * (bound - price) > 0 ? 0 : size;
  }

  /** Where an order resting on `side` has traded since the last quote, or NaN. */
  tradedAt(side: Side): number {
    return this.of(side).traded;
  }

  private of(side: Side): SideTape {
    return side === 'buy' ? this.bids : this.asks;
  }
}
