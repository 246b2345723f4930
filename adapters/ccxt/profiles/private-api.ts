import type { Exchange, MarketInterface } from 'ccxt';
import type { Leg, StandingOrder } from '../../../src/domain/connection.js';
import type { Decimal } from '../../../src/domain/decimal.js';
import type { Side } from '../../../src/domain/instrument.js';
import type { Fill, FundingPayment, OrderReport } from '../../../src/domain/venue.js';

export interface ApiContext {
  readonly market: MarketInterface;
  readonly queries: Exchange;
  readonly orders: Exchange;
  /** For what no order waits on, such as funding history. Its requests go only when the rate limit has room to spare. */
  readonly bookkeeping: Exchange;
}

/** One account's dealings in one market. Lists hold nothing of other markets, unless they say so. */
export interface PrivateApi {
  /** Fails with an InputError if the keys cannot trade this account. */
  identify(): Promise<Identity>;
  /** What the venue says that this key may do. Only `unwind check` asks. */
  permissions?(): Promise<KeyPermissions>;
  /** As fractions; positive means paid. */
  fees?(): Promise<{ readonly taker: Decimal; readonly maker: Decimal }>;
  holdings(): Promise<Holding[]>;
  /** The whole account's, in every market that the venue will show, perpetual or not. */
  everyHolding(): Promise<ListedHolding[]>;
  /** Set where inverse perpetuals are refused. */
  readonly isLinearOnly?: boolean;
  /** One request, sent before it first awaits anything else. */
  place(order: Ticket): Promise<Activity>;
  cancel(clientId: string, venueOrderId: string | undefined): Promise<Activity>;
  /** Undefined only when the venue itself says that there is no such order. */
  lookup(clientId: string): Promise<VenueOrder | undefined>;
  /** Those that rest on the book, ours or not. */
  openOrders(): Promise<VenueOrder[]>;
  /**
   * Every order that rests or waits for a trigger, the position's own take-profit and stop-loss included. `isAwaited`
   * when a run cannot start without it, which makes it more than bookkeeping.
   */
  standingOrders?(isAwaited?: boolean): Promise<StandingOrder[]>;
  fills(since: number): Promise<VenueFill[]>;
  /** `isFirst` until a payment has been found. */
  funding?(since: number, isFirst: boolean): Promise<FundingPayment[]>;
  /** The least time between two reads of funding, where the usual would cost too much of the rate limit. */
  readonly fundingEveryMs?: number;
  /** Fails unless the venue has accepted it. */
  deadMan?(timeoutMs: number): Promise<unknown>;
  /** Set where one switch cancels the orders of every market. */
  readonly isDeadManAccountWide?: boolean;
  /** The time-outs that the venue can keep. */
  readonly deadManRangeMs?: readonly [least: number, most: number];
  /** Runs the private streams until they fail, on an `exchange` that other markets share. `report` gets each message. */
  stream?(exchange: Exchange, report: (read: () => Activity) => void): Promise<unknown>;
}

export interface Identity {
  /** The venue's name for the account, which outlasts any one key. */
  readonly accountId?: string;
  /** Where that is a setting of the account, not of the order. */
  readonly yieldsOnSelfTrade?: boolean;
  /** Where holdings alone do not tell. */
  readonly hedged?: boolean;
  readonly marginMode?: MarginMode;
}

/** Whatever the venue does not tell is left out. */
export interface KeyPermissions {
  readonly canTrade?: boolean;
  readonly canWithdraw?: boolean;
  readonly isTiedToAddress?: boolean;
  readonly expiresAt?: number;
}

export type MarginMode = 'cross' | 'isolated';

export interface Holding {
  /** Signed. */
  readonly size: Decimal;
  /** Spot only: what can be sold without borrowing. */
  readonly free?: Decimal;
  /** Set in hedge mode. */
  readonly leg?: Leg;
  readonly marginMode?: MarginMode;
  readonly liquidationPrice?: number;
  readonly entryPrice?: Decimal;
  readonly markPrice?: number;
  /** In the settlement currency. */
  readonly unrealized?: Decimal;
}

export interface ListedHolding extends Holding {
  /** The venue's id of the market, or ccxt's symbol. */
  readonly marketId: string;
}

/** Numbers are plain decimals, ready for the wire. Without a leg, an order on a perpetual is reduce-only. */
export interface Ticket {
  readonly clientId: string;
  readonly side: Side;
  readonly amount: string;
  readonly price: string;
  readonly postOnly: boolean;
  readonly leg?: Leg;
  readonly marginMode: MarginMode;
}

export interface VenueOrder extends Omit<OrderReport, 'clientId'> {
  readonly clientId?: string;
  readonly leg?: Leg;
}

export interface VenueFill extends Omit<Fill, 'fee' | 'feeEstimate' | 'coinFee'> {
  /** Positive means paid. */
  readonly fee?: Decimal;
  /** The venue's code for it. Absent means the settlement currency. */
  readonly feeCurrency?: string;
  readonly leg?: Leg;
}

export interface Activity {
  readonly orders?: readonly VenueOrder[];
  readonly fills?: readonly VenueFill[];
  readonly funding?: readonly FundingPayment[];
}
