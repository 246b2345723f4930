import type { Exchange } from 'ccxt';
import { Decimal, ZERO } from '../../../src/domain/decimal.js';
import { InputError } from '../../../src/domain/errors.js';
import type { RejectReason } from '../../../src/domain/venue.js';
import { either, type OrderErrors } from '../wire/failures.js';
import type { Holding } from './private-api.js';
import type { Profile } from './profile.js';

/** The account is set up so that a sale could be made on a loan. */
export class CanBorrow extends InputError {
  constructor(
    readonly reason: string,
    readonly fix: string,
  ) {
    super(`${reason} ${fix}`);
  }
}

/** What every spot profile has: no index, mark or funding. */
export const SPOT = { isSpot: true, priceSources: () => [] } as const satisfies Partial<Profile>;

export function keepToSpot(exchange: Exchange): void {
  Object.assign(exchange.has, { fetchCurrencies: false, fetchIndexOHLCV: false, fetchFundingRateHistory: false });
  exchange.options.fetchMarkets = { types: ['spot'] };
}

/** For a venue that counts spot and perpetuals toward the same limits, where the other leg has a connection too. */
export const halfTheQueriesOf =
  (perpetuals: Profile): Profile['budget'] =>
  (exchange) => {
    const budget = perpetuals.budget(exchange);
    return { ...budget, perSecond: budget.perSecond / 2, burst: budget.burst / 2 };
  };

/** The venue's table with spot's own replies added. Reasons keep their order, and new ones go first. */
export function withSpotErrors(known: OrderErrors, spot: Pick<OrderErrors, 'doubtful' | 'refusals'>): OrderErrors {
  const both = (...patterns: (RegExp | undefined)[]) => either(...patterns.filter((each) => each !== undefined));
  const reasons = Object.keys(known.refusals) as RejectReason[];
  const added = Object.entries(spot.refusals).filter(([reason]) => !(reason in known.refusals));
  const joined = reasons.map((reason) => [reason, both(known.refusals[reason], spot.refusals[reason])]);
  return {
    ...known,
    doubtful: both(known.doubtful, spot.doubtful),
    refusals: Object.fromEntries([...added, ...joined]),
  };
}

/** What is free is the least of the `limits` that the venue states, and never more than is owned. */
export const coinsHeld = (owned: Decimal, ...limits: (Decimal | undefined)[]): Holding => ({
  size: owned,
  free: Decimal.max(ZERO, Decimal.min(owned, ...limits.filter((limit) => limit !== undefined))),
});
