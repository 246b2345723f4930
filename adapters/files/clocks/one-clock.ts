import type { Warn } from '../../../src/domain/file-errors.js';
import type { MarketEvent } from '../../../src/domain/market-events.js';
import { SkewMeter } from './skew-meter.js';

type Batches = AsyncIterable<readonly MarketEvent[]>;

/** Files that agree over this many trades are on one clock, and the rest is passed on unread. */
const ENOUGH_SAMPLES = 3_000;
const NEVER = Number.POSITIVE_INFINITY;

const isOfBook = (event: MarketEvent) =>
  event.type === 'quote' || event.type === 'book' || (event.type === 'gap' && event.stream === 'book');

/** Holds trades or books back, each in its own order. */
class Delays {
  private readonly trades: MarketEvent[] = [];
  private readonly books: MarketEvent[] = [];

  add(event: MarketEvent, skewMs: number, out: MarketEvent[]): void {
    this.release(event.time, out);
    const isTrade = event.type === 'trade';
    const held = isTrade ? this.trades : this.books;
    const delay = Math.max(0, isTrade ? skewMs : -skewMs);
    if ((!isTrade && !isOfBook(event)) || (delay === 0 && held.length === 0)) out.push(event);
    else held.push({ ...event, time: Math.max(event.time + delay, held.at(-1)?.time ?? event.time) });
  }

  /** At one instant trades come before books, so a book waits until its instant has passed. */
  release(now: number, out: MarketEvent[]): void {
    const { trades, books } = this;
    while (trades.length + books.length > 0) {
      const [trade, book] = [trades[0]?.time ?? NEVER, books[0]?.time ?? NEVER];
      if (trade <= book ? trade > now : book >= now) return;
      out.push((trade <= book ? trades : books).shift() as MarketEvent);
    }
  }
}

function warningOf(skewMs: number): string {
  const [early, late] = skewMs > 0 ? ['trades', 'quotes'] : ['quotes', 'trades'];
  return (
    `Trades and quotes seem to be on different clocks: ${early} come about ${Math.abs(skewMs)} ms before the ${late} ` +
    `that go with them. The ${early} are delayed to match, but fills on this data are less certain.`
  );
}

/** Delays whichever of trades and books is stamped early. Nothing moves earlier, and no event affects an earlier one. */
export async function* onOneClock(batches: Batches, warn: Warn): Batches {
  const meter = new SkewMeter();
  const delays = new Delays();
  let isSkewed = false;
  const isSettled = () => !isSkewed && meter.samples >= ENOUGH_SAMPLES;
  for await (const batch of batches) {
    if (isSettled()) {
      yield batch;
      continue;
    }
    const out: MarketEvent[] = [];
    for (const event of batch) {
      if (!isSettled()) meter.observe(event);
      if (!isSkewed && meter.skewMs !== 0) {
        isSkewed = true;
        warn(warningOf(meter.skewMs));
      }
      delays.add(event, meter.skewMs, out);
    }
    if (out.length > 0) yield out;
  }
  const rest: MarketEvent[] = [];
  delays.release(NEVER, rest);
  if (rest.length > 0) yield rest;
}
