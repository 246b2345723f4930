import { Decimal, floorTo, fromDouble, ZERO } from '../domain/decimal.js';
import { hasSmallestValue, type Instrument, smallestOrder } from '../domain/instrument.js';

/** A tail must stay tradeable even if the price falls by a tenth before we get to it. */
const TAIL_PRICE_MARGIN = new Decimal('0.9');

export interface SliceRequest {
  readonly wanted: number;
  /** What remains and is not reserved by a working order. */
  readonly available: Decimal;
  /** The most that the guards allow. */
  readonly limit: Decimal;
  readonly price: Decimal;
  /** The run ends with no position, so the venue's exemption for a full close covers its last order. */
  readonly endsFlat: boolean;
  /** This order or another will be resting. That may fill in any part, so a tradeable tail must be kept besides. */
  readonly mayRest: boolean;
}

/** The least that may be left for later. */
export const safeTail = (instrument: Instrument, price: Decimal): Decimal =>
  smallestOrder(instrument, hasSmallestValue(instrument) ? price.times(TAIL_PRICE_MARGIN) : price);

/** The smallest last order that the venue would take. */
export function smallestTail(instrument: Instrument, price: Decimal, endsFlat: boolean): Decimal {
  const exempt = instrument.closingExemption === 'full-close' && endsFlat;
  return smallestOrder(exempt ? { ...instrument, closingExemption: 'any' } : instrument, price);
}

/** The size of one child order: on the lot, within the venue's limits, and leaving no untradeable tail. Zero means wait. */
export function slice(instrument: Instrument, request: SliceRequest): Decimal {
  const { available, price, endsFlat } = request;
  const { lotSize, maxSize } = instrument;
  const limit = floorTo(maxSize?.lt(request.limit) ? maxSize : request.limit, lotSize);
  // A millionth of a lot absorbs the rounding in a long sum of doubles.
  const wanted = floorTo(fromDouble(request.wanted + lotSize.toNumber() * 1e-6), lotSize);
  const size = Decimal.min(wanted, floorTo(available, lotSize), limit);
  if (size.lte(0)) return ZERO;

  const smallest = smallestOrder(instrument, price);
  // An exemption for a full close is used if need be, but not counted on: only the last order would find it missing.
  const tail = safeTail(instrument, price);
  const orWait = (candidate: Decimal) => (candidate.gte(smallest) ? candidate : ZERO);
  const leavingTail = floorTo(available.minus(tail), lotSize);
  if (size.lte(leavingTail)) return orWait(size);
  if (request.mayRest && tail.gt(lotSize)) return orWait(leavingTail);

  const everything = floorTo(available, lotSize);
  const mayFinish = everything.lte(limit) && everything.gte(smallestTail(instrument, price, endsFlat));
  if (mayFinish && (size.eq(everything) || size.gte(smallest))) return everything;
  return orWait(leavingTail);
}
