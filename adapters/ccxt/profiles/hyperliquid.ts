import type { hyperliquid as Api, Exchange } from 'ccxt';
import * as z from 'zod';
import { Decimal } from '../../../src/domain/decimal.js';
import { endpoints } from '../wire/raw-api.js';
import { double, field, priceOrNone, read } from '../wire/shapes.js';
import { hyperliquidErrors } from './hyperliquid-errors.js';
import { pollPublicTrades, streamBothBooks } from './hyperliquid-market-data.js';
import { hyperliquidPrivateApi } from './hyperliquid-private-api.js';
import type { Profile, Reading } from './profile.js';

const HOUR_MS = 3_600_000;
/** A price has at most this many decimals, less those of the size. */
const PRICE_PLACES = 6;

const context = z.object({ oraclePx: priceOrNone, markPx: priceOrNone, funding: double });
const everyContext = z.tuple([z.unknown(), z.array(z.unknown())]);

function readContext(exchange: Exchange, raw: unknown): Reading {
  const { oraclePx, markPx, funding } = read(context, raw, 'asset context');
  const nextSettlement = (Math.floor(exchange.milliseconds() / HOUR_MS) + 1) * HOUR_MS;
  return { index: oraclePx, mark: markPx, funding: { rate: funding, nextSettlement }, fundingIntervalMs: HOUR_MS };
}

/** The venue's weights. A list costs one more for every 20 rows, or 60 candles, so these allow for the usual length. */
const WEIGHTS: Record<string, number> = {
  l2Book: 2,
  clearinghouseState: 2,
  orderStatus: 2,
  exchangeStatus: 2,
  recentTrades: 21,
  userFillsByTime: 21,
  userFunding: 21,
  candleSnapshot: 25,
  fundingHistory: 25,
  userRole: 60,
};
const USUAL_WEIGHT = 20;
const ROWS_PER_WEIGHT = 20;

export const hyperliquid: Profile = {
  venues: { hyperliquid: {} },
  environments: { testnet: (exchange) => exchange.setSandboxMode(true) },
  // Hyperliquid allows a weight of 1,200 a minute: the burst, 60 s of the steady rate, and 80 for orders, which never wait.
  budget: () => ({ perSecond: 14.5, burst: 250, ordersPerSecond: 10, areCancelsApart: true }),
  surcharge: (params, reply) =>
    Array.isArray(reply) && /^userF(ills|unding)/.test(String(field(params, 'type')))
      ? Math.max(0, Math.floor(reply.length / ROWS_PER_WEIGHT) - 1)
      : 0,
  // An address may have 10 sockets, and open 30 a minute.
  sockets: { dials: { perSecond: 0.25, burst: 12 }, mostForMarkets: 6 },
  // Each second: 7.2 for reading the account, 5 for orders and cancels, 0.7 for funding and 1 for probes.
  sharing: {
    orders: { perSecond: 2.5, burst: 8 },
    readEveryMs: () => 6_000,
    fundingEveryMs: 30_000,
    tradeProbeMs: 20_000,
  },
  pollsTrades: true,
  tradePollMs: 10_000,
  candleVolumeInBase: true,

  adapt(exchange) {
    exchange.has.fetchCurrencies = false;
    exchange.options.fetchMarkets = { types: ['swap'] };
    // Before any order of its own, ccxt approves a fee for its builder and sets its referrer.
    Object.assign(exchange, { initializeClient: async () => true });
    // ccxt counts all but the lightest queries at half their weight, or less.
    exchange.calculateRateLimiterCost = (_api, _method, path, params) =>
      path === 'info' ? (WEIGHTS[String(field(params, 'type'))] ?? USUAL_WEIGHT) : 1;
    streamBothBooks(exchange);
    pollPublicTrades(exchange);
  },

  // ccxt derives a tick from the price at start-up, which is wrong once the price crosses a power of ten.
  instrument: (market) => ({
    priceTick: new Decimal(10).pow(read(double, field(market.info, 'szDecimals'), 'size decimals') - PRICE_PLACES),
    priceFigures: 5,
    // Once an address has spent its first 10,000 requests, it has only those that it earns.
    orderQuota: { requestsPerQuote: 1 },
  }),

  priceSources: ({ symbol, baseId }) => [
    {
      gives: ['index', 'mark', 'funding'],
      quietMs: 5_000,
      watch: async (exchange) => readContext(exchange, (await exchange.watchTicker(symbol)).info),
      async poll(exchange) {
        const [, contexts] = await endpoints<Api>(exchange)(
          'publicPostInfo',
          { type: 'metaAndAssetCtxs' },
          everyContext,
        );
        return readContext(exchange, contexts[Number(baseId)]);
      },
    },
  ],

  orderErrors: hyperliquidErrors,
  privateApi: hyperliquidPrivateApi,
};
