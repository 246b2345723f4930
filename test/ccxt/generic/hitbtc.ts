// Field names are from the venue's API reference. Listings and replies have the shapes of those that ccxt has captured.
import { type Dialect, type Order, styleOf } from './ledger-server.js';

const iso = (time: number) => new Date(time).toISOString();

export const hitbtc = (venue: 'hitbtc' | 'fmfwio'): Dialect => ({
  venue,
  symbol: 'BTC/USDT:USDT',
  market: 'BTCUSDT_PERP',
  size: ['0.0123', '0.0123'],
  namesMarginMode: true,
  routes(ledger) {
    const symbol = 'BTCUSDT_PERP';
    const STATUS = { open: 'new', cancelled: 'canceled', expired: 'expired', filled: 'filled' };
    const common = (order: Order) => ({
      symbol,
      client_order_id: order.clientId,
      side: order.side,
      price: order.price,
    });
    const row = (order: Order) => ({
      ...common(order),
      id: order.id,
      type: 'limit',
      status: STATUS[order.state],
      created_at: iso(ledger.time),
      quantity: order.size,
      quantity_cumulative: order.filled,
    });
    return {
      'GET /api/3/public/symbol': () => ({
        [symbol]: {
          type: 'futures',
          expiry: null,
          underlying: 'BTC',
          base_currency: null,
          quote_currency: 'USDT',
          quantity_increment: '0.0001',
          tick_size: '0.01',
          fee_currency: 'USDT',
        },
      }),
      'GET /api/3/futures/account': () => [
        { symbol, type: ledger.isolated ? 'isolated' : 'cross', positions: [{ quantity: `${ledger.position}` }] },
      ],
      'POST /api/3/futures/order': (p) =>
        row(
          ledger.place({
            market: p.symbol,
            side: p.side,
            size: p.quantity,
            price: p.type === 'limit' && p.price,
            clientId: p.client_order_id,
            reduceOnly: p.reduce_only === true,
            marginMode: p.margin_mode,
            style: styleOf(p.time_in_force === 'IOC', p.post_only === true),
          }),
        ),
      'GET /api/3/futures/order': () => ledger.open.map(row),
      'DELETE /api/3/futures/order/*': (_, clientId) => row(ledger.cancel(ledger.byClientId(clientId))),
      'GET /api/3/futures/history/order': (p) => ledger.history(p.client_order_id).map(row),
      'GET /api/3/futures/history/trade': () =>
        ledger.traded.map((order) => ({
          ...common(order),
          id: 90_000 + order.id,
          order_id: order.id,
          quantity: order.filled,
          fee: '0.01',
          taker: true,
          timestamp: iso(ledger.time),
        })),
    };
  },
});
