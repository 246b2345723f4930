import { expect, test } from 'vitest';
import { startsIn } from '../../scripts/results/split.js';

const MINUTE = 60_000;
const layout = (minutes, rank = 0, sets = 1) => ({
  stretches: [{ from: 0, to: minutes * MINUTE }],
  durationMs: 5 * MINUTE,
  rank,
  sets,
});

test('the last third of a long set is held out, and no tuning window reaches into it', () => {
  expect(startsIn('tuning', layout(300)).at(-1)).toBe(195 * MINUTE);
  expect(startsIn('held-out', layout(300))[0]).toBe(200 * MINUTE);
});

test('a short set holds out a run and 30 s, or nothing if that would leave no run to tune on', () => {
  expect(startsIn('tuning', layout(11))).toEqual([0, 10_000, 20_000, 30_000]);
  expect(startsIn('held-out', layout(11))).toEqual([330_000, 340_000, 350_000, 360_000]);
  expect(startsIn('held-out', layout(6))).toEqual([]);
});

test('of six sets the newest two are held out whole', () => {
  const counts = (part) => [0, 1, 2, 3, 4, 5].map((rank) => startsIn(part, layout(6, rank, 6)).length);
  expect(counts('tuning')).toEqual([7, 7, 7, 7, 0, 0]);
  expect(counts('held-out')).toEqual([0, 0, 0, 0, 7, 7]);
});
