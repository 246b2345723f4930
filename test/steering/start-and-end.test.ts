import { describe, expect, test } from 'vitest';
import { Decimal } from '../../src/domain/decimal.js';
import { backtest } from '../../src/index.js';
import { book, liquidation, secondOf, simulate, T0, TICK_DATA } from '../support/builders.js';

const INVERSE = { instrument: { inverseContractValue: 100, lotSize: 1 } };
const bids = (bidAt) => (time, second) => (second < 300 ? [book(time, bidAt(second))] : undefined);

describe('a price trigger', () => {
  test.each([
    [{ startAbove: 1001 }, 1001, '1001.05'],
    [{ startBelow: 999.5 }, 999, '999.05'],
    [{ startAbove: 1100, startBelow: 999.5 }, 999, '999.05'],
  ])('%j starts the whole duration, and counts cost from there', (trigger, bid, arrivalPrice) => {
    const { summary, intents } = simulate(
      liquidation(trigger),
      bids((second) => (second < 100 ? 1000 : bid)),
    );
    expect(secondOf(intents[0])).toBeOneOf([100, 101]);
    expect(summary).toMatchObject({ status: 'completed', arrivalPrice, waitingFor: undefined });
    expect(Date.parse(summary.deadline) - Date.parse(summary.start)).toBe(20_000);
  });

  test.each([
    ['a trade', (time) => [book(time), { type: 'trade', time, price: 800, size: 1, aggressor: 'sell' }]],
    ['a whole book', (time) => [book(time, 800)]],
    ['an emptied bid side', (time) => [book(time, 700, { spread: 3001 })]],
  ])('is not fired by %s far from the price', (_what, falsePrint) => {
    const { summary, intents } = simulate(liquidation({ startBelow: 900 }), (time, second) =>
      second === 50 ? falsePrint(time) : bids(() => 1000)(time, second),
    );
    expect(intents).toEqual([]);
    expect(summary).toMatchObject({ status: 'incomplete', closed: '0' });
  });

  test('is fired by a crash that lasts', () => {
    const crash = bids((second) => (second < 50 ? 1000 : 800));
    expect(simulate(liquidation({ startBelow: 900 }), crash).summary.status).toBe('completed');
  });

  test('that has not fired by "until" closes nothing', () => {
    const job = liquidation({ startAbove: 1001, duration: undefined, until: '+1m' });
    const { summary } = simulate(
      job,
      bids((second) => (second < 70 ? 1000 : 1002)),
    );
    expect(summary).toMatchObject({ status: 'incomplete', orders: 0 });
  });

  test('that every price meets is refused', () => {
    expect(() => liquidation({ startAbove: 900, startBelow: 1100 })).toThrow(/Every price/);
  });
});

describe('until', () => {
  /** Funding settles at 07:04, and every four minutes. The book's bid is 1000 before `risesAt`, and then 1001. */
  const feed = (risesAt = 0) => ({
    traits: TICK_DATA,
    *batches() {
      for (let second = 0; second < 600; second++) {
        const time = T0 + second * 1000;
        const nextSettlement = T0 + (Math.floor(second / 240) + 1) * 240_000;
        const funding = { type: 'funding', time, rate: 0.001, nextSettlement, intervalMs: 240_000 };
        yield [funding, book(time, second < risesAt ? 1000 : 1001)];
      }
    },
  });
  const terms = { position: 10, strategy: 'twap', tactic: 'taker' };

  test.each([
    [{ until: '07:03Z' }, 180],
    [{ until: '2025-01-01T09:03+02:00' }, 180],
    [{ until: '+2m' }, 120],
    [{ until: 'funding' }, 240],
    [{ until: 'funding', start: '+5m' }, 480],
  ])('%j uses the time, and is flat before second %i', async (given, second) => {
    const summary = await backtest({ feed: feed(), ...terms, ...given });
    expect(summary).toMatchObject({ status: 'completed', paid: { funding: '0' } });
    expect(T0 + second * 1000 - Date.parse(summary.end)).toSatisfy((ms) => ms > 0 && ms < 40_000);
  });

  test('includes the sweep: nothing is sent after it', async () => {
    const summary = await backtest({ feed: feed(180), ...terms, until: '07:03Z', guards: { limitPrice: 1000.5 } });
    expect(summary).toMatchObject({ status: 'incomplete', orders: 0 });
  });
});

describe('a size in money', () => {
  const closed = (given, bidAt = (_second) => 1999.95, options = {}) =>
    simulate(liquidation(given, options), bids(bidAt)).summary.closed;

  test.each([
    ['$5k', '2.5'],
    ['5000 usd', '2.5'],
    ['$5,001.9', '2.5'],
    ['1.5x', '1.5'],
  ])('%s at a price of 2000 is %s', (size, amount) => expect(closed({ size })).toBe(amount));

  test.each([
    ['$5k', '50'],
    ['2 X', '40'],
    ['7 contracts', '7'],
  ])('%s of contracts worth $100 is %s', (size, amount) =>
    expect(closed({ size, position: 100, ...INVERSE })).toBe(amount),
  );

  test('is turned into a size at the price that ends a wait', () => {
    expect(closed({ size: '$5k', startAbove: 2000 }, (second) => (second < 30 ? 1995 : 1999.95))).toBe('2.5');
  });

  test('is refused beyond the position, and never rescaled', () => {
    expect(() => closed({ size: '$21k' })).toThrow(/21,000 USD is 10.5 units at 2000, more than the position/);
    const shib = { instrument: { symbol: '1000SHIB/USDT:USDT', sizeUnit: '1000SHIB' } };
    expect(() => liquidation({ size: '5000 SHIB' }, shib)).toThrow(/nothing is converted/);
    expect(liquidation({ size: '5 1000SHIB' }, shib).size.toString()).toBe('5');
  });
});

test.each([
  ['a linear long', { position: 10 }, (size, price) => size * (price - 800)],
  ['a linear short', { position: -10 }, (size, price) => size * (800 - price)],
  ['an inverse long', { position: 40, ...INVERSE }, (size, price) => size * 100 * (1 / 800 - 1 / price)],
  ['an inverse short', { position: -40, ...INVERSE }, (size, price) => size * 100 * (1 / price - 1 / 800)],
])('the realised profit of %s is that of its fills', (_what, given, profitOf) => {
  const job = { ...liquidation(given), entryPrice: new Decimal(800) };
  const { summary, fills } = simulate(
    job,
    bids((second) => 1000 + second / 10),
  );
  const profit = fills.reduce((sum, { size, price }) => sum + profitOf(Number(size), Number(price)), 0);
  expect(summary.status).toBe('completed');
  expect(Number(summary.realized.profit)).toBeCloseTo(profit, 7);
  expect(Number(summary.realized.afterCosts)).toBeCloseTo(profit - Number(summary.paid.fees), 7);
});
