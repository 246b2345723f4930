import { pooled } from '../report/markouts.js';
import { estimateMean, meanOf } from './student.js';
import type { CostEstimates, Estimate, Method, MethodResult, RunOutcome, WindowOutcome } from './types.js';

type Part = keyof CostEstimates;

const PARTS: readonly Part[] = [
  'totalBps',
  'feesBps',
  'fundingBps',
  'spreadBps',
  'impactBps',
  'timingBps',
  'settlementStepBps',
  'unfinishedBps',
  'beforeTimingBps',
  'netFundingBps',
];

function partOf({ cost, settlementStepBps }: RunOutcome, part: Part): number {
  if (part === 'beforeTimingBps') return cost.totalBps - cost.timingBps;
  if (part === 'settlementStepBps') return settlementStepBps;
  return part === 'netFundingBps' ? cost.fundingBps + settlementStepBps : cost[part];
}

/** The market's move helps one side as much as it hurts the other, so their average is nearly free of it. */
const paired = (windows: readonly WindowOutcome[], part: Part) =>
  windows.map(({ long, short }) => (partOf(long, part) + partOf(short, part)) / 2);

const less = (values: readonly number[], others: readonly number[]) =>
  values.map((value, at) => value - (others[at] as number));

const byPart = (estimate: (part: Part) => Estimate) =>
  Object.fromEntries(PARTS.map((part) => [part, estimate(part)])) as CostEstimates;

/** Each window's share of the variance of a single run: a trader holds one side, and gets no such cancelling. */
function squaredDeviations(windows: readonly WindowOutcome[]): number[] {
  const mean = meanOf(paired(windows, 'totalBps'));
  return windows.map(({ long, short }) => ((long.cost.totalBps - mean) ** 2 + (short.cost.totalBps - mean) ** 2) / 2);
}

const riskOf = (windows: readonly WindowOutcome[]) => Math.sqrt(meanOf(squaredDeviations(windows)));

/** σ − σ₀ is (σ² − σ₀²) / (σ + σ₀), and the difference of variances is a mean over windows, with an interval. */
function addedRisk(windows: readonly WindowOutcome[], baseline: readonly WindowOutcome[], independent: boolean) {
  const scale = riskOf(windows) + riskOf(baseline) || 1;
  const variances = less(squaredDeviations(windows), squaredDeviations(baseline));
  return estimateMean(
    variances.map((variance) => variance / scale),
    independent,
  );
}

/** Sums up one method's windows. `baseline` holds the same windows, and is left out for the baseline itself. */
export function resultOf(
  method: Method,
  windows: readonly WindowOutcome[],
  { baseline, independent }: { baseline?: readonly WindowOutcome[]; independent: boolean },
): MethodResult {
  const runs = windows.flatMap(({ long, short }) => [long, short]);
  const hasRisk = windows.length > 1;
  const difference = baseline && {
    ...byPart((part) => estimateMean(less(paired(windows, part), paired(baseline, part)), independent)),
    riskBps: hasRisk ? addedRisk(windows, baseline, independent) : null,
  };
  return {
    ...method,
    cost: byPart((part) => estimateMean(paired(windows, part), independent)),
    riskBps: hasRisk ? riskOf(windows) : null,
    makerShare: meanOf(runs.map((run) => run.makerShare)),
    markouts: pooled(runs.map((run) => run.markouts)),
    runs: runs.length,
    completedRuns: runs.filter((run) => run.completed).length,
    closedShare: meanOf(runs.map((run) => run.closedShare)),
    difference: difference ?? null,
    windows,
  };
}
