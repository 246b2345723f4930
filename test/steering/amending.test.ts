import { describe, expect, test } from 'vitest';
import { amendmentSchema } from '../../config/amendment-schema.js';
import { summarize } from '../../src/engine/summarize.js';
import { restoreState } from '../../src/runtime/opening.js';
import { book, liquidation, secondOf, simulate, T0 } from '../support/builders.js';

const amend = (changes) => (session) => session.amend(amendmentSchema.parse(changes), 'id');
const finish = (session) => session.amend({ finish: true }, 'id');
const control = (action) => (session) => session.control(action);

/** Closes 10 of a long 20 over 100 s at an even pace, and does each of `steps` at its second. */
function steered(steps, given = {}, bidAt = (_second) => 1000) {
  const seen = [];
  let header: unknown;
  const job = liquidation({ position: 20, size: 10, duration: '100s', ...given });
  const run = simulate(
    job,
    (time, second, { session }) => {
      if (session) seen[second] = summarize(session.state);
      steps[second]?.(session);
      return second < 600 ? [book(time, bidAt(second))] : undefined;
    },
    { onStart: (session) => (header = structuredClone(session.state.header)) },
  );
  const refusals = run.records.filter(({ type }) => type === 'amend-refused').map(({ reason }) => reason);
  return { ...run, seen, header, refusals, lastFillAt: run.fills.length ? secondOf(run.fills.at(-1)) : undefined };
}

describe('an amendment', () => {
  test.each([
    ['15', '5'],
    ['6', '14'],
    ['all', '0'],
    ['75%', '5'],
    // 12,000 / 1,000.05, down to the lot.
    ['$12k', '8.001'],
  ])('to a size of %s is the total, with what was closed before', (size, finalPosition) => {
    expect(steered({ 40: amend({ size }) }).summary).toMatchObject({ status: 'completed', finalPosition });
  });

  test('of the duration counts from now, and spreads the rest over it', () => {
    const { seen, summary, lastFillAt } = steered({ 51: amend({ duration: '200s' }) });
    expect(Date.parse(summary.deadline)).toBe(T0 + 250_000);
    expect(Number(seen[151].remaining)).toBeCloseTo(2.5, 0);
    expect(lastFillAt).toBeGreaterThan(240);
    expect(summary.status).toBe('completed');
  });

  test('of the limit price stops sales below it, until it is removed', () => {
    const { fills, summary } = steered({ 20: amend({ limitPrice: 1001 }), 50: amend({ limitPrice: 'none' }) });
    expect(fills.map(secondOf).filter((second) => second >= 20 && second < 49)).toEqual([]);
    expect(summary).toMatchObject({ status: 'completed', limitPrice: undefined, amendments: [{}, {}] });
  });

  test('leaves a paused run paused, on the new terms', () => {
    const { seen, summary } = steered({ 10: control('pause'), 20: amend({ size: 4 }), 40: control('resume') });
    expect(seen[39]).toMatchObject({ status: 'paused', closed: seen[15].closed, targetPosition: '16' });
    expect(summary).toMatchObject({ status: 'completed', closed: '4' });
  });

  test('leaves a waiting run waiting, and its duration counts from the trigger', () => {
    const steps = { 10: amend({ size: 4, duration: '20s' }) };
    const { seen, summary } = steered(steps, { startAbove: 1001 }, (second) => (second < 200 ? 1000 : 1001));
    expect(seen[199]).toMatchObject({ status: 'waiting', orders: 0 });
    expect(summary).toMatchObject({ status: 'completed', closed: '4' });
    expect(Date.parse(summary.deadline) - Date.parse(summary.start)).toBe(20_000);
  });

  test.each([
    [{ size: '20.001' }, /beyond the position.*Give 20 or less/],
    [{ size: 3 }, /too little: [45][.\d]* is closed/],
    [{ size: '12.0005' }, /whole number of lots/],
    [{ size: '2 ETH' }, /nothing is converted/],
    [{ until: '2024-12-31T00:00Z' }, /has passed/],
    [{ until: 'funding' }, /needs a settlement time/],
    [{}, /Nothing was asked/],
    [{ size: 21, limitPrice: 2000 }, /beyond the position/],
  ])('of %j is refused whole', (changes, reason) => {
    const { refusals, summary } = steered({ 50: amend(changes) });
    expect(refusals).toEqual([expect.stringMatching(reason)]);
    expect(summary).toMatchObject({ status: 'completed', closed: '10' });
    expect(summary.amendments).toBeUndefined();
  });

  test('cannot aim below an order that is working', () => {
    const { refusals, seen } = steered({ 3: amend({ size: '0.001' }) }, { tactic: 'maker-first' });
    expect(seen[3]).toMatchObject({ closed: '0', openOrders: [expect.any(String)] });
    expect(refusals).toEqual([expect.stringMatching(/0 is closed and 0\.\d+ is in working orders/)]);
  });

  test('is rebuilt from the journal alone', () => {
    const { header, records } = steered({ 20: amend({ size: 15, limitPrice: 900, urgency: 'high', until: '07:05Z' }) });
    const upToIt = records.slice(0, records.findIndex(({ type }) => type === 'amend') + 1);
    const state = restoreState(header, JSON.parse(JSON.stringify(upToIt)));
    expect(summarize(state)).toMatchObject({ targetPosition: '5', limitPrice: '900', urgency: 'high' });
    expect(state.header.until).toBe(T0 + 300_000);
  });
});

