import type { LevelList } from './level-list.js';
import type { Levels } from './market-events.js';

const RUNGS = 8_192;
/** Where the highest level stands when the ladder is set up, and how far it may sink before that is done again. */
const TOP = { first: RUNGS - 1_024, lowest: RUNGS / 2 };
/** Keys that need more steps or decimals than this are on no grid. */
const MOST_STEPS = 1e14;

export const NO_RUNG = -1;

/**
 * The highest levels of a list, moved onto a grid with a rung for each step of the last decimal, so that changing one
 * needs no search. The rest stay in the list. So do all of them while the ladder is down, as when their keys fit no grid.
 */
export class Ladder {
  /** The highest rung in use. */
  top = NO_RUNG;
  private sizes = new Float64Array(0);
  /** A bit for each rung in use. */
  private used = new Int32Array(0);
  /** Steps to a unit: a power of ten. */
  private scale = 1;
  /** The step of rung 0. Infinite while the ladder is down, which puts every key below it. */
  private foot = Number.POSITIVE_INFINITY;

  constructor(private readonly list: LevelList) {}

  /** The lowest rung in use, if any is. */
  get bottom(): number {
    const { used } = this;
    let word = 0;
    while (used[word] === 0) word++;
    const bits = used[word] as number;
    return 32 * word + 31 - Math.clz32(bits & -bits);
  }

  keyAt(rung: number): number {
    return (rung + this.foot) / this.scale;
  }

  sizeOf(rung: number): number {
    return this.sizes[rung] as number;
  }

  /** On the ladder or in the list. */
  sizeAt(key: number): number {
    const rung = this.rungOf(key);
    if (rung < 0) return this.list.sizeAt(key);
    return rung < RUNGS && this.keyAt(rung) === key ? Math.max(0, this.sizeOf(rung | 0)) : 0;
  }

  /** The next rung in use. */
  below(rung: number): number {
    if (rung <= 0) return NO_RUNG;
    const { used } = this;
    let word = (rung - 1) >> 5;
    let bits = (used[word] as number) & (-1 >>> (-rung & 31));
    while (bits === 0 && word > 0) bits = used[--word] as number;
    return 32 * word + 31 - Math.clz32(bits);
  }

  /** Forgets the levels on it. */
  clear(): void {
    for (let rung = this.top; rung !== NO_RUNG; rung = this.below(rung)) this.put(rung, 0);
    this.top = NO_RUNG;
    this.foot = Number.POSITIVE_INFINITY;
  }

  /** Sets levels on the ladder or in the list. Each key is a price times `sign`. */
  update(levels: Levels, sign: number): void {
    for (let i = this.putRun(levels, sign, 0); i < levels.length; i = this.putRun(levels, sign, i + 2)) {
      const key = (levels[i] as number) * sign;
      const size = levels[i + 1] as number;
      if (this.rungOf(key) >= 0 && size > 0) this.takeDown();
      this.list.set(key, size);
    }
    this.top = this.below(this.top + 1);
    if (this.top < TOP.lowest) this.setUp();
  }

  /**
   * Puts levels on their rungs from `first` on, and returns the place of the first that has none. It calls nothing,
   * since the compiler would box every number that it passed.
   */
  private putRun(levels: Levels, sign: number, first: number): number {
    const { sizes, used, scale, foot } = this;
    let { top } = this;
    let i = first;
    for (; i < levels.length; i += 2) {
      const key = (levels[i] as number) * sign;
      const size = levels[i + 1] as number;
      const step = Math.floor(key * scale + 0.5);
      if (!(step >= foot && step < foot + RUNGS && step / scale === key)) break;
      const rung = (step - foot) | 0;
      sizes[rung] = size;
      // Whether a level is emptied cannot be predicted, so arithmetic is quicker than a branch. Shifts count modulo 32.
      used[rung >> 5] = ((used[rung >> 5] as number) & ~(1 << rung)) | (+(size > 0) << rung);
      top = Math.max(top, rung);
    }
    this.top = top;
    return i;
  }

  /** The nearest, which may lie beyond either end. `Math.round` would branch on the last bit. */
  private rungOf(key: number): number {
    return Math.floor(key * this.scale + 0.5) - this.foot;
  }

  private put(rung: number, size: number): void {
    this.sizes[rung] = size;
    // Whether a level is emptied cannot be predicted, so arithmetic is quicker than a branch. Shifts count modulo 32.
    this.used[rung >> 5] = ((this.used[rung >> 5] as number) & ~(1 << rung)) | (+(size > 0) << rung);
  }

  private takeDown(): void {
    const rungs: number[] = [];
    for (let rung = this.below(this.top + 1); rung !== NO_RUNG; rung = this.below(rung)) rungs.push(rung);
    for (const rung of rungs.reverse()) this.list.set(this.keyAt(rung), this.sizeOf(rung));
    this.clear();
  }

  /** On the coarsest grid that holds the highest levels. */
  private setUp(): void {
    this.takeDown();
    const { list } = this;
    if (list.count === 0) return;
    const highest = list.keyAt(list.count - 1);
    for (let scale = 1; scale * Math.max(1, Math.abs(highest)) <= MOST_STEPS; scale *= 10) {
      this.scale = scale;
      this.foot = Math.round(highest * scale) - TOP.first;
      if (this.takeHighest()) return;
    }
    this.foot = Number.POSITIVE_INFINITY;
  }

  /** All that are within its reach, or none if one of those is off the grid. */
  private takeHighest(): boolean {
    const { list } = this;
    const rungOf = (rank: number) => this.rungOf(list.keyAt(rank));
    let left = list.count;
    for (; left > 0 && rungOf(left - 1) >= 0; left--)
      if (this.keyAt(rungOf(left - 1)) !== list.keyAt(left - 1)) return false;
    // Not before now, since a feed of snapshots has no use for them.
    if (this.sizes.length === 0) [this.sizes, this.used] = [new Float64Array(RUNGS), new Int32Array(RUNGS / 32)];
    for (let rank = left; rank < list.count; rank++) this.put(rungOf(rank) | 0, list.sizeOf(rank));
    list.count = left;
    this.top = TOP.first;
    return true;
  }
}
