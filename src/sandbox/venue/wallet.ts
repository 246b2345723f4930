import { Decimal, ZERO } from '../../domain/decimal.js';
import type { Position } from './position.js';

/** Cash by currency, and what the positions that it backs make of it. */
export class Wallet {
  readonly positions: Position[] = [];
  private readonly cash = new Map<string, Decimal>();

  /** `locked` gives what open spot orders hold of a currency. */
  constructor(private readonly locked: (currency: string) => Decimal) {}

  get balances() {
    return [...this.cash.keys()].map((currency) => this.balance(currency));
  }

  balance(currency: string) {
    const [cash, locked, held] = [this.cash.get(currency) ?? ZERO, this.locked(currency), this.settledIn(currency)];
    const total = (field: 'unrealisedProfit' | 'initialMargin' | 'maintenanceMargin') =>
      Decimal.sum(0, ...held.map((position) => position[field]));
    const [profit, margin, upkeep] = [total('unrealisedProfit'), total('initialMargin'), total('maintenanceMargin')];
    const equity = cash.plus(profit);
    const free = Decimal.max(0, equity.minus(margin).minus(locked));
    return { currency, cash, profit, equity, margin, upkeep, locked, free, debt: Decimal.max(0, cash.neg()) };
  }

  credit(currency: string, amount: Decimal): void {
    this.cash.set(currency, amount.plus(this.cash.get(currency) ?? 0));
  }

  /** Equity above the maintenance margin. In doubles, as every position in a reply asks for it. */
  spareMargin(currency: string): number {
    const cash = this.cash.get(currency)?.toNumber() ?? 0;
    return this.settledIn(currency).reduce((sum, position) => sum + position.surplus, cash);
  }

  private settledIn(currency: string): Position[] {
    return this.positions.filter(({ product }) => product.listing.instrument.settleCurrency === currency);
  }
}
