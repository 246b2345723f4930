import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { readFills, readReport } from '../../src/analytics/report/read-report.js';
import { playPair } from '../faults/pair-world.js';
import { unwind, unwindJson } from '../support/cli.js';
import { at, calibration, newStore, status, storeRun, trade, viewOf } from './journals.js';
import { bought, CLOSED_PAIR, ofHedge, PAIR, pairTick } from './pair-journals.js';

const wordsOf = ({ explanation: { headline, details } }) => [headline, ...details].join(' ');

describe('the view of a pair', () => {
  it("follows both legs and the gap, and does not count the market's move as a cost", () => {
    const { samples, hedge, benchmarks } = viewOf(
      [...pairTick(0), ...pairTick(1, { mid: 1260 }, { mid: 1250 }), ...pairTick(2)],
      PAIR,
    );
    expect(samples).toMatchObject([
      { mid: 1010, hedgeMid: 1000, gapBps: 100, costBps: 0, hedgeRemaining: 10 },
      { mid: 1260, hedgeMid: 1250, gapBps: 80, costBps: expect.closeTo(0) },
      { gapBps: 100 },
    ]);
    expect([benchmarks.twap.price, hedge.benchmarks.twap.price]).toEqual([
      expect.closeTo(3280 / 3),
      expect.closeTo(3250 / 3),
    ]);
  });

  it.each([700, 701, 702, 703])('keeps an imbalance that came and went within second %i of a long run', (when) => {
    const brief = [...bought(when + 0.2, '1.5'), ...ofHedge(trade(when + 0.4, '1.5', '1000'))];
    const records = Array.from({ length: 2100 }, (_, second) => [
      ...pairTick(second),
      ...(second === when ? brief : []),
    ]);
    const { samples, peakImbalance } = viewOf(records.flat(), PAIR);
    expect(samples.length).toBeLessThanOrEqual(501);
    expect(samples.filter((sample) => sample.peakImbalance !== 0)).toMatchObject([
      { peakImbalance: 1.5, imbalance: 0 },
    ]);
    expect(peakImbalance).toBe('1.5');
  });
});

describe('the words on a pair', () => {
  const hurried = { rate: 0.02, wanted: 9.98 };

  it('give the gap as the risk, and say what is not yet hedged', () => {
    const words = wordsOf(viewOf([calibration(), ...pairTick(0, hurried), ...bought(0.5, '2')], PAIR));
    expect(words).toContain('to cut the risk that the gap moves');
    expect(words).toContain('matched by selling X/USD');
    expect(words).toContain('the hedge is 2 X behind the perp, which leaves you long by that much; the limit is 5 X');
  });

  it("count the hedge's orders and its rest once the process is gone", () => {
    const records = [
      ...pairTick(0),
      ...bought(1, '10'),
      ...ofHedge([...trade(2, '7', '1000'), trade(3, '3', '1000')[0]]),
    ];
    const words = wordsOf(viewOf(records, { ...PAIR, mode: 'live', venue: { id: 'bybit' } }, false));
    expect(words).toMatch(/7 X was sold, and it stands at 5\..*3 X behind.*long.*1 order may still.*unwind resume/);
  });

  it('say that a spot hedge which is ahead leaves the trader short', () => {
    const words = wordsOf(viewOf([...pairTick(0), ...ofHedge(trade(2, '1', '1000')), status(3, 'halted')], PAIR));
    expect(words).toContain('1 X ahead of the perp, which leaves you short');
  });

  it('lean, like the forecast, on what two perpetuals pay together', () => {
    const perps = { ...PAIR, hedge: { ...PAIR.hedge, instrument: { ...PAIR.hedge.instrument, spot: undefined } } };
    const funding = (fundingRate) => ({ fundingRate, nextSettlement: at(500) });
    const viewAt = (hedgeRate) =>
      viewOf(
        [calibration({ inventoryPenalty: 0 }), ...pairTick(0, { ...hurried, ...funding(-0.001) }, funding(hedgeRate))],
        perps,
      );
    const leftAtSettlement = ({ forecast }) => forecast.find(({ time }) => time === at(500)).remaining;
    const [cancelling, adding] = [viewAt(-0.001), viewAt(0.001)];
    expect(cancelling.explanation.headline).not.toContain('funding');
    expect(wordsOf(cancelling)).toContain('The perp pays 10 bp of funding in 8m20s and the hedge earns 10 bp');
    expect(leftAtSettlement(cancelling)).toBeCloseTo(5, 1);
    expect(adding.explanation.headline).toMatch(/because the perp pays 10 bp.* and the hedge pays 10 bp/);
    expect(leftAtSettlement(adding)).toBeLessThan(4);
  });
});

describe('the report of a pair', () => {
  it('gives the cost of each leg and of both, and every fill under its own market', async () => {
    const store = newStore();
    const runId = storeRun(store, [...CLOSED_PAIR, status(7, 'completed')], PAIR);
    const command = ['report', runId, '--data-dir', store.directory];
    const file = join(store.directory, 'fills.csv');
    const { stdout } = await unwind([...command, '--csv', file]);
    expect(stdout).toMatch(/Total +20\.79 +-6\.00 +14\.85 +15\.00 USD/);
    expect(stdout).toContain('peaked at 4 X, against a limit of 5');
    expect(stdout).toMatch(/Our hedge fills.*\n.*\n +Arrival mid +1000 +-10\.00 +-6\.00/);
    expect(parse(readFileSync(file), { columns: true }).slice(0, 2)).toMatchObject([
      { pair_leg: 'perp', symbol: 'X/USD:USD', side: 'buy', price: '1012' },
      { pair_leg: 'hedge', symbol: 'X/USD', side: 'sell', price: '1001' },
    ]);
    const { json } = await unwindJson(command);
    expect(json).toMatchObject({ peakImbalance: '4', hedgeBenchmarks: { arrival: { totalBps: expect.closeTo(-6) } } });
  });

  it.each([1, 2, 3, 4])('lists the fills that the venue made in fault story %i', async (seed) => {
    const { header, records, fills: atVenue, state } = playPair(seed);
    const store = newStore();
    const { journal, release } = store.create({ ...header, runId: '20250101-070000-000aaaaaa' }, 'committed');
    journal.append(records);
    release();
    const fills = await readFills(store, journal.header.runId);
    const { view, fillsCsv } = await readReport(store, journal.header.runId);
    const onLeg = (leg) => fills.filter(({ pairLeg }) => pairLeg === leg);
    expect(atVenue.map(({ tradeId }) => tradeId)).toEqual(
      expect.arrayContaining(onLeg('perp').map(({ tradeId }) => tradeId)),
    );
    expect([onLeg('perp').length, onLeg('hedge').length]).toEqual(state.legs.map(({ ledger }) => ledger.fills));
    expect(parse(fillsCsv, { columns: true }).map((row) => row.pair_leg)).toEqual(fills.map(({ pairLeg }) => pairLeg));
    const drawn = Math.max(...view.samples.map(({ peakImbalance }) => Math.abs(peakImbalance)));
    expect(drawn).toBeCloseTo(Math.abs(Number(view.peakImbalance)), 6);
  });
});
