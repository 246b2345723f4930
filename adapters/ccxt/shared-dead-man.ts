import type { Clock } from '../../src/domain/clock.js';
import type { DeadManSwitch } from './dead-man-switch.js';

/** Each run renews at a third of its time-out, so one this young can stand for another's with time to spare. */
const FRESH_SHARE = 0.25;

/** One switch that covers several positions: armed while any of their runs wants it, for the shortest time wanted. */
export class SharedDeadMan {
  /** By position, so that a run which is resumed takes over its own. */
  private readonly wishes = new Map<string, { readonly timeoutMs: number; readonly at: number }>();
  private latest: { readonly timeoutMs: number; readonly at: number; readonly accepted: Promise<void> } | undefined;
  private firesAt = Number.POSITIVE_INFINITY;

  constructor(
    readonly device: DeadManSwitch,
    private readonly clock: Clock,
  ) {}

  /** The time-out in force, if a run is keeping it up. */
  get timeoutMs(): number | undefined {
    const now = this.clock.now();
    const kept = [...this.wishes.values()].filter(({ timeoutMs, at }) => now < at + timeoutMs);
    return kept.length === 0 ? undefined : Math.min(...kept.map(({ timeoutMs }) => timeoutMs));
  }

  /** Fails unless the venue has accepted a setting that covers the position. 0 says that it needs none any more. */
  async set(position: string, wishedMs: number): Promise<void> {
    const now = this.clock.now();
    if (now > this.firesAt) this.wishes.clear();
    if (wishedMs > 0) this.wishes.set(position, { timeoutMs: this.device.nearest(wishedMs), at: now });
    else this.wishes.delete(position);
    const timeoutMs = this.timeoutMs ?? 0;
    // The runs that are left renew too seldom for a shorter time-out than their own.
    const isTooShort = timeoutMs > (this.latest?.timeoutMs ?? 0);
    // Another run still wants it, or ended without knowing its orders' fate and counts on it to fire.
    if (wishedMs === 0 && this.wishes.size > 0 && !isTooShort) return;
    const isFresh = this.latest?.timeoutMs === timeoutMs && now - this.latest.at < FRESH_SHARE * timeoutMs;
    if (!isFresh || this.wishes.size < 2) this.send(timeoutMs, now);
    // A setting that is overtaken is never sent, so it is the later one that must be accepted.
    for (let awaited: unknown; this.latest !== undefined && this.latest !== awaited; ) {
      awaited = this.latest;
      await this.latest.accepted;
    }
  }

  private send(timeoutMs: number, at: number): void {
    const setting = { timeoutMs, at, accepted: this.device.set(timeoutMs) };
    this.latest = setting;
    this.firesAt = at + timeoutMs;
    setting.accepted.catch(() => {
      setting.at = Number.NEGATIVE_INFINITY;
    });
  }
}
