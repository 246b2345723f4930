import { codes, either, type OrderErrors } from '../wire/failures.js';

const code = (...values: (number | string)[]) => codes('retCode', ...values);

/** Counted for each endpoint by itself. */
export const ENDPOINT_LIMIT = code(10006);

export const BYBIT_ERRORS: OrderErrors = {
  // Time-outs and server errors, then duplicates and other replies that speak of an order that exists.
  doubtful: code(10000, 10016, 170001, 170007, 170146, 3400214, 10014, 110008, 110010, 110030, 110072, 110079, 170141),
  refusals: {
    clock: code(10002, -1),
    // The words come as plain text, with a 403 or a 429.
    'rate-limit': either(
      ENDPOINT_LIMIT,
      code(429, 10018, 10429, 20003, 170005, 170222),
      /too frequent|frequency protection|too many requests/,
    ),
    credentials: code(10003, 10004, 10005, 10007, 10010, 33004, -2015),
    // A restart, a settlement, a suspension, an auction, or an upgrade of the account.
    unavailable: code(10019, 110063, 110066, 110074, 110095, 110098, 110134, 110137, 3100197),
    'post-only-mode': code(110103),
    'reduce-only': code(110017, 110034),
    'too-small': either(code(110094), /minimum limit/),
    'price-band': code(110003, 110120, 110121, 30208, 30209),
    // 10001 stands for any bad parameter.
    rules: /(qty|price) invalid|maximum limit allowed|too many decimals/i,
    margin: code(110004, 110006, 110007, 110012, 110039, 110040, 110044, 110045, 110051, 110131, 30256, 3200306),
    other: code(10001, 10008, 10009, 10017, '1002x', 100028, '30xxx', '110xxx', 170346, 170360, '3200xxx', 3400139),
  },
};

/** No reason, our own cancel, and the usual ends of an IOC. */
const UNREMARKABLE = [
  'UNKNOWN',
  'CancelByUser',
  'EC_NoError',
  'EC_PerCancelRequest',
  'EC_NoImmediateQtyToFill',
  'EC_CancelForNoFullFill',
];

/** Why Bybit ended an order that it had accepted, from its `cancelType` and `rejectReason`. */
export const endingOf = (...reasons: (string | undefined)[]): string | undefined =>
  reasons.filter((reason) => reason && !UNREMARKABLE.includes(reason)).join(', ') || undefined;
