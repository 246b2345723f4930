// AssemblyScript, which the build compiles to WebAssembly. Its 64-bit words take in eight characters at a time.
// A function that reads takes an address and returns the next, or NO_FIT. A newline ends the text, and stops them all.
import { Cell, Kind, SHAPE_HEAD_BYTES, Slot, STEP_HEAD_BYTES } from './layout';

const NO_FIT: usize = 0;
/** Up to 15 digits make an exact double, and so does a power of ten: their quotient is then correctly rounded. */
const MAX_DIGITS: usize = 15;
const POWERS_OF_TEN = memory.data<i64>([
  1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000, 10_000_000_000,
  100_000_000_000, 1_000_000_000_000, 10_000_000_000_000, 100_000_000_000_000, 1_000_000_000_000_000,
]);

/** Characters as one load gives them, the first in the lowest byte. */
enum Text {
  newline = 0x0a,
  carriageReturn = 0x0d,
  space = 0x20,
  minus = 0x2d,
  point = 0x2e,
  zero = 0x30,
  colon = 0x3a,
  open = 0x5b,
  close = 0x5d,
  f = 0x66,
  alse = 0x65736c61,
  isTrue = 0x65757274,
  openQuote = 0x225b,
  quoteClose = 0x5d22,
  quoteCloseComma = 0x2c5d22,
  quoteCloseCommaSpace = 0x202c5d22,
  quoteCommaQuote = 0x222c22,
  quoteCommaSpaceQuote = 0x22202c22,
}

/** The host may use all memory from here on. */
export const firstFree: usize = __heap_base;
/** How many cells the last scan filled, and how many lines it read. */
export let cellsFilled: usize = 0;
export let linesScanned: usize = 0;

/** The digits read so far, as a whole number. */
let units: i64 = 0;
let firstCell: usize = 0;
let nextCell: usize = 0;

function tenTo(power: usize): i64 {
  return load<i64>(POWERS_OF_TEN + 8 * power);
}

function cellOf(line: usize, cell: i32): usize {
  return line + 8 * cell;
}

function placeOf(address: usize): f64 {
  return i32(address - firstCell) >> 3;
}

function inEveryByte(byte: u64): u64 {
  return byte * (u64(0x0101_0101) * 0x1_0000_0001);
}

/** How many of eight characters are digits before the first that is not. */
function countDigits(text: u64): u64 {
  const values = text ^ inEveryByte(Text.zero);
  return ctz((values | (values + inEveryByte(6))) & inEveryByte(0xf0)) >> 3;
}

/** The number that the first `count` of eight characters spell. */
function spelled(text: u64, count: u64): i64 {
  // In two shifts, since one of 64 bits would do nothing.
  const half = 32 - 4 * count;
  const digits = ((text & inEveryByte(0x0f)) << half) << half;
  const pairs = ((digits * (1 + (10 << 8))) >> 8) & (u64(0x00ff_00ff) * 0x1_0000_0001);
  const fours = ((pairs * (1 + (100 << 16))) >> 16) & 0xffff_0000_ffff;
  return (fours * (1 + (u64(10_000) << 32))) >> 32;
}

/** Adds them to `units`. */
function digits(start: usize): usize {
  let at = start;
  let value = units;
  let count: u64;
  do {
    const text = load<u64>(at);
    count = countDigits(text);
    value = value * tenTo(usize(count)) + spelled(text, count);
    at += usize(count);
  } while (count === 8);
  units = value;
  return at;
}

function integer(start: usize, into: usize): usize {
  const head = load<u64>(start);
  const tail = load<u64>(start, 8);
  const headCount = countDigits(head);
  const tailCount = headCount === 8 ? countDigits(tail) : 0;
  // JSON allows no leading zero; a plain 0 is rare enough to leave to the general reader.
  if (headCount === 0 || tailCount === 8 || u8(head) === Text.zero) return NO_FIT;
  store<f64>(into, f64(spelled(head, headCount) * tenTo(usize(tailCount)) + spelled(tail, tailCount)));
  return start + usize(headCount + tailCount);
}

