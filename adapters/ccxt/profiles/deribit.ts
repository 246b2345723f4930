import { randomInt } from 'node:crypto';
import type { deribit as Api, Exchange } from 'ccxt';
import * as z from 'zod';
import { Decimal } from '../../../src/domain/decimal.js';
import { codes } from '../wire/failures.js';
import { endpoints, intercept } from '../wire/raw-api.js';
import { double, field, optional, positive, priceOrNone, read } from '../wire/shapes.js';
import { deribitErrors } from './deribit-errors.js';
import { paceTransactionLog } from './deribit-funding.js';
import { deribitPrivateApi, result } from './deribit-private-api.js';
import type { Profile, Reading } from './profile.js';

const QUOTED_PER_MS = 8 * 3_600_000;

/** `current_funding` is the rate now; `funding_8h`, which ccxt reports, is the average of the past eight hours. */
const ticker = z
  .object({ timestamp: double, index_price: priceOrNone, mark_price: priceOrNone, current_funding: optional(double) })
  .transform(
    ({ timestamp, index_price, mark_price, current_funding: rate }): Reading => ({
      timestamp,
      index: index_price,
      mark: mark_price,
      funding: rate === undefined ? undefined : { rate, continuous: true },
      fundingIntervalMs: QUOTED_PER_MS,
    }),
  );

/** ccxt applies Deribit's changes without checking that each follows the last, and merges a snapshot like a change. */
function checkBookSequence(exchange: Exchange): void {
  let lastChange: unknown;
  intercept(exchange, (message) => {
    const params = field(message, 'params');
    if (!String(field(params, 'channel')).startsWith('book.')) return false;
    const change = field(params, 'data');
    if (field(change, 'type') === 'snapshot') exchange.orderbooks = {};
    else if (String(field(change, 'prev_change_id')) !== String(lastChange)) throw new Error('a book update was lost');
    lastChange = field(change, 'change_id');
    return false;
  });
}

export const deribit: Profile = {
  venues: { deribit: {} },
  environments: { testnet: (exchange) => exchange.setSandboxMode(true) },
  // The lowest tier allows 20 queries and 5 orders a second.
  budget: () => ({ perSecond: 18, burst: 80, ordersPerSecond: 5 }),
  // A reading takes three queries for each run: 10 a second at this pace.
  sharing: { orders: { perSecond: 2.5, burst: 4 }, readEveryMs: (runs) => 300 * runs, tradeProbeMs: 1_000 },
  pollsTrades: true,
  candleVolumeInBase: true,

  adapt(exchange) {
    exchange.has.fetchCurrencies = false;
    // Without this ccxt loads thousands of options.
    const fetchMarkets = exchange.fetchMarkets.bind(exchange);
    exchange.options.fetchMarkets = { types: ['future'] };
    exchange.fetchMarkets = () => fetchMarkets({ currency: 'any', kind: exchange.options.fetchMarkets.types[0] });
    // ccxt's nonce is the time, which two requests can share.
    exchange.nonce = () => randomInt(2 ** 47);
    checkBookSequence(exchange);
    paceTransactionLog(exchange);
  },

  // The transaction log is all that bookkeeping asks for, and has credits of its own.
  isEndpointLimit: ({ body }) => codes('code', 10028).test(body),

  // A locked or halted book is still `is_active`. The daily settlement takes only seconds.
  isTrading: ({ active, info }) =>
    active !== false && ['open', 'settlement'].includes(String(field(info, 'state') ?? 'open')),

  // Amounts are dollars if inverse and coins if linear, never contracts.
  sizePerVenueUnit: (market) =>
    new Decimal(1).div(market.inverse ? read(positive, market.contractSize, 'contract') : 1),

  // The step is one contract; ccxt takes the least order for it.
  instrument: (market) => ({
    lotSize: market.inverse ? new Decimal(1) : read(positive, market.contractSize, 'contract'),
  }),

  isOffBook: (trade) => Boolean(trade.block_trade_id ?? trade.combo_trade_id ?? trade.combo_id),

  priceSources: ({ id, symbol }) => [
    {
      gives: ['index', 'mark', 'funding'],
      quietMs: 3_000,
      watch: async (exchange) => read(ticker, (await exchange.watchTicker(symbol)).info, 'ticker'),
      poll: (exchange) => endpoints<Api>(exchange)('publicGetTicker', { instrument_name: id }, result(ticker)),
    },
  ],

  orderErrors: deribitErrors,
  privateApi: deribitPrivateApi,
};
