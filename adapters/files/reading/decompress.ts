import { on } from 'node:events';
import { Readable } from 'node:stream';
import { createGunzip, type ZlibOptions } from 'node:zlib';
import { InputError, messageOf } from '../../../src/domain/errors.js';
import { codeOf } from '../../../src/domain/file-errors.js';

/** The compressed stream ended early. Everything before the cut has been delivered. */
export class CutOff extends Error {}

/** zlib fills one chunk on another thread while the last is parsed here, so large chunks overlap best. */
const INFLATE_BYTES = 1024 * 1024;
const CHUNKS_AHEAD = 3;
/** Browsers sometimes gzip a download that was gzipped already. */
const MAX_LAYERS = 2;
/** A few bytes of zstd can stand for 128 KiB, so they are unpacked a little at a time. */
const ZSTD_STEP_BYTES = 1024;

const OTHER_FORMATS = [
  [0, '04224d18', 'compressed with lz4. Unpack it, or use gzip'],
  [0, 'fd377a58', 'compressed with xz. Unpack it, or use gzip'],
  [4, '314159265359', 'compressed with bzip2. Unpack it, or use gzip'],
  [0, '377abcaf', 'a 7z archive. Unpack it first'],
  [0, '504b0304', 'a zip inside another archive. Unpack it first'],
  [0, '1f8b', 'gzipped several times over. Unpack it first'],
  [0, '28b52ffd', 'compressed several times over. Unpack it first'],
  [257, '7573746172', 'a tar archive. Unpack it first'],
  [0, '46454131', 'a Feather file of version 1. Save it again with a current pandas or pyarrow'],
  [0, '89484446', 'an HDF5 file. Export it as Feather, Parquet or CSV'],
  [0, 'd0cf11e0', 'a spreadsheet workbook. Save the sheet as CSV'],
] as const;

const hasMagic = (bytes: Buffer, offset: number, hex: string) =>
  bytes.toString('hex', offset, offset + hex.length / 2) === hex;

/** Lets `wrap` choose how to read a stream after seeing at least `bytes` of it. */
export async function* withStart(
  chunks: AsyncIterable<Buffer>,
  bytes: number,
  wrap: (start: Buffer, whole: AsyncIterable<Buffer>) => AsyncIterable<Buffer>,
): AsyncGenerator<Buffer> {
  const rest = chunks[Symbol.asyncIterator]();
  try {
    let start: Buffer = Buffer.alloc(0);
    let cutOff: CutOff | undefined;
    try {
      while (start.length < bytes) {
        const next = await rest.next();
        if (next.done) break;
        start = start.length === 0 ? next.value : Buffer.concat([start, next.value]);
      }
    } catch (error) {
      if (!(error instanceof CutOff)) throw error;
      cutOff = error;
    }
    async function* whole() {
      if (start.length > 0) yield start;
      if (cutOff !== undefined) throw cutOff;
      yield* { [Symbol.asyncIterator]: () => rest };
    }
    yield* wrap(start, whole());
  } finally {
    await rest.return?.();
  }
}

async function* gunzip(chunks: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
  const sizes: ZlibOptions & { highWaterMark: number } = { chunkSize: INFLATE_BYTES, highWaterMark: INFLATE_BYTES + 1 };
  const inflater = createGunzip(sizes);
  const source = Readable.from(chunks, { highWaterMark: 1 });
  // Ending in the same call as the last write would lose that write's output if the stream is cut off.
  source.on('end', () => inflater.write(Buffer.alloc(0), () => inflater.end()));
  source.on('error', (error) => inflater.destroy(error)).pipe(inflater, { end: false });
  try {
    // The stream's own iterator would copy the chunks that are waiting into one.
    for await (const [chunk] of on(inflater, 'data', {
      close: ['end'],
      highWaterMark: CHUNKS_AHEAD,
      lowWaterMark: CHUNKS_AHEAD,
    }))
      yield chunk;
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (!(error instanceof CutOff) && codeOf(error) !== 'Z_BUF_ERROR') {
      throw new InputError(`${name} is damaged: gzip reports "${messageOf(error)}". Download or copy it again.`);
    }
    for (let rest = inflater.read(); rest !== null; rest = inflater.read()) yield rest;
    throw new CutOff();
  } finally {
    source.destroy();
    inflater.destroy();
  }
}

async function* unzstd(chunks: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
  const { Decompress, ZstdErrorCode } = await import('fzstd');
  const unpacked: Buffer[] = [];
  const stream = new Decompress((bytes) => unpacked.push(Buffer.from(bytes)));
  try {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; at += ZSTD_STEP_BYTES) {
        stream.push(chunk.subarray(at, at + ZSTD_STEP_BYTES));
        if (unpacked.length > 0) yield* unpacked.splice(0);
      }
    }
    stream.push(new Uint8Array(0), true);
    yield* unpacked;
  } catch (error) {
    if (error instanceof InputError || error instanceof CutOff) throw error;
    if ((error as { code?: unknown }).code === ZstdErrorCode.UnexpectedEOF) throw new CutOff();
    throw new InputError(`${name} is damaged: zstd reports "${messageOf(error)}". Download or copy it again.`);
  }
}

/** Undoes gzip and zstd, whatever the file is called, and names the formats that cannot be read. */
export function decompressed(chunks: AsyncIterable<Buffer>, name: string, layers = 0): AsyncIterable<Buffer> {
  return withStart(chunks, 512, (start, whole) => {
    // The second is a frame with no data, which parallel zstd writes first.
    const isZstd = hasMagic(start, 0, '28b52ffd') || hasMagic(start, 0, '502a4d18');
    const unpack = hasMagic(start, 0, '1f8b') ? gunzip : isZstd ? unzstd : undefined;
    if (unpack !== undefined && layers < MAX_LAYERS) return decompressed(unpack(whole, name), name, layers + 1);
    const other = OTHER_FORMATS.find(([offset, hex]) => hasMagic(start, offset, hex));
    if (other !== undefined) throw new InputError(`${name} is ${other[2]}.`);
    return whole;
  });
}
