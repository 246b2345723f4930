import { LineError } from '../../../src/domain/file-errors.js';

/** Where a row was scanned, `numbers` has each cell that was a plain number, and -1 for those that are left as text. */
export type Cells = readonly string[] & { readonly numbers?: Float64Array };

/** What is needed of a column. */
export const Use = { none: 0, number: 1, text: 2 } as const;

export interface ScanPlan {
  readonly uses: readonly number[];
  readonly timeColumn: number;
}

export interface Row {
  readonly cells: Cells;
  /** For a scanned row: all its cells as text. */
  readonly written?: () => string[];
  readonly line: number;
  /** The last line, with no line end: it may have been cut short. */
  readonly unterminated?: boolean;
  /** For such a line, the cells of the row above it. */
  readonly above?: readonly string[];
  /** Why the line could not be split into cells. */
  readonly fault?: string;
}

/** A table, whatever it is written in. */
export interface Rows {
  readonly header: readonly string[];
  /** Where the layout leaves no doubt about the decimal mark. */
  readonly usualMark?: '.';
  read(): AsyncIterable<Row[]>;
  /** A faster `read`, whose rows have only what the plan asks for, and last only until the next is taken. */
  scan?(plan: ScanPlan): AsyncIterable<Iterable<Row>>;
}

export const MAX_COLUMNS = 10_000;

/** Rows that cannot be read are passed over here, and reported with their line when they are reached. */
export function readable<T>(rows: readonly Pick<Row, 'cells'>[], read: (cells: Row['cells']) => T | undefined): T[] {
  return rows.flatMap(({ cells }) => {
    try {
      const value = read(cells);
      return value === undefined ? [] : [value];
    } catch (error) {
      if (error instanceof LineError) return [];
      throw error;
    }
  });
}

/** A value from a typed format, as a cell. Book levels are the only nested values that mean anything here. */
export function cellOf(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (typeof value !== 'object') return String(value);
  if (value instanceof Date) return String(value.getTime());
  const isFlat = (level: unknown) => Object.values(level ?? {}).every((field) => typeof field !== 'object');
  if (!Array.isArray(value) || !value.every(isFlat)) return '{…}';
  return JSON.stringify(value, (_, field) => (typeof field === 'bigint' ? String(field) : field));
}

const BLANKS = new Set(['', '-', 'nan', 'nat', 'null', 'none', 'na', 'n/a', '#n/a', '<na>', '\\n', '—', '–']);

const LONGEST_BLANK = 4;

const isDigit = (code: number) => code >= 48 && code <= 57;

/** Empty, or one of the ways that programs write "no value". */
export function isBlank(cell: string | undefined): boolean {
  if (cell === undefined || cell === '') return true;
  if (isDigit(cell.charCodeAt(0))) return false;
  const text = cell.trim();
  return text.length <= LONGEST_BLANK && BLANKS.has(text.toLowerCase());
}

export const isTotal = (cells: Cells) => /^\s*(grand )?(total|sum|average|mean)\b/i.test(cells[0] ?? '');

/** Without padding, or what spreadsheets add to keep a value as text. */
export function bare(cell: string): string {
  const text = cell.trim();
  return text[0] === "'" || text[0] === '=' ? text.replace(/^'|^="(.*)"$/, '$1') : text;
}
