import type { Side } from './instrument.js';

// Times are epoch milliseconds at which the event was known to us. Prices and sizes are doubles.

/** Price, size, price, size… Flat, because a day of depth updates holds hundreds of millions of them. */
export type Levels = readonly number[];

/** A snapshot replaces the book. Otherwise each level is set to its size, and size 0 removes it. */
export interface BookEvent {
  readonly type: 'book';
  readonly time: number;
  readonly snapshot: boolean;
  readonly bids: Levels;
  readonly asks: Levels;
}

/** The best bid and ask. A size of 0 means that the feed does not say. */
export interface QuoteEvent {
  readonly type: 'quote';
  readonly time: number;
  readonly bid: number;
  readonly bidSize: number;
  readonly ask: number;
  readonly askSize: number;
}

/** A trade that touched the book. Readers leave out off-book prints, repeats and backlogs. */
export interface TradeEvent {
  readonly type: 'trade';
  readonly time: number;
  readonly price: number;
  readonly size: number;
  readonly aggressor: Side;
}

/** A settlement's step runs from the last price at or before it to the first that comes this long after it. */
export const STEP_TAKES_MS = 30_000;

/** A funding settlement, with the perp's price on either side of it. A price is absent until it is known. */
export interface SettlementStep {
  readonly time: number;
  readonly rate: number;
  readonly before?: number;
  readonly after?: number;
}

/** The perp's price at the close of a period, and the volume traded in that period. */
export interface BarEvent {
  readonly type: 'bar';
  readonly time: number;
  readonly close: number;
  readonly volume?: number;
  /** On the last bar of a history that stands in for a longer past: that past's settlements, oldest first. */
  readonly pastSteps?: readonly SettlementStep[];
}

export interface PriceEvent {
  readonly type: 'index' | 'mark';
  readonly time: number;
  readonly price: number;
}

/** The published rate for one interval, as a fraction of notional. Longs pay when it is positive. */
export interface FundingEvent {
  readonly type: 'funding';
  readonly time: number;
  readonly rate: number;
  readonly nextSettlement?: number;
  readonly intervalMs?: number;
  /** The rate accrues all the time rather than at settlements. */
  readonly continuous?: boolean;
}

/** Funding settled at `time`, in feeds that give no rate beforehand. */
export interface SettlementEvent {
  readonly type: 'settlement';
  readonly time: number;
  readonly rate: number;
}

export type StreamName = 'book' | 'trades' | 'index' | 'mark' | 'funding';

/** A disconnect or a break in sequence. After a gap in `book`, depth is void until the next snapshot. */
export interface GapEvent {
  readonly type: 'gap';
  readonly time: number;
  readonly stream: StreamName;
  readonly reason: string;
}

export type MarketEvent =
  BookEvent | QuoteEvent | TradeEvent | BarEvent | PriceEvent | FundingEvent | SettlementEvent | GapEvent;
