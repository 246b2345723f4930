import type { binance as Api } from 'ccxt';
import * as z from 'zod';
import { InputError } from '../../../src/domain/errors.js';
import { codes, replySays } from '../wire/failures.js';
import { allPages, allWeeks, distinct } from '../wire/paging.js';
import { endpoints, intercept } from '../wire/raw-api.js';
import { Recent } from '../wire/recent.js';
import { field, read } from '../wire/shapes.js';
import { sharedBy } from '../wire/shared-queries.js';
import {
  accountWith,
  commission,
  order,
  permissions,
  readExecutionReport,
  standingOrder,
  trade,
} from './binance-spot-replies.js';
import { settlingUnknownStatuses } from './order-status.js';
import type { ApiContext, KeyPermissions, PrivateApi, VenueOrder } from './private-api.js';
import { ORDER_EXPIRY_MS } from './profile.js';

const PAGE_SIZE = 1_000;
/** An hour short of the day that one query may span. */
const WINDOW_MS = 23 * 3_600_000;
const REMEMBERED_ORDERS = 20_000;
const NO_SUCH_ORDER = codes('code', -2013);

/** Only the spot wallet's endpoints are used, and they cannot borrow: margin has others. */
export function binanceSpotApi({ market, queries, orders, bookkeeping }: ApiContext): PrivateApi {
  const symbol = market.id;
  const ask = endpoints<Api>(queries);
  const act = endpoints<Api>(orders);
  const browse = endpoints<Api>(bookkeeping);
  /** By order id, as trade history has no client ids. */
  const clientIds = new Recent<string | undefined>(REMEMBERED_ORDERS);
  const orderIds = new Recent<string>(REMEMBERED_ORDERS);
  const noted = (each: VenueOrder) => {
    clientIds.set(each.venueOrderId, each.clientId);
    if (each.clientId !== undefined) orderIds.set(each.clientId, each.venueOrderId);
    return each;
  };

  const withOurCoin = accountWith(market.baseId);
  const everyCoin = () => ask('privateGetAccount', { omitZeroBalances: true }, z.unknown());
  const account = async () => read(withOurCoin, await sharedBy(queries).together('balances', everyCoin), 'account');
  // Demo trading lacks this endpoint.
  const keyPermissions = async (): Promise<KeyPermissions> =>
    queries.options.enableDemoTrading ? {} : ask('sapiGetAccountApiRestrictions', {}, permissions);
  const findOrder = (name: object) =>
    ask('privateGetOrder', { symbol, ...name }, order).catch((error) => {
      if (replySays(error, NO_SUCH_ORDER)) return undefined;
      throw error;
    });

  return settlingUnknownStatuses({
    async identify() {
      const { uid, canTrade } = await account();
      if (!canTrade) throw new InputError('Binance does not let this account trade spot. Ask Binance why.');
      if ((await keyPermissions()).canTrade === false)
        throw new InputError('The Binance key may not trade spot. Turn on "Enable Spot & Margin Trading" for it.');
      return { accountId: uid };
    },

    permissions: keyPermissions,

    fees: () => ask('privateGetAccountCommission', { symbol }, commission),

    holdings: async () => (await account()).balances,

    everyHolding: async () => [],

    async place(ticket) {
      const request = {
        symbol,
        side: 'SELL',
        ...(ticket.postOnly ? { type: 'LIMIT_MAKER' } : { type: 'LIMIT', timeInForce: 'IOC' }),
        quantity: ticket.amount,
        price: ticket.price,
        newClientOrderId: ticket.clientId,
        selfTradePreventionMode: 'EXPIRE_TAKER',
        newOrderRespType: 'RESULT',
        recvWindow: ORDER_EXPIRY_MS,
      };
      return { orders: [noted(await act('privatePostOrder', request, order))] };
    },

    async cancel(origClientOrderId, venueOrderId) {
      if (venueOrderId !== undefined) orderIds.set(origClientOrderId, venueOrderId);
      return { orders: [noted(await act('privateDeleteOrder', { symbol, origClientOrderId }, order))] };
    },

    // Binance says that a cancelled order gives up its client id, so one that is missing is sought by its own id too.
    async lookup(clientId) {
      const orderId = orderIds.get(clientId);
      const found = (await findOrder({ origClientOrderId: clientId })) ?? (orderId && (await findOrder({ orderId })));
      if (!found) return undefined;
      return noted(found.venueOrderId === orderId ? { ...found, clientId } : found);
    },

    openOrders: async () => (await ask('privateGetOpenOrders', { symbol }, z.array(order))).map(noted),

    standingOrders: (isAwaited) =>
      (isAwaited ? ask : browse)('privateGetOpenOrders', { symbol }, z.array(standingOrder)),

    async fills(since) {
      const within = (window: object) =>
        allPages(async (fromId: string | undefined) => {
          const request = { symbol, limit: PAGE_SIZE, ...(fromId === undefined ? window : { fromId }) };
          const rows = await ask('privateGetMyTrades', request, z.array(trade));
          return { rows, next: rows.length < PAGE_SIZE ? undefined : rows.at(-1)?.tradeId };
        });
      const pages = await allWeeks([since, queries.milliseconds()], within, WINDOW_MS);
      const fills = distinct(pages, (fill) => `${fill.tradeId} ${fill.venueOrderId}`);
      return fills.map((fill) => ({ ...fill, clientId: clientIds.get(fill.venueOrderId) }));
    },

    stream(exchange, report) {
      intercept(exchange, (message) => {
        const event = field(message, 'event');
        const kind = field(event, 'e');
        if (kind === 'eventStreamTerminated') throw new Error('Binance ended the subscription');
        if (kind === 'executionReport' && field(event, 's') === symbol) {
          report(() => {
            const activity = readExecutionReport(event);
            activity.orders?.forEach(noted);
            return activity;
          });
        }
        return kind !== undefined;
      });
      return exchange.watchOrders(market.symbol);
    },
  });
}
