import { Decimal } from './decimal.js';
import type { HedgeHeader, RunHeader } from './journal.js';

/** The amount of the hedge that goes with `size` of the perp. */
export const hedgeFor = (size: Decimal | string, { size: hedgeSize, forSize }: HedgeHeader): Decimal =>
  new Decimal(size).times(hedgeSize).div(forSize).toDecimalPlaces(18);

/** The amount of the perp that goes with `amount` of the hedge. */
export const perpFor = (amount: Decimal, { size, forSize }: HedgeHeader): Decimal =>
  // Coarser than `hedgeFor`, whose rounding would otherwise leave an exact fit a hair short of a lot.
  amount.times(forSize).div(size).toDecimalPlaces(14).toSignificantDigits(15);

/** The perp's price less the hedge's, in basis points of the hedge's. */
export const gapBps = (perp: number, hedge: number): number => (perp / hedge - 1) * 10_000;

/** Says so if the gap is worse than its limit for a run that closes a long perp (1) or a short one (-1). */
export function gapBeyondLimit(gap: number, limitBps: number | undefined, direction: number): string | undefined {
  if (limitBps === undefined || !(direction * (gap - limitBps) < 0)) return undefined;
  return `The gap is ${gap.toFixed(1)} bp, worse than the limit of ${limitBps}`;
}

/** The hedge leg as a run of its own, which only crosses. It rests no order, so it needs no dead-man switch. */
export function headerOfHedge(pair: RunHeader, hedge: HedgeHeader): RunHeader {
  const { settings } = pair;
  const size = hedgeFor(pair.size, hedge).toString();
  const { maxOrderSize = size } = settings.guards;
  const guards = { ...settings.guards, maxOrderSize, limitPrice: undefined, deadManMs: undefined };
  const { venue, account, instrument, traits, initialPosition, arrivalPrice, entryPrice, clientIdPrefix } = hedge;
  return {
    ...pair,
    ...{ venue, account, instrument, traits, initialPosition, arrivalPrice, entryPrice, clientIdPrefix, size },
    hedge: undefined,
    settings: { ...settings, guards, strategy: 'twap', tactic: 'taker', model: {}, ownRules: undefined },
  };
}
