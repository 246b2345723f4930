import type { gate as Api } from 'ccxt';
import * as z from 'zod';
import type { Leg } from '../../../src/domain/connection.js';
import type { Decimal } from '../../../src/domain/decimal.js';
import { InputError } from '../../../src/domain/errors.js';
import { replySays } from '../wire/failures.js';
import { allPages, distinct } from '../wire/paging.js';
import { endpoints, intercept } from '../wire/raw-api.js';
import { Recent } from '../wire/recent.js';
import { decimal, field, id, label, optional, read } from '../wire/shapes.js';
import { toGateText } from './gate-client-id.js';
import { labels } from './gate-errors.js';
import * as replies from './gate-replies.js';
import { listedBy, noneIfRefused } from './listed-holdings.js';
import type { Activity, ApiContext, PrivateApi, VenueOrder } from './private-api.js';

const PAGE_SIZE = 100;
const DAY_MS = 86_400_000;
const REMEMBERED_ORDERS = 20_000;
const NO_SUCH_ORDER = labels('ORDER_NOT_FOUND', 'CLIENT_ID_NOT_FOUND');
const ALREADY_ENDED = labels('ORDER_FINISHED');
const NO_POSITION = labels('POSITION_NOT_FOUND');

const detail = z.object({ user_id: id, ip_whitelist: optional(z.array(z.string())) });
const futuresAccount = z.object({ in_dual_mode: z.boolean(), position_mode: label });
const toSeconds = (time: number) => Math.floor(time / 1_000);

