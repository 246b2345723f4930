import { randomBytes } from 'node:crypto';
import { moneyText } from '../venue/listing.js';
import type { Product } from '../venue/product.js';
import type { NewOrder, SandboxOrder } from '../venue/records.js';
import { Refusal } from '../venue/refusal.js';
import type { Params } from '../wire/params.js';
import { open, productNamed, type Routes, signed, type VenueState } from '../wire/protocol.js';
import { lastUpdateId } from './market-payloads.js';
import { aggregateTrades, klines, page, within } from './market-routes.js';
import { SELF_TRADE_MODES } from './order-routes.js';
import {
  cancelIdOf,
  spotBookTicker,
  spotDayTicker,
  spotFill,
  spotOrder,
  spotSymbolInfo,
  spotTrade,
} from './spot-payloads.js';

const CLIENT_ID = /^[\w-]{1,36}$/;
const DAY_MS = 86_400_000;
const RATE_LIMITS = [
  { rateLimitType: 'REQUEST_WEIGHT', interval: 'MINUTE', intervalNum: 1, limit: 6_000 },
  { rateLimitType: 'ORDERS', interval: 'SECOND', intervalNum: 10, limit: 100 },
  { rateLimitType: 'ORDERS', interval: 'DAY', intervalNum: 1, limit: 200_000 },
];
const ORDER_PARAMETERS =
  /^(symbol|side|type|timeInForce|quantity|price|newClientOrderId|newOrderRespType|selfTradePreventionMode|recvWindow|timestamp|signature)$/;

const queried = (order: SandboxOrder) => {
  return {
    ...spotOrder(order),
    stopPrice: moneyText(0),
    time: order.createdAt,
    updateTime: order.updatedAt,
    isWorking: true,
  };
};
const cancelled = (order: SandboxOrder) => {
  const shown = spotOrder(order);
  const ids = { origClientOrderId: shown.clientOrderId, clientOrderId: cancelIdOf(order) };
  return { ...shown, ...ids, transactTime: order.updatedAt };
};

/** Histories are read a day at a time. */
function inSpan<T extends { time: number }>(items: readonly T[], params: Params): T[] {
  if (params.has('startTime') && params.integer('endTime', 0) - params.integer('startTime') > DAY_MS) {
    throw new Refusal('bad-parameter', '', {
      code: -1127,
      message: 'More than 24 hours between startTime and endTime.',
    });
  }
  return within(items, params);
}

