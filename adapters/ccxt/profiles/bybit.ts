import { createSign } from 'node:crypto';
import type { bybit as Api, Exchange } from 'ccxt';
import * as z from 'zod';
import { Decimal } from '../../../src/domain/decimal.js';
import { endpoints } from '../wire/raw-api.js';
import { double, field, optional, priceOrNone, read } from '../wire/shapes.js';
import { BYBIT_ERRORS, ENDPOINT_LIMIT } from './bybit-errors.js';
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

const priceLimits = optional(z.object({ priceLimitRatioX: priceOrNone, priceLimitRatioY: priceOrNone }));

/** A national site: REST at api.`domain`, and sockets at stream.`socketDomain`. */
const site = (domain: string, socketDomain = domain) => ({
  ccxtId: 'bybit',
  point(exchange: Exchange) {
    exchange.hostname = domain;
    exchange.urls.api.ws = JSON.parse(JSON.stringify(exchange.urls.api.ws).replaceAll('{hostname}', socketDomain));
  },
});

/** ccxt signs requests with an RSA key, but takes it for an HMAC secret in the socket's login. */
function logInWithRsa(exchange: Exchange): void {
  const hmac = (text: Uint8Array) => createSign('RSA-SHA256').update(text).sign(exchange.secret, 'base64');
  if (exchange.secret?.includes('PRIVATE KEY')) Object.assign(exchange, { hmac });
}

export const bybit: Profile = {
  venues: {
    bybit: {},
    bybitae: site('bybit.ae'),
    bybiteu: site('bybit.eu'),
    bybitge: site('bybitgeorgia.ge'),
    bybitid: site('bybit.id'),
    bybitjp: site('manepa.jp'),
    bybitkz: site('bybit.kz'),
    bybitnl: site('bybit.nl', 'bybit.com'),
    bybittr: site('bybit.tr'),
  },
  environments: {
    testnet: (exchange) => exchange.setSandboxMode(true),
    demo: (exchange) => exchange.enableDemoTrading(true),
  },
  // 20 queries a second, of the 120 that an address may make. Any second may hold 10 orders, and 10 cancels.
  budget: () => ({ perSecond: 100, burst: 200, ordersPerSecond: 5, orderBurst: 3, areCancelsApart: true }),
  endpointLimit: (path) =>
    path.startsWith('v5/market/') ? undefined : { most: /fee-rate|query-api/.test(path) ? 10 : 50, windowMs: 1_000 },
  // 500 sockets may be opened in five minutes.
  sockets: { dials: { perSecond: 1.2, burst: 100 } },
  sharing: { orders: { perSecond: 4, burst: 3 }, readEveryMs: () => 2_000, fundingEveryMs: 4_000 },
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
    logInWithRsa(exchange);
  },

  isEndpointLimit: ({ body }) => ENDPOINT_LIMIT.test(body),

  isTrading: ({ info }) =>
    field(info, 'status') === 'PreLaunch'
      ? field(field(info, 'preListingInfo'), 'curAuctionPhase') === 'ContinuousTrading'
      : field(info, 'status') === 'Trading',

  statedWaitMs: ({ status, headers, body }, now) =>
    status === 403 && /too frequent/i.test(body)
      ? ADDRESS_BAN_MS
      : Number(headers['x-bapi-limit-reset-timestamp']) - now,

  instrument(market) {
    const limits = read(priceLimits, field(market.info, 'riskParameters'), 'price band');
    return {
      takerFeeBps: new Decimal(5.5),
      makerFeeBps: new Decimal(2),
      // An inverse quantity is in dollars; ccxt takes the least order for the contract size.
      contractValue: new Decimal(1),
      priceBand: limits?.priceLimitRatioY ?? limits?.priceLimitRatioX,
      innerPriceBand: limits?.priceLimitRatioX,
    };
  },

  isOffBook: (trade) => [trade.BT, trade.isBlockTrade, trade.RPI, trade.isRPITrade].includes(true),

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

  orderErrors: BYBIT_ERRORS,
  yieldsOnSelfTrade: true,
  privateApi: bybitPrivateApi,
};
