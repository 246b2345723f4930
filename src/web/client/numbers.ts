import { isGoing, type RunStatus } from '../../domain/journal.js';
import { formatDuration } from '../../domain/units.js';

const DAY_FORMAT = new Intl.DateTimeFormat('en-GB', { day: 'numeric', month: 'short', timeZone: 'UTC' });
const formats = new Map<number, Intl.NumberFormat>();

/** Grouped, with a true minus sign and none on a zero. */
export function fixed(value: number | string | null | undefined, decimals: number): string {
  if (value === null || value === undefined) return '–';
  const places = Math.min(20, decimals);
  const options = { minimumFractionDigits: places, maximumFractionDigits: places, signDisplay: 'negative' } as const;
  const format = formats.get(places) ?? new Intl.NumberFormat('en-US', options);
  formats.set(places, format);
  return format.format(Number(value)).replace('-', '−');
}

export const bps = (value: number | null | undefined): string => fixed(value, 2);

/** Cents, or four figures of a smaller amount, as when it is in bitcoin. */
export function money(amount: number | string): string {
  const size = Math.abs(Number(amount));
  return fixed(amount, size === 0 || size >= 1 ? 2 : Math.min(10, 3 - Math.floor(Math.log10(size))));
}

export const clock = (time: number): string => new Date(time).toISOString().slice(11, 19);
export const day = (time: number): string => DAY_FORMAT.format(time);
export const dayAndTime = (time: number): string => `${day(time)} ${clock(time).slice(0, 5)}`;
export const span = (ms: number): string => formatDuration(Math.max(0, ms)).replace(/(?<=[a-z])(?=\d)/, ' ');

export const isActive = (status: RunStatus): boolean => isGoing(status);

export function shareClosed({ closed, remaining }: { closed: string; remaining: string }): number {
  return Number(remaining) === 0 ? 1 : Number(closed) / (Number(closed) + Number(remaining));
}

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const signedMoney = (amount: string): string => (Number(amount) > 0 ? '+' : '') + money(amount);
