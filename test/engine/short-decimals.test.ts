import { Decimal as Library } from 'decimal.js';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Decimal, fromDouble, fromText } from '../../src/domain/decimal.js';

const Stock = Library.clone({ precision: 64 });
const RUNS = { seed: 17, numRuns: 20_000 };

/** The sign of zero and the layout of the digits count too, since decimal.js goes on to work with them. */
const inside = ({ s, e, d }) => `${s} ${e} ${d}`;

const digits = fc.oneof(
  fc.bigInt(0n, 10n ** 4n),
  fc.bigInt(0n, 10n ** 9n),
  fc.bigInt(10n ** 13n, 10n ** 17n),
  fc.tuple(fc.integer({ min: 1, max: 22 }), fc.bigInt(-2n, 2n)).map(([power, off]) => 10n ** BigInt(power) + off),
);
const text = fc.oneof(
  {
    weight: 30,
    arbitrary: fc
      .tuple(fc.constantFrom('', '', '', '-'), digits, fc.integer({ min: -24, max: 9 }))
      .map(([sign, units, power]) => `${sign}${units}e${power}`),
  },
  { weight: 1, arbitrary: fc.constantFrom('0', '-0', 'NaN', 'Infinity', '-Infinity') },
);
const step = fc.oneof(fc.constantFrom('0.1', '0.001', '0.5', '0.25', '1', '10', '100', '0.00000001', '0.003'), text);
/** On a multiple of the step or halfway to the next, or a hair to either side. */
const nearGrid = fc
  .tuple(step, fc.nat(), fc.constantFrom(0, 0.5), fc.constantFrom(0, 1, -1), fc.integer({ min: 1, max: 20 }))
  .map(([size, count, half, side, power]) => [
    new Stock(size)
      .times(count + half)
      .plus(`${side}e-${power}`)
      .toString(),
    size,
  ]);
const pair = fc.oneof(nearGrid, fc.tuple(text, step));

describe('the shortcuts for short decimals agree with decimal.js', () => {
  it('in rounding to a step', () => {
    const rounding = fc.constantFrom(
      undefined,
      undefined,
      Library.ROUND_FLOOR,
      Library.ROUND_CEIL,
      0,
      1,
      4,
      5,
      6,
      7,
      8,
    );
    const agrees = ([value, size], mode) =>
      inside(new Decimal(value).toNearest(new Decimal(size), mode)) === inside(new Stock(value).toNearest(size, mode));
    fc.assert(fc.property(pair, rounding, agrees), RUNS);
  });

  it('in comparing', () => {
    const close = fc
      .tuple(text, fc.integer({ min: 10, max: 20 }))
      .map(([value, figures]) => [value, new Stock(value).toPrecision(figures)]);
    const agrees = ([a, b]) =>
      Object.is(new Decimal(a).cmp(new Decimal(b)), new Stock(a).cmp(b)) &&
      Object.is(new Decimal(a).cmp(0), new Stock(a).cmp(0));
    fc.assert(fc.property(fc.oneof(pair, close), agrees), RUNS);
  });

  it('in picking the least and the greatest', () => {
    const agrees = (values, pick) =>
      inside(Decimal[pick](...values.map((value) => new Decimal(value)))) === inside(Stock[pick](...values));
    const values = fc.oneof(pair, fc.array(text, { minLength: 1, maxLength: 4 }));
    fc.assert(fc.property(values, fc.constantFrom('min', 'max'), agrees), RUNS);
  });

  it('in reading text', () => {
    const written = fc.oneof(
      text,
      text.map((value) => new Stock(value).toFixed()),
    );
    fc.assert(
      fc.property(written, (value) => inside(fromText(value)) === inside(new Stock(value))),
      RUNS,
    );
  });

  it('in turning into a double', () => {
    fc.assert(
      fc.property(text, (value) => Object.is(new Decimal(value).toNumber(), new Stock(value).toNumber())),
      RUNS,
    );
  });

  it('in rounding a double to fifteen digits', () => {
    const noisy = fc
      .tuple(text, fc.integer({ min: -8, max: 8 }))
      .map(([value, off]) => Number(value) * (1 + off * Number.EPSILON));
    const agrees = (value) => inside(fromDouble(value)) === inside(new Stock(value.toPrecision(15)));
    fc.assert(fc.property(fc.oneof(fc.double(), noisy), agrees), RUNS);
  });

  it('and leave the library itself as it is', () => {
    expect(Object.getPrototypeOf(new Decimal(1))).not.toBe(Library.prototype);
    expect(new Decimal(1).cmp).not.toBe(new Library(1).cmp);
    expect(Library.isDecimal(new Decimal(1))).toBe(true);
    expect(new Decimal('0.1').eq(new Library('0.10'))).toBe(true);
  });
});
