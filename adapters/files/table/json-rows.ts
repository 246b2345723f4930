import { LineError, quoted } from '../../../src/domain/file-errors.js';
import type { Input } from '../reading/inputs.js';
import { textLines } from '../reading/lines.js';
import type { ReadContext } from '../reading/source.js';
import { isKnownName } from './columns.js';
import { MAX_COLUMNS, type Row, type Rows } from './rows.js';

/** Writers leave out keys that have no value, so the columns are all the keys in this much of the file. */
const KEY_SEARCH_CHARACTERS = 2 * 1024 * 1024;

const isFiller = (text: string) => /^\s*($|#|\/\/)/.test(text);

function objectIn(text: string): Record<string, unknown> | undefined {
  try {
    // Python writes a missing number as NaN, which is not JSON.
    const value = JSON.parse(text.includes('NaN') ? text.replace(/(?<=":\s?)NaN(?=\s*[,}])/g, 'null') : text);
    return typeof value === 'object' && value !== null && !Array.isArray(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Book levels are the only nested values that mean anything here. */
function cellOf(value: unknown): string {
  if (typeof value !== 'object') return String(value);
  const isFlat = (level: unknown) => Object.values(level ?? {}).every((field) => typeof field !== 'object');
  if (Array.isArray(value) && value.every(isFlat)) return JSON.stringify(value);
  return value === null ? '' : '{…}';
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

export async function jsonRows(input: Input, top: readonly string[], context: ReadContext): Promise<Rows> {
  if (/^\s*(\[|\{\s*$)/.test(firstOf(top))) {
    throw new LineError(
      'JSON is read only as JSON Lines, one object a line. `jq -c ".[]"` converts a list of objects.',
    );
  }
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
  return {
    header,
    usualMark: '.',
    async *read() {
      for await (const { texts, firstLine, terminated } of textLines(input, context)) {
        const rows = texts.flatMap((text, at) => (isFiller(text) ? [] : rowOf(text, firstLine + at)));
        // An object that closes is whole, line end or not.
        yield terminated || objectIn(texts[0] ?? '') ? rows : rows.map((row) => ({ ...row, unterminated: true }));
      }
    },
  };
}
