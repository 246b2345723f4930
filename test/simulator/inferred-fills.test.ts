import { describe, expect, test } from 'vitest';
import { book, T0 } from '../support/builders.js';
import { exchangeWith, quote, thin } from './support.js';

const top = (after, bid, ask, size = 5) => ({ ...quote(size), time: T0 + after, bid, ask });
const later = (after, size) => book(T0 + after, 1000, { size });

function resting(start, size, price, options = {}) {
  const world = exchangeWith([start], options);
  world.sell(size, price, 'post-only');
  return { ...world, see: (event) => world.exchange.onMarket(event) };
}

describe('the market goes through a resting order', () => {
  test.each(['buy', 'sell'])('the smallest %s beyond it fills it whole, at its own price', (aggressor) => {
    const { trade, fills } = resting(thin(5), 30, 1000.1);
    trade(1000.2, 0.001, aggressor);
    expect(fills()).toEqual(['30@1000.1']);
  });

  test('a quote beyond it fills it whole, and the bids that did so cannot be sold to again', () => {
    const { see, sell, fills } = resting(thin(5), 3, 1000.1);
    see(book(T0 + 10, 1000.3, { size: 2 }));
    sell(2, 990);
    expect(fills()).toEqual(['3@1000.1', '1@1000.2', '1@1000.1']);
  });

  test('a quote that only meets it fills its size, once', () => {
    const { see, fills } = resting(top(0, 1000, 1000.1), 30, 1000.1);
    for (const size of [2, 2, 3]) see(top(10, 1000.1, 1000.2, size));
    expect(fills()).toEqual(['2@1000.1', '1@1000.1']);
  });

  test('a buy order mirrors a sell', () => {
    const { sell, exchange, trade, fills } = exchangeWith([thin(5)], { position: -100 });
    sell(30, 1000, 'post-only', { side: 'buy' });
    trade(1000, 6, 'sell');
    exchange.onMarket(top(10, 999.9, 1000, 2));
    exchange.onMarket(top(20, 999.8, 999.9, 2));
    expect(fills()).toEqual(['1@1000', '2@1000', '27@1000']);
  });

  test('our own selling moves the market away from it', () => {
    const { sell, trade, fills } = resting(thin(5), 3, 1000.1, { b: 0.1 });
    sell(2, 990);
    trade(1000.2, 50); // 1000 after the impact of 0.2
    expect(fills()).toEqual(['2@1000']);
    trade(1000.4, 1);
    expect(fills()).toEqual(['2@1000', '3@1000.1']);
  });
});

describe('the queue ahead', () => {
  test('is never longer than the book shows, and those who join later are behind', () => {
    const { see, trade, fills } = resting(thin(10), 30, 1000.1);
    see(later(100, 4));
    see(later(200, 50));
    trade(1000.1, 5, 'buy', 1000);
    expect(fills()).toEqual(['1@1000.1']);
  });

  test.each(['quote', 'print'])('shrinks once for one trade when the %s comes first', (first) => {
    const { see, trade, fills } = resting(thin(10), 30, 1000.1);
    if (first === 'quote') see(later(100, 4));
    trade(1000.1, 6, 'buy', 150);
    see(later(200, 4));
    trade(1000.1, 4.5, 'buy', 250);
    expect(fills()).toEqual(['0.5@1000.1']);
  });

  test.each([
    [200, '1@1000.1'],
    [2000, '7@1000.1'],
  ])('may include what the next book adds, %i ms on', (after, fill) => {
    const { see, trade, fills } = resting(thin(2), 30, 1000.1);
    see(later(after, 8));
    trade(1000.1, 9, 'buy', 3000);
    expect(fills()).toEqual([fill]);
  });

  test.each([
    ['best quotes only', top(0, 1000, 1000.1)],
    ['a book that ends sooner', thin()],
  ])('with %s, is all that the level holds when it comes into view', (_, start) => {
    const { see, trade, fills } = resting(start, 30, 1001);
    trade(1001, 500);
    see(top(2000, 1000.9, 1001, 7));
    trade(1001, 9, 'buy', 2010);
    expect(fills()).toEqual(['2@1001']);
  });

  test('without sizes, ends only when the level is gone', () => {
    const { see, trade, fills } = resting(quote(), 30, 1000.1);
    trade(1000.1, 500);
    see(top(2000, 1000, 1000.2, 0));
    see(top(2100, 1000, 1000.1, 0));
    trade(1000.1, 4, 'buy', 3000);
    expect(fills()).toEqual(['4@1000.1']);
  });
});

