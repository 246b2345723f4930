import { createHash } from 'node:crypto';
import { InputError } from '../../domain/errors.js';
import { Refusal } from '../venue/refusal.js';
import { header, type Protocol, type Reply } from '../wire/protocol.js';
import { accountRoutes } from './account-routes.js';
import { SPOT_WORDINGS, WORDINGS } from './errors.js';
import { bybitLimits } from './limits.js';
import { marketRoutes } from './market-routes.js';
import { orderRoutes } from './order-routes.js';
import { isSignedBy } from './requests.js';
import { bybitStreams } from './streams.js';

/** Ids that cannot be sorted or read as numbers, like the venue's. */
function uuid(sequence: number): string {
  const hex = createHash('sha256').update(String(sequence)).digest('hex');
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-4$3-a$4-$5');
}

const envelope = (retCode: number, retMsg: string, result: unknown, time: number) => {
  return { retCode, retMsg, result, retExtInfo: {}, time };
};

export const bybit: Protocol = {
  rules: { orderId: uuid, tradeId: uuid, remembersClientIds: true, refusesCrossingPostOnly: false, hasOneWallet: true },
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
  spot: { priceTick: '0.1', lotSize: '0.000001', makerFeeBps: '10', closingExemption: 'none', takerFeeBps: '10' },
  isSpot: (_request, params) => params.values.category === 'spot',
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

  refuse(refusal, now, isSpot): Reply {
    const { status, code, message } = refusal.wordedBy(isSpot ? SPOT_WORDINGS : WORDINGS);
    if (refusal.kind === 'banned') return { status, body: message };
    const body = envelope(code, message, {}, now);
    if (refusal.kind !== 'rate-limit') return { status, body };
    const reset = String(now + 1_000);
    const headers = { 'X-Bapi-Limit': '10', 'X-Bapi-Limit-Status': '0', 'X-Bapi-Limit-Reset-Timestamp': reset };
    return { status, headers, body };
  },
};
