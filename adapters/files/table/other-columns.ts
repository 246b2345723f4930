import { LineError, quoted } from '../../../src/domain/file-errors.js';
import type { Columns } from './columns.js';
import { bare, type Cells, isBlank, type Row } from './rows.js';

// Most columns with no role are harmless. These are the ones that can change what a row means.

const oneOf = (words: string) => new RegExp(`^(${words.trim().split(/\s+/).join('|')})$`);

const KIND_NAME = oneOf(`\\w*type \\w*kind action event eventname e op operation update channel topic stream table
  category status state`);
const MARKET_NAME = oneOf(`(contract|product|instrument|symbol|market|pair|asset|security)(id|name|code) product sym
  asset underlying base basecurrency expiry expiration`);
const LEVEL_NAME = oneOf('level lvl rank (book|depth|price)level levelindex');
const BLOCK_NAME = oneOf('(is)?block(trade)? blocktradeid');
const SYMBOL = /^[A-Z\d]{2,}[-/_]?USD[TC]?\b|^[A-Z\d]{2,}(USD_|-)PERP/i;

const SNAPSHOT = oneOf('snap \\w*snapshot partial full');
const REMOVAL = oneOf('delete del remove');
const CHANGE = oneOf('set (l2|depth|book)?update delta diff change insert new add incremental');
const OFF_BOOK = oneOf('block(trade)? otc adl insurancefund');
/** Whichever column says one of these, the row is not a trade or a price of the perp. */
const OTHER_THING = oneOf('bids? asks? liquidations? forceorder options? call put');
/** The same, in a column that says what kind of row it is. */
const OTHER_KIND = oneOf(`a b liq cancel(l?ed)? modify funding(rate)? mark(price)?(update)? index(price)? premium\\w*
  openinterest \\w*depth\\w* (order|l2)book\\w* book l2 l3`);
const TRADE_KIND = oneOf('(agg|public)?trades? (last)?match buy sell market limit m l regular normal');

const wordOf = (cell = '') =>
  isBlank(cell)
    ? ''
    : bare(cell)
        .toLowerCase()
        .replace(/[\s_-]/g, '');

/** What a cell such as "snap", "delta" or "delete" says of a row of a book. */
export function updateOf(cell: string | undefined): 'snapshot' | 'change' | 'removal' | undefined {
  const word = wordOf(cell);
  return SNAPSHOT.test(word) ? 'snapshot' : CHANGE.test(word) ? 'change' : REMOVAL.test(word) ? 'removal' : undefined;
}

interface Watched {
  readonly column: number;
  readonly says: 'kind' | 'market' | 'level' | 'block';
}

export interface OtherColumns {
  /** The column that tells a book's snapshots from its changes. */
  readonly update?: number;
  /** The column that numbers a book's levels, one to a row. */
  readonly level?: number;
  readonly watched: readonly Watched[];
}

export function otherColumns({ names, at }: Columns, head: readonly Row[]): OtherColumns {
  const taken = new Set(Object.values(at));
  const watched: Watched[] = [];
  let update: number | undefined;
  for (const [column, name] of names.entries()) {
    if (name === undefined || taken.has(column)) continue;
    const values = [...new Set(head.map(({ cells }) => cells[column] ?? ''))].filter((cell) => !isBlank(cell));
    const all = (test: (cell: string) => unknown) => values.length > 0 && values.every(test);
    const tellsKind = (cell: string) =>
      /^\D/.test(cell) && (OTHER_THING.test(wordOf(cell)) || OFF_BOOK.test(wordOf(cell)));
    if (all(updateOf)) update ??= column;
    if (LEVEL_NAME.test(name) && all((cell) => /^\d{1,4}$/.test(cell))) watched.push({ column, says: 'level' });
    else if (BLOCK_NAME.test(name)) watched.push({ column, says: 'block' });
    else if (at.symbol === undefined && all((cell) => SYMBOL.test(cell)) && !KIND_NAME.test(name))
      watched.push({ column, says: 'market' });
    else if (MARKET_NAME.test(name) || (at.close !== undefined && /^(interval|timeframe)$/.test(name)))
      watched.push({ column, says: 'market' });
    else if (KIND_NAME.test(name) || /^is(bid|ask)$/.test(name) || update === column || values.some(tellsKind))
      watched.push({ column, says: 'kind' });
  }
  return { update, level: watched.find(({ says }) => says === 'level')?.column, watched };
}

/** Holds every row to what the table was taken to be. One instance reads the table once. */
export class RowGuard {
  private readonly first: (string | undefined)[] = [];
  /** The last cell of each watched column that raised no doubt. */
  private readonly passed: (string | undefined)[] = [];

  /** `rows` says whether they are those of a book, may be trades, or are neither. */
  constructor(
    private readonly header: readonly string[],
    private readonly watched: readonly Watched[],
    private readonly rows: 'book' | 'trades' | 'prices',
  ) {}

  /** False for a trade that never touched the book. */
  admits(cells: Cells): boolean {
    for (let at = 0; at < this.watched.length; at++) {
      const watched = this.watched[at] as Watched;
      const cell = cells[watched.column];
      if (cell === this.passed[at]) continue;
      const word = wordOf(cell);
      if (watched.says === 'block' ? !/^(|false|0|no?|f)$/.test(word) : OFF_BOOK.test(word)) return false;
      if (word !== '' && watched.says !== 'block') {
        this.first[at] ??= cell;
        this.check(watched, cell ?? '', this.first[at] ?? '');
      }
      this.passed[at] = cell;
    }
    return true;
  }

  private check({ column, says }: Watched, cell: string, first: string): void {
    const [name, word] = [this.header[column] ?? '', wordOf(cell)];
    const differs = word !== wordOf(first);
    const refuse = (problem: string, fix: string) =>
      new LineError(
        `the column ${quoted(name)} ${problem}. ${fix}, or if it changes nothing use --ignore-column ${quoted(name)}.`,
      );
    const both = `has both ${quoted(first)} and ${quoted(cell)}`;
    if (says === 'market' && differs) {
      throw refuse(
        `${both}, so several markets are mixed`,
        `Pick one with --column symbol=${quoted(name)} and --symbol`,
      );
    }
    if (says === 'level' && differs) {
      throw refuse(`${both}, so each row is one level of a book`, 'Give each level a side, a price and a size');
    }
    if (says !== 'kind') return;
    if (/^is.?(bid|ask)$/i.test(name.trim()) || (this.rows !== 'book' && /^(bids?|asks?|a|b)$/.test(word))) {
      throw refuse('names sides of the book, so the rows are not trades', 'Write bid or ask in a column called "side"');
    }
    const isBookWord = this.rows !== 'trades' && /book|depth|^l2/.test(word);
    const marksFunding = word.startsWith('funding') && this.header.some((heading) => /funding/i.test(heading));
    const isOther = OTHER_THING.test(word) || (OTHER_KIND.test(word) && !isBookWord && !marksFunding);
    if (isOther || (this.rows === 'trades' && REMOVAL.test(word))) {
      throw refuse(`says ${quoted(cell)}, which is not a trade or a price of the perp`, 'Remove such rows');
    }
    const isUsual = (each: string) => updateOf(each) !== undefined || (this.rows === 'trades' && TRADE_KIND.test(each));
    if (differs && this.rows !== 'prices' && !(isUsual(word) && isUsual(wordOf(first)))) {
      throw refuse(`${both}, so the rows may be of different kinds`, 'Keep one kind in a file');
    }
  }
}