/** One that is not used may be too long for a double, as a time in µs is. */
function skipInteger(start: usize): usize {
  if (u32(load<u8>(start) - Text.zero - 1) > 8) return NO_FIT;
  let at = start;
  let count: u64;
  do {
    count = countDigits(load<u64>(at));
    at += usize(count);
  } while (count === 8);
  return at;
}

function longDecimal(start: usize, into: usize): usize {
  units = 0;
  const point = digits(start);
  const hasPoint = load<u8>(point) === Text.point;
  const at = hasPoint ? digits(point + 1) : point;
  const places = hasPoint ? at - point - 1 : 0;
  if (point === start || (hasPoint && places === 0) || point - start + places > MAX_DIGITS) return NO_FIT;
  store<f64>(into, f64(units) / f64(tenTo(places)));
  return at;
}

/** Most have under eight digits, which fit one word once the point is taken out. */
function shortDecimal(start: usize, into: usize): usize {
  const text = load<u64>(start);
  const whole = countDigits(text);
  if (whole - 1 >= 7) return NO_FIT;
  if (load<u8>(start + usize(whole)) !== Text.point) {
    store<f64>(into, f64(spelled(text, whole)));
    return start + usize(whole);
  }
  const afterPoint = u64(-1) << (8 * whole);
  const joined = (text & ~afterPoint) | (load<u64>(start, 1) & afterPoint);
  const count = countDigits(joined);
  if (count === whole || count === 8) return NO_FIT;
  store<f64>(into, f64(spelled(joined, count)) / f64(tenTo(usize(count - whole))));
  return start + usize(count) + 1;
}

function decimal(start: usize, into: usize): usize {
  return inline.always(shortDecimal(start, into)) || longDecimal(start, into);
}

/** A decimal that may be negative, down to -1. */
function rate(start: usize, into: usize): usize {
  if (load<u8>(start) !== Text.minus) return decimal(start, into);
  const at = decimal(start + 1, into);
  store<f64>(into, -load<f64>(into));
  return load<f64>(into) < -1 ? NO_FIT : at;
}

function truth(at: usize, into: usize): usize {
  const isTrue = load<u32>(at) === Text.isTrue;
  store<f64>(into, f64(isTrue));
  if (isTrue) return at + 4;
  return load<u8>(at) === Text.f && load<u32>(at + 1) === Text.alse ? at + 5 : NO_FIT;
}

/** `[["price","size"],…]`. The two cells at `into` are told where the numbers start and end. */
function levels(start: usize, into: usize, mostLevels: usize): usize {
  if (load<u8>(start) !== Text.open) return NO_FIT;
  // Whoever writes a space after a colon writes one after a comma.
  const gap = usize(load<u8>(start - 1) === Text.space);
  const between: u32 = gap ? Text.quoteCommaSpaceQuote : Text.quoteCommaQuote;
  const after: u32 = gap ? Text.quoteCloseCommaSpace : Text.quoteCloseComma;
  const compared: u32 = gap ? 0xffff_ffff : 0xff_ffff;
  let at = start + 1;
  let cell = nextCell;
  while (load<u8>(at) !== Text.close || cell !== nextCell) {
    if (load<u16>(at) !== Text.openQuote) return NO_FIT;
    at = inline.always(decimal(at + 2, cell));
    if (at === NO_FIT || load<u64>(cell) === 0 || (load<u32>(at) & compared) !== between) return NO_FIT;
    at = inline.always(decimal(at + 3 + gap, cell + 8));
    if (at === NO_FIT) return NO_FIT;
    cell += 16;
    if ((load<u32>(at) & compared) !== after) {
      if (load<u16>(at) !== Text.quoteClose) return NO_FIT;
      at += 2;
      break;
    }
    at += 3 + gap;
  }
  if (load<u8>(at) !== Text.close || cell - nextCell > 16 * mostLevels) return NO_FIT;
  store<f64>(into, placeOf(nextCell));
  store<f64>(into + 8, placeOf(cell));
  nextCell = cell;
  return at + 1;
}

