import type { AlertRecord, GuardName, OrderState } from '../../domain/journal.js';
import type { StreamName } from '../../domain/market-events.js';
import type { RunSummary } from '../../domain/summary.js';

// What the dashboard and the HTML report draw. Plain data, bounded in size however long the run.

/** Positive means that we did worse than the benchmark. Null until something has filled. */
export interface Benchmark {
  readonly price: number;
  /** Our average price alone. */
  readonly slippageBps: number | null;
  /** With fees and funding. */
  readonly totalBps: number | null;
}

export interface Benchmarks {
  readonly arrival: Benchmark;
  /** Null if the run saw no price. */
  readonly twap: Benchmark | null;
  /** Null if the run saw no volume. */
  readonly vwap: Benchmark | null;
}

/** Fills of one kind against the mid a little later, weighted by size. In basis points, and positive is paid. */
export interface Markout {
  readonly size: number;
  readonly priceBps: number;
  readonly feeBps: number;
  readonly totalBps: number;
}

export interface Markouts {
  readonly horizonMs: number;
  /** Null where no such fill was valued. */
  readonly maker: Markout | null;
  readonly taker: Markout | null;
  /** Filled, but with no mid at the horizon. */
  readonly unvaluedSize: number;
}

/** One moment of the run. A null breaks the line. */
export interface Sample {
  readonly time: number;
  readonly remaining: number;
  readonly planned: number | null;
  readonly mid: number | null;
  readonly index: number | null;
  readonly fundingBps: number | null;
  readonly costBps: number;
  /** The cost without the market's own move, but with its steps at settlements. */
  readonly tradingBps: number;
  // The rest are of a pair alone.
  readonly hedgeRemaining?: number;
  readonly hedgeMid?: number | null;
  readonly hedgeFundingBps?: number | null;
  readonly gapBps?: number | null;
  /** Between the legs' average prices so far. */
  readonly averageGapBps?: number | null;
  readonly limitBasisBps?: number;
  readonly imbalance?: number;
  /** The furthest from zero since the sample before. Most imbalances are over within a tick. */
  readonly peakImbalance?: number;
}

/** One fill, or neighbours of one kind at their mean time and price. */
export interface FillMark {
  readonly time: number;
  readonly price: number;
  readonly size: number;
}

/** Exact, with the fee in the settlement currency. */
export interface Fill {
  readonly time: string;
  readonly side: string;
  readonly size: string;
  readonly price: string;
  readonly fee: string;
  readonly feeIsEstimate: boolean;
  readonly liquidity: 'maker' | 'taker';
  readonly clientId: string;
  readonly orderId: string;
  readonly tradeId: string;
  /** Set in a pair. */
  readonly pairLeg?: 'perp' | 'hedge';
}

export interface Settlement {
  readonly time: number;
  readonly rateBps: number | null;
  /** Absent until the venue has reported the payment. */
  readonly paid?: number;
  readonly upcoming?: boolean;
}

/** A stretch without trading. */
export interface Lull {
  readonly from: number;
  readonly to: number;
  readonly cause: 'paused' | 'holding' | 'interrupted';
}

/** What would remain at `time` if prices and funding stood still: on the plan, and from where the run truly is. */
export interface Forecast {
  readonly time: number;
  readonly planned: number;
  readonly remaining: number;
}

export interface Explanation {
  readonly tone: 'normal' | 'good' | 'warning' | 'error';
  readonly headline: string;
  readonly details: readonly string[];
}

/** Something that speeds the strategy up (+1) or slows it down (-1), worded as the cause and as an aside. */
export interface Influence {
  readonly push: number;
  readonly cause?: string;
  readonly remark?: string;
}

export interface OpenOrder {
  readonly clientId: string;
  readonly time: number;
  readonly side: string;
  readonly style: 'ioc' | 'post-only';
  readonly price: string;
  readonly size: string;
  readonly filled: string;
  readonly state: OrderState;
  readonly note?: string;
}

export interface FeedHealth {
  readonly stream: StreamName;
  /** Null if nothing has come. */
  readonly ageMs: number | null;
  /** `quiet`: old, in a stream that trading does not wait for. */
  readonly state: 'fresh' | 'quiet' | 'stale';
}

export interface GuardStatus {
  readonly guard: GuardName;
  readonly label: string;
  readonly limit: string;
  /** Set while it is keeping orders back. */
  readonly holding?: string;
}

export interface ModelValue {
  readonly name: string;
  readonly value: string;
  readonly source: string;
}

/** What was traded on one market. */
export interface LegView {
  readonly side: 'buy' | 'sell';
  /** Set if the venue is not the real one: its testnet, its demo, or another address. */
  readonly venueNote?: string;
  readonly sizeDecimals: number;
  readonly priceDecimals: number;
  readonly benchmarks: Benchmarks;
  readonly markouts: Markouts;
  readonly fills: { readonly maker: readonly FillMark[]; readonly taker: readonly FillMark[] };
  /** The latest, newest first, out of `summary.fills`. */
  readonly latestFills: readonly Omit<Fill, 'clientId' | 'orderId' | 'tradeId'>[];
  readonly settlements: readonly Settlement[];
  readonly openOrders: readonly OpenOrder[];
  readonly feeds: readonly FeedHealth[];
}

/** In a pair, its own leg is the perp. */
export interface RunView extends LegView {
  readonly summary: RunSummary;
  readonly hedge?: LegView;
  /** Of a pair: the furthest from zero that its imbalance has been. */
  readonly peakImbalance?: string;
  readonly urgency: string;
  readonly tickMs: number;
  /** Asked for, and not yet confirmed by the venue. */
  readonly pending?: 'pause' | 'stop' | 'halt';
  readonly explanation: Explanation;
  /** Size per second; absent unless trading. */
  readonly pace?: { readonly rate: number; readonly evenRate: number };
  readonly samples: readonly Sample[];
  readonly forecast: readonly Forecast[];
  readonly amendments: readonly { readonly time: number; readonly description: string; readonly finish?: true }[];
  /** It has been told to finish. */
  readonly isRushed: boolean;
  /** What the run is to close in all. */
  readonly size: string;
  readonly lulls: readonly Lull[];
  readonly guards: readonly GuardStatus[];
  /** The latest, newest first, out of `alertCount`. */
  readonly alerts: readonly Pick<AlertRecord, 'time' | 'kind' | 'level' | 'message'>[];
  readonly alertCount: number;
  readonly model: readonly ModelValue[];
}
