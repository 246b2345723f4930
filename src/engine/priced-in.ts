import type { SettlementStep } from '../domain/market-events.js';

/** A round trip costs this much in spread and risk, even to a trader who pays no fees. */
const CHEAPEST_ROUND_TRIP = 0.0002;
/** Rates within this factor of each other are taken to draw the same traders. */
const LIKE_RATE_FACTOR = 2;
const FEWEST_SETTLEMENTS = 5;

const clamp = (value: number, low: number, high: number) => Math.max(low, Math.min(high, value));
const percent = (share: number) => `${Math.round(share * 100)}%`;
const inBps = (fraction: number) => `${Number((fraction * 10_000).toPrecision(3))} bp`;

/** Student's t for a 95% interval, to within 1% from four degrees of freedom. */
const studentT = (degrees: number) => 1.96 + 2.4 / degrees + 3 / degrees ** 2;

/**
 * A payment that is worth a round trip draws traders who hold only across it, and their trades put it in the price.
 * None up to half of the round trip, half at the round trip itself, and all from twice it.
 */
const priorShare = (rate: number, roundTrip: number) => clamp((1 + Math.log2(rate / roundTrip)) / 2, 0, 1);

/** Of all that was paid at settlements of a like rate, the share that the price gave back, with its 95% margin. */
function measuredShare(rate: number, steps: readonly SettlementStep[]) {
  const like: { paid: number; back: number }[] = [];
  for (const { rate: settled, before, after } of steps) {
    const paid = Math.abs(settled);
    const isLike = paid <= rate * LIKE_RATE_FACTOR && paid >= rate / LIKE_RATE_FACTOR;
    if (isLike && before && after) like.push({ paid, back: Math.sign(settled) * (after / before - 1) });
  }
  const count = like.length;
  if (count < FEWEST_SETTLEMENTS) return undefined;
  const allPaid = like.reduce((sum, { paid }) => sum + paid, 0);
  const share = like.reduce((sum, { back }) => sum + back, 0) / allPaid;
  const squares = like.reduce((sum, { paid, back }) => sum + (back - share * paid) ** 2, 0);
  return { count, share, margin: (studentT(count - 1) * Math.sqrt((squares * count) / (count - 1))) / allPaid };
}

/**
 * The share of a payment at `rate` that the price should give back. The prior stands until this market's settlements
 * rule it out, and then moves to the nearest share that they allow: leaning on noise would cost impact for nothing.
 */
export function pricedInShare(rate: number, takerFeeBps: number, steps: readonly SettlementStep[]) {
  const size = Math.abs(rate);
  const roundTrip = Math.max(CHEAPEST_ROUND_TRIP, (2 * takerFeeBps) / 10_000);
  const prior = priorShare(size, roundTrip);
  const basis = `a rate of ${inBps(size)} against a round trip of ${inBps(roundTrip)}`;
  const measured = size > 0 ? measuredShare(size, steps) : undefined;
  if (measured === undefined) return { share: prior, source: `prior for ${basis}` };
  const { count, share, margin } = measured;
  const allowed = clamp(clamp(prior, share - margin, share + margin), 0, 1);
  const evidence = `${count} settlements at like rates gave back ${percent(share)} ± ${percent(margin)}`;
  return { share: allowed, source: allowed === prior ? `prior for ${basis}; ${evidence}` : evidence };
}
