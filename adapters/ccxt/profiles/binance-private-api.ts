import { setTimeout as sleep } from 'node:timers/promises';
import type { binanceusdm, MarketInterface } from 'ccxt';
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
  shown,
  side,
  unsigned,
} from '../wire/shapes.js';
import { KEEP_MS, sharedBy, subscribeOnce } from '../wire/shared-queries.js';
import { endingOf } from './binance-errors.js';
import { algoOrder, leg, restingOrder } from './binance-standing-orders.js';
import { listedBy } from './listed-holdings.js';
import { settlingUnknownStatuses, statuses } from './order-status.js';
import type { Activity, ApiContext, Holding, PrivateApi, VenueFill, VenueOrder } from './private-api.js';
import { ORDER_EXPIRY_MS } from './profile.js';

const PAGE_SIZE = 1_000;
const REMEMBERED_ORDERS = 20_000;
const NO_SUCH_ORDER = codes('code', -2013);
/** How long a read of the account waits to learn who placed an order that is not ours. */
const NAMING_WAIT_MS = 2_000;

/** Binance serves inverse contracts under another name, with nearly the same requests and replies. */
export const apiOf = ({ inverse }: MarketInterface) => (inverse ? 'dapi' : 'fapi');

const stateOf = statuses(
  ['NEW', 'PARTIALLY_FILLED'],
  ['FILLED', 'CANCELED', 'EXPIRED', 'EXPIRED_IN_MATCH', 'REJECTED'],
);

