import { createRequire } from 'node:module';
import {
  CompressionType,
  compressionRegistry,
  DataType,
  Precision,
  RecordBatchReader,
  type Vector,
} from 'apache-arrow';
import { decompress as unzstd } from 'fzstd';
import type { Input } from '../reading/inputs.js';
import { cellOf, type Rows } from '../table/rows.js';
import { damaged, openStored } from './stored-file.js';
import { type Column, float32Cell, rowBatches, timeCell } from './typed-cells.js';

const lz4: { decompress(bytes: Uint8Array): Uint8Array } = createRequire(import.meta.url)('lz4js');
compressionRegistry.set(CompressionType.LZ4_FRAME, { decode: (bytes) => lz4.decompress(bytes) });
// The copy starts on a boundary of eight bytes, as a column of doubles must.
compressionRegistry.set(CompressionType.ZSTD, { decode: (bytes) => unzstd(bytes).slice() });

function columnOf(vector: Vector): Column {
  const { type } = vector;
  if (DataType.isTimestamp(type)) {
    const counts: BigInt64Array = vector.toArray();
    // The units are s, ms, µs and ns, numbered from 0.
    const [scale, perMs] = type.unit === 0 ? [1_000n, 1n] : [1n, 1_000n ** BigInt(type.unit - 1)];
    return (row) => (vector.isValid(row) ? timeCell((counts[row] ?? 0n) * scale, perMs, Boolean(type.timezone)) : '');
  }
  if (DataType.isDecimal(type)) return (row) => (vector.isValid(row) ? `${vector.get(row)}e${-type.scale}` : '');
  if (DataType.isFloat(type) && type.precision === Precision.SINGLE) return (row) => float32Cell(vector.get(row));
  if (vector.numChildren > 0) return (row) => cellOf(JSON.parse(JSON.stringify(vector.get(row), withoutBigints)));
  return (row) => cellOf(vector.get(row));
}

const withoutBigints = (_: string, value: unknown) => (typeof value === 'bigint' ? String(value) : value);

/** Holds one record batch at a time. */
async function* recordBatches(input: Input) {
  let stored: Awaited<ReturnType<typeof openStored>> | undefined;
  try {
    stored = await openStored(input, 'ARROW1');
    const reader = Buffer.isBuffer(stored) ? RecordBatchReader.from(stored) : await RecordBatchReader.from(stored);
    for await (const batch of reader) {
      const header = batch.schema.fields.map(({ name }) => name);
      yield { header, count: batch.numRows, columns: header.map((_, at) => columnOf(batch.getChildAt(at) as Vector)) };
    }
  } catch (error) {
    throw damaged(input.name, 'Feather', error);
  } finally {
    if (!Buffer.isBuffer(stored)) await stored?.close();
  }
}

export async function featherRows(input: Input): Promise<Rows> {
  let header: string[] = [];
  for await (const batch of recordBatches(input)) {
    header = batch.header;
    break;
  }
  return {
    header,
    usualMark: '.',
    async *read() {
      let rowsBefore = 0;
      for await (const { columns, count } of recordBatches(input)) {
        yield* rowBatches(columns, count, rowsBefore);
        rowsBefore += count;
      }
    },
  };
}
