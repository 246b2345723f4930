import type { binanceusdm } from 'ccxt';
import * as z from 'zod';
import type { Fill } from '../../../src/domain/venue.js';
import { codes, replySays } from '../wire/failures.js';
import { allPages, allWeeks, distinct } from '../wire/paging.js';
import { endpoints, intercept, rowsWhere } from '../wire/raw-api.js';
import { Recent } from '../wire/recent.js';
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
import type { Activity, ApiContext, Holding, PrivateApi, VenueFill, VenueOrder } from './private-api.js';
import { ORDER_EXPIRY_MS } from './profile.js';

const PAGE_SIZE = 1_000;
const REMEMBERED_ORDERS = 20_000;
const NO_SUCH_ORDER = codes('code', -2013);
const FINAL = ['FILLED', 'CANCELED', 'EXPIRED', 'EXPIRED_IN_MATCH', 'REJECTED'];

const LEGS = { BOTH: undefined, LONG: 'long', SHORT: 'short' } as const;
const leg = z.enum(['BOTH', 'LONG', 'SHORT']).transform((name) => LEGS[name]);
const status = z.string().transform((name) => (FINAL.includes(name) ? ('closed' as const) : ('open' as const)));

const order = z
  .object({
    orderId: id,
    clientOrderId: label,
    status,
    executedQty: unsigned,
    avgPrice: averageOrNone,
    positionSide: leg,
  })
  .transform(
    (row): VenueOrder => ({
      clientId: row.clientOrderId,
      venueOrderId: row.orderId,
      status: row.status,
      filled: row.executedQty,
      averagePrice: row.avgPrice,
      leg: row.positionSide,
    }),
  );

const trade = z
  .object({
    id,
    orderId: id,
    time: double,
    side,
    qty: positive,
    price: positive,
    commission: optional(decimal),
    commissionAsset: optional(z.string()),
    maker: z.boolean(),
    positionSide: leg,
  })
  .transform(
    ({ id, orderId, qty, commission, commissionAsset, positionSide, ...same }): VenueFill => ({
      ...same,
      tradeId: id,
      venueOrderId: orderId,
      size: qty,
      fee: commission,
      feeCurrency: commissionAsset,
      leg: positionSide,
    }),
  );

const holding = z
  .object({ positionAmt: decimal, positionSide: leg, liquidationPrice: priceOrNone, isolatedWallet: optional(decimal) })
  .transform(
    (row): Holding => ({
      size: row.positionAmt,
      leg: row.positionSide,
      liquidationPrice: row.liquidationPrice,
      marginMode: row.isolatedWallet?.isZero() === false ? 'isolated' : 'cross',
    }),
  );

const payment = z.object({ tranId: id, time: double, income: decimal });

/** Binance marks the orders that it places for an account only by their client ids. */
function forcedBy(clientId: string | undefined): Fill['forced'] {
  if (clientId?.startsWith('adl_autoclose')) return 'deleveraging';
  return clientId?.startsWith('autoclose-') ? 'liquidation' : undefined;
}

/** The stream carries the fields of a REST order and trade under one-letter names. */
function readUpdate(update: unknown): Activity {
  const o = read(z.record(z.string(), z.unknown()), update, 'order');
  const names = { orderId: o.i, positionSide: o.ps };
  const state = read(order, { ...names, clientOrderId: o.c, status: o.X, executedQty: o.z, avgPrice: o.ap }, 'order');
  if (read(unsigned, o.l, 'fill size').isZero()) return { orders: [state] };
  const terms = { id: o.t, time: o.T, side: o.S, qty: o.l, price: o.L, maker: o.m };
  const fill = read(trade, { ...names, ...terms, commission: o.n, commissionAsset: o.N }, 'fill');
  return { orders: [state], fills: [{ ...fill, clientId: state.clientId, forced: forcedBy(state.clientId) }] };
}