export function spotRoutes(venue: VenueState): Routes {
  const { account } = venue;
  const { history } = account;
  const listed = account.spot ? [account.spot.product] : [];
  const named = (params: Params) => productNamed(listed, params.text('symbol'));
  const chosen = (params: Params) => (params.has('symbol') ? [named(params)] : listed);
  const oneOrAll = (describe: (product: Product) => object) =>
    open('market-data', (params) => (params.has('symbol') ? describe(named(params)) : listed.map(describe)));
  const find = (params: Params) => {
    const product = named(params);
    const order = history.find(...params.orderIds('orderId', 'origClientOrderId'));
    return order?.product === product ? order : undefined;
  };
  const commission = (product: Product | undefined) => {
    const [maker, taker] = [true, false].map((isMaker) => moneyText(product?.listing.feeRate(isMaker) ?? 0));
    return { maker, taker, buyer: moneyText(0), seller: moneyText(0) };
  };

  return {
    // A client for spot loads the coin-margined markets too.
    'GET /dapi/v1/exchangeInfo': open('reference', () => ({ timezone: 'UTC', serverTime: venue.now(), symbols: [] })),
    'GET /api/v3/ping': open('reference', () => ({})),
    'GET /api/v3/time': open('reference', () => ({ serverTime: venue.now() })),
    'GET /api/v3/exchangeInfo': open('reference', (params) => {
      const symbols = chosen(params).map(spotSymbolInfo);
      return { timezone: 'UTC', serverTime: venue.now(), rateLimits: RATE_LIMITS, exchangeFilters: [], symbols };
    }),
    'GET /api/v3/depth': open('market-data', (params) => {
      const { data } = named(params);
      return { lastUpdateId: lastUpdateId(data.latest), ...data.book(params.limit(100, 5_000)) };
    }),
    'GET /api/v3/aggTrades': aggregateTrades(listed),
    'GET /api/v3/klines': klines(listed, 'trade', 'symbol'),
    'GET /api/v3/ticker/24hr': oneOrAll(spotDayTicker),
    'GET /api/v3/ticker/bookTicker': oneOrAll(spotBookTicker),
    'GET /api/v3/ticker/price': oneOrAll((product) => ({
      symbol: product.id,
      price: spotDayTicker(product).lastPrice,
    })),

    'GET /api/v3/account': signed('account', (params) => ({
      commissionRates: commission(listed[0]),
      canTrade: true,
      canWithdraw: true,
      canDeposit: true,
      updateTime: venue.now(),
      accountType: 'SPOT',
      balances: (account.spot?.wallet.balances ?? [])
        .filter(({ cash }) => !(cash.isZero() && params.flag('omitZeroBalances')))
        .map(({ currency, free, locked }) => ({ asset: currency, free: moneyText(free), locked: moneyText(locked) })),
      permissions: ['SPOT'],
      uid: 10_000_001,
    })),
    'GET /api/v3/account/commission': signed('account', (params) => {
      const [product, { feeCoin }] = [named(params), account.bookkeeper];
      const switches = { enabledForAccount: feeCoin !== undefined, enabledForSymbol: true };
      const discount = { ...switches, discountAsset: feeCoin?.coin ?? 'BNB', discount: moneyText(0.75) };
      return {
        symbol: product.id,
        standardCommission: commission(product),
        taxCommission: commission(undefined),
        discount,
      };
    }),
    'GET /sapi/v1/asset/tradeFee': signed('account', (params) =>
      chosen(params).map((product) => {
        const { maker, taker } = commission(product);
        return { symbol: product.id, makerCommission: maker, takerCommission: taker };
      }),
    ),
    'GET /sapi/v1/bnbBurn': signed('account', () => ({
      spotBNBBurn: account.bookkeeper.feeCoin !== undefined,
      interestBNBBurn: false,
    })),

    'POST /api/v3/order': signed('place', (params) => {
      const request = readOrder(named(params), params);
      const usual = request.style === 'post-only' ? 'ids' : 'fills';
      const detail = params.choice('newOrderRespType', { ACK: 'ids', RESULT: 'state', FULL: 'fills' }, usual);
      const order = account.place(request);
      const shown = { ...spotOrder(order), transactTime: order.createdAt };
      const { symbol, orderId, orderListId, clientOrderId, transactTime } = shown;
      if (detail === 'ids') return { symbol, orderId, orderListId, clientOrderId, transactTime };
      if (detail === 'state') return shown;
      const fills = history.fills.filter((fill) => fill.order === order);
      return { ...shown, fills: fills.map((fill) => ({ ...spotFill(fill), tradeId: Number(fill.id) })) };
    }),
    'DELETE /api/v3/order': signed('cancel', (params) => {
      const order = find(params);
      if (order?.status !== 'open') throw new Refusal('cannot-cancel');
      account.cancel(order);
      return cancelled(order);
    }),
    'DELETE /api/v3/openOrders': signed('cancel-all', (params) => {
      const orders = account.cancelAll(named(params));
      if (orders.length === 0) throw new Refusal('cannot-cancel');
      return orders.map(cancelled);
    }),
    'GET /api/v3/order': signed('orders', (params) => {
      const order = find(params);
      if (order === undefined) throw new Refusal('unknown-order');
      return queried(order);
    }),
    'GET /api/v3/openOrders': signed('orders', (params) => {
      const products = chosen(params);
      return history.findOrders(({ status, product }) => status === 'open' && products.includes(product)).map(queried);
    }),
    'GET /api/v3/allOrders': signed('orders', (params) => {
      const [product, fromId] = [named(params), params.integer('orderId', 0)];
      const orders = history.findOrders((order) => order.product === product && Number(order.id) >= fromId);
      return page(inSpan(orders.map(queried), params), params, 500, 1_000, 'orderId');
    }),
    'GET /api/v3/myTrades': signed('fills', (params) => {
      if ((params.has('fromId') || params.has('orderId')) && (params.has('startTime') || params.has('endTime'))) {
        throw new Refusal('bad-parameter', '', { code: -1128, message: 'Combination of optional parameters invalid.' });
      }
      const [product, fromId, orderId] = [named(params), params.integer('fromId', 0), params.optional('orderId')];
      const fills = history.findFills(
        ({ id, order }) => order.product === product && Number(id) >= fromId && (orderId ?? order.id) === order.id,
      );
      return page(inSpan(fills, params), params, 500, 1_000).map(spotTrade);
    }),
  };
}

/** A parameter that spot does not know, such as `reduceOnly`, fails the order. */
function readOrder(product: Product, params: Params): NewOrder {
  const names = Object.keys(params.values);
  const read = names.filter((name) => ORDER_PARAMETERS.test(name)).length;
  if (read < names.length) {
    const message = `Not all sent parameters were read; read '${read}' parameter(s) but was sent '${names.length}'.`;
    throw new Refusal('unwanted-parameter', '', { code: -1104, message });
  }
  const type = params.choice('type', { LIMIT: 'limit', LIMIT_MAKER: 'post-only', MARKET: 'market' } as const);
  if (type !== 'limit' && params.has('timeInForce')) throw new Refusal('unwanted-parameter', 'timeInForce');
  if (type === 'market' && params.has('price')) throw new Refusal('unwanted-parameter', 'price');
  return {
    product,
    leg: 'net',
    side: params.choice('side', { BUY: 'buy', SELL: 'sell' } as const),
    size: params.decimal('quantity'),
    price: type === 'market' ? undefined : params.decimal('price'),
    clientId: params.optional('newClientOrderId', CLIENT_ID) ?? randomBytes(11).toString('hex'),
    style: type === 'limit' ? params.choice('timeInForce', { GTC: 'gtc', IOC: 'ioc' } as const) : type,
    reduceOnly: false,
    onSelfTrade: params.choice('selfTradePreventionMode', SELF_TRADE_MODES, 'maker'),
  };
}
