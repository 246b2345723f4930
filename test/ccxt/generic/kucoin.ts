// Field names are from the venue's API reference. Listings and replies have the shapes of those that ccxt has captured.
import { type Dialect, isOpen, type Ledger, type Order, type Routes, styleOf } from './ledger-server.js';

const ok = (data: unknown) => ({ code: '200000', data });

const TERMS = { baseCurrency: 'XBT', lotSize: 1, tickSize: 0.1, status: 'Open', nextFundingRateTime: 1_000 };
const CONTRACTS = [
  { symbol: 'XBTUSDTM', quoteCurrency: 'USDT', settleCurrency: 'USDT', multiplier: 0.001, isInverse: false, ...TERMS },
  { symbol: 'XBTUSDM', quoteCurrency: 'USD', settleCurrency: 'XBT', multiplier: -1, isInverse: true, ...TERMS },
];

const reference = (ledger: Ledger, selfAccountMode: string): Routes => ({
  'GET /api/v1/timestamp': () => ok(ledger.now()),
  'GET /api/v2/symbols': () => ok([]),
  'GET /api/v1/market/allTickers': () => ok({ ticker: [] }),
  'GET /api/v1/contracts/active': () => ok(CONTRACTS),
  'GET /api/ua/v1/account/mode': () => ok({ selfAccountMode }),
});

function classicRoutes(ledger: Ledger, symbol: string): Routes {
  const common = (order: Order) => ({ symbol, side: order.side, price: order.price, createdAt: ledger.time });
  const row = (order: Order) => ({
    ...common(order),
    id: `${order.id}`,
    clientOid: order.clientId,
    type: 'limit',
    size: Number(order.size),
    filledSize: Number(order.filled),
    isActive: isOpen(order),
    status: isOpen(order) ? 'open' : 'done',
    cancelExist: order.state !== 'open' && order.state !== 'filled',
  });
  return {
    ...reference(ledger, 'CLASSIC'),
    'GET /api/v1/stopOrders': () => ok({ items: [] }),
    'GET /api/v1/positions': () => ok([{ symbol, currentQty: ledger.position, crossMode: !ledger.isolated }]),
    'POST /api/v1/orders': (p) => {
      const { id } = ledger.place({
        market: p.symbol,
        side: p.side,
        size: `${p.size}`,
        price: p.type === 'limit' && p.price,
        clientId: p.clientOid,
        reduceOnly: p.reduceOnly === true,
        marginMode: (p.marginMode ?? 'ISOLATED').toLowerCase(),
        style: styleOf(p.timeInForce === 'IOC', p.postOnly === true),
      });
      return ok({ orderId: `${id}`, clientOid: p.clientOid });
    },
    'GET /api/v1/orders': (p) => ok({ items: (p.status === 'active' ? ledger.open : ledger.history()).map(row) }),
    'GET /api/v1/orders/byClientOid': (p) => ok(row(ledger.byClientId(p.clientOid))),
    'GET /api/v1/orders/*': (_, id) => ok(row(ledger.byId(id))),
    'DELETE /api/v1/orders/*': (_, id) => ok({ cancelledOrderIds: [`${ledger.cancel(ledger.byId(id)).id}`] }),
    'GET /api/v1/fills': () =>
      ok({
        items: ledger.traded.map((order) => ({
          ...common(order),
          tradeId: `9${order.id}`,
          orderId: `${order.id}`,
          size: Number(order.filled),
          liquidity: 'taker',
          fee: '0.01',
          feeCurrency: symbol === 'XBTUSDM' ? 'XBT' : 'USDT',
        })),
      }),
  };
}

function unifiedRoutes(ledger: Ledger, symbol: string): Routes {
  const STATUS = { open: 2, cancelled: 5, expired: 6, filled: 3 };
  const nanoseconds = `${ledger.time}000000`;
  const ids = (order: Order) => ({ orderId: `${order.id}`, clientOid: order.clientId, tradeType: 'FUTURES' });
  const common = (order: Order) => ({
    ...ids(order),
    symbol,
    side: order.side.toUpperCase(),
    price: order.price,
    orderType: 'LIMIT',
  });
  const row = (order: Order) => ({
    ...common(order),
    size: order.size,
    sizeUnit: 'UNIT',
    filledSize: order.filled,
    status: STATUS[order.state],
    orderTime: nanoseconds,
  });
  return {
    ...reference(ledger, 'UNIFIED'),
    'GET /api/ua/v1/unified/position/open-list': () =>
      ok([{ symbol, size: `${ledger.position}`, marginMode: 'CROSS' }]),
    'POST /api/ua/v1/unified/order/place': (p) => {
      const order = ledger.place({
        market: p.tradeType === 'FUTURES' && p.symbol,
        side: p.side.toLowerCase(),
        size: p.sizeUnit === 'UNIT' && p.size,
        price: p.orderType === 'LIMIT' && p.price,
        clientId: p.clientOid,
        reduceOnly: p.reduceOnly === true,
        style: styleOf(p.timeInForce === 'IOC', p.postOnly === true),
      });
      return ok(ids(order));
    },
    'GET /api/ua/v1/unified/order/detail': (p) =>
      ok(row(p.orderId ? ledger.byId(p.orderId) : ledger.byClientId(p.clientOid))),
    'POST /api/ua/v1/unified/order/cancel': (p) => ok(ids(ledger.cancel(ledger.byId(p.orderId)))),
    'GET /api/ua/v1/unified/order/open-list': () => ok({ items: ledger.open.map(row) }),
    'GET /api/ua/v1/unified/order/history': () => ok({ items: ledger.history().map(row) }),
    'GET /api/ua/v1/unified/order/execution': () =>
      ok({
        items: ledger.traded.map((order) => ({
          ...common(order),
          tradeId: `9${order.id}`,
          size: order.filled,
          liquidityRole: 'TAKER',
          executionTime: nanoseconds,
          fee: '0.01',
          feeCurrency: symbol === 'XBTUSDM' ? 'XBT' : 'USDT',
        })),
      }),
  };
}

const KINDS = [
  { kind: 'linear', symbol: 'BTC/USDT:USDT', market: 'XBTUSDTM', size: ['0.012', '12'] },
  { kind: 'inverse', symbol: 'BTC/USD:BTC', market: 'XBTUSDM', size: ['12', '12'] },
] as const;

export const kucoin = (venue: 'kucoin' | 'kucoinfutures'): Dialect[] =>
  KINDS.flatMap(({ kind, ...listing }) => [
    {
      venue,
      ...listing,
      variant: `${kind}, classic account`,
      namesMarginMode: true,
      showsCancelling: true,
      routes: (ledger: Ledger) => classicRoutes(ledger, listing.market),
    },
    {
      venue,
      ...listing,
      variant: `${kind}, unified account`,
      routes: (ledger: Ledger) => unifiedRoutes(ledger, listing.market),
    },
  ]);
