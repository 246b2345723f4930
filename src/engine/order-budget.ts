import { fromDouble } from '../domain/decimal.js';
import { quoteNotional } from '../domain/instrument.js';
import type { RunState } from './run-state.js';

const MOST_ORDERS_PER_MINUTE = 40;
/** This share of a run's orders may be saved up for a busy moment, and the rest come evenly. */
const SAVED = { share: 0.1, least: 3, most: 20 };
/** Of what the venue allows. The rest is for the trader's other orders, and for runs that fill less than planned. */
const USED_OF_QUOTA = 0.5;
/** An order and its cancel. */
const REQUESTS_PER_ORDER = 2;

/** The mean time between orders of `clip` at which a run stays inside our own limit and the venue's quota. */
function meanSpacingMs({ instrument, window, lastMid }: RunState, clip: number): number {
  const { requestsPerQuote = Number.POSITIVE_INFINITY, leastFilledShare = 0 } = instrument.orderQuota ?? {};
  const value = quoteNotional(instrument, fromDouble(window.size), fromDouble(lastMid)).toNumber();
  const allowed = Math.min((value * requestsPerQuote) / REQUESTS_PER_ORDER, window.size / clip / leastFilledShare);
  const byQuota = (window.deadline - window.start) / Math.max(1, USED_OF_QUOTA * allowed || 1);
  return Math.max(60_000 / MOST_ORDERS_PER_MINUTE, byQuota);
}

/** How many orders a tactic that could send one at every event may still send. */
export class OrderBudget {
  /** One more order is earned this often. */
  readonly spacingMs: number;
  private readonly most: number;
  private fullAt: number;

  constructor(state: RunState, clip: number, now: number) {
    const { start, deadline } = state.window;
    const meanMs = meanSpacingMs(state, clip);
    this.spacingMs = meanMs / (1 - SAVED.share);
    this.most = Math.max(SAVED.least, Math.min(SAVED.most, (SAVED.share * (deadline - start)) / meanMs));
    // A restart does not refill it.
    const earnedBackAt = state.header.start + state.orderCount * this.spacingMs;
    this.fullAt = Math.min(earnedBackAt, now + this.most * this.spacingMs);
  }

  left(now: number): number {
    return this.most - Math.max(0, this.fullAt - now) / this.spacingMs;
  }

  spend(now: number): void {
    this.fullAt = Math.max(this.fullAt, now) + this.spacingMs;
  }
}
