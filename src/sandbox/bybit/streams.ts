import type { Product } from '../venue/product.js';
import { isRecord, parseJson } from '../wire/params.js';
import type { StreamProtocol, VenueState } from '../wire/protocol.js';
import { publicSubject, type Session, type Subject, spotTopic } from '../wire/streams.js';
import { executionPayload, orderPayload, positionPayload } from './account-payloads.js';
import { bookPayload, publicTradeId, sideText, ticker } from './market-payloads.js';
import { categoryOf, isSignedBy } from './requests.js';
import { walletPayload } from './wallet-payload.js';

const PRIVATE_PATH = '/v5/private';
const PRIVATE_TOPIC = /^(wallet|(order|execution)\.spot|(order|execution|position)(\.(linear|inverse))?)$/;
const MOST_SPOT_TOPICS_AT_ONCE = 10;
const DEPTHS = [1, 50, 200, 1_000];

export function bybitStreams(venue: VenueState): StreamProtocol {
  const { streams, account } = venue;
  const lastTickers = new Map(venue.perpetuals.map((product) => [product, ticker(product)]));

  /** Undefined if this socket has no such topic; otherwise what a new subscriber is sent first. */
  const greeting = (session: Session, topic: string): object[] | undefined => {
    if (session.url.pathname === PRIVATE_PATH) return PRIVATE_TOPIC.test(topic) ? [] : undefined;
    const { pathname } = session.url;
    const product = venue.products.find((each) => topic.endsWith(`.${each.id}`) && pathname.endsWith(categoryOf(each)));
    if (product === undefined) return undefined;
    if (topic === `publicTrade.${product.id}`) return [];
    if (topic === `tickers.${product.id}`)
      return [tickerMessage(product, 'snapshot', ticker(product, { isStreamed: true }))];
    const depth = DEPTHS.find((levels) => topic === `orderbook.${levels}.${product.id}`);
    return depth === undefined ? undefined : [bookMessage(product, depth, 'snapshot')];
  };

  const loginFailure = ([key, expires, signature]: unknown[]): string => {
    if (key !== venue.credentials.key) return 'Invalid apikey';
    if (!(Number(expires) > venue.now())) return 'Params Error';
    return isSignedBy(venue.credentials.secret, `GET/realtime${expires}`, signature) ? '' : 'Invalid sign';
  };

  const publishPrivate = (topic: string, product: Product, build: () => object, subject: Partial<Subject> = {}) => {
    const category = categoryOf(product);
    for (const name of [topic, `${topic}.${category}`]) {
      const creationTime = venue.now();
      const id = `10000001_${product.id}_${creationTime}`;
      const message = () => ({ topic: name, id, creationTime, data: [{ category, ...build() }] });
      streams.publish(name, message, { ...subject, scope: 'private', isSpot: product.isSpot });
    }
  };

  return {
    accepts: ({ pathname }) => /^\/v5\/(private|public\/(linear|inverse|spot))$/.test(pathname),

    onMessage(session, text) {
      const json = parseJson(text);
      const { op, req_id, args } = isRecord(json) ? json : ({} as Record<string, unknown>);
      const isPrivate = session.url.pathname === PRIVATE_PATH;
      const answer = (failure: string, words = failure) =>
        session.send({ success: failure === '', ret_msg: words, conn_id: session.id, req_id, op });
      const isSpot = session.url.pathname.endsWith('/spot');
      const keyOf = (topic: string) => (isSpot ? spotTopic(topic) : topic);
      const values: unknown[] = Array.isArray(args) ? args : [];
      const topics = values.filter((value) => typeof value === 'string');
      if (op === 'ping' && isPrivate) {
        session.send({ req_id, op: 'pong', args: [String(venue.now())], conn_id: session.id });
      } else if (op === 'ping') answer('', 'pong');
      else if (op === 'auth' && isPrivate) {
        const failure = loginFailure(values);
        session.loggedIn ||= failure === '';
        answer(failure);
      } else if (op === 'unsubscribe') {
        for (const topic of topics) session.topics.delete(keyOf(topic));
        answer('');
      } else if (op !== 'subscribe') answer('error:invalid op');
      else if (isPrivate && !session.loggedIn) answer('Request not authorized');
      else if (isSpot && topics.length > MOST_SPOT_TOPICS_AT_ONCE) answer('args size >10');
      else {
        const unknown = topics.find((topic) => greeting(session, topic) === undefined);
        if (unknown !== undefined) return answer(`error:handler not found,topic:${unknown}`);
        const repeated = topics.find((topic) => !isPrivate && session.topics.has(keyOf(topic)));
        if (repeated !== undefined) return answer(`error:already subscribed,topic:${repeated}`);
        answer('');
        for (const topic of topics) {
          session.topics.add(keyOf(topic));
          for (const message of greeting(session, topic) ?? []) session.send(message);
        }
      }
    },

    onMarketData(product) {
      const { id, data } = product;
      if (!data.hasNews) return;
      const publish = (topic: string, build: () => object) =>
        streams.publish(product.isSpot ? spotTopic(topic) : topic, build, publicSubject(product));
      if (data.newTrades.length > 0) publish(`publicTrade.${id}`, () => tradesMessage(product));
      for (const depth of DEPTHS) {
        publish(`orderbook.${depth}.${id}`, () => bookMessage(product, depth, depth > 1 ? 'delta' : 'snapshot'));
      }
      if (product.isSpot) {
        return publish(`tickers.${id}`, () =>
          tickerMessage(product, 'snapshot', ticker(product, { isStreamed: true })),
        );
      }
      // A delta holds only the fields that changed.
      const [before, after] = [lastTickers.get(product), ticker(product)];
      lastTickers.set(product, after);
      publish(`tickers.${id}`, () => {
        const changed = Object.entries(after).filter(([field, value]) => before?.[field] !== value);
        return tickerMessage(product, 'delta', { symbol: id, ...Object.fromEntries(changed) });
      });
    },

    onSpotBalances() {
      const creationTime = venue.now();
      const heading = { topic: 'wallet', id: `10000001_wallet_${creationTime}`, creationTime };
      const coins = account.balances.map(({ currency }) => currency);
      streams.publish('wallet', () => ({ ...heading, data: [walletPayload(account, coins)] }), {
        scope: 'private',
        isSpot: true,
      });
    },

    onAccountEvent(event) {
      if (event.type === 'funding') {
        return publishPrivate('execution', event.payment.product, () => executionPayload(event.payment));
      }
      const { order, fill } = event;
      const { product } = order;
      if (fill) publishPrivate('execution', product, () => executionPayload(fill), { order, fill });
      publishPrivate('order', product, () => orderPayload(order), { order, fill });
      if (fill && !product.isSpot)
        publishPrivate('position', product, () => positionPayload(account.position(product, order.leg), account));
    },
  };
}

function bookMessage(product: Product, depth: number, type: 'snapshot' | 'delta') {
  const { id, data } = product;
  const levels = type === 'snapshot' ? data.book(depth) : data.bookChanges(depth);
  const ts = data.latest.time;
  return { topic: `orderbook.${depth}.${id}`, type, ts, data: bookPayload(product, levels), cts: ts };
}

function tickerMessage({ id, data }: Product, type: 'snapshot' | 'delta', fields: object) {
  return { topic: `tickers.${id}`, type, data: fields, cs: data.latest.sequence, ts: data.latest.time };
}

function tradesMessage({ id, listing, data }: Product) {
  const trades = data.newTrades.map(({ time, aggressor, ticks, lots, sequence, isRetail = false }) => {
    const [p, v] = listing.levelText([ticks, lots]);
    return { T: time, s: id, S: sideText(aggressor), v, p, i: publicTradeId(sequence), BT: false, RPI: isRetail };
  });
  return { topic: `publicTrade.${id}`, type: 'snapshot', ts: data.latest.time, data: trades };
}
