import { InputError } from './errors.js';
import { formatDuration } from './units.js';

/** Each tick is journaled, in about half a kilobyte, and read again by a resume or a report. */
export const MOST_TICKS = 1_000_000;

const ROUND_TICKS_MS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1e3, 2e3, 5e3, 10e3, 30e3];

export const formatCount = (count: number): string => Math.ceil(count).toLocaleString('en-US');

/** The shortest round tick that keeps `spanMs` within `most` ticks. */
export const shortestTickMs = (spanMs: number, most = MOST_TICKS): number =>
  ROUND_TICKS_MS.find((tickMs) => spanMs / tickMs <= most) ?? Math.ceil(spanMs / most / 60_000) * 60_000;

/** Refuses a span of too many ticks. A run that `hasBegun` can no longer change its tick. */
export function checkTicks(spanMs: number, tickMs: number, { what = 'duration', hasBegun = false } = {}): void {
  if (spanMs / tickMs <= MOST_TICKS) return;
  const problem = `A ${what} of ${formatDuration(spanMs)} with a tick of ${formatDuration(tickMs)} is ${formatCount(spanMs / tickMs)} ticks, and the limit is ${formatCount(MOST_TICKS)}.`;
  const longer = `--tick ${formatDuration(shortestTickMs(spanMs))} or longer`;
  const shorter = `a ${what} of at most ${formatDuration(MOST_TICKS * tickMs)}`;
  const fix = hasBegun
    ? `A run keeps its tick, so give ${shorter}, or start a new run with ${longer}.`
    : `Give ${longer}, or ${shorter}.`;
  throw new InputError(`${problem} ${fix}`);
}
