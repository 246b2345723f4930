const NONE = -1;
const asDouble = new Float64Array(1);
const asWords = new Int32Array(asDouble.buffer);

/** Finds the cell that holds a price, among cells of price and size. A `Map` would box every price that it is asked for. */
export class PriceIndex {
  private buckets = new Int32Array(0);
  private shift = 0;

  /** Takes in the cells up to `end`, and has room for all the others. */
  rebuild(cells: Float64Array, end: number): void {
    this.shift = Math.clz32(cells.length - 1);
    const length = 1 << (32 - this.shift);
    if (this.buckets.length !== length) this.buckets = new Int32Array(length);
    this.buckets.fill(NONE);
    for (let cell = 0; cell < end; cell += 2) this.add(cell, cells);
  }

  add(cell: number, cells: Float64Array): void {
    const { buckets } = this;
    let bucket = this.bucketOf(cells[cell] as number);
    while (buckets[bucket] !== NONE) bucket = (bucket + 1) & (buckets.length - 1);
    buckets[bucket] = cell;
  }

  /** Negative if there is none. */
  find(price: number, cells: Float64Array): number {
    const { buckets } = this;
    for (let bucket = this.bucketOf(price); ; bucket = (bucket + 1) & (buckets.length - 1)) {
      const cell = buckets[bucket] as number;
      if (cell === NONE || cells[cell] === price) return cell;
    }
  }

  private bucketOf(price: number): number {
    asDouble[0] = price;
    return Math.imul((asWords[0] as number) ^ (asWords[1] as number), 0x9e3779b1) >>> this.shift;
  }
}
