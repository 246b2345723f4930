import { Market } from '../../domain/market.js';
import type { FundingEvent, MarketEvent } from '../../domain/market-events.js';
import { SAMPLE_MS } from '../../engine/market-statistics.js';
import { SettlementSteps } from '../../engine/settlement-steps.js';

/** Twelve half-lives of the calibration: anything older weighs under a four-thousandth. */
const KEPT_MS = 48 * 3_600_000;
/** Enough for a calendar to learn the interval between settlements. */
const FUNDING_EVENTS_KEPT = 16;

/**
 * What a feed has shown so far, condensed to a bounded size. A new simulation that is told it stands where it would had
 * it read the feed from the beginning, so the work grows with the length of the data and not with its square.
 */
export class Past {
  private readonly market = new Market();
  /** Without quotes laid over it, so that it gives back its levels as they are. */
  private readonly depth = new Market();
  private readonly latest = new Map<MarketEvent['type'], MarketEvent>();
  private readonly samples: (readonly MarketEvent[])[] = [];
  private readonly funding: MarketEvent[] = [];
  private readonly settlements = new SettlementSteps(this.market);
  private readonly samplesKept: number;
  private sampled = { time: Number.NEGATIVE_INFINITY, volume: 0 };
  private time = Number.NEGATIVE_INFINITY;

  constructor(cadenceMs: number) {
    this.samplesKept = Math.ceil(KEPT_MS / Math.max(SAMPLE_MS, cadenceMs));
  }

  add(event: MarketEvent): void {
    const { market } = this;
    if (event.time > this.time && market.updatedAt.book >= this.sampled.time + SAMPLE_MS && market.isQuoted)
      this.sample();
    this.time = event.time;
    this.settlements.observe(event);
    market.apply(event);
    if (event.type === 'book' || event.type === 'gap') this.depth.apply(event);
    else if (event.type === 'settlement' || (event.type === 'funding' && this.movesCalendar(event))) {
      if (this.funding.push(event) > FUNDING_EVENTS_KEPT) this.funding.shift();
    }
    if (event.type !== 'gap' || event.stream === 'book') this.latest.set(event.type, event);
  }

  events(): MarketEvent[] {
    const { market, time } = this;
    const events: MarketEvent[] = [];
    if (time === Number.NEGATIVE_INFINITY) return events;
    const samples = this.samples.slice(-this.samplesKept);
    const last = samples.pop() ?? [];
    for (const sample of samples) for (const event of sample) events.push(event);
    for (const event of last)
      events.push(event.type === 'bar' ? { ...event, pastSteps: this.settlements.steps } : event);
    // An event that changes nothing, so that the last sample is taken before the present overwrites it.
    events.push({ type: 'gap', time, stream: 'trades', reason: 'the past ends here' }, ...this.present());
    const size = market.volume - this.sampled.volume;
    if (size > 0) events.push({ type: 'trade', time, price: market.mid || 0, size, aggressor: 'buy' });
    return events;
  }

  private present(): MarketEvent[] {
    const { latest } = this;
    const bar = latest.get('bar');
    const book = latest.get('book');
    const events = [
      latest.get('gap'),
      book && this.depth.hasDepth ? this.snapshot(book.time) : undefined,
      latest.get('quote'),
      // Its volume is counted elsewhere.
      bar && { ...bar, volume: undefined, pastSteps: undefined },
      latest.get('index'),
      latest.get('mark'),
      ...this.funding,
      latest.get('funding'),
    ];
    return events.filter((event) => event !== undefined).sort((a, b) => a.time - b.time);
  }

  private snapshot(time: number): MarketEvent {
    const levels = (side: 'buy' | 'sell') => {
      const flat: number[] = [];
      this.depth.walk(side, (price, size) => flat.push(price, size) > 0);
      return flat;
    };
    return { type: 'book', time, snapshot: true, bids: levels('buy'), asks: levels('sell') };
  }

  private movesCalendar({ nextSettlement, intervalMs }: FundingEvent): boolean {
    const last = this.latest.get('funding');
    return last?.type !== 'funding' || last.nextSettlement !== nextSettlement || last.intervalMs !== intervalMs;
  }

  private sample(): void {
    const { market, samples, sampled } = this;
    const time = market.updatedAt.book;
    const bar = { type: 'bar', time, close: market.mid, volume: market.volume - sampled.volume } as const;
    samples.push(market.updatedAt.index > sampled.time ? [bar, { type: 'index', time, price: market.index }] : [bar]);
    if (samples.length >= 2 * this.samplesKept) samples.splice(0, this.samplesKept);
    this.sampled = { time, volume: market.volume };
  }
}
