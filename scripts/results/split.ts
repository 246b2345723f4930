// Which data a tactic may be tuned on. The rule looks at dates and lengths, never at prices or results:
//  - A market with three sets or more holds out the newest third of them, whole.
//  - Any other holds out the last third of each set, or the length of a run and 30 s if that is more.
//  - A set too short for a run on each side of that cut is for tuning.
import { type Stretch, windowStarts } from '../../src/analytics/compare/windows.js';

/** `all` also has the windows that span a cut, which are in neither of the others. */
export const PARTS = ['tuning', 'held-out', 'all'] as const;
export type Part = (typeof PARTS)[number];

export interface Layout {
  readonly stretches: readonly Stretch[];
  readonly durationMs: number;
  /** The set's place among its market's sets, from 0, and how many those are. */
  readonly rank: number;
  readonly sets: number;
}

const SPARE_MS = 30_000;
/** Windows overlap until a set has about this many, but start no closer together than `CLOSEST_MS`. */
const ENOUGH_WINDOWS = 40;
const CLOSEST_MS = 10_000;

function heldOutFrom({ from, to }: Stretch, { durationMs, rank, sets }: Layout): number {
  if (sets >= 3) return rank >= sets - Math.round(sets / 3) ? from : to;
  const cut = to - Math.max((to - from) / 3, durationMs + SPARE_MS);
  return cut - from >= durationMs ? cut : to;
}

/** When each of the part's windows starts. */
export function startsIn(part: Part, layout: Layout): number[] {
  const { stretches, durationMs } = layout;
  const span = { from: stretches[0]?.from ?? 0, to: stretches.at(-1)?.to ?? 0 };
  const spacing = Math.round((span.to - span.from - durationMs) / ENOUGH_WINDOWS);
  const starts = windowStarts(stretches, { durationMs, everyMs: Math.min(durationMs, Math.max(CLOSEST_MS, spacing)) });
  const cut = heldOutFrom(span, layout);
  if (part === 'all') return starts;
  return starts.filter((start) => (part === 'tuning' ? start + durationMs <= cut : start >= cut));
}
