import type { Clock } from '../../../src/domain/clock.js';
import { formatDuration } from '../../../src/domain/units.js';
import { Bucket } from './bucket.js';
import { NotSent } from './not-sent.js';

/** In ccxt's cost units, and set below the venue's limit so as to leave room for orders. */
export interface Budget {
  readonly perSecond: number;
  readonly burst: number;
  readonly ordersPerSecond: number;
  /** By default, a second's worth. */
  readonly orderBurst?: number;
  /** Set where the venue counts cancels apart from orders. They then have as much again. */
  readonly areCancelsApart?: boolean;
}

/** The venue's own figure for one endpoint. */
export interface EndpointLimit {
  readonly most: number;
  readonly windowMs: number;
}

/** Of an endpoint's limit: what may go at once, and what is earned in each window. The rest is for uneven delays. */
const ENDPOINT_SHARE = { burst: 0.25, steady: 0.6 };

const FIRST_PAUSE_MS = 2_000;
const LONGEST_GUESSED_PAUSE_MS = 60_000;
/** Replies to requests already in flight repeat a pause. Only one that ends this much later is a new one. */
const SAME_PAUSE_MS = 1_000;

/** `login` opens the private stream, `stream` is the snapshot that a streamed book starts from, `warm-up` is candles. */
export type QueryKind = 'login' | 'account' | 'stream' | 'warm-up' | 'market' | 'bookkeeping';
const RANKS: Record<QueryKind, number> = { login: -1, account: 0, stream: 0, 'warm-up': 1, market: 2, bookkeeping: 3 };
/** Bookkeeping leaves this share of the burst for the queries that trading waits on. */
const RESERVE = 0.25;
/** What is in hand above this share of the burst is spare. The rest is kept for a bad moment. */
const SPARE = 0.75;

/** One connection's allowance. Orders have a bucket of their own, so no amount of polling delays them. */
export class RateLimiter {
  pausedUntil = Number.NEGATIVE_INFINITY;
  private readonly queries: Bucket;
  private readonly orders: Bucket;
  private readonly cancels: Bucket;
  private readonly endpoints = new Map<string, Bucket>();
  private readonly pauseListeners = new Set<(forMs: number) => void>();
  private guessedPauseMs = FIRST_PAUSE_MS;

  constructor(
    private readonly clock: Clock,
    budget: Budget,
  ) {
    this.queries = new Bucket(clock, budget.perSecond, budget.burst);
    const { ordersPerSecond, orderBurst = ordersPerSecond } = budget;
    this.orders = new Bucket(clock, ordersPerSecond, orderBurst);
    this.cancels = budget.areCancelsApart ? new Bucket(clock, ordersPerSecond, orderBurst) : this.orders;
  }

  get hasRoomToSpare(): boolean {
    return this.queries.holds(SPARE);
  }

  /** An order held over a pause would leave with a stale price, so it is refused at once. */
  admitOrder(deadline: number): Promise<void> | undefined {
    this.refuseIfPausedPast(this.clock.now());
    return this.orders.take(1, 1, deadline);
  }

  /** Ahead of any orders that wait. The caller sees to it that a cancel does not overtake its own order. */
  admitCancel(deadline: number): Promise<void> | undefined {
    this.refuseIfPausedPast(deadline);
    return this.cancels.take(1, 0, deadline);
  }

  admitQuery(cost: number, kind: QueryKind, deadline: number, asker?: object): Promise<void> | undefined {
    this.refuseIfPausedPast(deadline);
    // Among market polls the light go first, or the book would starve behind heavy ones.
    const rank = RANKS[kind] + (kind === 'market' ? cost / (cost + 1) : 0);
    return this.queries.take(cost, rank, deadline, kind === 'bookkeeping' ? RESERVE : 0, asker);
  }

  isQueued(asker: object): boolean {
    return this.queries.isQueued(asker);
  }

  /** Nothing is spent on answers that nobody waits for any more. */
  withdraw(asker: object, error: NotSent): void {
    this.queries.withdraw(asker, error);
  }

  /** The last wait before the wire, so that nothing can bunch the requests up again. */
  admitAt(endpoint: string, { most, windowMs }: EndpointLimit, kind: QueryKind, deadline: number) {
    const { burst, steady } = ENDPOINT_SHARE;
    const bucket =
      this.endpoints.get(endpoint) ??
      new Bucket(this.clock, (steady * most * 1_000) / windowMs, Math.max(1, burst * most));
    this.endpoints.set(endpoint, bucket);
    return bucket.take(1, RANKS[kind], deadline);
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
    for (const bucket of this.buckets) bucket.emptyUntil(this.pausedUntil);
    if (isNew) for (const listener of this.pauseListeners) listener(forMs);
  }

  onPause(listener: (forMs: number) => void): () => void {
    this.pauseListeners.add(listener);
    return () => this.pauseListeners.delete(listener);
  }

  close(error: NotSent): void {
    for (const bucket of this.buckets) bucket.refuseAll(error);
  }

  private get buckets(): Set<Bucket> {
    return new Set([this.queries, this.orders, this.cancels, ...this.endpoints.values()]);
  }

  private refuseIfPausedPast(time: number): void {
    if (this.pausedUntil <= time) return;
    const left = formatDuration(this.pausedUntil - this.clock.now());
    throw new NotSent(`not sent: the venue asked for a pause, of which ${left} is left`, 'rate-limit');
  }
}
