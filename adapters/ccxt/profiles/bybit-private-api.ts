import type { bybit as Api, MarketInterface } from 'ccxt';
import * as z from 'zod';
import { ZERO } from '../../../src/domain/decimal.js';
import { InputError } from '../../../src/domain/errors.js';
import type { Fill } from '../../../src/domain/venue.js';
import { allPages, allWeeks, distinct } from '../wire/paging.js';
import { endpoints, intercept, rowsWhere } from '../wire/raw-api.js';
import {
  averageOrNone,
  decimal,
  double,
  field,
  id,
  label,
  optional,
  priceOrNone,
  read,
  shown,
  side,
  unsigned,
} from '../wire/shapes.js';
import { KEEP_MS, sharedBy, subscribeOnce } from '../wire/shared-queries.js';
import { endingOf } from './bybit-errors.js';
import { LEGS, leg, pendingOrder, protectedPosition, standingOrdersIn } from './bybit-standing-orders.js';
import { listedBy, noneIfRefused } from './listed-holdings.js';
import { settlingUnknownStatuses, statuses } from './order-status.js';
import type { ApiContext, Holding, PrivateApi, VenueFill, VenueOrder } from './private-api.js';

const POSITIONS = 'privateGetV5PositionList';
const OPEN_ORDERS = 'privateGetV5OrderRealtime';
const EXECUTIONS = 'privateGetV5ExecutionList';
const POSITIONS_PAGE = 200;
const stateOf = statuses(
  ['Created', 'New', 'PartiallyFilled', 'Untriggered', 'Triggered'],
  ['Filled', 'Cancelled', 'Rejected', 'PartiallyFilledCanceled', 'Deactivated'],
);
const FORCED: Record<string, Fill['forced']> = {
  AdlTrade: 'deleveraging',
  BustTrade: 'liquidation',
  Delivery: 'delisting',
  Settle: 'delisting',
};

export const categoryOf = (market: MarketInterface): string =>
  market.spot ? 'spot' : market.inverse ? 'inverse' : 'linear';

const result = <T>(shape: z.ZodType<T>) => z.object({ result: shape }).transform((reply) => reply.result);

const order = z
  .object({
    orderId: id,
    orderLinkId: label,
    orderStatus: z.string(),
    cancelType: label,
    rejectReason: label,
    cumExecQty: unsigned,
    avgPrice: averageOrNone,
    positionIdx: leg,
  })
  .transform(
    (row): VenueOrder => ({
      clientId: row.orderLinkId,
      venueOrderId: row.orderId,
      ...stateOf(row.orderStatus, endingOf(row.cancelType, row.rejectReason)),
      filled: row.cumExecQty,
      averagePrice: row.avgPrice,
      leg: row.positionIdx,
    }),
  );

const acknowledgement = result(z.object({ orderId: id, orderLinkId: id }));

const execution = z.object({
  execId: id,
  execType: z.string(),
  execTime: double,
  execQty: unsigned,
  execPrice: unsigned,
  execFee: decimal,
  feeCurrency: optional(z.string()),
  // The stream has had it under this name.
  feeCoin: optional(z.string()),
  closedSize: optional(unsigned),
  orderId: label,
  orderLinkId: label,
  side,
  isMaker: z.boolean(),
});

const holding = z
  .object({
    size: unsigned,
    side: z.string(),
    positionIdx: leg,
    liqPrice: priceOrNone,
    avgPrice: shown.entryPrice,
    markPrice: shown.markPrice,
    unrealisedPnl: shown.unrealized,
  })
  .refine((row) => row.size.isZero() || row.side === 'Buy' || row.side === 'Sell', 'has no side')
  .transform(
    (row): Holding => ({
      size: row.side === 'Sell' ? row.size.neg() : row.size,
      leg: row.positionIdx,
      liquidationPrice: row.liqPrice,
      entryPrice: row.avgPrice,
      markPrice: row.markPrice,
      unrealized: row.unrealisedPnl,
    }),
  );

const keyTerms = z
  .object({
    readOnly: double,
    permissions: z.record(z.string(), z.array(z.string()).catch([])),
    ips: z.array(z.string()),
    expiredAt: optional(z.string()),
  })
  .transform(
    ({ readOnly, permissions: { ContractTrade = [], Derivatives = [], Wallet = [] }, ips, expiredAt = '' }) => ({
      canTrade: readOnly === 0 && (ContractTrade.includes('Order') || Derivatives.includes('DerivativesTrade')),
      canWithdraw: readOnly === 0 && Wallet.includes('Withdraw'),
      isTiedToAddress: ips.some((address) => address !== '*'),
      // A key that never expires is dated 1970.
      ...(Date.parse(expiredAt) > 0 && { expiresAt: Date.parse(expiredAt) }),
    }),
  );

