// Field names are from the venue's API reference. Listings and replies have the shapes of those that ccxt has captured.
import { type Dialect, type Order, styleOf } from './ledger-server.js';

export const poloniex: Dialect = {
  venue: 'poloniex',
  symbol: 'BTC/USDT:USDT',
  market: 'BTC_USDT_PERP',
  size: ['0.012', '12'],
  namesMarginMode: true,
  showsCancelling: true,
  routes(ledger) {
    const symbol = 'BTC_USDT_PERP';
    const ok = (data: unknown) => ({ code: 200, msg: 'Success', data });
    const STATUS = {
      open: 'NEW',
      cancelling: 'PENDING_CANCEL',
      cancelled: 'CANCELED',
      expired: 'PARTIALLY_CANCELED',
      filled: 'FILLED',
    };
    const ids = (order: Order) => ({ ordId: `${order.id}`, clOrdId: order.clientId });
    const common = (order: Order) => ({
      ...ids(order),
      symbol,
      side: order.side.toUpperCase(),
      posSide: 'BOTH',
      px: order.price,
      cTime: `${ledger.time}`,
    });
    const row = (order: Order) => ({
      ...common(order),
      type: 'LIMIT',
      sz: order.size,
      execQty: order.filled,
      state: STATUS[order.state],
    });
    const terms = { tSz: '0.01', lotSz: 1, minSz: 1, ctVal: '0.001', status: 'OPEN', ctType: 'LINEAR', alias: '' };
    return {
      'GET /timestamp': () => ({ serverTime: ledger.now() }),
      'GET /markets': () => [],
      'GET /v3/market/allInstruments': () => ok([{ symbol, bCcy: 'BTC', qCcy: 'USDT', sCcy: 'USDT', ...terms }]),
      'GET /v3/trade/position/opens': () =>
        ok([
          {
            symbol,
            posSide: 'BOTH',
            side: ledger.position > 0 ? 'BUY' : 'SELL',
            qty: `${Math.abs(ledger.position)}`,
            mgnMode: ledger.isolated ? 'ISOLATED' : 'CROSS',
          },
        ]),
      'POST /v3/trade/order': (p) => {
        const order = ledger.place({
          market: p.symbol,
          side: p.side.toLowerCase(),
          size: p.sz,
          price: p.px,
          clientId: p.clOrdId,
          reduceOnly: p.reduceOnly === true && p.posSide === 'BOTH',
          marginMode: p.mgnMode?.toLowerCase(),
          style: styleOf(p.type === 'LIMIT' && p.timeInForce === 'IOC', p.type === 'LIMIT_MAKER'),
        });
        return ok(ids(order));
      },
      'DELETE /v3/trade/order': (p) => ok(ids(ledger.cancel(ledger.byId(p.ordId)))),
      'GET /v3/trade/order/opens': () => ok(ledger.open.map(row)),
      'GET /v3/trade/order/history': (p) => ok(ledger.history(p.clOrdId).map(row)),
      'GET /v3/trade/order/trades': () =>
        ok(
          ledger.traded.map((order) => ({
            ...common(order),
            id: `9${order.id}`,
            qty: order.filled,
            role: 'TAKER',
            feeCcy: 'USDT',
            feeAmt: '0.01',
          })),
        ),
    };
  },
};
