import { MAX_BOOK_LEVELS, type SourceEvent } from '../reading/source.js';
import type { TimeOrder } from '../reading/time-order.js';
import { type LineShape, Slot, UNUSED_TARGET } from './line-shape.js';

const MAX_SHAPES = 8;
/** Up to 15 digits make an exact double, and so does a power of ten: their quotient is then correctly rounded. */
const MAX_DIGITS = 15;
const NO_FIT = -1;

const POWERS_OF_TEN = Float64Array.from({ length: MAX_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** Bundling turns a constant into a variable, which the loops below would load at every byte. These stay literals. */
enum Ascii {
  newline = 10,
  return = 13,
  space = 32,
  quote = 34,
  comma = 44,
  point = 46,
  zero = 48,
  colon = 58,
  open = 91,
  close = 93,
  true = 0x65757274,
  alse = 0x65736c61,
  quoteCommaQuote = 0x222c22,
  quoteCommaSpaceQuote = 0x22202c22,
}

/** The number that four bytes spell, the first in the lowest. NO_FIT unless all are digits. */
function fourDigits(word: number): number {
  const digits = word ^ 0x30303030;
  if (((digits | (digits + 0x06060606)) & 0xf0f0f0f0) !== 0) return NO_FIT;
  const pairs = (Math.imul(digits, 10) + (digits >> 8)) & 0x00ff00ff;
  return (pairs & 0xff) * 100 + (pairs >> 16);
}

/**
 * The fast reading of a capture: straight from the bytes, for lines that fit a shape already seen. It declines anything
 * else, so it never has to judge or report a line. Every method takes an offset and returns the next, or NO_FIT.
 */
export class LineScanner {
  private readonly shapes: LineShape[] = [];
  private readonly values = new Float64Array(UNUSED_TARGET + 1);
  private readonly scratch: number[] = [0.5];
  private bids: number[] = [];
  private asks: number[] = [];
  private bytes: Buffer = Buffer.alloc(0);
  private view: DataView = new DataView(new ArrayBuffer(0));

  constructor(private readonly order: TimeOrder) {}

  get isFull(): boolean {
    return this.shapes.length === MAX_SHAPES;
  }

  learn(shape: LineShape | undefined): void {
    if (shape === undefined || this.isFull || this.shapes.some(({ text }) => text === shape.text)) return;
    // Quotes are most of a capture, so they are tried first.
    if (shape.kind === 'quote') this.shapes.unshift(shape);
    else this.shapes.push(shape);
  }

  /** `block` must end with a newline, which stops every loop below. */
  load(block: Buffer): void {
    this.bytes = block;
    this.view = new DataView(block.buffer, block.byteOffset, block.length);
  }

  /** Adds the event of the line at `start` and returns the start of the next line. */
  scan(start: number, line: number, events: SourceEvent[]): number {
    const { bytes, shapes, values } = this;
    // The receive time: 13 digits of ms, then 3 of µs and 3 of ns if the recorder had them, or seconds and a fraction.
    let at = start;
    let high = 0;
    let low = 0;
    let digit = (bytes[at] as number) - Ascii.zero;
    if (digit < 1 || digit > 4) return NO_FIT;
    for (; digit >>> 0 <= 9 && at < start + 8; digit = (bytes[++at] as number) - Ascii.zero) high = high * 10 + digit;
    for (; digit >>> 0 <= 9 && at < start + 13; digit = (bytes[++at] as number) - Ascii.zero) low = low * 10 + digit;
    const isSeconds = at === start + 10 && digit === Ascii.point - Ascii.zero;
    const msEnd = start + (isSeconds ? 14 : 13);
    if (isSeconds) digit = (bytes[++at] as number) - Ascii.zero;
    for (; digit >>> 0 <= 9 && at < msEnd; digit = (bytes[++at] as number) - Ascii.zero) low = low * 10 + digit;
    let fraction = 0;
    for (; digit >>> 0 <= 9; digit = (bytes[++at] as number) - Ascii.zero) if (at < msEnd + 3) fraction |= digit;
    const finer = at - msEnd;
    if (bytes[at] === Ascii.colon) at++;
    if (bytes[at] !== Ascii.space || (isSeconds ? finer < 0 : finer !== 0 && finer !== 3 && finer !== 6)) return NO_FIT;
    const received = high * 1e5 + low + (fraction === 0 ? 0 : 1);

    for (let index = 0; index < shapes.length; index++) {
      const shape = shapes[index] as LineShape;
      // A spot diff has no `pu` to set this.
      values[2] = Number.NaN;
      let end = this.fit(shape, at + 1);
      if (end === NO_FIT) continue;
      if (bytes[end] === Ascii.return) end++;
      if (bytes[end] !== Ascii.newline) return NO_FIT;
      return this.emit(shape.kind, received, line, events) ? end + 1 : NO_FIT;
    }
    return NO_FIT;
  }

  private emit(kind: LineShape['kind'], received: number, line: number, events: SourceEvent[]): boolean {
    const { values } = this;
    const first = values[0] as number;
    const second = values[1] as number;
    const third = values[2] as number;
    if (first === 0 || (kind === 'quote' && third === 0)) return false;
    const time = this.order.next(received, line);
    if (kind === 'quote') {
      events.push({ type: 'quote', time, bid: first, bidSize: second, ask: third, askSize: values[3] as number });
    } else if (kind === 'trade') {
      events.push({ type: 'trade', time, price: first, size: second, aggressor: third === 1 ? 'sell' : 'buy' });
    } else {
      const { bids, asks } = this;
      events.push({
        type: 'depth',
        time,
        line,
        snapshot: false,
        firstId: first,
        lastId: second,
        previousId: third,
        bids,
        asks,
      });
    }
    return true;
  }

  private fit({ steps }: LineShape, start: number): number {
    const { bytes, view } = this;
    const limit = bytes.length;
    let at = start;
    for (let index = 0; ; index++) {
      const step = steps[index] as LineShape['steps'][number];
      const { length, slot } = step;
      if (at + length >= limit) return NO_FIT;
      if (length < 4) {
        for (let byte = 0; byte < length; byte++) if (bytes[at + byte] !== step.bytes[byte]) return NO_FIT;
      } else if (view.getInt32(at, true) !== step.head || view.getInt32(at + length - 4, true) !== step.tail)
        return NO_FIT;
      for (let offset = 4; offset < length - 4; offset += 8)
        if (view.getFloat64(at + Math.min(offset, length - 8), true) !== step.middle[offset >> 3]) return NO_FIT;
      at += length;
      if (slot === Slot.decimal) at = this.decimal(at, step.target);
      else if (slot === Slot.integer) at = this.integer(at, step.target);
      else if (slot === Slot.end) return at;
      else if (slot === Slot.boolean) at = this.boolean(at, step.target);
      else at = this.levels(at, slot);
      if (at === NO_FIT) return NO_FIT;
    }
  }

  private integer(start: number, target: number): number {
    const { bytes, view } = this;
    let at = start;
    let value = 0;
    for (const last = bytes.length - 4; at < last; at += 4) {
      const four = fourDigits(view.getInt32(at, true));
      if (four === NO_FIT) break;
      value = value * 10_000 + four;
    }
    for (let digit = (bytes[at] as number) - Ascii.zero; digit >>> 0 <= 9; digit = (bytes[++at] as number) - Ascii.zero)
      value = value * 10 + digit;
    this.values[target] = value;
    // JSON allows no leading zero; a plain 0 is rare enough to leave to the general reader.
    if (at === start || bytes[start] === Ascii.zero) return NO_FIT;
    return at - start > MAX_DIGITS && target !== UNUSED_TARGET ? NO_FIT : at;
  }

  private decimal(start: number, target: number): number {
    const { bytes } = this;
    let at = start;
    let value = 0;
    let digit = (bytes[at] as number) - Ascii.zero;
    for (; digit >>> 0 <= 9; digit = (bytes[++at] as number) - Ascii.zero) value = value * 10 + digit;
    const whole = at - start;
    if (whole === 0) return NO_FIT;
    let places = 0;
    if (digit === Ascii.point - Ascii.zero) {
      digit = (bytes[++at] as number) - Ascii.zero;
      for (; digit >>> 0 <= 9; digit = (bytes[++at] as number) - Ascii.zero) value = value * 10 + digit;
      places = at - start - whole - 1;
      if (places === 0) return NO_FIT;
    }
    if (whole + places > MAX_DIGITS) return NO_FIT;
    this.values[target] = value / (POWERS_OF_TEN[places] as number);
    return at;
  }

  private boolean(at: number, target: number): number {
    if (at + 5 >= this.bytes.length) return NO_FIT;
    const isTrue = this.view.getInt32(at, true) === Ascii.true;
    if (!isTrue && (this.bytes[at] !== 0x66 || this.view.getInt32(at + 1, true) !== Ascii.alse)) return NO_FIT;
    this.values[target] = isTrue ? 1 : 0;
    return at + (isTrue ? 4 : 5);
  }

  /** `[["price","size"],…]` */
  private levels(start: number, slot: number): number {
    const { bytes, view, values, scratch } = this;
    if (bytes[start] !== Ascii.open) return NO_FIT;
    let at = start + 1;
    let count = 0;
    for (let more = bytes[at] !== Ascii.close; more; ) {
      if (bytes[at] !== Ascii.open || bytes[at + 1] !== Ascii.quote || count === 2 * MAX_BOOK_LEVELS) return NO_FIT;
      at = this.decimal(at + 2, UNUSED_TARGET);
      if (at === NO_FIT || at + 4 >= bytes.length || values[UNUSED_TARGET] === 0) return NO_FIT;
      const between = view.getInt32(at, true);
      const isTight = (between & 0xffffff) === Ascii.quoteCommaQuote;
      if (!isTight && between !== Ascii.quoteCommaSpaceQuote) return NO_FIT;
      scratch[count++] = values[UNUSED_TARGET] as number;
      at = this.decimal(at + (isTight ? 3 : 4), UNUSED_TARGET);
      if (at === NO_FIT || bytes[at] !== Ascii.quote || bytes[at + 1] !== Ascii.close) return NO_FIT;
      scratch[count++] = values[UNUSED_TARGET] as number;
      more = bytes[at + 2] === Ascii.comma;
      at += more ? 3 : 2;
      if (more && bytes[at] === Ascii.space) at++;
    }
    if (bytes[at] !== Ascii.close) return NO_FIT;
    if (slot === Slot.bids) this.bids = scratch.slice(0, count);
    else this.asks = scratch.slice(0, count);
    return at + 1;
  }
}
