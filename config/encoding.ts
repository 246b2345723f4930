import { createRequire } from 'node:module';

/** Loaded on first use: nearly every file is UTF-8. */
export const iconv = (): typeof import('iconv-lite') => createRequire(import.meta.url)('iconv-lite');

const BYTE_ORDER_MARKS = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
  ['efbbbf', 'utf-8'],
] as const;

/** The encoding that the first bytes prove, by a byte-order mark or by the zero halves of UTF-16. */
export function markedEncoding(start: Buffer): string | undefined {
  const hex = start.toString('hex', 0, 4);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => hex.startsWith(mark));
  if (marked !== undefined) return marked[1];
  const sample = start.subarray(0, 256);
  const zeroShare = (parity: number) =>
    sample.filter((byte, at) => byte === 0 && at % 2 === parity).length / (sample.length / 2);
  if (zeroShare(1) > 0.5 && zeroShare(0) < 0.1) return 'utf-16le';
  if (zeroShare(0) > 0.5 && zeroShare(1) < 0.1) return 'utf-16be';
  return undefined;
}
