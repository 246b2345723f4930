import type { binanceusdm } from 'ccxt';
import * as z from 'zod';
import { codes } from '../wire/failures.js';
import { endpoints, rowsWhere } from '../wire/raw-api.js';
import { double, field, optional, positive, priceOrNone, read } from '../wire/shapes.js';
import { binancePrivateApi } from './binance-private-api.js';
import type { Profile, Reading } from './profile.js';

const HOUR_MS = 3_600_000;

const streamedPrices = z
  .object({ E: double, i: priceOrNone, p: priceOrNone, r: optional(double), T: priceOrNone })
  .transform(({ E, i, p, r, T }) => reading(E, i, p, r, T));

const polledPrices = z
  .object({
    time: double,
    indexPrice: priceOrNone,
    markPrice: priceOrNone,
    lastFundingRate: optional(double),
    nextFundingTime: priceOrNone,
  })
  .transform((row) => reading(row.time, row.indexPrice, row.markPrice, row.lastFundingRate, row.nextFundingTime));

function reading(timestamp: number, index?: number, mark?: number, rate?: number, nextSettlement?: number): Reading {
  return { timestamp, index, mark, funding: rate === undefined ? undefined : { rate, nextSettlement } };
}

export const binance: Profile = {
  venues: { binanceusdm: {}, binance: { ccxtId: 'binanceusdm' } },
  environments: { demo: (exchange) => exchange.enableDemoTrading(true) },
  // Binance allows a weight of 2,400 a minute and 300 orders in 10 s.
  budget: () => ({ perSecond: 28, burst: 400, ordersPerSecond: 18 }),
  pollsTrades: true,
  candleVolumeInBase: true,

  adapt(exchange) {
    exchange.has.fetchCurrencies = false;
    Object.assign(exchange.options, {
      fetchMargins: false,
      watchPositions: { fetchPositionsSnapshot: false },
      // Unlike ccxt's default, this stream leaves out insurance-fund and deleveraging trades.
      watchTrades: { name: 'aggTrade' },
    });
    // ccxt picks the futures error table by hostname, and so loses it behind any other URL.
    const futuresErrors = field(exchange.exceptions, 'linear');
    Object.assign(exchange, { getExceptionsByUrl: (_url: string, kind: string) => field(futuresErrors, kind) ?? {} });
  },

  statedWaitMs: ({ body }, now) => Number(/banned until (\d+)/.exec(body)?.[1]) - now,

  instrument(market) {
    const bands = rowsWhere('filterType', 'PERCENT_PRICE', z.object({ multiplierUp: positive }));
    const [band] = read(bands, field(market.info, 'filters'), 'price filter');
    return { closingExemption: 'any', ...(band && { priceBand: band.multiplierUp.minus(1).toNumber() }) };
  },

  priceSources: ({ id, symbol }) => [
    {
      gives: ['index', 'mark', 'funding'],
      quietMs: 3_000,
      watch: async (exchange) => read(streamedPrices, (await exchange.watchMarkPrice(symbol)).info, 'mark price'),
      poll: (exchange) => endpoints<binanceusdm>(exchange)('fapiPublicGetPremiumIndex', { symbol: id }, polledPrices),
    },
    {
      gives: [],
      quietMs: 60_000,
      async poll(exchange) {
        const intervals = rowsWhere('symbol', id, z.object({ fundingIntervalHours: double }));
        const [listed] = await endpoints<binanceusdm>(exchange)('fapiPublicGetFundingInfo', {}, intervals);
        // Only symbols whose terms have been adjusted are listed.
        return { fundingIntervalMs: (listed?.fundingIntervalHours ?? 8) * HOUR_MS };
      },
    },
  ],

  orderErrors: {
    doubtful: codes('code', -4116),
    refusals: {
      'would-cross': codes('code', -5022),
      'reduce-only': codes('code', -2022, -4118),
      'too-small': codes('code', -4003, -4004, -4164),
      'price-band': codes('code', -4016, -4024, -4131),
    },
  },

  privateApi: binancePrivateApi,
};
