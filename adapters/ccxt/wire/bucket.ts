import type { Clock } from '../../../src/domain/clock.js';
import { NotSent } from './not-sent.js';

interface Waiter {
  readonly cost: number;
  /** What the bucket must hold before it may go. */
  readonly needs: number;
  readonly rank: number;
  readonly deadline: number;
  readonly asker?: object;
  readonly admit: () => void;
  readonly refuse: (error: NotSent) => void;
}

/** A token bucket with a queue, lowest rank first. */
export class Bucket {
  private tokens: number;
  /** When `tokens` was right. In the future during a pause. */
  private since: number;
  private waiters: Waiter[] = [];
  private cancelTimer = () => {};

  constructor(
    private readonly clock: Clock,
    private readonly perSecond: number,
    private readonly capacity: number,
  ) {
    this.tokens = capacity;
    this.since = clock.now();
  }

  /** Undefined when there is no need to wait, which spares the usual request a turn of the event loop. */
  take(cost: number, rank: number, deadline: number, reserve = 0, asker?: object): Promise<void> | undefined {
    const needs = cost + reserve * this.capacity;
    if (this.waiters.length === 0 && this.readyAt(needs) <= this.clock.now()) return void this.charge(cost);
    return new Promise((admit, refuse) => {
      const slot = this.waiters.findLastIndex((other) => other.rank <= rank) + 1;
      this.waiters.splice(slot, 0, { cost, needs, rank, deadline, asker, admit, refuse });
      this.serve();
    });
  }

  holds(share: number): boolean {
    return this.waiters.length === 0 && this.readyAt(share * this.capacity) <= this.clock.now();
  }

  charge(cost: number): void {
    const now = Math.max(this.since, this.clock.now());
    this.tokens = Math.min(this.capacity, this.tokens + ((now - this.since) * this.perSecond) / 1_000) - cost;
    this.since = now;
  }

  /** It comes out of a pause empty, so what has queued up leaves at the steady rate. */
  emptyUntil(time: number): void {
    this.tokens = 0;
    this.since = time;
    this.serve();
  }

  isQueued(asker: object): boolean {
    return this.waiters.some((waiter) => waiter.asker === asker);
  }

  withdraw(asker: object, error: NotSent): void {
    for (const waiter of this.waiters) if (waiter.asker === asker) waiter.refuse(error);
    this.waiters = this.waiters.filter((waiter) => waiter.asker !== asker);
    this.serve();
  }

  refuseAll(error: NotSent): void {
    this.cancelTimer();
    for (const waiter of this.waiters.splice(0)) waiter.refuse(error);
  }

  private readyAt(cost: number): number {
    const lacking = Math.max(0, Math.min(cost, this.capacity) - this.tokens);
    return this.since + Math.ceil((lacking * 1_000) / this.perSecond);
  }

  private serve(): void {
    this.cancelTimer();
    const now = this.clock.now();
    const isHopeless = (waiter: Waiter) => Math.max(now, this.readyAt(waiter.needs)) > waiter.deadline;
    for (;;) {
      for (const waiter of this.waiters.filter(isHopeless)) {
        waiter.refuse(new NotSent("not sent: the venue's rate limit left no room in time", 'rate-limit'));
      }
      this.waiters = this.waiters.filter((waiter) => !isHopeless(waiter));
      const [next] = this.waiters;
      if (next === undefined) return;
      if (this.readyAt(next.needs) > now) {
        this.cancelTimer = this.clock.at(this.readyAt(next.needs), () => this.serve());
        return;
      }
      this.waiters.shift();
      this.charge(next.cost);
      next.admit();
    }
  }
}
