import type { bybit as Api } from 'ccxt';
import * as z from 'zod';
import { Decimal } from '../../../src/domain/decimal.js';
import { codes } from '../wire/failures.js';
import { endpoints } from '../wire/raw-api.js';
import { double, field, optional, priceOrNone, read } from '../wire/shapes.js';
import { bybitPrivateApi, categoryOf } from './bybit-private-api.js';
import { ORDER_EXPIRY_MS, type Profile, type Reading } from './profile.js';

const HOUR_MS = 3_600_000;
/** How long Bybit shuts out an address that asks too often. */
const ADDRESS_BAN_MS = 600_000;
const QUERY_EXPIRY_MS = 10_000;

const ticker = z
  .object({
    indexPrice: priceOrNone,
    markPrice: priceOrNone,
    fundingRate: optional(double),
    nextFundingTime: priceOrNone,
    fundingIntervalHour: priceOrNone,
  })
  .transform(
    ({ indexPrice, markPrice, fundingRate: rate, nextFundingTime: nextSettlement, fundingIntervalHour }): Reading => ({
      index: indexPrice,
      mark: markPrice,
      funding: rate === undefined ? undefined : { rate, nextSettlement },
      fundingIntervalMs: fundingIntervalHour && fundingIntervalHour * HOUR_MS,
    }),
  );

const tickers = z.object({ time: double, result: z.object({ list: z.tuple([ticker]) }) });

export const bybit: Profile = {
  venues: { bybit: {} },
  environments: {
    testnet: (exchange) => exchange.setSandboxMode(true),
    demo: (exchange) => exchange.enableDemoTrading(true),
  },
  // 20 queries a second, of the 50 that each endpoint allows, and 10 orders.
  budget: () => ({ perSecond: 100, burst: 200, ordersPerSecond: 8 }),
  pollsTrades: true,
  candleVolumeInBase: true,

  adapt(exchange) {
    exchange.has.fetchCurrencies = false;
    Object.assign(exchange.options, {
      fetchMarkets: { types: ['linear', 'inverse'] },
      // Bybit has no other kind of account any more, and presetting these spares two probes.
      enableUnifiedAccount: true,
      enableUnifiedMargin: false,
    });
    const sign = exchange.sign.bind(exchange);
    exchange.sign = (path, ...rest) => {
      exchange.options.recvWindow = path === 'v5/order/create' ? ORDER_EXPIRY_MS : QUERY_EXPIRY_MS;
      return sign(path, ...rest);
    };
  },

  statedWaitMs: ({ status, headers, body }, now) =>
    status === 403 && /too frequent/i.test(body)
      ? ADDRESS_BAN_MS
      : Number(headers['x-bapi-limit-reset-timestamp']) - now,

  instrument(market) {
    const band = read(priceOrNone, field(field(market.info, 'riskParameters'), 'priceLimitRatioX'), 'price band');
    return {
      takerFeeBps: new Decimal(5.5),
      makerFeeBps: new Decimal(2),
      // An inverse quantity is in dollars; ccxt takes the least order for the contract size.
      contractValue: new Decimal(1),
      ...(band !== undefined && { priceBand: band }),
    };
  },

  isOffBook: (trade) => trade.BT === true || trade.isBlockTrade === true,

  priceSources: (market) => [
    {
      gives: ['index', 'mark', 'funding'],
      quietMs: 3_000,
      async watch(exchange) {
        const { info, timestamp } = await exchange.watchTicker(market.symbol);
        return { ...read(ticker, info, 'ticker'), timestamp };
      },
      async poll(exchange) {
        const request = { category: categoryOf(market), symbol: market.id };
        const { time, result } = await endpoints<Api>(exchange)('publicGetV5MarketTickers', request, tickers);
        return { ...result.list[0], timestamp: time };
      },
    },
  ],

  orderErrors: {
    // Two kinds of duplicate, and a timeout that ccxt files under InvalidOrder.
    doubtful: codes('retCode', 110072, 10014, 170146),
    refusals: {
      'reduce-only': codes('retCode', 110017),
      'too-small': new RegExp(`${codes('retCode', 110094).source}|minimum limit`),
      'price-band': codes('retCode', 110003),
    },
  },

  privateApi: bybitPrivateApi,
};
