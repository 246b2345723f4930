import type { Hold } from '../domain/journal.js';
import { HALT_AFTER_MS } from '../domain/settings.js';
import { formatDuration } from '../domain/units.js';
import type { RejectReason } from '../domain/venue.js';
import type { Doubt } from './order-tracker.js';
import type { Outbox } from './outbox.js';
import type { RunState } from './run-state.js';

const UNFILLED_WORTH_TELLING = 10;
const BACKOFF_MS = { first: 500, longest: 8_000 };
/** Of a longer gap between two refusals we know only this much: for the rest, we were not asking. */
const LONGEST_COUNTED_GAP_MS = 10_000;
const RETRY_CROSSING_MS = 4_000;
/** These pass by themselves, and say nothing against our orders. Only the deadline ends the wait. */
const PASSING: readonly RejectReason[] = ['price-band', 'rate-limit', 'clock', 'unavailable'];
const NEVER = Number.NEGATIVE_INFINITY;

/** How long something has gone on failing, with no success in between. */
class Streak {
  count = 0;
  lastedMs = 0;
  private lastAt = 0;

  add(now: number): void {
    if (this.count++ > 0) this.lastedMs += Math.min(now - this.lastAt, LONGEST_COUNTED_GAP_MS);
    this.lastAt = now;
  }

  end(): void {
    this.count = this.lastedMs = 0;
  }
}

/** What the venue, or our own disk, is turning down. A refusal pauses the run, and only one that lasts halts it. */
export class Refusals {
  /** Nothing at all goes to the venue before this time. */
  throttledUntil = NEVER;
  /** Why the journal cannot be written, until it can again. */
  journalFailure: string | undefined;
  /** What became of the latest order, if it did not get to trade. */
  lastSetback: string | undefined;
  private retryAt = NEVER;
  private crossing = { retryAt: NEVER, message: '' };
  private rejectedInARow = 0;
  private unfilledInARow = 0;
  private readonly orders = new Streak();
  private readonly reads = new Streak();
  private readonly writes = new Streak();

  constructor(
    private readonly state: RunState,
    private readonly outbox: Outbox,
  ) {}

  private get haltAfterMs(): number {
    return this.state.header.settings.guards.haltAfterMs ?? HALT_AFTER_MS;
  }

  hold(now: number): Hold | undefined {
    if (this.journalFailure !== undefined) {
      return { guard: 'journal', message: `The journal cannot be written (${this.journalFailure})` };
    }
    if (now < this.throttledUntil) {
      const message = `The venue asked for a pause of ${formatDuration(this.throttledUntil - now)}`;
      return { guard: 'rate-limit', message };
    }
    return now < this.retryAt
      ? { guard: 'rejections', message: this.lastSetback ?? 'Waiting after a rejection' }
      : undefined;
  }

  /** Set while the venue takes only orders that rest. */
  crossingHold(now: number): Hold | undefined {
    return now < this.crossing.retryAt ? { guard: 'rejections', message: this.crossing.message } : undefined;
  }

  onAccepted(): void {
    this.rejectedInARow = 0;
    this.orders.end();
    if (this.unfilledInARow === 0) this.lastSetback = undefined;
  }

  /** The venue ended an order that we had not cancelled. Some venues refuse orders that way, after accepting them. */
  onEnded(filled: boolean, note: string | undefined, now: number): void {
    this.unfilledInARow = filled ? 0 : this.unfilledInARow + 1;
    this.lastSetback = filled || note === undefined ? undefined : `The venue ended our orders unfilled: ${note}`;
    if (this.unfilledInARow < UNFILLED_WORTH_TELLING) return;
    const why = note === undefined ? '' : `, the last with: ${note}`;
    const message = `The venue accepted ${this.unfilledInARow} orders in a row and then ended them unfilled${why}.`;
    this.outbox.alert(now, 'guard', 'warning', message, 'unfilled');
  }

  onRejected(reason: RejectReason, words: string, now: number): void {
    const message = words.startsWith('not sent') ? `An order was ${words}` : `The venue rejected an order: ${words}`;
    if (reason === 'post-only-mode') {
      this.lastSetback = message;
      this.crossing = { retryAt: now + RETRY_CROSSING_MS, message };
      this.outbox.alert(now, 'guard', 'warning', `${message}. No order crosses the spread for now.`, reason);
    } else if (!this.backOff(reason, message, words, now) && reason !== 'rate-limit') {
      this.outbox.alert(now, 'guard', 'warning', `${message}. Pausing briefly.`, `rejections-${reason}`);
    }
  }

  /** An order that nobody can find was refused in words that we could not be sure of, or else met an outage. */
  onGivenUp({ message, answered }: Doubt, now: number): void {
    this.backOff(answered ? 'other' : 'unavailable', `An order never appeared on the venue: ${message}`, message, now);
  }

  onThrottled(forMs: number, now: number): void {
    this.throttledUntil = Math.max(this.throttledUntil, now + forMs);
    const message = `The venue's rate limit was hit. Pausing for ${formatDuration(forMs)}, as it asks.`;
    this.outbox.alert(now, 'guard', 'warning', message, 'rate-limit');
  }

  /** With a revoked key no order is tried, since the position cannot be read. */
  onKeyRefused(words: string, now: number): void {
    this.reads.add(now);
    if (this.reads.lastedMs < (this.haltAfterMs || HALT_AFTER_MS)) return;
    this.outbox.halt(now, `the venue refused the API key for ${formatDuration(this.reads.lastedMs)}: ${words}`);
  }

  /** The orders that were refused broke rules that we now follow. */
  onNewRules(): void {
    this.retryAt = NEVER;
    this.rejectedInARow = 0;
  }

  onAccountRead(): void {
    this.reads.end();
  }

  onJournal(failure: string | undefined, now: number): void {
    this.journalFailure = failure;
    if (failure === undefined) this.writes.end();
    else this.writes.add(now);
    if (this.writes.lastedMs >= (this.haltAfterMs || HALT_AFTER_MS))
      this.outbox.halt(now, `the journal cannot be written (${failure}).`);
  }

  /** True if the run halts. */
  private backOff(reason: RejectReason, setback: string, words: string, now: number): boolean {
    const { orders } = this;
    this.lastSetback = setback;
    this.retryAt = now + Math.min(BACKOFF_MS.longest, BACKOFF_MS.first * 2 ** this.rejectedInARow++);
    if (PASSING.includes(reason)) return false;
    orders.add(now);
    const { maxRejections } = this.state.header.settings.guards;
    if (orders.count < maxRejections || orders.lastedMs < this.haltAfterMs) return false;
    const hint =
      reason === 'reduce-only' ? ' Another reduce-only order, such as a take-profit, may cover the position.' : '';
    const what =
      reason === 'credentials'
        ? `refused the API key for ${formatDuration(orders.lastedMs)}`
        : `rejected ${orders.count} orders in a row, the last with`;
    this.outbox.halt(now, `the venue ${what}: ${words}${hint}`);
    return true;
  }
}
