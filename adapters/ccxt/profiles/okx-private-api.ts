import type { okx as Api } from 'ccxt';
import * as z from 'zod';
import { ZERO } from '../../../src/domain/decimal.js';
import { InputError } from '../../../src/domain/errors.js';
import type { Fill } from '../../../src/domain/venue.js';
import { codes, replySays } from '../wire/failures.js';
import { allPages } from '../wire/paging.js';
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
import { KEEP_MS, sharedBy } from '../wire/shared-queries.js';
import { listedBy } from './listed-holdings.js';
import { endingOf } from './okx-errors.js';
import { ALGO_TYPES, algoOrder, leg, restingOrder } from './okx-standing-orders.js';
import { settlingUnknownStatuses, statuses } from './order-status.js';
import type { Activity, ApiContext, Holding, PrivateApi, VenueFill, VenueOrder } from './private-api.js';

const PAGE_SIZE = 100;
const DAY_MS = 86_400_000;
const PORTFOLIO_MARGIN = '4';
const FUNDING_BILL = '8';
const NO_SUCH_ORDER = codes('code', 51603);
const DEAD_MAN_RANGE_MS = [10_000, 120_000] as const;
const stateOf = statuses(['live', 'partially_filled'], ['filled', 'canceled', 'mmp_canceled']);
const FORCED_CATEGORIES: readonly unknown[] = ['adl', 'full_liquidation', 'partial_liquidation', 'delivery'];

const data = <T>(shape: z.ZodType<T>) => z.object({ data: shape }).transform((reply) => reply.data);
export const first = <T>(shape: z.ZodType<T>) => data(z.tuple([shape], z.unknown())).transform(([row]) => row);

const acknowledgement = first(z.object({ ordId: id, clOrdId: id, sCode: z.literal('0') }));

const order = z
  .object({
    ordId: id,
    clOrdId: label,
    state: z.string(),
    cancelSource: label,
    cancelSourceReason: optional(z.string()),
    accFillSz: unsigned,
    avgPx: averageOrNone,
    posSide: leg,
  })
  .transform(
    (row): VenueOrder => ({
      clientId: row.clOrdId,
      venueOrderId: row.ordId,
      ...stateOf(row.state, endingOf(row.cancelSource, row.cancelSourceReason)),
      filled: row.accFillSz,
      averagePrice: row.avgPx,
      leg: row.posSide,
    }),
  );

const execution = z.object({
  tradeId: id,
  ordId: label,
  clOrdId: label,
  side,
  posSide: leg,
  fillSz: positive,
  fillPx: positive,
  fillTime: double,
  execType: optional(z.string()),
  fee: optional(decimal),
  feeCcy: optional(z.string()),
  subType: optional(double),
});

const holding = z
  .object({
    pos: optional(decimal),
    posSide: leg,
    mgnMode: z.enum(['cross', 'isolated']),
    liqPx: priceOrNone,
    avgPx: shown.entryPrice,
    markPx: shown.markPrice,
    upl: shown.unrealized,
  })
  .transform(
    ({ pos = ZERO, posSide, mgnMode, liqPx, ...row }): Holding => ({
      size: posSide === 'short' ? pos.abs().neg() : pos,
      leg: posSide,
      marginMode: mgnMode,
      liquidationPrice: liqPx,
      entryPrice: row.avgPx,
      markPrice: row.markPx,
      unrealized: row.upl,
    }),
  );

const bill = z.object({ billId: id, ts: double, balChg: decimal, posBalChg: optional(decimal) });

function forcedBy(subType = 0): Fill['forced'] {
  if (subType >= 125 && subType <= 128) return 'deleveraging';
  if (subType === 112 || subType === 113) return 'delisting';
  return subType >= 100 && subType <= 107 ? 'liquidation' : undefined;
}

