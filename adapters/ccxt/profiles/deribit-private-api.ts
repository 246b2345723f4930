import { createHmac, randomUUID } from 'node:crypto';
import type { deribit as Api } from 'ccxt';
import * as z from 'zod';
import type { StandingOrder } from '../../../src/domain/connection.js';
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
  shown,
  side,
  unsigned,
} from '../wire/shapes.js';
import { KEEP_MS, sharedBy, subscribeOnce } from '../wire/shared-queries.js';
import { deribitFunding } from './deribit-funding.js';
import type { ApiContext, Holding, PrivateApi, VenueFill } from './private-api.js';
import { ORDER_EXPIRY_MS } from './profile.js';
import { lookUpSettled, type ReadOrder, withoutDoubt } from './unfamiliar-status.js';

const DAY_MS = 86_400_000;
/** Deribit lists a trade as recent for a day, and as historical from a few seconds after it is made. */
const RECENT_MS = 23 * 3_600_000;
const OPEN = ['open', 'untriggered', 'triggered', 'speed_bumped'];
const FINAL = ['filled', 'cancelled', 'rejected'];

export const result = <T>(shape: z.ZodType<T>) => z.object({ result: shape }).transform((reply) => reply.result);

const readOrder = z
  .object({
    order_id: id,
    label,
    order_state: z.string(),
    // A trigger order has none until it fires.
    filled_amount: optional(unsigned),
    average_price: averageOrNone,
    cancel_reason: optional(z.string()),
  })
  .refine((row) => row.filled_amount !== undefined || !row.label?.match(/^[0-9a-f]{32}$/), 'has no filled amount')
  .transform(({ order_state: state, cancel_reason, ...row }): ReadOrder => {
    const known = {
      clientId: row.label,
      venueOrderId: row.order_id,
      filled: row.filled_amount ?? ZERO,
      averagePrice: row.average_price,
    };
    if (!FINAL.includes(state))
      return { ...known, status: 'open', ...(!OPEN.includes(state) && { unfamiliar: state }) };
    const note = cancel_reason ?? (state === 'rejected' ? state : undefined);
    return { ...known, status: 'closed', ...(note && note !== 'user_request' && { note }) };
  });
const order = readOrder.transform(withoutDoubt);

