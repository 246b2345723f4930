import type { FillMark } from './view.js';

/** One order often fills in many pieces, which should be one mark. */
const FIRST_SLOT_MS = 500;

/** A series that never grows past `most` points: when it is full, it doubles the time between them. */
export class ThinSeries<Point extends { readonly time: number }> {
  points: Point[] = [];
  private spacingMs = 0;

  /** `absorb` lets a point keep something of the one before it, which is being dropped. */
  constructor(
    private readonly most: number,
    private readonly absorb: (kept: Point, dropped?: Point) => Point = (kept) => kept,
  ) {}

  /** Lets the caller skip the work of making a point that would be dropped. */
  wants(time: number): boolean {
    const last = this.points.at(-1);
    return last === undefined || time - last.time >= this.spacingMs;
  }

  add(point: Point): void {
    this.points.push(point);
    if (this.points.length <= this.most) return;
    this.points = this.points.flatMap((kept, index, all) => (index % 2 === 0 ? this.absorb(kept, all[index - 1]) : []));
    // A little under the mean, so that a tick which comes early is not passed over.
    const meanMs = (point.time - (this.points[0] as Point).time) / (this.points.length - 1);
    this.spacingMs = Math.max(this.spacingMs, 0.9 * meanMs);
  }
}

/** Fills, merged into ever wider slots of time. No size is lost, and the mean price is kept. */
export class FillMarks {
  private slots = new Map<number, FillMark>();
  private slotMs = FIRST_SLOT_MS;

  constructor(private readonly most: number) {}

  get marks(): FillMark[] {
    return [...this.slots.values()].sort((a, b) => a.time - b.time);
  }

  add(fill: FillMark): void {
    this.merge(fill);
    while (this.slots.size > this.most) {
      const narrower = this.slots;
      this.slots = new Map();
      this.slotMs *= 2;
      for (const mark of narrower.values()) this.merge(mark);
    }
  }

  private merge(mark: FillMark): void {
    if (!(mark.size > 0)) return;
    const slot = Math.floor(mark.time / this.slotMs);
    const known = this.slots.get(slot) ?? { ...mark, size: 0 };
    const size = known.size + mark.size;
    const mean = (key: 'time' | 'price') => known[key] + ((mark[key] - known[key]) * mark.size) / size;
    this.slots.set(slot, { time: mean('time'), price: mean('price'), size });
  }
}
