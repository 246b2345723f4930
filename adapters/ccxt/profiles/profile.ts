import type { Exchange, MarketInterface } from 'ccxt';
import type { VenueEnvironment } from '../../../src/domain/connection.js';
import type { Decimal } from '../../../src/domain/decimal.js';
import type { Instrument } from '../../../src/domain/instrument.js';
import type { FundingEvent } from '../../../src/domain/market-events.js';
import { ORDER_TRANSIT_LIMIT_MS } from '../../../src/domain/venue.js';
import type { OrderErrors } from '../wire/failures.js';
import type { HttpReply } from '../wire/http.js';
import type { Budget } from '../wire/rate-limiter.js';
import type { ApiContext, PrivateApi } from './private-api.js';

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
  privateApi(context: ApiContext): PrivateApi;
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