function fixedText(at: usize, text: usize, length: usize): usize {
  let offset: usize = 0;
  for (; offset + 8 < length; offset += 8) if (load<u64>(at + offset) !== load<u64>(text + offset)) return NO_FIT;
  const differing = load<u64>(at + offset) ^ load<u64>(text + offset);
  return differing << u64(8 * (offset + 8 - length)) === 0 ? at + length : NO_FIT;
}

function fit(start: usize, shape: usize, line: usize, mostLevels: usize): usize {
  // A spot diff has no `pu` to set this.
  store<f64>(cellOf(line, Cell.third), f64.NaN);
  nextCell = cellOf(line, Cell.count);
  let at = start;
  for (let step = shape + SHAPE_HEAD_BYTES; at !== NO_FIT; step += load<u32>(step, 12)) {
    at = fixedText(at, step + STEP_HEAD_BYTES, load<u32>(step));
    const slot = load<i32>(step, 4);
    const cell = load<i32>(step, 8);
    if (at === NO_FIT || slot === Slot.end) break;
    const into = cellOf(line, cell);
    if (slot === Slot.decimal) at = inline.always(decimal(at, into));
    else if (slot === Slot.integer) at = cell === Cell.unused ? skipInteger(at) : integer(at, into);
    else if (slot === Slot.boolean) at = truth(at, into);
    else if (slot === Slot.rate) at = rate(at, into);
    else at = levels(at, into, mostLevels);
  }
  return at;
}

/** Epoch ms, µs or ns, or seconds and a fraction. It is rounded up to a whole ms, from a whole µs. */
function receiveTime(start: usize, into: usize): usize {
  if (u32(load<u8>(start) - Text.zero - 1) > 3) return NO_FIT;
  units = 0;
  let at = digits(start);
  let length = at - start;
  if (length === 10 && load<u8>(at) === Text.point) {
    at = digits(at + 1);
    length = at - start - 1;
    if (length < 13 || length > 19) return NO_FIT;
  } else if (length !== 13 && length !== 16 && length !== 19) return NO_FIT;
  const microseconds = u64(units * tenTo(19 - length)) / 1_000;
  store<f64>(into, f64(i64((microseconds + 999) / 1_000)));
  if (load<u8>(at) === Text.colon) at++;
  return load<u8>(at) === Text.space ? at + 1 : NO_FIT;
}

function wholeLine(start: usize, shapes: usize, shapesEnd: usize, line: usize, mostLevels: usize): usize {
  const message = receiveTime(start, cellOf(line, Cell.received));
  if (message === NO_FIT) return NO_FIT;
  for (let shape = shapes, tried = 0; shape < shapesEnd; shape += load<u32>(shape), tried++) {
    let at = fit(message, shape, line, mostLevels);
    if (at === NO_FIT) continue;
    if (load<u8>(at) === Text.carriageReturn) at++;
    const kind = load<i32>(shape, 4);
    const hasTwoPrices = kind === Kind.quote || kind === Kind.mark;
    if (load<u8>(at) !== Text.newline) return NO_FIT;
    if ((hasTwoPrices || kind === Kind.trade) && load<f64>(cellOf(line, Cell.first)) === 0) return NO_FIT;
    if (hasTwoPrices && load<f64>(cellOf(line, Cell.third)) === 0) return NO_FIT;
    store<f64>(cellOf(line, Cell.shape), tried);
    store<f64>(cellOf(line, Cell.nextLine), placeOf(nextCell));
    return at + 1;
  }
  return NO_FIT;
}

/** Reads lines into cells until the text ends or one fits no shape, and returns where that is. */
export function scan(start: usize, end: usize, shapes: usize, cells: usize, mostLevels: usize): usize {
  firstCell = cells;
  linesScanned = 0;
  let at = start;
  let line = cells;
  while (at < end) {
    const next = wholeLine(at, shapes, cells, line, mostLevels);
    if (next === NO_FIT) break;
    at = next;
    line = nextCell;
    linesScanned++;
  }
  cellsFilled = (line - cells) >> 3;
  return at;
}
