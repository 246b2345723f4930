import { open } from 'node:fs/promises';
import { InputError, messageOf } from '../../../src/domain/errors.js';
import { printable } from '../../../src/domain/file-errors.js';
import { decompressed } from '../reading/decompress.js';
import type { Input } from '../reading/inputs.js';

const MAX_UNPACKED_BYTES = 256 * 1024 * 1024;

export const damaged = (name: string, format: string, error: unknown) =>
  error instanceof InputError
    ? error
    : new InputError(
        `${name} is a damaged or incomplete ${format} file (${printable(messageOf(error)).slice(0, 200)}). Copy it again, or export it as CSV.`,
      );

/** Parquet and Feather keep their contents at the end, so one inside a zip or a gzip must be unpacked in memory. */
export async function openStored(input: Input, magic: string) {
  if (input.path !== undefined) {
    const file = await open(input.path);
    const { buffer } = await file.read(Buffer.alloc(magic.length), 0, magic.length, 0);
    if (buffer.toString('latin1') === magic) return file;
    await file.close();
  }
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of decompressed(input.chunks(), input.name)) {
    chunks.push(chunk);
    bytes += chunk.length;
    if (bytes > MAX_UNPACKED_BYTES) {
      throw new InputError(`${input.name} is over ${MAX_UNPACKED_BYTES / 2 ** 20} MiB once unpacked. Unpack it first.`);
    }
  }
  return Buffer.concat(chunks);
}
