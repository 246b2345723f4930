import type { StrategyName } from '../../../strategies/names.js';
import type { TacticName, Urgency } from '../../domain/settings.js';
import type { Cost, RunSummary } from '../../domain/summary.js';

/** In basis points of the notional being closed. Its `timingBps` is adverse selection plus the settlement step. */
export interface Forecast {
  readonly cost: Cost;
  readonly settlementStepBps: number;
  /** Within `cost.impactBps`: the charge for being a large share of the volume, which no replay shows. */
  readonly crowdingBps: number;
  /** One standard deviation of the total. */
  readonly riskBps: number;
  readonly makerShare: number;
  /** The total if impact is the model's k rather than what the book shows. Without a book it is the total. */
  readonly cautiousTotalBps: number;
}

export interface AtOnceForecast extends Forecast {
  /** What the visible book cannot take. It is priced at the last level shown, so the cost is then a floor. */
  readonly beyondBook: number;
}

export interface DurationForecast extends Forecast {
  readonly durationMs: number;
  /** The size as a share of the usual volume over that time. Null until volume has been measured. */
  readonly volumeShare: number | null;
}

export interface Suggestion extends DurationForecast {
  /** The basis points of cost that this urgency pays to shed one of risk. */
  readonly priceOfRisk: number;
  readonly reason: string;
}

/** What the forecast of resting fills rests on. */
export interface RestingBasis {
  /** The move of the mid against each resting fill. */
  readonly adverseBps: number;
  /** How much of that was measured on ticks. The rest is an estimate from volatility. */
  readonly measuredShare: number;
  /** How much tick data came before the start. */
  readonly ticksMs: number;
}

export interface PlannedSettlement {
  readonly time: string;
  /** A fraction of notional. Longs pay when it is positive. */
  readonly rate: number;
  /** How much of the size is still held then. */
  readonly remaining: number;
  readonly costBps: number;
  /** What the price's step is expected to cost on it: of the other sign, as it gives back some of the payment. */
  readonly stepBps: number;
}

/** The other leg of a hedged pair. The plan's forecasts are then of both legs, and their risk is the gap's. */
export interface PairPlan {
  readonly symbol: string;
  readonly spot: boolean;
  /** Signed. */
  readonly position: string;
  readonly size: string;
  readonly price: number;
  /** The perp's price less the hedge's, in basis points of the hedge's. */
  readonly gapBps: number;
  readonly limitBasisBps?: number;
  readonly maxImbalance: string;
  /** Each leg's part of the expected cost. */
  readonly expected: { readonly perp: Cost; readonly hedge: Cost };
}

/** What `unwind plan --json` prints. */
export interface Plan {
  readonly symbol: string;
  readonly sizeUnit: string;
  readonly strategy: StrategyName;
  readonly tactic: TacticName;
  readonly urgency: Urgency;
  readonly start: string;
  readonly deadline: string;
  readonly durationMs: number;
  /** Signed. */
  readonly position: string;
  readonly size: string;
  readonly price: number;
  /** What the size is worth, in the settlement currency. */
  readonly value: { readonly currency: string; readonly amount: number };
  /** What should remain of the size if the market stands still, from the start to the deadline. */
  readonly schedule: readonly { readonly elapsedMs: number; readonly remaining: number }[];
  /** How far from the schedule the tactic may stray, either way. */
  readonly band: number;
  readonly expected: Forecast;
  readonly takerTwap: Forecast;
  /** Null without a book to walk. */
  readonly atOnce: AtOnceForecast | null;
  /** Null where the feed has given no rate. `published` is false for a rate carried over from the last settlement. */
  readonly funding: {
    readonly rate: number;
    readonly intervalMs: number;
    readonly continuous: boolean;
    readonly published: boolean;
  } | null;
  readonly settlements: readonly PlannedSettlement[];
  readonly durations: readonly DurationForecast[];
  /** Null while the volume is unknown, and for a size that a week is too short for. */
  readonly suggestion: Suggestion | null;
  /** Null if nothing rests. */
  readonly resting: RestingBasis | null;
  readonly model: NonNullable<RunSummary['model']>;
  readonly pair?: PairPlan;
  readonly warnings: readonly string[];
}
