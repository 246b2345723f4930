import type { bitget as Api } from 'ccxt';
import * as z from 'zod';
import type { Leg } from '../../../src/domain/connection.js';
import { ZERO } from '../../../src/domain/decimal.js';
import { InputError, messageOf } from '../../../src/domain/errors.js';
import { ORDER_TRANSIT_LIMIT_MS } from '../../../src/domain/venue.js';
import { codes, replySays } from '../wire/failures.js';
import { NotYetListed } from '../wire/not-yet-listed.js';
import { allPages, allWeeks, distinct } from '../wire/paging.js';
import { endpoints, intercept } from '../wire/raw-api.js';
import { Recent } from '../wire/recent.js';
import { decimal, field, id, label, optional, read } from '../wire/shapes.js';
import * as replies from './bitget-replies.js';
import { settlingUnknownStatuses } from './order-status.js';
import type { Activity, ApiContext, PrivateApi, VenueFill, VenueOrder } from './private-api.js';

const { data } = replies;

const PAGE_SIZE = 100;
const REMEMBERED_ORDERS = 20_000;
const FILLS_KEPT_MS = 89 * 86_400_000;
const PLAN_TYPES = ['normal_plan', 'track_plan', 'profit_loss'];
/** An order has no expiry of its own, but Bitget refuses any request stamped more than 30 s ago. Twice that, to be sure. */
const LONGEST_TRANSIT_MS = ORDER_TRANSIT_LIMIT_MS + 2 * 30_000;

const NO_SUCH_ORDER = codes('code', 40109, 40768, 43001, 45057);
const ALREADY_ENDED = codes('code', 22001, 43004, 45031, 45055, 45057);
const UNIFIED_ACCOUNT = codes('code', 40085);
const NOT_FOR_THIS_KEY = codes('code', 40014, 40404);

const keyInfo = data(z.object({ userId: id, ips: optional(z.string()), authorities: optional(z.array(z.string())) }));

