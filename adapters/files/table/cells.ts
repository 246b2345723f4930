import { LineError, quoted } from '../../../src/domain/file-errors.js';
import type { Side } from '../../../src/domain/instrument.js';
import { MAX_BOOK_LEVELS, type ReadContext } from '../reading/source.js';
import type { Columns, LevelColumns, Role } from './columns.js';
import { markOf, NumberReader } from './numbers.js';
import { bare, type Cells, isBlank, type Row, type Rows, Use } from './rows.js';
import { TimeReader } from './times.js';

const NUMERIC_ROLES: readonly Role[] = [
  ...(['bid', 'ask', 'bid_size', 'ask_size', 'open', 'close', 'volume', 'price', 'size'] as const),
  ...(['index', 'index_bid', 'index_ask', 'mark', 'funding_rate', 'funding_settled'] as const),
];
const RATE_ROLES = ['funding_rate', 'funding_settled'] as const;
const RATE_EXPONENTS = { fraction: 0, percent: -2, bps: -4 } as const;
/** No venue's cap on one interval's funding is higher. */
const MAX_RATE = 0.05;
const FLAGS = new Map([
  ...['true', '1', 'yes', 't', 'y'].map((word) => [word, true] as const),
  ...['false', '0', 'no', 'f', 'n'].map((word) => [word, false] as const),
]);
const SIDES = new Map<string, Side | 'unknown'>([
  ...['buy', 'b', 'bid', 'bids', 'buyer', '1'].map((word) => [word, 'buy'] as const),
  ...['sell', 's', 'ask', 'asks', 'offer', 'a', 'seller', '-1'].map((word) => [word, 'sell'] as const),
  ['unknown', 'unknown'],
]);

const timeText = (cells: Cells, column: number, date?: number) =>
  date === undefined ? (cells[column] ?? '') : `${cells[date]?.trim()} ${cells[column]?.trim()}`;

/** Reads a row's cells by role. Each method gives undefined for a blank cell or an absent column. */
export class CellReader {
  private readonly numbers: NumberReader;
  private readonly times = new Map<number, TimeReader>();
  private readonly rateExponents: Partial<Record<Role, number>> = {};
  private readonly scratch: number[] = [0.5];
  private readonly sample: readonly Cells[];

  constructor(
    readonly columns: Columns,
    head: readonly Row[],
    usualMark: Rows['usualMark'],
    private readonly file: string,
    private readonly context: ReadContext,
    /** How many of the file's size units make one of ours. */
    private readonly fileUnits: number,
  ) {
    const { at, levels } = columns;
    const { decimalMark, rateUnit } = context.options;
    this.sample = head.map(({ cells }) => cells);
    const numeric = [...NUMERIC_ROLES.flatMap((role) => at[role] ?? []), ...levels.bid.flatMap(Object.values)];
    const found = () => markOf(this.sample.flatMap((cells) => numeric.map((column) => cells[column] ?? '')));
    this.numbers = new NumberReader(
      decimalMark ? (decimalMark === 'comma' ? ',' : '.') : (found() ?? this.fallbackMark(usualMark, numeric)),
    );
    for (const role of RATE_ROLES) {
      const heading = this.heading(at[role]);
      const unit = /%|pct|percent/i.test(heading) ? 'percent' : /bps?\W*$/i.test(heading) ? 'bps' : rateUnit;
      this.rateExponents[role] = unit && RATE_EXPONENTS[unit];
    }
  }

  /** A comma inside a cell of a comma-separated file was quoted for a reason, and could be either mark. */
  private fallbackMark(usualMark: Rows['usualMark'], numeric: readonly number[]): Rows['usualMark'] {
    return this.sample.some((cells) => numeric.some((column) => cells[column]?.includes(','))) ? undefined : usualMark;
  }

  /** What is needed of each column, or undefined if its numbers are not written as a scanner reads them. */
  uses(alsoAsText: readonly number[]): number[] | undefined {
    if (!this.numbers.hasDecimalPoint) return undefined;
    const { header, at, levels } = this.columns;
    const uses: number[] = header.map(() => Use.none);
    for (const { price, size } of [...levels.bid, ...levels.ask]) uses[price] = uses[size] = Use.number;
    const asText = [...alsoAsText];
    for (const [role, column] of Object.entries(at) as [Role, number][]) {
      if (NUMERIC_ROLES.includes(role) && !RATE_ROLES.some((rate) => rate === role)) uses[column] = Use.number;
      else asText.push(column);
    }
    for (const column of asText) uses[column] = Use.text;
    return uses;
  }

  heading(column: number | undefined): string {
    return this.columns.header[column ?? -1] ?? '';
  }

  text(cells: Cells, role: Role): string | undefined {
    const column = this.columns.at[role];
    const cell = column === undefined ? undefined : cells[column];
    return isBlank(cell) ? undefined : cell;
  }

  refuse(cells: Cells, column: number | undefined, problem: string): LineError {
    return new LineError(`${quoted(cells[column ?? -1] ?? '')} in column ${quoted(this.heading(column))} ${problem}`);
  }

  /** `date` is the column that holds the day, when this one holds only the time of day. */
  time(cells: Cells, column: number, date?: number): number | undefined {
    if (isBlank(cells[column])) return undefined;
    const reader = this.times.get(column) ?? this.newTimeReader(column, date);
    return reader.read(timeText(cells, column, date));
  }

