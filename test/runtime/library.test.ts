import { expect, test } from 'vitest';
import * as library from '../../src/index.js';
import { book, T0, TICK_DATA } from '../support/builders.js';

const { backtest, InputError } = library;
const feed = {
  traits: TICK_DATA,
  *batches() {
    for (let second = 0; second < 60; second++)
      yield [book(T0 + second * 1000), { type: 'index', time: T0 + second * 1000, price: 1000 }];
  },
};
const job = { feed, position: 10, duration: '10s', tactic: 'taker' };

async function sizesOf(options) {
  const sizes = [];
  const summary = await backtest({
    ...job,
    ...options,
    onRecord: ({ type, size }) => type === 'intent' && sizes.push(size),
  });
  expect(summary).toMatchObject({ status: 'completed', finalPosition: '0' });
  return sizes;
}

test('the exports are these and no others', () => {
  expect(Object.keys(library).sort().join(' ')).toBe(
    'Decimal Engine InputError Market ModelError RunState SimulatedExchange SimulatedVenue backtest createStrategy excessValue holdingImbalance shortHorizonValue smallFundingValue startClose',
  );
});

test("a user's own strategy runs on their own feed, and cannot pass the target", async () => {
  expect(await sizesOf({ strategy: () => ({ rate: () => -3 }) })).toEqual(['3', '3', '3', '1']);
});

test('any function serves as a payoff', async () => {
  const model = { fundingSensitivity: 0.001, temporaryImpact: 0.1 };
  const firstSize = async (payoff) => Number((await sizesOf({ strategy: 'optimal', model: { ...model, payoff } }))[0]);
  expect(await firstSize((spot) => spot)).toBeCloseTo(await firstSize({ kind: 'identity' }), 3);
  expect(await firstSize((spot) => spot - 20)).toBeGreaterThan((await firstSize((spot) => spot)) + 0.3);
});

test('a mistyped option is an InputError that names it', async () => {
  await expect(backtest({ ...job, urgncy: 'high' })).rejects.toThrow(InputError);
  await expect(backtest({ ...job, duration: 10 })).rejects.toThrow(/duration: expected a length of time with its unit/);
});
