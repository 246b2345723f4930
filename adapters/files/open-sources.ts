import { InputError } from '../../src/domain/errors.js';
import { LineError, quoted } from '../../src/domain/file-errors.js';
import { openCapture } from './binance/capture.js';
import { CAPTURE_LINE } from './binance/capture-parser.js';
import { symbolOf } from './hints.js';
import { CutOff, decompressed } from './reading/decompress.js';
import type { Input } from './reading/inputs.js';
import { textLines } from './reading/lines.js';
import { RECORDING_FORMAT } from './reading/recording-format.js';
import type { ReadContext, Source, Unused } from './reading/source.js';
import { isSameMarket } from './reading/symbols.js';
import { openRecordings, type Part, partOf } from './recording-reader.js';
import type { Rows } from './table/rows.js';

const RECORDING_LINE = new RegExp(`"format": ?"${RECORDING_FORMAT}"`);
const BYBIT_BOOK_LINE = /^\{.*"topic": ?"orderbook\./;
const TOP_LINES = 100;

/** The first lines of a file, blank ones included so that their numbers hold. */
async function topOf(input: Input, context: ReadContext): Promise<string[]> {
  let top: string[] = [];
  for await (const { texts } of textLines(input, context)) {
    top = top.concat(texts.slice(0, TOP_LINES));
    if (top.length >= TOP_LINES) break;
  }
  return top.slice(0, TOP_LINES);
}

async function magicOf(input: Input): Promise<string> {
  try {
    for await (const chunk of decompressed(input.chunks(), input.name)) return chunk.toString('latin1', 0, 6);
  } catch (error) {
    if (!(error instanceof CutOff)) throw error;
  }
  return '';
}

/** Each format's reader, and the libraries that it needs, are loaded only for a file in that format. */
async function openByContent(input: Input, context: ReadContext): Promise<Source | Unused | Part> {
  const asTable = async (rows: Promise<Rows> | Rows) => {
    const opened = await rows;
    return (await import('./table/table.js')).openTable(input.name, opened, context);
  };
  const magic = await magicOf(input);
  if (magic.startsWith('PAR1')) return asTable((await import('./columnar/parquet.js')).parquetRows(input));
  if (magic === 'ARROW1') return asTable((await import('./columnar/feather.js')).featherRows(input));

  const top = await topOf(input, context);
  const filled = top.map((text) => text.trim()).filter((text) => text !== '');
  const [first] = filled;
  if (first === undefined) return { unused: `${input.name} is empty` };
  if (RECORDING_LINE.test(first)) return partOf(input, first);
  const startsWith = (line: RegExp) => filled.slice(0, 5).some((text) => line.test(text));
  if (startsWith(CAPTURE_LINE)) return openCapture(input, context);
  if (startsWith(BYBIT_BOOK_LINE)) return (await import('./bybit-book.js')).openBybitBook(input, top, context);
  const { jsonRows, looksLikeJson } = await import('./table/json-rows.js');
  if (looksLikeJson(top)) return asTable(jsonRows(input, top, context));
  return asTable((await import('./table/csv-rows.js')).csvRows(input, top, context));
}

async function openInput(input: Input, context: ReadContext): Promise<Source | Unused | Part> {
  try {
    const opened = await openByContent(input, context);
    return 'read' in opened ? { ...opened, storedBytes: input.storedBytes } : opened;
  } catch (error) {
    throw error instanceof LineError ? new InputError(`${input.name}: ${error.message}`) : error;
  }
}

/** Downloads carry their symbol only in their names. */
function unlessNamedForAnother(opened: Source | Unused, { options, isIndex }: ReadContext): Source | Unused {
  if ('unused' in opened || opened.symbol !== undefined || isIndex || options.symbol === undefined) return opened;
  const named = symbolOf(opened);
  if (named === undefined || isSameMarket(named, options.symbol)) return opened;
  return { unused: `${opened.name} is named for ${named}, not ${quoted(options.symbol)}` };
}

/** A table that names no market counts its sizes as the files beside it do. */
async function withOneUnit(opened: (Source | Unused)[], inputs: readonly Input[], context: ReadContext) {
  const contractOfOthers = opened
    .map((source) => ('read' in source ? source.contract : undefined))
    .find((contract) => contract?.certainty === 'known' && (contract.inverse || contract.fileUnits !== 1));
  if (contractOfOthers === undefined) return opened;
  const sources: (Source | Unused)[] = [];
  for (const source of opened) {
    const isSilent =
      'read' in source && source.contract?.certainty === 'assumed' && !/USD[TC]/.test(symbolOf(source) ?? '');
    const input = isSilent ? inputs.find(({ name }) => name === source.name) : undefined;
    sources.push(input ? ((await openInput(input, { ...context, contractOfOthers })) as Source | Unused) : source);
  }
  return sources;
}

/** Tells each input's format by its content, and reads enough of it to know what it gives. */
export async function openSources(inputs: readonly Input[], context: ReadContext): Promise<(Source | Unused)[]> {
  const sources: (Source | Unused)[] = [];
  const parts: Part[] = [];
  const { symbol } = context.options;
  for (const input of inputs) {
    const opened = await openInput(input, context);
    if (!('input' in opened)) sources.push(unlessNamedForAnother(opened, context));
    else if (symbol === undefined || context.isIndex || isSameMarket(symbol, opened.header.instrument.symbol)) {
      parts.push(opened);
    } else {
      sources.push({ unused: `${input.name} holds ${quoted(opened.header.instrument.symbol)}, not ${quoted(symbol)}` });
    }
  }
  return [...(await withOneUnit(sources, inputs, context)), ...(await openRecordings(parts, context))];
}