const toFill = (row: z.infer<typeof execution>): VenueFill => ({
  tradeId: row.tradeId,
  venueOrderId: row.ordId ?? row.tradeId,
  clientId: row.clOrdId,
  time: row.fillTime,
  side: row.side,
  size: row.fillSz,
  price: row.fillPx,
  // OKX counts a fee as a negative amount.
  fee: row.fee?.neg(),
  feeCurrency: row.feeCcy,
  maker: row.execType === 'M',
  forced: forcedBy(row.subType),
  leg: row.posSide,
});

/** A forced trade is left to the poll: the stream gives it trade id 0 and history a negative one, which would count it twice. */
function readUpdate(row: unknown): Activity {
  const orders = [read(order, row, 'order')];
  const isFill = field(row, 'tradeId') && Number(field(row, 'fillSz')) > 0;
  if (!isFill || FORCED_CATEGORIES.includes(field(row, 'category'))) return { orders };
  // On this channel `fee` is the order's running total.
  const own = { ...Object(row), fee: field(row, 'fillFee'), feeCcy: field(row, 'fillFeeCcy') };
  return { orders, fills: [toFill(read(execution, own, 'fill'))] };
}

interface List {
  readonly name: keyof Api & string;
  readonly cursor: string;
  readonly filter?: object;
  readonly begin?: number;
}
const PENDING: List = { name: 'privateGetTradeOrdersPending', cursor: 'ordId' };

