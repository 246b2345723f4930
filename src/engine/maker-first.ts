import { Random } from '../domain/random.js';
import { Backstop } from './backstop.js';
import type { OrderGate } from './order-gate.js';
import type { OrderGuards } from './order-guards.js';
import type { OrderTracker } from './order-tracker.js';
import type { Order, RunState } from './run-state.js';
import { bandOf, type Goal, type Tactic, type TacticParts, uncommitted } from './tactics.js';

/** An order that the touch has left behind is given this long for the price to come back. */
const REPRICE_AFTER_MS = { min: 500, max: 2_000 };
const CLIP_OF_LARGEST = { min: 0.4, max: 1 };
/** An order may hold as much as we trade while the price typically moves this many times what resting saves. */
const MOVE_OVER_SAVING = 3;
/** A new order waits until there is room for this much of its clip. */
const WORTH_RESTING = { min: 0.1, max: 0.3 };
const MAKER_STREAM = 1;

/** Rests one post-only order at the touch, up to a band ahead of the path, and crosses only when a band behind it. */
export class MakerFirst implements Tactic {
  private readonly random: Random;
  private next: { clip: number; worthResting: number; patienceMs: number };
  private displacedSince: number | undefined;
  private readonly state: RunState;
  private readonly gate: OrderGate;
  private readonly tracker: OrderTracker;
  private readonly guards: OrderGuards;
  private readonly backstop: Backstop;

  constructor(parts: TacticParts) {
    const { state } = parts;
    this.state = state;
    this.gate = parts.gate;
    this.tracker = parts.tracker;
    this.guards = parts.orderGuards;
    this.backstop = new Backstop(parts);
    this.random = new Random(state.header.settings.seed, MAKER_STREAM + state.orderCount);
    this.next = this.draw();
  }

  get leeway() {
    const band = bandOf(this.state, this.gate);
    return { behind: band, ahead: band };
  }

  work(goal: Goal, now: number): void {
    this.backstop.crossedThisTick = false;
    const resting = this.tracker.postOnly;
    if (resting !== undefined && this.tracker.isResting(resting)) this.reprice(resting, now);
    this.follow(goal, now);
  }

  follow(goal: Goal, now: number): void {
    const { behind: band } = this.leeway;
    if (this.backstop.catchUp(goal, band, now) && this.tracker.postOnly === undefined) this.rest(goal, band, now);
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
