import { estimateMean, meanOf } from '../../src/analytics/compare/student.js';
import type { Comparison, MethodResult, RunOutcome } from '../../src/analytics/compare/types.js';
import { ADA_BARS, BTC_BARS, bars, type Case, commands, finished, runsOf, unwind } from './command.js';
import { fixed, markdown, withMargin } from './markdown.js';

const ADA_GUARDED: Case = { ...ADA_BARS, name: 'ADA, 25 bp limit', flags: ['--max-slippage-bps', '25'] };

const BAR_CASES = [bars('BTC, 30 days', 'binance_BTCUSDT_1m_2025-may-june', 25), BTC_BARS, ADA_BARS, ADA_GUARDED];
/** Eight windows of nine hours: three days, in which the start falls once at each hour of the funding interval. */
const WINDOWS_PER_BLOCK = 8;
const AGAINST_ALMGREN_CHRISS = ['--strategy', 'funding-aware,optimal', '--baseline', 'almgren-chriss'];

/** The result of each window less the baseline's, long and short averaged. */
function windowDifferences(result: MethodResult, baseline: MethodResult, part: keyof RunOutcome['cost']): number[] {
  const paired = ({ windows }: MethodResult) =>
    windows.map(({ long, short }) => (long.cost[part] + short.cost[part]) / 2);
  const base = paired(baseline);
  return paired(result).map((value, window) => value - (base[window] as number));
}

function blockMeans(values: readonly number[]): number[] {
  const blocks = Math.floor(values.length / WINDOWS_PER_BLOCK);
  return Array.from({ length: blocks }, (_, at) =>
    meanOf(values.slice(at * WINDOWS_PER_BLOCK, (at + 1) * WINDOWS_PER_BLOCK)),
  );
}

export function funding(): string {
  const levels = [];
  const differences = [];
  for (const given of BAR_CASES) {
    const { results, windows } = unwind<Comparison>('compare', given, AGAINST_ALMGREN_CHRISS);
    const [baseline, ...others] = results as [MethodResult, ...MethodResult[]];
    levels.push([
      given.name,
      given.size.toLocaleString('en-US'),
      String(windows),
      fixed(meanOf(runsOf(baseline).map(({ cost }) => Math.abs(cost.fundingBps)))),
      fixed(baseline.cost.totalBps.mean),
      fixed(baseline.riskBps ?? Number.NaN, 1),
      finished(results.flatMap(runsOf)),
    ]);
    for (const result of others) {
      const { difference } = result;
      if (!difference?.riskBps) throw new Error(`${given.name} has too few windows.`);
      differences.push([
        `${given.name}: \`${result.strategy}\``,
        withMargin(difference.fundingBps, 4),
        withMargin(estimateMean(blockMeans(windowDifferences(result, baseline, 'fundingBps'))), 4),
        withMargin(difference.impactBps, 4),
        withMargin(difference.beforeTimingBps, 4),
        withMargin(difference.totalBps),
        withMargin(difference.riskBps),
      ]);
    }
  }
  return [
    markdown(
      ['`almgren-chriss`', 'Size', 'Windows', 'Funding paid or received', 'Total', 'Risk', 'Runs flat, all three'],
      levels,
    ),
    markdown(
      ['Less `almgren-chriss`', 'Funding', 'Funding, by 3-day blocks', 'Impact', 'Net before timing', 'Total', 'Risk'],
      differences,
    ),
    commands(BAR_CASES, AGAINST_ALMGREN_CHRISS),
  ].join('\n\n');
}
