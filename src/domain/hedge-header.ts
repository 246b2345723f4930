import { Decimal } from './decimal.js';
import type { HedgeHeader, RunHeader } from './journal.js';

/** The amount of the hedge that goes with `size` of the perp. */
export const hedgeFor = (size: Decimal | string, { size: hedgeSize, forSize }: HedgeHeader): Decimal =>
  new Decimal(size).times(hedgeSize).div(forSize).toDecimalPlaces(18);

/** The amount of the perp that goes with `amount` of the hedge. */
export const perpFor = (amount: Decimal, { size, forSize }: HedgeHeader): Decimal => amount.times(forSize).div(size);

/** The perp's price less the hedge's, in basis points of the hedge's. */
export const gapBps = (perp: number, hedge: number): number => (perp / hedge - 1) * 10_000;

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
