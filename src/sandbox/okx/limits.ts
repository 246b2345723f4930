import { isRecord, parseJson } from '../wire/params.js';
import type { Charge, Limit, LimitRules } from '../wire/rate-limits.js';

const WINDOW_MS = 2_000;
const ALL_ORDERS: Limit = {
  name: 'all new orders',
  most: 1_000,
  windowMs: WINDOW_MS,
  refusal: { code: 50061, message: "You've reached the maximum order rate limit for this account." },
};
const CONNECTIONS: Limit = { name: 'new sockets', most: 3, windowMs: 1_000 };
const FRAMES: Limit = { name: 'logins and subscriptions on a socket', most: 480, windowMs: 3_600_000 };

/** Requests in two seconds, and the parameter for each value of which they are counted apart. */
const ALLOWANCES: Record<string, readonly [most: number, apartBy?: 'instId' | 'instType' | 'tag']> = {
  'GET public/time': [10],
  'GET public/instruments': [20, 'instType'],
  'GET public/price-limit': [20],
  'GET public/mark-price': [10, 'instId'],
  'GET public/funding-rate': [10, 'instId'],
  'GET public/funding-rate-history': [10, 'instId'],
  'GET market/ticker': [20],
  'GET market/tickers': [20],
  'GET market/index-tickers': [20],
  'GET market/books': [40],
  'GET market/books-full': [10],
  'GET market/trades': [100],
  'GET market/candles': [40],
  'GET market/history-candles': [20],
  'GET market/index-candles': [20],
  'GET market/history-index-candles': [10],
  'GET market/mark-price-candles': [20],
  'GET market/history-mark-price-candles': [20],
  'GET asset/currencies': [6],
  'GET account/config': [5],
  'GET account/balance': [10],
  'GET account/positions': [10],
  'GET account/leverage-info': [20],
  'GET account/trade-fee': [5],
  'GET account/bills': [5],
  'GET account/bills-archive': [5],
  'POST trade/order': [60, 'instId'],
  'POST trade/batch-orders': [300, 'instId'],
  'POST trade/cancel-order': [60, 'instId'],
  'POST trade/cancel-batch-orders': [300, 'instId'],
  'POST trade/cancel-all-after': [1, 'tag'],
  'GET trade/order': [60, 'instId'],
  'GET trade/orders-pending': [60],
  'GET trade/orders-algo-pending': [20],
  'GET trade/orders-history': [40],
  'GET trade/orders-history-archive': [20],
  'GET trade/fills': [60],
  'GET trade/fills-history': [10],
};
/** Their figures are for one second. */
const PER_SECOND = ['GET asset/currencies', 'GET account/bills', 'POST trade/cancel-all-after'];
/** A batch counts each of its orders, and a batch of one counts as the single request. */
const SINGLES: Record<string, string> = {
  'POST trade/batch-orders': 'POST trade/order',
  'POST trade/cancel-batch-orders': 'POST trade/cancel-order',
};

function chargesFor(route: string, values: Readonly<Record<string, unknown>>): Charge[] {
  const [most, apartBy] = ALLOWANCES[route] ?? [];
  if (most === undefined) return [];
  const part = apartBy && values[apartBy];
  const name = typeof part === 'string' ? `${route} ${part}`.trim() : route;
  const own: Charge = [{ name, most, windowMs: PER_SECOND.includes(route) ? 1_000 : WINDOW_MS }, 1];
  return (SINGLES[route] ?? route) === 'POST trade/order' ? [own, [ALL_ORDERS, 1]] : [own];
}

export const okxLimits: LimitRules = {
  request({ method, path, body }, params) {
    const route = `${method} ${path.replace('/api/v5/', '')}`;
    const [single, batch] = [SINGLES[route], parseJson(body)];
    if (single === undefined || !Array.isArray(batch) || batch.length < 2) {
      return chargesFor(single ?? route, params.values);
    }
    const totals = new Map<string, Charge>();
    for (const [limit] of batch.filter(isRecord).flatMap((entry) => chargesFor(route, entry))) {
      totals.set(limit.name, [limit, 1 + (totals.get(limit.name)?.[1] ?? 0)]);
    }
    return [...totals.values()];
  },

  // The venue says neither what is left nor how long to wait.
  headers: () => ({}),
  connection: () => CONNECTIONS,
  frame: (_url, text) => (text === undefined || text === 'ping' ? undefined : FRAMES),
  tooManyFrames: { event: 'error', code: '60014', msg: 'Requests too frequent.' },
};
