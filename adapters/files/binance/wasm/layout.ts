// How the scanner and its host lay things out in memory. It is compiled both as TypeScript and as AssemblyScript.

/**
 * A shape is 32-bit words: its length in bytes, its kind, then its steps. A step is four words (the length of its fixed
 * text, its slot, its cell and its own length in bytes) and then that text, padded to whole eights of bytes.
 */
export const SHAPE_HEAD_BYTES = 8;
export const STEP_HEAD_BYTES = 16;

export enum Kind {
  quote,
  trade,
  diff,
  mark,
  snapshot,
  topLevels,
}

/** What follows a step's fixed text. */
export enum Slot {
  end,
  integer,
  decimal,
  rate,
  boolean,
  levels,
}

/** A line is read into these cells, each a double, and its levels follow them. Places count cells from the first line's. */
export enum Cell {
  /** Which one it fits, counting from 0. */
  shape,
  received,
  nextLine,
  first,
  second,
  third,
  fourth,
  bids,
  bidsEnd,
  asks,
  asksEnd,
  unused,
  unusedEnd,
  count,
}
