import { Random } from '../domain/random.js';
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

export interface Tactic {
  /** How far from the strategy's path the inventory may stray, either way. */
  readonly band: number;
  /** Called at each tick. */
  work(goal: Goal, now: number): void;
  /** Called between ticks, when a resting order has ended. */
  follow(goal: Goal, now: number): void;
}

/** What will remain if every crossing order in flight fills. */
export const uncommitted = (state: RunState): number =>
  state.remaining.minus(state.reserved((order) => order.intent.style === 'ioc')).toNumber();

export class Taker implements Tactic {
  readonly band = 0;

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
/** An order that the touch has left behind is given this long for the price to come back. */
const REPRICE_AFTER_MS = { min: 500, max: 2_000 };
const CLIP_OF_LARGEST = { min: 0.4, max: 1 };
/** An order may hold as much as we trade while the price typically moves this many times what resting saves. */
const MOVE_OVER_SAVING = 3;
/** A new order waits until there is room for this much of its clip. */
const WORTH_RESTING = { min: 0.1, max: 0.3 };
const MAKER_STREAM = 1;

export function makerBand(urgency: Urgency, size: number, durationMs: number): number {
  const { ms, share } = BANDS[urgency];
  return size * Math.min(share, ms / durationMs);
}

/** Rests one post-only order at the touch, up to a band ahead of the path, and crosses only when a band behind it. */
export class MakerFirst implements Tactic {
  private readonly random: Random;
  private next: { clip: number; worthResting: number; patienceMs: number };
  private displacedSince: number | undefined;
  private crossedThisTick = false;

  constructor(
    private readonly state: RunState,
    private readonly gate: OrderGate,
    private readonly tracker: OrderTracker,
    private readonly guards: OrderGuards,
  ) {
    this.random = new Random(state.header.settings.seed, MAKER_STREAM + state.orderCount);
    this.next = this.draw();
  }

  get band(): number {
    const { size, start, deadline } = this.state.window;
    return Math.max(makerBand(this.state.header.settings.urgency, size, deadline - start), 3 * this.gate.smallest);
  }

  work(goal: Goal, now: number): void {
    this.crossedThisTick = false;
    const resting = this.tracker.postOnly;
    if (resting !== undefined && this.tracker.isResting(resting)) this.reprice(resting, now);
    this.follow(goal, now);
  }

  follow(goal: Goal, now: number): void {
    const resting = this.tracker.postOnly;
    const { band } = this;
    const behind = uncommitted(this.state) - goal.wanted - Math.min(band, goal.recoverable);
    const mayCross = this.guards.refusals.crossingHold(now) === undefined;
    const finishing = goal.recoverable <= 0 && mayCross;
    if (behind > 0 && mayCross && !this.crossedThisTick) {
      const free = this.state.remaining.minus(this.state.reserved()).toNumber();
      if (resting !== undefined && (finishing || behind > free)) {
        this.tracker.cancel(resting, now);
        return;
      }
      this.crossedThisTick = this.gate.cross(behind, now) > 0;
      if (this.gate.limitedBy?.guard === 'participation') {
        // The allowance is better spent on an order that is sure to fill.
        if (resting !== undefined) this.tracker.cancel(resting, now);
        return;
      }
    }
    if (resting === undefined && !finishing) this.rest(goal, band, now);
  }

  private rest(goal: Goal, band: number, now: number): void {
    const left = uncommitted(this.state);
    const room = left - Math.max(0, goal.wanted - band);
    const clip = Math.max(this.gate.smallest, this.next.clip * Math.min(band, this.prudentClip()));
    // Keep an order's worth of the rate limit in hand for crossing.
    if (room < Math.min(left, clip * this.next.worthResting) || !this.guards.mayPlace(now, 2)) return;
    if (this.gate.rest(Math.min(room, clip), now) === 0) return;
    this.next = this.draw();
    this.displacedSince = undefined;
  }

  /** A resting order is an option given away: a move through it fills all of it at the old price. */
  private prudentClip(): number {
    const { instrument, calibration, lastMid, window } = this.state;
    const feeSaving = (instrument.takerFeeBps.minus(instrument.makerFeeBps).toNumber() / 10_000) * lastMid;
    const saving = Math.max(0, feeSaving + this.gate.spread);
    const seconds = ((MOVE_OVER_SAVING * saving) / (calibration?.model.perpVolatility ?? 0)) ** 2 || 0;
    return (window.size * seconds * 1_000) / (window.deadline - window.start);
  }

  private reprice(order: Order, now: number): void {
    const behindTouch = this.state.direction * this.gate.restingPrice.comparedTo(order.intent.price) < 0;
    this.displacedSince = behindTouch ? (this.displacedSince ?? now) : undefined;
    if (this.displacedSince === undefined || !this.guards.mayPlace(now, 2)) return;
    // It was displaced at some time since the last tick: on average, half a tick ago.
    const displacedMs = now - this.displacedSince + this.state.header.settings.tickMs / 2;
    if (displacedMs >= this.next.patienceMs) this.tracker.cancel(order, now);
  }

  private draw() {
    const between = ({ min, max }: { min: number; max: number }) => this.random.between(min, max);
    return {
      clip: between(CLIP_OF_LARGEST),
      worthResting: between(WORTH_RESTING),
      patienceMs: between(REPRICE_AFTER_MS),
    };
  }
}
