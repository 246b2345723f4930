import { BookSide, type Resting, sizeLess } from './book-side.js';
import { FundingCalendar } from './funding-calendar.js';
import type { Side } from './instrument.js';
import type { BookEvent, MarketEvent, StreamName } from './market-events.js';

/** Quotes outrun depth updates, so they rule the top of the book unless they have stopped coming. */
const QUOTE_PRECEDENCE_MS = 1_000;
const NEVER = Number.NEGATIVE_INFINITY;

/** The latest state of one market. Prices are NaN until known. */
export class Market {
  bid = Number.NaN;
  ask = Number.NaN;
  index = Number.NaN;
  mark = Number.NaN;
  /** Running totals over trades and bars, for volume shares and VWAP. */
  volume = 0;
  turnover = 0;
  hasDepth = false;
  /** The bid and the ask are only a last trade or a close. */
  isLastPrice = false;
  /** When the best bid and ask were last given. Depth that a quote overrules does not count. */
  quotedAt = NEVER;
  readonly funding = new FundingCalendar();
  readonly updatedAt: Record<StreamName, number> = {
    book: NEVER,
    trades: NEVER,
    index: NEVER,
    mark: NEVER,
    funding: NEVER,
  };

  private readonly bids = new BookSide('bids');
  private readonly asks = new BookSide('asks');
  /** The latest quote's sizes and time, while it rules the top of the book. */
  private readonly quote = { bidSize: Number.NaN, askSize: Number.NaN, time: NEVER };

  get mid(): number {
    return (this.bid + this.ask) / 2;
  }

  /** Both sides are known and not crossed. */
  get isQuoted(): boolean {
    return this.bid > 0 && this.ask >= this.bid;
  }

  apply(event: MarketEvent): void {
    switch (event.type) {
      case 'quote':
        this.quote.bidSize = event.bidSize;
        this.quote.askSize = event.askSize;
        this.quote.time = event.time;
        this.setTop(event.bid, event.ask, event.time);
        break;
      case 'book':
        this.applyBook(event);
        break;
      case 'trade':
        this.addVolume(event.price, event.size, event.time);
        break;
      case 'bar':
        if (event.volume !== undefined) this.addVolume(event.close, event.volume, event.time);
        // A close is a last trade, and stands in for the mid only where there is nothing better.
        if (!this.hasDepth && !this.isQuoteCurrent(event.time)) this.setTop(event.close, event.close, event.time, true);
        break;
      case 'index':
      case 'mark':
        this[event.type] = event.price;
        this.updatedAt[event.type] = event.time;
        break;
      case 'funding':
        this.funding.publish(event);
        this.updatedAt.funding = event.time;
        break;
      case 'settlement':
        this.funding.settle(event);
        this.updatedAt.funding = event.time;
        break;
      case 'gap':
        if (event.stream === 'book') this.voidDepth(event.time);
        break;
    }
  }

  /** Visits the levels where `side` orders rest, best first, until `visit` returns false. */
  walk(side: Side, visit: (price: number, size: number) => boolean): void {
    const levels = side === 'buy' ? this.bids : this.asks;
    const best = side === 'buy' ? this.bid : this.ask;
    const quoted = this.quotedSize(side);
    if (quoted > 0 && !visit(best, quoted)) return;
    levels.walk(best, !(quoted > 0), visit);
  }

  /** The size in the best `count` levels where `side` orders rest, less `own`. */
  depth(side: Side, count: number, own: Resting): number {
    const levels = side === 'buy' ? this.bids : this.asks;
    const best = side === 'buy' ? this.bid : this.ask;
    const quoted = this.quotedSize(side);
    const isQuoted = quoted > 0;
    return levels.addSizes(sizeLess(own, best, isQuoted ? quoted : 0), best, !isQuoted, count - Number(isQuoted), own);
  }

  /** The size shown by `side` orders resting at `price`. */
  sizeAt(side: Side, price: number): number {
    const best = side === 'buy' ? this.bid : this.ask;
    if (side === 'buy' ? price > best : price < best) return 0;
    const quoted = price === best ? this.quotedSize(side) : 0;
    return quoted || (side === 'buy' ? this.bids : this.asks).sizeAt(price);
  }

  /** Like `sizeAt`, but infinite where the feed does not say: past its last level, or in quotes without sizes. */
  mostAt(side: Side, price: number): number {
    const shown = this.sizeAt(side, price);
    if (shown > 0) return shown;
    const levels = side === 'buy' ? this.bids : this.asks;
    const last = levels.worst ?? (side === 'buy' ? this.bid : this.ask);
    return (side === 'buy' ? price > last || price > this.bid : price < last || price < this.ask)
      ? 0
      : Number.POSITIVE_INFINITY;
  }

  private quotedSize(side: Side): number {
    const { quote } = this;
    return quote.time === NEVER ? 0 : side === 'buy' ? quote.bidSize : quote.askSize;
  }

  private applyBook(event: BookEvent): void {
    if (event.snapshot) {
      this.bids.replace(event.bids);
      this.asks.replace(event.asks);
      this.hasDepth = true;
    } else if (this.hasDepth) {
      this.bids.update(event.bids);
      this.asks.update(event.asks);
    } else return;
    if (this.isQuoteCurrent(event.time)) this.updatedAt.book = event.time;
    else this.setTop(this.bids.best, this.asks.best, event.time);
  }

  private isQuoteCurrent(time: number): boolean {
    const { quote } = this;
    quote.time = time - quote.time >= QUOTE_PRECEDENCE_MS ? NEVER : quote.time;
    return quote.time !== NEVER;
  }

  private voidDepth(time: number): void {
    this.hasDepth = false;
    this.bids.clear();
    this.asks.clear();
    if (!this.isQuoteCurrent(time)) this.bid = this.ask = Number.NaN;
  }

  private setTop(bid: number, ask: number, time: number, isLastPrice = false): void {
    this.isLastPrice = isLastPrice;
    this.bid = bid;
    this.ask = ask;
    this.updatedAt.book = this.quotedAt = time;
  }

  private addVolume(price: number, size: number, time: number): void {
    this.volume += size;
    this.turnover += size * price;
    this.updatedAt.trades = time;
  }
}

/** The market as the engine sees it. In simulation its prices include what our own trades did to them. */
export interface MarketView
  extends Readonly<Pick<Market, 'bid' | 'ask' | 'index' | 'mark' | 'volume' | 'turnover' | 'funding' | 'updatedAt'>> {
  /** How far our trades have moved the mid. Known only in simulation. */
  readonly ownImpact?: number;
}
