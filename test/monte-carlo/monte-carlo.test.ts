import { stripVTControlCharacters } from 'node:util';
import { describe, expect, it, vi } from 'vitest';
import { ForecastTable } from '../../src/analytics/monte-carlo/forecast-table.js';
import { monteCarlo } from '../../src/analytics/monte-carlo/index.js';
import { PAPER_PAYOFFS, PAPER_SETTINGS } from '../../src/analytics/monte-carlo/paper-settings.js';
import { progressBar } from '../../src/cli/output/progress-bar.js';
import { Random } from '../../src/domain/random.js';
import { expectedPayoff } from '../../strategies/forecast.js';
import { kernelWithFunding } from '../../strategies/kernel.js';

const run = (changes, rest = {}) =>
  monteCarlo({
    ...PAPER_SETTINGS,
    model: { ...PAPER_SETTINGS.model, ...changes },
    strategies: ['twap'],
    paths: 4_000,
    steps: 50,
    seed: 1,
    ...rest,
  });

/** k q²/T, b q²/2, (bβ + φ) q² T/3 and β (p − bq − s) q T/2 at the paper's settings. */
const TWAP_SCORE = -(10 + 5 + 100 / 3 + 0);

describe('the Monte Carlo', () => {
  it('scores TWAP in a still market as arithmetic does', () => {
    const [twap] = run({ spotVolatility: 0, perpVolatility: 0 }, { start: { inventory: 10, perp: 102, spot: 100 } });
    expect(twap.score.mean).toBeCloseTo(TWAP_SCORE - 25, 9);
    expect(twap.scoreDeviation).toBeCloseTo(0, 9);
    // A = 2q + 5 runs from 25 down to 5.
    expect(twap.squaredImbalance.mean).toBeCloseTo((25 ** 3 - 5 ** 3) / 3 / 20, 9);
    expect(twap.inventory.map(({ p50 }) => Math.round(p50))).toEqual([10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0]);
  });

  it("gives TWAP's price risk as ηq√(T/3)", () => {
    const [twap] = run({ fundingSensitivity: 0, perpVolatility: 2 });
    expect(twap.scoreDeviation / (20 / Math.sqrt(3))).toBeCloseTo(1, 1);
  });

  it('has intervals that cover the true mean 95% of the time, even with ten paths', () => {
    let covered = 0;
    for (let seed = 0; seed < 2_000; seed++) {
      const [{ score }] = run({}, { paths: 10, steps: 4, seed });
      if (score.low < TWAP_SCORE && TWAP_SCORE < score.high) covered++;
    }
    expect(Math.abs(covered / 2_000 - 0.95)).toBeLessThan(0.015);
  });

  it('gives the percentiles of a normal inventory', () => {
    // Over two steps, the only random trade is lean × the gap's move in the first half.
    const [{ inventory }] = run(
      { permanentImpact: 0, inventoryPenalty: 0, terminalPenalty: 0.1 },
      { strategies: ['optimal'], steps: 2, paths: 20_000 },
    );
    const { p5, p50, p95, mean } = inventory[2];
    const lean = (25 * (0.5 ** 2 / 2)) / (1 + 0.5);
    expect((p95 - p5) / (2 * 1.645 * lean * Math.sqrt(1.4 / 2))).toBeCloseTo(1, 1);
    expect(p50).toBeCloseTo(mean, 1);
  });

  it('shows every strategy the same markets, whoever else is in the run', () => {
    const [alone] = run({}, { strategies: ['optimal'] });
    const [twap, optimal] = run({}, { strategies: ['twap', 'optimal'] });
    expect(optimal.score).toEqual(alone.score);
    expect(optimal.difference.mean).toBeCloseTo(optimal.score.mean - twap.score.mean, 9);
    expect(run({}, { strategies: ['optimal'], seed: 2 })[0].score).not.toEqual(alone.score);
  });

  it('keeps funding-aware between zero and its start, and ahead of ignoring funding', () => {
    const strategies = ['almgren-chriss', 'funding-aware'];
    const [, aware] = run({ terminalPenalty: Infinity, permanentImpact: 0 }, { strategies, paths: 500 });
    expect(aware.difference.low).toBeGreaterThan(0);
    expect(Math.min(...aware.inventory.map(({ p5 }) => p5))).toBe(0);
    expect(Math.max(...aware.inventory.map(({ p95 }) => p95))).toBe(10);
  });
});

it.each([
  [PAPER_PAYOFFS.logistic, {}],
  [PAPER_PAYOFFS.quadratic, { terminalPenalty: Infinity }],
  [{ kind: 'put', strike: 100.3 }, { temporaryImpact: 1e-5 }],
])('the forecast table for %j agrees with quadrature', (payoff, changes) => {
  const model = { ...PAPER_SETTINGS.model, ...changes, payoff };
  const kernel = kernelWithFunding(model);
  const table = new ForecastTable(model, kernel, 100);
  const random = new Random(1);
  for (let trial = 0; trial < 100; trial++) {
    const [left, spot] = [random.uniform() ** 2, 100 + random.normal()];
    expect(Math.abs(table.at(left, spot) - expectedPayoff(model, kernel, left, spot))).toBeLessThan(5e-4);
  }
});

describe('the progress bar', () => {
  function drawn(isTTY) {
    const written = [];
    const stderr = vi.spyOn(process, 'stderr', 'get').mockReturnValue({ isTTY, write: (text) => written.push(text) });
    const bar = progressBar(2_000, 'paths');
    bar.update(2_000);
    bar.close();
    stderr.mockRestore();
    return written.map((text) => stripVTControlCharacters(text));
  }

  it('draws one line on a terminal, and erases it', () => {
    expect(drawn(true)).toEqual([`\r${'█'.repeat(24)} 100% of 2,000 paths`, '\r']);
  });

  it('is silent in a pipe', () => {
    expect(drawn(false)).toEqual([]);
  });
});
