import type { Exchange, MarketInterface } from 'ccxt';
import type { VenueEnvironment } from '../../../src/domain/connection.js';
import type { Decimal } from '../../../src/domain/decimal.js';
import type { Instrument } from '../../../src/domain/instrument.js';
import type { FundingEvent } from '../../../src/domain/market-events.js';
import { ORDER_TRANSIT_LIMIT_MS } from '../../../src/domain/venue.js';
import type { Rate } from '../wire/allowance.js';
import type { OrderErrors } from '../wire/failures.js';
import type { HttpReply } from '../wire/http.js';
import type { Budget, EndpointLimit } from '../wire/rate-limiter.js';
import type { ApiContext, PrivateApi } from './private-api.js';

/** Binance and Bybit refuse a request stamped more than a second ahead of them. */
export const LARGEST_SKEW_MS = 1_000;
/** How long a signed order stays valid: the transit limit, even if our reading of the venue's clock runs ahead. */
export const ORDER_EXPIRY_MS = ORDER_TRANSIT_LIMIT_MS - LARGEST_SKEW_MS;

/**
 * Everything that differs between venues. On this side sizes are in the venue's own unit, and times on its own clock,
 * which every instance's `milliseconds()` tells. `Date.now()` may be wrong.
 */
export interface Profile {
  /** The ids that `--venue` takes for it. Each is ccxt's own, unless it names the class and how to point it. */
  readonly venues?: Readonly<Record<string, { readonly ccxtId?: string; point?(exchange: Exchange): void }>>;
  /** How to switch an instance to each of the venue's play-money environments. */
  readonly environments: Partial<Record<Exclude<VenueEnvironment, 'production'>, (exchange: Exchange) => void>>;
  budget(exchange: Exchange): Budget;
  /** Where each endpoint has a limit of its own, which a burst within the budget could pass. `cost` is ccxt's. */
  endpointLimit?(path: string, cost: number): EndpointLimit | undefined;
  /** What a query turns out to have cost on top, where that depends on the length of the reply. */
  surcharge?(params: unknown, reply: unknown): number;
  /** How fast sockets may be opened, and how many may carry market data before symbols must share them. */
  readonly sockets?: { readonly dials: Rate; readonly mostForMarkets?: number };
  readonly sharing?: Sharing;
  /** Sets ccxt's options and corrects its behaviour, on every new instance. */
  adapt?(exchange: Exchange): void;
  /** The pause that a refusal asks for, where it is not in Retry-After. */
  statedWaitMs?(reply: HttpReply, venueTime: number): number | undefined;
  /** Whether a rate limit binds only the endpoint that met it. On bookkeeping, such a one pauses nothing else. */
  isEndpointLimit?(reply: HttpReply): boolean;
  /** Where ccxt's `active` misleads. */
  isTrading?(market: MarketInterface): boolean;
  /** How much of the product's size unit one of the venue's is, where ccxt's contract size misleads. */
  sizePerVenueUnit?(market: MarketInterface): Decimal;
  /** Corrections to what ccxt says of a market, in the product's units. */
  instrument?(market: MarketInterface): Partial<Instrument>;
  priceSources(market: MarketInterface, exchange: Exchange): PriceSource[];
  /** Tells from a public trade's raw form that it never touched the book. */
  isOffBook?(trade: Record<string, unknown>): boolean;
  /** Whether ccxt's fetchTrades gives the market's trades. */
  readonly pollsTrades: boolean;
  /** The least time between two such polls, where the usual would cost too much of the rate limit. */
  readonly tradePollMs?: number;
  /** Whether ccxt's candles are known to count volume in the base currency. */
  readonly candleVolumeInBase: boolean;
  /** A client id as it stands in an order's request, where the venue cannot take it as it is. */
  wireClientId?(clientId: string): string;
  /** Set on a profile of the venue's spot markets, which knows none of its perpetuals. */
  readonly isSpot?: true;
  readonly orderErrors: OrderErrors;
  /** Set where our orders are known to give way when they meet the trader's own. */
  readonly yieldsOnSelfTrade?: boolean;
  privateApi(context: ApiContext): PrivateApi;
}

/** How the budget is divided when several runs are on one connection. */
export interface Sharing {
  /** New orders, for all the runs together. It leaves room for a cancel of each. */
  readonly orders: Rate;
  /** The runs read the account together, and at least this often however little room there is. */
  readEveryMs?(runs: number): number;
  /** Set where one query gives every market's funding payments. */
  readonly fundingEveryMs?: number;
  /** The least time between two polls that test quiet trade streams, over all symbols. */
  readonly tradeProbeMs?: number;
  /** The dead-man time-out that each symbol adds to the least that all can keep up, where renewals are costly. */
  readonly deadManMsPerSymbol?: number;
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