/** Funding and the settlement of a session move money, and leave the position as it was. */
const isTrade = ({ execType, execQty, closedSize }: z.infer<typeof execution>) =>
  execQty.gt(0) && !['Funding', 'SessionSettlePnL'].includes(execType) && (execType !== 'Settle' || closedSize?.gt(0));

function sortOut(executions: readonly z.infer<typeof execution>[]) {
  const trades = executions.filter(isTrade);
  return {
    funding: executions
      .filter((row) => row.execType === 'Funding')
      .map((row) => ({ id: row.execId, time: row.execTime, amount: row.execFee })),
    fills: trades.map(
      (row): VenueFill => ({
        tradeId: row.execId,
        venueOrderId: row.orderId ?? row.execId,
        clientId: row.orderLinkId,
        time: row.execTime,
        side: row.side,
        size: row.execQty,
        price: row.execPrice,
        fee: row.execFee,
        feeCurrency: row.feeCurrency ?? row.feeCoin,
        maker: row.isMaker,
        forced: FORCED[row.execType],
        // An execution does not name its leg. In hedge mode a sale either closes the long or opens the short.
        leg: row.closedSize && (row.closedSize.gt(0) === (row.side === 'sell') ? 'long' : 'short'),
      }),
    ),
  };
}

export function bybitPrivateApi({ market, queries, orders, bookkeeping }: ApiContext): PrivateApi {
  const scope = { category: categoryOf(market), symbol: market.id };
  const shared = sharedBy(queries);
  const ask = endpoints<Api>(queries);
  const act = endpoints<Api>(orders);
  const browse = endpoints<Api>(bookkeeping);

  const pageOf = <T>(shape: z.ZodType<T>) =>
    result(z.object({ list: rowsWhere('symbol', market.id, shape), nextPageCursor: optional(z.string()) }));
  const orderPage = pageOf(order);
  const rawPage = result(z.object({ list: z.array(z.unknown()), nextPageCursor: optional(z.string()) }));
  const ours = <T>(shape: z.ZodType<T>, rows: unknown, name: keyof Api & string) =>
    read(rowsWhere('symbol', market.id, shape), rows, `reply to ${name}`);
  /** They carry the position's own take-profit and stops. */
  let latestPositions: unknown[] = [];

  /** Bybit gives a cursor even with the last page, so it takes an empty one to end the list. */
  const everyRow = (name: keyof Api & string, params: object, call = ask) =>
    allPages(async (cursor: string | undefined) => {
      const { list, nextPageCursor } = await call(name, { ...params, ...(cursor && { cursor }) }, rawPage);
      return { rows: list, next: list.length === 0 ? undefined : nextPageCursor };
    });

  const positionsIn = (within: object) =>
    allPages(async (cursor: string | undefined) => {
      const request = { ...within, limit: POSITIONS_PAGE, ...(cursor && { cursor }) };
      const { list, nextPageCursor } = await ask(POSITIONS, request, rawPage);
      return { rows: list, next: list.length < POSITIONS_PAGE ? undefined : nextPageCursor };
    });

  /** Bybit lists the linear category only for one settlement currency at a time. */
  const siblings = { category: scope.category, ...(market.linear && { settleCoin: market.settleId }) };
  const together = <T>(what: string, list: (within: object) => Promise<T>) =>
    shared.together(JSON.stringify([what, siblings]), (isAlone) => list(isAlone ? scope : siblings));
  const pendingRows = (what: string, call = ask) =>
    together(what, (within) => everyRow(OPEN_ORDERS, { ...within, limit: 50 }, call));

  async function executionsSince(from: number, filter: object, call = ask) {
    const { category } = scope;
    const list = (isAlone: boolean, since: number) =>
      allWeeks([since, queries.milliseconds()], (week) =>
        everyRow(EXECUTIONS, { ...(isAlone ? scope : { category }), ...filter, ...week, limit: 100 }, call),
      );
    const rows = await shared.together(JSON.stringify(['executions', category, filter]), list, from);
    return sortOut(distinct(ours(execution, rows, EXECUTIONS), (row) => row.execId));
  }

  async function keyOwner(): Promise<string | undefined> {
    // Demo trading lacks this endpoint.
    if (queries.options.enableDemoTrading) return undefined;
    const key = await ask(
      'privateGetV5UserQueryApi',
      {},
      result(z.object({ userID: label, readOnly: optional(double) })),
    );
    if (key.readOnly === 1) throw new InputError('The bybit key is read-only. Make one that may trade contracts.');
    return key.userID;
  }

  return settlingUnknownStatuses({
    identify: () =>
      shared.kept('identity', KEEP_MS.identity, async () => {
        const { marginMode } = await ask('privateGetV5AccountInfo', {}, result(z.object({ marginMode: z.string() })));
        return { marginMode: marginMode === 'ISOLATED_MARGIN' ? 'isolated' : 'cross', accountId: await keyOwner() };
      }),

    permissions: async () =>
      queries.options.enableDemoTrading ? {} : ask('privateGetV5UserQueryApi', {}, result(keyTerms)),

    async fees() {
      const rates = pageOf(z.object({ takerFeeRate: decimal, makerFeeRate: decimal }));
      const askRates = () => ask('privateGetV5AccountFeeRate', scope, rates);
      const [own] = (await shared.kept(`fees ${market.id}`, KEEP_MS.fees, askRates)).list;
      if (own === undefined) throw new Error('bybit gave no rate for this symbol');
      return { taker: own.takerFeeRate, maker: own.makerFeeRate };
    },

    async holdings() {
      const listed = await together('positions', async (within) => ({ within, rows: await positionsIn(within) }));
      const isShown = listed.within === scope || ours(z.unknown(), listed.rows, POSITIONS).length > 0;
      // Only a list for one symbol shows empty legs, which tell the position mode.
      latestPositions = ours(z.unknown(), isShown ? listed.rows : await positionsIn(scope), POSITIONS);
      return read(z.array(holding), latestPositions, `reply to ${POSITIONS}`);
    },

    async everyHolding() {
      const linear = ['USDT', 'USDC'].map((settleCoin) => positionsIn({ category: 'linear', settleCoin }));
      const others = [positionsIn({ category: 'inverse' }), positionsIn({ category: 'option' }).catch(noneIfRefused)];
      return read(listedBy('symbol', holding), (await Promise.all([...linear, ...others])).flat(), 'positions');
    },

    async place(ticket) {
      const request = {
        ...scope,
        side: ticket.side === 'buy' ? 'Buy' : 'Sell',
        orderType: 'Limit',
        timeInForce: ticket.postOnly ? 'PostOnly' : 'IOC',
        qty: ticket.amount,
        price: ticket.price,
        ...(ticket.leg === undefined ? { reduceOnly: true } : { positionIdx: LEGS.indexOf(ticket.leg) }),
        orderLinkId: ticket.clientId,
        smpType: 'CancelTaker',
      };
      const ack = await act('privatePostV5OrderCreate', request, acknowledgement);
      return { orders: [{ clientId: ack.orderLinkId, venueOrderId: ack.orderId, status: 'open', filled: ZERO }] };
    },

    cancel: (orderLinkId) => act('privatePostV5OrderCancel', { ...scope, orderLinkId }, z.unknown()).then(() => ({})),

    // The first list holds open and recent orders, and is cleared when Bybit restarts; the second lags.
    async lookup(orderLinkId) {
      for (const name of ['privateGetV5OrderRealtime', 'privateGetV5OrderHistory'] as const) {
        const [found] = (await ask(name, { ...scope, orderLinkId }, orderPage)).list;
        if (found !== undefined) return found;
      }
      return undefined;
    },

    async openOrders() {
      const rows = ours(order, await pendingRows('open orders'), OPEN_ORDERS);
      return rows.filter((row) => row.status === 'open');
    },

    async standingOrders(isAwaited) {
      const pending = ours(pendingOrder, await pendingRows('standing orders', isAwaited ? ask : browse), OPEN_ORDERS);
      return standingOrdersIn(pending, read(z.array(protectedPosition), latestPositions, 'position'));
    },

    fills: async (since) => (await executionsSince(since, {})).fills,

    funding: async (since) => (await executionsSince(since, { execType: 'Funding' }, browse)).funding,

    stream(exchange, report) {
      // The spot pair has the same symbol, and shares these topics.
      const reader = <T>(shape: z.ZodType<T>) => {
        const rows = rowsWhere('symbol', market.id, shape);
        return (data: unknown) => {
          const inCategory = (row: unknown) => field(row, 'category') === scope.category;
          return read(rows, Array.isArray(data) ? data.filter(inCategory) : data, 'update');
        };
      };
      const [ourOrders, ourExecutions] = [reader(order), reader(execution)];
      intercept(exchange, (message) => {
        const [topic, data] = [field(message, 'topic'), field(message, 'data')];
        if (topic === 'order') report(() => ({ orders: ourOrders(data) }));
        if (topic === 'execution') report(() => sortOut(ourExecutions(data)));
        return topic !== undefined;
      });
      return subscribeOnce(exchange, () =>
        Promise.all([exchange.watchOrders(market.symbol), exchange.watchMyTrades(market.symbol)]),
      );
    },
  });
}
