import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fillCsvLine } from '../../src/analytics/report/fills-csv.js';
import { readReport } from '../../src/analytics/report/read-report.js';
import { scratchDir, unwind, unwindJson } from '../support/cli.js';
import { calibration, decision, header, newStore, openRun, storeRun, trade } from './journals.js';

describe('unwind report', () => {
  it("repeats a finished run's summary, adds benchmarks, and writes fills that add up to it", async () => {
    const home = scratchDir();
    const run = await unwindJson(['paper', '--duration', '1m', '--position', '2'], { home });
    const { code, json } = await unwindJson(['report', 'last', '--csv', 'fills.csv'], { home });
    const { benchmarks, markouts, ...summary } = json;
    expect(code).toBe(0);
    expect(summary).toEqual(run.json);
    expect(markouts.taker.size + markouts.unvaluedSize).toBeCloseTo(2, 9);
    expect(benchmarks.arrival.totalBps).toBeCloseTo(run.json.cost.totalBps, 6);
    const fills = parse(readFileSync(join(home, 'fills.csv')), { columns: true });
    const sum = (of) => fills.reduce((total, fill) => total + of(fill), 0);
    expect(fills).toHaveLength(run.json.fills);
    expect(sum(({ size }) => Number(size))).toBeCloseTo(2, 9);
    expect(sum(({ size, price }) => size * price) / 2).toBeCloseTo(Number(run.json.averagePrice), 5);
    expect(sum(({ fee }) => Number(fee))).toBeCloseTo(Number(run.json.paid.fees), 9);
  });

  it('reports a run that is going, and the same run once its process is gone', async () => {
    const store = newStore();
    const run = openRun(store, [calibration(), decision(0, { mid: 1010 }), ...trade(1, '4', '999')]);
    const report = () => unwind(['report', run.runId, '--data-dir', store.directory]);
    const { stdout } = await report();
    expect(stdout).toContain('is running');
    expect(stdout).toMatch(/Arrival mid +1000 +10\.00 +10\.00/);
    expect(stdout).toMatch(/Market TWAP +1010 +108\.91/);
    expect(stdout).toMatch(/Market VWAP.*no volume/);
    expect(stdout).toMatch(/Cost of speed \(k\) +10\.00 bp at an even pace +the source of\s+temporaryImpact/);
    run.release();
    expect((await report()).stdout).toContain('interrupted');
  });

  it('names the run whose journal makes no sense', async () => {
    const store = newStore();
    const runId = storeRun(store, trade(1, '4', '999').slice(1));
    await expect(readReport(store, runId)).rejects.toMatchObject({
      name: 'InputError',
      message: expect.stringContaining(runId),
    });
  });

  it('refuses a file that it cannot write or must not, and prints no report', async () => {
    const store = newStore();
    const runId = storeRun(store, [decision(0)]);
    const cases = [
      [['--html', 'missing/run.html'], 'missing/run.html'],
      [['--html', 'same', '--csv', './same'], 'a file of its own'],
      [['--csv', join(store.directory, 'runs', `${runId}.sqlite`)], 'among the journals'],
    ];
    for (const [flags, words] of cases) {
      const result = await unwind(['report', runId, '--data-dir', store.directory, ...flags]);
      expect(result).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(words) });
    }
  });
});

describe('the fills CSV', () => {
  const lineOf = (job, fill = {}) => fillCsvLine(header({ job }), trade(1, '1', '1000', fill)[1]);

  it.each(['=1+1', '+1', '-1+1', '@SUM(A1)', '\t=1', '  =1', '＝1'])('keeps %j as text', (formula) => {
    const [cells] = parse(lineOf(formula, { tradeId: formula }));
    expect(cells[2]).toMatch(/^'/);
    expect(cells[2].replaceAll("'", '')).toBe(formula);
    expect(cells[15]).toBe(cells[2]);
  });

  it('keeps a rebate a number, and markup and quotes as they are', () => {
    const [cells] = parse(lineOf('<b>"a", b</b>', { fee: '-0.25' }));
    expect([cells[2], cells[10]]).toEqual(['<b>"a", b</b>', '-0.25']);
  });

  it('starts no cell with a formula, whichever separator a spreadsheet splits on', () => {
    const text = fc.string({ unit: fc.constantFrom(...'=+-@,;\t\r\n" a1'), maxLength: 8 });
    const property = fc.property(text, (job) => {
      const rows = parse(lineOf(job), { record_delimiter: '\r\n' });
      expect(rows).toHaveLength(1);
      expect(rows[0]).toHaveLength(20);
      expect(rows[0][2].replaceAll("'", '')).toBe(job);
      for (const piece of rows[0][2].split(/[;\t\r\n]/)) expect(piece).not.toMatch(/^ *[=+\-@]/);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});
