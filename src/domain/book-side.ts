import type { Levels } from './market-events.js';

/** Below this many values, a loop moves them faster than a call to `copyWithin`. */
const SHORT_MOVE = 48;
/** Emptied levels are swept out once they outnumber the rest by this many. */
const SPARE_LEVELS = 64;

const isBelow = (levels: Float64Array, slot: number, key: number) => +((levels[slot] as number) < key);

/**
 * One side of a book, sorted with the best price last because that end changes most. A level that empties behind the
 * best keeps its slot: most are soon filled again, and closing the gap would move thousands of others.
 */
export class BookSide {
  /** Key, size, key, size… A key is the price times `sign`, so that both sides ascend toward the best. */
  private levels = new Float64Array(256);
  /** Past the best level, which is never an emptied one. */
  private end = 0;
  private emptied = 0;
  private readonly sign: 1 | -1;

  constructor(side: 'bids' | 'asks') {
    this.sign = side === 'bids' ? 1 : -1;
  }

  /** NaN if there is none. */
  get best(): number {
    return this.end > 0 ? (this.levels[this.end - 2] as number) * this.sign : Number.NaN;
  }

  get worst(): number | undefined {
    const { levels } = this;
    for (let slot = 0; slot < this.end; slot += 2)
      if (levels[slot + 1] !== 0) return (levels[slot] as number) * this.sign;
    return undefined;
  }

  /** Visits the levels at `from` and behind it, or only behind it, best first, until `visit` returns false. */
  walk(from: number, isIncluded: boolean, visit: (price: number, size: number) => boolean): void {
    const { levels, sign } = this;
    const first = from * sign;
    for (let slot = this.end - 2; slot >= 0; slot -= 2) {
      const key = levels[slot] as number;
      const size = levels[slot + 1] as number;
      if (size === 0 || key > first || (key === first && !isIncluded)) continue;
      if (!visit(key * sign, size)) return;
    }
  }

  toLevels(): number[] {
    const all: number[] = [];
    this.walk(this.best, true, (price, size) => all.push(price, size) > 0);
    return all;
  }

  sizeAt(price: number): number {
    const key = price * this.sign;
    const slot = this.slotFor(key);
    return slot < this.end && this.levels[slot] === key ? (this.levels[slot + 1] as number) : 0;
  }

  clear(): void {
    this.end = this.emptied = 0;
  }

  replace(levels: Levels): void {
    const { sign, levels: own } = this;
    // Snapshots list the best first, so going backwards only appends, unless one is out of order.
    let i = levels.length - 2;
    let end = 0;
    for (let last = Number.NEGATIVE_INFINITY; i >= 0 && end < own.length; i -= 2) {
      const key = (levels[i] as number) * sign;
      const size = levels[i + 1] as number;
      if (!(key > last && size > 0)) break;
      own[end++] = last = key;
      own[end++] = size;
    }
    this.end = end;
    this.emptied = 0;
    for (; i >= 0; i -= 2) this.set(levels[i] as number, levels[i + 1] as number);
  }

  update(levels: Levels): void {
    for (let i = 0; i < levels.length; i += 2) this.set(levels[i] as number, levels[i + 1] as number);
    if (this.emptied > this.end / 4 + SPARE_LEVELS) this.sweep();
  }

  private set(price: number, size: number): void {
    const key = price * this.sign;
    const slot = this.slotFor(key);
    if (slot < this.end && this.levels[slot] === key) {
      if (this.levels[slot + 1] === 0) this.emptied--;
      if (size > 0) this.levels[slot + 1] = size;
      else this.empty(slot);
    } else if (size > 0) {
      this.makeRoom(slot);
      this.levels[slot] = key;
      this.levels[slot + 1] = size;
    }
  }

  private empty(slot: number): void {
    const { levels } = this;
    levels[slot + 1] = 0;
    this.emptied++;
    for (; this.end > 0 && levels[this.end - 1] === 0; this.end -= 2) this.emptied--;
  }

  private sweep(): void {
    const { levels } = this;
    let end = 0;
    for (let slot = 0; slot < this.end; slot += 2) {
      if (levels[slot + 1] === 0) continue;
      levels[end++] = levels[slot] as number;
      levels[end++] = levels[slot + 1] as number;
    }
    this.end = end;
    this.emptied = 0;
  }

  private makeRoom(slot: number): void {
    const { end } = this;
    this.end += 2;
    if (end === this.levels.length) {
      const larger = new Float64Array(2 * end);
      larger.set(this.levels);
      this.levels = larger;
    }
    const { levels } = this;
    if (end - slot > SHORT_MOVE) levels.copyWithin(slot + 2, slot, end);
    else for (let i = end - 1; i >= slot; i--) levels[i + 2] = levels[i] as number;
  }

  private slotFor(key: number): number {
    const { levels, end } = this;
    if (end === 0 || (levels[end - 2] as number) < key) return end;
    // Where it lies cannot be predicted, so arithmetic is quicker than branches, and three looks at once than one.
    let low = 0;
    let count = end >>> 1;
    while (count > 3) {
      const quarter = count >>> 2;
      const step = 2 * quarter;
      const first = 2 * low + step - 2;
      low +=
        quarter *
        (isBelow(levels, first, key) + isBelow(levels, first + step, key) + isBelow(levels, first + 2 * step, key));
      count -= 3 * quarter;
    }
    for (; count > 1; count--) low += isBelow(levels, 2 * low, key);
    return 2 * low;
  }
}
