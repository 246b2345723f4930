import { LineError, listed } from '../../../src/domain/file-errors.js';

interface Pair {
  readonly base: string;
  /** Hyperliquid and Deribit name a perp by its coin alone. */
  readonly quote?: string;
  readonly inverse: boolean;
}

const CCXT_NAME = /^(\w+)\/(\w+)(?::(\w+))?$/;
const VENUE_NAME = /^([A-Z\d]+?)(?:[-_]?(USDT|USDC|FDUSD|USD))?(?:[-_]?(PERPETUAL|PERP|SWAP))?$/;

/** Reads BTC/USDT:USDT, BTCUSDT, BTCUSD_PERP, BTC-USDT-SWAP, BTC-PERPETUAL, XBTUSD or BTC. */
export function pairOf(symbol: string): Pair | undefined {
  const name = spelling(symbol);
  const ccxt = CCXT_NAME.exec(name);
  if (ccxt !== null) return { base: ccxt[1] as string, quote: ccxt[2], inverse: ccxt[3] === ccxt[1] };
  const [, coin, named, suffix] = VENUE_NAME.exec(name) ?? [];
  if (coin === undefined) return undefined;
  const quote = named ?? (suffix === 'PERPETUAL' ? 'USD' : undefined);
  const inverse = quote === 'USD' && (coin === 'XBT' || /_PERP$|-PERPETUAL$|-SWAP$/.test(name));
  return { base: coin === 'XBT' ? 'BTC' : coin, quote, inverse };
}

const spelling = (name: string) => name.trim().normalize('NFKC').toUpperCase();
const isSpelledAlike = (a: string, b: string) => spelling(a) === spelling(b);

export function isSameMarket(a: string, b: string): boolean {
  const [first, second] = [pairOf(a), pairOf(b)];
  if (first === undefined || second === undefined) return isSpelledAlike(a, b);
  return first.base === second.base && (!first.quote || !second.quote || first.quote === second.quote);
}

const MAX_REMEMBERED = 10_000;

/** Decides which of a file's symbols is read. With none asked for, there must be only one. */
export class SymbolPicker {
  chosen: string | undefined;
  private readonly verdicts = new Map<string, boolean>();

  constructor(private readonly wanted: string | undefined) {}

  get seen(): string[] {
    return [...this.verdicts.keys()];
  }

  /** For the names at the top of a file. An index file with a single symbol is taken whatever that is. */
  static among(names: readonly string[], wanted: string | undefined, isIndex: boolean): SymbolPicker {
    const distinct = [...new Set(names)];
    const matches = distinct.filter((name) => wanted === undefined || isSameMarket(name, wanted));
    if (isIndex && distinct.length === 1 && matches.length === 0) return SymbolPicker.among(distinct, undefined, false);
    const picker = new SymbolPicker(wanted);
    const exact = matches.find((name) => wanted !== undefined && isSpelledAlike(name, wanted));
    if (exact === undefined && matches.some((name) => !isSpelledAlike(name, matches[0] as string))) {
      throw SymbolPicker.several(matches);
    }
    picker.chosen = exact ?? matches[0];
    return picker;
  }

  private static several(names: readonly string[]): LineError {
    return new LineError(`there are several symbols (${listed(names)}). Pick one with --symbol.`);
  }

  accepts(name: string): boolean {
    let verdict = this.verdicts.get(name);
    if (verdict === undefined) {
      verdict = this.judge(name);
      if (this.verdicts.size < MAX_REMEMBERED) this.verdicts.set(name, verdict);
    }
    return verdict;
  }

  private judge(name: string): boolean {
    const { wanted } = this;
    if (wanted !== undefined && !isSameMarket(name, wanted)) return false;
    this.chosen ??= name;
    if (isSpelledAlike(name, this.chosen)) return true;
    if (wanted !== undefined && isSpelledAlike(this.chosen, wanted)) return false;
    throw SymbolPicker.several([this.chosen, name]);
  }
}
