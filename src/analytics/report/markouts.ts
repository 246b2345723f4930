import type { DecisionRecord, FillRecord, RunHeader, RunRecord } from '../../domain/journal.js';
import { MARKOUT_MS } from './format.js';
import type { Markout, Markouts } from './view.js';

/** A tick that comes later than this after the horizon would measure something else. */
const LATEST_MS = 5_000;
/** The venue may tell of a fill this long after it. */
const MIDS_KEPT_MS = 120_000;
const BPS = 10_000;

interface Mid {
  readonly time: number;
  /** Without what our own trades did to it. */
  readonly price: number;
}

interface Waiting {
  readonly fill: FillRecord;
  readonly ownImpact: number;
  readonly dueAt: number;
}

/** The size-weighted mean of two markouts. */
function joined(a: Markout | null, b: Markout | null): Markout | null {
  if (a === null || b === null) return a ?? b;
  const size = a.size + b.size;
  const mean = (ofA: number, ofB: number) => (ofA * a.size + ofB * b.size) / size;
  return {
    size,
    priceBps: mean(a.priceBps, b.priceBps),
    feeBps: mean(a.feeBps, b.feeBps),
    totalBps: mean(a.totalBps, b.totalBps),
  };
}

/** Several runs' fills as one. */
export const pooled = (runs: readonly Markouts[]): Markouts => ({
  horizonMs: MARKOUT_MS,
  maker: runs.map(({ maker }) => maker).reduce(joined, null),
  taker: runs.map(({ taker }) => taker).reduce(joined, null),
  unvaluedSize: runs.reduce((sum, { unvaluedSize }) => sum + unvaluedSize, 0),
});

/** Values each fill against the mid at the first tick 15 s after it. A fill without such a tick is left out. */
export class MarkoutMeter {
  private readonly valued: Record<'maker' | 'taker', Markout | null> = { maker: null, taker: null };
  private readonly mids: Mid[] = [];
  private readonly waiting: Waiting[] = [];
  private missedSize = 0;
  private ownImpact = 0;

  constructor(private readonly header: RunHeader) {}

  get markouts(): Markouts {
    const unvaluedSize = this.waiting.reduce((sum, { fill }) => sum + Number(fill.size), this.missedSize);
    return { horizonMs: MARKOUT_MS, ...this.valued, unvaluedSize };
  }

  apply(record: RunRecord): void {
    if (record.type === 'decision' || record.type === 'intent') this.ownImpact = record.ownImpact ?? 0;
    if (record.type === 'decision') this.observe(record);
    else if (record.type === 'fill' && Number(record.size) > 0)
      this.waiting.push({ fill: record, ownImpact: this.ownImpact, dueAt: record.tradedAt + MARKOUT_MS });
    else return;
    this.valueDue(record.time);
  }

  private observe({ time, bid, ask, ageMs }: DecisionRecord): void {
    const { traits, settings } = this.header;
    // A price from before the fill says nothing of what followed it, and neither do bars that are far apart.
    const isFresh = (ageMs.book ?? Number.POSITIVE_INFINITY) < Math.min(settings.guards.staleAfterMs, MARKOUT_MS);
    if (bid === undefined || ask === undefined || !isFresh || traits.cadenceMs > LATEST_MS) return;
    this.mids.push({ time, price: (bid + ask) / 2 - this.ownImpact });
    while ((this.mids[0] as Mid).time < time - MIDS_KEPT_MS) this.mids.shift();
  }

  private valueDue(now: number): void {
    const { waiting } = this;
    let kept = 0;
    for (const each of waiting) if (now < each.dueAt || !this.settle(each, now)) waiting[kept++] = each;
    while (waiting.length > kept) waiting.pop();
  }

  /** False if a tick that can value it may yet come. */
  private settle({ fill, ownImpact, dueAt }: Waiting, now: number): boolean {
    const next = this.mids[this.mids.findLastIndex(({ time }) => time < dueAt) + 1];
    const mid = next !== undefined && next.time <= dueAt + LATEST_MS ? next : undefined;
    if (mid === undefined && now <= dueAt + LATEST_MS) return false;
    // Our later trades push the mid the way that makes this one look good, so only the earlier push is kept.
    if (mid !== undefined) this.value(fill, mid.price + ownImpact);
    else this.missedSize += Number(fill.size);
    return true;
  }

  private value(fill: FillRecord, mid: number): void {
    const { kind, contractValue } = this.header.instrument;
    const [size, price] = [Number(fill.size), Number(fill.price)];
    const worth = size * (kind === 'linear' ? price : Number(contractValue) / price);
    const rise = kind === 'linear' ? mid / price - 1 : 1 - price / mid;
    const priceBps = (fill.side === 'sell' ? rise : -rise) * BPS + 0;
    const feeBps = (Number(fill.fee) / worth) * BPS;
    const role = fill.maker ? 'maker' : 'taker';
    this.valued[role] = joined(this.valued[role], { size, priceBps, feeBps, totalBps: priceBps + feeBps });
  }
}
