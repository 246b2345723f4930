import type { bitget as Api } from 'ccxt';
import * as z from 'zod';
import type { Leg, StandingOrder } from '../../../src/domain/connection.js';
import { allWeeks, distinct } from '../wire/paging.js';
import { endpoints, intercept } from '../wire/raw-api.js';
import * as shapes from '../wire/shapes.js';
import { sharedBy } from '../wire/shared-queries.js';
import {
  acknowledgement,
  type BitgetAccount,
  FILLS_KEPT_MS,
  KnownOrders,
  type OrderName,
  pager,
} from './bitget-account.js';
import { closingSide, data, forcedBy, isHedged, legNamedIn, marginMode, scopeOf, stateOf } from './bitget-replies.js';
import { listedBy } from './listed-holdings.js';
import type { ApiContext, Holding, VenueFill, VenueOrder } from './private-api.js';

const {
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
} = shapes;

/** Whether each kind of record is money paid. */
const FUNDING_RECORDS = { CONTRACT_MAIN_SETTLE_FEE_USER_OUT: 1, CONTRACT_MAIN_SETTLE_FEE_USER_IN: -1 };

const holding = z
  .object({
    total: unsigned,
    posSide: z.enum(['long', 'short']),
    holdMode: isHedged,
    marginMode,
    liquidationPrice: priceOrNone,
    avgPrice: shown.entryPrice,
    markPrice: shown.markPrice,
    unrealisedPnl: shown.unrealized,
  })
  .transform(
    (row): Holding => ({
      size: row.posSide === 'short' ? row.total.neg() : row.total,
      leg: row.holdMode ? row.posSide : undefined,
      marginMode: row.marginMode,
      liquidationPrice: row.liquidationPrice,
      entryPrice: row.avgPrice,
      markPrice: row.markPrice,
      unrealized: row.unrealisedPnl,
    }),
  );

/** REST calls the leg `posSide`, and the socket `holdSide`. */
const named = z.object({ orderId: id, clientOid: label, posSide: label, holdSide: label });
const orderRow = named.extend({
  orderStatus: z.string(),
  cumExecQty: unsigned,
  avgPrice: averageOrNone,
  cancelReason: label,
});
const standingRow = named.extend({
  symbol: label,
  side: optional(side),
  qty: averageOrNone,
  reduceOnly: label,
  price: averageOrNone,
  triggerOrderPrice: averageOrNone,
  triggerPrice: averageOrNone,
  takeProfit: averageOrNone,
  stopLoss: averageOrNone,
});
const tradeRow = named.extend({
  execId: id,
  side,
  tradeSide: label,
  execPrice: positive,
  execQty: positive,
  tradeScope: label,
  feeDetail: optional(z.array(z.object({ feeCoin: label, fee: optional(decimal) }))),
});
const polledTrade = tradeRow.extend({ createdTime: double });
const streamedTrade = tradeRow.extend({ execTime: double });
const record = z.object({ id, symbol: label, amount: decimal, ts: double });

