import * as z from 'zod';
import { Decimal, ZERO } from '../../../src/domain/decimal.js';
import { InputError, messageOf } from '../../../src/domain/errors.js';
import { errors } from '../wire/ccxt-parts.js';
import { NotSent } from '../wire/not-sent.js';
import { NotYetListed } from '../wire/not-yet-listed.js';
import { allPages, distinct } from '../wire/paging.js';
import { rowsWhere } from '../wire/raw-api.js';
import { Recent } from '../wire/recent.js';
import {
  averageOrNone,
  decimal,
  double,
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
import { asRefusalIfCertain } from './generic-errors.js';
import { positionsOf, standingOrdersOf } from './generic-standing-orders.js';
import type { Quirks } from './generic-venues.js';
import { listedBy } from './listed-holdings.js';
import type { ApiContext, Holding, PrivateApi, VenueFill, VenueOrder } from './private-api.js';

const REMEMBERED_ORDERS = 20_000;
/** No venue's page of trades is shorter. */
const SHORTEST_PAGE = 10;
const FINAL = ['closed', 'canceled', 'expired', 'rejected'];

const orderShape = (quirks: Quirks | undefined) =>
  z
    .object({
      id,
      clientOrderId: label,
      status: optional(z.string()),
      filled: optional(unsigned),
      average: averageOrNone,
      info: z.unknown(),
    })
    .transform((row): VenueOrder => {
      const hasEnded = quirks?.hasEnded?.(row.info) ?? FINAL.includes(row.status ?? '');
      return {
        clientId: row.clientOrderId,
        venueOrderId: row.id,
        status: hasEnded && row.filled !== undefined ? 'closed' : 'open',
        filled: row.filled ?? ZERO,
        averagePrice: row.average,
      };
    });

const trade = z
  .object({
    id,
    order: id,
    timestamp: double,
    side,
    amount: positive,
    price: positive,
    takerOrMaker: optional(z.string()),
    fee: optional(z.object({ cost: optional(decimal), currency: optional(z.string()) })),
  })
  .transform(
    (row): VenueFill => ({
      tradeId: row.id,
      venueOrderId: row.order,
      time: row.timestamp,
      side: row.side,
      size: row.amount,
      price: row.price,
      fee: row.fee?.cost,
      feeCurrency: row.fee?.currency,
      maker: row.takerOrMaker === 'maker',
    }),
  );

const position = z
  .object({
    contracts: optional(decimal),
    side: optional(z.string()),
    hedged: optional(z.boolean()),
    marginMode: optional(z.enum(['cross', 'isolated'])).catch(undefined),
    liquidationPrice: priceOrNone,
    entryPrice: shown.entryPrice,
    markPrice: shown.markPrice,
    unrealizedPnl: shown.unrealized,
  })
  .refine((row) => !row.contracts?.abs().gt(0) || row.side === 'long' || row.side === 'short', 'has no side')
  .transform(
    ({ contracts = ZERO, side, hedged, marginMode, liquidationPrice, ...row }): Holding => ({
      size: side === 'short' ? contracts.abs().neg() : contracts.abs(),
      leg: hedged ? (side === 'short' ? 'short' : 'long') : undefined,
      marginMode,
      liquidationPrice,
      entryPrice: row.entryPrice,
      markPrice: row.markPrice,
      unrealized: row.unrealizedPnl,
    }),
  );

const payment = z.object({ id: label, timestamp: double, amount: decimal });

/**
 * It polls and has no private stream, since nothing shows that a venue's streamed and polled trades share ids. It never
 * reports an order as not found, since nothing makes an order expire in transit. Without `quirks`, the venue's orders
 * have not been shown to be right, so it only reads and cancels.
 */
export function genericPrivateApi(context: ApiContext, quirks: Quirks | undefined): PrivateApi {
  const { market, queries, orders, bookkeeping } = context;
  const { symbol } = market;
  const order = orderShape(quirks);
  const venueIds = new Recent<string>(REMEMBERED_ORDERS);
  // Open orders come first, so that one which ends between two requests is in the second.
  const lists = queries.has.fetchCanceledAndClosedOrders
    ? (['fetchOpenOrders', 'fetchCanceledAndClosedOrders'] as const)
    : (['fetchOpenOrders', 'fetchClosedOrders', 'fetchCanceledOrders', 'fetchOrders'] as const);

  const isOurs = (clientId: string) => (each: VenueOrder) =>
    each.clientId === clientId || each.venueOrderId === venueIds.get(clientId);

  async function fetchOne(clientId: string) {
    const venueId = venueIds.get(clientId);
    if (!queries.has.fetchOrder || (venueId === undefined && !quirks?.fetchesByClientId)) return undefined;
    const params = venueId === undefined ? { clientOrderId: clientId } : {};
    const found = read(order, await queries.fetchOrder(venueId ?? clientId, symbol, params), 'order');
    return isOurs(clientId)(found) ? found : undefined;
  }

  async function findInLists(clientId: string) {
    for (const method of lists.filter((name) => queries.has[name])) {
      const filter = quirks?.clientIdFilter;
      const params = filter === undefined || method === 'fetchOpenOrders' ? {} : { [filter]: clientId };
      const listed = read(z.array(order), await queries[method](symbol, undefined, undefined, params), 'orders');
      const found = listed.find(isOurs(clientId));
      if (found !== undefined) return found;
    }
    return undefined;
  }

  async function lookup(clientId: string): Promise<VenueOrder> {
    const found = (await fetchOne(clientId).catch(() => undefined)) ?? (await findInLists(clientId));
    if (found === undefined)
      throw new NotYetListed(`order ${clientId} is in none of the venue's lists of recent orders`);
    venueIds.set(clientId, found.venueOrderId);
    return { ...found, clientId };
  }

  async function fees() {
    return read(z.object({ taker: decimal, maker: decimal }), await queries.fetchTradingFee(symbol), 'fee rate');
  }

  async function funding(since: number) {
    const rows = read(z.array(payment), await bookkeeping.fetchFundingHistory(symbol, since), 'funding');
    return rows.map((row) => ({ id: row.id ?? String(row.timestamp), time: row.timestamp, amount: row.amount.neg() }));
  }

  return {
    async identify() {
      if (market.inverse && quirks !== undefined && !quirks.inverse) {
        throw new InputError(
          `unwind trades only linear perpetuals on ${queries.id}: no test shows that its orders for ${symbol} would be reduce-only.`,
        );
      }
      return {};
    },
    ...(queries.has.fetchTradingFee && { fees }),
    ...(queries.has.fetchFundingHistory && { funding, fundingEveryMs: 30_000 }),
    lookup,
    standingOrders: () => standingOrdersOf(queries, symbol, quirks),

    async holdings() {
      const listed = await positionsOf(queries, symbol, quirks);
      const rows = read(rowsWhere('symbol', symbol, position), listed, 'positions');
      const open = rows.filter((row) => !row.size.isZero());
      if (open.length > 1 || open.some((row) => row.leg !== undefined)) {
        throw new InputError(`The account is in hedge mode, which unwind does not support on ${queries.id}.`);
      }
      return open;
    },

    isLinearOnly: !quirks?.inverse,
    everyHolding: async () =>
      read(listedBy('symbol', position), await positionsOf(queries, undefined, quirks), 'positions'),

    async place(ticket) {
      const { clientId, side, amount, price, postOnly, marginMode } = ticket;
      if (quirks === undefined) throw new NotSent(`not sent: unwind does not trade on ${orders.id}`);
      const sent = [orders.amountToPrecision(symbol, Number(amount)), orders.priceToPrecision(symbol, Number(price))];
      if (!new Decimal(amount).eq(sent[0] ?? 0) || !new Decimal(price).eq(sent[1] ?? 0)) {
        throw new NotSent(`not sent: ccxt would turn ${amount} at ${price} into ${sent.join(' at ')}`);
      }
      const meant = {
        clientOrderId: clientId,
        reduceOnly: true,
        ...(postOnly ? { postOnly } : { timeInForce: 'IOC' }),
        ...(marginMode === 'isolated' && { marginMode }),
        ...quirks.orderParams?.(ticket),
      };
      const params = Object.fromEntries(Object.entries(meant).filter(([, value]) => value !== undefined));
      await quirks.prepare?.(orders).catch((error) => {
        const reason = error instanceof errors.AuthenticationError ? 'credentials' : 'unavailable';
        throw error instanceof NotSent ? error : new NotSent(`not sent: ${messageOf(error)}`, reason);
      });
      const reply = await orders
        .createOrder(symbol, 'limit', side, Number(amount), Number(price), params)
        .catch((error) => {
          throw asRefusalIfCertain(error);
        });
      // Only the id is believed: ccxt fills the gaps in such replies with guesses.
      const venueOrderId = read(id, reply.id, 'order id');
      venueIds.set(clientId, venueOrderId);
      return { orders: [{ clientId, venueOrderId, status: 'open', filled: ZERO }] };
    },

    async cancel(clientId, venueOrderId) {
      await orders.cancelOrder(venueOrderId ?? venueIds.get(clientId) ?? (await lookup(clientId)).venueOrderId, symbol);
      return {};
    },

    async openOrders() {
      const open = read(z.array(order), await queries.fetchOpenOrders(symbol), 'open orders');
      for (const { clientId, venueOrderId } of open) if (clientId !== undefined) venueIds.set(clientId, venueOrderId);
      return open;
    },

    // Neither the length of a page nor the end it starts from is known, so both ends are followed until nothing is new.
    async fills(since) {
      const page = async (from: number, params = {}) =>
        read(z.array(trade), await queries.fetchMyTrades(symbol, from, undefined, params), 'fills');
      const first = await page(since);
      if (first.length < SHORTEST_PAGE) return first;
      const beyond = (edge: (...times: number[]) => number, next: (time: number) => Promise<VenueFill[]>) =>
        allPages(async (time: number = edge(...first.map((fill) => fill.time))) => {
          const rows = await next(time);
          const reached = edge(time, ...rows.map((fill) => fill.time));
          return { rows, next: reached === time ? undefined : reached };
        });
      const later = await beyond(Math.max, page);
      const earlier = await beyond(Math.min, (until) => page(since, { until }));
      return distinct([...earlier, ...first, ...later], (fill) => fill.tradeId);
    },
  };
}
