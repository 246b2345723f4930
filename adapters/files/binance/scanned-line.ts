import type { SourceEvent } from '../reading/source.js';
import { Cell, Kind } from './wasm/layout.js';

// Each takes the cells of a scan, and the place of one line's among them.

function levelsAt(cells: Float64Array, span: number): number[] {
  const start = (cells[span] as number) | 0;
  const levels = new Array<number>(((cells[span + 1] as number) | 0) - start);
  for (let i = 0; i < levels.length; i++) levels[i] = cells[start + i] as number;
  return levels;
}

/** As `tellingPrice` gives it for a message. */
export function tellingPriceAt(cells: Float64Array, at: number, kind: Kind): number {
  if (kind === Kind.snapshot) return levelsAt(cells, at + Cell.bids)[0] ?? Number.NaN;
  return kind === Kind.diff || kind === Kind.topLevels ? Number.NaN : (cells[at + Cell.first] as number);
}

/** The compiler would leave `push` as a call. */
export function addEventsAt(
  cells: Float64Array,
  at: number,
  kind: Kind,
  time: number,
  line: number,
  events: SourceEvent[],
): void {
  const first = cells[at + Cell.first] as number;
  const second = cells[at + Cell.second] as number;
  const third = cells[at + Cell.third] as number;
  const fourth = cells[at + Cell.fourth] as number;
  const end = events.length;
  if (kind === Kind.quote) {
    events[end] = { type: 'quote', time, bid: first, bidSize: second, ask: third, askSize: fourth };
  } else if (kind === Kind.trade) {
    events[end] = { type: 'trade', time, price: first, size: second, aggressor: third === 1 ? 'sell' : 'buy' };
  } else if (kind === Kind.mark) {
    events[end] = { type: 'mark', time, price: first };
    events[end + 1] = { type: 'index', time, price: third };
    events[end + 2] = { type: 'funding', time, rate: second, nextSettlement: fourth };
  } else {
    const bids = levelsAt(cells, at + Cell.bids);
    const asks = levelsAt(cells, at + Cell.asks);
    const snapshot = kind !== Kind.diff;
    const lastId = snapshot ? first : second;
    const previousId = snapshot ? first : third;
    events[end] =
      kind === Kind.topLevels
        ? { type: 'book', time, snapshot, bids, asks }
        : { type: 'depth', time, line, snapshot, firstId: first, lastId, previousId, bids, asks };
  }
}
