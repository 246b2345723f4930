import type { Product } from '../venue/product.js';
import type { SandboxOrder } from '../venue/records.js';
import { isRecord, parseJson } from '../wire/params.js';
import { hmac, type StreamProtocol, type VenueState } from '../wire/protocol.js';
import { publicSubject, type Session, type Subject } from '../wire/streams.js';
import { orderUpdate, positionPayload } from './account-payloads.js';
import { balancePayload } from './balance-payload.js';
import {
  bookPayload,
  checksum,
  fundingRate,
  indexTicker,
  markPrice,
  publicTrade,
  sequenceId,
  ticker,
} from './market-payloads.js';
import { familyOf, LOGIN_WINDOW_MS, typeOfOrder } from './requests.js';

type Argument = Record<string, unknown>;

const BOOK_DEPTH = 400;
const FUNDING_BEAT_MS = 30_000;
const PRIVATE_CHANNELS = ['orders', 'positions'];
const PERPETUAL_CHANNELS: unknown[] = ['mark-price', 'index-tickers', 'funding-rate'];
const carries = (channel: unknown, { isSpot }: Product) => !(isSpot && PERPETUAL_CHANNELS.includes(channel));
/** Channels that push their whole state each time, and once on subscription. */
const STATE_CHANNELS = new Map<unknown, (product: Product) => object>([
  ['tickers', ticker],
  ['mark-price', markPrice],
  ['index-tickers', indexTicker],
  ['funding-rate', fundingRate],
  ['bbo-tbt', (product) => bookPayload(product, product.data.book(1))],
  ['books5', (product) => ({ ...bookPayload(product, product.data.book(5)), instId: product.id })],
]);

const topicOf = ({ channel, instType, instId }: Argument) => [channel, instType, instId].filter(Boolean).join(':');
const argumentFor = (channel: unknown, product: Product) => ({
  channel,
  instId: channel === 'index-tickers' ? familyOf(product) : product.id,
});

