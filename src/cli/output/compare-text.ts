import { methodName } from '../../analytics/compare/methods.js';
import type { Comparison, Estimate, MethodResult } from '../../analytics/compare/types.js';
import { LATER, MARKOUT_COLUMNS, markoutNote, markoutRows } from '../../analytics/report/markout-words.js';
import { pooled } from '../../analytics/report/markouts.js';
import { showsStep } from '../../domain/summary.js';
import { formatDuration } from '../../domain/units.js';
import { bps, indented, percent, sections, toSecond, warningLines, wrapped } from './prose.js';
import { table } from './terminal.js';

const MOST_DECIMALS = 4;
const FUNDING_COLUMNS = [
  ['Funding', 'fundingBps'],
  ['Step', 'settlementStepBps'],
  ['Both', 'netFundingBps'],
] as const;

const numberTable = (rows: readonly (readonly string[])[]) =>
  indented(table(rows, (rows[0] ?? []).map((_, column) => column).slice(1)));

/** With as many decimals as the margin needs: a difference in funding may be a thousandth of a basis point. */
function withMargin({ mean, high }: Estimate): string {
  const margin = high === null ? 0 : high - mean;
  const scale = margin || Math.abs(mean);
  if (Math.max(margin, Math.abs(mean)) < 10 ** -MOST_DECIMALS / 2) return '0';
  const decimals = Math.max(2, Math.min(MOST_DECIMALS, -Math.floor(Math.log10(scale))));
  return `${mean > 0 ? '+' : ''}${mean.toFixed(decimals)}${high === null ? '' : ` ±${margin.toFixed(decimals)}`}`;
}

const excludesZero = ({ low, high }: Estimate) => low !== null && high !== null && (low > 0 || high < 0);

function difference(estimate: Estimate | null): string {
  const text = estimate === null ? '' : withMargin(estimate);
  return text + (estimate !== null && text !== '0' && excludesZero(estimate) ? '*' : ' ');
}

function heading({ size, sizeUnit, symbol, durationMs, windows, start, end, urgency }: Comparison): string {
  const count = windows === 1 ? 'one window' : `${windows} windows`;
  return wrapped(
    `Closing ${size} ${sizeUnit} on ${symbol} in ${formatDuration(durationMs)} at ${urgency} urgency, long and short, ` +
      `in ${count} from ${toSecond(start)} to ${toSecond(end)}. Fills are simulated.`,
  );
}

const hasSteps = (results: readonly MethodResult[]) =>
  results.some(({ windows }) => windows.some(({ long, short }) => showsStep(long) || showsStep(short)));

function costs(results: readonly MethodResult[]): string {
  const unfinished = results.some(({ cost }) => cost.unfinishedBps.mean > 0);
  const columns = [
    ['Fees', 'feesBps'],
    ['Funding', 'fundingBps'],
    ...(hasSteps(results) ? ([['Step', 'settlementStepBps']] as const) : []),
    ['Spread', 'spreadBps'],
    ['Impact', 'impactBps'],
    ['Timing', 'timingBps'],
    ...(unfinished ? ([['Left', 'unfinishedBps']] as const) : []),
    ['Total', 'totalBps'],
  ] as const;
  const rows = results.map((result) => [methodName(result), ...columns.map(([, part]) => bps(result.cost[part].mean))]);
  const left = "Left is a charge for what was not closed: the taker fee, the slippage limit and the model's impact.";
  return [
    'Mean cost in basis points, long and short averaged (positive is paid)',
    numberTable([['', ...columns.map(([label]) => label)], ...rows]),
    ...(hasSteps(results) ? ["  Step is the price's move at funding settlements. It is counted in timing."] : []),
    ...(unfinished ? [wrapped(left, '  ')] : []),
  ].join('\n');
}

function conduct(results: readonly MethodResult[]): string {
  const rows = results.map((result) => [
    methodName(result),
    result.riskBps === null ? 'unknown' : `±${bps(result.riskBps)}`,
    percent(result.makerShare),
    `${result.completedRuns} of ${result.runs}`,
    // Rounded down, so that only all of it reads as 100%.
    `${Math.floor(result.closedShare * 1_000) / 10}%`,
  ]);
  const header = ['', 'Risk', 'As maker', 'Finished', 'Size closed'];
  return `Single runs (risk is one standard deviation of a run's total, in basis points)\n${numberTable([header, ...rows])}`;
}

function markouts(results: readonly MethodResult[]): string {
  const rows = results.flatMap((result) =>
    markoutRows(result.markouts, bps).map((row, at) => [at === 0 ? methodName(result) : '', ...row]),
  );
  if (rows.length === 0) return '';
  return [
    `Markouts: fills against the mid ${LATER}, in basis points (positive is paid)`,
    numberTable([['', 'Fills', ...MARKOUT_COLUMNS], ...rows]),
    wrapped(markoutNote(pooled(results.map((result) => result.markouts))), '  '),
  ].join('\n');
}

function differences([baseline, ...others]: readonly MethodResult[]): string {
  if (baseline === undefined || others.length === 0) return '';
  const tableOf = (columns: readonly (readonly [string, keyof NonNullable<MethodResult['difference']>])[]) =>
    numberTable([
      ['', ...columns.map(([label]) => `${label} `)],
      ...others.map((result) => [
        methodName(result),
        ...columns.map(([, part]) => difference(result.difference?.[part] ?? null)),
      ]),
    ]);
  const stepped = hasSteps([baseline, ...others]);
  const hasIntervals = baseline.cost.totalBps.high !== null;
  return [
    `Difference from ${methodName(baseline)} in the same windows (negative is better)`,
    tableOf([
      ['Total', 'totalBps'],
      ['Before timing', 'beforeTimingBps'],
      ...(baseline.riskBps === null ? [] : ([['Risk', 'riskBps']] as const)),
    ]),
    '',
    tableOf([['Fees', 'feesBps'], ...(stepped ? [] : ([['Funding', 'fundingBps']] as const)), ['Impact', 'impactBps']]),
    ...(stepped
      ? ['', tableOf(FUNDING_COLUMNS), '  Before timing leaves out the step, so judge a saving in funding by Both.']
      : []),
    ...(hasIntervals ? ['  ± is a 95% confidence interval, and * marks one that excludes zero.'] : []),
    ...(others.some(({ tactic }) => tactic !== baseline.tactic)
      ? ['  Adverse selection shows in timing, so judge tactics by the total.']
      : []),
  ].join('\n');
}

export function compareText(comparison: Comparison): string {
  const { results, warnings } = comparison;
  return sections([
    heading(comparison),
    costs(results),
    conduct(results),
    markouts(results),
    differences(results),
    warningLines(warnings),
  ]);
}
