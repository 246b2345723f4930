import type { bitget as Api } from 'ccxt';
import * as z from 'zod';
import { endpoints } from '../wire/raw-api.js';
import { averageOrNone, double, field, priceOrNone, read } from '../wire/shapes.js';
import { BITGET_ERRORS } from './bitget-errors.js';
import { bitgetPrivateApi } from './bitget-private-api.js';
import { first, scopeOf } from './bitget-replies.js';
import type { Profile, Reading } from './profile.js';

const HOUR_MS = 3_600_000;

const prices = z
  .object({ ts: double, indexPrice: priceOrNone, markPrice: priceOrNone })
  .transform((row): Reading => ({ timestamp: row.ts, index: row.indexPrice, mark: row.markPrice }));

const funding = z.object({ fundingRate: double, fundingRateInterval: priceOrNone, nextUpdate: priceOrNone }).transform(
  ({ fundingRate, fundingRateInterval, nextUpdate }): Reading => ({
    funding: { rate: fundingRate, nextSettlement: nextUpdate },
    fundingIntervalMs: fundingRateInterval && fundingRateInterval * HOUR_MS,
  }),
);

const limits = z.object({
  buyLimitPriceRatio: priceOrNone,
  sellLimitPriceRatio: priceOrNone,
  maxOrderQty: averageOrNone,
});

export const bitget: Profile = {
  venues: { bitget: {} },
  environments: {
    // REST keeps its host, and ccxt adds a header to each request.
    demo(exchange) {
      exchange.enableDemoTrading(true);
      Object.assign(exchange.urls.api, { ws: exchange.urls.api.demo });
    },
  },
  // A cost of 1 stands for an endpoint that allows 20 requests a second. Orders may go at 10, and so may cancels.
  budget: () => ({ perSecond: 70, burst: 100, ordersPerSecond: 5, orderBurst: 3, areCancelsApart: true }),
  endpointLimit: (_path, cost) => ({ most: 20 / cost, windowMs: 1_000 }),
  // 300 sockets may be opened in five minutes.
  sockets: { dials: { perSecond: 0.7, burst: 60 } },
  sharing: { orders: { perSecond: 4, burst: 3 }, readEveryMs: (runs) => 200 * runs, fundingEveryMs: 10_000 },
  pollsTrades: true,
  candleVolumeInBase: true,
  yieldsOnSelfTrade: true,

  adapt(exchange) {
    exchange.has.fetchCurrencies = false;
    exchange.options.fetchMarkets = { types: ['swap'] };
    // Unset, ccxt would ask the venue which kind of account this is. Market data is the same for both.
    exchange.options.uta = false;
    exchange.options.fetchTrades = { swap: { method: 'publicMixGetV2MixMarketFills' } };
  },

  // Under `limit_open` a position can still be closed.
  isTrading: ({ info, active }) => active !== false || field(info, 'symbolStatus') === 'limit_open',

  instrument({ info }) {
    const { buyLimitPriceRatio: above, sellLimitPriceRatio: below, maxOrderQty } = read(limits, info, 'limits');
    return {
      ...(above && below && { priceBand: Math.min(above, below) }),
      ...(maxOrderQty && { maxSize: maxOrderQty }),
    };
  },

  priceSources(market) {
    const scope = scopeOf(market);
    return [
      {
        gives: ['index', 'mark'],
        quietMs: 3_000,
        watch: async (exchange) => read(prices, (await exchange.watchTicker(market.symbol)).info, 'ticker'),
        poll: (exchange) => endpoints<Api>(exchange)('publicMixGetV2MixMarketTicker', scope, first(prices)),
      },
      {
        gives: ['funding'],
        quietMs: 5_000,
        poll: (exchange) => endpoints<Api>(exchange)('publicMixGetV2MixMarketCurrentFundRate', scope, first(funding)),
      },
    ];
  },

  orderErrors: BITGET_ERRORS,
  privateApi: bitgetPrivateApi,
};
