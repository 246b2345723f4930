import { LONGEST_QUEUE_MS, type VenueLine } from './line.js';
import type { PrivateApi } from './profiles/private-api.js';

const DISARM_ATTEMPTS = 6;

/** A new run is refused a time-out that the venue cannot keep. One that is resumed gets the nearest that it can. */
export function keptTimeoutMs(
  { deadManRangeMs: [least, most] = [0, Infinity] }: PrivateApi,
  timeoutMs: number,
): number {
  return timeoutMs === 0 ? 0 : Math.min(most, Math.max(least, timeoutMs));
}

/** Sets the venue's cancel-everything timer. Left armed by a run that has ended, it would cancel the trader's orders. */
export class DeadManSwitch {
  private latest: { readonly timeoutMs: number; done: Promise<void>; attempts: number } | undefined;

  constructor(
    private readonly line: VenueLine,
    private readonly api: PrivateApi,
  ) {}

  async set(timeoutMs: number, attempts = 1): Promise<void> {
    const { api, line } = this;
    if (api.deadMan === undefined) {
      if (timeoutMs > 0) throw new Error('this venue has no dead-man switch');
      return;
    }
    const setting = { timeoutMs, attempts, done: Promise.resolve() };
    this.latest = setting;
    setting.done = (async () => {
      await line.limiter.admitCancel(line.options.clock.now() + LONGEST_QUEUE_MS);
      if (this.latest === setting) await api.deadMan?.(keptTimeoutMs(api, timeoutMs));
    })();
    await setting.done;
  }

  /** A run ends on a read of the account, so that read waits for a disarm, and tries a failed one again. */
  async confirmDisarmed(): Promise<void> {
    const { latest } = this;
    if (latest?.timeoutMs !== 0) return;
    await latest.done.catch(() => {
      if (this.latest === latest && latest.attempts < DISARM_ATTEMPTS) return this.set(0, latest.attempts + 1);
      return undefined;
    });
  }
}
