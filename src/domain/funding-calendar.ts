import type { FundingEvent, SettlementEvent } from './market-events.js';

const HOUR_MS = 3_600_000;
/** Venues announce the next settlement a little before or after the last one. */
const ROLLOVER_MS = 60_000;
const USUAL_INTERVAL_MS = 8 * HOUR_MS;

/** What is known of future funding: the latest rate, and when it falls due. */
export class FundingCalendar {
  /** For one interval. Undefined until the feed has given one. */
  rate: number | undefined;
  intervalMs = USUAL_INTERVAL_MS;
  continuous = false;
  /** The rate is known ahead of its settlement, not merely carried over from the last one. */
  published = false;
  /** The settlement last announced was already long past, so the next is guessed from the interval. */
  isGuessed = false;
  /** The settlement time last announced, which may be just past. */
  private announced: number | undefined;
  private lastSettled: number | undefined;

  publish(event: FundingEvent): void {
    this.rate = event.rate;
    this.published = true;
    this.continuous = event.continuous ?? false;
    const { nextSettlement } = event;
    if (event.intervalMs !== undefined) this.intervalMs = event.intervalMs;
    else if (
      nextSettlement !== undefined &&
      this.announced !== undefined &&
      this.announced <= event.time + ROLLOVER_MS
    ) {
      this.learnInterval(nextSettlement - this.announced);
    }
    if (nextSettlement !== undefined) this.announced = nextSettlement;
    this.isGuessed = (nextSettlement ?? event.time) < event.time - ROLLOVER_MS;
  }

  /** Bars reveal a rate only once it has settled, so that rate is the forecast. */
  settle(event: SettlementEvent): void {
    if (this.lastSettled !== undefined) this.learnInterval(event.time - this.lastSettled);
    this.lastSettled = event.time;
    this.rate = event.rate;
    this.announced = event.time;
  }

  /** The first settlement after `time`. Without an announcement, settlements fall on multiples of the interval. */
  nextAfter(time: number): number | undefined {
    if (this.rate === undefined || this.continuous) return undefined;
    const anchor = this.announced ?? 0;
    if (anchor > time) return anchor;
    return anchor + (Math.floor((time - anchor) / this.intervalMs) + 1) * this.intervalMs;
  }

  /** Settlement times in (from, to]. */
  between(from: number, to: number): number[] {
    const times: number[] = [];
    for (let time = this.nextAfter(from); time !== undefined && time <= to; time += this.intervalMs) times.push(time);
    return times;
  }

  private learnInterval(spacingMs: number): void {
    // A longer spacing is a hole in the data: no venue waits more than eight hours.
    if (spacingMs > 0 && spacingMs <= USUAL_INTERVAL_MS) this.intervalMs = spacingMs;
  }
}
