import { cellOf, type Row } from '../table/rows.js';

/** Gives a column's value in one row, as a table would have written it. */
export type Column = (row: number) => string;

const BATCH_ROWS = 1_000;

/** An instant as an epoch, or a time with no zone as it would be written, so that --time-zone applies to it. */
export function timeCell(count: bigint, perMs: bigint, hasZone: boolean): string {
  if (hasZone) return String(count);
  return new Date(Number((count + perMs - 1n) / perMs)).toISOString().slice(0, -1);
}

/** The shortest decimal that rounds to this 32-bit float: 1.1941, not 1.194100022315979. */
export function float32Cell(value: unknown): string {
  if (typeof value !== 'number') return cellOf(value);
  const digits = [6, 7, 8].find((count) => Math.fround(Number(value.toPrecision(count))) === value) ?? 9;
  return String(Number(value.toPrecision(digits)));
}

/** `rowsBefore` numbers the rows from 1, where a text file has its lines. */
export function* rowBatches(columns: readonly Column[], count: number, rowsBefore: number): Generator<Row[]> {
  for (let start = 0; start < count; start += BATCH_ROWS) {
    yield Array.from({ length: Math.min(BATCH_ROWS, count - start) }, (_, at) => ({
      cells: columns.map((column) => column(start + at)),
      line: rowsBefore + start + at + 1,
    }));
  }
}
