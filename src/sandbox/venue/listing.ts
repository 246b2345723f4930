import { ceilTo, Decimal, fromDouble } from '../../domain/decimal.js';
import type { Instrument } from '../../domain/instrument.js';

/** A perpetual or a spot market as the venue lists it. Sizes are in the unit of the venue's orders, which on OKX is contracts. */
export interface ListingTerms {
  readonly base: string;
  readonly spot?: boolean;
  /** Quoted in USD and settled in the base coin. Otherwise quoted and settled in USDT. */
  readonly inverse: boolean;
  /** Base units in a contract, or USD if inverse. */
  readonly contractSize: string;
  /** Where the practice market starts. */
  readonly price: number;
  readonly priceTick: string;
  readonly lotSize: string;
  readonly minSize?: string;
  readonly maxSize?: string;
  readonly minNotional: string;
  readonly closingExemption: Instrument['closingExemption'];
  readonly priceBand: number;
  /** Bybit's narrower band, which gives way to the index and to the book's premium over the mark. */
  readonly innerPriceBand?: number;
  /** On each side; by default 200. */
  readonly bookLevels?: number;
  readonly takerFeeBps: string;
  readonly makerFeeBps: string;
}

const LARGEST_ORDER_USD = 100_000_000;

/** Whole steps as doubles and as text, without the noise of multiplying by 0.1. */
class Grid {
  readonly places: number;
  private readonly units: number;
  private readonly scale: number;

  constructor(step: Decimal) {
    this.places = step.decimalPlaces();
    this.scale = Number(`1e${this.places}`);
    this.units = step.times(this.scale).toNumber();
  }

  value(steps: number): number {
    return (steps * this.units) / this.scale;
  }

  text(steps: number): string {
    return this.value(steps).toFixed(this.places);
  }

  steps(value: number): number {
    return Math.round((value * this.scale) / this.units);
  }
}

/** Converts between the simulator's units (base, or contracts if inverse) and the text that goes on the wire. */
export class Listing {
  readonly quote: string;
  readonly instrument: Instrument;
  readonly ticks: Grid;
  readonly lots: Grid;
  readonly wireLots: Grid;
  private readonly sizePerWireUnit: Decimal;

  constructor(readonly terms: ListingTerms) {
    const { base, inverse, contractSize } = terms;
    this.quote = inverse ? 'USD' : 'USDT';
    this.sizePerWireUnit = new Decimal(inverse ? 1 : contractSize);
    const settleCurrency = inverse ? base : this.quote;
    const lotSize = this.fromWire(terms.lotSize);
    const largest = fromDouble(LARGEST_ORDER_USD / (inverse ? Number(contractSize) : terms.price));
    this.instrument = {
      symbol: terms.spot ? `${base}/${this.quote}` : `${base}/${this.quote}:${settleCurrency}`,
      kind: inverse ? 'inverse' : 'linear',
      sizeUnit: inverse ? 'contracts' : base,
      settleCurrency,
      contractValue: new Decimal(inverse ? contractSize : 1),
      lotSize,
      priceTick: new Decimal(terms.priceTick),
      minSize: this.fromWire(terms.minSize ?? terms.lotSize),
      maxSize: terms.maxSize ? this.fromWire(terms.maxSize) : ceilTo(largest.toSignificantDigits(1), lotSize),
      minNotional: new Decimal(terms.minNotional),
      closingExemption: terms.closingExemption,
      priceBand: terms.priceBand,
      takerFeeBps: new Decimal(terms.takerFeeBps),
      makerFeeBps: new Decimal(terms.makerFeeBps),
    };
    this.ticks = new Grid(this.instrument.priceTick);
    this.lots = new Grid(lotSize);
    this.wireLots = new Grid(new Decimal(terms.lotSize));
  }

  get minSizeText(): string {
    return this.sizeText(this.instrument.minSize);
  }

  get maxSizeText(): string {
    return this.sizeText(this.instrument.maxSize as Decimal);
  }

  fromWire(size: Decimal | string): Decimal {
    return this.sizePerWireUnit.times(size);
  }

  sizeText(size: Decimal): string {
    return size.div(this.sizePerWireUnit).toFixed(this.wireLots.places);
  }

  /** For prices that need not lie on a tick: index, mark, entry and averages. */
  finePriceText(price: Decimal | number): string {
    return price.toFixed(this.ticks.places + 4);
  }

  /** The nearest tick. */
  priceText(price: Decimal | number): string {
    return this.ticks.text(this.ticks.steps(Number(price)));
  }

  levelText([ticks, lots]: readonly [number, number]): [string, string] {
    return [this.ticks.text(ticks), lots === 0 ? '0' : this.wireLots.text(lots)];
  }

  /** The size that is worth `usd` at the starting price, in lots. */
  lotsWorth(usd: number): number {
    const { inverse, contractSize, price } = this.terms;
    return usd / (inverse ? Number(contractSize) : price) / this.lots.value(1);
  }

  /** What `lots` at `price` come to in the base coin and in the quote currency. */
  amounts(lots: number, price: number): { base: number; quote: number } {
    const size = this.lots.value(lots);
    const quote = size * (this.terms.inverse ? Number(this.terms.contractSize) : price);
    return { base: quote / price, quote };
  }

  feeRate(maker: boolean): Decimal {
    return (maker ? this.instrument.makerFeeBps : this.instrument.takerFeeBps).div(10_000);
  }
}

/** Venues keep money to eight places. */
export const moneyText = (amount: Decimal | number): string => amount.toFixed(8).replace(/^-(?=[0.]+$)/, '');
