import { createRequire } from 'node:module';
import { LineError, quoted } from '../../../src/domain/file-errors.js';
import type { Input } from '../reading/inputs.js';
import { type Lines, lineBlocks, linesOf, textLines } from '../reading/lines.js';
import type { ReadContext } from '../reading/source.js';
import { ByteScanner } from './byte-scanner.js';
import { isKnownName } from './columns.js';
import { impliedHeader } from './headerless.js';
import { MAX_COLUMNS, type Row, type Rows, type ScanPlan } from './rows.js';

const DELIMITERS = [',', ';', '\t', '|', ' '];
const MAX_LINES_IN_A_CELL = 100;

let csv: typeof import('csv-parse/sync') | undefined;

/** Undefined if a quote is left open or misplaced. Most files have no quotes, and never load the parser. */
function parseQuoted(text: string, delimiter: string): string[][] | undefined {
  csv ??= createRequire(import.meta.url)('csv-parse/sync') as typeof import('csv-parse/sync');
  const trim = delimiter !== '\t' && delimiter !== ' ';
  try {
    return csv.parse(text, { delimiter, record_delimiter: '\n', relax_column_count: true, relax_quotes: true, trim });
  } catch {
    return undefined;
  }
}

function split(text: string, delimiter: string): string[] | undefined {
  if (text.includes('"')) return parseQuoted(text, delimiter)?.[0];
  return delimiter === ' ' ? text.trim().split(/ +/) : text.split(delimiter);
}

interface Dialect {
  readonly delimiter: string;
  readonly header: readonly string[];
  readonly firstDataLine: number;
}

/** The header is the line with the most known names, under whichever delimiter shows them. Above it are titles. */
function findDialect(top: readonly string[], { options }: ReadContext): Dialect {
  let best: (Dialect & { score: number }) | undefined;
  for (const [at, text] of top.entries()) {
    const isData = /^\W*\d/.test(text);
    for (const delimiter of DELIMITERS) {
      // Spaces separate columns only where nothing else does: titles are full of them.
      if (!text.includes(delimiter) || (delimiter === ' ' && /[,;\t|]/.test(top.slice(at, at + 6).join('')))) continue;
      const cells = split(text, delimiter)?.map((cell) => cell.trim()) ?? [];
      if (cells.length > MAX_COLUMNS) throw new LineError(`there are more than ${MAX_COLUMNS} columns, the limit.`);
      const header = impliedHeader(cells);
      if (header !== undefined && (best?.score ?? 0) < 2) return { delimiter, header, firstDataLine: at + 1 };
      if (isData) continue;
      // Width breaks ties, and finds a header of unknown names so that the message can list them.
      const score = cells.filter((cell) => isKnownName(cell, options)).length + 1 - 1 / cells.filter(Boolean).length;
      if (score > (best?.score ?? 0)) best = { delimiter, header: cells, firstDataLine: at + 2, score };
    }
    if (isData && (best?.score ?? 0) >= 2) break;
  }
  if (best !== undefined) return best;
  throw new LineError(
    `this is not a format that unwind reads. It starts with ${quoted(top.find((text) => text.trim()) ?? '')}. ` +
      'A table needs a header line that names its columns, such as time,bid,ask.',
  );
}

/** A spreadsheet's errors start like comments. */
const FILLER = /^[\s,;|"]*$|^\s*#(?!N\/A|(DIV\/0|VALUE|REF|NUM|NULL)!|NAME\?)/;

class CsvSplitter {
  /** A record whose quoted cell runs on into the next line. */
  private open: { text: string; line: number } | undefined;
  private last: Row['cells'] | undefined;

  constructor(private readonly dialect: Dialect) {}

  get isInsideQuotes(): boolean {
    return this.open !== undefined;
  }

  rowsOf({ texts, firstLine, terminated }: Lines): Row[] {
    const { delimiter, firstDataLine } = this.dialect;
    // One call for the block is many times faster than one a line, and is right if no cell spans lines.
    const withQuotes = texts.filter((text) => text.includes('"'));
    const records = withQuotes.length > 0 && !this.open ? parseQuoted(withQuotes.join('\n'), delimiter) : undefined;
    const parsed = records?.length === withQuotes.length ? records.values() : undefined;
    const rows: Row[] = [];
    for (let at = 0; at < texts.length; at++) {
      let text = texts[at] as string;
      let line = firstLine + at;
      const known = parsed !== undefined && text.includes('"') ? parsed.next().value : undefined;
      if (this.open !== undefined) [text, line] = [`${this.open.text}\n${text}`, this.open.line];
      else if (line < firstDataLine || FILLER.test(text)) continue;
      const cells = known ?? split(text, delimiter);
      this.open = cells === undefined ? { text, line } : undefined;
      if (cells === undefined) {
        if (firstLine + at - line >= MAX_LINES_IN_A_CELL) rows.push(...this.finish(true));
      } else if (!this.isHeader(cells))
        rows.push(terminated ? { cells, line } : { cells, line, unterminated: true, above: this.last });
    }
    this.last = rows.at(-1)?.cells ?? this.last;
    return rows;
  }

  finish(terminated: boolean): Row[] {
    const { open } = this;
    this.open = undefined;
    if (open === undefined) return [];
    const unterminated = !terminated && !open.text.includes('\n');
    return [{ cells: [], line: open.line, unterminated, fault: 'a quote is opened and never closed. Mend the line.' }];
  }

  /** Files joined end to end repeat it. */
  private isHeader(cells: readonly string[]): boolean {
    return this.dialect.header.every((name, at) => name === cells[at]?.trim());
  }
}

/** Each batch must be used up before the next is asked for. */
async function* scanned(input: Input, dialect: Dialect, plan: ScanPlan, context: ReadContext) {
  const splitter = new CsvSplitter(dialect);
  const scanner = new ByteScanner(plan, dialect.delimiter);
  let linesRead = 0;
  function* rowsIn(block: Buffer): Generator<Row> {
    for (let start = 0; start < block.length; ) {
      scanner.row.line = ++linesRead;
      const next = scanner.scan(start);
      // The splitter keeps a block's last row, to judge a cut-off line by.
      if (next >= 0 && next < block.length) yield scanner.row;
      else yield* splitter.rowsOf({ texts: [scanner.lineAt(start)], firstLine: linesRead, terminated: true });
      start = next >= 0 ? next : block.indexOf('\n', start) + 1;
    }
  }
  let terminated = true;
  for await (const block of lineBlocks(input, context, () => linesRead)) {
    if (linesRead + 1 >= dialect.firstDataLine && !splitter.isInsideQuotes && scanner.load(block)) yield rowsIn(block);
    else {
      const lines = linesOf(block, linesRead + 1, input.name, context.warn);
      linesRead += lines.texts.length;
      terminated = lines.terminated;
      yield splitter.rowsOf(lines);
    }
  }
  yield splitter.finish(terminated);
}

export function csvRows(input: Input, top: readonly string[], context: ReadContext): Rows {
  const dialect = findDialect(top, context);
  return {
    header: dialect.header,
    usualMark: dialect.delimiter === ',' ? '.' : undefined,
    scan: dialect.delimiter === ' ' ? undefined : (plan) => scanned(input, dialect, plan, context),
    async *read() {
      const splitter = new CsvSplitter(dialect);
      let terminated = true;
      for await (const lines of textLines(input, context)) {
        terminated = lines.terminated;
        yield splitter.rowsOf(lines);
      }
      yield splitter.finish(terminated);
    },
  };
}
