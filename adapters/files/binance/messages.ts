import { LineError, quoted } from '../../../src/domain/file-errors.js';
import { MAX_BOOK_LEVELS, type SourceEvent } from '../reading/source.js';

export type Fields = Readonly<Record<string, unknown>>;

export type MessageKind =
  'quote' | 'trade' | 'aggregate' | 'diff' | 'snapshot' | 'top-levels' | 'mark' | 'reply' | 'other';

export interface Message {
  readonly kind: MessageKind;
  readonly whole: Fields;
  /** The payload, out of its combined-stream wrapper. */
  readonly data: Fields;
  readonly symbol: string | undefined;
}

/** Whether a message is read, and with it all that differ only in their numbers. A function is asked of each one. */
export type Verdict = boolean | ((price: number) => boolean);

const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const KINDS = new Map<unknown, MessageKind>([
  ['bookTicker', 'quote'],
  ['trade', 'trade'],
  ['aggTrade', 'aggregate'],
  ['depthUpdate', 'diff'],
  ['markPriceUpdate', 'mark'],
]);

function kindOf(data: Fields, stream: string): MessageKind {
  if (/@depth\d/.test(stream)) return 'top-levels';
  if (data.e !== undefined) return KINDS.get(data.e) ?? 'other';
  if ('lastUpdateId' in data) return 'snapshot';
  if ('B' in data && 'A' in data) return 'quote';
  return 'result' in data ? 'reply' : 'other';
}

export function parseMessage(json: string): Message {
  let whole: unknown;
  try {
    whole = JSON.parse(json);
  } catch {
    // Reported below, like any other line that is not an object.
  }
  if (!isFields(whole)) throw new LineError('the text after the time is not a JSON object. Mend or remove the line.');
  const stream = typeof whole.stream === 'string' ? whole.stream : '';
  const data = isFields(whole.data) ? whole.data : whole;
  const named = data.s ?? data.symbol ?? /^(\w+)@/.exec(stream)?.[1];
  const symbol = typeof named === 'string' ? named.toUpperCase() : undefined;
  return { kind: kindOf(data, stream), whole, data, symbol };
}

/** Spot messages lack fields that futures always have, and their trades have one more. */
export function isSpot({ kind, data }: Message): boolean {
  if (kind === 'trade' || kind === 'aggregate') return 'M' in data;
  return kind === 'diff' || kind === 'top-levels' ? !('pu' in data) : kind === 'quote' && !('e' in data);
}

/** The best bid, or the price traded or marked: enough to tell one market from another. NaN if it has none. */
export function tellingPrice({ kind, data }: Message): number {
  if (kind === 'diff' || kind === 'top-levels') return Number.NaN;
  const price =
    kind === 'snapshot' ? Array.isArray(data.bids) && data.bids[0]?.[0] : kind === 'quote' ? data.b : data.p;
  return typeof price === 'string' ? Number(price) : Number.NaN;
}

/** The fields that hold a whole book. Spot and futures name them differently. */
export const bookFields = (data: Fields): [string, string] => ('bids' in data ? ['bids', 'asks'] : ['b', 'a']);

const NUMERAL = /^-?\d+(\.\d+)?(e[-+]?\d+)?$/i;

function numberOf(value: unknown, field: string, least = 0): number {
  const number = typeof value === 'string' && NUMERAL.test(value) ? Number(value) : value;
  if (typeof number === 'number' && Number.isFinite(number) && number >= least) return number;
  const shown = value === undefined ? 'missing' : typeof value === 'object' ? 'not a number' : quoted(String(value));
  throw new LineError(`the field "${field}" is ${shown}, which cannot be right. Mend or remove the line.`);
}

const priceOf = (value: unknown, field: string) => numberOf(value, field, Number.MIN_VALUE);

export function levelsOf(data: Fields, field: string): number[] {
  const pairs = data[field];
  if (!Array.isArray(pairs) || !pairs.every(Array.isArray)) {
    throw new LineError(`the field "${field}" is not a list of prices and sizes. Mend or remove the line.`);
  }
  if (pairs.length > MAX_BOOK_LEVELS) {
    throw new LineError(`the book has more than ${MAX_BOOK_LEVELS} levels a side, which is the limit.`);
  }
  const levels: number[] = [];
  for (const pair of pairs) levels.push(priceOf(pair[0], field), numberOf(pair[1], field));
  return levels;
}

function markEvents(data: Fields, time: number): SourceEvent[] {
  const events: SourceEvent[] = [{ type: 'mark', time, price: priceOf(data.p, 'p') }];
  if (data.i !== undefined) events.push({ type: 'index', time, price: priceOf(data.i, 'i') });
  // Dated futures have a mark and no funding.
  if (data.r !== undefined && data.r !== '') {
    events.push({ type: 'funding', time, rate: numberOf(data.r, 'r', -1), nextSettlement: numberOf(data.T, 'T') });
  }
  return events;
}

/** The general reading of a message, which the fast one in line-shape.ts must always agree with. */
export function eventsOf({ kind, data }: Message, time: number, line: number): SourceEvent[] {
  switch (kind) {
    case 'quote': {
      const [bid, ask] = [numberOf(data.b, 'b'), numberOf(data.a, 'a')];
      // A price of 0 is how Binance shows an empty side.
      if (bid === 0 || ask === 0) return [];
      return [{ type: 'quote', time, bid, bidSize: numberOf(data.B, 'B'), ask, askSize: numberOf(data.A, 'A') }];
    }
    case 'trade':
    case 'aggregate': {
      // Insurance-fund and auto-deleveraging prints never touched the book.
      if (data.X !== undefined && data.X !== 'MARKET') return [];
      if (typeof data.m !== 'boolean') throw new LineError('the field "m" must be true or false. Mend the line.');
      const aggressor = data.m ? 'sell' : 'buy';
      return [{ type: 'trade', time, price: priceOf(data.p, 'p'), size: numberOf(data.q, 'q'), aggressor }];
    }
    case 'diff': {
      const [firstId, lastId] = [numberOf(data.U, 'U'), numberOf(data.u, 'u')];
      const previousId = data.pu === undefined ? Number.NaN : numberOf(data.pu, 'pu', -1);
      const [bids, asks] = [levelsOf(data, 'b'), levelsOf(data, 'a')];
      return [{ type: 'depth', time, line, snapshot: false, firstId, lastId, previousId, bids, asks }];
    }
    case 'snapshot': {
      const id = numberOf(data.lastUpdateId, 'lastUpdateId');
      const [bids, asks] = [levelsOf(data, 'bids'), levelsOf(data, 'asks')];
      return [{ type: 'depth', time, line, snapshot: true, firstId: id, lastId: id, previousId: id, bids, asks }];
    }
    case 'top-levels': {
      const [bids, asks] = bookFields(data);
      return [{ type: 'book', time, snapshot: true, bids: levelsOf(data, bids), asks: levelsOf(data, asks) }];
    }
    case 'mark':
      return markEvents(data, time);
    default:
      return [];
  }
}
