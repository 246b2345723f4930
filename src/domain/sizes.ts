import { Decimal, floorTo } from './decimal.js';
import { InputError } from './errors.js';
import { type Instrument, quoteNotional } from './instrument.js';

/** As typed. Only the instrument can tell what `unit` means: "$", "USDT", "kUSDT", "BTC". */
export type SizeRequest = { readonly amount: string; readonly unit?: string } | { readonly percent: string };

/** An amount that it takes a price to turn into a size: money, or coins where sizes are in contracts. */
export interface Worth {
  readonly amount: string;
  readonly in: 'quote' | 'base';
}

const MULTIPLES: Readonly<Record<string, number>> = { K: 1e3, M: 1e6 };
const DOLLARS = ['USD', 'USDT', 'USDC'];

function currenciesOf({ symbol, kind, settleCurrency }: Instrument) {
  const [, base, quote] = /^([^/]+)\/(\w+)/.exec(symbol.toUpperCase()) ?? [];
  // Files do not always name their currencies.
  const settle = /^(quote|base)$/.test(settleCurrency) ? undefined : settleCurrency.toUpperCase();
  return kind === 'linear' ? { base, quote: quote ?? settle } : { base: base ?? settle, quote };
}

function meaningOf(unit: string, instrument: Instrument): Worth['in'] | 'size' | undefined {
  const { base, quote } = currenciesOf(instrument);
  const sizeUnit = instrument.sizeUnit.toUpperCase();
  if (unit === sizeUnit || `${unit}S` === sizeUnit) return 'size';
  if (unit === base) return instrument.kind === 'inverse' ? 'base' : 'size';
  if (quote === undefined) return unit === '$' || DOLLARS.includes(unit) ? 'quote' : undefined;
  return unit === quote || ((unit === '$' || unit === 'USD') && quote.includes('USD')) ? 'quote' : undefined;
}

/** A size, unless it takes a price to tell. A share is of `held`. */
export function readSize(asked: SizeRequest | undefined, held: Decimal, instrument: Instrument): Decimal | Worth {
  if (asked === undefined) return held;
  if ('percent' in asked) return floorTo(held.times(asked.percent).div(100), instrument.lotSize);
  if (asked.unit === undefined) return new Decimal(asked.amount);
  const unit = asked.unit.toUpperCase();
  const multiple = meaningOf(unit, instrument) === undefined ? MULTIPLES[unit.charAt(0)] : undefined;
  const meaning = meaningOf(multiple === undefined ? unit : unit.slice(1), instrument);
  const amount = new Decimal(asked.amount).times(multiple ?? 1);
  if (meaning === 'size') return amount;
  if (meaning !== undefined) return { amount: amount.toString(), in: meaning };
  const { quote = 'USD' } = currenciesOf(instrument);
  const { symbol, sizeUnit } = instrument;
  throw new InputError(
    `The size is in ${asked.unit}, but ${symbol} is counted in ${sizeUnit} and priced in ${quote}, and nothing is converted. Write it like '2 ${sizeUnit}' or '5000 ${quote}'.`,
  );
}

/** In whole lots, and never worth more than was asked. */
export function sizeOfWorth(worth: Worth, instrument: Instrument, price: Decimal): Decimal {
  const money = new Decimal(worth.amount).times(worth.in === 'base' ? price : 1);
  return floorTo(money.div(quoteNotional(instrument, new Decimal(1), price)), instrument.lotSize);
}

export const currencyOf = (worth: Worth, instrument: Instrument): string => currenciesOf(instrument)[worth.in] ?? 'USD';

export const describeWorth = (worth: Worth, instrument: Instrument): string =>
  `${Number(worth.amount).toLocaleString('en-US', { maximumFractionDigits: 8 })} ${currencyOf(worth, instrument)}`;

/** Refuses a size that no series of orders could close. */
export function checkSize(size: Decimal, position: Decimal, { lotSize, minSize, sizeUnit }: Instrument): void {
  const held = position.abs();
  if (size.gt(held)) {
    throw new InputError(
      `The size ${size} is more than the position of ${position} ${sizeUnit}. Give ${held} or less.`,
    );
  }
  const smallest = Decimal.max(lotSize, minSize);
  if (held.lt(smallest)) {
    throw new InputError(
      `The position of ${position} ${sizeUnit} is under the smallest order of ${smallest}, so no order can close it.`,
    );
  }
  checkWholeLots(size, { lotSize, sizeUnit });
  if (size.lt(smallest)) {
    throw new InputError(
      `The size to close is under the smallest order of ${smallest} ${sizeUnit}. Give --size ${smallest} or more.`,
    );
  }
}

export function checkWholeLots(size: Decimal, { lotSize, sizeUnit }: Pick<Instrument, 'lotSize' | 'sizeUnit'>): void {
  if (size.mod(lotSize).isZero()) return;
  const nearest = Decimal.max(lotSize, floorTo(size, lotSize));
  throw new InputError(`${size} ${sizeUnit} is not a whole number of lots of ${lotSize}. Give --size ${nearest}.`);
}
