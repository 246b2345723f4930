import type { Exchange, Position } from 'ccxt';
import * as z from 'zod';
import { Decimal } from '../../../src/domain/decimal.js';
import { decimal, field, id, optional, read, side } from '../wire/shapes.js';
import { noneIfRefused } from './listed-holdings.js';
import type { Ticket } from './private-api.js';

/** Where ccxt's unified methods need help on one venue. */
export interface Quirks {
  /** Whether its inverse perpetuals trade too. */
  readonly inverse?: boolean;
  adapt?(exchange: Exchange): void;
  /** Makes the requests that createOrder would make before the order, such as a login. ccxt keeps their answers. */
  prepare?(exchange: Exchange): Promise<unknown>;
  /** Laid over createOrder's unified parameters. Undefined takes one away. */
  orderParams?(ticket: Ticket): object;
  /** Whether fetchOrder asks by `clientOrderId` when it is given one. */
  readonly fetchesByClientId?: boolean;
  /** The parameter that narrows a list of orders to one client id, so that the order cannot be on a later page. */
  readonly clientIdFilter?: string;
  /** Whether orders that wait for a trigger are missing from the list of open ones, and have their own. */
  readonly listsTriggersApart?: boolean;
  /** From an order's raw form, where ccxt's status is wrong. */
  hasEnded?(order: unknown): boolean | undefined;
  /** Where ccxt's fetchPositions, given no symbol, fails or leaves some out. */
  everyPosition?(exchange: Exchange): Promise<Position[]>;
  /** From a position's raw form, the unified fields that ccxt leaves out or gets wrong. */
  position?(position: unknown): object;
}

const BINGX_LARGEST_PAGE = 1_000;

const bingxFills = z.object({
  data: z.object({
    fill_history_orders: z
      .array(
        z
          .object({
            tradeId: id,
            orderId: id,
            filledTime: z.string().transform(Date.parse),
            side,
            qty: decimal,
            price: decimal,
            role: optional(z.string().toLowerCase()),
            commission: decimal,
            commissionAsset: z.string(),
          })
          .transform((row) => ({
            id: row.tradeId,
            order: row.orderId,
            timestamp: row.filledTime,
            side: row.side,
            amount: row.qty.toFixed(),
            price: row.price.toFixed(),
            takerOrMaker: row.role,
            fee: { cost: row.commission.neg().toFixed(), currency: row.commissionAsset },
          })),
      )
      .nullish(),
  }),
});

const bingx: Quirks = {
  fetchesByClientId: true,
  // ccxt reads a list of fills that has neither their ids nor their sides.
  adapt(exchange) {
    const fetchMyTrades = async (symbol: string, startTs: number, _limit: unknown, params?: { until?: number }) => {
      const endTs = params?.until ?? exchange.milliseconds();
      const query = { symbol: exchange.marketId(symbol), startTs, endTs, pageSize: BINGX_LARGEST_PAGE };
      const reply = await exchange.swapV2PrivateGetTradeFillHistory(query);
      return read(bingxFills, reply, 'fills').data.fill_history_orders ?? [];
    };
    Object.assign(exchange, { fetchMyTrades });
  },
  everyPosition: async (exchange) => [
    ...(await exchange.fetchPositions()),
    ...(await exchange.fetchPositions(undefined, { subType: 'inverse' }).catch(noneIfRefused)),
  ],
  // A one-way position is called LONG or SHORT too.
  position: (raw) => (field(raw, 'onlyOnePosition') === true ? { hedged: false } : {}),
};

/** ccxt calls an order cancelled while it can still fill. */
const openWhileCancelling = (name: string) => (raw: unknown) =>
  field(raw, name) === 'PENDING_CANCEL' ? false : undefined;

const signed = (size: unknown) => ({ contracts: size, side: Number(size) < 0 ? 'short' : 'long' });

const hashkey: Quirks = {
  everyPosition: async (exchange) => exchange.parsePositions(await exchange.privateGetApiV1FuturesPositions({})),
  listsTriggersApart: true,
  hasEnded: openWhileCancelling('status'),
  // Every position is a leg, and our orders can only close it. One leg alone is as good as a one-way position.
  position: () => ({ hedged: false }),
};

const hitbtc: Quirks = {
  fetchesByClientId: true,
  // ccxt passes the unified name on as it is.
  orderParams: ({ clientId }) => ({ clientOrderId: undefined, client_order_id: clientId }),
  hasEnded: (raw) => (field(raw, 'status') === 'expired' ? true : undefined),
  position: (raw) => signed(field(field(field(raw, 'positions'), '0'), 'quantity')),
};

const kucoin: Quirks = {
  inverse: true,
  listsTriggersApart: true,
  prepare: (exchange) => exchange.isUTAEnabled(),
  fetchesByClientId: true,
  // Left unsaid it is isolated, which a position in cross margin refuses.
  orderParams: ({ marginMode }) => ({ marginMode }),
  // ccxt calls an order cancelled once any part of it is.
  hasEnded: (raw) => (field(raw, 'isActive') === true ? false : undefined),
};

const poloniex: Quirks = {
  clientIdFilter: 'clOrdId',
  orderParams: ({ marginMode }) => ({ marginMode, posSide: 'BOTH' }),
  hasEnded: openWhileCancelling('state'),
  position: (raw) =>
    field(raw, 'posSide') === 'BOTH' ? { side: field(raw, 'side') === 'SELL' ? 'short' : 'long' } : { hedged: true },
};

const POLYMARKET_FIGURES = 5;

const polymarket: Quirks = {
  prepare: (exchange) => exchange.loadProxyCredentials(),
  clientIdFilter: 'clientOrderId',
  // ccxt rounds prices and sizes to five figures. No whole number of lots up to the largest size has more.
  adapt(exchange) {
    const parseMarket = exchange.parseMarket.bind(exchange);
    exchange.parseMarket = (raw) => {
      const market = parseMarket(raw);
      if (market === undefined) return market;
      const max = new Decimal(market.precision.amount ?? 1).times(10 ** POLYMARKET_FIGURES).toNumber();
      return exchange.deepExtend(market, { priceFigures: POLYMARKET_FIGURES, limits: { amount: { max } } });
    };
  },
};

const whitebit: Quirks = {
  clientIdFilter: 'clientOrderId',
  // Orders and queries run side by side, so their nonces can arrive out of order.
  adapt: (exchange) => Object.assign(exchange.options, { nonceWindow: true }),
  // An order that ended partly filled keeps the status of an open one, but has a finishing time.
  hasEnded: (raw) => (Number(field(raw, 'ftime')) > 0 ? true : undefined),
  position: (raw) => signed(field(raw, 'amount')),
};

/** The venues that trade live on the generic profile: test/ccxt/generic-orders.test.ts shows each one's requests. */
export const SHOWN_VENUES: ReadonlyMap<string, Quirks> = new Map(
  Object.entries({
    bingx,
    fmfwio: hitbtc,
    hashkey,
    hitbtc,
    kucoin,
    kucoinfutures: kucoin,
    paradex: { clientIdFilter: 'client_id', prepare: (exchange: Exchange) => exchange.authenticateRest() },
    poloniex,
    polymarket,
    whitebit,
  }),
);
