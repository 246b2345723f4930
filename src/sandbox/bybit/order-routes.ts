import { closesLeg, type NewOrder, type SandboxOrder } from '../venue/records.js';
import { Refusal } from '../venue/refusal.js';
import type { Params } from '../wire/params.js';
import { type Routes, signed, type VenueState } from '../wire/protocol.js';
import { executionPayload, executionType, orderPayload, statusOf, stopPayload } from './account-payloads.js';
import { chosen, named, page, requireScope } from './requests.js';

const CLIENT_ID = /^[\w-]{1,36}$/;
const SELF_TRADE_MODES = { None: undefined, CancelTaker: 'taker', CancelMaker: 'maker' } as const;
const ORDER_PAGE: [number, number] = [20, 50];
const EXECUTION_PAGE: [number, number] = [50, 100];
/** How far back the real-time query remembers closed orders. */
const RECENT_CLOSED_ORDERS = 500;

const acknowledgement = ({ id, clientId }: SandboxOrder) => ({ orderId: id, orderLinkId: clientId });

export function orderRoutes(venue: VenueState): Routes {
  const { account } = venue;
  const { history } = account;
  const namesOrder = (params: Params) => params.has('orderId') || params.has('orderLinkId');
  const selects = (params: Params) => {
    const [products, id, clientId] = [
      chosen(venue, params),
      params.optional('orderId'),
      params.optional('orderLinkId'),
    ];
    return (order: SandboxOrder) =>
      products.includes(order.product) && (id ? order.id === id : (clientId ?? order.clientId) === order.clientId);
  };

  return {
    'POST /v5/order/create': signed('place', (params) => acknowledgement(account.place(readOrder(venue, params)))),
    'POST /v5/order/cancel': signed('cancel', (params) => {
      const product = named(venue, params);
      const order = history.find(...params.orderIds('orderId', 'orderLinkId'));
      if (order?.status !== 'open' || order.product !== product) throw new Refusal('cannot-cancel');
      account.cancel(order);
      return acknowledgement(order);
    }),
    'POST /v5/order/cancel-all': signed('cancel-all', (params) => {
      requireScope(params);
      const cancelled = chosen(venue, params).flatMap((product) => account.cancelAll(product));
      return { list: cancelled.map(acknowledgement), success: '1' };
    }),
    'GET /v5/order/realtime': signed('orders', (params) => {
      if (!namesOrder(params)) requireScope(params);
      const closed = () => history.findOrders(({ status }) => status !== 'open').slice(-RECENT_CLOSED_ORDERS);
      const open = () => history.findOrders(({ status }) => status === 'open');
      const wantsClosed = params.integer('openOnly', 0) > 0;
      const orders = namesOrder(params) ? [...closed(), ...open()] : wantsClosed ? closed() : open();
      const products = namesOrder(params) || wantsClosed ? [] : chosen(venue, params);
      const stops = [...account.stops].filter(({ product }) => products.includes(product));
      const rows = [...orders.filter(selects(params)), ...stops].sort((a, b) => a.sequence - b.sequence);
      return page(rows, params, ORDER_PAGE, (row) => ('status' in row ? orderPayload(row) : stopPayload(row, account)));
    }),
    'GET /v5/order/history': signed('orders', (params) => {
      const [selected, inWeek, status] = [selects(params), params.week(venue.now()), params.optional('orderStatus')];
      const orders = history.findOrders(
        (order) =>
          order.status !== 'open' &&
          selected(order) &&
          inWeek(order.createdAt) &&
          (!status || status === statusOf(order)),
      );
      return page(orders, params, ORDER_PAGE, orderPayload);
    }),
    'GET /v5/execution/list': signed('fills', (params) => {
      const [selected, inWeek, type] = [selects(params), params.week(venue.now()), params.optional('execType')];
      const products = namesOrder(params) ? [] : chosen(venue, params);
      const executions = [
        ...history.findFills(({ order }) => selected(order)),
        ...history.payments.filter(({ product }) => products.includes(product)),
      ]
        .filter((record) => inWeek(record.time) && (!type || type === executionType(record)))
        .sort((a, b) => a.sequence - b.sequence);
      return page(executions, params, EXECUTION_PAGE, executionPayload);
    }),
  };
}

function readOrder(venue: VenueState, params: Params): NewOrder {
  const product = named(venue, params);
  const side = params.choice('side', { Buy: 'buy', Sell: 'sell' } as const);
  // Spot ignores the parameters that are for contracts, `reduceOnly` among them.
  const { isSpot } = product;
  const leg = isSpot ? 'net' : params.choice('positionIdx', { 0: 'net', 1: 'long', 2: 'short' } as const, 'net');
  const isMarket = params.choice('orderType', { Limit: false, Market: true });
  const style = params.choice('timeInForce', { GTC: 'gtc', IOC: 'ioc', PostOnly: 'post-only' } as const, 'gtc');
  // The sandbox takes sizes only in coins, and the venue reads a market purchase in USDT unless told otherwise.
  const unit = params.optional('marketUnit') ?? (side === 'buy' ? 'quoteCoin' : 'baseCoin');
  if (isSpot && isMarket && unit !== 'baseCoin') throw new Refusal('bad-parameter', 'marketUnit');
  return {
    product,
    leg,
    side,
    size: params.decimal('qty'),
    price: isMarket ? undefined : params.decimal('price'),
    clientId: params.optional('orderLinkId', CLIENT_ID) ?? '',
    style: isMarket ? 'market' : style,
    reduceOnly: !isSpot && (params.flag('reduceOnly') || closesLeg(leg, side)),
    borrows: isSpot && params.optional('isLeverage', /^[01]$/) === '1' ? 'shortfall' : undefined,
    onSelfTrade: params.has('smpType') ? params.choice('smpType', SELF_TRADE_MODES) : undefined,
  };
}
