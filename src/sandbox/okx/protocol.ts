import { Refusal, type RefusalKind } from '../venue/refusal.js';
import { header, hmac, type Protocol } from '../wire/protocol.js';
import { accountRoutes } from './account-routes.js';
import { failedOrder, OrderResults, WORDINGS } from './errors.js';
import { okxLimits } from './limits.js';
import { marketRoutes } from './market-routes.js';
import { orderRoutes } from './order-routes.js';
import { LOGIN_WINDOW_MS, longId } from './requests.js';
import { okxStreams } from './streams.js';

const REQUIRED_HEADERS = { KEY: 50103, PASSPHRASE: 50104, SIGN: 50106, TIMESTAMP: 50107 };
const FAILS_WHOLE_REQUEST: RefusalKind[] = ['unknown-symbol', 'unknown-order'];

export const okx: Protocol = {
  rules: {
    orderId: longId,
    tradeId: (sequence) => String(1_500_000_000 + sequence),
    remembersClientIds: false,
    refusesCrossingPostOnly: false,
    hasOneWallet: true,
  },
  limits: okxLimits,
  bitcoin: {
    base: 'BTC',
    inverse: false,
    contractSize: '0.01',
    price: 100_000,
    priceTick: '0.1',
    lotSize: '0.01',
    minNotional: '0',
    closingExemption: 'none',
    priceBand: 0.01,
    takerFeeBps: '5',
    makerFeeBps: '2',
  },
  spot: {
    contractSize: '1',
    lotSize: '0.00000001',
    minSize: '0.00001',
    priceBand: 0.02,
    makerFeeBps: '8',
    closingExemption: 'none',
    takerFeeBps: '10',
  },
  isSpot: ({ path }, { values: { instType, instId } }) =>
    !path.includes('index') && (instType === 'SPOT' || (typeof instId === 'string' && /^\w+-USDT$/.test(instId))),
  clientIdNames: ['clOrdId'],
  marketId: ({ terms, quote }) => `${terms.base}-${quote}${terms.spot ? '' : '-SWAP'}`,
  routes: (venue) => ({ ...marketRoutes(venue), ...accountRoutes(venue), ...orderRoutes(venue) }),
  streams: okxStreams,

  authenticate(request, _params, { key, secret, password }) {
    const sent = (name: string) => header(request, `ok-access-${name.toLowerCase()}`);
    const refuse = (code: number, message: string) => new Refusal('bad-key', '', { code, message });
    for (const [name, code] of Object.entries(REQUIRED_HEADERS)) {
      if (sent(name) === '') throw refuse(code, `Request header OK-ACCESS-${name} can not be empty.`);
    }
    if (sent('key') !== key) throw new Refusal('bad-key');
    if (sent('passphrase') !== password) throw refuse(50105, 'Request header OK-ACCESS-PASSPHRASE incorrect.');
    const { time, method, path, query, body } = request;
    const ageMs = time - Date.parse(sent('timestamp'));
    if (Number.isNaN(ageMs)) throw refuse(50112, 'Invalid OK-ACCESS-TIMESTAMP');
    if (Math.abs(ageMs) > LOGIN_WINDOW_MS) throw new Refusal('bad-timestamp');
    const text = sent('timestamp') + method + path + (query && `?${query}`) + body;
    if (sent('sign') !== hmac(secret, text, 'base64')) throw new Refusal('bad-signature');
  },

  succeed: (data) => ({
    status: 200,
    body: data instanceof OrderResults ? data.envelope : { code: '0', msg: '', data },
  }),

  refuse(refusal) {
    const { status, code, message } = refusal.wordedBy(WORDINGS);
    if (status === 200 && !FAILS_WHOLE_REQUEST.includes(refusal.kind)) {
      return { status, body: new OrderResults([failedOrder(refusal)]).envelope };
    }
    return { status, body: { code: String(code), msg: message, data: [] } };
  },
};
