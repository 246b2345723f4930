import { MINUTE_MS } from '../venue/candles.js';
import { moneyText } from '../venue/listing.js';
import type { MarketData } from '../venue/market-data.js';
import type { Product } from '../venue/product.js';
import { Refusal } from '../venue/refusal.js';
import type { Params } from '../wire/params.js';
import { open, productNamed, type Routes, type VenueState } from '../wire/protocol.js';
import {
  aggregateTrade,
  bookTicker,
  dayTicker,
  kline,
  lastUpdateId,
  premiumIndex,
  symbolInfo,
} from './market-payloads.js';

const MINUTES = { '1m': 1, '3m': 3, '5m': 5, '15m': 15, '30m': 30, '1h': 60, '2h': 120, '4h': 240, '1d': 1_440 };
const DEPTHS = [5, 10, 20, 50, 100, 500, 1_000];
const RATE_LIMITS = [
  { rateLimitType: 'REQUEST_WEIGHT', interval: 'MINUTE', intervalNum: 1, limit: 2_400 },
  { rateLimitType: 'ORDERS', interval: 'MINUTE', intervalNum: 1, limit: 1_200 },
  { rateLimitType: 'ORDERS', interval: 'SECOND', intervalNum: 10, limit: 300 },
];

/** Oldest first: from the start if the request names one, and otherwise the most recent. */
export function page<T>(items: readonly T[], params: Params, usual: number, most: number, idName = 'fromId'): T[] {
  if (params.integer('limit', usual) > most) {
    throw new Refusal('bad-parameter', '', { code: -1130, message: "Data sent for parameter 'limit' is not valid." });
  }
  const limit = params.limit(usual, most);
  return params.has('startTime') || params.has(idName) ? items.slice(0, limit) : items.slice(-limit);
}

const timeSpan = (params: Params) => [params.integer('startTime', 0), params.integer('endTime', Infinity)] as const;

export function within<T extends { time: number }>(items: readonly T[], params: Params): T[] {
  const [from, to] = timeSpan(params);
  return items.filter(({ time }) => time >= from && time <= to);
}

export const klines = (listed: readonly Product[], series: keyof MarketData['candles'], name: string) =>
  open('market-data', (params) => {
    const { listing, data } = productNamed(listed, params.text(name));
    const periodMs = params.choice('interval', MINUTES) * MINUTE_MS;
    const candles = data.candles[series].between(periodMs, ...timeSpan(params));
    return page(candles, params, 500, 1_500).map((candle) => kline(listing, candle, periodMs));
  });

export const aggregateTrades = (listed: readonly Product[]) =>
  open('market-data', (params) => {
    const { listing, data } = productNamed(listed, params.text('symbol'));
    const fromId = params.integer('fromId', 0);
    const trades = within(data.trades, params).filter(({ sequence }) => sequence >= fromId);
    return page(trades, params, 500, 1_000).map((trade) => aggregateTrade(listing, trade));
  });

export function marketRoutes(venue: VenueState): Routes {
  const named = (params: Params) => productNamed(venue.perpetuals, params.text('symbol'));
  const oneOrAll = (describe: (product: Product) => object) =>
    open('market-data', (params) => (params.has('symbol') ? describe(named(params)) : venue.perpetuals.map(describe)));

  return {
    'GET /fapi/v1/ping': open('reference', () => ({})),
    'GET /fapi/v1/time': open('reference', () => ({ serverTime: venue.now() })),
    'GET /fapi/v1/exchangeInfo': open('reference', () => ({
      timezone: 'UTC',
      serverTime: venue.now(),
      futuresType: 'U_MARGINED',
      rateLimits: RATE_LIMITS,
      exchangeFilters: [],
      assets: [{ asset: 'USDT', marginAvailable: true, autoAssetExchange: '-10000' }],
      symbols: venue.perpetuals.map(symbolInfo),
    })),
    'GET /fapi/v1/depth': open('market-data', (params) => {
      const { data } = named(params);
      const depth = params.integer('limit', 500);
      if (!DEPTHS.includes(depth)) {
        throw new Refusal('bad-parameter', '', { code: -4021, message: `${depth} is not valid depth limit` });
      }
      const { latest } = data;
      // As on the venue, a snapshot falls inside the span of the next depth event.
      return { lastUpdateId: lastUpdateId(latest) + 1, E: latest.time, T: latest.time, ...data.book(depth) };
    }),
    'GET /fapi/v1/aggTrades': aggregateTrades(venue.perpetuals),
    'GET /fapi/v1/ticker/24hr': oneOrAll(dayTicker),
    'GET /fapi/v1/ticker/bookTicker': oneOrAll(bookTicker),
    'GET /fapi/v1/premiumIndex': oneOrAll(premiumIndex),
    'GET /fapi/v1/klines': klines(venue.perpetuals, 'trade', 'symbol'),
    'GET /fapi/v1/markPriceKlines': klines(venue.perpetuals, 'mark', 'symbol'),
    'GET /fapi/v1/indexPriceKlines': klines(venue.perpetuals, 'index', 'pair'),
    'GET /fapi/v1/fundingInfo': open('market-data', () =>
      venue.perpetuals.map(({ id, data }) => ({
        symbol: id,
        adjustedFundingRateCap: '0.00300000',
        adjustedFundingRateFloor: '-0.00300000',
        fundingIntervalHours: data.latest.funding.intervalMs / 3_600_000,
        disclaimer: false,
      })),
    ),
    'GET /fapi/v1/fundingRate': open('market-data', (params) => {
      const products = params.has('symbol') ? [named(params)] : venue.perpetuals;
      return products.flatMap(({ id, listing, data }) =>
        page(within(data.settlements, params), params, 100, 1_000).map(({ time, rate, mark }) => ({
          symbol: id,
          fundingTime: time,
          fundingRate: moneyText(rate),
          markPrice: listing.finePriceText(mark),
        })),
      );
    }),
  };
}
