import { moneyText } from '../venue/listing.js';
import type { Product } from '../venue/product.js';
import { Refusal } from '../venue/refusal.js';
import { isRecord, Params, parseJson } from '../wire/params.js';
import { hmac, type VenueState } from '../wire/protocol.js';
import { publicSubject, type Session, type Subject, spotTopic } from '../wire/streams.js';
import { checkTimestamp, WORDINGS } from './errors.js';
import { aggregateTrade, depthUpdate, lastUpdateId, miniTickerUpdate, tickerUpdate } from './market-payloads.js';
import { spotBookTicker } from './spot-payloads.js';

const USER_DATA = spotTopic('user data');

export const isSpotApi = ({ pathname }: URL): boolean => pathname === '/ws-api/v3';
/** ccxt knows spot's socket by `/stream` in its URL, which on the venue is the start of the host's name. */
export const isSpotStream = ({ pathname }: URL): boolean => /^(\/stream)?\/ws(\/|$)/.test(pathname);

export function publishSpotMarket({ streams }: VenueState, product: Product): void {
  const { id: s, listing, data } = product;
  const E = data.latest.time;
  const publish = (name: string, build: () => object) =>
    streams.publish(spotTopic(`${s.toLowerCase()}@${name}`), build, publicSubject(product));
  const touch = () => {
    const { bidPrice: b, bidQty: B, askPrice: a, askQty: A } = spotBookTicker(product);
    return { b, B, a, A };
  };
  for (const trade of data.newTrades) {
    const { a, p, q, f, l, T, m } = aggregateTrade(listing, trade);
    publish('aggTrade', () => ({ e: 'aggTrade', E, s, a, p, q, f, l, T, m, M: true }));
    publish('trade', () => ({ e: 'trade', E, s, t: a, p, q, T, m, M: true }));
  }
  if (data.hasNews) {
    for (const name of ['depth', 'depth@100ms']) {
      publish(name, () => ({ ...depthUpdate(product), T: undefined, pu: undefined }));
    }
    publish('bookTicker', () => ({ u: lastUpdateId(data.latest), s, ...touch() }));
  }
  if (!data.begins(1_000)) return;
  publish('ticker', () => ({ ...tickerUpdate(product), ...touch() }));
  publish('miniTicker', () => miniTickerUpdate(product));
}

export function publishUserData({ streams }: VenueState, build: () => object, subject: Partial<Subject> = {}): void {
  streams.publish(USER_DATA, () => ({ subscriptionId: 0, event: build() }), {
    ...subject,
    scope: 'private',
    isSpot: true,
  });
}

export function publishSpotBalances(venue: VenueState): void {
  publishUserData(venue, () => {
    const B = venue.account.spot?.wallet.balances.map(({ currency, free, locked }) => {
      return { a: currency, f: moneyText(free), l: moneyText(locked) };
    });
    return { e: 'outboundAccountPosition', E: venue.now(), u: venue.now(), B };
  });
}

/** The websocket API, as far as it carries the account's events. */
export function answerSpotApi(venue: VenueState, session: Session, text: string): void {
  const json = parseJson(text);
  const { id = null, method, params } = isRecord(json) ? json : ({} as Record<string, unknown>);
  try {
    session.send({ id, status: 200, result: act(venue, session, method, new Params(isRecord(params) ? params : {})) });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const { status, code, message } = error.wordedBy(WORDINGS);
    session.send({ id, status, error: { code, msg: message } });
  }
}

function act({ credentials, now }: VenueState, session: Session, method: unknown, params: Params): object {
  if (method === 'ping') return {};
  if (method === 'time') return { serverTime: now() };
  if (method === 'userDataStream.unsubscribe') {
    session.topics.delete(USER_DATA);
    return {};
  }
  if (method !== 'userDataStream.subscribe.signature') {
    throw new Refusal('bad-parameter', '', { code: -1020, message: 'This operation is not supported.' });
  }
  if (params.text('apiKey') !== credentials.key) throw new Refusal('bad-key');
  const names = Object.keys(params.values).filter((name) => name !== 'signature');
  const signedText = names
    .sort()
    .map((name) => `${name}=${params.values[name]}`)
    .join('&');
  if (params.text('signature') !== hmac(credentials.secret, signedText, 'hex')) throw new Refusal('bad-signature');
  checkTimestamp(params, now());
  if (session.topics.has(USER_DATA)) {
    throw new Refusal('bad-parameter', '', { code: -2035, message: 'User Data Stream subscription already active.' });
  }
  session.topics.add(USER_DATA);
  return { subscriptionId: 0 };
}
