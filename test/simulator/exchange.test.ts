import { describe, expect, test } from 'vitest';
import { Decimal } from '../../src/domain/decimal.js';
import { book, liquidation, simulate, T0 } from '../support/builders.js';
import { exchangeWith, quote, thin } from './support.js';

describe('taking', () => {
  test('walks the book to the limit price and expires the rest', () => {
    const { sell, fills, exchange } = exchangeWith([thin()]);
    expect(sell(9, 999.8)).toMatchObject({ status: 'expired' });
    expect(fills()).toEqual(['2@1000', '2@999.9', '2@999.8']);
    expect(exchange.fills[0].fee.toString()).toBe('1');
  });

  test('what was taken does not come back with the next update, but new size does count', () => {
    const { sell, fills, exchange } = exchangeWith([thin()]);
    sell(3, 990);
    exchange.onMarket(thin());
    sell(2, 990);
    exchange.onMarket(thin(2.5));
    sell(1, 990);
    expect(fills()).toEqual(['2@1000', '1@999.9', '1@999.9', '1@999.8', '0.5@1000', '0.5@999.9']);
  });

  test('a level that the feed removes and restores is whole again', () => {
    const { sell, fills, exchange } = exchangeWith([thin()]);
    sell(2, 990);
    for (const size of [0, 2])
      exchange.onMarket({ type: 'book', time: T0, snapshot: false, bids: [1000, size], asks: [] });
    sell(2, 990);
    expect(fills()).toEqual(['2@1000', '2@1000']);
  });

  test('a newer quote hides the depth that it has passed', () => {
    const { sell, fills } = exchangeWith([thin(), { ...quote(1), bid: 999.9 }]);
    sell(2, 990);
    expect(fills()).toEqual(['1@999.9', '1@999.8']);
  });

  test('lasting impact moves later prices by b for each unit sold', () => {
    const { sell, fills, exchange } = exchangeWith([thin(100)], { b: 0.1 });
    sell(5, 990);
    exchange.onMarket(book(T0, 1010));
    sell(1, 990);
    expect(fills()).toEqual(['5@1000', '1@1009.5']);
  });

  test("without depth it charges the paper's k and b, and splitting an order saves nothing", () => {
    const whole = exchangeWith([quote()], { k: 0.5, b: 0.2 });
    whole.sell(4, 990);
    expect(whole.fills()).toEqual(['4@997.6']); // 1000 − 0.5 × 4 − 0.2 × 4 / 2
    const split = exchangeWith([quote()], { k: 0.5, b: 0.2 });
    split.sell(2, 990);
    split.sell(2, 990);
    expect(split.fills()).toEqual(['2@998.8', '2@996.4']);
  });

  test('without depth the limit price bounds the size', () => {
    const { sell, fills } = exchangeWith([quote()], { k: 0.5 });
    sell(10, 999);
    expect(fills()).toEqual(['2@999']);
  });

  test('after a break in the depth sequence the book is void until the next snapshot', () => {
    const diff = { type: 'book', time: T0, snapshot: false, bids: [1000, 5], asks: [1000.1, 5] };
    const { sell, exchange } = exchangeWith([thin(), { type: 'gap', time: T0, stream: 'book', reason: '' }, diff]);
    expect(sell(1, 990)).toBe('no-market');
    exchange.onMarket(thin());
    expect(sell(1, 990)).toMatchObject({ status: 'filled' });
  });
});

describe('resting', () => {
  test('joins the back, and moves up as trades print at its price', () => {
    const { sell, fills, trade, exchange } = exchangeWith([thin(5)]);
    sell(3, 1000.1, 'post-only');
    trade(1000, 50, 'sell');
    trade(1000, 50);
    trade(1000.1, 4);
    expect(fills()).toEqual([]);
    trade(1000.1, 2);
    trade(1000.1, 9);
    expect(fills()).toEqual(['1@1000.1', '2@1000.1']);
    expect(exchange.fills[0]).toMatchObject({ maker: true, fee: new Decimal('0.20002') });
  });

  test('where the caller plays the market, only what it prints is filled', () => {
    const { sell, fills, trade, exchange } = exchangeWith([thin(5)], { blind: false });
    sell(3, 1000.1, 'post-only');
    exchange.onMarket(book(T0, 1005));
    expect(fills()).toEqual([]);
    trade(1005.1, 0.25);
    expect(fills()).toEqual(['0.25@1000.1']);
  });

  test('a queue that the feed does not show is never reached', () => {
    const { sell, fills, trade } = exchangeWith([quote()]);
    sell(3, 1000.1, 'post-only');
    trade(1000.1, 1e6);
    expect(fills()).toEqual([]);
  });

  test('orders and cancels both suffer latency', () => {
    const job = liquidation({ duration: '100s', tactic: 'maker-first', simulator: { latency: '300ms' } });
    const print = (time, size) => ({ type: 'trade', time, price: 1000.1, size, aggressor: 'buy' });
    const { fills } = simulate(job, (time, second, simulation) => {
      if (second === 0) return [book(time), print(time + 299, 0.1)];
      simulation.clock.advanceTo(time);
      simulation.session.control('stop');
      return [print(time + 299, 100.2), print(time + 301, 0.3)];
    });
    expect(fills.map(({ size }) => size)).toEqual(['0.2']);
  });
});

test.each([
  ['lot-size', [0.0005, 1000], {}],
  ['price-tick', [1, 999.95], {}],
  ['min-size', [1, 1000], { minSize: new Decimal(2) }],
  ['max-size', [3, 1000], { maxSize: new Decimal(2) }],
  ['min-notional', [0.004, 1000], { minNotional: new Decimal(5) }],
  ['price-band', [1, 940], { priceBand: 0.05 }],
  ['would-cross', [1, 1000, 'post-only'], {}],
  ['reduce-only', [1, 1001, 'ioc', { side: 'buy' }], {}],
])('the %s rule refuses an order', (rule, order, instrument) => {
  expect(exchangeWith([thin()], { instrument }).sell(...order)).toBe(rule);
});

test('reduce-only stops at zero, where an unflagged order goes through it', () => {
  for (const [reduceOnly, position] of [
    [true, '0'],
    [false, '-1'],
  ]) {
    const { sell, exchange } = exchangeWith([thin()], { position: 1 });
    sell(2, 990, 'ioc', { reduceOnly });
    expect(exchange.position.toString()).toBe(position);
  }
});
