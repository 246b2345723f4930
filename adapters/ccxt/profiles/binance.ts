import type { binanceusdm, Exchange } from 'ccxt';
import * as z from 'zod';
import { endpoints, rowsWhere } from '../wire/raw-api.js';
import { double, field, optional, positive, priceOrNone, read } from '../wire/shapes.js';
import { BINANCE_ERRORS } from './binance-errors.js';
import { apiOf, binancePrivateApi } from './binance-private-api.js';
import type { Profile, Reading } from './profile.js';

const HOUR_MS = 3_600_000;
/** Where ccxt's differ from the venue's. An order counts only against the limit on orders. */
const WEIGHTS: Record<string, number> = { 'GET positionRisk': 5, 'GET balance': 5, 'POST order': 0 };
const PRIVATE_EVENTS = 'ORDER_TRADE_UPDATE/ACCOUNT_UPDATE/listenKeyExpired';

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
const listedPrices = z.tuple([polledPrices]).transform(([only]) => only);

function reading(timestamp: number, index?: number, mark?: number, rate?: number, nextSettlement?: number): Reading {
  return { timestamp, index, mark, funding: rate === undefined ? undefined : { rate, nextSettlement } };
}

/** ccxt names no events in the private socket's address, and Binance may then send none. */
function nameEvents(exchange: Exchange): void {
  const addressOf = Reflect.get(exchange, 'getPrivateWsUrl').bind(exchange);
  const getPrivateWsUrl = (...args: unknown[]) =>
    addressOf(...args).replace(/\?listenKey=.*/, `$&&events=${PRIVATE_EVENTS}`);
  Object.assign(exchange, { getPrivateWsUrl });
}

/** A trade's `q` includes what met retail price improvement orders, which are not on the book. Its `nq` does not. */
function countBookTrades(exchange: Exchange): void {
  for (const name of ['parseTrade', 'parseWsTrade'] as const) {
    const parse = exchange[name].bind(exchange);
    exchange[name] = (trade, market) => parse(trade.nq === undefined ? trade : { ...trade, q: trade.nq }, market);
  }
}

export const binance: Profile = {
  venues: { binanceusdm: {}, binance: { ccxtId: 'binanceusdm' } },
  environments: { demo: (exchange) => exchange.enableDemoTrading(true) },
  // Binance allows a weight of 2,400 a minute and 300 orders in 10 s.
  budget: () => ({ perSecond: 32, burst: 300, ordersPerSecond: 18, areCancelsApart: true }),
  // 300 sockets may be opened in five minutes, and a symbol takes three.
  sockets: { dials: { perSecond: 0.18, burst: 44 } },
  // Fills can be had only by symbol, so a reading weighs 5, and 6 for each run: 20 a second at this pace.
  sharing: {
    orders: { perSecond: 6, burst: 10 },
    readEveryMs: (runs) => 320 * runs,
    fundingEveryMs: 15_000,
    tradeProbeMs: 10_000,
    // A renewal weighs 10, and comes three times in each time-out.
    deadManMsPerSymbol: 6_000,
  },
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
    const costOf = exchange.calculateRateLimiterCost.bind(exchange);
    exchange.calculateRateLimiterCost = (api, method, path, ...rest) =>
      (String(api).startsWith('fapi') ? WEIGHTS[`${method} ${path}`] : undefined) ?? costOf(api, method, path, ...rest);
    nameEvents(exchange);
    countBookTrades(exchange);
  },

  isOffBook: ({ nq }) => nq !== undefined && Number(nq) === 0,

  statedWaitMs: ({ body }, now) => Number(/banned until (\d+)/.exec(body)?.[1]) - now,

  instrument(market) {
    const bands = rowsWhere('filterType', 'PERCENT_PRICE', z.object({ multiplierUp: positive }));
    const [band] = read(bands, field(market.info, 'filters'), 'price filter');
    // Its quantitative rules restrict a busy account at an unfilled ratio of 0.99 over ten minutes.
    const terms = { closingExemption: 'any', orderQuota: { leastFilledShare: 0.01 } } as const;
    return { ...terms, ...(band && { priceBand: band.multiplierUp.minus(1).toNumber() }) };
  },

  priceSources: (market) => [
    {
      gives: ['index', 'mark', 'funding'],
      quietMs: 3_000,
      watch: async (exchange) =>
        read(streamedPrices, (await exchange.watchMarkPrice(market.symbol)).info, 'mark price'),
      poll: (exchange) =>
        endpoints<binanceusdm>(exchange)(
          `${apiOf(market)}PublicGetPremiumIndex`,
          { symbol: market.id },
          market.inverse ? listedPrices : polledPrices,
        ),
    },
    {
      gives: [],
      quietMs: 60_000,
      async poll(exchange) {
        const intervals = rowsWhere('symbol', market.id, z.object({ fundingIntervalHours: double }));
        const [listed] = await endpoints<binanceusdm>(exchange)(`${apiOf(market)}PublicGetFundingInfo`, {}, intervals);
        // Only symbols whose terms have been adjusted are listed.
        return { fundingIntervalMs: (listed?.fundingIntervalHours ?? 8) * HOUR_MS };
      },
    },
  ],

  orderErrors: BINANCE_ERRORS,
  yieldsOnSelfTrade: true,
  privateApi: binancePrivateApi,
};

export const binanceCoinM: Profile = { ...binance, venues: { binancecoinm: {} } };
