import type { deribit as Api } from 'ccxt';
import * as z from 'zod';
import { ZERO } from '../../../src/domain/decimal.js';
import { allPages, distinct } from '../wire/paging.js';
import { endpoints, intercept, rowsWhere } from '../wire/raw-api.js';
import {
  averageOrNone,
  decimal,
  double,
  field,
  id,
  label,
  optional,
  positive,
  priceOrNone,
  read,
  side,
  unsigned,
} from '../wire/shapes.js';
import type { ApiContext, PrivateApi, VenueFill, VenueOrder } from './private-api.js';
import { ORDER_EXPIRY_MS } from './profile.js';

const DAY_MS = 86_400_000;
/** Deribit lists a trade as recent for a day, and as historical from a few seconds after it is made. */
const RECENT_MS = 23 * 3_600_000;
const FINAL = ['filled', 'cancelled', 'rejected'];

export const result = <T>(shape: z.ZodType<T>) => z.object({ result: shape }).transform((reply) => reply.result);

const order = z
  .object({
    order_id: id,
    label,
    order_state: z.string(),
    // A trigger order has none until it fires.
    filled_amount: optional(unsigned),
    average_price: averageOrNone,
  })
  .refine((row) => row.filled_amount !== undefined || !row.label?.match(/^[0-9a-f]{32}$/), 'has no filled amount')
  .transform(
    (row): VenueOrder => ({
      clientId: row.label,
      venueOrderId: row.order_id,
      status: FINAL.includes(row.order_state) ? 'closed' : 'open',
      filled: row.filled_amount ?? ZERO,
      averagePrice: row.average_price,
    }),
  );

const trade = z
  .object({
    trade_id: id,
    order_id: id,
    label,
    timestamp: double,
    direction: side,
    amount: positive,
    price: positive,
    fee: decimal,
    fee_currency: optional(z.string()),
    liquidity: z.enum(['M', 'T']),
    /** Which sides were being liquidated: M, T or MT. */
    liquidation: optional(z.string()),
  })
  .transform(
    (row): VenueFill => ({
      tradeId: row.trade_id,
      venueOrderId: row.order_id,
      clientId: row.label,
      time: row.timestamp,
      side: row.direction,
      size: row.amount,
      price: row.price,
      fee: row.fee,
      feeCurrency: row.fee_currency,
      maker: row.liquidity === 'M',
      forced: row.liquidation?.includes(row.liquidity) ? 'liquidation' : undefined,
    }),
  );

const position = result(
  z.object({
    direction: z.enum(['buy', 'sell', 'zero']),
    size: decimal,
    size_currency: optional(decimal),
    estimated_liquidation_price: priceOrNone,
  }),
);
const placed = result(z.object({ order, trades: z.array(trade) }));
const tradePage = result(z.object({ trades: z.array(trade), has_more: z.boolean() }));
const logPage = result(z.object({ logs: z.array(z.unknown()), continuation: optional(id) }));
const logEntry = z.object({ id, timestamp: double, interest_pl: optional(decimal) });

