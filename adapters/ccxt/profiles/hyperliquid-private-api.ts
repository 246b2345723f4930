import type { hyperliquid as Api, MarketInterface } from 'ccxt';
import * as z from 'zod';
import type { StandingOrder } from '../../../src/domain/connection.js';
import { ZERO } from '../../../src/domain/decimal.js';
import { InputError } from '../../../src/domain/errors.js';
import { replySays } from '../wire/failures.js';
import { allPages, distinct } from '../wire/paging.js';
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
  unsigned,
} from '../wire/shapes.js';
import { KEEP_MS, onePer, sharedBy, subscribeOnce } from '../wire/shared-queries.js';
import { DEAD_MAN_RANGE_MS, HyperliquidDeadMan } from './hyperliquid-dead-man.js';
import { listedBy } from './listed-holdings.js';
import type { ApiContext, Holding, PrivateApi, VenueFill } from './private-api.js';
import { ORDER_EXPIRY_MS } from './profile.js';
import { lookUpSettled, type ReadOrder, withoutDoubt } from './unfamiliar-status.js';

/** The documented page is 500 rows for time ranges and 2,000 for fills; a page this long may have a sequel. */
const FULL_PAGE = 500;
const LONGEST_PAGE = 2_000;
/** A list of open orders this fresh is not paid for again. */
const LIST_KEEPS_MS = 5_000;
const ALWAYS_ANEW = -1;
const OPEN = /^(open|triggered)$/;
const FINAL = /^(filled|scheduledCancel|internalCancel)$|(canceled|rejected)$/i;
const ORDINARY_END = /^(filled|canceled|iocCancelRejected)$/;

const cloid = label.transform((value) => value?.replace(/^0x/, ''));
const order = z.object({ oid: id, cloid, origSz: unsigned, sz: unsigned });
const update = z.object({ order, status: z.string() });

/** `sz` is what is left. "filled" does not mean wholly: the rest of an IOC is simply dropped. */
function toOrder({ order: { oid, cloid, origSz, sz }, status }: z.infer<typeof update>): ReadOrder {
  const filled = status === 'filled' && sz.eq(origSz) ? origSz : origSz.minus(sz);
  const known = { clientId: cloid, venueOrderId: oid, filled };
  if (FINAL.test(status)) return { ...known, status: 'closed', ...(!ORDINARY_END.test(status) && { note: status }) };
  return { ...known, status: 'open', ...(!OPEN.test(status) && { unfamiliar: status }) };
}

const standing = order
  .extend({
    side: z.enum(['A', 'B']),
    limitPx: unsigned,
    reduceOnly: optional(z.boolean()),
    isTrigger: optional(z.boolean()),
    triggerPx: optional(unsigned),
  })
  .transform(
    (row): StandingOrder => ({
      venueOrderId: row.oid,
      clientId: row.cloid,
      side: row.side === 'B' ? 'buy' : 'sell',
      // The position's own take-profit and stop-loss have the size 0.
      size: row.origSz.isZero() ? undefined : row.origSz,
      ...(row.isTrigger ? { trigger: { price: row.triggerPx } } : { price: row.limitPx }),
      reduceOnly: row.reduceOnly ?? false,
    }),
  );

const outcome = z.union([
  z.object({ resting: z.object({ oid: id }) }),
  z.object({ filled: z.object({ oid: id, totalSz: unsigned, avgPx: averageOrNone }) }),
]);
const placed = z.object({ response: z.object({ data: z.object({ statuses: z.tuple([outcome]) }) }) });

const execution = z.object({
  tid: id,
  oid: id,
  cloid,
  time: double,
  side: z.enum(['A', 'B']),
  sz: positive,
  px: positive,
  fee: decimal,
  feeToken: optional(z.string()),
  crossed: z.boolean(),
  dir: z.string(),
  liquidation: optional(z.object({ liquidatedUser: optional(z.string()) })),
});

const FORCED: Record<string, VenueFill['forced']> = { 'Auto-Deleveraging': 'deleveraging', Settlement: 'delisting' };

function toFill(row: z.infer<typeof execution>, user: string): VenueFill {
  // Both sides of a liquidation carry its details.
  const isLiquidated = row.liquidation?.liquidatedUser?.toLowerCase() === user || row.dir.startsWith('Liquidated');
  return {
    // Trades that the venue makes itself can all have the id 0.
    tradeId: row.tid === '0' ? `${row.oid}-${row.time}` : row.tid,
    venueOrderId: row.oid,
    clientId: row.cloid,
    time: row.time,
    side: row.side === 'B' ? 'buy' : 'sell',
    size: row.sz,
    price: row.px,
    fee: row.fee,
    feeCurrency: row.feeToken,
    maker: !row.crossed,
    forced: FORCED[row.dir] ?? (isLiquidated ? 'liquidation' : undefined),
  };
}