describe('finish', () => {
  test.each([
    ['running', {}, {}],
    ['paused', { 10: control('pause') }, {}],
    ['waiting', {}, { startAbove: 2000 }],
  ])('closes the rest of a %s run at once', (status, steps, given) => {
    const { seen, summary, lastFillAt } = steered({ ...steps, 20: finish }, given);
    expect(seen[20].status).toBe(status);
    expect(summary).toMatchObject({ status: 'completed', closed: '10' });
    expect(lastFillAt).toBeLessThan(24);
  });

  test('keeps to the limit price, and to the deadline', () => {
    const bidAt = (second) => (second < 80 ? 1000 : 1001);
    const { fills, summary } = steered({ 5: finish }, { guards: { limitPrice: 1000.5 } }, bidAt);
    expect(secondOf(fills[0])).toBeGreaterThanOrEqual(80);
    expect(summary).toMatchObject({ status: 'completed', deadline: '2025-01-01T07:01:40Z' });
  });
});

describe('a run that a guard holds', () => {
  const heldAlerts = ({ alerts }) => alerts.filter(({ kind }) => kind === 'held');

  test('says which guard, and warns once that it is held and once that it will be late', () => {
    const run = steered({}, { guards: { limitPrice: 1001 } });
    expect(run.seen[30]).toMatchObject({ status: 'running', heldBy: { guard: 'limit-price' } });
    // At three times the even pace, the whole size needs the last third of the time.
    expect(heldAlerts(run).map((alert) => [secondOf(alert), alert.message])).toEqual([
      [10, expect.stringMatching(/^Held for 10s.*10 units is left/)],
      [67, expect.stringMatching(/set to miss its deadline/)],
    ]);
    expect(run.summary).toMatchObject({ status: 'incomplete', heldBy: undefined });
  });

  test('raises neither for a moment at the limit', () => {
    const run = steered({}, { guards: { limitPrice: 999.9 } }, (second) => (second > 20 && second < 25 ? 999.5 : 1000));
    expect(run.seen[24].heldBy).toBeDefined();
    expect(heldAlerts(run)).toEqual([]);
  });

  test('warns of the deadline when it is paused, too', () => {
    expect(heldAlerts(steered({ 2: control('pause') }))).toMatchObject([
      { message: expect.stringMatching(/is paused and is set to miss/) },
    ]);
  });
});
