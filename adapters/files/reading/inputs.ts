import { open, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../../../src/domain/errors.js';
import { unreadable } from '../../../src/domain/file-errors.js';
import { PART_NAME } from './recording-format.js';

/** A file, or a file inside a zip. */
export interface Input {
  /** As messages show it. */
  readonly name: string;
  /** Of a file that is not inside another. */
  readonly path?: string;
  readonly storedBytes?: number;
  /** The stored bytes, from the start at each call. */
  chunks(): AsyncIterable<Buffer>;
}

/** Reads start small, since often only the head is wanted, and grow, since each has a fixed cost. */
const READ_BYTES = { first: 64 * 1024, most: 1024 * 1024 };

async function* fileChunks(path: string): AsyncGenerator<Buffer> {
  try {
    const file = await open(path);
    try {
      for (let bytes = READ_BYTES.first; ; bytes = Math.min(READ_BYTES.most, 2 * bytes)) {
        const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(bytes), 0, bytes);
        if (bytesRead === 0) return;
        yield buffer.subarray(0, bytesRead);
      }
    } finally {
      await file.close();
    }
  } catch (error) {
    throw unreadable(path, error);
  }
}

async function isZip(path: string): Promise<boolean> {
  const file = await open(path);
  try {
    const { buffer } = await file.read(Buffer.alloc(4), 0, 4, 0);
    return ['504b0304', '504b0506'].includes(buffer.toString('hex'));
  } finally {
    await file.close();
  }
}

export const fileInput = (path: string, storedBytes?: number): Input => ({
  name: path,
  path,
  storedBytes,
  chunks: () => fileChunks(path),
});

async function recordingParts(folder: string): Promise<Input[]> {
  const names = (await readdir(folder)).filter((name) => PART_NAME.test(name)).sort();
  if (names.length > 0) return names.map((name) => fileInput(join(folder, name)));
  throw new InputError(
    `${folder} is a folder with no recording in it. Name its files, as in ${join(folder, '*.csv')}.`,
  );
}

/** What a path on the command line stands for: itself, the files in a zip, or the parts in a recording's folder. */
export async function inputsAt(path: string): Promise<Input[]> {
  try {
    const stats = await stat(path);
    if (stats.isDirectory()) return await recordingParts(path);
    if (!stats.isFile()) {
      throw new InputError(`${path} is a pipe or a device, and market data is read more than once. Save it to a file.`);
    }
    return (await isZip(path)) ? await (await import('./zip.js')).zipInputs(path) : [fileInput(path, stats.size)];
  } catch (error) {
    throw error instanceof InputError ? error : unreadable(path, error);
  }
}
