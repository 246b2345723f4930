import type { Fill } from '../../src/domain/venue.js';
import type { VenueLine } from './line.js';
import type { PrivateSocket, SocketUser } from './private-socket.js';
import type { Activity, PrivateApi } from './profiles/private-api.js';
import { Recent } from './wire/recent.js';

/** Time to dial, log in and subscribe. What happens sooner may rightly go unheard. */
const SETTLING_MS = 3_000;
const LATE_AFTER_MS = 4_000;
/** Covers the doubt in our reading of the venue's clock. */
const SAME_MOMENT_MS = 1_000;
const REMEMBERED_FILLS = 5_000;

export interface PrivateStreamListener {
  onActivity(activity: Activity): void;
  onTrouble(task: 'stream' | 'message' | 'mute', problem: unknown): void;
}

/** One market's stream of orders and fills. It is idle for long stretches, so only news that it missed shows it mute. */
export class PrivateStream {
  readonly stop: () => void;
  private subscribedAt = Number.POSITIVE_INFINITY;
  private readonly heardFills = new Recent<true>(REMEMBERED_FILLS);
  private heardAt = Number.NEGATIVE_INFINITY;
  /** The earliest news, known from REST, after which the stream has said nothing. */
  private owedSince: number | undefined;

  constructor(
    private readonly line: VenueLine,
    private readonly socket: PrivateSocket,
    api: PrivateApi,
    private readonly listener: PrivateStreamListener,
  ) {
    const user: SocketUser = {
      api,
      onSubscribed: () => {
        this.subscribedAt = line.options.clock.now();
      },
      onMessage: (read) => this.take(read),
      onBreak: (reason, wasMute) => {
        this.subscribedAt = Number.POSITIVE_INFINITY;
        this.owedSince = undefined;
        listener.onTrouble(wasMute ? 'mute' : 'stream', reason);
      },
    };
    this.stop = api.stream === undefined ? () => {} : socket.join(user);
  }

  /** An order was accepted, or a fill made, at this time. */
  expect(time: number): void {
    const isCovered = time >= this.subscribedAt + SETTLING_MS;
    if (isCovered && time > this.heardAt + SAME_MOMENT_MS) this.owedSince = Math.min(time, this.owedSince ?? time);
  }

  /** Call with the fills of each read of the account. Their times alone would mislead after a step of the clock. */
  check(fills: readonly Fill[]): void {
    for (const { tradeId, time, forced } of fills) {
      if (forced === undefined && !this.heardFills.has(tradeId)) this.expect(time);
    }
    const now = this.line.options.clock.now();
    if (now - (this.owedSince ?? now) >= LATE_AFTER_MS) this.socket.onMute('it has missed orders or fills');
  }

  private take(read: () => Activity): void {
    try {
      const activity = read();
      if (activity.orders?.length || activity.fills?.length) {
        this.heardAt = this.line.options.clock.now();
        this.owedSince = undefined;
      }
      for (const { tradeId } of activity.fills ?? []) this.heardFills.set(tradeId, true);
      this.listener.onActivity(activity);
    } catch (error) {
      this.listener.onTrouble('message', error);
    }
  }
}
