import { Ladder, NO_RUNG } from './ladder.js';
import { LevelList } from './level-list.js';
import type { Levels } from './market-events.js';

export interface Resting {
  readonly price: number;
  readonly size: number;
}

/** What is left of a level without an order that may be resting there. */
export const sizeLess = (order: Resting, price: number, size: number): number =>
  price === order.price ? Math.max(0, size - order.size) : size;

/** One side of a book. Levels are kept by key: the price times `sign`, so that both sides ascend toward the best. */
export class BookSide {
  /** The levels behind those on the ladder. */
  private readonly list = new LevelList();
  private readonly ladder = new Ladder(this.list);
  private readonly sign: 1 | -1;

  constructor(side: 'bids' | 'asks') {
    this.sign = side === 'bids' ? 1 : -1;
  }

  /** NaN if there is none. */
  get best(): number {
    const { ladder, list } = this;
    if (ladder.top !== NO_RUNG) return ladder.keyAt(ladder.top) * this.sign;
    return list.count > 0 ? list.keyAt(list.count - 1) * this.sign : Number.NaN;
  }

  get worst(): number | undefined {
    const { ladder, list } = this;
    if (list.count > 0) return list.keyAt(0) * this.sign;
    return ladder.top === NO_RUNG ? undefined : ladder.keyAt(ladder.bottom) * this.sign;
  }

  /** Visits the levels at `from` and behind it, or only behind it, best first, until `visit` returns false. */
  walk(from: number, isIncluded: boolean, visit: (price: number, size: number) => boolean): void {
    const { ladder, list, sign } = this;
    const first = from * sign;
    for (let rung = ladder.top; rung !== NO_RUNG; rung = ladder.below(rung)) {
      const key = ladder.keyAt(rung);
      if (!isAhead(key, first, isIncluded) && !visit(key * sign, ladder.sizeOf(rung))) return;
    }
    for (let rank = list.count - 1; rank >= 0; rank--) {
      const key = list.keyAt(rank);
      if (!isAhead(key, first, isIncluded) && !visit(key * sign, list.sizeOf(rank))) return;
    }
  }

  /** Adds to `sum` the sizes of the first `count` levels that `walk` would visit, less `own` where that rests. */
  addSizes(sum: number, from: number, isIncluded: boolean, count: number, own: Resting): number {
    const { ladder, list, sign } = this;
    const first = from * sign;
    let total = sum;
    let left = count;
    let rung = ladder.top;
    while (rung !== NO_RUNG && isAhead(ladder.keyAt(rung), first, isIncluded)) rung = ladder.below(rung);
    const hasOwn = own.size > 0;
    for (; rung !== NO_RUNG && left > 0; rung = ladder.below(rung), left--)
      total += hasOwn ? sizeLess(own, ladder.keyAt(rung) * sign, ladder.sizeOf(rung)) : ladder.sizeOf(rung);
    for (let rank = list.count - 1; rank >= 0 && left > 0; rank--) {
      const key = list.keyAt(rank);
      if (isAhead(key, first, isIncluded)) continue;
      total += sizeLess(own, key * sign, list.sizeOf(rank));
      left--;
    }
    return total;
  }

  toLevels(): number[] {
    const all: number[] = [];
    this.walk(this.best, true, (price, size) => all.push(price, size) > 0);
    return all;
  }

  sizeAt(price: number): number {
    return this.ladder.sizeAt(price * this.sign);
  }

  clear(): void {
    this.replace([]);
  }

  replace(levels: Levels): void {
    this.ladder.clear();
    this.list.replace(levels, this.sign);
  }

  update(levels: Levels): void {
    this.ladder.update(levels, this.sign);
  }
}

const isAhead = (key: number, first: number, isIncluded: boolean) => key > first || (key === first && !isIncluded);
