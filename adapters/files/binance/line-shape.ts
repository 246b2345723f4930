import type { Fields, Message, MessageKind } from './messages.js';
import { Cell, Kind, SHAPE_HEAD_BYTES, Slot, STEP_HEAD_BYTES } from './wasm/layout.js';

/**
 * A stream's messages differ only in their numbers. A shape is one message with those cut out: fixed text, a slot,
 * fixed text, and so on. A line that fits is known to be valid JSON and to mean what that message meant.
 */
export interface LineShape {
  readonly kind: Kind;
  /** As the scanner reads it. */
  readonly bytes: Buffer;
}

const KINDS: Partial<Record<MessageKind, Kind>> = {
  quote: Kind.quote,
  trade: Kind.trade,
  aggregate: Kind.trade,
  diff: Kind.diff,
  mark: Kind.mark,
};

/** The fields that each kind's event is made of: what each must hold, and the cell that it is read into. */
const FIELDS: Record<Kind, ReadonlyMap<string, readonly [Slot, Cell]>> = {
  [Kind.quote]: new Map([
    ['b', [Slot.decimal, Cell.first]],
    ['B', [Slot.decimal, Cell.second]],
    ['a', [Slot.decimal, Cell.third]],
    ['A', [Slot.decimal, Cell.fourth]],
  ]),
  [Kind.trade]: new Map([
    ['p', [Slot.decimal, Cell.first]],
    ['q', [Slot.decimal, Cell.second]],
    ['m', [Slot.boolean, Cell.third]],
  ]),
  [Kind.diff]: new Map([
    ['U', [Slot.integer, Cell.first]],
    ['u', [Slot.integer, Cell.second]],
    ['pu', [Slot.integer, Cell.third]],
    ['b', [Slot.levels, Cell.bids]],
    ['a', [Slot.levels, Cell.asks]],
  ]),
  [Kind.mark]: new Map([
    ['p', [Slot.decimal, Cell.first]],
    ['r', [Slot.rate, Cell.second]],
    ['i', [Slot.decimal, Cell.third]],
    ['T', [Slot.integer, Cell.fourth]],
  ]),
};
/** A spot diff lacks it. A message that lacks any other has no shape. */
const OPTIONAL_FIELD = 'pu';

/** Fields that decide what a message is. They stay fixed, whatever they hold. */
const DECIDING_FIELDS = ['e', 's', 'symbol', 'X'];

function slotOf(field: string, value: unknown): Slot | undefined {
  if (DECIDING_FIELDS.includes(field)) return undefined;
  if (typeof value === 'number') return Slot.integer;
  if (typeof value === 'boolean') return Slot.boolean;
  if (field === 'r' && typeof value === 'string') return /^-?[\d.]+$/.test(value) ? Slot.rate : undefined;
  if (typeof value === 'string') return /^[\d.]+$/.test(value) ? Slot.decimal : undefined;
  return Array.isArray(value) && (field === 'b' || field === 'a') ? Slot.levels : undefined;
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

/** The shape of a message that the general reader has turned into events. Python writes JSON `spaced`. */
export function shapeOf({ kind: messageKind, whole, data }: Message, spaced: boolean): LineShape | undefined {
  const kind = KINDS[messageKind];
  if (kind === undefined) return undefined;
  const wrapped = whole !== data;
  if (!isFlat(data) || (wrapped && (Object.keys(whole).join() !== 'stream,data' || typeof whole.stream !== 'string'))) {
    return undefined;
  }
  const wanted = FIELDS[kind];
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
  return { kind, bytes: Buffer.concat([wordsOf(SHAPE_HEAD_BYTES + body.length, kind), body]) };
}
