import * as z from 'zod';
import type { Finding } from '../../../src/domain/check.js';
import type { VenueLine } from '../line.js';
import type { Listing } from '../listing.js';
import { BOOK_DEPTH, readBook, type TopOfBook } from '../market-data.js';
import type { PriceSource, Reading } from '../profiles/profile.js';
import { double, optional, positive, read, side, unsigned } from '../wire/shapes.js';
import { type Examiner, fail, pass, skip, type Verdict } from './findings.js';

const CANDLE_COUNT = 5;
const POLLING_ONLY = 'A run could not fall back on polling if this stream failed. Check again later.';

const trades = z.array(z.object({ timestamp: double, price: positive, amount: unsigned, side }));
const candles = z
  .array(z.array(z.unknown()).transform(([time, , , , close, volume]): unknown => ({ time, close, volume })))
  .pipe(z.array(z.object({ time: double, close: positive, volume: optional(double) })));

export const readTrades = (rows: unknown, what: string) => read(trades, rows, what);

/** ccxt reads a side that it cannot find as an empty one. */
export function readWholeBook(book: unknown, what: string): TopOfBook {
  const top = readBook(book, (amount) => amount);
  const some = z.array(z.number()).min(1, 'are missing');
  read(z.object({ bids: some, asks: some }), top, what);
  return top;
}

/** A run takes a missing price for one that the venue lacks, and would go without it in silence. */
export function readWholeReading({ gives }: PriceSource, reading: Reading, what: string): Reading {
  const present = z.custom((value) => value !== undefined, 'is missing');
  read(z.object(Object.fromEntries(gives.map((name) => [name, present]))), reading, what);
  return reading;
}

export const pollBook = async ({ market }: VenueLine, symbol: string) =>
  readWholeBook(await market.fetchOrderBook(symbol, BOOK_DEPTH), 'reply with the book');

export const nameOf = ({ gives }: PriceSource): string => (gives.length > 1 ? 'price' : (gives[0] ?? 'interval'));

export function judgeRules({ instrument, isTrading }: Listing): Verdict {
  const { symbol, sizeUnit, priceTick, lotSize, minSize, minNotional } = instrument;
  if (!isTrading)
    return fail(`${symbol} is listed, but not trading.`, "See the venue's notices, and check again later.");
  const value = minNotional.isZero() ? '' : `, smallest value ${minNotional}`;
  return pass(`Trading. Tick ${priceTick}, lot ${lotSize}, smallest order ${minSize} ${sizeUnit}${value}.`);
}

/** Every public request that a run makes. */
export function checkPolls(examiner: Examiner, listing: Listing): Promise<Finding>[] {
  const { line } = examiner;
  const { market, options } = line;
  const { symbol } = listing.market;
  const book = async () => {
    const { bids, asks } = await pollBook(line, symbol);
    return pass(`Bid ${bids[0]}, ask ${asks[0]}.`);
  };
  const tape = async () => {
    if (!options.profile.pollsTrades || !market.has.fetchTrades) return skip('Trades cannot be polled on this venue.');
    return pass(`Read ${readTrades(await market.fetchTrades(symbol), 'reply with trades').length} recent trades.`);
  };
  const prices = async (source: PriceSource) => {
    readWholeReading(source, await source.poll(market), `${nameOf(source)} reply`);
    return pass(`Read the ${new Intl.ListFormat('en-GB').format(source.gives) || 'funding interval'}.`);
  };
  const history = async () => {
    if (!market.has.fetchOHLCV) return skip('This venue has none, so a run calibrates as it goes.');
    const ask = async (method: 'fetchOHLCV' | 'fetchIndexOHLCV', what: string) =>
      read(candles, await market[method](symbol, '1m', undefined, CANDLE_COUNT), `reply with ${what}`);
    if ((await ask('fetchOHLCV', 'candles')).length === 0) throw new Error('The venue sent no candles.');
    if (market.has.fetchIndexOHLCV) await ask('fetchIndexOHLCV', 'index candles');
    return pass('Read the last few minutes.');
  };
  return [
    examiner.check('book poll', book),
    examiner.check('trade poll', tape, POLLING_ONLY),
    ...options.profile
      .priceSources(listing.market, market)
      .map((source) => examiner.check(`${nameOf(source)} poll`, () => prices(source))),
    examiner.check('candles', history, 'A run would start from default estimates. Check again later.'),
  ];
}
