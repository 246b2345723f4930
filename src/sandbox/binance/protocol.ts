import { InputError } from '../../domain/errors.js';
import { Refusal } from '../venue/refusal.js';
import { header, hmac, type Protocol } from '../wire/protocol.js';
import { accountRoutes } from './account-routes.js';
import { checkTimestamp, SPOT_WORDINGS, WORDINGS } from './errors.js';
import { binanceLimits } from './limits.js';
import { marketRoutes } from './market-routes.js';
import { orderRoutes } from './order-routes.js';
import { spotRoutes } from './spot-routes.js';
import { binanceStreams } from './streams.js';

export const binance: Protocol = {
  rules: {
    orderId: (sequence) => String(800_000_000_000 + sequence),
    tradeId: (sequence) => String(6_000_000_000 + sequence),
    remembersClientIds: false,
    refusesCrossingPostOnly: true,
    hasOneWallet: false,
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
  spot: {
    priceTick: '0.01',
    lotSize: '0.00001',
    minNotional: '5',
    priceBand: 0.8,
    makerFeeBps: '10',
    closingExemption: 'none',
    takerFeeBps: '10',
  },
  isSpot: ({ path }) => path.startsWith('/api/') || path.endsWith('/tradeFee'),
  clientIdNames: ['newClientOrderId', 'origClientOrderId'],

  marketId({ terms }) {
    if (terms.inverse || terms.contractSize !== '1') {
      throw new InputError('binanceusdm lists only linear contracts of size 1. Use okx for others.');
    }
    return `${terms.base}USDT`;
  },

  routes: (venue) => ({ ...marketRoutes(venue), ...accountRoutes(venue), ...orderRoutes(venue), ...spotRoutes(venue) }),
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
    checkTimestamp(params, request.time);
  },

  succeed: (body) => ({ status: 200, body }),

  refuse(refusal, _now, isSpot) {
    const { status, code, message } = refusal.wordedBy(isSpot ? SPOT_WORDINGS : WORDINGS);
    return { status, body: { code, msg: message } };
  },
};
