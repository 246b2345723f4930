import type { Stance } from '../domain/journal.js';
import type { MarketView } from '../domain/market.js';
import type { Urgency } from '../domain/settings.js';
import type { OrderGate } from './order-gate.js';
import type { OrderGuards } from './order-guards.js';
import type { OrderTracker } from './order-tracker.js';
import type { Order, RunState } from './run-state.js';

/** One tick's instruction to a tactic. */
export interface Goal {
  /** What should remain when the tick ends. */
  readonly wanted: number;
  /** The most that may be left over on top of that, and still be made up by the deadline. */
  readonly recoverable: number;
}

export interface TacticParts {
  readonly state: RunState;
  readonly market: MarketView;
  readonly gate: OrderGate;
  readonly tracker: OrderTracker;
  readonly orderGuards: OrderGuards;
}

export interface Tactic {
  /** How far from the strategy's path the inventory may stray, and how long the tactic may wait between crossings. */
  readonly leeway: { readonly behind: number; readonly ahead: number; readonly spacingMs?: number };
  /** What to journal of its reasons at each tick. */
  stance?(goal: Goal, now: number): Stance;
  /** Called at each tick. */
  work(goal: Goal, now: number): void;
  /** Asked when the market has moved, so it must be quick. It sends nothing. */
  wantsToAct?(goal: Goal, now: number): boolean;
  /** Called between ticks, when a resting order has ended or the tactic wants to act, if no guard objects. */
  follow(goal: Goal, now: number): void;
}

const isCrossing = ({ intent }: Order) => intent.style === 'ioc';

/** What will remain if every crossing order in flight fills. */
export function uncommitted(state: RunState): number {
  const crossing = state.reserved(isCrossing);
  return (crossing.isZero() ? state.remaining : state.remaining.minus(crossing)).toNumber();
}

export class Taker implements Tactic {
  readonly leeway = { behind: 0, ahead: 0 };

  constructor(
    private readonly state: RunState,
    private readonly gate: OrderGate,
  ) {}

  work(goal: Goal, now: number): void {
    this.gate.cross(uncommitted(this.state) - goal.wanted, now);
  }

  follow(): void {}
}

/** The band is this much trading at an even pace, but never more than this share of the run. */
const BANDS: Record<Urgency, { ms: number; share: number }> = {
  low: { ms: 240_000, share: 0.2 },
  medium: { ms: 120_000, share: 0.15 },
  high: { ms: 30_000, share: 0.05 },
};

export function makerBand(urgency: Urgency, size: number, durationMs: number): number {
  const { ms, share } = BANDS[urgency];
  return size * Math.min(share, ms / durationMs);
}

/** A run's band, which always has room for a few of the smallest orders. */
export function bandOf({ window, header }: RunState, gate: OrderGate): number {
  return Math.max(makerBand(header.settings.urgency, window.size, window.deadline - window.start), 3 * gate.smallest);
}
