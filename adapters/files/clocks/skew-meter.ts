import { Market } from '../../../src/domain/market.js';
import type { MarketEvent, TradeEvent } from '../../../src/domain/market-events.js';

const STEP_MS = 50;
const EARLIEST_MS = -1_000;
const LATEST_MS = 2_500;
const OFFSETS = Array.from({ length: (LATEST_MS - EARLIEST_MS) / STEP_MS + 1 }, (_, at) => EARLIEST_MS + at * STEP_MS);
/** Trades closer together than this are mostly one order, and say the same thing. */
const SAMPLE_EVERY_MS = 100;
/** Clocks drift, so a trade's weight fades over about this many samples. */
const MEMORY = 1_000;
/** In standard errors: high, since many offsets are tried again and again. */
const CONVINCING = 4;

interface Top {
  readonly time: number;
  readonly bid: number;
  readonly ask: number;
}

/** Finds, from past events only, the offset at which trades most often print at the best quote of their side. */
export class SkewMeter {
  /** How much earlier trades are stamped than the books that they met. Negative if they are stamped later. */
  skewMs = 0;
  samples = 0;
  private readonly market = new Market();
  private readonly tops: Top[] = [];
  private readonly waiting: TradeEvent[] = [];
  /** The trades that match at an offset but not at zero, and the reverse. */
  private readonly scores = OFFSETS.map((offset) => ({ offset, won: 0, lost: 0 }));
  private sampledAt = Number.NEGATIVE_INFINITY;
  private bookGapMs = 0;

  observe(event: MarketEvent): void {
    while (event.time > (this.waiting[0]?.time ?? event.time) + LATEST_MS)
      this.score(this.waiting.shift() as TradeEvent);
    if (event.type === 'quote' || event.type === 'book' || event.type === 'gap') this.observeBook(event);
    else if (event.type === 'trade' && event.time >= this.sampledAt + SAMPLE_EVERY_MS) {
      this.sampledAt = event.time;
      this.waiting.push(event);
    }
  }

  private observeBook(event: MarketEvent): void {
    const { market, tops } = this;
    const { time } = event;
    const gap = time - market.updatedAt.book;
    if (gap < LATEST_MS) this.bookGapMs += (gap - this.bookGapMs) / 50;
    market.apply(event);
    const { bid, ask } = market;
    const last = tops.at(-1);
    if (last?.bid === bid && last.ask === ask) return;
    tops.push({ time, bid, ask });
    while ((tops[1]?.time ?? time) < time - LATEST_MS + EARLIEST_MS) tops.shift();
  }

  private score({ time, price, aggressor }: TradeEvent): void {
    const { tops } = this;
    let at = -1;
    const matches = OFFSETS.map((offset) => {
      while ((tops[at + 1]?.time ?? Number.POSITIVE_INFINITY) < time + offset) at++;
      return at >= 0 && price === (aggressor === 'buy' ? tops[at]?.ask : tops[at]?.bid);
    });
    const asStamped = matches[-EARLIEST_MS / STEP_MS];
    let best = { offset: 0, won: 0, lost: 0 };
    for (const [index, score] of this.scores.entries()) {
      score.won += Number(matches[index] && !asStamped) - score.won / MEMORY;
      score.lost += Number(!matches[index] && asStamped) - score.lost / MEMORY;
      const lead = score.won - score.lost - (best.won - best.lost);
      if (lead > 0 || (lead === 0 && Math.abs(score.offset) < Math.abs(best.offset))) best = score;
    }
    this.samples++;
    const { offset, won, lost } = best;
    if (offset !== 0 && won - lost < CONVINCING * Math.sqrt(won + lost)) return;
    // On one clock, too, the nearest snapshot to a trade is up to half an interval after it.
    this.skewMs = offset > 0 ? Math.max(0, Math.round((offset - this.bookGapMs / 2) / STEP_MS) * STEP_MS) : offset;
  }
}
