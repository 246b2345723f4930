// Field names are from the venue's API reference. Listings and replies have the shapes of those that ccxt has captured.
import { type Dialect, type Order, styleOf } from './ledger-server.js';

export const hashkey: Dialect = {
  venue: 'hashkey',
  symbol: 'BTC/USDT:USDT',
  market: 'BTCUSDT-PERPETUAL',
  size: ['0.012', '12'],
  showsCancelling: true,
  findsOnlyRecent: true,
  routes(ledger) {
    const symbol = 'BTCUSDT-PERPETUAL';
    const STATUS = {
      open: 'NEW',
      cancelling: 'PENDING_CANCEL',
      cancelled: 'CANCELED',
      expired: 'PARTIALLY_CANCELED',
      filled: 'FILLED',
    };
    const common = (order: Order) => ({
      time: `${ledger.time}`,
      symbol,
      orderId: `${order.id}`,
      price: order.price,
      type: 'LIMIT',
      side: `${order.side.toUpperCase()}_CLOSE`,
    });
    const row = (order: Order) => ({
      ...common(order),
      clientOrderId: order.clientId,
      origQty: order.size,
      executedQty: order.filled,
      status: STATUS[order.state],
    });
    const contract = {
      symbol,
      status: 'TRADING',
      baseAsset: symbol,
      underlying: 'BTC',
      quoteAsset: 'USDT',
      marginToken: 'USDT',
      inverse: false,
      contractMultiplier: '0.001',
      filters: [
        { filterType: 'PRICE_FILTER', tickSize: '0.1' },
        { filterType: 'LOT_SIZE', minQty: '0.001', maxQty: '10', stepSize: '0.001' },
      ],
    };
    return {
      'GET /api/v1/time': () => ({ serverTime: ledger.now() }),
      'GET /api/v1/exchangeInfo': () => ({ symbols: [], contracts: [contract] }),
      'GET /api/v1/futures/positions': () => [
        { symbol, side: ledger.position > 0 ? 'LONG' : 'SHORT', position: `${Math.abs(ledger.position)}` },
      ],
      'POST /api/v1/futures/order': (p) =>
        row(
          ledger.place({
            market: p.symbol,
            side: p.side.split('_')[0].toLowerCase(),
            size: p.quantity,
            price: p.type === 'LIMIT' && p.priceType === 'INPUT' && p.price,
            clientId: p.clientOrderId,
            reduceOnly: p.side.endsWith('_CLOSE'),
            style: styleOf(p.timeInForce === 'IOC', p.timeInForce === 'LIMIT_MAKER'),
          }),
        ),
      'GET /api/v1/futures/order': (p) => row(ledger.byId(p.orderId)),
      'DELETE /api/v1/futures/order': (p) => row(ledger.cancel(ledger.byId(p.orderId))),
      'GET /api/v1/futures/openOrders': (p) => (p.type === 'LIMIT' ? ledger.open.map(row) : []),
      'GET /api/v1/futures/historyOrders': () => ledger.history().map(row),
      'GET /api/v1/futures/userTrades': () =>
        ledger.traded.map((order) => ({
          ...common(order),
          tradeId: `9${order.id}`,
          quantity: order.filled,
          commission: '0.01',
          commissionAsset: 'USDT',
          isMaker: false,
        })),
    };
  },
};
