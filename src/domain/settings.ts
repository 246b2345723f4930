import type { StrategyName } from '../../strategies/names.js';
import type { Model } from '../../strategies/types.js';
import type { Decimal } from './decimal.js';
import type { FeedTraits } from './feed.js';
import type { Instrument } from './instrument.js';
import type { Worth } from './sizes.js';
import type { When } from './when.js';

export const TACTICS = ['adaptive', 'maker-first', 'taker'] as const;
export type TacticName = (typeof TACTICS)[number];

export const URGENCIES = ['low', 'medium', 'high'] as const;
export type Urgency = (typeof URGENCIES)[number];

export const HALT_AFTER_MS = 30_000;

export interface Guards {
  /** Never sell below this price, or buy above it. */
  readonly limitPrice?: string;
  /** How far past the touch a crossing order may fill. */
  readonly maxSlippageBps: number;
  readonly maxSpreadBps: number;
  /** How far the perp's mid may be from the index, on the side that is against us. */
  readonly maxBasisBps: number;
  /** A larger move within one tick is distrusted until it has lasted. Without it, the limit follows the market. */
  readonly maxJumpBps?: number;
  /** A hard limit on our share of the last minute's volume. Without it, a soft one applies. */
  readonly maxParticipation?: number;
  readonly maxOrderSize?: string;
  readonly maxOrdersPerMinute: number;
  /** How many times faster than planned a run that fell behind may go. */
  readonly maxCatchUp: number;
  /** In a row, before the run halts. */
  readonly maxRejections: number;
  /** How long a refusal, or a journal that cannot be written, must last to halt the run. Default: `HALT_AFTER_MS`. */
  readonly haltAfterMs?: number;
  readonly staleAfterMs: number;
  /** Warn when the mark is within this fraction of the liquidation price. */
  readonly liquidationWarning: number;
  /** Set to have the venue cancel every order of the account if we fall silent for this long. */
  readonly deadManMs?: number;
}

export type ModelOverrides = Partial<Omit<Model, 'horizon'>>;

/** How a run trades, with every default filled in. Plain data: it is stored in the journal. */
export interface RunSettings {
  readonly strategy: StrategyName;
  readonly tactic: TacticName;
  readonly urgency: Urgency;
  readonly tickMs: number;
  /** How long after the deadline the rest may still be swept. */
  readonly sweepMs: number;
  /** How often the venue's position is compared with the ledger when nothing is in doubt. */
  readonly reconcileMs: number;
  /** One way, to the simulated venue. */
  readonly latencyMs: number;
  readonly seed: number;
  readonly guards: Guards;
  readonly model: ModelOverrides;
  /** The trader's own steps and limits for orders. They outlast a change in the venue's, where they still fit. */
  readonly ownRules?: Partial<Record<'lotSize' | 'priceTick' | 'minSize' | 'maxSize' | 'minNotional', string>>;
}

/** A run begins once `at` has come and, if a price is named, the mid is at or beyond either. */
export interface StartCondition {
  readonly at?: number;
  readonly above?: string;
  readonly below?: string;
}

export interface HedgeLimits {
  /** The most by which one leg may be ahead of the other, counting every order that may still fill. In coins. */
  readonly maxImbalance: string;
  /** The worst gap at which the perp trades: its price less the hedge's, in basis points of the hedge's. */
  readonly limitBasisBps?: number;
}

/** The other leg of a pair. */
export interface Hedge extends Partial<HedgeLimits> {
  readonly instrument: Instrument;
  readonly traits: FeedTraits;
  /** Signed. Absent in a simulation, where it is just what is to be closed. */
  readonly position?: Decimal;
  /** Spot only: what no order has locked. */
  readonly free?: Decimal;
  readonly entryPrice?: Decimal;
  /** Absent for as much as is closed of the perp. */
  readonly size?: Decimal;
}

/** What to close, and how. */
export interface Liquidation {
  readonly instrument: Instrument;
  readonly traits: FeedTraits;
  /** Signed. */
  readonly position: Decimal;
  /** Positive, on the lot, and at most the position. */
  readonly size: Decimal;
  readonly durationMs: number;
  readonly settings: RunSettings;
  /** With these, `size` and `durationMs` only stand in until `atArrival` has seen the market. */
  readonly worth?: Worth;
  readonly until?: When | 'funding';
  readonly waitFor?: StartCondition;
  readonly entryPrice?: Decimal;
  readonly hedge?: Hedge;
  /** What the user should be told before it starts. */
  readonly warnings: readonly string[];
}