export function okxStreams(venue: VenueState): StreamProtocol {
  const { streams, account } = venue;
  const isPrivate = (session: Session) => session.url.pathname.endsWith('/private');
  const fail = (session: Session, code: number, msg: string) =>
    session.send({ event: 'error', code: String(code), msg, connId: session.id });

  /** Undefined if this socket has no such channel; otherwise what a new subscriber is sent first. */
  const greeting = (session: Session, arg: Argument): object[] | undefined => {
    const { channel, instType, instId } = arg;
    if (isPrivate(session)) {
      if (channel === 'account') return [{ arg, data: [balancePayload(account, venue.now())] }];
      if (!PRIVATE_CHANNELS.includes(channel as string) || typeof instType !== 'string') return undefined;
      const held = account.positions.filter(({ size, product: { id } }) => !size.isZero() && (instId ?? id) === id);
      return channel === 'positions' ? [{ arg, data: held.map((position) => positionPayload(position, account)) }] : [];
    }
    const product = venue.products.find(
      (listed) => carries(channel, listed) && argumentFor(channel, listed).instId === instId,
    );
    if (product === undefined) return undefined;
    if (channel === 'trades') return [];
    if (channel === 'books') return [bookMessage(product, 'snapshot')];
    const describe = STATE_CHANNELS.get(channel);
    return describe && [{ arg, data: [describe(product)] }];
  };

  const logIn = (session: Session, { apiKey, passphrase, timestamp, sign }: Argument) => {
    const { key, secret, password } = venue.credentials;
    if (apiKey !== key) return fail(session, 60005, 'Invalid apiKey');
    if (passphrase !== password) return fail(session, 60024, 'Wrong passphrase');
    const ageMs = venue.now() - Number(timestamp) * 1_000;
    if (!(Math.abs(ageMs) <= LOGIN_WINDOW_MS)) return fail(session, 60006, 'Timestamp request expired');
    if (sign !== hmac(secret, `${timestamp}GET/users/self/verify`, 'base64'))
      return fail(session, 60007, 'Invalid sign');
    session.loggedIn = true;
    session.send({ event: 'login', code: '0', msg: '', connId: session.id });
  };

  const subscribe = (session: Session, arg: Argument, id: unknown) => {
    if (isPrivate(session) && !session.loggedIn) return fail(session, 60011, 'Please log in');
    const messages = greeting(session, arg);
    if (messages === undefined) {
      return fail(session, 60018, `Wrong URL or channel:${arg.channel},instId:${arg.instId} doesn't exist.`);
    }
    session.topics.add(topicOf({ ...arg, instType: isPrivate(session) && arg.instType }));
    for (const message of [{ id, event: 'subscribe', arg, connId: session.id }, ...messages]) session.send(message);
  };

  const publishPrivate = (
    channel: string,
    order: SandboxOrder,
    build: () => object,
    subject: Partial<Subject> = {},
  ) => {
    const { id, isSpot } = order.product;
    for (const instType of [typeOfOrder(order), 'ANY']) {
      for (const instId of [undefined, id]) {
        const arg = { channel, instType, instId, uid: '10000001' };
        streams.publish(topicOf(arg), () => ({ arg, data: [build()] }), { ...subject, scope: 'private', isSpot });
      }
    }
  };

  return {
    accepts: ({ pathname }) => /^\/ws\/v5\/(public|private)$/.test(pathname),

    onMessage(session, text) {
      if (text === 'ping') return session.send('pong');
      const json = parseJson(text);
      const { op, args, id } = isRecord(json) ? json : ({} as Argument);
      const isKnown = op === 'login' || op === 'subscribe' || op === 'unsubscribe';
      if (!isKnown || !Array.isArray(args) || !args.every(isRecord)) {
        return fail(session, 60012, `Illegal request: ${text}`);
      }
      for (const arg of args) {
        if (op === 'login') logIn(session, arg);
        else if (op === 'subscribe') subscribe(session, arg, id);
        else {
          session.topics.delete(topicOf(arg));
          session.send({ id, event: 'unsubscribe', arg, connId: session.id });
        }
      }
    },

    onMarketData(product) {
      const { data } = product;
      if (!data.hasNews) return;
      const publish = (channel: unknown, build: () => object) => {
        const arg = argumentFor(channel, product);
        if (carries(channel, product))
          streams.publish(topicOf(arg), () => ({ arg, data: [build()] }), publicSubject(product));
      };
      for (const trade of data.newTrades) publish('trades', () => publicTrade(product, trade));
      streams.publish(
        topicOf(argumentFor('books', product)),
        () => bookMessage(product, 'update'),
        publicSubject(product),
      );
      const isFundingDue = data.begins(FUNDING_BEAT_MS) || data.latest.funding !== data.previous.funding;
      for (const [channel, describe] of STATE_CHANNELS) {
        if (channel !== 'funding-rate' || isFundingDue) publish(channel, () => describe(product));
      }
    },

    onSpotBalances() {
      const arg = { channel: 'account', uid: '10000001' };
      const build = () => ({ arg, data: [balancePayload(account, venue.now())] });
      streams.publish(topicOf(arg), build, { scope: 'private', isSpot: true });
    },

    onAccountEvent(event) {
      if (event.type === 'funding') return;
      const { order, fill } = event;
      const { product, leg } = order;
      publishPrivate('orders', order, () => orderUpdate(order, account, fill), { order, fill });
      if (fill && !product.isSpot)
        publishPrivate('positions', order, () => positionPayload(account.position(product, leg), account));
    },
  };
}

function bookMessage(product: Product, action: 'snapshot' | 'update') {
  const { data } = product;
  const levels = action === 'snapshot' ? data.book(BOOK_DEPTH) : data.bookChanges(BOOK_DEPTH);
  const prevSeqId = action === 'snapshot' ? -1 : sequenceId(data.previous);
  const book = { ...bookPayload(product, levels), checksum: checksum(product), prevSeqId };
  return { arg: argumentFor('books', product), action, data: [book] };
}
