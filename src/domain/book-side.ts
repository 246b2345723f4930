import type { Levels } from './market-events.js';
import { PriceIndex } from './price-index.js';

/** Below this many levels, a loop moves them faster than a call to `copyWithin`. */
const SHORT_MOVE = 32;
/** Emptied levels are swept out each time that the cells in use have doubled, and grown by this many more. */
const SPARE_LEVELS = 64;
/** The size of a level that emptied at the front, and has left the ranking. */
const UNRANKED = -1;

/**
 * One side of a book. A level stays in its cell, where an index finds it by price, so that most changes need no search.
 * One that empties behind the best also keeps its rank: most are soon filled again.
 */
export class BookSide {
  /** Key, size, key, size… A key is the price times `sign`, so that both sides ascend toward the best. */
  private cells = new Float64Array(256);
  private cellsEnd = 0;
  /** Cells by key, with the best last because that end changes most. The best is never an emptied one. */
  private ranking = new Int32Array(128);
  private ranked = 0;
  private sweepAt = 0;
  /** Built at the first change, since a feed of snapshots has no use for it. */
  private readonly index = new PriceIndex();
  private isIndexed = false;
  private readonly sign: 1 | -1;

  constructor(side: 'bids' | 'asks') {
    this.sign = side === 'bids' ? 1 : -1;
  }

  /** NaN if there is none. */
  get best(): number {
    return this.ranked > 0 ? this.keyAt(this.ranked - 1) * this.sign : Number.NaN;
  }

  get worst(): number | undefined {
    for (let rank = 0; rank < this.ranked; rank++) if (this.sizeOf(rank) !== 0) return this.keyAt(rank) * this.sign;
    return undefined;
  }

  /** Visits the levels at `from` and behind it, or only behind it, best first, until `visit` returns false. */
  walk(from: number, isIncluded: boolean, visit: (price: number, size: number) => boolean): void {
    for (let rank = this.firstFrom(from, isIncluded); rank >= 0; rank--) {
      const size = this.sizeOf(rank);
      if (size !== 0 && !visit(this.keyAt(rank) * this.sign, size)) return;
    }
  }

  /** Writes the levels that `walk` would visit at `start` and on, while there is room. Returns where they end. */
  copy(from: number, isIncluded: boolean, into: Float64Array, start: number): number {
    let end = start;
    for (let rank = this.firstFrom(from, isIncluded); rank >= 0 && end < into.length; rank--) {
      const size = this.sizeOf(rank);
      if (size === 0) continue;
      into[end++] = this.keyAt(rank) * this.sign;
      into[end++] = size;
    }
    return end;
  }

  toLevels(): number[] {
    const all: number[] = [];
    this.walk(this.best, true, (price, size) => all.push(price, size) > 0);
    return all;
  }

  sizeAt(price: number): number {
    const key = price * this.sign;
    if (this.isIndexed) {
      const cell = this.index.find(key, this.cells);
      return cell < 0 ? 0 : Math.max(0, this.cells[cell + 1] as number);
    }
    const rank = this.rankFor(key);
    return rank < this.ranked && this.keyAt(rank) === key ? this.sizeOf(rank) : 0;
  }

  clear(): void {
    this.holdInOrder(0);
  }

  replace(levels: Levels): void {
    if (levels.length > this.cells.length) this.grow(2 * levels.length);
    const { sign, cells } = this;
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
    this.holdInOrder(end);
    for (; i >= 0; i -= 2) this.update([levels[i] as number, levels[i + 1] as number]);
  }

  update(levels: Levels): void {
    if (this.cellsEnd + levels.length > this.cells.length) this.grow(2 * (this.cellsEnd + levels.length));
    const { cells, index, sign } = this;
    if (!this.isIndexed) index.rebuild(cells, this.cellsEnd);
    this.isIndexed = true;
    for (let i = 0; i < levels.length; i += 2) {
      const key = (levels[i] as number) * sign;
      const size = levels[i + 1] as number;
      const cell = index.find(key, cells);
      if (cell >= 0 && cells[cell + 1] !== UNRANKED) cells[cell + 1] = Math.max(0, size);
      else if (size > 0) this.add(cell, key, size);
    }
    for (; this.ranked > 0 && this.sizeOf(this.ranked - 1) === 0; this.ranked--)
      cells[(this.ranking[this.ranked - 1] as number) + 1] = UNRANKED;
    if (this.cellsEnd > this.sweepAt) this.sweep();
  }

  private keyAt(rank: number): number {
    return this.cells[this.ranking[rank] as number] as number;
  }

  private sizeOf(rank: number): number {
    return this.cells[(this.ranking[rank] as number) + 1] as number;
  }

  private firstFrom(price: number, isIncluded: boolean): number {
    const first = price * this.sign;
    let rank = this.ranked - 1;
    while (rank >= 0 && (this.keyAt(rank) > first || (this.keyAt(rank) === first && !isIncluded))) rank--;
    return rank;
  }

  /** Into the cell that it had before, if it had one. */
  private add(known: number, key: number, size: number): void {
    const { cells, ranking, ranked } = this;
    const cell = known < 0 ? this.cellsEnd : known;
    cells[cell] = key;
    cells[cell + 1] = size;
    if (known < 0) {
      this.cellsEnd += 2;
      this.index.add(cell, cells);
    }
    const rank = this.rankFor(key);
    if (ranked - rank > SHORT_MOVE) ranking.copyWithin(rank + 1, rank, ranked);
    else for (let i = ranked; i > rank; i--) ranking[i] = ranking[i - 1] as number;
    ranking[rank] = cell;
    this.ranked++;
  }

  /** The cells up to `end` hold the whole side, worst first. */
  private holdInOrder(end: number): void {
    this.cellsEnd = end;
    this.ranked = end >> 1;
    this.sweepAt = 2 * (end + SPARE_LEVELS);
    for (let rank = 0; rank < this.ranked; rank++) this.ranking[rank] = 2 * rank;
    this.isIndexed = false;
  }

  private sweep(): void {
    const kept = new Float64Array(this.cells.length);
    let end = 0;
    for (let rank = 0; rank < this.ranked; rank++) {
      if (this.sizeOf(rank) === 0) continue;
      kept[end++] = this.keyAt(rank);
      kept[end++] = this.sizeOf(rank);
    }
    this.cells = kept;
    this.holdInOrder(end);
  }

  private grow(length: number): void {
    const { cells, ranking } = this;
    this.cells = new Float64Array(length);
    this.cells.set(cells);
    this.ranking = new Int32Array(length >> 1);
    this.ranking.set(ranking);
    this.isIndexed = false;
  }

  /** Of the first level that is no worse. */
  private rankFor(key: number): number {
    let low = 0;
    // Which half it is in cannot be predicted, so arithmetic is quicker than a branch.
    for (let count = this.ranked; count > 0; count >>>= 1)
      low += +(this.keyAt(low + (count >>> 1)) < key) * ((count + 1) >>> 1);
    return low;
  }
}
