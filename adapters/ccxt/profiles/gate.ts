import type { gate as Api, Exchange } from 'ccxt';
import * as z from 'zod';
import { endpoints } from '../wire/raw-api.js';
import { double, field, priceOrNone, read } from '../wire/shapes.js';
import { toGateText } from './gate-client-id.js';
import { GATE_ERRORS } from './gate-errors.js';
import { gatePrivateApi } from './gate-private-api.js';
import { seconds } from './gate-replies.js';
import { ORDER_EXPIRY_MS, type Profile, type Reading } from './profile.js';

const prices = z
  .object({ index_price: priceOrNone, mark_price: priceOrNone })
  .transform((row): Reading => ({ index: row.index_price, mark: row.mark_price }));

const funding = z.object({ funding_rate: double, funding_next_apply: seconds, funding_interval: seconds }).transform(
  (row): Reading => ({
    funding: { rate: row.funding_rate, nextSettlement: row.funding_next_apply },
    fundingIntervalMs: row.funding_interval,
  }),
);

function correctMarketData(exchange: Exchange): void {
  // ccxt cuts a book's time to the second, which makes a polled book look older than the stream's last.
  const parseOrderBook = exchange.parseOrderBook.bind(exchange);
  exchange.parseOrderBook = (book, symbol, _time, ...keys) =>
    parseOrderBook(book, symbol, read(seconds, field(book, 'current'), 'book time'), ...keys);
  // A candle counts contracts.
  const parseOHLCV = exchange.parseOHLCV.bind(exchange);
  exchange.parseOHLCV = (candle, market) => {
    const [time, open, high, low, close, contracts] = parseOHLCV(candle, market);
    const basePerContract = Number(market?.contractSize) / (market?.inverse ? Number(close) : 1);
    return [time, open, high, low, close, contracts && contracts * basePerContract];
  };
}

export const gate: Profile = {
  venues: { gate: {} },
  environments: { testnet: (exchange) => exchange.setSandboxMode(true) },
  // A cost of 1 stands for an endpoint that allows 200 requests in 10 seconds. Orders may go at 100 a second.
  budget: () => ({ perSecond: 45, burst: 90, ordersPerSecond: 20 }),
  endpointLimit: (_path, cost) => ({ most: 200 / cost, windowMs: 10_000 }),
  pollsTrades: true,
  candleVolumeInBase: true,
  wireClientId: toGateText,

  adapt(exchange) {
    exchange.has.fetchCurrencies = false;
    exchange.options.fetchMarkets = { types: ['swap'] };
    // Unset, ccxt would ask the venue. Futures are traded alike on both kinds of account.
    exchange.options.unifiedAccount = false;
    const sign = exchange.sign.bind(exchange);
    exchange.sign = (path, api, method, params) => {
      const request = sign(path, api, method, params);
      if (path === '{settle}/orders' && method === 'POST')
        request.headers['x-gate-exptime'] = String(exchange.milliseconds() + ORDER_EXPIRY_MS);
      return request;
    };
    correctMarketData(exchange);
  },

  // A contract that is being delisted can still be closed.
  isTrading: ({ info, active }) => active !== false || field(info, 'status') === 'delisting',
  instrument: ({ info }) => ({ priceBand: read(priceOrNone, field(info, 'order_price_deviate'), 'price band') }),
  // Takeovers of liquidated positions, and deleveraging.
  isOffBook: (trade) => trade.is_internal === true,

  priceSources({ id: contract, settleId: settle, symbol }) {
    const poll = (shape: z.ZodType<Reading>) => (exchange: Exchange) =>
      endpoints<Api>(exchange)('publicFuturesGetSettleContractsContract', { settle, contract }, shape);
    return [
      {
        gives: ['index', 'mark'],
        quietMs: 3_000,
        watch: async (exchange) => read(prices, (await exchange.watchTicker(symbol)).info, 'ticker'),
        poll: poll(prices),
      },
      // The ticker has the rate, but not when it is due.
      { gives: ['funding'], quietMs: 5_000, poll: poll(funding) },
    ];
  },

  orderErrors: GATE_ERRORS,
  // No `yieldsOnSelfTrade`: Gate refuses `stp_act` from an account outside a self-trade group, and inside one the
  // default already cancels the newer order.
  privateApi: gatePrivateApi,
};
