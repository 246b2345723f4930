import type { hyperliquid as Api } from 'ccxt';
import * as z from 'zod';
import { Decimal } from '../../../src/domain/decimal.js';
import { endpoints } from '../wire/raw-api.js';
import { double, field, priceOrNone, read } from '../wire/shapes.js';
import { hyperliquidPrivateApi } from './hyperliquid-private-api.js';
import type { Profile, Reading } from './profile.js';

const HOUR_MS = 3_600_000;
/** A price has at most this many decimals, less those of the size. */
const PRICE_PLACES = 6;

const context = z.object({ oraclePx: priceOrNone, markPx: priceOrNone, funding: double }).transform(
  ({ oraclePx, markPx, funding }): Reading => ({
    index: oraclePx,
    mark: markPx,
    funding: { rate: funding, nextSettlement: (Math.floor(Date.now() / HOUR_MS) + 1) * HOUR_MS },
    fundingIntervalMs: HOUR_MS,
  }),
);

const everyContext = z.tuple([z.unknown(), z.array(z.unknown())]);
const HEAVY_QUERY_COST = 20;

export const hyperliquid: Profile = {
  venues: { hyperliquid: {} },
  environments: { testnet: (exchange) => exchange.setSandboxMode(true) },
  // Hyperliquid allows a weight of 1,200 a minute.
  budget: () => ({ perSecond: 13, burst: 400, ordersPerSecond: 10 }),
  // ccxt's fetchTrades gives the account's own.
  pollsTrades: false,
  candleVolumeInBase: true,

  adapt(exchange) {
    exchange.has.fetchCurrencies = false;
    exchange.options.fetchMarkets = { types: ['swap'] };
    // Before any order of its own, ccxt approves a fee for its builder and sets its referrer.
    Object.assign(exchange, { initializeClient: async () => true });
    // ccxt counts all but the lightest queries at half their weight, or less.
    const costOf = exchange.calculateRateLimiterCost.bind(exchange);
    exchange.calculateRateLimiterCost = (...request) => {
      const cost = Number(costOf(...request));
      return cost > 2 ? HEAVY_QUERY_COST : cost;
    };
  },

  // ccxt derives a tick from the price at start-up, which is wrong once the price crosses a power of ten.
  instrument: (market) => ({
    priceTick: new Decimal(10).pow(read(double, field(market.info, 'szDecimals'), 'size decimals') - PRICE_PLACES),
    priceFigures: 5,
  }),

  priceSources: ({ symbol, baseId }) => [
    {
      gives: ['index', 'mark', 'funding'],
      quietMs: 4_000,
      watch: async (exchange) => read(context, (await exchange.watchTicker(symbol)).info, 'asset context'),
      async poll(exchange) {
        const [, contexts] = await endpoints<Api>(exchange)(
          'publicPostInfo',
          { type: 'metaAndAssetCtxs' },
          everyContext,
        );
        return read(context, contexts[Number(baseId)], 'asset context');
      },
    },
  ],

  orderErrors: {
    unfilled: /could not immediately match/,
    refusals: {
      'would-cross': /Post only order would have immediately matched/,
      'reduce-only': /Reduce only order would increase position/,
      'too-small': /must have minimum value|has zero size/,
      'price-band': /away from the reference price|too far from oracle/,
      credentials: /User or API Wallet /,
      other: /"statuses"\s*:\s*\[\s*\{\s*"error"/,
    },
  },

  privateApi: hyperliquidPrivateApi,
};
