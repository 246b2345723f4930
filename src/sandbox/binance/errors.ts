import { Refusal, type RefusalKind, type Wording } from '../venue/refusal.js';
import type { Params } from '../wire/params.js';

export const WORDINGS: Record<RefusalKind, Wording> = {
  'lot-size': [400, -4023, 'Quantity not increased by step size.'],
  'price-tick': [400, -4014, 'Price not increased by tick size.'],
  'min-size': [400, -4004, 'Quantity less than min quantity.'],
  'max-size': [400, -4005, 'Quantity greater than max quantity.'],
  'min-notional': [400, -4164, "Order's notional must be no smaller than {} (unless you choose reduce only)."],
  'reduce-only': [400, -2022, 'ReduceOnly Order is rejected.'],
  'would-cross': [
    400,
    -5022,
    'Due to the order could not be executed as maker, the Post Only order will be rejected. The order will not be recorded in the order history',
  ],
  'duplicate-id': [400, -4116, 'ClientOrderId is duplicated.'],
  'no-market': [400, -2020, 'Unable to fill.'],
  'price-too-high': [400, -4016, "Limit price can't be higher than {}."],
  'price-too-low': [400, -4024, "Limit price can't be lower than {}."],
  'touch-outside-band': [400, -4131, "The counterparty's best price does not meet the PERCENT_PRICE filter limit."],
  'position-side': [400, -4061, "Order's position side does not match user's setting."],
  'too-many-orders': [400, -2025, 'Reach max open order limit.'],
  'insufficient-balance': [400, -2019, 'Margin is insufficient.'],
  'not-permitted': [401, -2015, 'Invalid API-key, IP, or permissions for action.'],
  'unknown-symbol': [400, -1121, 'Invalid symbol.'],
  'unknown-order': [400, -2013, 'Order does not exist.'],
  'cannot-cancel': [400, -2011, 'Unknown order sent.'],
  'missing-parameter': [400, -1102, "Mandatory parameter '{}' was not sent, was empty/null, or malformed."],
  'bad-parameter': [400, -1100, "Illegal characters found in parameter '{}'."],
  'unwanted-parameter': [400, -1106, "Parameter '{}' sent when not required."],
  'bad-key': [401, -2015, 'Invalid API-key, IP, or permissions for action.'],
  'bad-signature': [400, -1022, 'Signature for this request is not valid.'],
  'bad-timestamp': [400, -1021, 'Timestamp for this request is outside of the recvWindow.'],
  'unknown-route': [404, -5000, 'Path {}, Method is invalid'],
  'rate-limit': [429, -1003, 'Too many requests; current limit of IP is 2400 requests per minute.'],
  banned: [418, -1003, 'Way too many requests; IP banned. Please use the websocket for live updates to avoid bans.'],
  'not-trading': [400, -4141, 'Symbol is closed.'],
  maintenance: [400, -1016, 'This service is no longer available.'],
  unavailable: [503, -1000, 'Unknown error, please check your request or try again later.'],
};

const filterFailure = (name: string): Wording => [400, -1013, `Filter failure: ${name}`];

/** Spot tells most of its refusals apart by their words alone. */
export const SPOT_WORDINGS: Record<RefusalKind, Wording> = {
  ...WORDINGS,
  'lot-size': filterFailure('LOT_SIZE'),
  'min-size': filterFailure('LOT_SIZE'),
  'max-size': filterFailure('LOT_SIZE'),
  'price-tick': filterFailure('PRICE_FILTER'),
  'min-notional': filterFailure('NOTIONAL'),
  'price-too-high': filterFailure('PERCENT_PRICE_BY_SIDE'),
  'price-too-low': filterFailure('PERCENT_PRICE_BY_SIDE'),
  'touch-outside-band': filterFailure('PERCENT_PRICE_BY_SIDE'),
  'too-many-orders': filterFailure('MAX_NUM_ORDERS'),
  'would-cross': [400, -2010, 'Order would immediately match and take.'],
  'duplicate-id': [400, -2010, 'Duplicate order sent.'],
  'insufficient-balance': [400, -2010, 'Account has insufficient balance for requested action.'],
  'not-trading': [400, -1013, 'Market is closed.'],
  'rate-limit': [429, -1003, 'Too much request weight used; current limit is 6000 request weight per 1 MINUTE.'],
};

const LONGEST_RECV_WINDOW_MS = 60_000;

export function checkTimestamp(params: Params, now: number): void {
  const windowMs = params.integer('recvWindow', 5_000);
  if (windowMs > LONGEST_RECV_WINDOW_MS) {
    throw new Refusal('bad-parameter', '', { code: -1131, message: 'recvWindow must be less than 60000' });
  }
  const ageMs = now - params.integer('timestamp');
  if (ageMs > windowMs) throw new Refusal('bad-timestamp');
  if (ageMs <= -1_000) {
    const message = "Timestamp for this request was 1000ms ahead of the server's time.";
    throw new Refusal('bad-timestamp', '', { message });
  }
}
