import { InputError } from '../../src/domain/errors.js';
import { cutOffWarning, errorAt } from '../../src/domain/file-errors.js';
import type { MarketEvent } from '../../src/domain/market-events.js';
import type { Input } from './reading/inputs.js';
import { textLines } from './reading/lines.js';
import { fromLine, type PartHeader, RECORDING_VERSION, type RecordingHeader } from './reading/recording-format.js';
import {
  type Content,
  MAX_BOOK_LEVELS,
  type ReadContext,
  type Source,
  sampleOf,
  type Unused,
} from './reading/source.js';

export interface Part {
  readonly input: Input;
  readonly header: PartHeader;
}

interface RecordingSource extends Source {
  readonly header: RecordingHeader;
}

type Fields = Record<string, unknown>;

const isNumber = (value: unknown) => typeof value === 'number';
const isOptionalNumber = (value: unknown) => value === undefined || isNumber(value);
const isLevels = (value: unknown) =>
  Array.isArray(value) && value.length % 2 === 0 && value.length <= 2 * MAX_BOOK_LEVELS && value.every(isNumber);
const isDecimal = (value: unknown) => typeof value === 'string' && /^-?\d+(\.\d+)?$/.test(value);

function isEvent(value: unknown): value is MarketEvent {
  const event = (value ?? {}) as Fields;
  // The last instant that a Date can hold.
  if (!isNumber(event.time) || !(Math.abs(event.time) <= 8.64e15)) return false;
  switch (event.type) {
    case 'book':
      return typeof event.snapshot === 'boolean' && isLevels(event.bids) && isLevels(event.asks);
    case 'quote':
      return [event.bid, event.bidSize, event.ask, event.askSize].every(isNumber);
    case 'trade':
      return isNumber(event.price) && isNumber(event.size) && (event.aggressor === 'buy' || event.aggressor === 'sell');
    case 'bar':
      return isNumber(event.close) && isOptionalNumber(event.volume);
    case 'index':
    case 'mark':
      return isNumber(event.price);
    case 'funding':
    case 'settlement':
      return isNumber(event.rate) && isOptionalNumber(event.nextSettlement) && isOptionalNumber(event.intervalMs);
    default:
      return event.type === 'gap' && typeof event.stream === 'string' && typeof event.reason === 'string';
  }
}

function isHeader(value: unknown): value is PartHeader {
  const { version, id, part, venue, instrument, traits, carried } = (value ?? {}) as Fields;
  const { symbol, kind, maxSize, ...rest } = (instrument ?? {}) as Fields;
  const decimals = ['contractValue', 'lotSize', 'priceTick', 'minSize', 'minNotional', 'takerFeeBps', 'makerFeeBps'];
  return (
    version === RECORDING_VERSION &&
    [id, venue, symbol].every((text) => typeof text === 'string') &&
    Number.isInteger(part) &&
    (kind === 'linear' || kind === 'inverse') &&
    decimals.every((field) => isDecimal(rest[field])) &&
    (maxSize === undefined || isDecimal(maxSize)) &&
    isNumber((traits as Fields | null)?.cadenceMs) &&
    Array.isArray(carried) &&
    carried.every(isEvent)
  );
}

function parsedOrUndefined(text: string, parse = fromLine): unknown {
  try {
    return parse(text);
  } catch {
    return undefined;
  }
}

export function partOf(input: Input, firstLine: string): Part {
  const header = parsedOrUndefined(firstLine, JSON.parse);
  const version = (header as Fields | undefined)?.version;
  if (isNumber(version) && version > RECORDING_VERSION) {
    throw new InputError(
      `${input.name} is a version ${version} recording, and this unwind reads up to version ${RECORDING_VERSION}. ` +
        'Upgrade perp-unwind.',
    );
  }
  if (!isHeader(header)) throw errorAt(input.name, 1, "the recording's header is damaged. Leave this part out.");
  return { input, header };
}

async function* partEvents({ input }: Part, context: ReadContext): AsyncGenerator<MarketEvent[]> {
  for await (const { texts, firstLine, terminated } of textLines(input, context)) {
    const events: MarketEvent[] = [];
    for (const [at, text] of texts.entries()) {
      const line = firstLine + at;
      if (line === 1 || text.trim() === '') continue;
      const event = parsedOrUndefined(text);
      if (isEvent(event)) events.push(event);
      else if (terminated) throw errorAt(input.name, line, 'this is not a recorded event. Mend or remove the line.');
      else context.warn(cutOffWarning(input.name, line));
    }
    yield events;
  }
}

async function* recordedEvents(parts: readonly Part[], context: ReadContext): AsyncGenerator<readonly MarketEvent[]> {
  let lastTime: number | undefined;
  for (const [at, part] of parts.entries()) {
    const previous = parts[at - 1];
    const { part: number, carried } = part.header;
    if (previous?.header.part === number) {
      context.warn(`${part.input.name} is a copy of ${previous.input.name}, and is left out.`);
      continue;
    }
    if (previous === undefined) yield carried;
    else if (previous.header.part !== number - 1) {
      context.warn(`The recording lacks the part before ${part.input.name}, so there is no data for that time.`);
      const time = lastTime ?? carried[0]?.time;
      if (time !== undefined) {
        yield [{ type: 'gap', time, stream: 'book', reason: 'a part of the recording is missing' }];
        yield carried.map((event) => ({ ...event, time: Math.max(time, event.time) }));
      }
    }
    for await (const events of partEvents(part, context)) {
      lastTime = events.at(-1)?.time ?? lastTime;
      yield events;
    }
  }
}

/** More than the history that any recording starts with. */
const MAX_HISTORY_EVENTS = 100_000;

async function openRecording(parts: readonly Part[], context: ReadContext): Promise<RecordingSource | Unused> {
  const [{ input, header }] = parts as [Part];
  const { venue, instrument, traits, run } = header;
  const read = () => recordedEvents(parts, context);
  // A recording starts when its live data does, however old its history is.
  let first: MarketEvent[] = [];
  let seen = 0;
  for await (const events of read()) {
    const live = events.filter(({ type }) => type !== 'bar' && type !== 'index');
    if (live.length > 0 || first.length === 0) first = live.length > 0 ? live : [...events];
    seen += events.length;
    if (live.length > 0 || seen > MAX_HISTORY_EVENTS) break;
  }
  if (first.length === 0) return { unused: `${input.name} is a recording with no events in it` };
  const gives: (Content | false)[] = [
    traits.depth ? 'book' : 'quote',
    traits.trades && 'trade',
    traits.index && 'index',
    traits.funding && 'funding',
  ];
  return {
    name: input.name,
    series: `recording ${venue}`,
    gives: new Set(gives.filter((content) => content !== false)),
    cadenceMs: traits.cadenceMs,
    symbol: instrument.symbol,
    format: 'recording',
    sample: sampleOf(first),
    header: run === undefined ? { venue, instrument, traits } : { venue, instrument, traits, run },
    read,
  };
}

/** One source for each recording that the parts belong to. */
export async function openRecordings(parts: readonly Part[], context: ReadContext): Promise<(Source | Unused)[]> {
  const sources: (Source | Unused)[] = [];
  for (const id of new Set(parts.map(({ header }) => header.id))) {
    const own = parts.filter(({ header }) => header.id === id).sort((a, b) => a.header.part - b.header.part);
    sources.push(await openRecording(own, context));
  }
  return sources;
}

export const isRecording = (source: Source): source is RecordingSource => 'header' in source;
