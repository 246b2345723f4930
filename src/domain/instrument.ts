import { ceilTo, Decimal, floorTo } from './decimal.js';

export type Side = 'buy' | 'sell';

/** Every size in the product is in base units, or in contracts if the instrument is inverse. */
export interface Instrument {
  readonly symbol: string;
  readonly kind: 'linear' | 'inverse';
  /** Set on a spot market, which is linear: sizes are in the coin, and it settles in the quote currency. */
  readonly spot?: true;
  /** What a size is counted in, for display: "BTC", "1000SHIB", "contracts". */
  readonly sizeUnit: string;
  /** The currency of fees, funding and profit. */
  readonly settleCurrency: string;
  /** Quote currency per contract if inverse, else 1. */
  readonly contractValue: Decimal;
  readonly lotSize: Decimal;
  readonly priceTick: Decimal;
  /** Some venues also limit a fractional price to this many significant figures. */
  readonly priceFigures?: number;
  readonly minSize: Decimal;
  readonly maxSize?: Decimal;
  /** In the quote currency; zero for none. */
  readonly minNotional: Decimal;
  /** Which reduce-only orders may be smaller than `minNotional`. */
  readonly closingExemption: 'any' | 'full-close' | 'none';
  /** How far past the mark a limit price may be, as a fraction: buys above it, sells below it. */
  readonly priceBand?: number;
  /** A narrower band that holds too, but gives way to the index and to the book's own premium over the mark. */
  readonly innerPriceBand?: number;
  readonly orderQuota?: OrderQuota;
  readonly takerFeeBps: Decimal;
  readonly makerFeeBps: Decimal;
}

/** How a venue ties the orders that an account may send to what it trades. */
export interface OrderQuota {
  /** Orders and cancels earned by each unit of the quote currency traded. */
  readonly requestsPerQuote?: number;
  /** The share of the size ordered that must fill. */
  readonly leastFilledShare?: number;
}

const RULES = [
  'lotSize',
  'priceTick',
  'priceFigures',
  'minSize',
  'maxSize',
  'minNotional',
  'priceBand',
  'innerPriceBand',
] as const;

/** The part of an instrument that a venue may change under a run. */
export type TradingRules = Pick<Instrument, (typeof RULES)[number]>;

/** Every rule has its key, so that spreading these over an instrument also removes a limit that was lifted. */
export const rulesOf = (from: TradingRules) =>
  Object.fromEntries(RULES.map((name) => [name, from[name]])) as TradingRules;

export const changedRules = (before: TradingRules, after: TradingRules) =>
  RULES.filter((name) => String(before[name]) !== String(after[name]));

/** What the files suggest about the instrument. Whatever they do not show is left out. */
export interface InstrumentHints {
  readonly symbol?: string;
  readonly kind: 'linear' | 'inverse';
  readonly sizeUnit?: string;
  readonly settleCurrency?: string;
  readonly contractValue?: string;
  readonly lotSize?: string;
  readonly priceTick?: string;
  readonly priceFigures?: number;
}

/** An inverse value is a quotient; rounding each once keeps every later sum exact. */
const INVERSE_VALUE_PLACES = 18;
const BASIS_POINT = new Decimal('0.0001');

/** What `size` is worth at `price`, in the settlement currency. */
export function settleValue(instrument: Instrument, size: Decimal, price: Decimal): Decimal {
  if (instrument.kind === 'linear') return size.times(price);
  return size.times(instrument.contractValue).div(price).toDecimalPlaces(INVERSE_VALUE_PLACES);
}

export function quoteNotional(instrument: Instrument, size: Decimal, price: Decimal): Decimal {
  return size.times(instrument.kind === 'linear' ? price : instrument.contractValue);
}

export function feeFor(instrument: Instrument, size: Decimal, price: Decimal, maker: boolean): Decimal {
  return settleValue(instrument, size, price)
    .times(maker ? instrument.makerFeeBps : instrument.takerFeeBps)
    .times(BASIS_POINT);
}

export function tickAt(instrument: Instrument, price: Decimal): Decimal {
  if (instrument.priceFigures === undefined) return instrument.priceTick;
  const lastFigure = new Decimal(10).pow(Math.min(0, price.e + 1 - instrument.priceFigures));
  return Decimal.max(instrument.priceTick, lastFigure);
}

/** The nearest valid limit price that is no worse for `side` than `price`. */
export function limitPriceFor(instrument: Instrument, side: Side, price: Decimal): Decimal {
  return (side === 'sell' ? ceilTo : floorTo)(price, tickAt(instrument, price));
}

/** Whether a closing order must be worth a minimum, so that its smallest size depends on the price. */
export const hasSmallestValue = ({ minNotional, closingExemption }: Instrument): boolean =>
  closingExemption !== 'any' && !minNotional.isZero();

/** The smallest order by size alone, whatever it is worth. */
export const smallestBySize = ({ minSize, lotSize }: Instrument): Decimal =>
  minSize.lte(lotSize) ? lotSize : ceilTo(minSize, lotSize);

/** The smallest order the venue takes at `price`, unless that order closes the whole position. */
export function smallestOrder(instrument: Instrument, price: Decimal): Decimal {
  const { lotSize, minNotional } = instrument;
  const bySize = smallestBySize(instrument);
  if (!hasSmallestValue(instrument)) return bySize;
  return Decimal.max(bySize, ceilTo(minNotional.div(quoteNotional(instrument, new Decimal(1), price)), lotSize));
}

const DECIMAL_FIELDS = [
  'contractValue',
  'lotSize',
  'priceTick',
  'minSize',
  'maxSize',
  'minNotional',
  'takerFeeBps',
  'makerFeeBps',
] as const;

/** An instrument as stored in journals and recordings. */
export type InstrumentJson = { readonly [K in keyof Instrument]: K extends DecimalField ? string : Instrument[K] };
type DecimalField = (typeof DECIMAL_FIELDS)[number];

export const instrumentToJson = (instrument: Instrument): InstrumentJson => JSON.parse(JSON.stringify(instrument));

export function instrumentFromJson(json: InstrumentJson): Instrument {
  const decimals = DECIMAL_FIELDS.flatMap((field) => {
    const text = json[field];
    return text === undefined ? [] : [[field, new Decimal(text)]];
  });
  return { ...json, ...Object.fromEntries(decimals) };
}
