// Field names are from the venue's API reference. Listings and replies have the shapes of those that ccxt has captured.
import { type Dialect, isOpen, type Order, styleOf } from './ledger-server.js';

export const whitebit: Dialect = {
  venue: 'whitebit',
  symbol: 'BTC/USDT:USDT',
  market: 'BTC_PERP',
  size: ['0.012', '0.012'],
  routes(ledger) {
    const market = 'BTC_PERP';
    const seconds = ledger.time / 1_000;
    const STATUS = { open: 'NEW', cancelled: 'CANCELED', expired: 'PARTIALLY_FILLED', filled: 'FILLED' };
    const common = (order: Order) => ({ clientOrderId: order.clientId, side: order.side, price: order.price });
    const row = (order: Order) => ({
      ...common(order),
      type: 'margin limit',
      amount: order.size,
      dealStock: order.filled,
      status: STATUS[order.state],
      ...(isOpen(order)
        ? { orderId: order.id, market, timestamp: seconds }
        : { id: order.id, ctime: seconds, ftime: seconds }),
    });
    const only = (orders: Order[], id: unknown) => orders.filter((order) => !id || String(order.id) === String(id));
    const terms = { stockPrec: '3', moneyPrec: '1', makerFee: '0.01', takerFee: '0.055', minAmount: '0.001' };
    return {
      'GET /api/v4/public/time': () => ({ time: Math.floor(ledger.now() / 1_000) }),
      'GET /api/v4/public/markets': () => [
        { name: market, stock: 'BTC', money: 'USDT', type: 'futures', tradesEnabled: true, ...terms },
      ],
      'POST /api/v4/collateral-account/positions/open': () => [{ positionId: 1, market, amount: `${ledger.position}` }],
      'POST /api/v4/order/collateral/limit': (p) =>
        row(
          ledger.place({
            market: p.market,
            side: p.side,
            size: p.amount,
            price: p.price,
            clientId: p.clientOrderId,
            reduceOnly: p.reduceOnly === true,
            style: styleOf(p.ioc === true, p.postOnly === true),
          }),
        ),
      'POST /api/v4/order/cancel': (p) => row(ledger.cancel(ledger.byId(p.orderId))),
      'POST /api/v4/orders': (p) => only(ledger.open, p.orderId).map(row),
      'POST /api/v4/trade-account/order/history': (p) => ({
        [market]: only(ledger.history(p.orderId ? ledger.byId(p.orderId).clientId : p.clientOrderId), p.orderId).map(
          row,
        ),
      }),
      'POST /api/v4/trade-account/executed-history': () =>
        ledger.traded.map((order) => ({
          ...common(order),
          id: 90_000 + order.id,
          orderId: order.id,
          time: seconds,
          amount: order.filled,
          role: 2,
          fee: '0.01',
        })),
    };
  },
};