export function bitgetPrivateApi({ market, queries, orders, bookkeeping }: ApiContext): PrivateApi {
  const scope = replies.scopeOf(market);
  const marginCoin = market.settleId;
  const [ask, act] = [endpoints<Api>(queries), endpoints<Api>(orders)];
  /** By the venue's id: what its history of fills leaves out. */
  const known = new Recent<Pick<VenueOrder, 'clientId' | 'leg'>>(REMEMBERED_ORDERS);
  const firstMissed = new Recent<number>(REMEMBERED_ORDERS);
  let held: Leg | undefined;

  function remember(order: VenueOrder): VenueOrder {
    known.set(order.venueOrderId, { clientId: order.clientId, leg: order.leg });
    return order;
  }

  const fetchOrder = (name: { clientOid: string } | { orderId: string }) =>
    ask('privateMixGetV2MixOrderDetail', { ...scope, ...name }, data(replies.detailedOrder)).then(remember);

  /** Newest first. An empty list comes as null. */
  const everyRow = <T>(name: keyof Api & string, params: object, list: string, shape: z.ZodType<T>, call = ask) =>
    allPages(async (idLessThan: string | undefined) => {
      const request = { ...params, limit: PAGE_SIZE, ...(idLessThan && { idLessThan }) };
      const page = await call(name, request, data(z.unknown()));
      const rows = read(z.array(shape).nullable(), field(page, list), list) ?? [];
      return { rows, next: rows.length < PAGE_SIZE ? undefined : read(id, field(page, 'endId'), 'page marker') };
    });
  const pending = <T>(shape: z.ZodType<T>) =>
    everyRow('privateMixGetV2MixOrderOrdersPending', scope, 'entrustedList', shape);

  function named(row: replies.TradeRow, leg: Leg | undefined): VenueFill {
    const fill = replies.toFill(row, leg);
    return { ...fill, clientId: fill.clientId ?? known.get(row.orderId)?.clientId };
  }

  async function readPolledFill(row: replies.TradeRow): Promise<VenueFill> {
    if (!row.posMode) return named(row, undefined);
    const { orderId } = row;
    const leg = replies.evidentLeg(row) ?? known.get(orderId)?.leg ?? (await fetchOrder({ orderId })).leg;
    if (leg === undefined) throw new Error(`the venue does not say which leg order ${orderId} closed`);
    return named(row, leg);
  }

  /** This channel documents `side` as that of the trade. */
  function readStreamedFill(message: unknown): Activity {
    const row = read(replies.tradeRow, message, 'fill');
    const leg = replies.evidentLeg(row) ?? known.get(row.orderId)?.leg ?? (row.side === 'sell' ? 'long' : 'short');
    return { fills: [named(row, row.posMode ? leg : undefined)] };
  }

  return settlingUnknownStatuses({
    async identify() {
      if (market.inverse) {
        throw new InputError(
          `unwind trades only linear perpetuals on bitget: ${market.symbol} is sized in coins there, not in contracts.`,
        );
      }
      const modes = data(z.object({ posMode: replies.isHedged, marginMode: replies.marginMode }));
      const account = await ask('privateMixGetV2MixAccountAccount', { ...scope, marginCoin }, modes).catch((error) => {
        if (!replySays(error, UNIFIED_ACCOUNT)) throw error;
        throw new InputError(
          'This is a unified trading account, and on bitget unwind trades only classic accounts. If an earlier run left orders there, cancel them by hand on its website and check the position.',
        );
      });
      const key = await ask('privateSpotGetV2SpotAccountInfo', {}, keyInfo).catch((error) => {
        if (!replySays(error, NOT_FOR_THIS_KEY)) throw error;
      });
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

    async place({ clientId, side, amount, price, postOnly, leg, marginMode }) {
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
      const shape = data(z.object({ orderId: label, clientOid: id }));
      const { orderId, clientOid } = await act('privateMixPostV2MixOrderPlaceOrder', request, shape);
      if (orderId !== undefined)
        return {
          orders: [remember({ clientId: clientOid, venueOrderId: orderId, status: 'open', filled: ZERO, leg })],
        };
      // An order that displaces older reduce-only ones is accepted without an id. A refusal of this query is not the order's.
      const found = await fetchOrder({ clientOid }).catch((error) => {
        throw new Error(`accepted without an order id, and not yet found: ${messageOf(error)}`);
      });
      return { orders: [found] };
    },

    async cancel(clientOid) {
      const request = { ...scope, marginCoin, clientOid };
      await act('privateMixPostV2MixOrderCancelOrder', request, data(z.unknown())).catch((error) => {
        if (!replySays(error, ALREADY_ENDED)) throw error;
      });
      return {};
    },

    async lookup(clientOid) {
      const askedAt = queries.milliseconds();
      try {
        return await fetchOrder({ clientOid });
      } catch (error) {
        if (!replySays(error, NO_SUCH_ORDER)) throw error;
      }
      const missedAt = firstMissed.get(clientOid) ?? askedAt;
      firstMissed.set(clientOid, missedAt);
      if (askedAt - missedAt >= LONGEST_TRANSIT_MS) return undefined;
      throw new NotYetListed(`bitget does not list order ${clientOid}, which may be on its way for up to a minute`);
    },

    openOrders: async () => (await pending(replies.listedOrder)).map(remember),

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

    async funding(since) {
      const now = bookkeeping.milliseconds();
      const bills = await allWeeks([since, now], ({ startTime, endTime = Math.max(now, startTime + 1) }) => {
        const params = { productType: scope.productType, businessType: 'contract_settle_fee', startTime, endTime };
        return everyRow('privateMixGetV2MixAccountBill', params, 'bills', replies.bill, endpoints<Api>(bookkeeping));
      });
      return distinct(bills, (row) => row.billId)
        .filter((row) => row.symbol?.toUpperCase() === market.id)
        .map(({ billId, cTime, amount }) => ({ id: billId, time: cTime, amount: amount.neg() }));
    },

    stream(exchange, report) {
      intercept(exchange, (message) => {
        const [channel, rows] = [field(field(message, 'arg'), 'channel'), field(message, 'data')];
        if (!Array.isArray(rows)) return false;
        for (const row of rows.filter((each) => (field(each, 'instId') ?? field(each, 'symbol')) === market.id)) {
          if (channel === 'orders') report(() => ({ orders: [remember(read(replies.streamedOrder, row, 'order'))] }));
          if (channel === 'fill') report(() => readStreamedFill(row));
        }
        return true;
      });
      return Promise.all([exchange.watchOrders(market.symbol), exchange.watchMyTrades(market.symbol)]);
    },
  });
}
