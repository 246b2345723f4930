import { MARKOUT_MS } from './format.js';
import type { Markouts } from './view.js';

// Shared by the terminal and the browser.

export const LATER = `${MARKOUT_MS / 1_000} s later`;
export const MARKOUT_COLUMNS = ['Of size', 'Price', 'Fee', 'All in'];

const filledSize = ({ maker, taker, unvaluedSize }: Markouts) => (maker?.size ?? 0) + (taker?.size ?? 0) + unvaluedSize;
const percent = (share: number) => (share < 0.005 ? 'under 1%' : `${Math.round(share * 100)}%`);

/** A label and then `MARKOUT_COLUMNS`, for each kind of fill that was valued. */
export function markoutRows(markouts: Markouts, bps: (value: number) => string): string[][] {
  const kinds = [
    ['Resting', markouts.maker],
    ['Crossing', markouts.taker],
  ] as const;
  return kinds.flatMap(([label, kind]) =>
    kind === null
      ? []
      : [[label, percent(kind.size / filledSize(markouts)), ...[kind.priceBps, kind.feeBps, kind.totalBps].map(bps)]],
  );
}

export function markoutNote(markouts: Markouts): string {
  const { maker, taker, unvaluedSize } = markouts;
  if (filledSize(markouts) === 0) return 'Nothing has filled.';
  if (maker === null && taker === null) {
    return `No fill has a mid ${LATER} to be valued against. That takes a longer run, with a price and a tick every few seconds.`;
  }
  const meaning = `Price is what a fill lost against the mid ${LATER}: a sale loses if the mid is then above it. A trend moves both kinds alike.`;
  const leftOut = ` Left out: ${percent(unvaluedSize / filledSize(markouts))} of the size, with no mid ${LATER}, as at the end of a run.`;
  return meaning + (unvaluedSize > 0 ? leftOut : '');
}