const standing = z
  .object({
    order_id: id,
    label,
    order_state: z.string(),
    direction: side,
    amount: unsigned,
    price: optional(z.union([z.literal('market_price').transform(() => undefined), unsigned])),
    trigger_price: optional(unsigned),
    reduce_only: optional(z.boolean()),
  })
  .transform(
    (row): StandingOrder => ({
      venueOrderId: row.order_id,
      clientId: row.label,
      side: row.direction,
      size: row.amount,
      price: row.price,
      ...(row.order_state === 'untriggered' && { trigger: { price: row.trigger_price } }),
      reduceOnly: row.reduce_only ?? false,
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

const position = z.object({
  direction: z.enum(['buy', 'sell', 'zero']),
  size: decimal,
  size_currency: optional(decimal),
  estimated_liquidation_price: priceOrNone,
  average_price: shown.entryPrice,
  mark_price: shown.markPrice,
  // `floating_profit_loss` counts only from the last daily settlement.
  total_profit_loss: shown.unrealized,
});

function toHolding(row: z.infer<typeof position>, isLinear: boolean): Holding {
  // `size` is in dollars even for a linear perpetual, whose orders are in coins.
  const amount = isLinear ? row.size_currency : row.size;
  if (amount === undefined) throw new Error("the venue's position has no size in coins");
  const size = row.direction === 'sell' ? amount.abs().neg() : amount.abs();
  return {
    size,
    liquidationPrice: row.estimated_liquidation_price,
    entryPrice: row.average_price,
    markPrice: row.mark_price,
    unrealized: row.total_profit_loss,
  };
}

const placed = result(z.object({ order, trades: z.array(trade) }));
const tradePage = result(z.object({ trades: z.array(trade), has_more: z.boolean() }));

export function deribitPrivateApi(context: ApiContext): PrivateApi {
  const { market, queries, orders } = context;
  const scope = { instrument_name: market.id };
  const currency = market.settleId;
  const ask = endpoints<Api>(queries);
  const act = endpoints<Api>(orders);
  const ours = <T>(shape: z.ZodType<T>) => rowsWhere('instrument_name', market.id, shape);
  const [ourOrders, ourTrades] = [ours(order), ours(trade)];
  const openOrders = () => ask('privateGetGetOpenOrdersByInstrument', scope, result(ourOrders));
  const findOrder = async (label: string) =>
    (await ask('privateGetGetOrderStateByLabel', { currency, label }, result(ours(readOrder))))[0];

  const tradesSince = (since: number, filter: object) =>
    allPages(async (from: number | undefined) => {
      const window = { start_timestamp: from ?? since, end_timestamp: queries.milliseconds() + DAY_MS };
      const request = { ...scope, ...window, ...filter, count: 1_000, sorting: 'asc' };
      const { trades, has_more } = await ask('privateGetGetUserTradesByInstrumentAndTime', request, tradePage);
      return { rows: trades, next: has_more ? (trades.at(-1)?.time ?? from ?? since) : undefined };
    });

  return {
    async identify() {
      const shape = result(z.object({ id: label, self_trading_reject_mode: label }));
      const askSummary = () => ask('privateGetGetAccountSummary', { currency, extended: true }, shape);
      const summary = await sharedBy(queries).kept('identity', KEEP_MS.identity, askSummary);
      return { accountId: summary.id, yieldsOnSelfTrade: summary.self_trading_reject_mode === 'reject_taker' };
    },

    // A login states the key's scope. The list of keys would too, along with the secrets of all the others.
    async permissions() {
      const [timestamp, nonce] = [queries.milliseconds(), randomUUID()];
      const signature = createHmac('sha256', String(queries.secret)).update(`${timestamp}\n${nonce}\n`).digest('hex');
      const login = { grant_type: 'client_signature', client_id: queries.apiKey, timestamp, nonce, signature };
      const granted = (await ask('publicGetAuth', login, result(z.object({ scope: z.string() })))).scope.split(' ');
      return { canTrade: granted.includes('trade:read_write'), canWithdraw: granted.includes('wallet:read_write') };
    },

    async holdings() {
      const row = await ask('privateGetGetPosition', scope, result(position));
      return row.direction === 'zero' ? [] : [toHolding(row, !market.inverse)];
    },

    async everyHolding() {
      const named = result(z.array(position.extend({ instrument_name: z.string() })));
      const rows = await ask('privateGetGetPositions', { currency: 'any' }, named);
      return rows
        .filter((row) => row.direction !== 'zero')
        .map(({ instrument_name: marketId, ...row }) => {
          const isLinear = queries.markets_by_id?.[marketId]?.[0]?.linear === true;
          return { ...toHolding(row, isLinear), marketId };
        });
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

    lookup: (clientId) => lookUpSettled(() => findOrder(clientId), openOrders),
    openOrders,
    standingOrders: () => ask('privateGetGetOpenOrdersByInstrument', scope, result(ours(standing))),

    async fills(since) {
      const older = queries.milliseconds() - since > RECENT_MS ? await tradesSince(since, { historical: true }) : [];
      return distinct([...older, ...(await tradesSince(since, {}))], (fill) => fill.tradeId);
    },

    fundingEveryMs: 10_000,
    funding: deribitFunding(context),

    stream(exchange, report) {
      intercept(exchange, (message) => {
        const params = field(message, 'params');
        const [channel, rows] = [String(field(params, 'channel')), [field(params, 'data')].flat()];
        if (channel.startsWith('user.orders.')) report(() => ({ orders: read(ourOrders, rows, 'order') }));
        if (channel.startsWith('user.trades.')) report(() => ({ fills: read(ourTrades, rows, 'fills') }));
        return channel.startsWith('user.');
      });
      return subscribeOnce(exchange, async () => {
        // Left to itself, the second of two watches would subscribe without waiting for the login.
        await Reflect.get(exchange, 'authenticate').call(exchange);
        return Promise.all([exchange.watchOrders(market.symbol), exchange.watchMyTrades(market.symbol)]);
      });
    },
  };
}