describe('an order inside the spread', () => {
  const wide = top(0, 1000, 1001);

  test('gets the size that traded at the touch, and fills whole only beyond that', () => {
    const { trade, fills } = resting(wide, 30, 1000.1);
    trade(1000, 9, 'sell');
    trade(1001, 0.5);
    trade(1001.1, 0.5);
    expect(fills()).toEqual(['0.5@1000.1', '29.5@1000.1']);
  });

  test('gets only the size of a bid that steps past it', () => {
    const { see, fills } = resting(wide, 30, 1000.1);
    see(top(10, 1000.3, 1001, 0.01));
    expect(fills()).toEqual(['0.01@1000.1']);
  });

  test.each([
    ['short of it', 1000.8, 1000.7, 1000, []],
    ['of a hidden order at its price', 1000.7, 1000.7, 1000, []],
    ['at the mid, whose side is in doubt', 1000.2, 1000.5, 1000, []],
    ['that may be older than it', 1000.2, 1000.7, 100, []],
    ['that it would have improved', 1000.2, 1000.7, 1000, ['2@1000.2']],
  ])('and a print %s', (_, price, printed, after, expected) => {
    const { trade, fills } = resting(wide, 30, price);
    trade(printed, 2, 'buy', after);
    expect(fills()).toEqual(expected);
  });

  test('shares a print with our other orders, best price first', () => {
    const { sell, trade, fills } = resting(wide, 3, 1000.8);
    sell(3, 1000.7, 'post-only');
    trade(1001, 4);
    expect(fills()).toEqual(['3@1000.7', '1@1000.8']);
  });

  test('is refused as post-only where a print shows a bid that the quote does not', () => {
    const { sell, trade } = exchangeWith([wide]);
    trade(1000.5, 1, 'sell');
    expect(sell(1, 1000.5, 'post-only')).toBe('would-cross');
    expect(sell(1, 1000.6, 'post-only')).toMatchObject({ status: 'open' });
  });
});

describe('a crossing order', () => {
  test.each([
    ['sell', ['1.5@999.8', '1.5@999.7']],
    ['buy', ['2@999.7', '1@999.6']],
  ])('finds nothing that a %s has passed or taken', (aggressor, expected) => {
    const { trade, sell, fills } = exchangeWith([thin()]);
    trade(999.8, 0.5, aggressor);
    sell(3, 990);
    expect(fills()).toEqual(expected);
  });

  test.each([
    [50, '1@999.8'],
    [100, '1@1000'],
  ])('believes a book that contradicts the print only once it is clearly newer: %i ms', (after, fill) => {
    const { trade, sell, fills, exchange } = exchangeWith([thin()]);
    trade(999.8, 0.5, 'sell');
    exchange.onMarket(later(after, 2));
    sell(1, 990);
    expect(fills()).toEqual([fill]);
  });

  test('without depth starts from the print, and misses if that is past its limit', () => {
    const { trade, sell, fills } = exchangeWith([quote()]);
    trade(999.5, 1, 'sell');
    sell(1, 1000);
    sell(1, 990);
    expect(fills()).toEqual(['1@999.5']);
  });

  test('without depth pays a tick more for what the quote does not show', () => {
    const { sell, fills } = exchangeWith([quote(3)]);
    sell(2, 1000);
    sell(4, 990);
    sell(1, 1000);
    expect(fills()).toEqual(['2@1000', '4@999.925']); // (1 × 1000 + 3 × 999.9) / 4
  });
});
