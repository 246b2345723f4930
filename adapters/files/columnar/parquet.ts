import { type AsyncBuffer, type DecodedArray, parquetMetadataAsync, parquetRead, parquetSchema } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import type { Input } from '../reading/inputs.js';
import { cellOf, type Rows } from '../table/rows.js';
import { damaged, openStored } from './stored-file.js';
import { type Column, float32Cell, rowBatches, timeCell } from './typed-cells.js';

type Element = ReturnType<typeof parquetSchema>['element'];

const asCount = (count: bigint) => count;
/** The library's own would make dates, and drop the microseconds that round a time up. */
const parsers = {
  timestampFromMilliseconds: asCount,
  timestampFromMicroseconds: asCount,
  timestampFromNanoseconds: asCount,
};
const PER_MS = { MILLIS: 1n, MICROS: 1_000n, NANOS: 1_000_000n };

function columnOf({ type, logical_type: logical }: Element, values: ArrayLike<unknown>): Column {
  if (type === 'FLOAT') return (row) => float32Cell(values[row]);
  if (logical?.type !== 'TIMESTAMP') return (row) => cellOf(values[row]);
  return (row) => {
    const count = values[row];
    return typeof count === 'bigint' ? timeCell(count, PER_MS[logical.unit], logical.isAdjustedToUTC) : '';
  };
}

async function openParquet(input: Input): Promise<AsyncBuffer & { close(): Promise<void> }> {
  const stored = await openStored(input, 'PAR1');
  const inMemory = Buffer.isBuffer(stored);
  const byteLength = inMemory ? stored.length : (await stored.stat()).size;
  return {
    byteLength,
    async slice(start, end = byteLength) {
      if (start < 0 || end > byteLength) throw new Error('it points outside itself');
      const bytes = new Uint8Array(end - start);
      if (inMemory) stored.copy(bytes, 0, start, end);
      else await stored.read(bytes, 0, bytes.length, start);
      return bytes.buffer;
    },
    close: async () => (inMemory ? undefined : stored.close()),
  };
}

/** Holds one row group at a time. */
export async function parquetRows(input: Input): Promise<Rows> {
  const fail = (error: unknown): never => {
    throw damaged(input.name, 'Parquet', error);
  };
  const first = await openParquet(input).catch(fail);
  const metadata = await parquetMetadataAsync(first).catch(fail).finally(first.close);
  const elements = parquetSchema(metadata).children.map(({ element }) => element);
  return {
    // pandas stores an index with no name under this one. It is the time, if it is one.
    header: elements.map(({ name, logical_type }) =>
      name === '__index_level_0__' && logical_type?.type === 'TIMESTAMP' ? 'date' : name,
    ),
    usualMark: '.',
    async *read() {
      const file = await openParquet(input);
      try {
        let rowStart = 0;
        for (const group of metadata.row_groups) {
          const count = Number(group.num_rows);
          const pages = new Map<string, { at: number; values: DecodedArray }[]>(elements.map(({ name }) => [name, []]));
          await parquetRead({
            ...{ file, metadata, compressors, parsers, rowStart, rowEnd: rowStart + count },
            onChunk: (page) => pages.get(page.columnName)?.push({ at: page.rowStart, values: page.columnData }),
          });
          const columns = elements.map((element) => pagedColumn(element, pages.get(element.name) ?? [], rowStart));
          yield* rowBatches(columns, count, rowStart);
          rowStart += count;
        }
      } catch (error) {
        fail(error);
      } finally {
        await file.close();
      }
    },
  };
}

/** Rows must be asked for in order. */
function pagedColumn(element: Element, pages: readonly { at: number; values: DecodedArray }[], first: number): Column {
  const waiting = pages.toSorted((a, b) => b.at - a.at);
  let [start, end] = [0, 0];
  let column: Column = () => '';
  return (row) => {
    while (row >= end) {
      const page = waiting.pop();
      if (page === undefined) throw new Error(`the column ${element.name} ends early`);
      [start, end] = [page.at - first, page.at - first + page.values.length];
      column = columnOf(element, page.values);
    }
    return column(row - start);
  };
}
