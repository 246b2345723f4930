import { closeSync, openSync, readSync } from 'node:fs';
import { InputError } from '../src/domain/errors.js';
import { errorAt, unreadable } from '../src/domain/file-errors.js';
import { iconv, markedEncoding } from './encoding.js';

const MAX_BYTES = 256 * 1024;

/** Reads no more than the limit, so that a huge file or an endless pipe is refused at once. */
function readStart(path: string): Buffer {
  const bytes = Buffer.allocUnsafe(MAX_BYTES + 1);
  const file = openSync(path, 'r');
  try {
    let length = 0;
    for (let count = -1; count !== 0 && length < bytes.length; length += count) {
      count = readSync(file, bytes, length, bytes.length - length, null);
    }
    return bytes.subarray(0, length);
  } finally {
    closeSync(file);
  }
}

/** A small settings file as text with \n line ends. Bytes that are not valid become U+FFFD. */
export function readText(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readStart(path);
  } catch (error) {
    throw unreadable(path, error);
  }
  if (bytes.length > MAX_BYTES) {
    throw new InputError(`${path} is over the limit of ${MAX_BYTES / 1024} KiB for settings. Is it the right file?`);
  }
  const encoding = markedEncoding(bytes) ?? 'utf-8';
  const decoded = encoding === 'utf-8' ? bytes.toString() : iconv().decode(bytes, encoding);
  // DOS tools end a file with Ctrl-Z.
  const text = (decoded.endsWith('\x1a') ? decoded.slice(0, -1) : decoded)
    .replace(/\r{0,2}\n|\r/g, '\n')
    .replace(/^\ufeff+/gm, '');
  const zero = text.indexOf('\0');
  if (zero >= 0) throw errorAt(path, text.slice(0, zero).split('\n').length, 'this is not text. Save it as UTF-8.');
  return text;
}

/** What is wrong with a value that an editor has changed unseen, if anything. Never repeats the value. */
export function damageTo(value: string): string | undefined {
  if (value.includes('\ufffd')) return 'has a character that is not UTF-8. Save the file as UTF-8.';
  if (/^[“”„‘’«].*[“”‘’»]$/.test(value)) return 'is in curly quotes. Use straight ones.';
  if (/[\u00a0\u200b\u2060\ufeff]/.test(value)) return 'has a no-break space or an invisible character. Type it again.';
  return undefined;
}
