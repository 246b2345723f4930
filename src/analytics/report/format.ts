import { describeWait, type RunSummary } from '../../domain/summary.js';

// Shared by the terminal and the browser.

/** A number to a few figures, in full however small or large. Whole digits are never rounded away. */
export function significant(value: number, figures = 3): string {
  const whole = Math.abs(value) >= 10 ** (figures - 1);
  return (value + 0).toLocaleString(
    'en-US',
    whole ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: figures },
  );
}

/** An exact decimal with its thousands marked and every digit kept. */
export const grouped = (exact: { toString(): string }): string =>
  exact.toString().replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','));

/** How long after a fill it is valued. */
export const MARKOUT_MS = 15_000;

export const BENCHMARK_LABELS = [
  ['arrival', 'Arrival mid'],
  ['twap', 'Market TWAP'],
  ['vwap', 'Market VWAP'],
] as const;

/** With each ISO time cut to the second, as a person would write it. */
export const plainTimes = (text: string): string =>
  text.replace(/(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)(?:\.\d+)?Z/g, '$1 $2 UTC');

export const waitInWords = (waitingFor: NonNullable<RunSummary['waitingFor']>): string =>
  plainTimes(describeWait(waitingFor));

export const sentence = (text: string): string =>
  text.charAt(0).toUpperCase() + text.slice(1) + (/[.!?]$/.test(text) ? '' : '.');