  private newTimeReader(column: number, date?: number): TimeReader {
    const assumeUtc = () =>
      this.context.warn(`${this.file}: its times name no zone and are read as UTC. If not, use --time-zone.`);
    const sample = this.sample.map((cells) => timeText(cells, column, date));
    const reader = new TimeReader(this.heading(column), sample, this.context.options, assumeUtc);
    this.times.set(column, reader);
    return reader;
  }

  amountAt(cells: Cells, column: number | undefined): number | undefined {
    if (column === undefined) return undefined;
    const scanned = cells.numbers?.[column] ?? -1;
    if (scanned >= 0) return scanned;
    const value = this.numbers.read(cells[column], this.heading(column));
    if (value !== undefined && value < 0) throw this.refuse(cells, column, 'is negative. Mend or remove the line.');
    return value;
  }

  /** Feeds write 0 for a price that they do not have. */
  price(cells: Cells, role: Role): number | undefined {
    return this.amountAt(cells, this.columns.at[role]) || undefined;
  }

  size(cells: Cells, role: Role): number | undefined {
    const size = this.amountAt(cells, this.columns.at[role]);
    return size === undefined ? undefined : this.scaled(size);
  }

  flag(cells: Cells, role: Role): boolean | undefined {
    const text = this.text(cells, role);
    const flag = text === undefined ? undefined : (FLAGS.get(text) ?? FLAGS.get(bare(text).toLowerCase()));
    if (text === undefined || flag !== undefined) return flag;
    throw this.refuse(cells, this.columns.at[role], 'is neither true nor false. Mend or remove the line.');
  }

  /** The aggressor of a trade, or the side on which a level rests. */
  side(cells: Cells): Side | 'unknown' {
    const buyerIsMaker = this.flag(cells, 'buyer_is_maker');
    if (buyerIsMaker !== undefined) return buyerIsMaker ? 'sell' : 'buy';
    const text = this.text(cells, 'side') ?? 'unknown';
    const side = SIDES.get(text) ?? SIDES.get(bare(text).toLowerCase());
    if (side !== undefined) return side;
    throw this.refuse(cells, this.columns.at.side, 'is not a side. Write buy or sell.');
  }

  /** Whether anything says what unit this rate is in. */
  hasRateUnit(cells: Cells, role: Role): boolean {
    return this.rateExponents[role] !== undefined || (this.text(cells, role)?.includes('%') ?? false);
  }

  rate(cells: Cells, role: 'funding_rate' | 'funding_settled'): number | undefined {
    const text = this.text(cells, role);
    if (text === undefined) return undefined;
    const column = this.columns.at[role];
    const number = text.replace(/%(?=\)?\s*$)/, '');
    const rate = this.numbers.read(number, this.heading(column), number === text ? this.rateExponents[role] : -2);
    if (rate === undefined || Math.abs(rate) <= MAX_RATE) return rate;
    throw this.refuse(cells, column, 'is too large for a funding rate. If it is not a fraction, use --rate-unit.');
  }

  /** A wide book's levels. Blanks and zeros pad a thin book. */
  wideLevels(cells: Cells, columns: readonly LevelColumns[]): number[] {
    const { numbers } = cells;
    const scanned = numbers && this.fileUnits === 1 && this.scannedLevels(numbers, columns);
    if (scanned) return scanned;
    const levels: number[] = [];
    for (const column of columns) {
      const price = this.amountAt(cells, column.price);
      const size = this.amountAt(cells, column.size);
      if (price && size) levels.push(price, this.scaled(size));
      else if (size || (price && size === undefined)) {
        throw this.refuse(cells, size ? column.price : column.size, 'leaves a level half filled. Mend the line.');
      }
    }
    return levels;
  }

  /** The usual case: every level is there. */
  private scannedLevels(numbers: Float64Array, columns: readonly LevelColumns[]): number[] | undefined {
    const { scratch } = this;
    for (let rank = 0; rank < columns.length; rank++) {
      const column = columns[rank] as LevelColumns;
      const price = numbers[column.price] as number;
      const size = numbers[column.size] as number;
      if (price <= 0 || size <= 0) return undefined;
      scratch[2 * rank] = price;
      scratch[2 * rank + 1] = size;
    }
    return scratch.slice(0, 2 * columns.length);
  }

  /** Levels in one cell, as `[[price, size], …]` or `[{"price": …, "size": …}, …]`. */
  listedLevels(cells: Cells, role: 'bids' | 'asks', withRemovals = false): number[] {
    let list: unknown;
    try {
      list = JSON.parse(this.text(cells, role)?.replaceAll("'", '"') ?? '[]');
    } catch {
      // Reported below.
    }
    const malformed = () => this.refuse(cells, this.columns.at[role], 'is not a list of [price, size] pairs.');
    if (!Array.isArray(list)) throw malformed();
    if (list.length > MAX_BOOK_LEVELS)
      throw new LineError(`the book is over the limit of ${MAX_BOOK_LEVELS} levels a side.`);
    return list.flatMap((level) => {
      const pair = Array.isArray(level)
        ? level
        : [level?.price ?? level?.px, level?.size ?? level?.amount ?? level?.sz];
      const [price = 0, size = -1] = pair
        .slice(0, 2)
        .map((value) =>
          typeof value === 'number' || (typeof value === 'string' && value.trim()) ? Number(value) : -1,
        );
      if (!(price > 0 && size >= 0 && Number.isFinite(price + size))) throw malformed();
      return size > 0 || withRemovals ? [price, this.scaled(size)] : [];
    });
  }

  private scaled(size: number): number {
    return this.fileUnits === 1 ? size : Number((size / this.fileUnits).toPrecision(15));
  }
}
