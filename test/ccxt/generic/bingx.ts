// Field names are from the venue's API reference. Listings and replies have the shapes of those that ccxt has captured.
import { type Dialect, type Order, styleOf } from './ledger-server.js';

const iso = (time: number) => new Date(time).toISOString();

export const bingx: Dialect = {
  venue: 'bingx',
  symbol: 'BTC/USDT:USDT',
  market: 'BTC-USDT',
  size: ['0.0123', '0.0123'],
  routes(ledger) {
    const ok = (data: unknown) => ({ code: 0, msg: '', data });
    const STATUS = { open: 'PENDING', cancelled: 'CANCELLED', expired: 'CANCELLED', filled: 'FILLED' };
    const row = (order: Order) => ({
      symbol: order.market,
      orderId: order.id,
      clientOrderId: order.clientId,
      side: order.side.toUpperCase(),
      positionSide: 'BOTH',
      type: 'LIMIT',
      price: order.price,
      origQty: order.size,
      executedQty: order.filled,
      status: STATUS[order.state],
      time: ledger.time,
    });
    const listing = { quantityPrecision: 4, pricePrecision: 1, status: 1 };
    const trading = { currency: 'USDT', asset: 'BTC', apiStateOpen: 'true', apiStateClose: 'true' };
    return {
      'GET /openApi/swap/v2/server/time': () => ok({ serverTime: ledger.now() }),
      'GET /openApi/swap/v2/quote/contracts': () => ok([{ symbol: 'BTC-USDT', ...listing, ...trading }]),
      'GET /openApi/cswap/v1/market/contracts': () => ok([{ symbol: 'BTC-USD', ...listing, minTickSize: '100' }]),
      'GET /openApi/spot/v1/common/symbols': () => ok({ symbols: [] }),
      'GET /openApi/cswap/v1/user/positions': () => ok([]),
      'GET /openApi/swap/v2/user/positions': () =>
        ok([
          {
            symbol: 'BTC-USDT',
            positionAmt: `${Math.abs(ledger.position)}`,
            isolated: ledger.isolated,
            positionSide: ledger.position > 0 ? 'LONG' : 'SHORT',
            onlyOnePosition: true,
          },
        ]),
      'POST /openApi/swap/v2/trade/order': (p) => {
        const { id } = ledger.place({
          market: p.symbol,
          side: p.side.toLowerCase(),
          size: p.quantity,
          price: p.type === 'LIMIT' && p.price,
          clientId: p.clientOrderId,
          reduceOnly: p.reduceOnly === 'true' && p.positionSide === 'BOTH',
          style: styleOf(p.timeInForce === 'IOC', p.timeInForce === 'PostOnly'),
        });
        return ok({ order: { symbol: p.symbol, orderId: id, side: p.side, positionSide: 'BOTH', type: 'LIMIT' } });
      },
      'GET /openApi/swap/v2/trade/order': (p) =>
        ok({ order: row(p.orderId ? ledger.byId(p.orderId) : ledger.byClientId(p.clientOrderId)) }),
      'DELETE /openApi/swap/v2/trade/order': (p) => ok({ order: row(ledger.cancel(ledger.byId(p.orderId))) }),
      'GET /openApi/swap/v2/trade/openOrders': () => ok({ orders: ledger.open.map(row) }),
      'GET /openApi/swap/v2/trade/allOrders': () => ok({ orders: ledger.history().map(row) }),
      'GET /openApi/swap/v2/trade/fillHistory': () =>
        ok({
          fill_history_orders: ledger.traded.map((order) => ({
            symbol: order.market,
            orderId: `${order.id}`,
            tradeId: `9${order.id}`,
            role: 'taker',
            side: order.side.toUpperCase(),
            qty: order.filled,
            price: order.price,
            commission: '-0.01',
            commissionAsset: 'USDT',
            filledTime: iso(ledger.time + 8 * 3_600_000).replace('Z', '+08:00'),
          })),
        }),
    };
  },
};
