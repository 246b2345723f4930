import { InputError } from '../../domain/errors.js';
import { Refusal, type RefusalKind, type Wording } from '../venue/refusal.js';
import { header, hmac, type Protocol } from '../wire/protocol.js';
import { accountRoutes } from './account-routes.js';
import { binanceLimits } from './limits.js';
import { marketRoutes } from './market-routes.js';
import { orderRoutes } from './order-routes.js';
import { binanceStreams } from './streams.js';

const WORDINGS: Record<RefusalKind, Wording> = {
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

const LONGEST_RECV_WINDOW_MS = 60_000;

export const binance: Protocol = {
  rules: {
    orderId: (sequence) => String(800_000_000_000 + sequence),
    tradeId: (sequence) => String(6_000_000_000 + sequence),
    remembersClientIds: false,
    refusesCrossingPostOnly: true,
  },
  limits: binanceLimits,
  bitcoin: {
    base: 'BTC',
    inverse: false,
    contractSize: '1',
    price: 100_000,
    priceTick: '0.10',
    lotSize: '0.001',
    minNotional: '100',
    closingExemption: 'any',
    priceBand: 0.05,
    takerFeeBps: '5',
    makerFeeBps: '2',
  },
  clientIdNames: ['newClientOrderId', 'origClientOrderId'],

  marketId({ terms }) {
    if (terms.inverse || terms.contractSize !== '1') {
      throw new InputError('binanceusdm lists only linear contracts of size 1. Use okx for others.');
    }
    return `${terms.base}USDT`;
  },

  routes: (venue) => ({ ...marketRoutes(venue), ...accountRoutes(venue), ...orderRoutes(venue) }),
  streams: binanceStreams,

  authenticate(request, params, { key, secret }) {
    const sentKey = header(request, 'x-mbx-apikey');
    if (sentKey === '') throw new Refusal('bad-key', '', { code: -2014, message: 'API-key format invalid.' });
    if (sentKey !== key) throw new Refusal('bad-key');
    // These take the key alone.
    if (request.path.endsWith('/listenKey') || request.path.endsWith('/allPairs')) return;
    const unsigned = (text: string) => text.replace(/(^|&)signature=[^&]*/, '');
    const expected = hmac(secret, unsigned(request.query) + unsigned(request.body), 'hex');
    if (params.text('signature').toLowerCase() !== expected) throw new Refusal('bad-signature');
    const windowMs = params.integer('recvWindow', 5_000);
    if (windowMs > LONGEST_RECV_WINDOW_MS) {
      throw new Refusal('bad-parameter', '', { code: -1131, message: 'recvWindow must be less than 60000' });
    }
    const ageMs = request.time - params.integer('timestamp');
    if (ageMs > windowMs) throw new Refusal('bad-timestamp');
    if (ageMs <= -1_000) {
      const message = "Timestamp for this request was 1000ms ahead of the server's time.";
      throw new Refusal('bad-timestamp', '', { message });
    }
  },

  succeed: (body) => ({ status: 200, body }),

  refuse(refusal) {
    const { status, code, message } = refusal.wordedBy(WORDINGS);
    return { status, body: { code, msg: message } };
  },
};
