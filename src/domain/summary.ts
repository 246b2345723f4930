import type { ByParameter } from './calibration.js';
import { Decimal } from './decimal.js';
import type { Hold, RunMode, RunStatus } from './journal.js';

/** Against the arrival mid, in basis points of the arrival notional being closed. Positive means paid. */
export interface Cost {
  readonly totalBps: number;
  readonly feesBps: number;
  readonly fundingBps: number;
  readonly spreadBps: number;
  readonly impactBps: number;
  readonly timingBps: number;
}

export function mapCost(part: (name: keyof Cost) => number): Cost {
  return {
    totalBps: part('totalBps'),
    feesBps: part('feesBps'),
    fundingBps: part('fundingBps'),
    spreadBps: part('spreadBps'),
    impactBps: part('impactBps'),
    timingBps: part('timingBps'),
  };
}

/** Of a pair, in basis points of the perp's value. `weight` is the hedge's value over the perp's. */
export const costOfBoth = (perp: Cost, hedge: Cost, weight: number): Cost =>
  mapCost((name) => perp[name] + weight * hedge[name]);

/** What `--json` prints for a run. */
export interface RunSummary {
  readonly runId: string;
  readonly status: RunStatus;
  /** Why the run did not complete. */
  readonly reason?: string;
  /** The guard that is keeping a running run's orders back. */
  readonly heldBy?: Hold;
  /** Until the run begins. With `durationMs`, the deadline will be that long after it does. */
  readonly waitingFor?: {
    readonly at?: string;
    readonly above?: string;
    readonly below?: string;
    readonly durationMs?: number;
  };
  readonly mode: RunMode;
  readonly job?: string;
  readonly venue?: string;
  readonly symbol: string;
  readonly sizeUnit: string;
  readonly strategy: string;
  readonly tactic: string;
  /** In force now. Absent from what earlier releases stored. */
  readonly urgency?: string;
  readonly limitPrice?: string;
  readonly amendments?: readonly { readonly time: string; readonly description: string }[];
  readonly start: string;
  readonly deadline: string;
  /** When the run ended, or was last heard from. */
  readonly end: string;
  /** Only in a list of runs: the journal is too long to read for it, and holds more than these figures, which are as of `end`. */
  readonly partial?: true;
  readonly initialPosition: string;
  readonly targetPosition: string;
  readonly finalPosition: string;
  /** Closed by our orders, and still to close. */
  readonly closed: string;
  readonly remaining: string;
  /** The net change in the position that our orders did not make. */
  readonly externalChange: string;
  readonly arrivalPrice: string;
  /** Null until something has filled. */
  readonly averagePrice: string | null;
  readonly orders: number;
  readonly fills: number;
  readonly makerShare: number;
  /** Client ids of orders that may still be on the venue. */
  readonly openOrders: readonly string[];
  readonly warnings: readonly string[];
  readonly cost: Cost;
  /** Within `cost.timingBps`, and so no sixth part: the price's step at funding settlements, on the size still held. */
  readonly settlementStepBps: number;
  /** In the settlement currency. `funding` is on the whole position, including any part that is kept. */
  readonly paid: {
    readonly currency: string;
    readonly fees: string;
    readonly funding: string;
    readonly total: string;
    /** Which amounts, and so the total, are estimates. Absent when all are exact. */
    readonly estimated?: readonly ('fees' | 'funding')[];
    /** Exactly what was charged in other currencies. `fees` holds an estimate of its worth. */
    readonly otherFees?: readonly { readonly currency: string; readonly amount: string }[];
  };
  /** On what the run closed, in the settlement currency, where the venue gave the position's entry price. */
  readonly realized?: {
    readonly entryPrice: string;
    readonly profit: string;
    /** Less the run's fees and funding. Those from before the run are not known. */
    readonly afterCosts: string;
  };
  /** Set for a hedged pair. `cost` and `paid` are then of both legs, and the sizes and prices above of the perp. */
  readonly pair?: PairSummary;
  /** The model as last calibrated. A null value is infinite. */
  readonly model?: ByParameter<{ readonly value: number | null; readonly source: string }>;
}

