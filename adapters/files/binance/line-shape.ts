import { bookFields, type Fields, type Message, type Verdict } from './messages.js';
import { Cell, Kind, SHAPE_HEAD_BYTES, Slot, STEP_HEAD_BYTES } from './wasm/layout.js';

/**
 * A stream's messages differ only in their numbers. A shape is one message with those cut out: fixed text, a slot,
 * fixed text, and so on. A line that fits is known to be valid JSON and to mean what that message meant.
 */
export interface LineShape {
  readonly kind: Kind;
  readonly verdict: Verdict;
  /** As the scanner reads it. */
  readonly bytes: Buffer;
}

/** The fields that an event is made of: what each must hold, and the cell that it is read into. */
type Wanted = Readonly<Record<string, readonly [Slot, Cell]>>;

const decimals = (...fields: string[]): Wanted =>
  Object.fromEntries(fields.map((field, at) => [field, [Slot.decimal, Cell.first + at]]));
const book = (bids: string, asks: string): Wanted => ({
  [bids]: [Slot.levels, Cell.bids],
  [asks]: [Slot.levels, Cell.asks],
});

function readingOf({ kind, data }: Message): readonly [Kind, Wanted] | undefined {
  switch (kind) {
    case 'quote':
      return [Kind.quote, decimals('b', 'B', 'a', 'A')];
    case 'trade':
    case 'aggregate':
      return [Kind.trade, { ...decimals('p', 'q'), m: [Slot.boolean, Cell.third] }];
    case 'diff': {
      const ids: Wanted = { U: [Slot.integer, Cell.first], u: [Slot.integer, Cell.second] };
      return [Kind.diff, { ...ids, pu: [Slot.integer, Cell.third], ...book('b', 'a') }];
    }
    case 'snapshot':
      return [Kind.snapshot, { lastUpdateId: [Slot.integer, Cell.first], ...book('bids', 'asks') }];
    case 'top-levels':
      return [Kind.topLevels, book(...bookFields(data))];
    case 'mark': {
      const funding: Wanted = { r: [Slot.rate, Cell.second], T: [Slot.integer, Cell.fourth] };
      return [Kind.mark, { p: [Slot.decimal, Cell.first], i: [Slot.decimal, Cell.third], ...funding }];
    }
    default:
      return undefined;
  }
}

/** A spot diff lacks it. A message that lacks any other has no shape. */
const OPTIONAL_FIELD = 'pu';

/** Fields that decide what a message is. They stay fixed, whatever they hold. */
const DECIDING_FIELDS = ['e', 's', 'symbol', 'X'];
const LEVEL_FIELDS = ['b', 'a', 'bids', 'asks'];

function slotOf(field: string, value: unknown): Slot | undefined {
  if (DECIDING_FIELDS.includes(field)) return undefined;
  if (typeof value === 'number') return Slot.integer;
  if (typeof value === 'boolean') return Slot.boolean;
  if (field === 'r' && typeof value === 'string') return /^-?[\d.]+$/.test(value) ? Slot.rate : undefined;
  if (typeof value === 'string') return /^[\d.]+$/.test(value) ? Slot.decimal : undefined;
  return Array.isArray(value) && LEVEL_FIELDS.includes(field) ? Slot.levels : undefined;
}

const wordsOf = (...words: number[]) => Buffer.from(Int32Array.from(words).buffer);

function stepOf(text: string, slot: Slot, cell: Cell): Buffer {
  const length = Buffer.byteLength(text);
  const padded = Buffer.alloc(8 * Math.ceil(length / 8));
  padded.write(text);
  return Buffer.concat([wordsOf(length, slot, cell, STEP_HEAD_BYTES + padded.length), padded]);
}

const isFlat = (fields: Fields) =>
  Object.entries(fields).every(([field, value]) => typeof value !== 'object' || slotOf(field, value) !== undefined);

/** The shape of a message that the general reader has turned into events, or passed over. Python writes JSON `spaced`. */
export function shapeOf(message: Message, verdict: Verdict, spaced: boolean): LineShape | undefined {
  const reading = readingOf(message);
  if (reading === undefined) return undefined;
  const { whole, data } = message;
  const wrapped = whole !== data;
  if (!isFlat(data) || (wrapped && (Object.keys(whole).join() !== 'stream,data' || typeof whole.stream !== 'string'))) {
    return undefined;
  }
  const [kind, fields] = reading;
  const wanted = new Map(Object.entries(fields));
  const needed = [...wanted].filter(([field]) => field in data || field !== OPTIONAL_FIELD);
  if (needed.some(([field, [slot]]) => slotOf(field, data[field]) !== slot)) return undefined;

  const steps: Buffer[] = [];
  const [comma, colon] = spaced ? [', ', ': '] : [',', ':'];
  let fixed = wrapped ? `{"stream"${colon}${JSON.stringify(whole.stream)}${comma}"data"${colon}{` : '{';
  for (const [at, [field, value]] of Object.entries(data).entries()) {
    fixed += `${at > 0 ? comma : ''}${JSON.stringify(field)}${colon}`;
    const slot = slotOf(field, value);
    if (slot === undefined) {
      fixed += JSON.stringify(value);
      continue;
    }
    const quote = typeof value === 'string' ? '"' : '';
    steps.push(stepOf(fixed + quote, slot, wanted.get(field)?.[1] ?? Cell.unused));
    fixed = quote;
  }
  steps.push(stepOf(fixed + (wrapped ? '}}' : '}'), Slot.end, Cell.unused));
  const body = Buffer.concat(steps);
  return { kind, verdict, bytes: Buffer.concat([wordsOf(SHAPE_HEAD_BYTES + body.length, kind), body]) };
}
