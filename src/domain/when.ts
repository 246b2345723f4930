import { InputError } from './errors.js';
import { formatDuration, formatTime } from './units.js';

/** A moment as typed: a date and time, a time from now ("+10m"), or a time of day in UTC ("14:00Z"). */
export type When = number | { readonly afterMs: number } | { readonly ofDayMs: number };

const DAY_MS = 86_400_000;
/** A time this far in the past is still "now". */
export const JUST_NOW_MS = 60_000;
/** A trader who is this late for a time of day may well not mean tomorrow's. */
const JUST_MISSED_MS = 3_600_000;

/** A time of day is its next coming. */
export function timeOf(when: When, now: number): number {
  if (typeof when === 'number') return when;
  if ('afterMs' in when) return now + when.afterMs;
  const agoMs = (((now - when.ofDayMs) % DAY_MS) + DAY_MS) % DAY_MS;
  const last = Math.round(now - agoMs);
  if (agoMs <= JUST_NOW_MS) return last;
  if (agoMs > JUST_MISSED_MS) return last + DAY_MS;
  throw new InputError(
    `That time of day could be ${formatTime(last)}, which has passed by ${formatDuration(agoMs)}, or ${formatTime(last + DAY_MS)}. Give it with its date.`,
  );
}