type LegCosts = Pick<RunSummary, 'cost' | 'paid' | 'realized'>;
type LegSizes = 'initialPosition' | 'targetPosition' | 'finalPosition' | 'closed' | 'remaining' | 'externalChange';

export interface PairSummary {
  /** Each leg's cost is against its own arrival mid. The market's move is in both, and cancels in the total. */
  readonly perp: LegCosts;
  readonly hedge: LegCosts &
    Pick<RunSummary, LegSizes | 'venue' | 'symbol' | 'arrivalPrice' | 'averagePrice' | 'orders' | 'fills'> & {
      readonly spot: boolean;
      /** Taken from the coin's balance as fees, on top of `closed`. */
      readonly coinFees: string;
    };
  /** The perp's price less the hedge's, in basis points of the hedge's. */
  readonly arrivalGapBps: number;
  /** Between the two legs' average prices. Null until both have filled. */
  readonly averageGapBps: number | null;
  readonly limitBasisBps?: number;
  /** How much more of the hedge must be closed to match what is closed of the perp. Negative if the hedge is ahead. */
  readonly imbalance: string;
  readonly maxImbalance: string;
}

/** On either leg. */
export const hasSizeLeft = ({ remaining, pair }: RunSummary): boolean =>
  Number(remaining) > 0 || Number(pair?.hedge.remaining) > 0;

/** A sentence to follow another, so it begins with a space. Empty if the legs match, or there is only one. */
export function imbalanceNote(imbalance: Decimal | string | undefined, sizeUnit: string): string {
  const amount = new Decimal(imbalance ?? 0).toSignificantDigits(8);
  if (amount.isZero()) return '';
  const [ahead, behind] = amount.isPositive() ? ['perp', 'hedge'] : ['hedge', 'perp'];
  return ` ${amount.abs()} ${sizeUnit} more of the ${ahead} is closed than of the ${behind}.`;
}

/** A line for a pair, and none for a single position. */
export function hedgeStanding({ pair, sizeUnit }: RunSummary): string[] {
  if (pair === undefined) return [];
  const { symbol, closed, remaining, finalPosition } = pair.hedge;
  return [
    `Of the hedge ${symbol}, ${closed} closed and ${remaining} left; it stands at ${finalPosition}.${imbalanceNote(pair.imbalance, sizeUnit)}`,
  ];
}

/** Whether the settlement step would show at two decimals. */
export const showsStep = ({ settlementStepBps }: Pick<RunSummary, 'settlementStepBps'>): boolean =>
  Math.abs(settlementStepBps) >= 0.005;

/** What to say beside an amount that is not exact. Empty if it is. */
export function estimateNote({ estimated, otherFees }: RunSummary['paid'], part: 'fees' | 'funding'): string {
  if (!estimated?.includes(part)) return '';
  const charged = part === 'fees' && otherFees?.map(({ amount, currency }) => `${amount} ${currency}`).join(' and ');
  return charged ? `an estimate: the venue charged ${charged}` : 'an estimate';
}

export function describeWait({ at, above, below }: NonNullable<RunSummary['waitingFor']>): string {
  const prices = [above && `${above} or above`, below && `${below} or below`].filter(Boolean).join(', or ');
  return [at, prices && `a price of ${prices}`].filter(Boolean).join(' and then ') || 'a trusted price';
}

/** A run that waits for a price has no deadline yet. */
export const isPastDeadline = ({ deadline, waitingFor }: RunSummary, now: number): boolean =>
  waitingFor?.durationMs === undefined && now >= Date.parse(deadline);

/** The status, and the guard that is holding the run if one is. */
export const describeStatus = ({ status, heldBy }: Pick<RunSummary, 'status' | 'heldBy'>): string =>
  heldBy === undefined ? status : `held (${heldBy.guard})`;
