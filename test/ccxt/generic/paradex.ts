// Field names are from the venue's API reference. Listings and replies have the shapes of those that ccxt has captured.
import { type Dialect, found, isOpen, type Order, styleOf, unfilled } from './ledger-server.js';

export const paradex: Dialect = {
  venue: 'paradex',
  symbol: 'BTC/USD:USDC',
  market: 'BTC-USD-PERP',
  size: ['0.012', '0.012'],
  routes(ledger) {
    const market = 'BTC-USD-PERP';
    const REASON = { cancelled: 'USER_CANCELED', expired: 'REMAINING_IOC_CANCEL' };
    const common = (order: Order) => ({
      market,
      client_id: order.clientId,
      side: order.side.toUpperCase(),
      price: order.price,
      created_at: ledger.time,
    });
    const row = (order: Order) => ({
      ...common(order),
      id: `${order.id}`,
      type: 'LIMIT',
      size: order.size,
      remaining_size: unfilled(order),
      status: isOpen(order) ? 'OPEN' : 'CLOSED',
      cancel_reason: REASON[order.state] ?? '',
    });
    const listing = {
      symbol: market,
      base_currency: 'BTC',
      quote_currency: 'USD',
      settlement_currency: 'USDC',
      asset_kind: 'PERP',
      order_size_increment: '0.001',
      price_tick_size: '0.1',
      min_notional: '500',
    };
    return {
      'GET /v1/system/time': () => ({ server_time: `${ledger.now()}` }),
      'GET /v1/system/config': () => ({
        starknet_chain_id: 'PRIVATE_SN_POTC_SEPOLIA',
        l1_chain_id: '11155111',
        paraclear_account_hash: `0x${'41'.repeat(31)}`,
        paraclear_account_proxy_hash: `0x${'35'.repeat(31)}`,
      }),
      'POST /v1/auth': () => ({ jwt_token: 'a-token-for-this-test' }),
      'GET /v1/markets': () => ({ results: [listing] }),
      'GET /v1/positions': () => ({
        results: [{ market, status: 'OPEN', side: ledger.position > 0 ? 'LONG' : 'SHORT', size: `${ledger.position}` }],
      }),
      'POST /v1/orders': (p) =>
        row(
          ledger.place({
            market: p.market,
            side: p.side.toLowerCase(),
            size: p.size,
            price: p.type === 'LIMIT' && p.price,
            clientId: p.client_id,
            reduceOnly: p.flags?.includes('REDUCE_ONLY'),
            style: styleOf(p.instruction === 'IOC', p.instruction === 'POST_ONLY'),
          }),
        ),
      'GET /v1/orders': () => ({ results: ledger.open.map(row) }),
      // An order that has ended is only in the history.
      'GET /v1/orders/*': (_, id) => row(found(ledger.open.find((order) => `${order.id}` === id))),
      'DELETE /v1/orders/*': (_, id) => ledger.cancel(ledger.byId(id)) && {},
      'GET /v1/orders-history': (p) => ({ results: ledger.history(p.client_id).map(row) }),
      'GET /v1/fills': () => ({
        results: ledger.traded.map((order) => ({
          ...common(order),
          id: `9${order.id}`,
          order_id: `${order.id}`,
          size: order.filled,
          liquidity: 'TAKER',
          fee: '0.01',
          fee_currency: 'USDC',
        })),
      }),
    };
  },
};