export function gatePrivateApi({ market, queries, orders, bookkeeping }: ApiContext): PrivateApi {
  const { id: contract = '', settleId: settle, symbol } = market;
  const [ask, act] = [endpoints<Api>(queries), endpoints<Api>(orders)];
  const venueIds = new Recent<string>(REMEMBERED_ORDERS);
  const legs = new Recent<Leg>(REMEMBERED_ORDERS);
  /** Set by `identify`, which comes first. */
  let account = { userId: '', hedged: false };
  let held: Decimal | undefined;

  const standingOrder = replies.orderRow.transform((row) => {
    const known = replies.toOrder(row, account.hedged);
    if (known.clientId !== undefined) venueIds.set(known.clientId, known.venueOrderId);
    if (known.leg !== undefined) legs.set(known.venueOrderId, known.leg);
    return known;
  });
  const order = standingOrder.transform(({ side, size, price, reduceOnly, ...report }): VenueOrder => report);

  /** Newest first, so a row that arrives meanwhile repeats one and hides none. */
  const everyRow = <T>(name: keyof Api & string, params: object, shape: z.ZodType<T>, call = ask) =>
    allPages(async (offset: number = 0) => {
      const rows = await call(name, { settle, contract, ...params, limit: PAGE_SIZE, offset }, z.array(shape));
      return { rows, next: rows.length < PAGE_SIZE ? undefined : offset + PAGE_SIZE };
    });

  /** In hedge mode a streamed fill need not show its leg. One whose order we have not seen is left to the poll. */
  function readFill(row: unknown): Activity {
    const fill = replies.toFill(read(replies.streamedTrade, row, 'fill'), account.hedged);
    const leg = fill.leg ?? legs.get(fill.venueOrderId);
    return account.hedged && leg === undefined ? {} : { fills: [{ ...fill, leg }] };
  }

  return {
    async identify() {
      if (market.inverse) {
        throw new InputError(`unwind trades only USDT-settled perpetuals on gate, and ${symbol} is not one.`);
      }
      const { user_id } = await ask('privateAccountGetDetail', {}, detail);
      const { in_dual_mode, position_mode } = await ask('privateFuturesGetSettleAccounts', { settle }, futuresAccount);
      if (position_mode === 'dual_plus' || position_mode === 'split') {
        throw new InputError(
          'The gate account is in split position mode, where fills do not say which position they belong to. Change it to one-way or hedge mode.',
        );
      }
      account = { userId: user_id, hedged: in_dual_mode };
      return { accountId: user_id, hedged: in_dual_mode };
    },

    // Gate does not tell a key what it may do.
    async permissions() {
      const { ip_whitelist = [] } = await ask('privateAccountGetDetail', {}, detail);
      return { isTiedToAddress: ip_whitelist.length > 0 };
    },

    async fees() {
      const reply = await ask('privateFuturesGetSettleFee', { settle, contract }, z.unknown());
      const rates = read(z.object({ taker_fee: decimal, maker_fee: decimal }), field(reply, contract), 'fee rate');
      return { taker: rates.taker_fee, maker: rates.maker_fee };
    },

    async holdings() {
      const scope = { settle, contract };
      const listed = account.hedged
        ? ask('privateFuturesGetSettleDualCompPositionsContract', scope, z.array(replies.holding))
        : ask('privateFuturesGetSettlePositionsContract', scope, replies.holding).then((only) => [only]);
      const holdings = await listed.catch((error) => {
        if (replySays(error, NO_POSITION)) return [];
        throw error;
      });
      held = holdings[0]?.size;
      return holdings;
    },

    isLinearOnly: true,
    async everyHolding() {
      const [whole, sized] = [listedBy('contract', replies.holding), listedBy('contract', z.object({ size: decimal }))];
      const others = [
        ask('privateFuturesGetSettlePositions', { settle: 'btc', holding: true }, sized),
        ask('privateDeliveryGetSettlePositions', { settle }, sized),
        ask('privateOptionsGetPositions', {}, sized),
      ].map((list) => list.catch(noneIfRefused));
      // Without a limit, Gate gives the whole list.
      const perpetuals = ask('privateFuturesGetSettlePositions', { settle, holding: true }, whole);
      return (await Promise.all([perpetuals, ...others])).flat();
    },

    // In hedge mode too: a reduce-only sale can only be of the long leg.
    async place({ clientId, side, amount, price, postOnly }) {
      const size = side === 'sell' ? `-${amount}` : amount;
      const terms = { size, price, tif: postOnly ? 'poc' : 'ioc', reduce_only: true, text: toGateText(clientId) };
      return { orders: [await act('privateFuturesPostSettleOrders', { settle, contract, ...terms }, order)] };
    },

    async cancel(clientId, venueOrderId) {
      const request = { settle, order_id: venueOrderId ?? toGateText(clientId) };
      const cancelled = await act('privateFuturesDeleteSettleOrdersOrderId', request, order).catch((error) => {
        if (!replySays(error, ALREADY_ENDED)) throw error;
      });
      return cancelled ? { orders: [cancelled] } : {};
    },

    // A client id finds an order only until a minute after it has ended. Then the latest finished orders are searched.
    // One older than those can fill no further, and its fills carry the client id.
    async lookup(clientId) {
      const request = { settle, order_id: venueIds.get(clientId) ?? toGateText(clientId) };
      try {
        return await ask('privateFuturesGetSettleOrdersOrderId', request, order);
      } catch (error) {
        if (!replySays(error, NO_SUCH_ORDER)) throw error;
      }
      const latest = { settle, contract, status: 'finished', limit: PAGE_SIZE };
      const finished = await ask('privateFuturesGetSettleOrders', latest, z.array(order));
      return finished.find((each) => each.clientId === clientId);
    },

    openOrders: () => everyRow('privateFuturesGetSettleOrders', { status: 'open' }, order),

    async standingOrders() {
      const resting = await everyRow('privateFuturesGetSettleOrders', { status: 'open' }, standingOrder);
      const waiting = await everyRow('privateFuturesGetSettlePriceOrders', { status: 'open' }, replies.triggerRow);
      return [
        ...resting.map(({ status, filled, averagePrice, note, ...standing }) => standing),
        ...waiting.map((row) => replies.toTriggerOrder(row, account.hedged, held)),
      ];
    },

    async fills(since) {
      const from = toSeconds(since);
      const rows = await everyRow('privateFuturesGetSettleMyTradesTimerange', { from }, replies.polledTrade);
      const fills = distinct(rows, (row) => `${row.order_id}/${row.tradeId}`).reverse();
      return fills.map((row) => replies.toFill(row, account.hedged));
    },

    funding(since) {
      const params = { type: 'fund', from: toSeconds(since) };
      return everyRow('privateFuturesGetSettleAccountBook', params, replies.payment, endpoints<Api>(bookkeeping));
    },

    // Gate states no longest time.
    deadManRangeMs: [5_000, DAY_MS],
    deadMan(timeoutMs) {
      const request = { settle, contract, timeout: Math.ceil(timeoutMs / 1_000) };
      return act('privateFuturesPostSettleCountdownCancelAll', request, z.object({ triggerTime: decimal }));
    },

    stream(exchange, report) {
      exchange.uid = account.userId;
      intercept(exchange, (message) => {
        const [channel, rows] = [field(message, 'channel'), field(message, 'result')];
        if (field(message, 'event') !== 'update' || !Array.isArray(rows)) return false;
        for (const row of rows.filter((each) => field(each, 'contract') === contract)) {
          if (channel === 'futures.orders') report(() => ({ orders: [read(order, row, 'order')] }));
          if (channel === 'futures.usertrades') report(() => readFill(row));
        }
        return true;
      });
      return Promise.all([exchange.watchOrders(symbol), exchange.watchMyTrades(symbol)]);
    },
  };
}
