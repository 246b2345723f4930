import type { Charge, Limit, LimitRules } from '../wire/rate-limits.js';

const ADDRESS: Limit = { name: 'all requests', most: 600, windowMs: 5_000, ban: { graceMs: 0, forMs: 600_000 } };
const CONNECTIONS: Limit = { name: 'new sockets', most: 500, windowMs: 300_000 };

/** Requests a second for the account. A pair is for contracts and for spot, which are counted apart. */
const PER_SECOND: Record<string, number | readonly [contracts: number, spot: number]> = {
  '/v5/order/create': [10, 20],
  '/v5/order/cancel': [10, 20],
  '/v5/order/cancel-all': [10, 20],
  '/v5/order/realtime': 50,
  '/v5/order/history': 50,
  '/v5/execution/list': 50,
  '/v5/position/list': 50,
  '/v5/account/info': 50,
  '/v5/account/wallet-balance': 50,
  '/v5/account/fee-rate': [10, 5],
  '/v5/asset/coin/query-info': 5,
  '/v5/user/query-api': 10,
};

export const bybitLimits: LimitRules = {
  request({ path }, params) {
    const charges: Charge[] = [[ADDRESS, 1]];
    const rate = PER_SECOND[path];
    if (rate === undefined) return charges;
    const isSpot = params.values.category === 'spot';
    const [name, most] = typeof rate === 'number' ? [path, rate] : isSpot ? [`${path} spot`, rate[1]] : [path, rate[0]];
    return [...charges, [{ name, most, windowMs: 1_000 }, 1]];
  },

  headers({ used, breach }, now): Record<string, string> {
    const [limit, count = 0] = [...used].find(([each]) => each !== ADDRESS) ?? [];
    if (limit === undefined || breach?.kind === 'banned') return {};
    return {
      'X-Bapi-Limit': String(limit.most),
      'X-Bapi-Limit-Status': String(limit.most - count),
      'X-Bapi-Limit-Reset-Timestamp': String(breach?.until ?? now),
    };
  },

  connection: () => CONNECTIONS,
  frame: () => undefined,
};
