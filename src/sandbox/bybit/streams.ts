import type { Perpetual } from '../venue/perpetual.js';
import { isRecord, parseJson } from '../wire/params.js';
import type { StreamProtocol, VenueState } from '../wire/protocol.js';
import type { Session, Subject } from '../wire/streams.js';
import { executionPayload, orderPayload, positionPayload } from './account-payloads.js';
import { bookPayload, publicTradeId, sideText, ticker } from './market-payloads.js';
import { categoryOf, isSignedBy } from './requests.js';

const PRIVATE_PATH = '/v5/private';
const PRIVATE_TOPIC = /^(order|execution|position)(\.(linear|inverse))?$/;
const DEPTHS = [1, 50, 200, 1_000];

export function bybitStreams(venue: VenueState): StreamProtocol {
  const { streams, account } = venue;
  const lastTickers = new Map(venue.perpetuals.map((perpetual) => [perpetual, ticker(perpetual)]));

  /** Undefined if this socket has no such topic; otherwise what a new subscriber is sent first. */
  const greeting = (session: Session, topic: string): object[] | undefined => {
    if (session.url.pathname === PRIVATE_PATH) return PRIVATE_TOPIC.test(topic) ? [] : undefined;
    const perpetual = venue.perpetuals.find(({ id }) => topic.endsWith(`.${id}`));
    if (perpetual === undefined || !session.url.pathname.endsWith(categoryOf(perpetual))) return undefined;
    if (topic === `publicTrade.${perpetual.id}`) return [];
    if (topic === `tickers.${perpetual.id}`) return [tickerMessage(perpetual, 'snapshot', ticker(perpetual))];
    const depth = DEPTHS.find((levels) => topic === `orderbook.${levels}.${perpetual.id}`);
    return depth === undefined ? undefined : [bookMessage(perpetual, depth, 'snapshot')];
  };

  const loginFailure = ([key, expires, signature]: unknown[]): string => {
    if (key !== venue.credentials.key) return 'Invalid apikey';
    if (!(Number(expires) > venue.now())) return 'Params Error';
    return isSignedBy(venue.credentials.secret, `GET/realtime${expires}`, signature) ? '' : 'Invalid sign';
  };

  const publishPrivate = (topic: string, perpetual: Perpetual, build: () => object, subject: Partial<Subject> = {}) => {
    const category = categoryOf(perpetual);
    for (const name of [topic, `${topic}.${category}`]) {
      const creationTime = venue.now();
      const id = `10000001_${perpetual.id}_${creationTime}`;
      const message = () => ({ topic: name, id, creationTime, data: [{ category, ...build() }] });
      streams.publish(name, message, { ...subject, scope: 'private' });
    }
  };

  return {
    accepts: ({ pathname }) => /^\/v5\/(private|public\/(linear|inverse))$/.test(pathname),

    onMessage(session, text) {
      const json = parseJson(text);
      const { op, req_id, args } = isRecord(json) ? json : ({} as Record<string, unknown>);
      const isPrivate = session.url.pathname === PRIVATE_PATH;
      const answer = (failure: string, words = failure) =>
        session.send({ success: failure === '', ret_msg: words, conn_id: session.id, req_id, op });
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
        for (const topic of topics) session.topics.delete(topic);
        answer('');
      } else if (op !== 'subscribe') answer('error:invalid op');
      else if (isPrivate && !session.loggedIn) answer('Request not authorized');
      else {
        const unknown = topics.find((topic) => greeting(session, topic) === undefined);
        if (unknown !== undefined) return answer(`error:handler not found,topic:${unknown}`);
        const repeated = topics.find((topic) => !isPrivate && session.topics.has(topic));
        if (repeated !== undefined) return answer(`error:already subscribed,topic:${repeated}`);
        answer('');
        for (const topic of topics) {
          session.topics.add(topic);
          for (const message of greeting(session, topic) ?? []) session.send(message);
        }
      }
    },

    onMarketData(perpetual) {
      const { id, data } = perpetual;
      if (!data.hasNews) return;
      if (data.newTrades.length > 0) streams.publish(`publicTrade.${id}`, () => tradesMessage(perpetual));
      for (const depth of DEPTHS) {
        streams.publish(`orderbook.${depth}.${id}`, () =>
          bookMessage(perpetual, depth, depth > 1 ? 'delta' : 'snapshot'),
        );
      }
      // A delta holds only the fields that changed.
      const [before, after] = [lastTickers.get(perpetual), ticker(perpetual)];
      lastTickers.set(perpetual, after);
      streams.publish(`tickers.${id}`, () => {
        const changed = Object.entries(after).filter(([field, value]) => before?.[field] !== value);
        return tickerMessage(perpetual, 'delta', { symbol: id, ...Object.fromEntries(changed) });
      });
    },

    onAccountEvent(event) {
      if (event.type === 'funding') {
        return publishPrivate('execution', event.payment.perpetual, () => executionPayload(event.payment));
      }
      const { order, fill } = event;
      const { perpetual } = order;
      if (fill) publishPrivate('execution', perpetual, () => executionPayload(fill), { order, fill });
      publishPrivate('order', perpetual, () => orderPayload(order), { order, fill });
      if (fill)
        publishPrivate('position', perpetual, () => positionPayload(account.position(perpetual, order.leg), account));
    },
  };
}

function bookMessage(perpetual: Perpetual, depth: number, type: 'snapshot' | 'delta') {
  const { id, data } = perpetual;
  const levels = type === 'snapshot' ? data.book(depth) : data.bookChanges(depth);
  const ts = data.latest.time;
  return { topic: `orderbook.${depth}.${id}`, type, ts, data: bookPayload(perpetual, levels), cts: ts };
}

function tickerMessage({ id, data }: Perpetual, type: 'snapshot' | 'delta', fields: object) {
  return { topic: `tickers.${id}`, type, data: fields, cs: data.latest.sequence, ts: data.latest.time };
}

function tradesMessage({ id, listing, data }: Perpetual) {
  const trades = data.newTrades.map(({ time, aggressor, ticks, lots, sequence, isRetail = false }) => {
    const [p, v] = listing.levelText([ticks, lots]);
    return { T: time, s: id, S: sideText(aggressor), v, p, i: publicTradeId(sequence), BT: false, RPI: isRetail };
  });
  return { topic: `publicTrade.${id}`, type: 'snapshot', ts: data.latest.time, data: trades };
}
