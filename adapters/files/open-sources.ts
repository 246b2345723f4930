import { InputError } from '../../src/domain/errors.js';
import { LineError, quoted } from '../../src/domain/file-errors.js';
import { openCapture } from './binance/capture.js';
import { CAPTURE_LINE } from './binance/capture-parser.js';
import { symbolOf } from './hints.js';
import type { Input } from './reading/inputs.js';
import { textLines } from './reading/lines.js';
import { RECORDING_FORMAT } from './reading/recording-format.js';
import type { ReadContext, Source, Unused } from './reading/source.js';
import { isSameMarket } from './reading/symbols.js';
import { openRecordings, type Part, partOf } from './recording-reader.js';

const RECORDING_LINE = new RegExp(`"format": ?"${RECORDING_FORMAT}"`);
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

async function openInput(input: Input, context: ReadContext): Promise<Source | Unused | Part> {
  const top = await topOf(input, context);
  const filled = top.map((text) => text.trim()).filter((text) => text !== '');
  const [first] = filled;
  if (first === undefined) return { unused: `${input.name} is empty` };
  if (RECORDING_LINE.test(first)) return partOf(input, first);
  try {
    if (filled.slice(0, 5).some((text) => CAPTURE_LINE.test(text))) return await openCapture(input, context);
    const { openTable } = await import('./table/table.js');
    return await openTable(input, top, context);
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
  return [...sources, ...(await openRecordings(parts, context))];
}
