import type { hyperliquid as Api, Exchange } from 'ccxt';
import * as z from 'zod';
import { endpoints, intercept } from '../wire/raw-api.js';
import { double, field, id, read } from '../wire/shapes.js';

const FAST_LEVELS = 5;
/** Two beats of the slow book. */
const DEPTH_KEEPS_MS = 11_000;

const coinOf = (exchange: Exchange, symbol: string) => read(id, field(exchange.market(symbol).info, 'name'), 'coin');

const side = z.array(z.looseObject({ px: z.string() }));
const snapshot = z.object({ time: double, levels: z.tuple([side, side]) });
type Side = z.infer<typeof side>;

/** `outward` is 1 for asks and -1 for bids. A side of any other length than the fast one's is already whole. */
function deepened(top: Side, deep: Side, outward: number): Side {
  const edge = Number(top.at(-1)?.px);
  return top.length === FAST_LEVELS ? [...top, ...deep.filter(({ px }) => outward * (Number(px) - edge) > 0)] : top;
}

/**
 * The book that ccxt asks for has 20 levels and comes every 5 s. The fast one has 5 and comes every 0.5 s. Prices are
 * taken from the newest of either, and the depth behind them from the slow one.
 */
export function streamBothBooks(exchange: Exchange): void {
  exchange.watchOrderBook = (symbol) => {
    const url = String(field(field(exchange.urls.api, 'ws'), 'public'));
    const watch = (fast: boolean) => {
      const subscription = { type: 'l2Book', coin: coinOf(exchange, symbol), ...(fast && { fast }) };
      return exchange.watch(
        url,
        `orderbook:${symbol}`,
        { method: 'subscribe', subscription },
        `${symbol} book, fast ${fast}`,
      );
    };
    return Promise.race([watch(false), watch(true)]);
  };

  const coins = new Map<unknown, { deep?: z.infer<typeof snapshot>; newest: number }>();
  intercept(exchange, (message) => {
    if (field(message, 'channel') !== 'l2Book') return false;
    const data = Object(field(message, 'data'));
    const book = read(snapshot, data, 'book');
    const [bids, asks] = book.levels;
    const isDeep = Math.max(bids.length, asks.length) > FAST_LEVELS;
    const known = coins.get(data.coin) ?? { newest: Number.NEGATIVE_INFINITY };
    coins.set(data.coin, known);
    const { deep, newest } = known;
    if (isDeep) known.deep = book;
    else if (deep !== undefined && book.time - deep.time <= DEPTH_KEEPS_MS) {
      data.levels = [deepened(bids, deep.levels[0], -1), deepened(asks, deep.levels[1], 1)];
    }
    // The two are not in step, and the slow one must not turn the touch back.
    if (isDeep && book.time < newest) return true;
    known.newest = book.time;
    return false;
  });
}

const prints = z.array(z.object({ tid: id, time: double, side: z.enum(['A', 'B']), px: double, sz: double }));

/** ccxt's fetchTrades gives the account's own. The venue gives only the market's last few. */
export function pollPublicTrades(exchange: Exchange): void {
  const fetchTrades = async (symbol: string) => {
    const request = { type: 'recentTrades', coin: coinOf(exchange, symbol) };
    const rows = await endpoints<Api>(exchange)('publicPostInfo', request, prints);
    return rows
      .map(({ tid, time, side, px, sz }) => ({
        id: tid,
        timestamp: time,
        side: side === 'B' ? 'buy' : 'sell',
        price: px,
        amount: sz,
      }))
      .sort((a, b) => a.timestamp - b.timestamp);
  };
  Object.assign(exchange, { fetchTrades });
  exchange.has.fetchTrades = true;
}