export function okxPrivateApi({ market, queries, orders, bookkeeping }: ApiContext): PrivateApi {
  const instId = market.id;
  const scopeIf = (isAlone: boolean) => ({ instType: market.spot ? 'SPOT' : 'SWAP', ...(isAlone && { instId }) });
  const shared = sharedBy(queries);
  const ask = endpoints<Api>(queries);
  const act = endpoints<Api>(orders);
  const browse = endpoints<Api>(bookkeeping);

  /** Newest first, each page continuing after the `cursor` field of the one before. Markets that ask together share it. */
  async function everyRow<T>(list: List, shape: z.ZodType<T>, call = ask): Promise<T[]> {
    const { name, cursor, filter, begin } = list;
    const everyPage = (isAlone: boolean, since: number) =>
      allPages(async (after: string | undefined) => {
        const within = { ...scopeIf(isAlone), ...filter, ...(begin !== undefined && { begin: since }) };
        const rows = await call(
          name,
          { ...within, limit: PAGE_SIZE, ...(after && { after }) },
          data(z.array(z.unknown())),
        );
        return { rows, next: rows.length < PAGE_SIZE ? undefined : read(id, field(rows.at(-1), cursor), 'list') };
      });
    const rows = await shared.together(JSON.stringify([name, filter, call === ask]), everyPage, begin);
    return read(rowsWhere('instId', instId, shape), rows, `reply to ${name}`);
  }
  const isWithin = (days: number, since: number) => queries.milliseconds() - since < (days - 0.1) * DAY_MS;

  return settlingUnknownStatuses({
    async identify() {
      const shape = z.object({ uid: label, posMode: z.string(), perm: optional(z.string()), acctLv: label });
      const askConfig = () => ask('privateGetAccountConfig', {}, first(shape));
      const { uid, posMode, perm, acctLv } = await shared.kept('identity', KEEP_MS.identity, askConfig);
      if (perm?.includes('trade') === false)
        throw new InputError('The okx key is read-only. Give it Trade permission.');
      if (acctLv === PORTFOLIO_MARGIN) {
        throw new InputError(
          'okx does not offer reduce-only orders in Portfolio Margin mode, and unwind sends no others. Change the account mode.',
        );
      }
      return { accountId: uid, hedged: posMode === 'long_short_mode' };
    },

    async permissions() {
      const shape = z.object({ perm: z.string(), ip: optional(z.string()) });
      const { perm, ip } = await ask('privateGetAccountConfig', {}, first(shape));
      return {
        canTrade: perm.includes('trade'),
        canWithdraw: perm.includes('withdraw'),
        isTiedToAddress: ip !== undefined,
      };
    },

    async fees() {
      const request = { instType: 'SWAP', instFamily: field(market.info, 'instFamily') };
      const askRates = () => ask('privateGetAccountTradeFee', request, first(z.record(z.string(), z.unknown())));
      const rates = await shared.kept(`fees ${instId}`, KEEP_MS.fees, askRates);
      // The plain fields are for coin-margined contracts, and ccxt reads them for all.
      const suffix = market.inverse ? '' : market.settle === 'USDC' ? 'USDC' : 'U';
      const rate = (role: string) => read(decimal, rates[role + suffix] || rates[role], 'fee rate').neg();
      return { taker: rate('taker'), maker: rate('maker') };
    },

    async holdings() {
      const list = (isAlone: boolean) => ask('privateGetAccountPositions', scopeIf(isAlone), data(z.unknown()));
      return read(rowsWhere('instId', instId, holding), await shared.together('positions', list), 'position');
    },

    everyHolding: () => ask('privateGetAccountPositions', {}, data(listedBy('instId', holding))),

    async place(ticket) {
      const request = {
        instId,
        tdMode: ticket.marginMode,
        side: ticket.side,
        ordType: ticket.postOnly ? 'post_only' : 'ioc',
        sz: ticket.amount,
        px: ticket.price,
        ...(ticket.leg === undefined ? { reduceOnly: true } : { posSide: ticket.leg }),
        clOrdId: ticket.clientId,
        stpMode: 'cancel_taker',
      };
      const ack = await act('privatePostTradeOrder', request, acknowledgement);
      return { orders: [{ clientId: ack.clOrdId, venueOrderId: ack.ordId, status: 'open', filled: ZERO }] };
    },

    cancel: (clOrdId) => act('privatePostTradeCancelOrder', { instId, clOrdId }, z.unknown()).then(() => ({})),

    lookup: (clOrdId) =>
      ask('privateGetTradeOrder', { instId, clOrdId }, first(order)).catch((error) => {
        if (replySays(error, NO_SUCH_ORDER)) return undefined;
        throw error;
      }),

    openOrders: () => everyRow(PENDING, order),

    async standingOrders(isAwaited) {
      const call = isAwaited ? ask : browse;
      const algos = ALGO_TYPES.map((ordType) =>
        everyRow({ name: 'privateGetTradeOrdersAlgoPending', cursor: 'algoId', filter: { ordType } }, algoOrder, call),
      );
      return (await Promise.all([everyRow(PENDING, restingOrder, call), ...algos])).flat();
    },

    async fills(begin) {
      const name = isWithin(3, begin) ? 'privateGetTradeFills' : 'privateGetTradeFillsHistory';
      return (await everyRow({ name, cursor: 'billId', begin }, execution)).map(toFill);
    },

    async funding(begin) {
      const name = isWithin(7, begin) ? 'privateGetAccountBills' : 'privateGetAccountBillsArchive';
      const bills = await everyRow({ name, cursor: 'billId', filter: { type: FUNDING_BILL }, begin }, bill, browse);
      // An isolated position pays out of its own margin.
      return bills.map(({ billId, ts, balChg, posBalChg = ZERO }) => ({
        id: billId,
        time: ts,
        amount: (balChg.isZero() ? posBalChg : balChg).neg(),
      }));
    },

    isDeadManAccountWide: true,
    deadManRangeMs: DEAD_MAN_RANGE_MS,

    deadMan(timeoutMs) {
      // Never shortened: it would fire between two renewals.
      const seconds = timeoutMs && Math.ceil(Math.max(DEAD_MAN_RANGE_MS[0], timeoutMs) / 1_000);
      return act(
        'privatePostTradeCancelAllAfter',
        { timeOut: String(seconds) },
        first(z.object({ triggerTime: double })),
      );
    },

    stream(exchange, report) {
      intercept(exchange, (message) => {
        const rows = field(message, 'data');
        if (field(field(message, 'arg'), 'channel') !== 'orders' || !Array.isArray(rows)) return false;
        for (const row of rows) if (field(row, 'instId') === instId) report(() => readUpdate(row));
        return true;
      });
      return exchange.watchOrders(market.symbol);
    },
  });
}
