import type { Account } from '../venue/account.js';
import { moneyText } from '../venue/listing.js';

/** A currency of which nothing is held is left out, even if it is among those `named`. */
export function balancePayload({ balances }: Account, now: number, named?: readonly string[]) {
  const uTime = String(now);
  const details = balances
    .filter(({ currency, cash }) => !cash.isZero() && (named?.includes(currency) ?? true))
    .map(({ currency, cash, equity, profit, margin, free, locked, debt }) => ({
      ccy: currency,
      cashBal: moneyText(cash),
      eq: moneyText(equity),
      availBal: moneyText(free),
      availEq: moneyText(free),
      frozenBal: moneyText(margin.plus(locked)),
      ordFrozen: locked.toFixed(),
      liab: debt.isZero() ? '' : debt.toFixed(),
      upl: moneyText(profit),
      uTime,
    }));
  return { details, uTime };
}
