import { codes, either, type OrderErrors } from '../wire/failures.js';

/** A request fails as a whole under `code`, or order by order under `sCode`. */
const code = (...values: (number | string)[]) => codes('(?:code|sCode)', ...values);

/** Counted for each endpoint by itself. */
export const ENDPOINT_LIMIT = code(50011);

/** OKX promises nothing of an order that meets a 5xx, not even its 503 for maintenance. */
export const OKX_ERRORS: OrderErrors = {
  // Time-outs and system errors, then duplicates.
  doubtful: code(50004, 50026, 51054, 51149, 50042, 50071, 51011, 51016),
  refusals: {
    // The last two: it arrived after its expTime.
    clock: code(50102, 50112, 50036, 50037),
    'rate-limit': either(ENDPOINT_LIMIT, code(50013, 50040, 50061, 51113)),
    'too-small': code(50122, 51007, 51020, 51120),
    credentials: code(50008, 50030, 50035, '5010x', 50110, 50111, 50113, 50114, 50119, 50120, 50121),
    'post-only-mode': /only (place )?post.?only|post.?only (mode|period|phase)/,
    unavailable: either(
      code(50001, 50005, 50046, 50062),
      // The account is frozen during deleveraging, liquidation or funding.
      code(50017, 50018, 50019, 50020, 50021, 50022, 50023, 51030),
      // The contract is not open, suspended, settling or in an auction.
      code(51021, 51022, 51028, 51029, 51110, 51124, 51196, 51197, 54072),
    ),
    'reduce-only': code(51023, 51043, 51112, 51115, 51117, 51148, 51169, 51170, 51205, 51206),
    'price-band': code(51006, 51031, 51135, 51136, 51137, 51138),
    rules: either(code(51005, 51101, 51116, 51121, 51122, 51150, 51185, 51203), /Parameter (px|sz) error/),
    margin: code(50009, 51008, 51119, 51127, 51131),
    other: code('500xx', '501xx', '51xxx', '540xx'),
  },
};

/** By `cancelSource`. 1 is our own cancel, and 14 the usual end of an IOC. */
const CANCEL_SOURCES: Record<string, string> = {
  3: 'the margin is too low',
  6: 'deleveraging',
  7: 'the contract was delivered',
  15: 'its price is beyond the limit',
  17: 'the position was closed',
  20: 'the dead-man switch fired',
  22: 'another reduce-only order has a better price',
  23: 'another reduce-only order has a better price',
  27: 'it would have traded more than 5% from the best price',
  31: 'it would have crossed the spread',
  32: 'self-trade prevention',
  33: 'it would have met too many orders',
};

/** Why OKX ended an order that it had accepted. Only a query gives OKX's own words. */
export function endingOf(source: string | undefined, words: string | undefined): string | undefined {
  if (source === undefined || source === '1' || source === '14') return undefined;
  return `${words ?? CANCEL_SOURCES[source] ?? 'cancelled by OKX'} (cancelSource ${source})`;
}
