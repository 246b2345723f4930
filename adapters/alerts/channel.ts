import type { Log } from '../../src/domain/log.js';
import { Agents } from '../proxy/agents.js';
import type { Route } from '../proxy/route.js';
import type { Endpoint } from './endpoint.js';
import { type Alert, rankOf } from './notice.js';
import { type Outcome, post } from './post.js';
import type { Service } from './services.js';

export interface Patience {
  readonly requestMs: number;
  readonly firstBackoffMs: number;
  /** How long an alert is worth retrying. A halt is retried for as long as the process lives. */
  readonly keepMs: number;
  /** How long the process's exit is put off, and the same when all that waits is news that things went well. */
  readonly flushMs: number;
  readonly routineFlushMs: number;
}

/** Alerts by what became of them. `retried` counts every attempt that failed and will be made again. */
export type Deliveries = Record<'sent' | 'retried' | 'refused' | 'dropped', number>;

export interface Undelivered {
  readonly alert: Alert;
  readonly service: string;
  readonly why: string;
  markKept(): void;
}

interface Queued {
  readonly alert: Alert;
  readonly rank: number;
  readonly queuedAt: number;
  /** Why it was given up. */
  why?: string;
  isKept?: boolean;
}

const LONGEST_QUEUE = 500;
const LONGEST_BACKOFF_MS = 60_000;
const LONGEST_FLUSH_BACKOFF_MS = 5_000;
/** A server's mistake must not silence a channel for good. */
const LONGEST_RETRY_AFTER_MS = 3_600_000;

/** One destination: a bounded queue, and one request at a time. */
export class Channel {
  readonly deliveries: Deliveries = { sent: 0, retried: 0, refused: 0, dropped: 0 };
  /** Highest rank first, and oldest first within a rank. Alerts that are being sent are not in it. */
  private queue: Queued[] = [];
  private sending: readonly Queued[] = [];
  /** The most urgent of those given up. */
  private lost: Queued[] = [];
  private lastProblem = 'there was no time left';
  private readonly agents: Agents;
  private timer: NodeJS.Timeout | undefined;
  private request: AbortController | undefined;
  /** The rate limit or the service's own word, which even a flush respects. */
  private allowedAt = 0;
  private failures = 0;
  private overflowing = false;
  private flush: { endsAt: number; readonly done: () => void } | undefined;

  constructor(
    private readonly name: string,
    private readonly endpoint: Endpoint & { readonly route?: Route },
    private readonly service: Service,
    private readonly patience: Patience,
    private readonly log: Log,
  ) {
    this.agents = new Agents(endpoint.route);
  }

  /** Only queues: the request is made in a later turn of the event loop. */
  add(alert: Alert): void {
    if (this.flush !== undefined) return;
    this.enqueue({ alert, rank: rankOf(alert), queuedAt: performance.now() });
    if (this.timer === undefined && this.request === undefined) this.scheduleNext(0);
  }

  undelivered(): Undelivered[] {
    return [...this.lost, ...this.sending, ...this.queue]
      .filter(({ isKept }) => !isKept)
      .map((item) => ({
        alert: item.alert,
        service: this.name,
        why: item.why ?? this.lastProblem,
        markKept: () => Object.assign(item, { isKept: true }),
      }));
  }

  /** Sends what it can within `flushMs`. Call it once. */
  async close(): Promise<void> {
    const isRoutine = [...this.sending, ...this.queue].every(({ alert }) => alert.level === 'info');
    const flushMs = Math.min(
      this.patience.flushMs,
      isRoutine ? this.patience.routineFlushMs : Number.POSITIVE_INFINITY,
    );
    let deadline: NodeJS.Timeout | undefined;
    await new Promise<void>((done) => {
      this.flush = { endsAt: performance.now() + flushMs, done };
      deadline = setTimeout(() => this.giveUp(), flushMs);
      if (this.request === undefined) this.scheduleNext(0);
    });
    clearTimeout(deadline);
    this.drop(this.queue.splice(0), 'unwind is exiting');
  }

  giveUp(): void {
    if (this.flush === undefined) return;
    this.flush.endsAt = 0;
    this.request?.abort();
    this.agents.close();
    if (this.request === undefined) this.scheduleNext(0);
  }

