import { Decimal as Base } from 'decimal.js';
import { toShort, withShortcuts } from './short-decimals.js';

/** Wide enough that sums and products of sizes and prices are exact, and never printed with an exponent. */
export const Decimal = withShortcuts(Base.clone({ precision: 64, toExpNeg: -9e15, toExpPos: 9e15 }));
export type Decimal = Base;

export const ZERO: Decimal = new Decimal(0);

export const floorTo = (value: Decimal, step: Decimal): Decimal => value.toNearest(step, Base.ROUND_FLOOR);
export const ceilTo = (value: Decimal, step: Decimal): Decimal => value.toNearest(step, Base.ROUND_CEIL);

/** Where a computed double becomes exact. Fifteen digits drop binary noise, so 0.1 + 0.2 is 0.3. */
export const fromDouble = (value: number): Decimal => toShort(Decimal, value);

/** As `new Decimal`, but quicker for the short amounts that records hold, which pass through a double unchanged. */
export function fromText(text: string): Decimal {
  if (text === '0') return ZERO;
  const value = text.length <= 15 ? Number(text) : Number.NaN;
  return value > 1e-8 && value < 1e15 ? fromDouble(value) : new Decimal(text);
}
