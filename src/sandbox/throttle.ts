import type { Interceptor } from './gateway.js';
import type { Reply } from './wire/protocol.js';

export interface Throttle {
  /** Set by the first request to be refused. */
  startedAt?: number;
  endsAt?: number;
  /** A request came during the wait, later than one already on its way could have. */
  banned: boolean;
}

const BAN_MS = 120_000;

/** Asks the next request to wait `waitMs`, and bans a client that does not. */
export function throttling(
  { waitMs, graceMs }: { waitMs: number; graceMs: number },
  refuse: (kind: 'rate-limit' | 'banned') => Reply,
): [Throttle, Interceptor] {
  const throttle: Throttle = { banned: false };
  const interceptor: Interceptor = (request) => {
    const { time } = request;
    throttle.startedAt ??= time;
    throttle.endsAt ??= time + waitMs;
    if (time >= throttle.endsAt) return undefined;
    if (!throttle.banned && time > throttle.startedAt + graceMs) {
      throttle.banned = true;
      throttle.endsAt = time + BAN_MS;
    }
    request.refused = throttle.banned ? 'banned' : 'rate-limit';
    const reply = refuse(request.refused);
    const headers = { 'Retry-After': String(Math.ceil((throttle.endsAt - time) / 1_000)) };
    // Bybit names the moment instead.
    const reset = reply.headers?.['X-Bapi-Limit-Status'] && { 'X-Bapi-Limit-Reset-Timestamp': String(throttle.endsAt) };
    return { ...reply, headers: { ...reply.headers, ...(reset || headers) } };
  };
  return [throttle, interceptor];
}
