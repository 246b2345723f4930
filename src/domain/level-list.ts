import type { Levels } from './market-events.js';

/** Below this many numbers, a loop moves them faster than a call to `copyWithin`. */
const SHORT_MOVE = 32;

/** Levels in the order of their keys. The highest is last, because that end changes most. */
export class LevelList {
  count = 0;
  /** Key, size, key, size… */
  private cells = new Float64Array(128);

  keyAt(rank: number): number {
    return this.cells[2 * rank] as number;
  }

  sizeOf(rank: number): number {
    return this.cells[2 * rank + 1] as number;
  }

  sizeAt(key: number): number {
    const rank = this.rankFor(key);
    return rank < this.count && this.keyAt(rank) === key ? this.sizeOf(rank) : 0;
  }

  /** Each key is a price times `sign`. */
  replace(levels: Levels, sign: number): void {
    if (levels.length > this.cells.length) this.cells = new Float64Array(2 * levels.length);
    const { cells } = this;
    // Snapshots list the best first, so going backwards only appends, unless one is out of order.
    let i = levels.length - 2;
    let end = 0;
    for (let last = Number.NEGATIVE_INFINITY; i >= 0; i -= 2) {
      const key = (levels[i] as number) * sign;
      const size = levels[i + 1] as number;
      if (!(key > last && size > 0)) break;
      cells[end++] = last = key;
      cells[end++] = size;
    }
    this.count = end >> 1;
    for (; i >= 0; i -= 2) this.set((levels[i] as number) * sign, levels[i + 1] as number);
  }

  set(key: number, size: number): void {
    const rank = this.rankFor(key);
    const isKnown = rank < this.count && this.keyAt(rank) === key;
    if (!(size > 0)) {
      if (isKnown) this.move(rank + 1, -1);
      return;
    }
    if (!isKnown) this.move(rank, 1);
    this.cells[2 * rank] = key;
    this.cells[2 * rank + 1] = size;
  }

  /** Moves the levels from `rank` on, by one place either way. */
  private move(rank: number, places: 1 | -1): void {
    const start = 2 * rank;
    const end = 2 * this.count;
    if (end === this.cells.length) {
      const grown = new Float64Array(2 * end);
      grown.set(this.cells);
      this.cells = grown;
    }
    const { cells } = this;
    if (end - start > SHORT_MOVE) cells.copyWithin(start + 2 * places, start, end);
    else if (places > 0) for (let i = end - 1; i >= start; i--) cells[i + 2] = cells[i] as number;
    else for (let i = start; i < end; i++) cells[i - 2] = cells[i] as number;
    this.count += places;
  }

  /** Of the first level that is no lower. */
  private rankFor(key: number): number {
    let low = 0;
    // Which half it is in cannot be predicted, so arithmetic is quicker than a branch.
    for (let count = this.count; count > 0; count >>>= 1)
      low += +(this.keyAt(low + (count >>> 1)) < key) * ((count + 1) >>> 1);
    return low;
  }
}
