import type { Exchange, MarketInterface } from 'ccxt';
import type { Leg, VenueEnvironment } from '../../../src/domain/connection.js';
import type { Decimal } from '../../../src/domain/decimal.js';
import type { Instrument, Side } from '../../../src/domain/instrument.js';
import type { FundingEvent } from '../../../src/domain/market-events.js';
import { type Fill, type FundingPayment, ORDER_TRANSIT_LIMIT_MS, type OrderReport } from '../../../src/domain/venue.js';
import type { OrderErrors } from '../wire/failures.js';
import type { HttpReply } from '../wire/http.js';
import type { Budget } from '../wire/rate-limiter.js';

/** Binance and Bybit refuse a request stamped more than a second ahead of them. */
export const LARGEST_SKEW_MS = 1_000;
/** How long a signed order stays valid: the transit limit, even if our clock runs ahead. */
export const ORDER_EXPIRY_MS = ORDER_TRANSIT_LIMIT_MS - LARGEST_SKEW_MS;

/** Everything that differs between venues. Sizes on this side are in the venue's own unit. */
export interface Profile {
  /** How to switch an instance to each of the venue's play-money environments. */
  readonly environments: Partial<Record<Exclude<VenueEnvironment, 'production'>, (exchange: Exchange) => void>>;
  budget(exchange: Exchange): Budget;
  /** Sets ccxt's options and corrects its behaviour, on every new instance. */
  adapt?(exchange: Exchange): void;
  /** The pause that a refusal asks for, where it is not in Retry-After. */
  statedWaitMs?(reply: HttpReply): number | undefined;
  /** How much of the product's size unit one of the venue's is, where ccxt's contract size misleads. */
  sizePerVenueUnit?(market: MarketInterface): Decimal;
  /** Corrections to what ccxt says of a market, in the product's units. */
  instrument?(market: MarketInterface): Partial<Instrument>;
  priceSources(market: MarketInterface, exchange: Exchange): PriceSource[];
  /** Tells from a public trade's raw form that it never touched the book. */
  isOffBook?(trade: Record<string, unknown>): boolean;
  /** Whether ccxt's fetchTrades gives the market's trades. */
  readonly pollsTrades: boolean;
  /** Whether ccxt's candles are known to count volume in the base currency. */
  readonly candleVolumeInBase: boolean;
  readonly orderErrors: OrderErrors;
  privateApi(context: PrivateApiContext): PrivateApi;
}

export interface Reading {
  /** The venue's own time for it. */
  readonly timestamp?: number;
  readonly index?: number;
  readonly mark?: number;
  readonly funding?: Pick<FundingEvent, 'rate' | 'nextSettlement' | 'continuous'>;
  readonly fundingIntervalMs?: number;
}

export interface PriceSource {
  readonly gives: readonly ('index' | 'mark' | 'funding')[];
  /** Polled once nothing has come for this long. */
  readonly quietMs: number;
  watch?(exchange: Exchange): Promise<Reading>;
  poll(exchange: Exchange): Promise<Reading>;
}

export interface PrivateApiContext {
  readonly market: MarketInterface;
  readonly queries: Exchange;
  readonly orders: Exchange;
}

/** One account's dealings in one market. Lists hold nothing of other markets. */
export interface PrivateApi {
  /** Fails with an InputError if the keys cannot trade this account. */
  identify(): Promise<Identity>;
  /** As fractions; positive means paid. */
  fees?(): Promise<{ readonly taker: Decimal; readonly maker: Decimal }>;
  holdings(): Promise<Holding[]>;
  /** One request, sent before it first awaits anything else. */
  place(order: Ticket): Promise<Activity>;
  cancel(clientId: string, venueOrderId: string | undefined): Promise<Activity>;
  /** Undefined only when the venue itself says that there is no such order. */
  lookup(clientId: string): Promise<VenueOrder | undefined>;
  openOrders(): Promise<VenueOrder[]>;
  fills(since: number): Promise<VenueFill[]>;
  /** `isFirst` until a payment has been found. */
  funding?(since: number, isFirst: boolean): Promise<FundingPayment[]>;
  /** The least time between two reads of funding, where the usual would cost too much of the rate limit. */
  readonly fundingEveryMs?: number;
  deadMan?(timeoutMs: number): Promise<unknown>;
  /** Runs the private streams on `exchange` until they fail. `report` is given the way to read each message. */
  stream?(exchange: Exchange, report: (read: () => Activity) => void): Promise<unknown>;
}

export interface Identity {
  /** The venue's name for the account, which outlasts any one key. */
  readonly accountId?: string;
  /** Where holdings alone do not tell. */
  readonly hedged?: boolean;
  readonly marginMode?: MarginMode;
}

export type MarginMode = 'cross' | 'isolated';

export interface Holding {
  /** Signed. */
  readonly size: Decimal;
  /** Set in hedge mode. */
  readonly leg?: Leg;
  readonly marginMode?: MarginMode;
  readonly liquidationPrice?: number;
}

/** Numbers are plain decimals, ready for the wire. Without a leg the order is reduce-only. */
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

export interface VenueFill extends Omit<Fill, 'fee'> {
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
