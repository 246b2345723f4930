import { isUtf8 } from 'node:buffer';
import { iconv, markedEncoding } from '../../../config/encoding.js';
import { InputError } from '../../../src/domain/errors.js';
import { errorAt, quoted, type Warn } from '../../../src/domain/file-errors.js';
import { CutOff, decompressed, withStart } from './decompress.js';
import type { Input } from './inputs.js';
import { itemsAsLines, startsJsonList } from './json-list.js';
import type { ReadContext } from './source.js';

const MAX_LINE_BYTES = 4 * 1024 * 1024;
/** Blocks depend on the content alone, never on how reads were timed, so warnings come at the same point each run. */
const BLOCK_BYTES = 64 * 1024;
const NEWLINE = 10;
const RETURN = 13;

async function* transcoded(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  const library = iconv();
  const named = quoted(encoding);
  if (!library.encodingExists(encoding)) {
    throw new InputError(`--encoding ${named} is not known. Try utf-8, windows-1252, windows-1251 or gbk.`);
  }
  const decoder = library.getDecoder(encoding);
  for await (const chunk of chunks) yield Buffer.from(decoder.write(chunk));
  yield Buffer.from(decoder.end() ?? '');
}

async function* returnsAsNewlines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) yield Buffer.from(chunk.toString('latin1').replaceAll('\r', '\n'), 'latin1');
}

function textChunks(input: Input, { options }: ReadContext): AsyncIterable<Buffer> {
  const decoded = withStart(decompressed(input.chunks(), input.name), 256, (start, whole) => {
    const encoding = markedEncoding(start) ?? options.encoding ?? 'utf-8';
    return encoding === 'utf-8' ? whole : transcoded(whole, encoding);
  });
  return withStart(decoded, BLOCK_BYTES, (start, whole) => {
    if (start.subarray(0, 32).includes(0)) {
      throw new InputError(`${input.name} is not text. Export the data as CSV, JSON, Parquet or Feather.`);
    }
    if (startsJsonList(start)) return itemsAsLines(whole);
    const sample = start.subarray(0, BLOCK_BYTES);
    const firstNewline = sample.indexOf(NEWLINE);
    const oldMacEndings = sample.includes(RETURN) && (firstNewline < 0 || firstNewline === start.length - 1);
    return oldMacEndings ? returnsAsNewlines(whole) : whole;
  });
}

/**
 * Whole lines as bytes, about `blockBytes` at a time. A last line with no line end comes in a block of its own.
 * `linesRead` lets a refusal name its line without the lines being counted twice.
 */
export async function* lineBlocks(
  input: Input,
  context: ReadContext,
  linesRead: () => number,
  blockBytes = BLOCK_BYTES,
): AsyncGenerator<Buffer> {
  let held: Buffer[] = [];
  let heldBytes = 0;
  const take = (last: Buffer[] = []) => {
    const block = held.length === 0 && last[0] !== undefined ? last[0] : Buffer.concat([...held, ...last]);
    held = [];
    heldBytes = 0;
    return block;
  };
  /** Gives the lines before the last, and returns the last once it is known to be within the limit. */
  function* lastLineOf(block: Buffer, terminated: boolean) {
    const lastStart = block.lastIndexOf(NEWLINE, terminated ? -2 : -1) + 1;
    if (lastStart > 0) yield block.subarray(0, lastStart);
    if (block.length - lastStart <= MAX_LINE_BYTES) return block.subarray(lastStart);
    const limit = `${MAX_LINE_BYTES / 2 ** 20} MiB`;
    throw errorAt(input.name, linesRead() + 1, `this line is over the limit of ${limit}. Write one record a line.`);
  }

  let whole = true;
  try {
    for await (const chunk of textChunks(input, context)) {
      let start = 0;
      for (;;) {
        const end = chunk.indexOf(NEWLINE, start + Math.max(0, blockBytes - heldBytes)) + 1;
        if (end === 0) break;
        const block = take([chunk.subarray(start, end)]);
        start = end;
        yield block.length <= MAX_LINE_BYTES ? block : yield* lastLineOf(block, true);
      }
      if (start < chunk.length) held.push(chunk.subarray(start));
      heldBytes += chunk.length - start;
      if (heldBytes > MAX_LINE_BYTES + blockBytes) yield* lastLineOf(take(), false);
    }
  } catch (error) {
    if (!(error instanceof CutOff)) throw error;
    whole = false;
  }
  const last = yield* lastLineOf(take(), false);
  if (!whole) context.warn(`${input.name} is cut off after line ${linesRead()}. Everything up to there is used.`);
  else if (last.length > 0) yield last;
}

export const isTerminated = (block: Buffer) => block.at(-1) === NEWLINE;

export interface Lines {
  readonly texts: readonly string[];
  /** The number of the first, counting from 1. */
  readonly firstLine: number;
  /** False for a last line with no line end, which may have been cut short. */
  readonly terminated: boolean;
}

/** Concatenated files carry byte-order marks into the middle, and DOS tools end a file with Ctrl-Z. */
export const withoutMarks = (text: string) => text.replaceAll('\ufeff', '').replaceAll('\x1a', '');

export function linesOf(block: Buffer, firstLine: number, file: string, warn: Warn): Lines {
  // Numbers and the usual column names are ASCII, so they read the same in any code page.
  const isUnicode = isUtf8(block);
  if (!isUnicode) warn(`${file} is not UTF-8, and is read as Latin-1. If names look wrong, use --encoding.`);
  const texts = withoutMarks(block.toString(isUnicode ? 'utf8' : 'latin1')).split(/\r?\n/);
  const terminated = isTerminated(block);
  if (terminated) texts.pop();
  return { texts, firstLine, terminated };
}

export async function* textLines(input: Input, context: ReadContext): AsyncGenerator<Lines> {
  let linesRead = 0;
  for await (const block of lineBlocks(input, context, () => linesRead)) {
    const lines = linesOf(block, linesRead + 1, input.name, context.warn);
    linesRead += lines.texts.length;
    yield lines;
  }
}
