import type { FileOptions } from '../../../adapters/files/reading/options.js';
import type { RunConfig } from '../../../config/schema.js';
import type { StrategyName } from '../../../strategies/names.js';
import type { TacticName, Urgency } from '../../domain/settings.js';
import type { Cost } from '../../domain/summary.js';
import type { Markouts } from '../report/view.js';

export interface Method {
  readonly strategy: StrategyName;
  readonly tactic: TacticName;
}

/** Every run of a comparison, as plain data that can be sent to a thread. */
export interface Study {
  readonly paths: readonly string[];
  readonly fileOptions: FileOptions;
  readonly config: RunConfig;
  /** The first is the baseline. */
  readonly methods: readonly Method[];
  /** When each window starts, in order. */
  readonly starts: readonly number[];
}

/** A run's cost, whose total includes `unfinishedBps`: a charge for closing whatever it left. */
export interface ChargedCost extends Cost {
  readonly unfinishedBps: number;
}

export interface RunOutcome {
  readonly cost: ChargedCost;
  readonly settlementStepBps: number;
  readonly makerShare: number;
  readonly markouts: Markouts;
  readonly completed: boolean;
  /** Of the size. */
  readonly closedShare: number;
}

export interface WindowOutcome {
  readonly start: string;
  readonly long: RunOutcome;
  readonly short: RunOutcome;
}

/** A mean over windows with its 95% confidence interval, which is null for one window or overlapping ones. */
export interface Estimate {
  readonly mean: number;
  readonly low: number | null;
  readonly high: number | null;
}

/**
 * `beforeTimingBps` is the total less timing: far less noisy, but blind to adverse selection and the settlement step.
 * `netFundingBps` is funding plus that step: what holding through settlements really cost.
 */
export type CostEstimates = Readonly<
  Record<keyof ChargedCost | 'beforeTimingBps' | 'settlementStepBps' | 'netFundingBps', Estimate>
>;

export interface MethodResult extends Method {
  /** Long and short averaged within each window. */
  readonly cost: CostEstimates;
  /** The standard deviation of a single run's total, taken before that averaging. Null for one window. */
  readonly riskBps: number | null;
  readonly makerShare: number;
  /** Over the fills of all its runs. */
  readonly markouts: Markouts;
  readonly runs: number;
  readonly completedRuns: number;
  readonly closedShare: number;
  /** This method less the baseline, window by window. Null for the baseline itself. */
  readonly difference: (CostEstimates & { readonly riskBps: Estimate | null }) | null;
  readonly windows: readonly WindowOutcome[];
}

/** What `unwind compare --json` prints. */
export interface Comparison {
  readonly symbol: string;
  readonly sizeUnit: string;
  readonly size: string;
  readonly durationMs: number;
  readonly urgency: Urgency;
  readonly seed: number;
  readonly windows: number;
  /** The first window's start and the last one's deadline. */
  readonly start: string;
  readonly end: string;
  /** The baseline comes first. */
  readonly results: readonly MethodResult[];
  readonly warnings: readonly string[];
}
