import { errors } from '../wire/ccxt-parts.js';
import { codes, either, type OrderErrors, replyBehind } from '../wire/failures.js';

/** The venues share this table, so it holds words, and only those codes that mean nothing else on any of them. */
export const GENERIC_ERRORS: OrderErrors = {
  doubtful: /duplicat|already.(exist|used)|time.?out|timed out|internal|(status|error).{0,4}unknown|unknown.error/i,
  refusals: {
    // KuCoin, HashKey and Paradex.
    clock: either(codes('code', 400002, -1021), /"INVALID_TIMESTAMP"/),
    'rate-limit': /too many requests|rate.?limit/i,
    // The codes are HitBTC's and Poloniex's.
    unavailable: either(
      codes('code', 20010, 21340),
      /maintenance(?!.?margin)|cancel.only|NOT_IN_TRADING|STATUS_PAUSED/,
    ),
  },
};

const TURNED_AWAY = [errors.OnMaintenance, errors.MarketClosed, errors.InvalidNonce, errors.RateLimitExceeded];
/** A time-out, a conflict with an earlier order, and a proxy that gave up. */
const OPEN_ENDED_STATUSES = [408, 409, 499];

/**
 * The error from createOrder, in a class that says "certainly refused" where that is so. Doubt costs much here: an order
 * that does not exist is never listed, so the run waits for the trader. It holds only while the order is the last request
 * that createOrder makes, as it is on every venue shown.
 */
export function asRefusalIfCertain(error: unknown): unknown {
  if (!(error instanceof Error) || GENERIC_ERRORS.doubtful?.test(error.message)) return error;
  const reply = replyBehind.get(error);
  const status = reply?.status ?? 200;
  if (status >= 500 || OPEN_ENDED_STATUSES.includes(status)) return error;
  // A code that ccxt does not know may mean anything, unless the status says that the request was at fault.
  const isUnnamed = error.constructor === errors.ExchangeError || error instanceof errors.DDoSProtection;
  if (!TURNED_AWAY.some((kind) => error instanceof kind) && !(isUnnamed && status >= 400)) return error;
  const refusal = new errors.OperationRejected(error.message);
  if (reply !== undefined) replyBehind.set(refusal, reply);
  return refusal;
}
