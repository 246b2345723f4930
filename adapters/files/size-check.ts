import { InputError } from '../../src/domain/errors.js';
import type { Warn } from '../../src/domain/file-errors.js';
import { CONTRACT_SIZE_FIX } from './reading/contracts.js';
import { likelySymbolInName } from './reading/file-names.js';
import type { Source } from './reading/source.js';
import { pairOf } from './reading/symbols.js';

/** Fewer distinct sizes than this could all be whole by chance. */
const ENOUGH_SIZES = 10;
/** In dollars. A coin that is dearer than the first is mostly traded in fractions, and than the second always. */
const DEAR_COIN = { mostly: 50, always: 500 };
/** In dollars: more than any market shows in a typical trade or level, or turns over in a day. */
const TOO_LARGE = { wholeSize: 5e6, size: 5e7, dailyVolume: 5e11 };
/** In dollars: a typical size above this is rare in the few dear coins that have whole lots. */
const LARGE_SIZE = 2e5;
const DAY_MS = 86_400_000;

const median = (values: readonly number[]) => values.toSorted((a, b) => a - b)[values.length >> 1] ?? 0;

/** Where nothing says what a file's sizes count, they are taken as coins, unless they cannot be. */
export function checkSizesAreCoins({ name, symbol, sample, cadenceMs, contract }: Source, warn: Warn): void {
  const { firstPrice: price, sizes, barVolumes } = sample;
  const named = symbol ?? likelySymbolInName(name) ?? '';
  const quote = pairOf(named)?.quote ?? 'USD';
  const values = sizes.length > 0 ? sizes : barVolumes;
  if (contract?.certainty !== 'assumed' || !quote.includes('USD') || values.length < ENOUGH_SIZES) return;
  const areWhole = values.every(Number.isInteger);
  const isBars = sizes.length === 0 && cadenceMs > 0;
  const limit = isBars ? (TOO_LARGE.dailyVolume * cadenceMs) / DAY_MS : TOO_LARGE[areWhole ? 'wholeSize' : 'size'];
  const isNamedLikeInverse = /[^/]USD$/i.test(named);
  const isTooLarge = median(values) * price > limit;
  const doubt = `${name}: sizes such as ${median(values)} at a price of ${price}`;
  if (price >= DEAR_COIN.mostly && (isTooLarge || (areWhole && isNamedLikeInverse && !isBars))) {
    throw new InputError(`${doubt} look like dollars or contracts, not coins. ${CONTRACT_SIZE_FIX}`);
  }
  const isLargeAndUnnamed = named === '' && price >= DEAR_COIN.mostly && median(values) * price > LARGE_SIZE;
  if (areWhole && (isNamedLikeInverse || (!isBars && (price >= DEAR_COIN.always || isLargeAndUnnamed)))) {
    warn(`${doubt} are all whole, and are taken as coins. If they are dollars or contracts, use --contract-size.`);
  }
}
