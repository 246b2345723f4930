import { moneyText } from '../venue/listing.js';
import type { Product } from '../venue/product.js';
import { isRecord, parseJson } from '../wire/params.js';
import type { StreamProtocol, VenueState } from '../wire/protocol.js';
import { type Session, spotTopic } from '../wire/streams.js';
import { accountUpdate, orderUpdate } from './account-payloads.js';
import { listenKey } from './account-routes.js';
import {
  aggregateTrade,
  bookTicker,
  depthUpdate,
  miniTickerUpdate,
  premiumIndex,
  tickerUpdate,
} from './market-payloads.js';
import { executionReport } from './spot-payloads.js';
import {
  answerSpotApi,
  isSpotApi,
  isSpotStream,
  publishSpotBalances,
  publishSpotMarket,
  publishUserData,
} from './spot-streams.js';

const PATH = /^\/(public|market|private)\/ws(?:\/|$)/;
/** These come only on /public, and the other market streams only on /market. */
const HIGH_FREQUENCY = /[@!](depth|bookTicker|trade)/;
const [ORDER_EVENTS, ACCOUNT_EVENTS] = ['user data ORDER_TRADE_UPDATE', 'user data ACCOUNT_UPDATE'];

export function binanceStreams(venue: VenueState): StreamProtocol {
  const { streams, account } = venue;
  const namesIn = (url: URL) => [...url.pathname.split('/'), url.searchParams.get('listenKey') ?? ''];
  const isPrivate = (url: URL) => url.pathname.startsWith('/private');

  return {
    accepts: (url) =>
      isSpotApi(url) ||
      isSpotStream(url) ||
      (PATH.test(url.pathname) && (!isPrivate(url) || namesIn(url).includes(listenKey(venue)))),

    onOpen(session) {
      session.loggedIn = isPrivate(session.url);
      if (!session.loggedIn) return subscribe(session, namesIn(session.url));
      // Reports differ on what a socket gets if it names no events. Here it gets them all.
      const named = session.url.searchParams.get('events')?.split('/');
      for (const topic of named?.map((name) => `user data ${name}`) ?? [ORDER_EVENTS, ACCOUNT_EVENTS])
        session.topics.add(topic);
    },

    onMessage(session, text) {
      if (isSpotApi(session.url)) return answerSpotApi(venue, session, text);
      const message = parseJson(text);
      if (!isRecord(message)) return session.send({ error: { code: 3, msg: 'Invalid JSON' } });
      const { method, params, id = null } = message;
      const names = Array.isArray(params) ? params.filter((name) => typeof name === 'string') : [];
      if (method === 'LIST_SUBSCRIPTIONS')
        return session.send({ result: [...session.topics].map((topic) => topic.replace(spotTopic(''), '')), id });
      if (method === 'SUBSCRIBE') subscribe(session, names);
      else if (method === 'UNSUBSCRIBE')
        for (const name of names) session.topics.delete(isSpotStream(session.url) ? spotTopic(name) : name);
      else return session.send({ error: { code: 2, msg: 'Invalid request: unknown method' }, id });
      session.send({ result: null, id });
    },

    onSpotBalances: () => publishSpotBalances(venue),

    onMarketData(product) {
      if (product.isSpot) return publishSpotMarket(venue, product);
      const { id: s, listing, data } = product;
      const E = data.latest.time;
      const publish = (name: string, build: () => object) => streams.publish(`${s.toLowerCase()}@${name}`, build);
      for (const trade of data.newTrades) {
        publish('aggTrade', () => ({ e: 'aggTrade', E, s, ...aggregateTrade(listing, trade) }));
        publish('trade', () => {
          const { a: t, p, q, T, m } = aggregateTrade(listing, trade);
          return { e: 'trade', E, T, s, t, p, q, X: 'MARKET', m };
        });
      }
      for (const pace of data.hasNews ? ['@100ms', '', '@250ms', '@500ms'] : [])
        publish(`depth${pace}`, () => depthUpdate(product));
      const touch = () => {
        const { lastUpdateId: u, bidPrice: b, bidQty: B, askPrice: a, askQty: A } = bookTicker(product);
        return { e: 'bookTicker', u, E, T: E, s, b, B, a, A };
      };
      publish('bookTicker', touch);
      if (data.begins(5_000)) streams.publish('!bookTicker', touch);
      if (product === venue.perpetuals.at(-1)) {
        const marks = () => venue.perpetuals.map(markPriceUpdate);
        if (data.begins(1_000)) streams.publish('!markPrice@arr@1s', marks);
        if (data.begins(3_000)) streams.publish('!markPrice@arr', marks);
      }
      if (data.begins(1_000)) publish('markPrice@1s', () => markPriceUpdate(product));
      if (data.begins(3_000)) publish('markPrice', () => markPriceUpdate(product));
      if (data.begins(1_000)) publish('ticker', () => tickerUpdate(product));
      if (data.begins(1_000)) publish('miniTicker', () => miniTickerUpdate(product));
    },

    onAccountEvent(event) {
      if (event.type === 'funding') {
        const { product, leg, amount, time } = event.payment;
        const position = account.position(product, leg);
        const build = () => accountUpdate(account, position, 'FUNDING_FEE', moneyText(amount.neg()), time);
        return streams.publish(ACCOUNT_EVENTS, build, { scope: 'private' });
      }
      const { order, fill } = event;
      if (order.product.isSpot) return publishUserData(venue, () => executionReport(order, fill), { order, fill });
      if (fill !== undefined) {
        const build = () => accountUpdate(account, account.position(order.product, order.leg), 'ORDER', '0', fill.time);
        streams.publish(ACCOUNT_EVENTS, build, { scope: 'private' });
      }
      streams.publish(ORDER_EVENTS, () => orderUpdate(order, fill), { scope: 'private', order, fill });
    },
  };
}

/** The venue acknowledges any name, and then stays silent on those that this socket does not carry. */
function subscribe(session: Session, names: string[]): void {
  const route = PATH.exec(session.url.pathname)?.[1];
  for (const name of names.filter((each) => /[@!]/.test(each))) {
    if (isSpotStream(session.url)) session.topics.add(spotTopic(name));
    else if (route === (HIGH_FREQUENCY.test(name) ? 'public' : 'market')) session.topics.add(name);
  }
}

function markPriceUpdate(product: Product) {
  const { time, symbol, markPrice, indexPrice, lastFundingRate, nextFundingTime } = premiumIndex(product);
  const prices = { p: markPrice, i: indexPrice, P: indexPrice };
  return { e: 'markPriceUpdate', E: time, s: symbol, ...prices, r: lastFundingRate, T: nextFundingTime };
}
