import { LineError, quoted } from '../../../src/domain/file-errors.js';
import type { Input } from '../reading/inputs.js';
import { textLines } from '../reading/lines.js';
import type { ReadContext } from '../reading/source.js';
import { isKnownName } from './columns.js';
import { impliedHeader } from './headerless.js';
import { cellOf, MAX_COLUMNS, type Row, type Rows } from './rows.js';

/** Writers leave out keys that have no value, so the columns are all the keys in this much of the file. */
const KEY_SEARCH_CHARACTERS = 2 * 1024 * 1024;

const isFiller = (text: string) => /^\s*($|#|\/\/)/.test(text);

function parsed(text: string): unknown {
  try {
    // Python writes a missing number as NaN, which is not JSON.
    return JSON.parse(text.includes('NaN') ? text.replace(/(?<=(":|,)\s*)NaN(?=\s*[,}\]])/g, 'null') : text);
  } catch {
    return undefined;
  }
}

function objectIn(text: string): Record<string, unknown> | undefined {
  const value = parsed(text);
  return typeof value === 'object' && value !== null && !Array.isArray(value)
    ? (value as Record<string, unknown>)
    : undefined;
}

async function findKeys(input: Input, context: ReadContext): Promise<string[]> {
  const keys = new Set<string>();
  let characters = 0;
  for await (const { texts } of textLines(input, context)) {
    for (const text of texts) {
      for (const key of Object.keys(objectIn(text) ?? {})) keys.add(key);
      characters += text.length + 1;
    }
    if (keys.size > MAX_COLUMNS) throw new LineError(`there are more than ${MAX_COLUMNS} keys, the limit.`);
    if (characters >= KEY_SEARCH_CHARACTERS) break;
  }
  return [...keys];
}

const firstOf = (top: readonly string[]) => top.find((text) => !isFiller(text)) ?? '';

export const looksLikeJson = (top: readonly string[]) => /^\s*(\{|\[\s*($|[[{"\d]))/.test(firstOf(top));

interface Form {
  readonly header: readonly string[];
  rowOf(text: string, line: number): Row;
}

function listForm(first: string): Form {
  const rowOf = (text: string, line: number): Row => {
    const list = parsed(text);
    if (Array.isArray(list)) return { cells: list.map(cellOf), line };
    return { cells: [], line, fault: 'this is not a JSON list. Mend or remove it.' };
  };
  const header = impliedHeader(rowOf(first, 1).cells);
  if (header !== undefined) return { header, rowOf };
  throw new LineError(
    `its lists have no names, and ${quoted(first.trim())} is not a candle or a trade as freqtrade, ccxt or Binance ` +
      'write them. Write objects with named keys, or CSV with a header.',
  );
}

async function objectForm(input: Input, context: ReadContext): Promise<Form> {
  const header = await findKeys(input, context);
  const places = new Map(header.map((key, at) => [key, at]));
  const rowOf = (text: string, line: number): Row => {
    const object = objectIn(text);
    if (object === undefined) return { cells: [], line, fault: 'this is not a JSON object. Mend or remove the line.' };
    const cells = header.map(() => '');
    for (const key in object) {
      const at = places.get(key);
      if (at !== undefined) cells[at] = cellOf(object[key]);
      else if (isKnownName(key, context.options)) {
        const fault = `the key ${quoted(key)} first appears this late. Add it to the first line too (null will do).`;
        return { cells: [], line, fault };
      }
    }
    return { cells, line };
  };
  return { header, rowOf };
}

/** Objects or lists, one a line. A file that is one list arrives here with a line for each item. */
export async function jsonRows(input: Input, top: readonly string[], context: ReadContext): Promise<Rows> {
  const first = firstOf(top);
  if (/^\s*\{\s*$/.test(first)) {
    throw new LineError('it is one JSON object, not a list of rows. Take the list out of it, as with `jq ".data"`.');
  }
  const { header, rowOf } = /^\s*\[/.test(first) ? listForm(first) : await objectForm(input, context);
  return {
    header,
    usualMark: '.',
    async *read() {
      for await (const { texts, firstLine, terminated } of textLines(input, context)) {
        const rows = texts.flatMap((text, at) => (isFiller(text) ? [] : rowOf(text, firstLine + at)));
        // An object that closes is whole, line end or not.
        yield terminated || parsed(texts[0] ?? '') ? rows : rows.map((row) => ({ ...row, unterminated: true }));
      }
    },
  };
}
