import { LineError, quoted } from '../../../src/domain/file-errors.js';
import { nameMatches } from '../reading/file-names.js';
import type { FileOptions } from '../reading/options.js';
import type { CellReader } from './cells.js';
import { type OtherColumns, updateOf } from './other-columns.js';
import { isBlank, type Row, readable } from './rows.js';

/** A row is one level of a book, one trade, or the state of the market. */
export type RowKind = 'level' | 'trade' | 'state';

const LIQUIDATIONS = "liquidations or orders, not the market's trades";
const OPTIONS = 'options, not a perp';
/** Columns that only other kinds of table fill. */
const FOREIGN_COLUMNS = [
  [/^(strike(price)?|optiontype|(mark|bid|ask)iv)$/, OPTIONS],
  [/^(timeinforce|orderstatus|original(qty|quantity)|bankruptcyprice|bkpx)$/, LIQUIDATIONS],
  [/^(orderid|(exec|trading)?fees?|commission|(realized|closed)(pnl|profit))$/, "orders or one account's fills"],
] as const;
const ROWS_FIX =
  'Say which with --rows trades, or with --rows book if the rows of each time are a whole book. ' +
  'Changes to a book need an is_snapshot column.';

/** ccxt gives public trades an empty fee, such as `[]` or `{cost: None}`. */
const isFilled = (cell = '') => !isBlank(cell) && !/^\s*[[{]/.test(cell) && Number(cell) !== 0;

function checkPairs({ columns: { at, header } }: CellReader): void {
  for (const [one, other] of [
    ['bid', 'ask'],
    ['bids', 'asks'],
    ['index_bid', 'index_ask'],
  ] as const) {
    if ((at[one] === undefined) === (at[other] === undefined)) continue;
    const [found, missing] = at[one] === undefined ? [other, one] : [one, other];
    throw new LineError(
      `${quoted(header[at[found] ?? 0] ?? '')} is the ${found}, but no column is the ${missing}. ` +
        `Name it with --column ${missing}=NAME.`,
    );
  }
}

function checkNotForeign({ columns }: CellReader, head: readonly Row[], file: string, mayBeTrades: boolean): void {
  const fix = "Use a file of the perp's own prices or trades.";
  const ifTrades = " If these are all of the market's trades, add --rows trades.";
  if (nameMatches(file, /premium_?index/i)) throw new LineError(`by its name it holds premiums, not prices. ${fix}`);
  if (mayBeTrades && nameMatches(file, /liquidations|liquidationSnapshot|force_?orders?/i)) {
    throw new LineError(`by its name it holds ${LIQUIDATIONS}. ${fix}${ifTrades}`);
  }
  for (const [pattern, what] of FOREIGN_COLUMNS) {
    const column = columns.names.findIndex(
      (name, at) => pattern.test(name ?? '') && head.some(({ cells }) => isFilled(cells[at])),
    );
    if (column < 0 || (what !== OPTIONS && !mayBeTrades)) continue;
    const name = quoted(columns.header[column] ?? '');
    throw new LineError(
      `the column ${name} shows that it holds ${what}. ${fix} If the column changes nothing, use --ignore-column ${name}.`,
    );
  }
}

/**
 * Among rows of one instant, a book's bids lie below its asks and each side is listed away from the other. Buyers
 * trade at or above sellers, and work their way up.
 */
function isShapedLikeBook(reader: CellReader, head: readonly Row[], timeColumn: number): boolean {
  const rows = readable(head, (cells) => {
    const [price, side] = [reader.price(cells, 'price'), reader.side(cells)];
    const size = reader.size(cells, 'size');
    return price === undefined || side === 'unknown' ? undefined : { stamp: cells[timeColumn], price, side, size };
  });
  if (rows.filter(({ size }) => size === 0).length > Math.max(1, rows.length / 20)) return true;
  const instants = new Map<string | undefined, { buy: number[]; sell: number[] }>();
  for (const { stamp, price, side } of rows) {
    if (!instants.has(stamp)) instants.set(stamp, { buy: [], sell: [] });
    instants.get(stamp)?.[side].push(price);
  }
  const isListed = (prices: number[], step: number) =>
    prices.length >= 5 && prices.slice(1).every((price, at) => step * (price - (prices[at] as number)) > 0);
  const inBooks = [...instants.values()]
    .filter(({ buy, sell }) => {
      if (new Set([...buy, ...sell]).size < buy.length + sell.length) return false;
      if (buy.length === 0 || sell.length === 0) return isListed(buy, -1) || isListed(sell, 1);
      return Math.max(...buy) < Math.min(...sell);
    })
    .reduce((count, { buy, sell }) => count + buy.length + sell.length, 0);
  return inBooks >= 4 && inBooks > 0.8 * rows.length;
}

export interface KindEvidence {
  readonly file: string;
  readonly timeColumn: number;
  readonly others: OtherColumns;
  readonly given: FileOptions['rows'];
}

/** Trades and levels of a book have the same columns, so it takes more than those to tell them apart. */
export function rowKindOf(reader: CellReader, head: readonly Row[], evidence: KindEvidence): RowKind {
  const { file, timeColumn, others, given } = evidence;
  const { at, levels, names } = reader.columns;
  checkPairs(reader);
  const hasSide = (at.side ?? at.buyer_is_maker) !== undefined;
  const isState = (at.bid ?? at.bids ?? at.close) !== undefined || levels.bid.length > 0;
  const mayBeTrades = at.price !== undefined && !isState && (hasSide || at.size !== undefined);
  checkNotForeign(reader, head, file, mayBeTrades && given !== 'trades');
  const hasSize = (at.size ?? at.volume) !== undefined;
  const isComplete = at.price !== undefined && hasSize && hasSide;
  if (isComplete && at.is_snapshot !== undefined && at.size !== undefined && given !== 'trades') return 'level';
  if (!mayBeTrades || !hasSide) return 'state';

  const sides = head.map(({ cells }) => reader.text(cells, 'side')?.trim() ?? '');
  const namesBookSides = sides.some((side) => /^(bid|ask|offer)/i.test(side));
  if (!hasSize) {
    if (!namesBookSides) return 'state';
    throw new LineError('its rows are levels of a book, but no column is their size. Name it with --column size=NAME.');
  }
  if (given !== undefined) return given === 'book' ? 'level' : 'trade';
  if (at.buyer_is_maker !== undefined) return 'trade';
  // BitMEX numbers its levels in a column called "id".
  const hasTradeIds = at.trade_id !== undefined && names[at.trade_id] !== 'id';
  const isShaped = !hasTradeIds && isShapedLikeBook(reader, head, timeColumn);
  const hasInitials = !hasTradeIds && sides.every((side) => /^[ab]?$/i.test(side));
  const updates = new Set(head.flatMap(({ cells }) => updateOf(cells[others.update ?? -1]) ?? []));
  const isMarked = others.update !== undefined;
  if (isMarked && (namesBookSides || hasInitials || isShaped || updates.has('removal'))) return 'level';
  if (!isMarked && others.level !== undefined && isShaped) return 'level';
  const doubt = [
    namesBookSides && 'its sides are "bid" and "ask"',
    isShaped && 'its prices and sizes are laid out like a book',
    hasInitials && nameMatches(file, /depth|book|(?<![a-z])l2/i) && 'its sides are "a" and "b"',
    updates.size > 1 && at.trade_id === undefined && `it has the column ${quoted(reader.heading(others.update))}`,
  ].find(Boolean);
  if (doubt) throw new LineError(`${doubt}, so its rows could be trades or changes to the book. ${ROWS_FIX}`);
  return 'trade';
}
