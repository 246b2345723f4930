import { Decimal } from '../domain/decimal.js';
import { MarketControls } from './market-controls.js';
import { Refusal } from './venue/refusal.js';
import type { SpotAccount } from './venue/spot-account.js';
import type { VenueState } from './wire/protocol.js';

/** The controls of a market, and the balances behind a spot one. */
export class SpotControls extends MarketControls {
  constructor(
    state: VenueState,
    private readonly account: SpotAccount,
    advance: () => void,
    private readonly announceBalances: () => void,
  ) {
    super(state, account.product, advance);
  }

  /** The coins held, locked or not. Negative while some are owed. */
  override position(): string {
    return this.balance().total;
  }

  balance(currency = this.account.coin): { total: string; free: string; locked: string } {
    const { cash, free, locked } = this.account.wallet.balance(currency);
    return { total: cash.toFixed(), free: free.toFixed(), locked: locked.toFixed() };
  }

  /** All the coins that were ever sold on a loan. */
  get borrowed(): string {
    return this.account.borrowed.toFixed();
  }

  /** A deposit of coins, or a withdrawal if negative. */
  transfer(coins: string): void {
    const { wallet, coin } = this.account;
    if (wallet.balance(coin).free.plus(coins).lt(0)) throw new Refusal('insufficient-balance', coin);
    wallet.credit(coin, new Decimal(coins));
    this.announceBalances();
  }
}
