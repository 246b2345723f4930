import { Decimal, fromDouble, ZERO } from '../../domain/decimal.js';
import { type Side, settleValue } from '../../domain/instrument.js';
import { Market } from '../../domain/market.js';
import { SimulatedExchange } from '../../simulator/exchange.js';
import { reducible } from '../../simulator/order-rules.js';
import { STEP_MS } from './practice-market.js';
import type { Product } from './product.js';
import type { LegName } from './records.js';

export const LEVERAGE = 10;
export const MAINTENANCE_RATE = 0.004;

export interface MarginTerms {
  readonly marginMode: 'cross' | 'isolated';
  /** Reported in place of the one worked out from the leverage. */
  readonly liquidationPrice?: number;
}

export interface Holding {
  /** Signed. */
  readonly size: Decimal;
  /** By default the price at which the market starts. */
  readonly entryPrice?: Decimal;
}

/** One leg on one perpetual: its simulator, and the figures that venues report about it. */
export class Position {
  readonly exchange: SimulatedExchange;
  entryPrice: Decimal;
  updatedAt: number;

  constructor(
    readonly product: Product,
    readonly leg: LegName,
    { size, entryPrice }: Holding,
    private readonly margin: MarginTerms & { readonly spare?: (currency: string) => number },
    readonly createdAt: number,
  ) {
    this.exchange = new SimulatedExchange({
      instrument: product.listing.instrument,
      market: new Market(),
      position: size,
      startTime: createdAt,
      impact: () => ({ temporaryImpact: 0, permanentImpact: 0 }),
      rateWindowMs: STEP_MS,
    });
    this.entryPrice = size.isZero() ? ZERO : (entryPrice ?? fromDouble(product.listing.terms.price));
    this.updatedAt = createdAt;
    product.attach(this.exchange, createdAt);
  }

  /** Signed. */
  get size(): Decimal {
    return this.exchange.position;
  }

  /** At the mark, unsigned, in the settlement currency. */
  get value(): Decimal {
    return this.worth(this.size.abs(), fromDouble(this.product.market.mark));
  }

  get initialMargin(): Decimal {
    return this.value.div(LEVERAGE);
  }

  get maintenanceMargin(): Decimal {
    return this.value.times(MAINTENANCE_RATE);
  }

  get unrealisedProfit(): Decimal {
    return this.profitOn(this.size, fromDouble(this.product.market.mark));
  }

  /** A linear position's unrealised profit less its maintenance margin. */
  get surplus(): number {
    const [size, { mark }] = [this.size.toNumber(), this.product.market];
    return size * (mark - this.entryPrice.toNumber()) - Math.abs(size) * mark * MAINTENANCE_RATE;
  }

  /** Under cross margin, where this market alone would use up the spare margin. A large wallet leaves none. */
  get liquidationPrice(): number | undefined {
    if (this.size.isZero()) return undefined;
    const { marginMode, liquidationPrice, spare } = this.margin;
    if (liquidationPrice !== undefined) return liquidationPrice;
    const [size, { listing, market }] = [this.size.toNumber(), this.product];
    if (marginMode === 'isolated')
      return this.entryPrice.toNumber() * (1 - this.size.s * (1 / LEVERAGE - MAINTENANCE_RATE));
    if (spare === undefined) return undefined;
    const price = market.mark - spare(listing.instrument.settleCurrency) / (size - Math.abs(size) * MAINTENANCE_RATE);
    return price > 0 ? price : undefined;
  }

  /** Call once the simulator has applied the fill. */
  book(side: Side, size: Decimal, price: Decimal, time: number): { closedSize: Decimal; profit: Decimal } {
    const before = side === 'buy' ? this.size.minus(size) : this.size.plus(size);
    const closedSize = Decimal.min(size, reducible(before, side));
    const profit = this.profitOn(side === 'sell' ? closedSize : closedSize.neg(), price);
    if (this.size.isZero()) this.entryPrice = ZERO;
    else if (closedSize.eq(before.abs())) this.entryPrice = price;
    else if (closedSize.isZero()) this.entryPrice = this.blendedEntry(before.abs(), size, price);
    this.updatedAt = time;
    return { closedSize, profit };
  }

  private blendedEntry(held: Decimal, added: Decimal, price: Decimal): Decimal {
    const total = held.plus(added);
    if (this.product.listing.terms.inverse) return total.div(held.div(this.entryPrice).plus(added.div(price)));
    return held.times(this.entryPrice).plus(added.times(price)).div(total);
  }

  private profitOn(signedSize: Decimal, price: Decimal): Decimal {
    if (signedSize.isZero()) return ZERO;
    const change = this.worth(signedSize, price).minus(this.worth(signedSize, this.entryPrice));
    return this.product.listing.terms.inverse ? change.neg() : change;
  }

  private worth(size: Decimal, price: Decimal): Decimal {
    return settleValue(this.product.listing.instrument, size, price);
  }
}
