import type { FundingEvent, PriceEvent } from '../../src/domain/market-events.js';
import type { Reading } from './profiles/profile.js';
import type { VenueClock } from './wire/venue-clock.js';

/** Tickers repeat themselves ten times a second. A value that has not changed is passed on no more often than this. */
const REPEAT_SPACING_MS = 900;

/** Turns readings of index, mark and funding into events. */
export class PriceBoard {
  nextSettlement: number | undefined;
  private intervalMs: number | undefined;
  private readonly shown = new Map<string, { readonly time: number; readonly value: string }>();

  constructor(private readonly venueClock: Pick<VenueClock, 'toRunTime'>) {}

  take({ index, mark, funding, fundingIntervalMs }: Reading, time: number): (PriceEvent | FundingEvent)[] {
    const events: (PriceEvent | FundingEvent)[] = [];
    if (fundingIntervalMs !== undefined && fundingIntervalMs > 0) this.intervalMs = fundingIntervalMs;
    if (index !== undefined) events.push({ type: 'index', time, price: index });
    if (mark !== undefined) events.push({ type: 'mark', time, price: mark });
    if (funding !== undefined) {
      this.nextSettlement = funding.nextSettlement;
      const due = funding.nextSettlement && { nextSettlement: this.venueClock.toRunTime(funding.nextSettlement) };
      events.push({ type: 'funding', time, ...funding, ...due, intervalMs: this.intervalMs });
    }
    return events.filter((event) => this.isNews(event));
  }

  private isNews({ time, ...event }: PriceEvent | FundingEvent): boolean {
    const value = JSON.stringify(event);
    const last = this.shown.get(event.type);
    if (last?.value === value && time - last.time < REPEAT_SPACING_MS) return false;
    this.shown.set(event.type, { time, value });
    return true;
  }
}