const holding = z
  .object({
    szi: decimal,
    liquidationPx: priceOrNone,
    leverage: z.object({ type: z.enum(['cross', 'isolated']) }),
    entryPx: shown.entryPrice,
    unrealizedPnl: shown.unrealized,
  })
  .transform(
    (row): Holding => ({
      size: row.szi,
      marginMode: row.leverage.type,
      liquidationPrice: row.liquidationPx,
      entryPrice: row.entryPx,
      unrealized: row.unrealizedPnl,
    }),
  );
const state = z.object({ assetPositions: z.array(z.object({ position: z.unknown() })) });
const timedRows = z.array(z.looseObject({ time: double }));
const payment = z.object({ time: double, delta: z.object({ usdc: decimal }) });
const feeRates = z.object({ userCrossRate: decimal, userAddRate: decimal });
const role = z.object({ role: z.string(), data: optional(z.object({ user: optional(z.string()) })) });
const agents = z.array(z.object({ address: z.string(), validUntil: optional(double) }));

const deadManOf = onePer<HyperliquidDeadMan>();

export function hyperliquidPrivateApi({ market, queries, orders, bookkeeping }: ApiContext): PrivateApi {
  const coin = read(id, field(market.info, 'name'), 'coin name');
  const shared = sharedBy(queries);
  const asset = Number(market.baseId);
  const user = String(queries.walletAddress).toLowerCase();
  const [ourFills, ourOrders] = [rowsWhere('coin', coin, execution), rowsWhere('coin', coin, order)];
  const ask = <T>(type: string, params: object, shape: z.ZodType<T>, lane = queries) =>
    endpoints<Api>(lane)('publicPostInfo', { type, user, ...params }, shape);
  const signerAddress = () => orders.ethGetAddressFromPrivateKey(String(orders.privateKey)).toLowerCase();

  /** Signed here because ccxt's own requests cannot carry an expiry. The order of an action's fields is signed too. */
  function act<T>(action: object, shape: z.ZodType<T>, expiresAfter?: number): Promise<T> {
    const nonce = orders.incrementingNonce();
    const signature = (orders as Api).signL1Action(action, nonce, undefined, expiresAfter);
    const request = { action, nonce, signature, ...(expiresAfter && { expiresAfter }) };
    return endpoints<Api>(orders)('privatePostExchange', request, shape);
  }

  const deadMan = deadManOf(queries, () => new HyperliquidDeadMan(orders, (action) => act(action, z.unknown())));

  /** Oldest first and for every coin, each page starting at the time that the one before ended. */
  const history = (type: string, from: number, lane = queries) => {
    const everyPage = (_isAlone: boolean, since: number) =>
      allPages(async (startTime: number | undefined) => {
        const rows = await ask(type, { startTime: startTime ?? since }, timedRows, lane);
        const last = Math.max(...rows.map((row) => row.time));
        // One sweep can put hundreds of fills in one millisecond.
        const isWhole = rows.length < FULL_PAGE || (last === startTime && rows.length < LONGEST_PAGE);
        return { rows, next: isWhole ? undefined : last };
      });
    return shared.together(type, everyPage, from);
  };

  const positions = async () =>
    (await shared.together('positions', () => ask('clearinghouseState', {}, state))).assetPositions.map(
      (each) => each.position,
    );

  const listOrders = (maxAgeMs: number) =>
    shared.kept('orders', maxAgeMs, () => ask('frontendOpenOrders', {}, z.unknown()));
  async function openOrders() {
    const rows = await shared.together('orders', () => listOrders(ALWAYS_ANEW));
    return read(ourOrders, rows, 'open orders').map((row) => toOrder({ order: row, status: 'open' }));
  }

  const findOrder = (clientId: string) =>
    ask('orderStatus', { oid: `0x${clientId}` }, z.object({ order: update })).then(
      (reply) => toOrder(reply.order),
      (error) => {
        if (replySays(error, /"unknownOid"/)) return undefined;
        throw error;
      },
    );

  return {
    // Queries need no key, so nothing else would notice a key that trades some other account.
    async identify() {
      const signer = signerAddress();
      const askRole = () => ask('userRole', { user: signer }, role);
      const known = signer === user ? undefined : await shared.kept('role', KEEP_MS.identity, askRole);
      if (known === undefined || (known.role === 'agent' && known.data?.user?.toLowerCase() === user)) {
        return { accountId: user };
      }
      throw new InputError(
        `The private key belongs to ${signer}, which hyperliquid does not know as an API wallet of ${user}. Give the account's own address and the key of an API wallet it has approved. Vaults and sub-accounts are not supported.`,
      );
    },

    async permissions() {
      const signer = signerAddress();
      if (signer === user) return { canTrade: true, canWithdraw: true };
      // Only API wallets that were given a name are listed.
      const agent = (await ask('extraAgents', {}, agents)).find(({ address }) => address.toLowerCase() === signer);
      return { canTrade: true, canWithdraw: false, expiresAt: agent?.validUntil };
    },

    async fees() {
      const rates = await shared.kept('fees', KEEP_MS.fees, () => ask('userFees', {}, feeRates));
      return { taker: rates.userCrossRate, maker: rates.userAddRate };
    },

    holdings: async () => read(rowsWhere('coin', coin, holding), await positions(), 'position'),

    async everyHolding() {
      const markets: MarketInterface[] = Object.values(queries.markets ?? {});
      const symbols = new Map(markets.map(({ info, symbol }) => [field(info, 'name'), symbol]));
      const byCoin = read(listedBy('coin', holding), await positions(), 'positions');
      return byCoin.map((row) => ({ ...row, marketId: symbols.get(row.marketId) ?? row.marketId }));
    },

    async place({ clientId, side, price, amount, postOnly }) {
      deadMan.refuseOrderIfWaiting();
      const t = { limit: { tif: postOnly ? 'Alo' : 'Ioc' } };
      const wire = { a: asset, b: side === 'buy', p: price, s: amount, r: true, t, c: `0x${clientId}` };
      const reply = await act(
        { type: 'order', orders: [wire], grouping: 'na' },
        placed,
        queries.milliseconds() + ORDER_EXPIRY_MS,
      );
      const [status] = reply.response.data.statuses;
      if ('resting' in status) {
        return { orders: [{ clientId, venueOrderId: status.resting.oid, status: 'open', filled: ZERO }] };
      }
      const { oid, totalSz, avgPx } = status.filled;
      return { orders: [{ clientId, venueOrderId: oid, status: 'closed', filled: totalSz, averagePrice: avgPx }] };
    },

    // Only a cancel marked `f`, for fast, goes ahead of the orders that would trade with ours.
    cancel: (clientId) =>
      act({ type: 'cancelByCloid', cancels: [{ asset, cloid: `0x${clientId}` }], f: true }, z.unknown()).then(
        () => ({}),
      ),

    lookup: (clientId) => lookUpSettled(() => findOrder(clientId), openOrders),
    openOrders,

    standingOrders: async () => read(rowsWhere('coin', coin, standing), await listOrders(LIST_KEEPS_MS), 'open orders'),

    async fills(since) {
      const fills = read(ourFills, await history('userFillsByTime', since), 'fills').map((row) => toFill(row, user));
      return distinct(fills, (fill) => fill.tradeId);
    },

    fundingEveryMs: 30_000,
    async funding(since) {
      const rows = (await history('userFunding', since, bookkeeping)).filter(
        (row) => field(row.delta, 'coin') === coin,
      );
      const payments = read(z.array(payment), rows, 'funding');
      return payments.map(({ time, delta }) => ({ id: `${coin}-${time}`, time, amount: delta.usdc.neg() }));
    },

    isDeadManAccountWide: true,
    deadManRangeMs: DEAD_MAN_RANGE_MS,
    deadMan: (timeoutMs) => deadMan.set(timeoutMs),

    stream(exchange, report) {
      intercept(exchange, (message) => {
        const [channel, data] = [field(message, 'channel'), field(message, 'data')];
        // The snapshot is the account's whole recent past.
        if (channel === 'userFills' && field(data, 'isSnapshot') !== true) {
          report(() => ({ fills: read(ourFills, field(data, 'fills'), 'fills').map((row) => toFill(row, user)) }));
        }
        if (channel === 'orderUpdates' && Array.isArray(data)) {
          const rows = data.filter((row) => field(field(row, 'order'), 'coin') === coin);
          report(() => ({ orders: rows.map((row) => withoutDoubt(toOrder(read(update, row, 'order')))) }));
        }
        return channel === 'userFills' || channel === 'orderUpdates';
      });
      return subscribeOnce(exchange, () =>
        Promise.all([exchange.watchOrders(market.symbol), exchange.watchMyTrades(market.symbol)]),
      );
    },
  };
}
