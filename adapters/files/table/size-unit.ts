import { LineError, quoted } from '../../../src/domain/file-errors.js';
import {
  CONTRACT_SIZE_FIX,
  type Contract,
  contractOf,
  givenContract,
  inverseOf,
  isOption,
  linearOf,
} from '../reading/contracts.js';
import { likelySymbolInName, nameMatches } from '../reading/file-names.js';
import type { ReadContext } from '../reading/source.js';
import type { CellReader } from './cells.js';
import { type Row, readable } from './rows.js';

const VALUE_NAME = /^((home|foreign)?notional|(quote|base)(asset)?(qty|quantity|volume)|cost|turnover|volccy(quote)?)$/;
const INVERSE_VALUES = [1, 10, 100];
const COINS = [1, 1e-4, 1e-3, 0.01, 0.1, 10, 100, 1e3, 1e4];

interface Dealt {
  readonly cells: readonly string[];
  readonly price: number;
  readonly size: number;
}

/** What a column of values proves: size × price is a linear contract's value, and size ÷ price an inverse one's. */
function provenContract(reader: CellReader, rows: readonly Dealt[]): Contract | undefined {
  const { names, at } = reader.columns;
  // A bar's value is at its average price, not its close.
  const tolerance = at.close === undefined ? 0.002 : 0.03;
  const found = names.flatMap((name, column) => {
    if (!VALUE_NAME.test(name ?? '') || column === at.size || column === at.volume) return [];
    const ratios = rows.flatMap((row) =>
      readable([row], (cells) => reader.amountAt(cells, column) || undefined).map((value) => ({
        perSize: value / row.size,
        price: row.price,
      })),
    );
    const holds = (expected: (price: number) => number) =>
      ratios.filter(({ perSize, price }) => Math.abs(perSize / expected(price) - 1) < tolerance).length >
      0.9 * ratios.length;
    // A column that repeats the size, or a fixed multiple of it, shows nothing.
    if (
      ratios.length === 0 ||
      ratios.every(({ perSize }) => Math.abs(perSize / (ratios[0]?.perSize ?? 0) - 1) < 1e-9 && isRound(perSize))
    )
      return [];
    return [
      ...COINS.filter((coins) => holds((price) => coins * price)).map(linearOf),
      ...INVERSE_VALUES.filter((value) => holds((price) => value / price)).map((value) => inverseOf(value)),
    ];
  });
  // Near a round price several fit. Then plain coins are the likeliest, and a multiple of them the least likely.
  return (
    found.find(({ inverse, fileUnits }) => !inverse && fileUnits === 1) ??
    found.find(({ inverse }) => inverse) ??
    found[0]
  );
}

const isRound = (value: number) => Math.abs(Math.log10(value) - Math.round(Math.log10(value))) < 1e-9;

function sizesIn(reader: CellReader, head: readonly Row[]): number[] {
  const { at, levels } = reader.columns;
  const columns = [at.size, at.volume, at.bid_size, at.ask_size, ...levels.bid.map(({ size }) => size)];
  return readable(head, (cells) => [
    ...columns.flatMap((column) => reader.amountAt(cells, column) ?? []),
    ...reader.listedLevels(cells, 'bids').filter((_, place) => place % 2 === 1),
  ]).flat();
}

export interface Named {
  readonly file: string;
  readonly symbol: string | undefined;
  readonly exchange: string | undefined;
}

/** What a table's sizes count. `reader` must leave them as they are written. */
export function contractIn(reader: CellReader, head: readonly Row[], named: Named, context: ReadContext): Contract {
  const { options, isIndex, contractOfOthers } = context;
  const { file, symbol: inFile } = named;
  if (isOption(inFile ?? file)) {
    throw new LineError(`${quoted(inFile ?? file)} is an option, not a perp. Use a file of the perp's own prices.`);
  }
  if (isIndex) return linearOf(1);
  if (options.contractSize !== undefined) return givenContract(options.contractSize);

  const exchange = named.exchange ?? (nameMatches(file, /bybit/i) ? 'bybit' : undefined);
  const symbols = inFile === undefined ? [likelySymbolInName(file), options.symbol] : [inFile];
  const candidates = symbols.map((symbol) => contractOf(symbol, exchange));
  const byName =
    candidates.find(({ certainty, inverse }) => inverse || certainty !== 'assumed') ?? contractOf('', exchange);
  const sizes = sizesIn(reader, head);
  // Dollars come whole, so whoever made this file has turned them into coins, or it is of the spot pair.
  const countsDollars = byName.inverse && byName.value === byName.fileUnits;
  if (countsDollars && named.exchange === undefined && !sizes.every(Number.isInteger)) return linearOf(1);
  if (byName.inverse && byName.value !== undefined) return byName;

  const dealt = readable(head, (cells) => {
    const price = reader.price(cells, 'close') ?? reader.price(cells, 'price');
    const size = reader.size(cells, 'size') ?? reader.size(cells, 'volume');
    return price && size ? { cells, price, size } : undefined;
  });
  const proven = provenContract(reader, dealt);
  if (proven !== undefined && (proven.inverse || !byName.inverse)) return proven;
  if (byName.certainty === 'known') return byName;
  if (contractOfOthers !== undefined) return contractOfOthers;
  if (byName.certainty === 'unknown' && sizes.length > 0 && !options.isInverse) {
    const venue = named.exchange === undefined ? 'its venue' : quoted(named.exchange);
    throw new LineError(
      `${venue} counts sizes in contracts, and the file does not say how large one is. ${CONTRACT_SIZE_FIX}`,
    );
  }
  return byName;
}
