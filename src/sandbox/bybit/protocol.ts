import { createHash } from 'node:crypto';
import { InputError } from '../../domain/errors.js';
import { Refusal, type RefusalKind, type Wording } from '../venue/refusal.js';
import { header, type Protocol, type Reply } from '../wire/protocol.js';
import { accountRoutes } from './account-routes.js';
import { bybitLimits } from './limits.js';
import { marketRoutes } from './market-routes.js';
import { orderRoutes } from './order-routes.js';
import { isSignedBy } from './requests.js';
import { bybitStreams } from './streams.js';

const WORDINGS: Record<RefusalKind, Wording> = {
  'lot-size': [200, 10001, 'Qty invalid'],
  'price-tick': [200, 10001, 'Price invalid'],
  'min-size': [200, 10001, 'The number of contracts exceeds minimum limit allowed'],
  'max-size': [200, 10001, 'The number of contracts exceeds maximum limit allowed: too large'],
  'min-notional': [200, 110094, 'Order does not meet minimum order value {}USDT'],
  'reduce-only': [200, 110017, 'current position is zero, cannot fix reduce-only order qty'],
  'would-cross': [200, 10001, 'EC_PostOnlyWillTakeLiquidity'],
  'duplicate-id': [200, 110072, 'OrderLinkedID is duplicate'],
  'no-market': [200, 10016, 'Service is restarting.'],
  'price-too-high': [200, 110121, 'Order price cannot be higher than {}, the price limitation'],
  'price-too-low': [200, 110120, 'Order price cannot be smaller than {}, the price limitation'],
  'touch-outside-band': [200, 110003, 'Order price exceeds the allowable range.'],
  'position-side': [200, 10001, 'position idx not match position mode'],
  'too-many-orders': [200, 110020, 'Not allowed to have more active orders'],
  'unknown-symbol': [200, 10001, 'params error: symbol invalid'],
  'unknown-order': [200, 110001, 'Order does not exist'],
  'cannot-cancel': [200, 110001, 'order not exists or too late to cancel'],
  'missing-parameter': [200, 10001, 'Missing some parameters that must be filled in, {}'],
  'bad-parameter': [200, 10001, 'params error: {} invalid'],
  'unwanted-parameter': [200, 10001, 'params error: {} is not allowed'],
  'bad-key': [200, 10003, 'API key is invalid.'],
  'bad-signature': [200, 10004, 'error sign! origin_string[{}]'],
  'bad-timestamp': [200, 10002, 'invalid request, please check your server timestamp or recv_window param. {}'],
  'unknown-route': [404, 10017, 'Route not found.'],
  'rate-limit': [200, 10006, 'Too many visits!'],
  banned: [403, 10018, 'access too frequent'],
  'not-trading': [200, 110074, 'This contract is not live'],
  maintenance: [200, 110066, 'Trading is currently not allowed.'],
  unavailable: [503, 10016, 'Server error.'],
};

/** Ids that cannot be sorted or read as numbers, like the venue's. */
function uuid(sequence: number): string {
  const hex = createHash('sha256').update(String(sequence)).digest('hex');
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-4$3-a$4-$5');
}

const envelope = (retCode: number, retMsg: string, result: unknown, time: number) => {
  return { retCode, retMsg, result, retExtInfo: {}, time };
};

export const bybit: Protocol = {
  rules: { orderId: uuid, tradeId: uuid, remembersClientIds: true, refusesCrossingPostOnly: false },
  limits: bybitLimits,
  bitcoin: {
    base: 'BTC',
    inverse: false,
    contractSize: '1',
    price: 100_000,
    priceTick: '0.10',
    lotSize: '0.001',
    minNotional: '5',
    closingExemption: 'any',
    priceBand: 0.02,
    innerPriceBand: 0.01,
    takerFeeBps: '5.5',
    makerFeeBps: '2',
  },
  clientIdNames: ['orderLinkId'],

  marketId({ terms, quote }) {
    if (terms.contractSize !== '1') throw new InputError('bybit lists only contracts of size 1. Use okx for others.');
    return terms.base + quote;
  },

  routes: (venue) => ({ ...marketRoutes(venue), ...accountRoutes(venue), ...orderRoutes(venue) }),
  streams: bybitStreams,

  authenticate(request, _params, { key, secret }) {
    if (header(request, 'x-bapi-api-key') !== key) throw new Refusal('bad-key');
    const [timestamp, window] = [header(request, 'x-bapi-timestamp'), header(request, 'x-bapi-recv-window')];
    const ageMs = request.time - Number(timestamp);
    if (!(ageMs > -1_000 && ageMs <= Number(window || 5_000))) {
      const detail = `req_timestamp[${timestamp}],server_timestamp[${request.time}],recv_window[${window || 5_000}]`;
      throw new Refusal('bad-timestamp', detail);
    }
    const text = timestamp + key + window + (request.method === 'GET' ? request.query : request.body);
    // The venue really does echo what it signed, key included.
    if (!isSignedBy(secret, text, header(request, 'x-bapi-sign'))) throw new Refusal('bad-signature', text);
  },

  succeed: (result, now) => ({ status: 200, body: envelope(0, 'OK', result, now) }),

  refuse(refusal, now): Reply {
    const { status, code, message } = refusal.wordedBy(WORDINGS);
    if (refusal.kind === 'banned') return { status, body: message };
    const body = envelope(code, message, {}, now);
    if (refusal.kind !== 'rate-limit') return { status, body };
    const reset = String(now + 1_000);
    const headers = { 'X-Bapi-Limit': '10', 'X-Bapi-Limit-Status': '0', 'X-Bapi-Limit-Reset-Timestamp': reset };
    return { status, headers, body };
  },
};
