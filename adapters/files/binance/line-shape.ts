import type { Fields, Message } from './messages.js';

/**
 * A stream's messages differ only in their numbers. A shape is one message with those cut out: fixed text, a slot,
 * fixed text, and so on. A line that fits is known to be valid JSON and to mean what that message meant.
 */
export interface LineShape {
  readonly text: string;
  readonly kind: 'quote' | 'trade' | 'diff';
  readonly steps: readonly Step[];
}

interface Step {
  /** The fixed text. */
  readonly bytes: Buffer;
  readonly length: number;
  /** The same, to be compared several bytes at a time: its first and last four, and the whole eights after the first. */
  readonly head: number;
  readonly tail: number;
  readonly middle: Float64Array;
  /** What follows it, and which of the scanner's values that sets. */
  readonly slot: number;
  readonly target: number;
}

export enum Slot {
  end,
  integer,
  decimal,
  boolean,
  bids,
  asks,
}
export const UNUSED_TARGET = 4;

type Wanted = Readonly<Record<string, number>>;

/** The fields of each kind, in the order in which the scanner expects their values. */
const FIELDS: Record<LineShape['kind'], Wanted> = {
  quote: { b: Slot.decimal, B: Slot.decimal, a: Slot.decimal, A: Slot.decimal },
  trade: { p: Slot.decimal, q: Slot.decimal, m: Slot.boolean },
  diff: { U: Slot.integer, u: Slot.integer, pu: Slot.integer, b: Slot.bids, a: Slot.asks },
};

/** Fields that decide what a message is. They stay fixed, whatever they hold. */
const DECIDING_FIELDS = ['e', 's', 'symbol', 'X'];

function slotOf(field: string, value: unknown): number | undefined {
  if (DECIDING_FIELDS.includes(field)) return undefined;
  if (typeof value === 'number') return Slot.integer;
  if (typeof value === 'boolean') return Slot.boolean;
  if (typeof value === 'string') return /^[\d.]+$/.test(value) ? Slot.decimal : undefined;
  if (!Array.isArray(value)) return undefined;
  return field === 'b' ? Slot.bids : field === 'a' ? Slot.asks : undefined;
}

function stepOf(text: string, slot: number, target: number): Step {
  const bytes = Buffer.from(text);
  const { length } = bytes;
  const [head, tail] = length < 4 ? [0, 0] : [bytes.readInt32LE(0), bytes.readInt32LE(length - 4)];
  // Equal doubles have equal bytes, zeros apart, which no JSON holds. One that is NaN fits nothing, which is safe.
  const middle = [];
  for (let at = 4; at < length - 4; at += 8) middle.push(bytes.readDoubleLE(Math.min(at, length - 8)));
  return { bytes, length, head, tail, middle: Float64Array.from(middle), slot, target };
}

const isFlat = (fields: Fields) =>
  Object.entries(fields).every(([field, value]) => typeof value !== 'object' || slotOf(field, value) !== undefined);

/** The shape of a message that the general reader has turned into one event. Python writes JSON `spaced`. */
export function shapeOf({ kind: messageKind, whole, data }: Message, spaced: boolean): LineShape | undefined {
  const kind = messageKind === 'aggregate' ? 'trade' : messageKind;
  if (kind !== 'quote' && kind !== 'trade' && kind !== 'diff') return undefined;
  const wrapped = whole !== data;
  if (!isFlat(data) || (wrapped && (Object.keys(whole).join() !== 'stream,data' || typeof whole.stream !== 'string'))) {
    return undefined;
  }
  const wanted = FIELDS[kind];
  const targets = Object.keys(wanted);
  if (targets.some((field) => field in data && slotOf(field, data[field]) !== wanted[field])) return undefined;

  const steps: Step[] = [];
  const [comma, colon] = spaced ? [', ', ': '] : [',', ':'];
  let fixed = wrapped ? `{"stream"${colon}${JSON.stringify(whole.stream)}${comma}"data"${colon}{` : '{';
  for (const [at, [field, value]] of Object.entries(data).entries()) {
    fixed += `${at > 0 ? comma : ''}${JSON.stringify(field)}${colon}`;
    const slot = slotOf(field, value);
    if (slot === undefined) {
      fixed += JSON.stringify(value);
      continue;
    }
    const quote = slot === Slot.decimal ? '"' : '';
    const target = targets.indexOf(field);
    steps.push(stepOf(fixed + quote, slot, target < 0 || slot >= Slot.bids ? UNUSED_TARGET : target));
    fixed = quote;
  }
  steps.push(stepOf(fixed + (wrapped ? '}}' : '}'), Slot.end, UNUSED_TARGET));
  return { kind, steps, text: steps.map(({ bytes, slot }) => `${bytes}<${slot}>`).join('') };
}
