import { expect, test } from 'vitest';
import { Decimal } from '../../src/domain/decimal.js';
import { book, liquidation, secondOf, simulate } from '../support/builders.js';

const sizes = ({ intents }) => intents.map(({ size }) => size);
const NO_IMPACT = { model: { permanentImpact: 0 } };

test('TWAP sends equal slices, one a tick, and is done before the deadline', () => {
  const run = simulate(liquidation({ position: 1.5, duration: '5s' }));
  expect(sizes(run)).toEqual(['0.3', '0.3', '0.3', '0.3', '0.3']);
  expect(run.intents.map(secondOf)).toEqual([0, 1, 2, 3, 4]);
  expect(run.summary).toMatchObject({ status: 'completed', finalPosition: '0', orders: 5 });
});

test('0.4 of a lot a tick is carried forward, never sent as zero or dumped at the end', () => {
  const run = simulate(liquidation({ position: 4, duration: '10s', instrument: { lotSize: 1 } }));
  expect(sizes(run)).toEqual(['1', '1', '1', '1']);
  expect(run.intents.map(secondOf)).toEqual([2, 4, 7, 9]);
});

test('a partial close of a short buys exactly the size', () => {
  const { summary, intents } = simulate(liquidation({ position: -10, size: '35%' }));
  expect(summary).toMatchObject({ finalPosition: '-6.5', targetPosition: '-6.5', closed: '3.5', remaining: '0' });
  expect(new Set(intents.map(({ side, style }) => `${side} ${style}`))).toEqual(new Set(['buy ioc']));
});

test('a tail below the minimum notional is folded into the order before it', () => {
  const job = liquidation({ position: 0.013, duration: '13s', instrument: { minNotional: 4.9 } });
  expect(sizes(simulate(job))).toEqual(['0.005', '0.008']);
});

test.each([
  ['any', 0.003, 'completed'],
  ['full-close', 0.003, 'completed'],
  ['full-close', 1, 'incomplete'],
  ['none', 0.003, 'incomplete'],
])(
  '3 of a minimum of 5, with the exemption "%s" and a position of %s, ends %s',
  (closingExemption, position, status) => {
    const job = liquidation(
      { position, size: 0.003, instrument: { minNotional: 5 } },
      { instrument: { closingExemption } },
    );
    const { summary } = simulate(job);
    expect(summary.status).toBe(status);
    if (status === 'incomplete') expect(summary).toMatchObject({ orders: 0, reason: expect.stringContaining('dust') });
  },
);

test("the venue's maximum size is respected, and the sweep closes what it held back", () => {
  const run = simulate(liquidation({ position: 10, duration: '2s', instrument: { maxSize: 3 } }));
  expect(sizes(run)).toEqual(['3', '3', '3', '1']);
  expect(run.decisions.map(({ phase }) => phase).slice(0, 4)).toEqual(['trading', 'trading', 'sweeping', 'sweeping']);
});

test('a limit price is the slippage bound from the touch, rounded toward safety', () => {
  const priceFor = (position) => simulate(liquidation({ position, guards: { maxSlippageBps: 12.5 } })).intents[0].price;
  expect(priceFor(10)).toBe('998.8'); // 1000 × 0.99875 = 998.75
  expect(priceFor(-10)).toBe('1001.3'); // 1000.1 × 1.00125 = 1001.350…
});

test('prices keep to five significant figures where the venue says so', () => {
  const job = liquidation({ instrument: { priceTick: 0.001 } }, { instrument: { priceFigures: 5 } });
  expect(simulate(job, (time) => [book(time, 123.45, { tick: 0.01 })]).intents[0].price).toBe('123.15'); // 123.141…
});

test('after a gap in the data, catching up is capped at three times the plan', () => {
  const job = liquidation({ position: 100, duration: '100s', ...NO_IMPACT });
  const run = simulate(job, (time, second) => (second > 5 && second < 90 ? [] : [book(time, 1000 + second / 10)]));
  const late = run.intents.filter((intent) => secondOf(intent) >= 90);
  expect(late.slice(0, 10).map(({ size }) => size)).toEqual(Array(10).fill('3'));
  expect(run.intents.filter((intent) => secondOf(intent) > 15 && secondOf(intent) < 90)).toEqual([]);
  // The other 54 are swept over the first 15 s past the deadline.
  expect(late.slice(10).map(({ size }) => size)).toEqual(Array(15).fill('3.6'));
  expect(run.summary.status).toBe('completed');
});

test.each([
  [100, 990, 'The best bid of 990 is more than maxSlippageBps (25) from 1000, where the sweep began'],
  [-100, 1010, 'The best ask of 1010.1 is more than maxSlippageBps (25) from 1000.1, where the sweep began'],
])('a sweep of %s that the price has left behind sends nothing, and says why', (position, later, why) => {
  const job = liquidation({ position, duration: '100s', ...NO_IMPACT });
  const { intents, summary } = simulate(job, (time, second) =>
    second > 0 && second < 100 ? [] : [book(time, second < 103 ? 1000 : later, { size: 1e6 })],
  );
  expect(intents.filter((intent) => secondOf(intent) >= 103)).toEqual([]);
  expect(summary).toMatchObject({ status: 'incomplete', reason: `the deadline passed. ${why}.` });
  expect(summary.warnings.join()).not.toContain('ended them unfilled');
});

test('the sweep gives up no more than maxSlippageBps in all, however many orders it takes', () => {
  const job = liquidation({ position: 100, duration: '100s', model: { permanentImpact: 0.1 } });
  const { fills, summary } = simulate(job, (time, second) =>
    second > 0 && second < 100 ? [] : [book(time, 1000 + (second % 2) / 10, { size: 1e6 })],
  );
  const swept = fills.filter((fill) => secondOf(fill) >= 100).map(({ price }) => Number(price));
  expect(Math.min(...swept)).toBeGreaterThanOrEqual(swept[0] * 0.9975);
  expect(summary).toMatchObject({ status: 'incomplete', reason: expect.stringMatching(/maxSlippageBps/) });
});

test('a slice that missed is spread over the time left, from the true inventory', () => {
  const job = liquidation({ position: 10, duration: '10s', guards: { maxSlippageBps: 0 }, ...NO_IMPACT });
  const run = simulate(job, (time, second) => [book(time, 1000 + second, { size: second === 0 ? 0.1 : 100 })]);
  expect(run.fills[0].size).toBe('0.1');
  expect(sizes(run).slice(1, 4)).toEqual(['1.1', '1.1', '1.1']);
});

test('what cannot be sold within the guards is reported, and valued at the last mid', () => {
  const job = liquidation({ position: 10, duration: '10s', guards: { limitPrice: 995 }, ...NO_IMPACT });
  const { summary, intents } = simulate(job, (time, second) => [book(time, second < 4 ? 1000 : 990)]);
  expect(summary).toMatchObject({ status: 'incomplete', finalPosition: '6', remaining: '6' });
  expect(summary.reason).toMatch(/limit price of 995/);
  expect(intents.every(({ price }) => new Decimal(price).gte(995))).toBe(true);
  expect(summary.cost.timingBps).toBeCloseTo((6 * 10 * 10_000) / 10_000.5, 6);
});

test('a feed that ends early leaves the rest open rather than trade on its last price', () => {
  const { summary } = simulate(liquidation({}), (time, second) => (second < 5 ? [book(time)] : undefined));
  expect(summary).toMatchObject({ status: 'incomplete', remaining: '7.5', reason: 'the market data ended first.' });
});
