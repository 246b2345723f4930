import type { Clock } from '../../../src/domain/clock.js';
import { formatDuration } from '../../../src/domain/units.js';
import { NotSent } from './not-sent.js';

/** In ccxt's cost units, and set below the venue's limit so as to leave room for orders. */
export interface Budget {
  readonly perSecond: number;
  readonly burst: number;
  readonly ordersPerSecond: number;
}

const FIRST_PAUSE_MS = 2_000;
const LONGEST_GUESSED_PAUSE_MS = 60_000;
/** Replies to requests already in flight repeat a pause. Only one that ends this much later is a new one. */
const SAME_PAUSE_MS = 1_000;

export type QueryKind = 'account' | 'market' | 'bookkeeping';
const RANKS: Record<QueryKind, number> = { account: 0, market: 1, bookkeeping: 2 };
/** Bookkeeping leaves this share of the burst for the queries that trading waits on. */
const RESERVE = 0.25;

interface Waiter {
  readonly cost: number;
  /** What the bucket must hold before it may go. */
  readonly needs: number;
  readonly rank: number;
  readonly deadline: number;
  readonly admit: () => void;
  readonly refuse: (error: NotSent) => void;
}

/** A token bucket with a queue, lowest rank first. */
class Bucket {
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
  take(cost: number, rank: number, deadline: number, reserve = 0): Promise<void> | undefined {
    const needs = cost + reserve * this.capacity;
    if (this.waiters.length === 0 && this.readyAt(needs) <= this.clock.now()) return void this.charge(cost);
    return new Promise((admit, refuse) => {
      const slot = this.waiters.findLastIndex((other) => other.rank <= rank) + 1;
      this.waiters.splice(slot, 0, { cost, needs, rank, deadline, admit, refuse });
      this.serve();
    });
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

/** One connection's allowance. Orders have a bucket of their own, so no amount of polling delays them. */
export class RateLimiter {
  pausedUntil = Number.NEGATIVE_INFINITY;
  private readonly queries: Bucket;
  private readonly orders: Bucket;
  private readonly pauseListeners = new Set<(forMs: number) => void>();
  private guessedPauseMs = FIRST_PAUSE_MS;

  constructor(
    private readonly clock: Clock,
    budget: Budget,
  ) {
    this.queries = new Bucket(clock, budget.perSecond, budget.burst);
    this.orders = new Bucket(clock, budget.ordersPerSecond, budget.ordersPerSecond);
  }

  /** An order held over a pause would leave with a stale price, so it is refused at once. */
  admitOrder(deadline: number): Promise<void> | undefined {
    this.refuseIfPausedPast(this.clock.now());
    return this.orders.take(1, 0, deadline);
  }

  /** In the orders' own queue, so that a cancel never overtakes its order. */
  admitCancel(deadline: number): Promise<void> | undefined {
    this.refuseIfPausedPast(deadline);
    return this.orders.take(1, 0, deadline);
  }

  admitQuery(cost: number, kind: QueryKind, deadline: number): Promise<void> | undefined {
    this.refuseIfPausedPast(deadline);
    // Among market polls the light go first, or the book would starve behind heavy ones.
    const rank = RANKS[kind] + (kind === 'market' ? cost / (cost + 1) : 0);
    return this.queries.take(cost, rank, deadline, kind === 'bookkeeping' ? RESERVE : 0);
  }

  /** What an order or a cancel weighs counts against the queries that follow it. */
  charge(cost: number): void {
    this.queries.charge(cost);
  }

  /** Without a stated wait, each pause that soon follows another is twice as long. */
  pause(statedMs: number | undefined): void {
    const now = this.clock.now();
    if (statedMs === undefined && now < this.pausedUntil) return;
    const soonAgain = now - this.pausedUntil < LONGEST_GUESSED_PAUSE_MS;
    this.guessedPauseMs = soonAgain ? Math.min(LONGEST_GUESSED_PAUSE_MS, 2 * this.guessedPauseMs) : FIRST_PAUSE_MS;
    const forMs = statedMs ?? this.guessedPauseMs;
    if (now + forMs <= this.pausedUntil) return;
    const isNew = now >= this.pausedUntil || now + forMs > this.pausedUntil + Math.max(SAME_PAUSE_MS, forMs / 2);
    this.pausedUntil = now + forMs;
    this.queries.emptyUntil(this.pausedUntil);
    this.orders.emptyUntil(this.pausedUntil);
    if (isNew) for (const listener of this.pauseListeners) listener(forMs);
  }

  onPause(listener: (forMs: number) => void): () => void {
    this.pauseListeners.add(listener);
    return () => this.pauseListeners.delete(listener);
  }

  close(error: NotSent): void {
    this.queries.refuseAll(error);
    this.orders.refuseAll(error);
  }

  private refuseIfPausedPast(time: number): void {
    if (this.pausedUntil <= time) return;
    const left = formatDuration(this.pausedUntil - this.clock.now());
    throw new NotSent(`not sent: the venue asked for a pause, of which ${left} is left`, 'rate-limit');
  }
}
