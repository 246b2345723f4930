import type { MarketEvent } from '../../src/domain/market-events.js';
import type { VenueLine } from './line.js';
import type { Listing } from './listing.js';
import type { StreamSession } from './stream-keeper.js';

export const POLL_SPACING_MS = 1_000;
/** How long a stream has to begin before it is polled. */
export const HEAD_START_MS = 2_000;
/** What a poll has found should have come by the stream within this time. */
export const OVERDUE_MS = 4_000;
/** A stream is suspected once it has been silent for this many times its usual quiet. */
const MUTE_AFTER_QUIETS = 4;

export interface FollowerContext {
  readonly line: VenueLine;
  readonly listing: Listing;
  now(): number;
  emit(events: readonly MarketEvent[], origin: 'streamed' | 'polled'): void;
  onMute(name: string): void;
}

/** One kind of market data, by its stream while that speaks and by REST while it does not. */
export interface Follower {
  readonly firstPollAfterMs: number;
  readonly pollSpacingMs: number;
  wantsPoll(now: number): boolean;
  poll(): Promise<void>;
}

export async function follow<T>({ isCurrent }: StreamSession, next: () => Promise<T>, use: (value: T) => void) {
  while (isCurrent()) {
    const value = await next();
    if (isCurrent()) use(value);
  }
}

/** Tells a mute stream from a quiet market: only a mute one fails to follow a poll that has found a change. */
export class Silence {
  /** When the stream last spoke or was opened. Undefined while there is no such stream. */
  since: number | undefined;
  private latest: string | undefined;
  private outrunAt: number | undefined;

  constructor(private readonly usualQuietMs: number) {}

  /** A poll has found a change that the stream has yet to show. */
  get isBehind(): boolean {
    return this.outrunAt !== undefined;
  }

  onStream(now: number, value = this.latest): void {
    this.since = now;
    this.latest = value;
    this.outrunAt = undefined;
  }

  /** True if the stream is mute. */
  onPoll(now: number, value: string): boolean {
    if (value !== (this.latest ?? value)) this.outrunAt ??= now;
    this.latest = value;
    const isLong = now - (this.since ?? now) >= MUTE_AFTER_QUIETS * this.usualQuietMs;
    return isLong && now - (this.outrunAt ?? now) >= OVERDUE_MS;
  }
}
