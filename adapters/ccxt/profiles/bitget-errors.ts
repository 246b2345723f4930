import { codes, either, type OrderErrors } from '../wire/failures.js';

const code = (...values: number[]) => codes('code', ...values);

/** From Bitget's tables. Codes from 25000 are those of unified accounts. */
export const BITGET_ERRORS: OrderErrors = {
  // Time-outs and internal errors, then client ids already used. ccxt takes 40010, a time-out, for a bad signature.
  // 40808 is a size with too many decimals where it says so. Bitget also sends it during its own releases.
  doubtful: either(
    code(25000, 25001, 25003, 40010, 40015, 40725, 40910, 43059, 45001, 50031, 25212, 40786, 43118, 45034, 50060),
    /"code"\s*:\s*"40808"(?!.*checkBDScale)/,
  ),
  refusals: {
    clock: code(40004, 40005, 40008, 40078),
    'rate-limit': code(429, 25004),
    credentials: code(
      ...[22010, 40001, 40002, 40003, 40006, 40009, 40011, 40012, 40014],
      ...[40018, 40025, 40036, 40037, 40038, 40040, 40041],
    ),
    'reduce-only': code(22002, 25227, 40717, 40755, 40757, 40804, 40939, 43029, 43043, 45003, 45005, 45006),
    'too-small': code(22034, 25207, 43006, 43010, 43027, 43037, 43042, 45110, 45111, 45114),
    'price-band': code(
      ...[22006, 22007, 25205, 25206, 22046, 22047, 40718, 40719, 40748, 40815],
      ...[40816, 40820, 40821, 43008, 43009, 43039, 43040],
    ),
    rules: code(22038, 25208, 40808, 41103, 43007, 43028, 43038, 43041, 45035, 45112, 45113, 45115),
    margin: code(25202, 25203, 40754, 40762, 40798, 40800, 43012, 45002),
    unavailable: code(
      22041,
      22043,
      22045,
      22067,
      25008,
      25012,
      25101,
      25102,
      25103,
      25106,
      25108,
      25209,
      25210,
      40200,
      40308,
      40844,
      40878,
      41114,
      45009,
      45043,
    ),
    other: code(
      // The account may not trade.
      ...[
        40013, 40022, 40023, 40024, 40026, 40035, 40085, 40101, 40199, 40710, 40752, 40753, 40760, 40916, 40931, 45108,
      ],
      ...[25005, 25006, 25007],
      // Nor may the contract.
      ...[25013, 25100, 25104, 22004, 22005, 40072, 40309, 40716, 40778, 40845],
      // The order does not suit the account's mode, or is one too many.
      ...[25002, 25200, 25211, 40034, 40723, 40746, 40761, 40774, 40866, 43005, 43075, 45021, 45109, 45118],
    ),
  },
};
