import { randomBytes } from 'node:crypto';
import { ZERO } from '../../domain/decimal.js';
import { closesLeg, type NewOrder, type SandboxOrder } from '../venue/records.js';
import { Refusal } from '../venue/refusal.js';
import type { Params } from '../wire/params.js';
import { productNamed, type Routes, signed, type VenueState } from '../wire/protocol.js';
import { algoOrderPayload, orderPayload, userTrade } from './account-payloads.js';
import { pricePrecision } from './market-payloads.js';
import { page } from './market-routes.js';

const CLIENT_ID = /^[.A-Z:/a-z0-9_-]{1,36}$/;
export const SELF_TRADE_MODES = { EXPIRE_TAKER: 'taker', EXPIRE_MAKER: 'maker' } as const;
/** setTimeout overflows past 24 days. */
const LONGEST_COUNTDOWN_MS = 2 ** 30;

const queried = (order: SandboxOrder) => ({ ...orderPayload(order), time: order.createdAt });

export function orderRoutes(venue: VenueState): Routes {
  const { account } = venue;
  const { history } = account;
  const named = (params: Params) => productNamed(venue.perpetuals, params.text('symbol'));
  const find = (params: Params) => {
    const product = named(params);
    const order = history.find(...params.orderIds('orderId', 'origClientOrderId'));
    return order?.product === product ? order : undefined;
  };
  const lookUp = (wanted: (order: SandboxOrder) => boolean) =>
    signed('orders', (params) => {
      const order = find(params);
      if (order === undefined || !wanted(order)) throw new Refusal('unknown-order');
      return queried(order);
    });
  const onSymbol = (params: Params) => {
    const product = params.has('symbol') ? named(params) : undefined;
    return (order: Pick<SandboxOrder, 'product'>) => (product ? order.product === product : !order.product.isSpot);
  };

  return {
    'POST /fapi/v1/order': signed('place', (params) => {
      const wantsResult = params.choice('newOrderRespType', { ACK: false, RESULT: true }, false);
      const order = account.place(readOrder(venue, params));
      const shown = orderPayload(wantsResult ? order : { ...order, status: 'open', filled: ZERO, value: ZERO });
      return { ...shown, cumQty: shown.executedQty };
    }),
    'DELETE /fapi/v1/order': signed('cancel', (params) => {
      const order = find(params);
      if (order?.status !== 'open') throw new Refusal('cannot-cancel');
      account.cancel(order);
      return orderPayload(order);
    }),
    'DELETE /fapi/v1/allOpenOrders': signed('cancel-all', (params) => {
      account.cancelAll(named(params));
      return { code: 200, msg: 'The operation of cancel all open order is done.' };
    }),
    'POST /fapi/v1/countdownCancelAll': signed('dead-man', (params) => {
      const [product, countdownMs] = [named(params), params.integer('countdownTime')];
      if (countdownMs > LONGEST_COUNTDOWN_MS) throw new Refusal('bad-parameter', 'countdownTime');
      account.armDeadMan(product, countdownMs);
      return { symbol: product.id, countdownTime: String(countdownMs) };
    }),
    'GET /fapi/v1/order': lookUp(() => true),
    'GET /fapi/v1/openOrder': lookUp(({ status }) => status === 'open'),
    'GET /fapi/v1/openOrders': signed('orders', (params) =>
      history
        .findOrders(({ status }) => status === 'open')
        .filter(onSymbol(params))
        .map(queried),
    ),
    'GET /fapi/v1/openAlgoOrders': signed('orders', (params) =>
      [...account.stops].filter(onSymbol(params)).map(algoOrderPayload),
    ),
    'GET /fapi/v1/allOrders': signed('orders', (params) => {
      const [product, inWeek, fromId] = [named(params), params.week(venue.now()), params.integer('orderId', 0)];
      const orders = history.findOrders(
        (order) => order.product === product && inWeek(order.createdAt) && Number(order.id) >= fromId,
      );
      return page(orders, params, 500, 1_000, 'orderId').map(queried);
    }),
    'GET /fapi/v1/forceOrders': signed('orders', (params) => {
      const inWeek = params.week(venue.now());
      const kinds = { ADL: ['deleveraging'], LIQUIDATION: ['liquidation'] };
      const origins = params.choice('autoCloseType', kinds, Object.values(kinds).flat());
      const orders = history.findOrders(({ origin, createdAt }) => origins.includes(origin) && inWeek(createdAt));
      return page(orders.filter(onSymbol(params)), params, 50, 100).map(queried);
    }),
    'GET /fapi/v1/userTrades': signed('fills', (params) => {
      if (params.has('fromId') && (params.has('startTime') || params.has('endTime'))) {
        throw new Refusal('unwanted-parameter', 'fromId');
      }
      const [product, inWeek] = [named(params), params.week(venue.now())];
      const [fromId, orderId] = [params.integer('fromId', 0), params.optional('orderId')];
      const fills = history.findFills(
        ({ id, order, time }) =>
          order.product === product && inWeek(time) && Number(id) >= fromId && (orderId ?? order.id) === order.id,
      );
      return page(fills, params, 500, 1_000).map(userTrade);
    }),
  };
}

function readOrder(venue: VenueState, params: Params): NewOrder {
  const product = productNamed(venue.perpetuals, params.text('symbol'));
  const listing = product.rules;
  const side = params.choice('side', { BUY: 'buy', SELL: 'sell' } as const);
  const leg = params.choice('positionSide', { BOTH: 'net', LONG: 'long', SHORT: 'short' } as const, 'net');
  if (leg !== 'net' && params.has('reduceOnly')) throw new Refusal('unwanted-parameter', 'reduceonly');
  const isMarket = params.choice('type', { LIMIT: false, MARKET: true });
  for (const name of ['price', 'timeInForce']) {
    if (isMarket && params.has(name)) throw new Refusal('unwanted-parameter', name);
  }
  const size = params.decimal('quantity');
  const price = isMarket ? undefined : params.decimal('price');
  if (size.isZero())
    throw new Refusal('min-size', '', { code: -4003, message: 'Quantity less than or equal to zero.' });
  if (size.decimalPlaces() > listing.wireLots.places || (price?.decimalPlaces() ?? 0) > pricePrecision(listing)) {
    const message = 'Precision is over the maximum defined for this asset.';
    throw new Refusal('bad-parameter', '', { code: -1111, message });
  }
  return {
    product,
    leg,
    side,
    size,
    price,
    clientId: params.optional('newClientOrderId', CLIENT_ID) ?? randomBytes(11).toString('hex'),
    style: isMarket ? 'market' : params.choice('timeInForce', { GTC: 'gtc', IOC: 'ioc', GTX: 'post-only' } as const),
    reduceOnly: params.flag('reduceOnly') || closesLeg(leg, side),
    onSelfTrade: params.choice('selfTradePreventionMode', SELF_TRADE_MODES, 'maker'),
  };
}
