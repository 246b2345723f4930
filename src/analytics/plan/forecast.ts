import type { Cost } from '../../domain/summary.js';
import { formatTime } from '../../domain/units.js';
import { adverseMove, halfSpread, makerShareAt } from './resting.js';
import { directionOf, exposureOf, hardPaceLimit, heldAt, type Outlook, type Stage } from './schedule.js';
import type { AtOnceForecast, Forecast, PlannedSettlement } from './types.js';

const BPS = 10_000;

function withTotal(parts: Omit<Cost, 'totalBps'>): Cost {
  return { totalBps: Object.values(parts).reduce((sum, part) => sum + part), ...parts };
}

/** The mean distance from the touch at which `size` would fill now, and how much of it the book does not show. */
function walkBook({ liquidation, market }: Outlook, size: number): { distance: number; beyondBook: number } {
  const [side, touch] = directionOf(liquidation) > 0 ? (['buy', market.bid] as const) : (['sell', market.ask] as const);
  let left = size;
  let paid = 0;
  let deepest = 0;
  market.walk(side, (price, shown) => {
    const taken = Math.min(left, shown);
    deepest = Math.abs(price - touch);
    paid += taken * deepest;
    left -= taken;
    return left > 0;
  });
  return { distance: (paid + left * deepest) / size, beyondBook: left };
}

export function settlementsOf(outlook: Outlook, stages: readonly Stage[]): PlannedSettlement[] {
  const { liquidation, market, now } = outlook;
  const rate = market.funding.rate ?? 0;
  const { fundingPricedIn = 0 } = outlook.calibration.model;
  const bpsPerUnit = (directionOf(liquidation) * rate * BPS) / liquidation.size.toNumber();
  return market.funding.between(now, now + liquidation.durationMs).map((time) => {
    const remaining = heldAt(stages, time - now);
    const costBps = remaining * bpsPerUnit + 0;
    return { time: formatTime(time), rate, remaining, costBps, stepBps: 0 - fundingPricedIn * costBps };
  });
}

/** Each stage's size and its pace per second. What the deadline leaves over is swept, and is not free. */
function lotsOf(outlook: Outlook, stages: readonly Stage[]) {
  const leftOver = stages.at(-1)?.remaining ?? 0;
  const sweepPace = hardPaceLimit(outlook) ?? (leftOver * 1_000) / outlook.liquidation.settings.tickMs;
  return [
    ...stages.map(({ traded, fromMs, toMs }) => ({ traded, pace: (traded * 1_000) / (toMs - fromMs), swept: false })),
    { traded: leftOver, pace: sweepPace, swept: true },
  ].filter(({ traded }) => traded > 0);
}

/**
 * Others notice a seller who is a large share of the volume. The charge is linear in the pace, as the paper's is, and
 * reaches the square-root law's cost at 100% of the volume. A k that the user set already prices speed.
 */
function crowdingAt({ liquidation, calibration: { model, volumeRate } }: Outlook, pace: number): number {
  if (volumeRate === undefined || liquidation.settings.model.temporaryImpact !== undefined) return 0;
  const share = pace / volumeRate;
  const law = model.perpVolatility * Math.sqrt(liquidation.size.toNumber() / volumeRate);
  // Past all of the volume nothing is known but that faster is dearer, and a straight line soon exceeds the price.
  return law * (share <= 1 ? share : 1 + Math.log(share));
}

/**
 * What following `stages` should cost. Crossing pays what the book shows for one tick's order, as it does in a replay.
 * That takes the book to refill within a tick, so the cautious total charges every unit the model's k instead.
 */
export function forecastOf(outlook: Outlook, stages: readonly Stage[]): Forecast {
  const { liquidation, market, calibration } = outlook;
  const { instrument, settings } = liquidation;
  const { temporaryImpact, permanentImpact, perpVolatility } = calibration.model;
  const size = liquidation.size.toNumber();
  const inBps = (priceMove: number) => (priceMove / market.mid) * BPS;

  let makerShare = 0;
  let crossingImpact = 0;
  let cautiousImpact = 0;
  let crowding = 0;
  for (const { traded, pace, swept } of lotsOf(outlook, stages)) {
    const weight = traded / size;
    const rests = swept ? 0 : makerShareAt(outlook, pace);
    const byModel = temporaryImpact * pace;
    const walk = market.hasDepth ? walkBook(outlook, (pace * settings.tickMs) / 1_000) : undefined;
    let crossing = walk?.distance ?? byModel;
    if (walk !== undefined && walk.beyondBook > 0) crossing = Math.max(crossing, byModel);
    makerShare += weight * rests;
    crossingImpact += weight * (1 - rests) * crossing;
    const crowded = crowdingAt(outlook, pace);
    crowding += weight * crowded;
    cautiousImpact += weight * Math.max(byModel, (1 - rests) * crossing + crowded);
  }

  const { held, heldSquared } = exposureOf(stages, settings.tickMs);
  const { continuous, rate = 0, intervalMs } = market.funding;
  const accruedBps = continuous ? (directionOf(liquidation) * rate * BPS * held * 1_000) / (intervalMs * size) : 0;
  const settlements = settlementsOf(outlook, stages);
  const settlementStepBps = settlements.reduce((sum, { stepBps }) => sum + stepBps, 0);
  const cost = withTotal({
    feesBps: makerShare * instrument.makerFeeBps.toNumber() + (1 - makerShare) * instrument.takerFeeBps.toNumber(),
    fundingBps: settlements.reduce((sum, { costBps }) => sum + costBps, accruedBps),
    spreadBps: inBps((1 - 2 * makerShare) * halfSpread(outlook)),
    impactBps: inBps(crossingImpact + crowding + (permanentImpact * size) / 2),
    timingBps: inBps(makerShare * adverseMove(outlook)) + settlementStepBps,
  });
  return {
    cost,
    settlementStepBps,
    crowdingBps: inBps(crowding),
    riskBps: inBps((perpVolatility * Math.sqrt(heldSquared)) / size),
    makerShare,
    cautiousTotalBps: cost.totalBps + inBps(cautiousImpact - crossingImpact - crowding),
  };
}

/** One market order for the whole size, against the book as it stands. */
export function atOnceForecast(outlook: Outlook): AtOnceForecast | null {
  const { liquidation, market } = outlook;
  if (!market.hasDepth) return null;
  const { distance, beyondBook } = walkBook(outlook, liquidation.size.toNumber());
  const cost = withTotal({
    feesBps: liquidation.instrument.takerFeeBps.toNumber(),
    fundingBps: 0,
    spreadBps: ((market.ask - market.bid) / 2 / market.mid) * BPS,
    impactBps: (distance / market.mid) * BPS,
    timingBps: 0,
  });
  // What the book does not show is no cheaper to take at once than over the whole duration.
  const { temporaryImpact, permanentImpact, horizon } = outlook.calibration.model;
  const byModel = (temporaryImpact / horizon + permanentImpact / 2) * liquidation.size.toNumber();
  const hidden = beyondBook > 0 ? Math.max(0, byModel - distance) : 0;
  const cautiousTotalBps = cost.totalBps + (hidden / market.mid) * BPS;
  return { cost, settlementStepBps: 0, crowdingBps: 0, riskBps: 0, makerShare: 0, cautiousTotalBps, beyondBook };
}
