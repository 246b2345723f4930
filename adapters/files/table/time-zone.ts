import { InputError } from '../../../src/domain/errors.js';
import { quoted } from '../../../src/domain/file-errors.js';

/** The instants at which a zone's clocks showed a time: none or two around a change of summer time. */
export type Zone = (wallClockMs: number) => number[];

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
const OFFSET = /^(?:Z|UTC|GMT)?\s*(?:([-+])(\d{1,2})(?::?(\d\d))?)?$/i;

/** Reads Z, UTC, +08:00, -0500 or UTC+8. */
export function offsetMs(text: string): number | undefined {
  const match = text === '' ? null : OFFSET.exec(text);
  if (match === null) return undefined;
  const [, sign, hours = 0, minutes = 0] = match;
  if (Number(hours) > 14 || Number(minutes) > 59) return undefined;
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE_MS;
}

export function zoneNamed(name: string): Zone {
  const fixed = offsetMs(name.trim());
  if (fixed !== undefined) return (wallClockMs) => [wallClockMs - fixed];
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  } catch {
    throw new InputError(`--time-zone ${quoted(name)} is not known. Use a name like Europe/Berlin, or +08:00.`);
  }
  const offsetAt = (time: number) => offsetMs(/GMT.*/.exec(format.format(time).replace('−', '-'))?.[0] ?? '') ?? 0;
  // Asking Intl is slow, so it is asked for each row only on the days around a change.
  let day = Number.NaN;
  let offsets: number[] = [];
  return (wallClockMs) => {
    if (Math.floor(wallClockMs / DAY_MS) !== day) {
      day = Math.floor(wallClockMs / DAY_MS);
      offsets = [...new Set([offsetAt((day - 1) * DAY_MS), offsetAt((day + 2) * DAY_MS)])];
    }
    const instants = offsets.map((offset) => wallClockMs - offset);
    return offsets.length === 1 ? instants : instants.filter((time) => offsetAt(time) === wallClockMs - time);
  };
}
