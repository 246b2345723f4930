import { Decimal, fromDouble, ZERO } from '../../domain/decimal.js';
import type { Product } from './product.js';
import type { Charge, FeeCoin, NewOrder, SandboxFill, SandboxOrder } from './records.js';
import { Refusal } from './refusal.js';
import { Wallet } from './wallet.js';

export interface SpotTerms {
  /** `received` is the coin on a purchase and USDT on a sale. With `coin`, a sale costs more coins than it sells. */
  readonly feesIn: 'received' | 'quote' | 'coin';
  /** OKX's `acctLv`: spot only, single-currency margin, multi-currency margin, portfolio margin. */
  readonly accountLevel: 1 | 2 | 3 | 4;
  /** OKX's `autoLoan`, or `enableSpotBorrow` at level 1. */
  readonly autoBorrow: boolean;
}

export const USUAL_SPOT_TERMS: SpotTerms = { feesIn: 'received', accountLevel: 2, autoBorrow: false };
const SEPARATE_WALLET_USD = 100_000;

/** What the order pays with, and how much of it for this size. */
function outlay({ product, side, price }: NewOrder, size: Decimal): Charge {
  const { listing, market } = product;
  if (side === 'sell') return { coin: listing.terms.base, amount: size };
  return { coin: listing.quote, amount: size.times(price ?? fromDouble(market.mark)) };
}

/** What open spot orders hold of a currency. */
export function lockedBy(open: readonly SandboxOrder[], currency: string): Decimal {
  const locks = open
    .filter(({ product, borrows }) => product.isSpot && borrows !== 'all')
    .map((order) => outlay(order, order.size.minus(order.filled)));
  return Decimal.sum(0, ...locks.filter(({ coin }) => coin === currency).map(({ amount }) => amount));
}

/** The money side of spot: what an order may spend, and what a fill moves. */
export class SpotAccount {
  readonly wallet: Wallet;
  readonly coin: string;
  /** All the coins that were ever sold without being held, whether or not they have been paid back. */
  borrowed = ZERO;

  constructor(
    readonly product: Product,
    readonly terms: SpotTerms,
    coins: Decimal,
    /** The wallet of the perpetuals, on a venue where spot shares it. */
    shared: Wallet | undefined,
    open: () => readonly SandboxOrder[],
  ) {
    this.coin = product.listing.terms.base;
    this.wallet = shared ?? new Wallet((currency) => lockedBy(open(), currency));
    this.wallet.credit(this.coin, coins);
    if (shared === undefined) this.wallet.credit(product.listing.quote, new Decimal(SEPARATE_WALLET_USD));
  }

  checkFunds(order: NewOrder): void {
    const { coin, amount } = outlay(order, order.size);
    if (!order.borrows && amount.gt(this.wallet.balance(coin).free)) throw new Refusal('insufficient-balance', coin);
  }

  /** What is charged in place of a fee in USDT, if anything. Call once the order counts the fill. */
  feeInCoin(
    order: SandboxOrder,
    { size, price, fee }: Pick<SandboxFill, 'size' | 'price' | 'fee'>,
  ): Charge | undefined {
    const { feesIn } = this.terms;
    const amount = fee.div(price).toDecimalPlaces(8, Decimal.ROUND_UP);
    if (order.side === 'buy') return feesIn === 'quote' ? undefined : { coin: this.coin, amount };
    // As with a fee coin on a real venue, a balance too small to pay leaves the fee in what is received.
    const isCovered = this.wallet.balance(this.coin).free.gte(size.plus(amount));
    return feesIn === 'coin' && isCovered ? { coin: this.coin, amount } : undefined;
  }

  settle({ order, size, value, fee, feeInCoin }: SandboxFill): void {
    const { wallet, coin } = this;
    const { quote } = this.product.listing;
    const isSale = order.side === 'sell';
    // A margin order trades on a loan, in a position of its own, and leaves the wallet as it was.
    const held = order.borrows === 'all' ? ZERO : Decimal.max(0, wallet.balance(coin).cash);
    if (isSale) this.borrowed = this.borrowed.plus(Decimal.max(0, size.minus(held)));
    if (order.borrows === 'all') return;
    wallet.credit(coin, isSale ? size.neg() : size);
    wallet.credit(quote, isSale ? value : value.neg());
    wallet.credit(feeInCoin?.coin ?? quote, (feeInCoin?.amount ?? fee).neg());
  }

  /** Gives the wallet enough of a third coin to pay fees worth 100,000 USDT. */
  stock({ coin, worth }: FeeCoin): void {
    if (coin !== this.coin) this.wallet.credit(coin, new Decimal(SEPARATE_WALLET_USD).div(worth).ceil());
  }
}
