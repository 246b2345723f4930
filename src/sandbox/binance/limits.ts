import type { Params } from '../wire/params.js';
import type { Charge, Limit, LimitRules } from '../wire/rate-limits.js';
import { isSpotApi, isSpotStream } from './spot-streams.js';

const MINUTE_MS = 60_000;

const weight = (name: string, most: number): Limit => ({
  name,
  most,
  windowMs: MINUTE_MS,
  resetsOnTheClock: true,
  ban: { graceMs: 1_000, forMs: 2 * MINUTE_MS },
});
const orders = (name: string, most: number, windowMs: number, per: string): Limit => {
  const refusal = { code: -1015, message: `Too many new orders; current limit is ${most} orders per ${per}.` };
  return { name, most, windowMs, resetsOnTheClock: true, refusal };
};

const WEIGHT = weight('request weight', 2_400);
const ORDERS_10S = orders('orders in 10 s', 300, 10_000, 'TEN_SECONDS');
const ORDERS_1M = orders('orders in a minute', 1_200, MINUTE_MS, 'MINUTE');
const FUNDING: Limit = { name: 'funding history and terms', most: 500, windowMs: 5 * MINUTE_MS };
const CONNECTIONS: Limit = { name: 'new sockets', most: 300, windowMs: 5 * MINUTE_MS };
const FRAMES: Limit = { name: 'messages on a socket', most: 10, windowMs: 1_000 };

const SPOT_WEIGHT = weight('spot request weight', 6_000);
const SPOT_ORDERS_10S = orders('spot orders in 10 s', 100, 10_000, '10 SECOND');
const SPOT_CONNECTIONS: Limit = { ...CONNECTIONS, name: 'new spot sockets' };
const SPOT_FRAMES: Limit = { name: 'messages on a spot socket', most: 5, windowMs: 1_000 };

const HEADERS = new Map([
  [WEIGHT, 'X-MBX-USED-WEIGHT-1M'],
  [ORDERS_10S, 'X-MBX-ORDER-COUNT-10S'],
  [ORDERS_1M, 'X-MBX-ORDER-COUNT-1M'],
  [SPOT_WEIGHT, 'X-MBX-USED-WEIGHT-1M'],
  [SPOT_ORDERS_10S, 'X-MBX-ORDER-COUNT-10S'],
]);

type Weight = number | ((params: Params) => number);

const bySymbol = (one: number, all: number) => (params: Params) => (params.has('symbol') ? one : all);
/** Each step is the largest page that has that weight. */
const byLimit = (usual: number, steps: Record<number, number>, beyond: number) => (params: Params) =>
  Object.entries(steps).find(([most]) => Number(params.values.limit ?? usual) <= Number(most))?.[1] ?? beyond;
const KLINES = byLimit(500, { 99: 1, 499: 2, 1000: 5 }, 10);

/** By the path after its version. Any other route weighs 1. */
const WEIGHTS = new Map<string, Weight>(
  Object.entries({
    'GET depth': byLimit(500, { 50: 2, 100: 5, 500: 10 }, 20),
    'GET aggTrades': 20,
    'GET klines': KLINES,
    'GET markPriceKlines': KLINES,
    'GET indexPriceKlines': KLINES,
    'GET premiumIndex': bySymbol(1, 10),
    'GET ticker/24hr': bySymbol(1, 40),
    'GET ticker/bookTicker': bySymbol(2, 5),
    'GET account': 5,
    'GET balance': 5,
    'GET positionRisk': 5,
    'GET positionSide/dual': 30,
    'GET symbolConfig': 5,
    'GET commissionRate': 20,
    'GET income': 30,
    'GET openOrders': bySymbol(1, 40),
    'GET openAlgoOrders': bySymbol(1, 40),
    'GET allOrders': 5,
    'GET forceOrders': bySymbol(20, 50),
    'GET userTrades': 5,
    'POST countdownCancelAll': 10,
  }),
);

const SPOT_WEIGHTS = new Map<string, Weight>(
  Object.entries({
    'GET exchangeInfo': 20,
    'GET depth': byLimit(100, { 100: 5, 500: 25, 1000: 50 }, 250),
    'GET aggTrades': 4,
    'GET klines': 2,
    'GET ticker/24hr': bySymbol(2, 80),
    'GET ticker/bookTicker': bySymbol(2, 4),
    'GET ticker/price': bySymbol(2, 4),
    'GET account': 20,
    'GET account/commission': 20,
    'GET order': 4,
    'GET openOrders': bySymbol(6, 80),
    'GET allOrders': 20,
    'GET myTrades': (params: Params) => (params.has('orderId') ? 5 : 20),
  }),
);

const weigh = (cost: Weight | undefined, params: Params) => (typeof cost === 'function' ? cost(params) : (cost ?? 1));

export const binanceLimits: LimitRules = {
  request({ method, path }, params): Charge[] {
    // Wallet routes are on another host, and each has an allowance of its own.
    if (path.startsWith('/sapi/')) return [[weight(`weight of ${path}`, 12_000), path.endsWith('/getall') ? 10 : 1]];
    const route = `${method} ${path.split('/').slice(3).join('/')}`;
    if (path.startsWith('/dapi/')) return [[weight('coin-margined request weight', 2_400), 1]];
    if (path.startsWith('/api/')) {
      const charge: Charge = [SPOT_WEIGHT, weigh(SPOT_WEIGHTS.get(route), params)];
      return route === 'POST order' ? [charge, [SPOT_ORDERS_10S, 1]] : [charge];
    }
    if (route === 'POST order')
      return [WEIGHT, ORDERS_10S, ORDERS_1M].map((limit) => [limit, limit === WEIGHT ? 0 : 1]);
    if (route.startsWith('GET funding')) return [WEIGHT, FUNDING].map((limit) => [limit, limit === WEIGHT ? 0 : 1]);
    return [[WEIGHT, weigh(WEIGHTS.get(route), params)]];
  },

  headers({ used, breach }, now) {
    const headers: Record<string, string> = {};
    for (const [limit, name] of HEADERS) if (used.has(limit)) headers[name] = String(used.get(limit));
    // A refusal for too many orders names no wait.
    if (breach?.limit.ban) headers['Retry-After'] = String(Math.ceil((breach.until - now) / 1_000));
    return headers;
  },

  connection: (url) => (isSpotApi(url) || isSpotStream(url) ? SPOT_CONNECTIONS : CONNECTIONS),
  frame: (url) => (isSpotApi(url) ? undefined : isSpotStream(url) ? SPOT_FRAMES : FRAMES),
};
