import { InputError } from '../../../src/domain/errors.js';
import { quoted } from '../../../src/domain/file-errors.js';
import { pairOf } from './symbols.js';

/** What the sizes in a file count. */
export interface Contract {
  readonly inverse: boolean;
  /** Quote currency per contract, for an inverse one. */
  readonly value?: number;
  /** How many of the file's units make one of ours: a contract if inverse, else one of the base currency. */
  readonly fileUnits: number;
  /** `assumed`: nothing says, so coins. `unknown`: the venue counts contracts, of a size that is not known here. */
  readonly certainty: 'known' | 'assumed' | 'unknown';
}

export const CONTRACT_SIZE_FIX =
  'Say what a size of 1 is with --contract-size: such as 100USD for an inverse contract, 0.01 for a hundredth of a coin, or 1 for a coin.';

export const inverseOf = (value: number, fileUnits = 1): Contract => ({
  inverse: true,
  value,
  fileUnits,
  certainty: 'known',
});
export const linearOf = (coins: number): Contract => ({ inverse: false, fileUnits: 1 / coins, certainty: 'known' });

const OKX_COINS_PER_CONTRACT: Readonly<Record<string, number>> = { BTC: 0.01, ETH: 0.1 };
const COUNTS_CONTRACTS = /^(bitmex|huobi-dm|htx-dm|gate-?io-futures|kucoin-?futures|mexc-futures)/;
const OPTION = /-(\d{1,2}[A-Z]{3}\d\d|\d{6})-[\dD.]+-[CP](?![A-Z\d])/;

export const isOption = (symbol: string) => OPTION.test(symbol.toUpperCase());

/** What a venue's name for a future, and the venue's own name if the file has it, say about its contract. */
export function contractOf(symbol = '', exchange = ''): Contract {
  const name = symbol.toUpperCase();
  const venue = exchange.toLowerCase();
  const { inverse = false } = pairOf(name) ?? {};
  const isHuobiInverse = /^h(uobi|tx)-dm/.test(venue) && /-USD$|_[CN][WQ]$/.test(name);
  if (/^\w+USD_(PERP|\d{6})$|-USD-(SWAP|\d{6})$/.test(name) || isHuobiInverse) {
    return inverseOf(/^BTC(USD|[-_])/.test(name) ? 100 : 10);
  }
  // Deribit gives amounts in dollars. Bybit's linear futures are named like Deribit's dated ones.
  const deribit = /^(BTC|ETH)-(PERPETUAL|\d{1,2}[A-Z]{3}\d\d)$/.exec(name);
  if (deribit !== null && venue !== 'bybit') return deribit[1] === 'BTC' ? inverseOf(10, 10) : inverseOf(1);
  const isBybitInverse = venue === 'bybit' && /USD([HMUZ]\d\d)?$|\/USD:/.test(name);
  if (isBybitInverse || /^XBT(USD|[FGHJKMNQUVXZ]\d\d)$|^[PF]I_\w+USD(_\d{6})?$/.test(name)) return inverseOf(1);
  const [, coin, quote] = /^(\w+)-(USD[TC])-(SWAP|\d{6})$/.exec(name) ?? [];
  const coins = quote === 'USDT' ? OKX_COINS_PER_CONTRACT[coin ?? ''] : undefined;
  if (coins !== undefined) return linearOf(coins);
  const isUnknown = coin !== undefined || COUNTS_CONTRACTS.test(venue) || /USD[TC]M$|^XBTUSDT$/.test(name);
  return { inverse, fileUnits: 1, certainty: isUnknown ? 'unknown' : 'assumed' };
}

/** Reads --contract-size: 100USD or $100 is an inverse contract, and 0.01 or 0.01BTC is that much of a coin. */
export function givenContract(text: string): Contract {
  const [, sign, number, unit = ''] = /^(\$?)(\d*\.?\d+(?:e-?\d+)?)\s*([a-z]*)$/i.exec(text.trim()) ?? [];
  const amount = Number(number);
  if (!(amount > 0 && Number.isFinite(amount)) || /^USD./i.test(unit)) {
    throw new InputError(`--contract-size ${quoted(text)} is not an amount of USD or of coins. ${CONTRACT_SIZE_FIX}`);
  }
  return sign === '$' || unit.toUpperCase() === 'USD' ? inverseOf(amount) : linearOf(amount);
}
