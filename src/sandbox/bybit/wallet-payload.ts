import type { Account } from '../venue/account.js';
import { moneyText } from '../venue/listing.js';

/** A coin of which nothing is held is left out, unless it is among those `named`. */
export function walletPayload({ wallet }: Account, named?: readonly string[]) {
  const shown = named?.map((coin) => wallet.balance(coin)) ?? wallet.balances.filter(({ cash }) => !cash.isZero());
  const coin = shown.map(({ currency, cash, equity, profit, margin, upkeep, locked, debt }) => ({
    coin: currency,
    equity: moneyText(equity),
    walletBalance: moneyText(cash),
    unrealisedPnl: moneyText(profit),
    totalPositionIM: moneyText(margin),
    totalPositionMM: moneyText(upkeep),
    totalOrderIM: '0',
    availableToWithdraw: '',
    borrowAmount: debt.toFixed(),
    accruedInterest: '0',
    bonus: '0',
    locked: locked.toFixed(),
    collateralSwitch: true,
    marginCollateral: true,
  }));
  return { accountType: 'UNIFIED', coin };
}