/** API v3. */
export function unifiedAccount({ market, queries, orders, bookkeeping }: ApiContext): BitgetAccount {
  const { symbol, productType: category } = scopeOf(market);
  const [ask, act] = [endpoints<Api>(queries), endpoints<Api>(orders)];
  const [everyRow, everyRecord] = [pager(queries, 'cursor', 'cursor'), pager(bookkeeping, 'cursor', 'cursor')];
  const known = new KnownOrders();
  let hedged = false;
  let held: Leg | undefined;

  const legOf = (row: z.infer<typeof named>) => (hedged ? legNamedIn(row.posSide ?? row.holdSide) : undefined);
  const order = orderRow.transform(
    (row): VenueOrder =>
      known.note({
        clientId: row.clientOid,
        venueOrderId: row.orderId,
        ...stateOf(row.orderStatus, row.cancelReason),
        filled: row.cumExecQty,
        averagePrice: row.avgPrice,
        leg: legOf(row),
      }),
  );
  const find = (name: OrderName) => ask('privateUtaGetV3TradeOrderInfo', name, data(order));
  const unfilled = <T>(shape: z.ZodType<T>) =>
    everyRow('privateUtaGetV3TradeUnfilledOrders', { category, symbol }, 'list', shape);
  const isOurs = (row: unknown) =>
    field(row, 'symbol') === symbol && String(field(row, 'category')).toUpperCase() === category;

  function toFill(row: z.infer<typeof tradeRow>, time: number): VenueFill {
    const [charge, another] = row.feeDetail ?? [];
    return {
      tradeId: row.execId,
      venueOrderId: row.orderId,
      clientId: row.clientOid ?? known.get(row.orderId)?.clientId,
      time,
      side: row.side,
      size: row.execQty,
      price: row.execPrice,
      // Unlike a classic account's, a fee is a positive amount.
      ...(another === undefined && { fee: charge?.fee, feeCurrency: charge?.feeCoin }),
      maker: row.tradeScope === 'maker',
      forced: forcedBy(row.tradeSide ?? ''),
      leg: hedged ? (legOf(row) ?? legNamedIn(row.tradeSide) ?? known.get(row.orderId)?.leg) : undefined,
    };
  }

  function toStanding(row: z.infer<typeof standingRow>, kind?: 'tpsl' | 'trigger'): StandingOrder {
    const leg = legOf(row);
    const side = (kind !== 'tpsl' && row.side) || closingSide(legNamedIn(row.posSide) ?? held ?? 'long');
    const closesLeg = leg !== undefined && side === closingSide(leg);
    return {
      venueOrderId: row.orderId,
      clientId: row.clientOid,
      side,
      size: row.qty,
      price: row.price ?? row.triggerOrderPrice,
      ...(kind && { trigger: { price: row.triggerPrice ?? row.stopLoss ?? row.takeProfit } }),
      reduceOnly: kind === 'tpsl' || closesLeg || row.reduceOnly?.toUpperCase() === 'YES',
      leg,
    };
  }

  /** Every market's rows since a time, in windows short enough for the venue. */
  function since<T>(what: string, from: number, list: (window: object) => Promise<T[]>) {
    const everyWeek = (_isAlone: boolean, start: number) => {
      const now = queries.milliseconds();
      return allWeeks([Math.max(start, now - FILLS_KEPT_MS), now], async (window) => (await list(window)).reverse());
    };
    return sharedBy(queries).together(`${what} ${category}`, everyWeek, from);
  }

  return {
    find,
    async identify() {
      const settings = await ask(
        'privateUtaGetV3AccountSettings',
        {},
        data(z.object({ uid: label, holdMode: isHedged })),
      );
      hedged = settings.holdMode;
      return { accountId: settings.uid, hedged };
    },

    async permissions() {
      const shape = z.object({ ips: optional(z.string()), permType: z.string(), permissions: z.array(z.string()) });
      const { ips, permType, permissions } = await ask('privateUtaGetV3AccountInfo', {}, data(shape));
      const canTrade = permissions.includes('uta_trade') && !/only/.test(permType);
      return { canTrade, canWithdraw: permissions.includes('withdraw'), isTiedToAddress: !!ips };
    },

    async fees() {
      const shape = data(z.object({ takerFeeRate: decimal, makerFeeRate: decimal }));
      const rates = await ask('privateUtaGetV3AccountFeeRate', { category, symbol }, shape);
      return { taker: rates.takerFeeRate, maker: rates.makerFeeRate };
    },

    async holdings() {
      const shape = data(z.object({ list: z.array(holding).nullable() }));
      const holdings = (await ask('privateUtaGetV3PositionCurrentPosition', { category, symbol }, shape)).list ?? [];
      held = holdings[0]?.size.isNeg() ? 'short' : 'long';
      return holdings;
    },

    async holdingsIn(category) {
      const shape = data(z.object({ list: listedBy('symbol', holding).nullable() }));
      return (await ask('privateUtaGetV3PositionCurrentPosition', { category }, shape)).list ?? [];
    },

    async send(ticket) {
      const request = {
        category,
        symbol,
        side: ticket.side,
        orderType: 'limit',
        timeInForce: ticket.postOnly ? 'post_only' : 'ioc',
        qty: ticket.amount,
        price: ticket.price,
        ...(ticket.leg === undefined ? { reduceOnly: 'yes' } : { posSide: ticket.leg }),
        ...(ticket.marginMode === 'isolated' && { marginMode: 'isolated' }),
        stpMode: 'cancel_taker',
        clientOid: ticket.clientId,
      };
      return known.noteSent(ticket, await act('privateUtaPostV3TradePlaceOrder', request, acknowledgement));
    },

    cancel: (clientOid) => act('privateUtaPostV3TradeCancelOrder', { category, clientOid }, data(z.unknown())),

    openOrders: () => unfilled(order),

    async standingOrders() {
      const standing = (await unfilled(standingRow)).map((row) => toStanding(row));
      for (const type of ['tpsl', 'trigger'] as const) {
        const shape = data(z.array(standingRow).nullable());
        const rows = (await ask('privateUtaGetV3TradeUnfilledStrategyOrders', { category, type }, shape)) ?? [];
        standing.push(...rows.filter((row) => row.symbol === symbol).map((row) => toStanding(row, type)));
      }
      return standing;
    },

    // The history cannot be narrowed to a symbol.
    async fills(start) {
      const all = await since('fills', start, (window) =>
        everyRow('privateUtaGetV3TradeFills', { category, ...window }, 'list', z.unknown()),
      );
      const rows = read(z.array(polledTrade), all.filter(isOurs), 'fills');
      const fills: VenueFill[] = [];
      for (const row of distinct(rows, ({ orderId, execId }) => `${orderId}/${execId}`)) {
        const fill = toFill(row, row.createdTime);
        const leg = fill.leg ?? (hedged ? (await find({ orderId: row.orderId })).leg : undefined);
        if (hedged && leg === undefined)
          throw new Error(`the venue does not say which leg order ${row.orderId} traded`);
        fills.push({ ...fill, leg });
      }
      return fills;
    },

    async funding(start) {
      const payments = Object.entries(FUNDING_RECORDS).map(async ([type, sign]) => {
        const name = 'privateUtaGetV3AccountFinancialRecords';
        const rows = await since(type, start, (window) =>
          everyRecord(name, { category, type, ...window }, 'list', record),
        );
        return rows
          .filter((row) => row.symbol === symbol)
          .map((row) => ({ id: row.id, time: row.ts, amount: row.amount.abs().times(sign) }));
      });
      return (await Promise.all(payments)).flat();
    },

    stream(exchange, report) {
      // In hedge mode a fill that does not show its leg is left to the poll.
      const readFill = (message: unknown) => {
        const row = read(streamedTrade, message, 'fill');
        return { fills: [toFill(row, row.execTime)].filter(({ leg }) => !hedged || leg !== undefined) };
      };
      intercept(exchange, (message) => {
        const [topic, rows] = [field(field(message, 'arg'), 'topic'), field(message, 'data')];
        if (!Array.isArray(rows)) return false;
        for (const row of rows.filter(isOurs)) {
          if (topic === 'order') report(() => ({ orders: [read(order, row, 'order')] }));
          if (topic === 'fill') report(() => readFill(row));
        }
        return true;
      });
      exchange.options.uta = true;
      return Promise.all([exchange.watchOrders(market.symbol), exchange.watchMyTrades(market.symbol)]);
    },
  };
}
