import { expect, it } from 'vitest';
import { at, calibration, decision, trade, viewOf } from './journals.js';

const amend = (second, change) => ({ type: 'amend', time: at(second), id: 'a', description: 'a change', ...change });
const BEGUN = [calibration(), decision(0), ...trade(1, '2', '1001'), decision(5, { planned: 8.5 })];

it('steps the path at an amendment, and plans from there to the new deadline under the new limit', () => {
  const change = { size: '6', limitPrice: '990', schedule: { deadline: at(500), sweepMs: 30_000 } };
  const amended = [...BEGUN, amend(5.5, change)];
  expect(viewOf(amended).samples.slice(-2)).toMatchObject([
    { time: at(5.5) - 1, remaining: 8, planned: 8.5 },
    { time: at(5.5), remaining: 4, planned: 4 },
  ]);
  const view = viewOf([...amended, decision(6, { remaining: 4, planned: 3.99 })]);
  expect(view.amendments).toMatchObject([{ time: at(5.5) }]);
  expect(view.forecast.at(-1)).toEqual({ time: at(500), planned: 0, remaining: 0 });
  expect(view.guards).toContainEqual(expect.objectContaining({ guard: 'limit-price', limit: '990' }));
});

it('says that a run was told to finish, and not that its deadline has passed', () => {
  const view = viewOf([...BEGUN, amend(6, { finish: true }), decision(7, { phase: 'sweeping' })]);
  expect(view.explanation.headline).toBe('Told to finish: crossing the spread for the last 8 X.');
  expect([view.forecast, view.samples.at(-1).planned]).toEqual([[], 0]);
});

it('says what a run waits for, and measures it from the price at which it begins', () => {
  const waiting = { waiting: { above: '1100', durationMs: 600_000 } };
  const { headline, details } = viewOf([], waiting).explanation;
  expect([headline, details[0]]).toEqual(['Waiting for a price of 1100 or above.', 'It will then sell 10 X over 10m.']);
  const begin = { type: 'begin', time: at(50), arrivalPrice: '1100', deadline: at(650) };
  const { arrival } = viewOf([begin, decision(50, { mid: 1100 }), ...trade(51, '1', '1089')], waiting).benchmarks;
  expect(arrival).toMatchObject({ price: 1100, slippageBps: expect.closeTo(100) });
});

it("gives the model in a trader's units", () => {
  const values = Object.fromEntries(viewOf(BEGUN).model.map(({ name, value }) => [name, value]));
  expect(values).toMatchObject({
    // A price of 1,000 that moves 1 in a second moves 60 in an hour. Selling 0.01 a second at k = 100 costs 1.
    'Price swing (η)': '±600.00 bp in an hour',
    'Cost of speed (k)': '10.00 bp at an even pace',
    'Funding clock (β)': 'once in 8h',
    'Not finishing (α)': 'not allowed',
  });
});
