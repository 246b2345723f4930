import { MOST_TICKS } from '../../domain/tick-limit.js';

/** What `unwind simulate` accepts. Ten paths is the fewest for which its confidence intervals hold. */
export const COUNTS = {
  paths: { least: 10, most: 10_000_000, usual: 20_000 },
  steps: { least: 1, most: MOST_TICKS, usual: 500 },
  seed: { least: 0, most: Number.MAX_SAFE_INTEGER, usual: 1 },
} as const;
