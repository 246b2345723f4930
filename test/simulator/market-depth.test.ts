import { expect, test } from 'vitest';
import { Market } from '../../src/domain/market.js';

const NO_ORDER = { price: Number.NaN, size: 0 };
const BOOK = { type: 'book', time: 0, snapshot: true, bids: [100, 1, 99, 2, 98, 4], asks: [101, 8, 102, 16, 103, 32] };
const quote = (bid, bidSize) => ({ type: 'quote', time: 0, bid, bidSize, ask: 101, askSize: 64 });
const update = (time) => ({ type: 'book', time, snapshot: false, bids: [99, 3], asks: [] });

test.each([
  ['the book alone', [], NO_ORDER, [3, 24]],
  ['a quote in place of the best level', [quote(100, 10)], NO_ORDER, [12, 80]],
  ['a quote ahead of the book', [quote(100.5, 10)], NO_ORDER, [11, 80]],
  ['a quote behind the best level', [quote(99, 10)], NO_ORDER, [14, 80]],
  ['the book where a quote has no size', [quote(100, 0)], NO_ORDER, [3, 80]],
  ['a quote over a later update', [quote(100, 10), update(999)], NO_ORDER, [13, 80]],
  ['the book once quotes have stopped', [quote(100, 10), update(1_000)], NO_ORDER, [4, 24]],
  ['a quote less our order', [quote(100, 10)], { price: 100, size: 4 }, [8, 80]],
  ['nothing of a level smaller than our order', [], { price: 102, size: 20 }, [3, 8]],
])('the depth of two levels counts %s', (_, events, own, expected) => {
  const market = new Market();
  for (const event of [BOOK, ...events]) market.apply(event);
  expect([market.depth('buy', 2, own), market.depth('sell', 2, own)]).toEqual(expected);
});