  private enqueue(item: Queued): void {
    const goesAfter = (other: Queued) =>
      other.rank > item.rank || (other.rank === item.rank && other.queuedAt <= item.queuedAt);
    this.queue.splice(this.queue.findLastIndex(goesAfter) + 1, 0, item);
    if (this.queue.length <= LONGEST_QUEUE) return;
    const lowest = this.queue.at(-1)?.rank;
    const oldestOfLowest = this.queue.findIndex(({ rank }) => rank === lowest);
    this.lose(this.queue.splice(oldestOfLowest, 1), 'too many were waiting');
    this.deliveries.dropped++;
    if (!this.overflowing) this.log.warn(`Too many alerts are waiting for ${this.name}. The least urgent are dropped.`);
    this.overflowing = true;
  }

  private scheduleNext(backoffMs: number): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const now = performance.now();
    const at = Math.max(this.allowedAt, now + backoffMs);
    if (this.queue.length === 0 || at >= (this.flush?.endsAt ?? Number.POSITIVE_INFINITY)) {
      this.overflowing = false;
      this.flush?.done();
      return;
    }
    this.timer = setTimeout(() => this.send(), Math.ceil(at - now));
    if (this.flush === undefined) this.timer.unref();
  }

  private async send(): Promise<void> {
    this.timer = undefined;
    const batch = this.takeBatch();
    this.sending = batch;
    const request = new AbortController();
    this.request = request;
    const leftMs = (this.flush?.endsAt ?? Number.POSITIVE_INFINITY) - performance.now();
    const deadline = setTimeout(() => request.abort(), Math.max(0, Math.min(this.patience.requestMs, leftMs)));
    const { url } = this.endpoint;
    const outcome = await post(url, this.service.body(inOrder(batch)), this.agents.for(url.href), request.signal);
    clearTimeout(deadline);
    this.request = undefined;
    this.sending = [];
    this.scheduleNext(this.settle(batch, outcome));
  }

  private takeBatch(): Queued[] {
    let count = 1;
    while (count < this.queue.length && this.service.fit(inOrder(this.queue.slice(0, count + 1)))) count++;
    return this.queue.splice(0, count);
  }

  /** Returns how long to back off. */
  private settle(batch: readonly Queued[], outcome: Outcome): number {
    const now = performance.now();
    const askedMs = outcome.type === 'retry' ? Math.min(outcome.afterMs ?? 0, LONGEST_RETRY_AFTER_MS) : 0;
    this.allowedAt = now + Math.max(this.service.gapMs, askedMs);
    if (outcome.type !== 'retry') {
      this.failures = 0;
      this.deliveries[outcome.type] += batch.length;
      if (outcome.type === 'refused') {
        this.lose(batch, outcome.why);
        this.log.error(`An alert was refused by ${this.name} (${outcome.why}). Check ${this.endpoint.settings}.`);
      }
      return 0;
    }
    if (this.failures === 0) this.log.warn(`Alerts cannot be sent by ${this.name} for now (${outcome.why}).`);
    this.lastProblem = outcome.why;
    this.deliveries.retried += batch.length;
    for (const item of batch) this.enqueue(item);
    const { keepMs, firstBackoffMs } = this.patience;
    const kept = this.queue.filter(({ alert, queuedAt }) => alert.kind === 'halt' || now - queuedAt < keepMs);
    this.drop(
      this.queue.filter((item) => !kept.includes(item)),
      outcome.why,
    );
    this.queue = kept;
    const longestMs = this.flush === undefined ? LONGEST_BACKOFF_MS : LONGEST_FLUSH_BACKOFF_MS;
    return Math.min(firstBackoffMs * 2 ** this.failures++, longestMs);
  }

  private lose(items: readonly Queued[], why: string): void {
    for (const item of items) item.why = why;
    const unkept = [...items, ...this.lost].filter(({ isKept }) => !isKept);
    this.lost = unkept.sort((a, b) => b.rank - a.rank).slice(0, LONGEST_QUEUE);
  }

  private drop(items: readonly Queued[], why: string): void {
    const count = items.length;
    if (count === 0) return;
    this.lose(items, this.lastProblem);
    this.deliveries.dropped += count;
    this.log.error(`${count === 1 ? 'An alert was' : `${count} alerts were`} never sent by ${this.name}: ${why}.`);
  }
}

const inOrder = (batch: readonly Queued[]) =>
  batch.toSorted((a, b) => a.queuedAt - b.queuedAt).map(({ alert }) => alert);