export function deribitPrivateApi({ market, queries, orders }: ApiContext): PrivateApi {
  const scope = { instrument_name: market.id };
  const currency = market.settleId;
  const ask = endpoints<Api>(queries);
  const act = endpoints<Api>(orders);
  const ourOrders = rowsWhere('instrument_name', market.id, order);
  const ourTrades = rowsWhere('instrument_name', market.id, trade);

  const tradesSince = (since: number, filter: object) =>
    allPages(async (from: number | undefined) => {
      const window = { start_timestamp: from ?? since, end_timestamp: queries.milliseconds() + DAY_MS };
      const request = { ...scope, ...window, ...filter, count: 1_000, sorting: 'asc' };
      const { trades, has_more } = await ask('privateGetGetUserTradesByInstrumentAndTime', request, tradePage);
      return { rows: trades, next: has_more ? (trades.at(-1)?.time ?? from ?? since) : undefined };
    });

  /** This instrument's trades and daily settlements, oldest first. Each books the funding accrued since the last. */
  async function ledger(start_timestamp: number, end_timestamp: number) {
    const entries = await allPages(async (continuation: string | undefined) => {
      const request = { currency, start_timestamp, end_timestamp, count: 250, ...(continuation && { continuation }) };
      const page = await ask('privateGetGetTransactionLog', request, logPage);
      return { rows: page.logs, next: page.continuation };
    });
    const ours = entries.filter((entry) => field(entry, 'instrument_name') === market.id);
    return read(z.array(logEntry), ours, 'transaction log').sort((a, b) => a.timestamp - b.timestamp);
  }

  return {
    async identify() {
      const summary = result(z.object({ id: label }));
      return { accountId: (await ask('privateGetGetAccountSummary', { currency, extended: true }, summary)).id };
    },

    async holdings() {
      const row = await ask('privateGetGetPosition', scope, position);
      if (row.direction === 'zero') return [];
      // `size` is in dollars even for a linear perpetual, whose orders are in coins.
      const amount = market.inverse ? row.size : row.size_currency;
      if (amount === undefined) throw new Error("the venue's position has no size in coins");
      const size = row.direction === 'sell' ? amount.abs().neg() : amount.abs();
      return [{ size, liquidationPrice: row.estimated_liquidation_price }];
    },

    async place(ticket) {
      const request = {
        ...scope,
        type: 'limit',
        amount: ticket.amount,
        price: ticket.price,
        // Without reject_post_only, Deribit would move the price instead.
        ...(ticket.postOnly
          ? { post_only: true, reject_post_only: true }
          : { post_only: false, time_in_force: 'immediate_or_cancel' }),
        reduce_only: true,
        label: ticket.clientId,
        valid_until: queries.milliseconds() + ORDER_EXPIRY_MS,
      };
      const reply = await act(ticket.side === 'buy' ? 'privateGetBuy' : 'privateGetSell', request, placed);
      return { orders: [reply.order], fills: reply.trades };
    },

    async cancel(clientId, order_id) {
      if (order_id !== undefined) return { orders: [await act('privateGetCancel', { order_id }, result(order))] };
      await act('privateGetCancelByLabel', { label: clientId, currency }, z.unknown());
      return {};
    },

    lookup: async (clientId) =>
      (await ask('privateGetGetOrderStateByLabel', { currency, label: clientId }, result(ourOrders)))[0],

    openOrders: () => ask('privateGetGetOpenOrdersByInstrument', scope, result(ourOrders)),

    async fills(since) {
      const older = queries.milliseconds() - since > RECENT_MS ? await tradesSince(since, { historical: true }) : [];
      return distinct([...older, ...(await tradesSince(since, {}))], (fill) => fill.tradeId);
    },

    fundingEveryMs: 10_000,
    async funding(since, isFirst) {
      const entries = await ledger(since, queries.milliseconds() + DAY_MS);
      const payments = entries.map((entry) => ({
        id: entry.id,
        time: entry.timestamp,
        amount: entry.interest_pl?.neg() ?? ZERO,
      }));
      const [first, ...rest] = payments;
      if (!isFirst || first === undefined || first.amount.isZero()) return payments;
      // The first entry also holds what accrued before `since`, which is taken off in proportion to time.
      const accruingFrom = (await ledger(since - DAY_MS, since - 1)).at(-1)?.timestamp ?? since - DAY_MS;
      const amount = first.amount.times(first.time - since).div(first.time - accruingFrom);
      return [{ ...first, amount: amount.toSignificantDigits(8) }, ...rest];
    },

    async stream(exchange, report) {
      intercept(exchange, (message) => {
        const params = field(message, 'params');
        const [channel, rows] = [String(field(params, 'channel')), [field(params, 'data')].flat()];
        if (channel.startsWith('user.orders.')) report(() => ({ orders: read(ourOrders, rows, 'order') }));
        if (channel.startsWith('user.trades.')) report(() => ({ fills: read(ourTrades, rows, 'fills') }));
        return channel.startsWith('user.');
      });
      // Left to itself, the second of two watches would subscribe without waiting for the login.
      await Reflect.get(exchange, 'authenticate').call(exchange);
      return Promise.all([exchange.watchOrders(market.symbol), exchange.watchMyTrades(market.symbol)]);
    },
  };
}
