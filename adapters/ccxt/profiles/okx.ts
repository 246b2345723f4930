import type { okx as Api, Exchange } from 'ccxt';
import * as z from 'zod';
import { endpoints } from '../wire/raw-api.js';
import { double, field, id, priceOrNone, read } from '../wire/shapes.js';
import { ENDPOINT_LIMIT, OKX_ERRORS } from './okx-errors.js';
import { first, okxPrivateApi } from './okx-private-api.js';
import { ORDER_EXPIRY_MS, type Profile, type Reading } from './profile.js';

const mark = z
  .object({ ts: double, markPx: priceOrNone })
  .transform((row) => ({ timestamp: row.ts, mark: row.markPx }));
const index = z
  .object({ ts: double, idxPx: priceOrNone })
  .transform((row) => ({ timestamp: row.ts, index: row.idxPx }));

/** `fundingTime` is the coming settlement, and `nextFundingTime` the one after it. */
const funding = z.object({ fundingRate: double, fundingTime: double, nextFundingTime: priceOrNone }).transform(
  ({ fundingRate, fundingTime, nextFundingTime }): Reading => ({
    funding: { rate: fundingRate, nextSettlement: fundingTime },
    fundingIntervalMs: nextFundingTime && nextFundingTime - fundingTime,
  }),
);

/** ccxt's own way to this channel needs the spot markets loaded, and not every index has a spot pair. */
async function watchIndex(exchange: Exchange, instId: string): Promise<Reading> {
  const { symbol } = exchange.safeMarket(instId, undefined, '-');
  const url = `${exchange.urls.api.ws}/public${exchange.options.sandboxMode ? '?brokerId=9999' : ''}`;
  const hash = `index-tickers::${symbol}`;
  const request = { op: 'subscribe', args: [{ channel: 'index-tickers', instId }] };
  return read(index, field(field(await exchange.watch(url, hash, request, hash), symbol), 'info'), 'index');
}

export const okx: Profile = {
  venues: { okx: {}, myokx: {}, okxus: {} },
  environments: { demo: (exchange) => exchange.setSandboxMode(true) },
  // A cost of 1 stands for an endpoint that allows 10 requests a second. Orders may go at 30 on each market.
  budget: () => ({ perSecond: 30, burst: 60, ordersPerSecond: 15, areCancelsApart: true }),
  endpointLimit: (_path, cost) => ({ most: 20 / cost, windowMs: 2_000 }),
  // Three sockets may be opened in a second.
  sockets: { dials: { perSecond: 1.6, burst: 1 } },
  sharing: { orders: { perSecond: 12, burst: 12 }, readEveryMs: () => 2_000, fundingEveryMs: 4_000 },
  pollsTrades: true,
  candleVolumeInBase: true,

  adapt(exchange) {
    exchange.has.fetchCurrencies = false;
    exchange.options.fetchMarkets = { types: ['swap'] };
    const sign = exchange.sign.bind(exchange);
    exchange.sign = (path, api, method, params) => {
      const request = sign(path, api, method, params);
      if (path === 'trade/order' && method === 'POST')
        request.headers.expTime = String(exchange.milliseconds() + ORDER_EXPIRY_MS);
      return request;
    };
  },

  isEndpointLimit: ({ body }) => ENDPOINT_LIMIT.test(body),
  // Source 1 is a trade with a retail price improvement order.
  isOffBook: ({ source }) => source === '1',

  priceSources({ id: instId, symbol, info }) {
    const indexId = read(id, field(info, 'uly') || field(info, 'instFamily'), 'index name');
    return [
      {
        gives: ['mark'],
        quietMs: 3_000,
        watch: async (exchange) => read(mark, (await exchange.watchMarkPrice(symbol)).info, 'mark price'),
        poll: (exchange) =>
          endpoints<Api>(exchange)('publicGetPublicMarkPrice', { instType: 'SWAP', instId }, first(mark)),
      },
      {
        gives: ['index'],
        quietMs: 3_000,
        watch: (exchange) => watchIndex(exchange, indexId),
        poll: (exchange) => endpoints<Api>(exchange)('publicGetMarketIndexTickers', { instId: indexId }, first(index)),
      },
      {
        gives: ['funding'],
        // Pushed only every 30 to 90 seconds.
        quietMs: 30_000,
        watch: async (exchange) => read(funding, (await exchange.watchFundingRate(symbol)).info, 'funding rate'),
        poll: (exchange) => endpoints<Api>(exchange)('publicGetPublicFundingRate', { instId }, first(funding)),
      },
    ];
  },

  orderErrors: OKX_ERRORS,
  yieldsOnSelfTrade: true,
  privateApi: okxPrivateApi,
};
