import { describe, expect, it } from 'vitest';
import { resultOf } from '../../src/analytics/compare/statistics.js';
import { estimateMean } from '../../src/analytics/compare/student.js';
import { mostAtOnce, windowStarts } from '../../src/analytics/compare/windows.js';

describe('a mean', () => {
  it.each([
    [1, 12.7062],
    [2, 4.3027],
    [3, 3.1824],
    [4, 2.7764],
    [9, 2.2622],
    [30, 2.0423],
    [1_000, 1.9623],
  ])("with %d degrees of freedom has the tables' t of %d", (freedom, t) => {
    // One value of n among zeros has a mean of 1 and a standard error of 1.
    const { mean, low, high } = estimateMean([freedom + 1, ...Array(freedom).fill(0)]);
    expect([mean, low, high]).toEqual([1, 1 - t, 1 + t].map((value) => expect.closeTo(value, 3)));
  });

  it('has no interval from one value, or from values that are not independent', () => {
    expect(estimateMean([3])).toEqual({ mean: 3, low: null, high: null });
    expect(estimateMean([2, 4], false)).toEqual({ mean: 3, low: null, high: null });
  });
});

describe("a method's result", () => {
  const METHOD = { strategy: 'twap', tactic: 'taker' } as const;
  const run = (feesBps: number, timingBps: number) => ({
    markouts: { maker: null, taker: null, unvaluedSize: 0 },
    cost: {
      totalBps: feesBps + timingBps,
      feesBps,
      timingBps,
      fundingBps: 0,
      spreadBps: 0,
      impactBps: 0,
      unfinishedBps: 0,
    },
    makerShare: 0,
    completed: true,
    closedShare: 1,
  });
  const window = (fees: number, move: number) => ({ start: '', long: run(fees, -move), short: run(fees, move) });

  it('cancels the market in its mean but not in its risk', () => {
    const result = resultOf(METHOD, [window(5, 10), window(5, -70)], { independent: true });
    expect(result.cost.totalBps).toEqual({ mean: 5, low: 5, high: 5 });
    expect(result.riskBps).toBe(50);
  });

  it('differs from the baseline window by window, with the window as the unit', () => {
    const baseline = [window(10, 0), window(50, 0), window(90, 0)];
    const { difference } = resultOf(METHOD, [window(9, 0), window(48, 0), window(87, 0)], {
      baseline,
      independent: true,
    });
    expect(difference?.totalBps.mean).toBeCloseTo(-2, 9);
    expect(difference?.totalBps.high).toBeCloseTo(-2 + 4.3027 / Math.sqrt(3), 3);
  });

  it('gives as added risk the difference of the two risks', () => {
    const baseline = [window(5, 10), window(5, -70)];
    const { difference } = resultOf(METHOD, [window(5, 11), window(5, -77)], { baseline, independent: true });
    expect(difference?.riskBps?.mean).toBeCloseTo(5, 9);
  });

  it('claims no risk from one window', () => {
    expect(resultOf(METHOD, [window(5, 10)], { independent: true }).riskBps).toBeNull();
  });
});

describe('windows', () => {
  const stretches = [
    { from: 0, to: 35 },
    { from: 50, to: 55 },
    { from: 100, to: 130 },
  ];

  it('lie end to end, and span no hole', () => {
    const starts = windowStarts(stretches, { durationMs: 10 });
    expect(starts).toEqual([0, 10, 20, 100, 110, 120]);
    expect(mostAtOnce(starts, 10)).toBe(1);
  });

  it('follow the start, the spacing and the count asked for', () => {
    expect(windowStarts(stretches, { durationMs: 10, start: 22, everyMs: 15 })).toEqual([22, 100, 115]);
    expect(windowStarts(stretches, { durationMs: 10, count: 3 })).toEqual([0, 20, 110]);
    expect(mostAtOnce(windowStarts(stretches, { durationMs: 10, everyMs: 4 }), 10)).toBe(3);
  });

  it.each([
    [{ durationMs: 40 }, 'lasts 35ms'],
    [{ durationMs: 10, start: 200 }, 'earlier --start'],
    [{ durationMs: 10, everyMs: 0.1 }, 'longer --every'],
    [{ durationMs: 0.001 }, '--windows'],
  ])('refuse %j', (choice, words) => {
    expect(() => windowStarts(stretches, choice)).toThrow(words);
  });
});
