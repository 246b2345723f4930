import { expect, test } from 'vitest';
import { T0 } from '../support/builders.js';
import { playPair } from './pair-world.js';
import { PAIR_BUGS, PLANTED_BUGS, withBug } from './planted-bugs.js';
import { playSeed, World } from './world.js';

const seeds = (first, count) => Array.from({ length: count }, (_, offset) => first + offset);

test.each([
  ['taker', 1],
  ['maker-first', 501],
  ['adaptive', 1],
])('500 seeds of faults leave %s safe, and it finishes once they stop', (tactic, first) => {
  const seen = new Set();
  for (const seed of seeds(first, 500)) {
    const { violations, records, crashes } = playSeed(seed, tactic);
    expect(violations, `seed ${seed}`).toEqual([]);
    for (const record of records)
      seen.add(record.state ?? record.cause ?? record.action ?? (record.finish ? 'finish' : record.type));
    if (crashes > 1) seen.add('crashed twice');
  }
  // The stories must really reach the states that they are meant to test.
  const hard = [
    'unknown',
    'abandoned',
    'rejected',
    'manual',
    'deleveraging',
    'unexplained',
    'halt',
    'pause',
    'amend',
    'amend-refused',
    'finish',
    'begin',
    'crashed twice',
  ];
  expect([...seen]).toEqual(expect.arrayContaining(hard));
});

test.each([4285, 4585, 7118, 9527, 22118, 50454, 134706, 168156, 171137, 283710, 461221])(
  'seed %s, which holds a rare sequence, passes',
  (seed) => {
    expect(playSeed(seed, undefined, { mayAdapt: false, mayAmend: false }).violations).toEqual([]);
  },
);

test('a position that lags across a restart and an outside trade is waited out, and no amendment counts on it', () => {
  const { violations, records } = playSeed(14103);
  expect(violations).toEqual([]);
  expect(records.filter(({ cause, change }) => cause === 'unexplained' && change > 0)).toEqual([]);
});

test.each([388459, 499529])(
  'seed %s, where the trader flips a position that an amendment had taken in whole, halts',
  (seed) => {
    const { violations, state } = playSeed(seed);
    expect([violations, state.status]).toEqual([[], 'halted']);
  },
);

test('a false reading is undone once the listed trades account for the true one', () => {
  expect(playSeed(473339).violations).toEqual([]);
});

test('a doubt about what ended the job is dropped when the trader asks for more', () => {
  const { violations, state } = playSeed(887107);
  expect([violations, state.reason]).toEqual([[], expect.stringMatching(/is dust/)]);
});

test('a run that is told to finish follows the price through its sweep', () => {
  const { violations, state } = playSeed(893683);
  expect([violations, state.status]).toEqual([[], 'completed']);
});

test('the last order of a pair may fill the imbalance limit exactly, at a ratio that no decimal holds', () => {
  const { violations, state } = playPair(117476);
  expect([violations, state.status]).toEqual([[], 'completed']);
});

test('a sweep that the price runs away from ends with the guard named', () => {
  class Runaway extends World {
    moveMarket(time) {
      if (time > T0 + this.job.durationMs) this.bid -= this.job.position.s / 2;
      super.moveMarket(time);
    }
  }
  const stories = seeds(1, 30).map((seed) => new Runaway(seed, 'taker', { mayAdapt: false, mayAmend: false }).play());
  const named = ({ status, reason }) => status === 'incomplete' && /more than maxSlippageBps \(25\)/.test(reason);
  expect(stories.filter(({ records }) => records.some(named))).not.toEqual([]);
  const complaints = stories.flatMap(({ violations }) => violations.filter(({ rule }) => rule !== 'progress'));
  expect(complaints).toEqual([]);
});

test('an order in transit is not given up early when the clock is set back across a restart, and then forward', () => {
  expect(playPair(339454).violations).toEqual([]);
});

test.each([251847, 268932])(
  'pair seed %s waits out a lagging position, however far the clock is set forward',
  (seed) => {
    expect(playPair(seed).violations).toEqual([]);
  },
);

test('a pair is not amended to less than its hedge has closed and has working', () => {
  const { violations, records } = playPair(148719);
  expect(violations).toEqual([]);
  expect(records.map(({ reason }) => reason).join()).toMatch(/of the hedge is closed or in working orders/);
});

test('a seed tells the same story every time', () => {
  expect(playSeed(77).records).toEqual(playSeed(77).records);
  expect(playSeed(77).records).not.toEqual(playSeed(78).records);
});

test.each(Object.keys(PLANTED_BUGS))('the checkers catch the planted bug "%s"', (bug) => {
  const caughtBy = withBug(bug, () => seeds(1, 300).find((seed) => playSeed(seed).violations.length > 0));
  expect(caughtBy).toBeDefined();
  expect(playSeed(caughtBy).violations).toEqual([]);
});

test('300 seeds of faults on both legs keep a pair within its limit, and it finishes once they stop', () => {
  const seen = new Set();
  for (const seed of seeds(1001, 300)) {
    const { violations, records, state } = playPair(seed);
    expect(violations, `seed ${seed}`).toEqual([]);
    for (const { record } of records) if (record) seen.add(record.state ?? record.cause);
    if (state.hedge.coinFees.gt(0)) seen.add('coin fee');
    if (state.hedge.locked.gt(0)) seen.add('locked');
    if (state.amendments.some(({ limitBasisBps }) => limitBasisBps)) seen.add('gap limit');
  }
  const hard = ['unknown', 'abandoned', 'rejected', 'manual', 'deleveraging', 'coin fee', 'locked', 'gap limit'];
  expect([...seen]).toEqual(expect.arrayContaining(hard));
});

test.each([10316, 12827, 32266, 55475, 74505])('pair seed %s, which holds a rare sequence, passes', (seed) => {
  expect(playPair(seed).violations).toEqual([]);
});

test.each(Object.keys(PAIR_BUGS))('the checkers of a pair catch the planted bug "%s"', (bug) => {
  const caughtBy = withBug(bug, () => seeds(1, 300).find((seed) => playPair(seed).violations.length > 0));
  expect(caughtBy).toBeDefined();
  expect(playPair(caughtBy).violations).toEqual([]);
});
