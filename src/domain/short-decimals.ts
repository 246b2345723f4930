import { Decimal as Base } from 'decimal.js';

// Nearly every price and size has at most 15 digits. Doubles tell such numbers apart and keep their order, so they can
// be compared and rounded exactly without the strings and long division of decimal.js. Anything else is left to it.

const DIGITS = 15;
const TOO_LONG = 1e15;
/** decimal.js keeps its digits in words of seven, aligned on the point. */
const WORD_DIGITS = 7;
const WORD = 1e7;
/** Those that a double holds exactly. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
/** Nearer than this to a whole number, the error of one operation on doubles cannot change which that is. */
const CLEAR_OF_HALF = 0.43;
const MOST_STEPS = 1e13;

/** NaN outside the table, which sends the caller to decimal.js. */
const tenTo = (power: number): number =>
  power >= 0 && power < POWERS_OF_TEN.length ? (POWERS_OF_TEN[power] as number) : Number.NaN;

/** The nearest double, or NaN unless the value is short. */
function shortDouble({ d: words, e: exponent, s: sign }: Base): number {
  if (words === null || words.length > 3) return Number.NaN;
  let units = words[0] as number;
  let places = WORD_DIGITS * (words.length - 1 - Math.floor(exponent / WORD_DIGITS));
  if (words.length > 1) units = units * WORD + (words[1] as number);
  if (words.length > 2) {
    let last = words[2] as number;
    let digits = WORD_DIGITS;
    for (; digits > 0 && last % 10 === 0; digits--) last /= 10;
    units = units * tenTo(digits) + last;
    places -= WORD_DIGITS - digits;
  }
  return units < TOO_LONG ? (sign * units) / tenTo(places) : Number.NaN;
}

/** `units` / 10^`places`, for a whole number of units above zero and of at most 15 digits. */
function fromUnits(Decimal: Base.Constructor, units: number, places: number): Base {
  const padding = (WORD_DIGITS - (places % WORD_DIGITS)) % WORD_DIGITS;
  const lowest = tenTo(WORD_DIGITS - padding);
  const upper = Math.floor(units / lowest);
  const high = Math.floor(upper / WORD) | 0;
  const middle = (upper - high * WORD) | 0;
  const low = ((units - upper * lowest) * tenTo(padding)) | 0;
  let words: number[];
  if (high > 0) words = low > 0 ? [high, middle, low] : middle > 0 ? [high, middle] : [high];
  else if (middle > 0) words = low > 0 ? [middle, low] : [middle];
  else words = [low];
  let digits = DIGITS;
  while (units < tenTo(digits - 1)) digits--;
  const value: { d: number[]; e: number } = new Decimal(1);
  value.d = words;
  value.e = digits - 1 - places;
  return value as Base;
}

/** `value` rounded to 15 digits. */
export function toShort(Decimal: Base.Constructor, value: number): Base {
  const places = DIGITS - 1 - Math.floor(Math.log10(value));
  const scaled = value * tenTo(places);
  const units = Math.round(scaled);
  const isSure = scaled >= TOO_LONG / 10 && units < TOO_LONG && Math.abs(scaled - units) < CLEAR_OF_HALF;
  return isSure ? fromUnits(Decimal, units, places) : new Decimal(value.toPrecision(DIGITS));
}

/** Gives a clone of decimal.js quicker ways to the same answers. Other users of the library are not affected. */
export function withShortcuts(Decimal: Base.Constructor): Base.Constructor {
  const stock: Base = Base.prototype;
  const doubleOf = (value: Base.Value) =>
    value instanceof Decimal ? shortDouble(value) : value === 0 ? 0 : Number.NaN;

  function cmp(this: Base, other: Base.Value): number {
    const difference = shortDouble(this) - doubleOf(other);
    return difference > 0 ? 1 : difference < 0 ? -1 : difference === 0 ? 0 : stock.cmp.call(this, other);
  }

  function toNumber(this: Base): number {
    const value = shortDouble(this);
    return Number.isNaN(value) ? stock.toNumber.call(this) : value;
  }

  function toNearest(this: Base, step: Base.Value, rounding?: Base.Rounding): Base {
    const value = shortDouble(this);
    const stepSize = doubleOf(step);
    const steps = value / stepSize;
    if (step instanceof Decimal && value > 0 && steps > 0 && steps < MOST_STEPS) {
      const places = step.decimalPlaces();
      const stepUnits = Math.round(stepSize * tenTo(places));
      let units = Math.round(steps) * stepUnits;
      const nearest = units + stepUnits < TOO_LONG ? units / tenTo(places) : Number.NaN;
      if (nearest === value) return this;
      if (rounding === Base.ROUND_FLOOR) units -= nearest > value ? stepUnits : 0;
      else if (rounding === Base.ROUND_CEIL) units += nearest < value ? stepUnits : 0;
      else if (Math.abs(steps - Math.round(steps)) > CLEAR_OF_HALF) units = Number.NaN;
      else if ((rounding ?? Decimal.rounding) < Base.ROUND_HALF_UP) units = Number.NaN;
      if (nearest >= 0 && units >= 0) return units === 0 ? new Decimal(0) : fromUnits(Decimal, units, places);
    }
    return stock.toNearest.call(this, step, rounding);
  }

  /** decimal.js copies every argument, and then the winner. */
  const picking = (sign: 1 | -1, stockPick: typeof Decimal.min) =>
    function (this: Base.Constructor, ...values: Base.Value[]): Base {
      let best = values[0];
      for (const value of values) {
        if (!(value instanceof Decimal && shortDouble(value) > 0)) return stockPick.apply(this, values);
        if (value.cmp(best as Base) === sign) best = value;
      }
      return best instanceof Decimal ? best : stockPick.apply(this, values);
    };

  const prototype = Object.assign(Object.create(stock), { cmp, comparedTo: cmp, toNumber, toNearest });
  Object.assign(Decimal, { prototype, min: picking(-1, Decimal.min), max: picking(1, Decimal.max) });
  // With so many statics, V8 keeps both as hash tables and looks each operation's settings up by name, until extended.
  for (const Parent of [Base, Decimal]) void class extends Parent {};
  return Decimal;
}