const order = z
  .object({
    orderId: id,
    clientOrderId: label,
    status: z.string(),
    er: label,
    executedQty: unsigned,
    avgPrice: averageOrNone,
    positionSide: leg,
  })
  .transform(
    (row): VenueOrder => ({
      clientId: row.clientOrderId,
      venueOrderId: row.orderId,
      ...stateOf(row.status, endingOf(row.status, row.er)),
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
  .object({
    positionAmt: decimal,
    positionSide: leg,
    liquidationPrice: priceOrNone,
    isolatedWallet: optional(decimal),
    marginType: label,
    entryPrice: shown.entryPrice,
    markPrice: shown.markPrice,
    unRealizedProfit: shown.unrealized,
  })
  .transform(
    (row): Holding => ({
      size: row.positionAmt,
      leg: row.positionSide,
      liquidationPrice: row.liquidationPrice,
      entryPrice: row.entryPrice,
      markPrice: row.markPrice,
      unrealized: row.unRealizedProfit,
      marginMode: row.marginType === 'isolated' || row.isolatedWallet?.isZero() === false ? 'isolated' : 'cross',
    }),
  );

const payment = z.object({ tranId: id, time: double, income: decimal });
const namedOrder = z.object({ orderId: id, clientOrderId: label });

const restrictions = z.object({
  enableFutures: z.boolean(),
  enableWithdrawals: z.boolean(),
  ipRestrict: z.boolean(),
});

/** Binance marks the orders that it places for an account only by their client ids. */
function forcedBy(clientId: string | undefined): Fill['forced'] {
  if (clientId?.startsWith('adl_autoclose')) return 'deleveraging';
  if (/^(settlement|delivery)_autoclose/.test(clientId ?? '')) return 'delisting';
  return clientId?.startsWith('autoclose-') ? 'liquidation' : undefined;
}

/** The stream carries the fields of a REST order and trade under one-letter names. */
function readUpdate(update: unknown): Activity {
  const o = read(z.record(z.string(), z.unknown()), update, 'order');
  const names = { orderId: o.i, positionSide: o.ps };
  const progress = { status: o.X, er: o.er, executedQty: o.z, avgPrice: o.ap };
  const state = read(order, { ...names, ...progress, clientOrderId: o.c }, 'order');
  if (read(unsigned, o.l, 'fill size').isZero()) return { orders: [state] };
  const terms = { id: o.t, time: o.T, side: o.S, qty: o.l, price: o.L, maker: o.m };
  const fill = read(trade, { ...names, ...terms, commission: o.n, commissionAsset: o.N }, 'fill');
  return { orders: [state], fills: [{ ...fill, clientId: state.clientId, forced: forcedBy(state.clientId) }] };
}

export function binancePrivateApi({ market, queries, orders, bookkeeping }: ApiContext): PrivateApi {
  const symbol = market.id;
  const api = apiOf(market);
  const positionRisk = market.inverse ? 'dapiPrivateGetPositionRisk' : 'fapiPrivateV3GetPositionRisk';
  const shared = sharedBy(queries);
  const ask = endpoints<binanceusdm>(queries);
  const act = endpoints<binanceusdm>(orders);
  const browse = endpoints<binanceusdm>(bookkeeping);
  /** By order id, as trade history has no client ids. Undefined for an order known only not to be forced. */
  const clientIds = new Recent<string | undefined>(REMEMBERED_ORDERS);
  let naming: Promise<void> | undefined;
  const noted = (each: VenueOrder) => {
    clientIds.set(each.venueOrderId, each.clientId);
    return each;
  };

  async function noteForcedOrders(fills: readonly VenueFill[]): Promise<void> {
    const strangers = fills.filter((fill) => !clientIds.has(fill.venueOrderId));
    const last = strangers.at(-1)?.venueOrderId;
    if (last === undefined) return;
    const found = await browse(`${api}PrivateGetForceOrders`, { symbol, limit: 100 }, z.array(namedOrder));
    for (const { venueOrderId } of strangers) clientIds.set(venueOrderId, clientIds.get(venueOrderId));
    for (const { orderId, clientOrderId } of found) clientIds.set(orderId, clientOrderId);
    if (clientIds.get(last) !== undefined) return;
    // That list leaves out the settlement of a delisted symbol, which is always its last trade.
    clientIds.set(last, (await browse(`${api}PrivateGetOrder`, { symbol, orderId: last }, namedOrder)).clientOrderId);
  }

  /** Oldest first, each page starting at the time that the one before ended. */
  const fundingRows = (isAlone: boolean, since: number) =>
    allWeeks([since, queries.milliseconds()], (week) =>
      allPages(async (startTime: number = week.startTime) => {
        const request = { ...(isAlone && { symbol }), incomeType: 'FUNDING_FEE', limit: PAGE_SIZE, ...week, startTime };
        const rows = await browse(`${api}PrivateGetIncome`, request, z.array(z.looseObject({ time: double })));
        return { rows, next: rows.length < PAGE_SIZE ? undefined : rows.at(-1)?.time };
      }),
    );

  return settlingUnknownStatuses({
    identify: () =>
      shared.kept('identity', KEEP_MS.identity, async () => {
        const mode = await ask(`${api}PrivateGetPositionSideDual`, {}, z.object({ dualSidePosition: z.boolean() }));
        const balances = market.inverse ? 'dapiPrivateGetBalance' : 'fapiPrivateV3GetBalance';
        const [balance] = await ask(balances, {}, z.array(z.object({ accountAlias: label })));
        return { hedged: mode.dualSidePosition, accountId: balance?.accountAlias };
      }),

    async permissions() {
      // Demo trading lacks this endpoint, which belongs to the spot exchange.
      if (queries.options.enableDemoTrading) return {};
      const key = await ask('sapiGetAccountApiRestrictions', {}, restrictions);
      return { canTrade: key.enableFutures, canWithdraw: key.enableWithdrawals, isTiedToAddress: key.ipRestrict };
    },

    async fees() {
      const shape = z.object({ takerCommissionRate: decimal, makerCommissionRate: decimal });
      const rates = await shared.kept(`fees ${symbol}`, KEEP_MS.fees, () =>
        ask(`${api}PrivateGetCommissionRate`, { symbol }, shape),
      );
      return { taker: rates.takerCommissionRate, maker: rates.makerCommissionRate };
    },

    async holdings() {
      const narrowed = market.inverse ? { pair: field(market.info, 'pair') } : { symbol };
      const rows = await shared.together('positions', (isAlone) =>
        ask(positionRisk, isAlone ? narrowed : {}, z.unknown()),
      );
      return read(rowsWhere('symbol', symbol, holding), rows, `reply to ${positionRisk}`);
    },

    everyHolding: () => ask(positionRisk, {}, listedBy('symbol', holding)),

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
        selfTradePreventionMode: 'EXPIRE_TAKER',
        newOrderRespType: 'RESULT',
        recvWindow: ORDER_EXPIRY_MS,
      };
      return { orders: [noted(await act(`${api}PrivatePostOrder`, request, order))] };
    },

    cancel: async (origClientOrderId) => ({
      orders: [noted(await act(`${api}PrivateDeleteOrder`, { symbol, origClientOrderId }, order))],
    }),

    lookup: (origClientOrderId) =>
      ask(`${api}PrivateGetOrder`, { symbol, origClientOrderId }, order).then(noted, (error) => {
        if (replySays(error, NO_SUCH_ORDER)) return undefined;
        throw error;
      }),

    openOrders: async () => (await ask(`${api}PrivateGetOpenOrders`, { symbol }, z.array(order))).map(noted),

    async standingOrders(isAwaited) {
      const call = isAwaited ? ask : browse;
      return [
        ...(await call(`${api}PrivateGetOpenOrders`, { symbol }, z.array(restingOrder))),
        ...(await call(`${api}PrivateGetOpenAlgoOrders`, { symbol }, z.array(algoOrder))),
      ];
    },

    async fills(since) {
      const pages = await allWeeks([since, queries.milliseconds()], (window) =>
        allPages(async (fromId: string | undefined) => {
          const request = { symbol, limit: PAGE_SIZE, ...(fromId === undefined ? window : { fromId }) };
          const rows = await ask(`${api}PrivateGetUserTrades`, request, z.array(trade));
          return { rows, next: rows.length < PAGE_SIZE ? undefined : rows.at(-1)?.tradeId };
        }),
      );
      const fills = distinct(pages, (fill) => `${fill.tradeId} ${fill.venueOrderId}`);
      // A fill without its label is better than no reading of the account; the next read tries again.
      if (naming === undefined) {
        naming = noteForcedOrders(fills)
          .catch(() => {})
          .finally(() => {
            naming = undefined;
          });
        await Promise.race([naming, sleep(NAMING_WAIT_MS, undefined, { ref: false })]);
      }
      return fills.map((fill) => {
        const clientId = clientIds.get(fill.venueOrderId);
        return { ...fill, clientId, forced: forcedBy(clientId) };
      });
    },

    async funding(since) {
      const all = await shared.together('funding', fundingRows, since);
      const rows = read(rowsWhere('symbol', symbol, payment), all, 'funding');
      // Journals of inverse runs know a payment by its `tranId` alone.
      return rows.map(({ tranId, time, income }) => ({
        id: market.inverse ? tranId : `${tranId}-${time}`,
        time,
        amount: income.neg(),
      }));
    },

    // It weighs as much as ten cancels, so it waits its turn among the queries.
    deadMan: (timeoutMs) =>
      ask(
        `${api}PrivatePostCountdownCancelAll`,
        { symbol, countdownTime: Math.ceil(timeoutMs) },
        z.object({ countdownTime: double }),
      ),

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
      return subscribeOnce(exchange, () => exchange.watchOrders(market.symbol));
    },
  });
}
