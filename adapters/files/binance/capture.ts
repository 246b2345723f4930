import { InputError } from '../../../src/domain/errors.js';
import { LineError, listed, quoted } from '../../../src/domain/file-errors.js';
import type { Input } from '../reading/inputs.js';
import { lineBlocks } from '../reading/lines.js';
import {
  type Content,
  type ReadContext,
  type Source,
  type SourceEvent,
  sampleOf,
  type Unused,
} from '../reading/source.js';
import { SymbolPicker } from '../reading/symbols.js';
import { CaptureParser, type MessageFilter } from './capture-parser.js';
import { isSpot, type MessageKind } from './messages.js';
import { prepareToRead, readCapture } from './read-capture.js';

/** The head is long enough to hold the slowest stream (the mark, every 3 s) and a trade. */
const HEAD_MS = 3_500;
const HEAD_LINES = 400;
const MAX_HEAD_BYTES = 4 * 1024 * 1024;
/** A snapshot names no symbol. In a capture of several, it is ours if its price is this close to our quotes. */
const SNAPSHOT_PRICE_TOLERANCE = 0.005;

const ANOTHER_MARKET = 'spot and futures messages are mixed. Split them into two files.';

interface Survey {
  /** The kinds of message that each symbol has. */
  readonly kinds: Map<string, Set<MessageKind>>;
  readonly spot: boolean;
}

async function head(input: Input, context: ReadContext, wants: MessageFilter): Promise<SourceEvent[]> {
  const parser = new CaptureParser(input.name, context.warn, wants);
  let events: SourceEvent[] = [];
  let bytes = 0;
  for await (const block of lineBlocks(input, context, () => parser.linesRead)) {
    events = events.concat(parser.parse(block));
    bytes += block.length;
    const span = (events.at(-1)?.time ?? 0) - (events[0]?.time ?? 0);
    const enough = span >= HEAD_MS && events.length >= HEAD_LINES && events.some(({ type }) => type === 'trade');
    if (enough || bytes >= MAX_HEAD_BYTES) break;
  }
  return events;
}

async function survey(input: Input, context: ReadContext): Promise<Survey & { events: SourceEvent[] }> {
  const kinds = new Map<string, Set<MessageKind>>();
  let spot: boolean | undefined;
  const events = await head(input, context, (message) => {
    const { kind, symbol } = message;
    if (symbol === undefined || kind === 'other') return true;
    kinds.set(symbol, (kinds.get(symbol) ?? new Set<MessageKind>()).add(kind));
    if (kind !== 'snapshot') spot ??= isSpot(message);
    return true;
  });
  return { kinds, spot: spot ?? false, events };
}

/** Keeps the chosen symbol, and one of two streams that say the same thing. */
function filterFor(input: Input, context: ReadContext, { kinds, spot }: Survey, picker: SymbolPicker): MessageFilter {
  const own = kinds.get(picker.chosen ?? '');
  const prices = new Map<string, number>();
  const isOwnSnapshot = (bestBid: number) => {
    if (Math.max(kinds.size, picker.seen.length) < 2) return true;
    const near = [...prices].filter(([, price]) => Math.abs(bestBid / price - 1) < SNAPSHOT_PRICE_TOLERANCE);
    return near.length === 1 && near[0]?.[0] === picker.chosen;
  };
  return (message) => {
    const { kind, symbol, data } = message;
    if (kind === 'reply') return false;
    if (kind === 'other') {
      const what = typeof data.e === 'string' ? `${quoted(data.e)} messages` : 'messages of an unknown kind';
      context.warn(`${input.name}: ${what} are not used.`);
      return false;
    }
    if (symbol === undefined) return kind !== 'snapshot' || isOwnSnapshot;
    const isOwn = picker.accepts(symbol);
    if (isOwn && kind !== 'snapshot' && isSpot(message) !== spot) throw new LineError(ANOTHER_MARKET);
    const isRepeated = (kind === 'aggregate' && own?.has('trade')) || (kind === 'top-levels' && own?.has('diff'));
    const isWanted = isOwn && !isRepeated;
    if (kinds.size < 2 || !kinds.has(symbol)) return isWanted;
    return (price) => {
      if (price > 0) prices.set(symbol, price);
      return isWanted;
    };
  };
}

const CONTENTS: readonly Content[] = ['book', 'quote', 'trade', 'index', 'mark', 'funding'];

/** A raw Binance capture: one websocket or REST message a line, after the time it was received. */
export async function openCapture(input: Input, context: ReadContext): Promise<Source | Unused> {
  prepareToRead(input);
  const found = await survey(input, context);
  const { kinds, spot } = found;
  const symbols = [...kinds.keys()];
  if (found.events.length === 0) {
    throw new InputError(`${input.name} looks like a capture but has no Binance market data. Only Binance's is read.`);
  }
  const pick = () => SymbolPicker.among(symbols, context.options.symbol, spot || context.isIndex);
  const { chosen } = pick();
  if (chosen === undefined && symbols.length > 0)
    return { unused: `${input.name} holds ${listed(symbols)}, not ${quoted(context.options.symbol ?? '')}` };

  const form = { kinds, spot };
  const filter = () => filterFor(input, context, form, pick());
  const events = symbols.length > 1 ? await head(input, context, filter()) : found.events;
  const types: string[] = events.map((event) => (event.type === 'depth' && event.snapshot ? 'book' : event.type));
  const gives = new Set(CONTENTS.filter((content) => types.includes(content)));
  const streams = types.includes('depth') ? 'depth' : [...gives].join();
  return {
    name: input.name,
    series: `capture ${spot ? 'spot' : 'futures'} ${streams}`,
    gives,
    isSpot: spot,
    cadenceMs: 0,
    symbol: chosen,
    exchange: 'binance',
    format: 'Binance capture',
    sample: sampleOf(events),
    read: () => readCapture(input, context, filter()),
  };
}
