/** Every run's outcome is kept until the end. */
export const MOST_WINDOWS = 20_000;
/** Over all of its runs: some hours of a core. */
export const MOST_TICKS_IN_ALL = 1e9;
/** Overlapping runs are all in memory at once. */
export const MOST_OVERLAPPING = 50;
/** A run rides out a shorter silence than this share of its duration. A longer one is a hole that no window spans. */
export const HOLE_SHARE = 0.1;
