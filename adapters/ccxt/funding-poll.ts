import type { Clock } from '../../src/domain/clock.js';
import type { FundingPayment } from '../../src/domain/venue.js';
import type { PrivateApi } from './profiles/private-api.js';
import { Recent } from './wire/recent.js';

const IDLE_SPACING_MS = 60_000;
/** A little under the engine's pace of account reads, so that each of them brings funding up to date. */
const USUAL_SPACING_MS = 4_000;
const REMEMBERED_PAYMENTS = 10_000;

export interface FundingPollOptions {
  readonly api: PrivateApi;
  readonly clock: Clock;
  readonly since: number;
  /** Every poll on this connection. Funding is a costly query, so together they ask no more often than one would. */
  readonly peers: Set<FundingPoll>;
  /** Set where one query answers for every market: all the polls then go together, this often. */
  readonly togetherEveryMs?: number;
  readonly pay: (payment: FundingPayment) => void;
  readonly fail: (error: unknown) => void;
}

/** Reports each funding payment since a given time, once. */
export class FundingPoll {
  private readonly reported = new Recent<true>(REMEMBERED_PAYMENTS);
  /** The time of the newest payment that a poll has found. */
  private newest: number | undefined;
  private nextAt = Number.NEGATIVE_INFINITY;
  private cancelTimer = () => {};
  private isAsking = false;
  private stopped = false;

  constructor(private readonly options: FundingPollOptions) {
    const [peer] = options.peers;
    if (options.togetherEveryMs !== undefined && peer !== undefined) this.nextAt = peer.nextAt;
    options.peers.add(this);
    this.schedule(0);
  }

  refresh(): void {
    const { api, clock, peers, togetherEveryMs } = this.options;
    const now = clock.now();
    if (now < this.nextAt || this.isAsking) return;
    const isTogether = togetherEveryMs !== undefined && peers.size > 1;
    const nextAt = now + (isTogether ? togetherEveryMs : (api.fundingEveryMs ?? USUAL_SPACING_MS) * peers.size);
    for (const poll of isTogether ? peers : [this]) {
      poll.nextAt = nextAt;
      void poll.ask();
    }
  }

  report(payments: readonly FundingPayment[]): void {
    for (const payment of payments.toSorted((a, b) => a.time - b.time)) {
      if (this.stopped || payment.time < this.options.since || this.reported.has(payment.id)) continue;
      this.reported.set(payment.id, true);
      if (!payment.amount.isZero()) this.options.pay(payment);
    }
  }

  stop(): void {
    this.stopped = true;
    this.options.peers.delete(this);
    this.cancelTimer();
  }

  private async ask(): Promise<void> {
    const { api, since, fail } = this.options;
    if (api.funding === undefined || this.isAsking) return;
    this.isAsking = true;
    try {
      const payments = await api.funding(this.newest ?? since, this.newest === undefined);
      for (const { time } of payments) this.newest = Math.max(this.newest ?? since, time);
      this.report(payments);
    } catch (error) {
      fail(error);
    }
    this.isAsking = false;
  }

  private schedule(afterMs: number): void {
    const { clock } = this.options;
    this.cancelTimer = clock.at(clock.now() + afterMs, () => {
      this.schedule(IDLE_SPACING_MS);
      this.refresh();
    });
  }
}
