import type { Fill } from '../../src/domain/venue.js';
import type { ExchangeOrder } from '../../src/simulator/exchange.js';
import { MARK } from './still-market.js';

export const WALLET = `0x${'ab'.repeat(20)}`;
const LIGHT_QUERIES = ['l2Book', 'clearinghouseState', 'orderStatus', 'exchangeStatus'];
const ROWS_PER_WEIGHT = {
  recentTrades: 20,
  userFillsByTime: 20,
  userFunding: 20,
  fundingHistory: 20,
  candleSnapshot: 60,
};
const STATUSES = { open: 'open', filled: 'filled', cancelled: 'canceled', expired: 'reduceOnlyCanceled' };

export function weightOf({ type, action }, reply: unknown) {
  if (action !== undefined) return 1;
  const extra = Array.isArray(reply) ? Math.floor(reply.length / (ROWS_PER_WEIGHT[type] ?? Infinity)) : 0;
  return LIGHT_QUERIES.includes(type) ? 2 : type === 'userRole' ? 60 : 20 + extra;
}

export function canonical({ type, orders, grouping, cancels, time, f }) {
  if (type === 'cancelByCloid')
    return { type, cancels: cancels.map(({ asset, cloid }) => ({ asset, cloid })), ...(f && { f }) };
  if (type === 'scheduleCancel') return time === undefined ? { type } : { type, time };
  return { type, orders: orders?.map(({ a, b, p, s, r, t, c }) => ({ a, b, p, s, r, t, c })), grouping };
}

const cloidOf = (clientId = '') => (/^[0-9a-f]{32}$/.test(clientId) ? `0x${clientId}` : null);

export function wireOrder(order: ExchangeOrder, ending?: string, coin = 'BTC') {
  const { clientId, venueOrderId, side, price, size, filled, status, style, createdAt, reduceOnly } = order;
  const endOfIoc = filled.isZero() ? 'iocCancelRejected' : 'filled';
  return {
    order: {
      coin,
      side: side === 'buy' ? 'B' : 'A',
      limitPx: `${price}`,
      sz: size.minus(filled).toFixed(4),
      oid: Number(venueOrderId),
      timestamp: createdAt,
      origSz: size.toFixed(4),
      cloid: cloidOf(clientId),
      reduceOnly,
      isTrigger: false,
      triggerPx: '0.0',
    },
    status: ending ?? (status === 'expired' && style === 'ioc' ? endOfIoc : STATUSES[status]),
    statusTimestamp: Date.now(),
  };
}

export function wireFill(fill: Fill, aheadMs: number, coin = 'BTC') {
  const { tradeId, venueOrderId, clientId, time, side, size, price, fee, maker, forced } = fill;
  return {
    coin,
    px: `${price}`,
    sz: `${size}`,
    side: side === 'buy' ? 'B' : 'A',
    time: time + aheadMs,
    dir:
      { deleveraging: 'Auto-Deleveraging', delisting: 'Settlement' }[String(forced)] ??
      `Close ${side === 'buy' ? 'Short' : 'Long'}`,
    oid: Number(venueOrderId),
    crossed: !maker,
    fee: `${fee}`,
    tid: Number(tradeId),
    feeToken: 'USDC',
    ...(cloidOf(clientId) && { cloid: cloidOf(clientId) }),
    ...(forced === 'liquidation' && { liquidation: { liquidatedUser: WALLET, markPx: `${MARK}`, method: 'market' } }),
  };
}

export function candles({ coin, endTime }, count: number) {
  return Array.from({ length: count }, (_, rank) => {
    const ago = count - 1 - rank;
    const t = endTime - (endTime % 60_000) - ago * 60_000;
    return { t, T: t + 59_999, s: coin, i: '1m', o: '60000', c: '60000', h: '60001', l: '60000', v: '30.0', n: 9 };
  });
}
