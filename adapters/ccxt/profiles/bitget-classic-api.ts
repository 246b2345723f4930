import type { bitget as Api } from 'ccxt';
import * as z from 'zod';
import type { Leg } from '../../../src/domain/connection.js';
import { codes, replySays } from '../wire/failures.js';
import { allWeeks, distinct } from '../wire/paging.js';
import { endpoints, intercept } from '../wire/raw-api.js';
import { decimal, field, id, optional, read } from '../wire/shapes.js';
import { KEEP_MS, sharedBy } from '../wire/shared-queries.js';
import {
  acknowledgement,
  type BitgetAccount,
  FILLS_KEPT_MS,
  KnownOrders,
  type OrderName,
  pager,
} from './bitget-account.js';
import * as replies from './bitget-replies.js';
import { listedBy } from './listed-holdings.js';
import type { Activity, ApiContext, VenueFill } from './private-api.js';

const { data } = replies;

const PLAN_TYPES = ['normal_plan', 'track_plan', 'profit_loss'];
const NOT_FOR_THIS_KEY = codes('code', 40014, 40404);

const keyInfo = data(z.object({ userId: id, ips: optional(z.string()), authorities: optional(z.array(z.string())) }));

/** API v2. */
export function classicAccount({ market, queries, orders, bookkeeping }: ApiContext): BitgetAccount {
  const scope = replies.scopeOf(market);
  const marginCoin = market.settleId;
  const [ask, act] = [endpoints<Api>(queries), endpoints<Api>(orders)];
  const [everyRow, everyBill] = [pager(queries, 'endId', 'idLessThan'), pager(bookkeeping, 'endId', 'idLessThan')];
  const known = new KnownOrders();
  let held: Leg | undefined;

  const find = (name: OrderName) =>
    ask('privateMixGetV2MixOrderDetail', { ...scope, ...name }, data(replies.detailedOrder)).then(known.note);
  const pending = <T>(shape: z.ZodType<T>) =>
    everyRow('privateMixGetV2MixOrderOrdersPending', scope, 'entrustedList', shape);

  function named(row: replies.TradeRow, leg: Leg | undefined): VenueFill {
    const fill = replies.toFill(row, leg);
    return { ...fill, clientId: fill.clientId ?? known.get(row.orderId)?.clientId };
  }

  async function readPolledFill(row: replies.TradeRow): Promise<VenueFill> {
    if (!row.posMode) return named(row, undefined);
    const { orderId } = row;
    const leg = replies.evidentLeg(row) ?? known.get(orderId)?.leg ?? (await find({ orderId })).leg;
    if (leg === undefined) throw new Error(`the venue does not say which leg order ${orderId} closed`);
    return named(row, leg);
  }

  /** This channel documents `side` as that of the trade. */
  function readStreamedFill(message: unknown): Activity {
    const row = read(replies.tradeRow, message, 'fill');
    const leg = replies.evidentLeg(row) ?? known.get(row.orderId)?.leg ?? (row.side === 'sell' ? 'long' : 'short');
    return { fills: [named(row, row.posMode ? leg : undefined)] };
  }

  return {
    find,
    async identify() {
      const modes = data(z.object({ posMode: replies.isHedged, marginMode: replies.marginMode }));
      const account = await ask('privateMixGetV2MixAccountAccount', { ...scope, marginCoin }, modes);
      const askKey = () =>
        ask('privateSpotGetV2SpotAccountInfo', {}, keyInfo).catch((error) => {
          if (!replySays(error, NOT_FOR_THIS_KEY)) throw error;
        });
      const key = await sharedBy(queries).kept('identity', KEEP_MS.identity, askKey);
      return { accountId: key?.userId, hedged: account.posMode, marginMode: account.marginMode };
    },

    async permissions() {
      const { ips, authorities } = await ask('privateSpotGetV2SpotAccountInfo', {}, keyInfo);
      const may = (...names: string[]) => authorities && names.some((name) => authorities.includes(name));
      return { canTrade: may('coow', 'trade'), canWithdraw: may('wwow', 'withdraw'), isTiedToAddress: !!ips };
    },

    async fees() {
      const shape = data(z.object({ takerFeeRate: decimal, makerFeeRate: decimal }));
      const rates = await ask('privateCommonGetV2CommonTradeRate', { symbol: market.id, businessType: 'mix' }, shape);
      return { taker: rates.takerFeeRate, maker: rates.makerFeeRate };
    },

    async holdings() {
      const shape = data(z.array(replies.holding));
      const holdings = await ask('privateMixGetV2MixPositionSinglePosition', { ...scope, marginCoin }, shape);
      const open = holdings.find(({ size }) => !size.isZero());
      held = open && (open.size.gt(0) ? 'long' : 'short');
      return holdings;
    },

    holdingsIn: (productType) =>
      ask('privateMixGetV2MixPositionAllPosition', { productType }, data(listedBy('symbol', replies.holding))),

    async send(ticket) {
      const { clientId, side, amount, price, postOnly, leg, marginMode } = ticket;
      const request = {
        ...scope,
        marginCoin,
        marginMode: marginMode === 'cross' ? 'crossed' : marginMode,
        orderType: 'limit',
        force: postOnly ? 'post_only' : 'ioc',
        size: amount,
        price,
        // In hedge mode `side` names the leg: a long is closed by "buy".
        ...(leg ? { side: leg === 'long' ? 'buy' : 'sell', tradeSide: 'close' } : { side, reduceOnly: 'YES' }),
        stpMode: 'cancel_taker',
        clientOid: clientId,
      };
      return known.noteSent(ticket, await act('privateMixPostV2MixOrderPlaceOrder', request, acknowledgement));
    },

    cancel: (clientOid) =>
      act('privateMixPostV2MixOrderCancelOrder', { ...scope, marginCoin, clientOid }, data(z.unknown())),

    openOrders: async () => (await pending(replies.listedOrder)).map(known.note),

    async standingOrders() {
      const rows = await pending(replies.standingRow);
      for (const planType of PLAN_TYPES) {
        const name = 'privateMixGetV2MixOrderOrdersPlanPending';
        rows.push(...(await everyRow(name, { ...scope, planType }, 'entrustedList', replies.standingRow)));
      }
      return rows.map((row) => replies.toStandingOrder(row, held));
    },

    async fills(since) {
      const startTime = Math.max(since, queries.milliseconds() - FILLS_KEPT_MS);
      const rows = await everyRow(
        'privateMixGetV2MixOrderFills',
        { ...scope, startTime },
        'fillList',
        replies.tradeRow,
      );
      const fills: VenueFill[] = [];
      for (const row of rows.reverse()) fills.push(await readPolledFill(row));
      return fills;
    },

    async funding(from) {
      const { productType } = scope;
      const list = (_isAlone: boolean, since: number) => {
        const now = bookkeeping.milliseconds();
        return allWeeks([since, now], ({ startTime, endTime = Math.max(now, startTime + 1) }) => {
          const params = { productType, businessType: 'contract_settle_fee', startTime, endTime };
          return everyBill('privateMixGetV2MixAccountBill', params, 'bills', replies.bill);
        });
      };
      const bills = await sharedBy(queries).together(`funding ${productType}`, list, from);
      return distinct(bills, (row) => row.billId)
        .filter((row) => row.symbol?.toUpperCase() === market.id)
        .map(({ billId, cTime, amount }) => ({ id: billId, time: cTime, amount: amount.neg() }));
    },

    stream(exchange, report) {
      intercept(exchange, (message) => {
        const [channel, rows] = [field(field(message, 'arg'), 'channel'), field(message, 'data')];
        if (!Array.isArray(rows)) return false;
        for (const row of rows.filter((each) => (field(each, 'instId') ?? field(each, 'symbol')) === market.id)) {
          if (channel === 'orders') report(() => ({ orders: [known.note(read(replies.streamedOrder, row, 'order'))] }));
          if (channel === 'fill') report(() => readStreamedFill(row));
        }
        return true;
      });
      return Promise.all([exchange.watchOrders(market.symbol), exchange.watchMyTrades(market.symbol)]);
    },
  };
}
