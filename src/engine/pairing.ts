import { Decimal, floorTo, fromDouble } from '../domain/decimal.js';
import { InputError } from '../domain/errors.js';
import { type Instrument, instrumentToJson, smallestOrder } from '../domain/instrument.js';
import type { HedgeHeader } from '../domain/journal.js';
import type { Hedge, Liquidation } from '../domain/settings.js';
import { formatDuration } from '../domain/units.js';
import { safeTail } from './slicer.js';

/** The default limit on the imbalance: this share of the size, but enough for this many ticks at an even pace. */
const USUAL_IMBALANCE = { share: 0.02, ticks: 2, mostShare: 0.2 };
/** About how long it takes to fill on one leg, hear of it, and do the same on the other. */
const ROUND_MS = 500;

/** No spot venue takes a larger share of a sale as a fee in the coin. */
export const MOST_COIN_FEE = new Decimal('0.01');

export type PairTerms = Omit<HedgeHeader, 'venue' | 'account' | 'clientIdPrefix'>;

/** The most that may have to go in one order: the smallest, and with it a rest that is too small to leave. */
function largestForcedOrder(instrument: Instrument, price: Decimal): Decimal {
  return safeTail(instrument, price).times(2).minus(instrument.lotSize);
}

/** Room for one order of the perp, on top of what may have to wait because the hedge cannot trade so little. */
function leastImbalance(perp: Instrument, hedge: Instrument, ratio: Decimal, price: Decimal): Decimal {
  const hedgeOrder = largestForcedOrder(hedge, price).times(hedge.spot ? MOST_COIN_FEE.plus(1) : 1);
  return largestForcedOrder(perp, price).times(ratio).plus(hedgeOrder).toSignificantDigits(2, Decimal.ROUND_UP);
}

function usualImbalance({ durationMs, settings }: Liquidation, size: Decimal): Decimal {
  const { share, ticks, mostShare } = USUAL_IMBALANCE;
  const part = Math.min(mostShare, Math.max(share, (ticks * settings.tickMs) / durationMs));
  return size.times(fromDouble(part)).toSignificantDigits(2, Decimal.ROUND_DOWN);
}

/** Refuses a hedge that cannot match the perp. One that falls short by less than `slack` is closed whole. */
function sizeOfHedge({ size: perpSize }: Liquidation, hedge: Hedge, slack: Decimal, warnings: string[]): Decimal {
  const { instrument, position, free, size = perpSize } = hedge;
  const { symbol, sizeUnit, lotSize } = instrument;
  const most = free ?? position?.abs() ?? size;
  if (size.lte(most)) return size;
  const closable = floorTo(most, lotSize);
  const locked = free !== undefined && position?.gt(free) ? ` free, as orders have locked ${position.minus(free)}` : '';
  const has = `The hedge ${symbol} has ${most} ${sizeUnit}${locked}`;
  if (hedge.size !== undefined || size.minus(most).gt(slack) || closable.isZero()) {
    const fix = closable.isZero()
      ? 'Check --hedge, and the account.'
      : `Give --hedge-size ${closable} to close that, or a smaller --size.`;
    throw new InputError(`${has}, which is less than the ${size} to close. ${fix}`);
  }
  warnings.push(`${has}, a little less than the ${size} of the perp. ${closable} is closed.`);
  return closable;
}

/** The terms on which `job`, with its size settled, is closed together with `hedge`, whose mid is `mid`. */
export function pairTerms(job: Liquidation, hedge: Hedge, mid: number): { terms: PairTerms; warnings: string[] } {
  const { instrument, traits, entryPrice, limitBasisBps } = hedge;
  const { sizeUnit } = instrument;
  const price = fromDouble(mid);
  const warnings: string[] = [];
  const slack = Decimal.min(hedge.maxImbalance ?? job.size, job.size.times(USUAL_IMBALANCE.share));
  const size = sizeOfHedge(job, hedge, slack, warnings);
  const smallest = smallestOrder(instrument, price);
  if (size.lt(smallest))
    throw new InputError(`${size} ${sizeUnit} is under the hedge's smallest order of ${smallest}. Give a larger size.`);
  const least = leastImbalance(job.instrument, instrument, size.div(job.size), price);
  const maxImbalance = new Decimal(hedge.maxImbalance ?? Decimal.max(least, usualImbalance(job, size)));
  if (maxImbalance.lt(least)) {
    throw new InputError(
      `--max-imbalance ${maxImbalance} leaves no room for the smallest orders of the two legs. Give ${least} ${sizeUnit} or more.`,
    );
  }
  const neededMs = size.div(maxImbalance).toNumber() * ROUND_MS;
  if (neededMs > job.durationMs) {
    warnings.push(
      `In steps of ${maxImbalance} ${sizeUnit}, the pair may need ${formatDuration(neededMs)}. Raise --max-imbalance, or give it longer.`,
    );
  }
  const position = hedge.position ?? size.times(job.position.isNegative() ? 1 : -1);
  const terms = {
    instrument: instrumentToJson(instrument),
    traits,
    initialPosition: position.toString(),
    size: size.toString(),
    forSize: job.size.toString(),
    locked: hedge.free && position.gt(hedge.free) ? position.minus(hedge.free).toString() : undefined,
    arrivalPrice: price.toString(),
    entryPrice: entryPrice?.toString(),
    maxImbalance: maxImbalance.toString(),
    limitBasisBps,
  };
  return { terms, warnings };
}
