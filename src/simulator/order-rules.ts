import { type Decimal, floorTo, ZERO } from '../domain/decimal.js';
import { type Instrument, limitPriceFor, quoteNotional, type Side } from '../domain/instrument.js';

export interface ExchangeOrderRequest {
  readonly clientId: string;
  readonly side: Side;
  readonly size: Decimal;
  readonly price: Decimal;
  readonly style: 'ioc' | 'post-only' | 'gtc';
  readonly reduceOnly: boolean;
}

export type BrokenRule =
  | 'lot-size'
  | 'price-tick'
  | 'min-size'
  | 'max-size'
  | 'min-notional'
  | 'price-band'
  | 'reduce-only'
  | 'would-cross'
  | 'duplicate-id'
  | 'no-market';

/** The most that an order on `side` can take off `position`. */
export function reducible(position: Decimal, side: Side): Decimal {
  const held = side === 'sell' ? position : position.neg();
  return held.gt(0) ? held : ZERO;
}

/** The first of the venue's filters that the order fails, if any. */
export function brokenFilter(
  instrument: Instrument,
  order: ExchangeOrderRequest,
  position: Decimal,
  mark: number,
): BrokenRule | undefined {
  const { side, size, price } = order;
  if (size.lte(0) || !floorTo(size, instrument.lotSize).eq(size)) return 'lot-size';
  if (price.lte(0) || !limitPriceFor(instrument, side, price).eq(price)) return 'price-tick';
  if (size.lt(instrument.minSize)) return 'min-size';
  if (instrument.maxSize?.lt(size)) return 'max-size';
  if (order.reduceOnly && reducible(position, side).isZero()) return 'reduce-only';
  const { closingExemption, priceBand } = instrument;
  const exempt =
    order.reduceOnly && (closingExemption === 'any' || (closingExemption === 'full-close' && size.eq(position.abs())));
  if (!exempt && quoteNotional(instrument, size, price).lt(instrument.minNotional)) return 'min-notional';
  const pastMark = (side === 'buy' ? 1 : -1) * (price.toNumber() / mark - 1);
  if (priceBand !== undefined && pastMark > priceBand) return 'price-band';
  return undefined;
}
