import { codes, type OrderErrors } from '../wire/failures.js';

const code = (...values: number[]) => codes('code', ...values);

/** From the complete table at docs.deribit.com/articles/errors. The short one above it there contradicts the API. */
export const deribitErrors: OrderErrors = {
  // Failures inside the venue, and answers that speak of an order which exists. Sources differ on 10040.
  doubtful: code(10001, 10010, 10040, 10050, 11008, 11031, 11094, 13008, 13028, 13777),
  certainAt5xx: code(11051),
  refusals: {
    'would-cross': code(11021, 11054),
    'reduce-only': /invalid_reduce_only_order/,
    'too-small': code(10002, 10032),
    'price-band': code(10005, 10006, 10007, 10008, 10011),
    rules: new RegExp(`${code(10021, 10026, 10027, 10043).source}|must conform to tick size|must be a multiple of`),
    margin: code(10009, 10039),
    'rate-limit': code(10028, 10047, 10066),
    credentials: code(9999, 10000, 11042, 11098, 12005, 13002, 13004, 13007, 13009, 13021, 13031, 13037, 13403),
    // The order reached the matching engine after its `valid_until`.
    clock: code(13888),
    unavailable: code(10012, 10019, 10041, 11051, 11056, 13019, 13025, 13503),
    other: code(
      // It would meet the account's own order.
      10003,
      // Limits on open orders and positions, and locks on them.
      ...[10013, 10014, 10016, 10018, 10038, 10072, 11035, 13030, 13040],
      // The request is not one that the venue takes.
      ...[10020, 10022, 10023, 10030, 10031, 10033, 10048, 11029, 11030, 11043, 11047, 11049, 11050, 11055],
      ...[13010, 13011, 13012, 13016, 13018, 13020, 13032, 13666, -32000, -32600, -32601, -32602, -32700],
    ),
  },
};
