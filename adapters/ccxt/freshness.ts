import type { VenueClock } from './wire/venue-clock.js';

/** Data this much older than the stream's usual delay is a backlog or a frozen copy, not the market now. */
const LONGEST_LAG_MS = 5_000;
/** How fast two clocks may drift apart. */
const DRIFT = 0.001;

/** Judges one stream's data by the venue's own stamps. */
export class Freshness {
  /** When fresh data last came. */
  heardAt = Number.NEGATIVE_INFINITY;
  private stamp = Number.NEGATIVE_INFINITY;
  private sequence = Number.NEGATIVE_INFINITY;
  private leastDelay = { ms: Number.POSITIVE_INFINITY, at: 0 };

  constructor(private readonly venueClock: Pick<VenueClock, 'now' | 'doubt'>) {}

  /** A pushed message is news unless it is late, or the last one again, as a frozen venue sends on reconnecting. */
  acceptStreamed(now: number, stamp: number | undefined, sequence?: number): boolean {
    const isRepeat = stamp === this.stamp && (sequence ?? this.sequence) === this.sequence;
    if (isRepeat || (stamp !== undefined && this.isLate(stamp))) return false;
    this.heardAt = now;
    this.stamp = stamp ?? this.stamp;
    this.sequence = sequence ?? this.sequence;
    return true;
  }

  /** A reply is news only if its stamp, or else its sequence number, has moved on. */
  acceptPolled(now: number, stamp: number | undefined, sequence?: number): boolean {
    const isFrozen = stamp !== undefined ? stamp <= this.stamp : sequence !== undefined && sequence <= this.sequence;
    const hasSteppedBack = this.stamp > this.venueClock.now() + LONGEST_LAG_MS;
    return (!isFrozen || hasSteppedBack) && this.acceptStreamed(now, stamp, sequence);
  }

  private isLate(stamp: number): boolean {
    const now = this.venueClock.now();
    const usualMs = this.leastDelay.ms + Math.max(0, now - this.leastDelay.at) * DRIFT;
    // Never below zero, or one stamp from the future would make all later data look late.
    const delayMs = Math.max(0, now - stamp);
    if (delayMs < usualMs) this.leastDelay = { ms: delayMs, at: now };
    const isLate = delayMs > usualMs + LONGEST_LAG_MS;
    // Or else it is our reading of the venue's clock that is wrong.
    if (isLate) this.venueClock.doubt();
    return isLate;
  }
}
