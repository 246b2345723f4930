// Field names are from the venue's API reference. Listings and replies have the shapes of those that ccxt has captured.
import { type Dialect, isOpen, type Order, styleOf, unfilled } from './ledger-server.js';

export const polymarket: Dialect = {
  venue: 'polymarket',
  symbol: 'BTC/USD:PUSD',
  market: '6',
  size: ['0.0123', '0.0123'],
  routes(ledger) {
    const STATUS = { open: 'open', cancelled: 'cancelled', expired: 'ioc_expired', filled: 'filled' };
    const common = (order: Order) => ({ order_id: order.id, instrument_id: 6, price: order.price });
    const row = (order: Order) => ({
      ...common(order),
      client_order_id: order.clientId,
      buy: order.side === 'buy',
      status: STATUS[order.state],
      quantity: order.size,
      filled_quantity: order.filled,
      created_timestamp: ledger.time,
      resting_quantity: isOpen(order) ? unfilled(order) : '0',
    });
    const listing = {
      instrument_id: 6,
      instrument_type: 'perpetual',
      symbol: 'BTC-USD',
      base_asset: 'BTC',
      quote_asset: 'pUSD',
      quantity_decimals: 5,
      price_decimals: 1,
      min_notional: '10',
    };
    return {
      'GET /v1/info/time': () => ({ time: ledger.now() }),
      'GET /v1/info/instruments': () => [listing],
      'POST /v1/account/proxy': () => ({ status: 'ok', secret: 'a-secret-for-this-test' }),
      'GET /v1/account/portfolio': () => ({
        positions: [{ instrument_id: 6, symbol: 'BTC-USD', size: `${ledger.position}`, cross: !ledger.isolated }],
      }),
      'POST /v1/trade/orders': ({ op }) =>
        op.args.map((p) => {
          const { id } = ledger.place({
            market: `${p.iid}`,
            side: p.buy ? 'buy' : 'sell',
            size: p.qty,
            price: p.p,
            clientId: p.c,
            reduceOnly: p.ro === true,
            style: styleOf(p.tif === 'ioc', p.po === true),
          });
          return { status: 'ok', oid: id, coid: p.c };
        }),
      'DELETE /v1/trade/orders': ({ op }) =>
        op.args.map((id) => ({ status: 'ok', oid: ledger.cancel(ledger.byId(id)).id })),
      'GET /v1/account/open-orders': () => ledger.open.map(row),
      'GET /v1/account/orders': (p) =>
        (p.order_id ? [ledger.byId(p.order_id)] : ledger.history(p.client_order_id)).map(row),
      'GET /v1/account/fills': () => ({
        more: false,
        data: ledger.traded.map((order) => ({
          ...common(order),
          trade_id: 90_000 + order.id,
          side: order.side === 'buy' ? 'long' : 'short',
          quantity: order.filled,
          taker: true,
          fee: '0.01',
          fee_asset: 'pUSD',
          timestamp: ledger.time,
        })),
      }),
    };
  },
};
