import { messageOf } from '../../src/domain/errors.js';
import { LONGEST_QUEUE_MS, type VenueLine } from './line.js';
import type { PrivateApi } from './profiles/private-api.js';
import { verdictOn } from './wire/failures.js';

/** OKX takes one such request a second. */
const SPACING_MS = 1_100;
/** A venue that has refused a disarm this often, in so many words, is not going to take it. */
const MOST_REFUSALS = 3;

interface Setting {
  readonly timeoutMs: number;
  failed: boolean;
  refusals: number;
}

/** Sets the venue's cancel-everything timer. Left armed by a run that has ended, it would cancel the trader's orders. */
export class DeadManSwitch {
  private latest: Setting | undefined;
  private accepted = { timeoutMs: Number.NaN, at: Number.NEGATIVE_INFINITY };
  /** One request at a time, so that a slow renewal cannot land after the disarm. */
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly line: VenueLine,
    private readonly api: PrivateApi,
  ) {}

  /** A new run is refused a time-out that the venue cannot keep. One that is resumed gets the nearest that it can. */
  nearest(timeoutMs: number): number {
    const [least, most] = this.api.deadManRangeMs ?? [timeoutMs, timeoutMs];
    return Math.min(most, Math.max(least, timeoutMs));
  }

  /** Fails unless the venue has accepted it, or a later setting has taken its place. 0 disarms. */
  async set(timeoutMs: number): Promise<void> {
    if (this.api.deadMan === undefined) {
      if (timeoutMs > 0) throw new Error('this venue has no dead-man switch');
      return;
    }
    this.latest = { timeoutMs, failed: false, refusals: 0 };
    await this.enqueue(this.latest);
  }

  /**
   * Tries a failed setting again, at each read of the account. A run ends on such a read, so this waits for a disarm,
   * and fails for as long as there is hope of one.
   */
  async catchUp(onStillArmed: (error: Error) => void): Promise<void> {
    const { latest } = this;
    if (latest === undefined) return;
    if (latest.timeoutMs > 0) {
      if (latest.failed) this.enqueue(latest).catch(() => {});
      return;
    }
    await this.queue;
    if (!latest.failed || latest.refusals >= MOST_REFUSALS) return;
    await this.enqueue(latest).catch((cause) => {
      const error = new Error(`the dead-man switch is still armed, and will cancel your orders: ${messageOf(cause)}`);
      if (latest.refusals < MOST_REFUSALS) throw error;
      onStillArmed(error);
    });
  }

  private enqueue(setting: Setting): Promise<void> {
    setting.failed = false;
    const sent = this.queue.then(() => this.send(setting));
    this.queue = sent.catch((error) => {
      const verdict = verdictOn(error, true, this.line.options.profile.orderErrors);
      setting.failed = true;
      if (verdict === 'other') setting.refusals++;
    });
    return sent;
  }

  private async send(setting: Setting): Promise<void> {
    const { clock } = this.line.options;
    const freeAt = this.accepted.at + SPACING_MS;
    if (clock.now() < freeAt) {
      if (setting.timeoutMs === this.accepted.timeoutMs) return;
      await new Promise<void>((resolve) => clock.at(freeAt, resolve));
    }
    if (this.latest !== setting) return;
    await this.line.limiter.admitCancel(clock.now() + LONGEST_QUEUE_MS);
    // Unknown until the reply, since a request can take effect and still fail.
    this.accepted = { ...this.accepted, timeoutMs: Number.NaN };
    await this.api.deadMan?.(setting.timeoutMs);
    this.accepted = { timeoutMs: setting.timeoutMs, at: clock.now() };
  }
}