export function binancePrivateApi({ market, queries, orders }: ApiContext): PrivateApi {
  const symbol = market.id;
  const ask = endpoints<binanceusdm>(queries);
  const act = endpoints<binanceusdm>(orders);
  /** By order id, as trade history has no client ids. Undefined for an order known only not to be forced. */
  const clientIds = new Recent<string | undefined>(REMEMBERED_ORDERS);
  const noted = (each: VenueOrder) => {
    clientIds.set(each.venueOrderId, each.clientId);
    return each;
  };

  async function noteForcedOrders(fills: readonly VenueFill[]): Promise<void> {
    const strangers = fills.filter((fill) => !clientIds.has(fill.venueOrderId));
    if (strangers.length === 0) return;
    const forced = z.array(z.object({ orderId: id, clientOrderId: label }));
    const found = await ask('fapiPrivateGetForceOrders', { symbol, limit: 100 }, forced);
    for (const { venueOrderId } of strangers) clientIds.set(venueOrderId, clientIds.get(venueOrderId));
    for (const { orderId, clientOrderId } of found) clientIds.set(orderId, clientOrderId);
  }

  return {
    async identify() {
      const mode = await ask('fapiPrivateGetPositionSideDual', {}, z.object({ dualSidePosition: z.boolean() }));
      const [balance] = await ask('fapiPrivateV3GetBalance', {}, z.array(z.object({ accountAlias: label })));
      return { hedged: mode.dualSidePosition, accountId: balance?.accountAlias };
    },

    async fees() {
      const shape = z.object({ takerCommissionRate: decimal, makerCommissionRate: decimal });
      const rates = await ask('fapiPrivateGetCommissionRate', { symbol }, shape);
      return { taker: rates.takerCommissionRate, maker: rates.makerCommissionRate };
    },

    holdings: () => ask('fapiPrivateV3GetPositionRisk', { symbol }, rowsWhere('symbol', symbol, holding)),

    async place(ticket) {
      const request = {
        symbol,
        side: ticket.side.toUpperCase(),
        type: 'LIMIT',
        timeInForce: ticket.postOnly ? 'GTX' : 'IOC',
        quantity: ticket.amount,
        price: ticket.price,
        ...(ticket.leg === undefined ? { reduceOnly: true } : { positionSide: ticket.leg.toUpperCase() }),
        newClientOrderId: ticket.clientId,
        newOrderRespType: 'RESULT',
        recvWindow: ORDER_EXPIRY_MS,
      };
      return { orders: [noted(await act('fapiPrivatePostOrder', request, order))] };
    },

    cancel: async (origClientOrderId) => ({
      orders: [noted(await act('fapiPrivateDeleteOrder', { symbol, origClientOrderId }, order))],
    }),

    lookup: (origClientOrderId) =>
      ask('fapiPrivateGetOrder', { symbol, origClientOrderId }, order).then(noted, (error) => {
        if (replySays(error, NO_SUCH_ORDER)) return undefined;
        throw error;
      }),

    openOrders: async () => (await ask('fapiPrivateGetOpenOrders', { symbol }, z.array(order))).map(noted),

    async fills(since) {
      const pages = await allWeeks([since, queries.milliseconds()], (window) =>
        allPages(async (fromId: string | undefined) => {
          const request = { symbol, limit: PAGE_SIZE, ...(fromId === undefined ? window : { fromId }) };
          const rows = await ask('fapiPrivateGetUserTrades', request, z.array(trade));
          return { rows, next: rows.length < PAGE_SIZE ? undefined : rows.at(-1)?.tradeId };
        }),
      );
      const fills = distinct(pages, (fill) => `${fill.tradeId} ${fill.venueOrderId}`);
      // A fill without its label is better than no reading of the account; the next read tries again.
      await noteForcedOrders(fills).catch(() => {});
      return fills.map((fill) => {
        const clientId = clientIds.get(fill.venueOrderId);
        return { ...fill, clientId, forced: forcedBy(clientId) };
      });
    },

    async funding(since) {
      const request = { symbol, incomeType: 'FUNDING_FEE', limit: PAGE_SIZE };
      const rows = await allWeeks([since, queries.milliseconds()], (week) =>
        ask('fapiPrivateGetIncome', { ...request, ...week }, z.array(payment)),
      );
      return rows.map(({ tranId, time, income }) => ({ id: `${tranId}-${time}`, time, amount: income.neg() }));
    },

    deadMan: (timeoutMs) =>
      act('fapiPrivatePostCountdownCancelAll', { symbol, countdownTime: Math.ceil(timeoutMs) }, z.unknown()),

    stream(exchange, report) {
      intercept(exchange, (message) => {
        const [kind, update] = [field(message, 'e'), field(message, 'o')];
        if (kind === 'listenKeyExpired') throw new Error('the listen key expired');
        if (kind === 'ORDER_TRADE_UPDATE' && field(update, 's') === symbol) {
          report(() => {
            const activity = readUpdate(update);
            activity.orders?.forEach(noted);
            return activity;
          });
        }
        return kind !== undefined;
      });
      return exchange.watchOrders(market.symbol);
    },
  };
}
