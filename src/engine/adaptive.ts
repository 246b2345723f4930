import { type Decimal, ZERO } from '../domain/decimal.js';
import type { Instrument } from '../domain/instrument.js';
import type { Stance } from '../domain/journal.js';
import { Random } from '../domain/random.js';
import { Appraisal } from './appraisal.js';
import { Backstop } from './backstop.js';
import { type Forecaster, HORIZON_MS } from './forecaster.js';
import { OrderBudget } from './order-budget.js';
import type { Order } from './run-state.js';
import { bandOf, type Goal, type Tactic, type TacticParts, uncommitted } from './tactics.js';

/** Being ahead of the path only lessens the risk, and leaves room to wait for good prices. */
export const BANDS_AHEAD = 2;
/** In typical moves: how far under its reserve, or behind its target, an order may be before it gives up its place. */
const TOLERANCE = { cheap: 0.4, dear: 0.2 };
/** An order that is only just behind its target is given this long for the price to come back. */
const PATIENCE_MS = 1_000;
/** Shares of the largest order. */
const CLIP = { least: 0.6, worthResting: 0.15, crossing: 0.25 };
/** Orders that must be left in the budget to send one, to move one after the price, and to move one out of a queue. */
const SPARE = { send: 1, chase: 2, jump: 4 };
/** A crossing that traded nothing was aimed at a price that is not there, and the next would be too. */
const AFTER_CROSSING_MS = { filled: 1_000, missed: HORIZON_MS };
/** Short of orders, catching up takes a little less than the budget earns, so that some are left to rest. */
const CATCH_UP_SPACINGS = 1.2;
const ADAPTIVE_STREAM = 2;

type Move = 'cancel' | 'cross' | 'rest';

/** Rests or crosses by what it expects of the next seconds, and looks again whenever the market moves. */
export class Adaptive implements Tactic {
  private readonly appraisal: Appraisal;
  private readonly backstop: Backstop;
  private readonly budget: OrderBudget;
  private readonly random: Random;
  /** The run's sizes as doubles, so that a look at the market needs no decimals. */
  private readonly sizes = { left: 0, band: 0, smallest: 0, largest: 0, isCrossing: false };
  private sizedAt = { closed: ZERO, toClose: ZERO, orders: -1, working: 0 };
  private resting: { readonly order: Order; readonly price: number; displacedSince?: number } | undefined;
  private feesOf: Instrument | undefined;
  private clipShare: number;
  private caughtUpAt = Number.NEGATIVE_INFINITY;
  /** The last crossing made by choice, and what had been closed before it. */
  private crossed: { readonly at: number; readonly closed?: Decimal } = { at: Number.NEGATIVE_INFINITY };
  /** What the gate or the venue turned down is not tried again before the next tick. */
  private readonly refused = { cross: false, rest: false };

  constructor(
    private readonly parts: TacticParts,
    private readonly forecaster: Forecaster,
    now: number,
  ) {
    const { state, market, gate } = parts;
    this.appraisal = new Appraisal(state, market, forecaster);
    this.backstop = new Backstop(parts);
    this.budget = new OrderBudget(state, bandOf(state, gate), now);
    this.random = new Random(state.header.settings.seed, ADAPTIVE_STREAM + state.orderCount);
    this.clipShare = this.random.between(CLIP.least, 1);
  }

  get leeway() {
    const band = bandOf(this.parts.state, this.parts.gate);
    return { behind: band, ahead: BANDS_AHEAD * band, spacingMs: CATCH_UP_SPACINGS * this.budget.spacingMs };
  }

  stance(goal: Goal, now: number): Stance {
    const { appraisal, sizes } = this;
    this.readTerms();
    this.readOrders();
    appraisal.update(this.pressure(goal), now);
    const bps = (price: number) => Math.round((price / Math.abs(appraisal.touch)) * 1e6) / 100;
    const isLate = sizes.left - goal.wanted > Math.min(sizes.band, goal.recoverable);
    const isFull = this.resting === undefined && !this.isWorthResting(goal);
    return {
      place: isLate ? 'catching-up' : isFull ? 'ahead' : appraisal.crossingEdge > 0 ? 'crossing' : appraisal.place,
      forecastBps: bps(appraisal.drift),
      restingLossBps: bps(appraisal.restingLoss),
    };
  }

  work(goal: Goal, now: number): void {
    this.backstop.crossedThisTick = this.refused.cross = this.refused.rest = false;
    this.readTerms();
    this.follow(goal, now);
  }

  wantsToAct(goal: Goal, now: number): boolean {
    if (!(goal.recoverable > 0)) return false;
    this.readOrders();
    // With nothing to pull and no room for more, prices need not be weighed.
    return (this.resting !== undefined || this.isWorthResting(goal)) && this.nextMove(goal, now) !== undefined;
  }

  follow(goal: Goal, now: number): void {
    const { state } = this.parts;
    const ordersBefore = state.orderCount;
    const gapMs = CATCH_UP_SPACINGS * this.budget.spacingMs;
    const isDue = now >= this.caughtUpAt + gapMs || now + gapMs >= state.window.deadline;
    const mayRest = this.backstop.catchUp(goal, this.sizes.band, now, isDue || this.budget.left(now) >= SPARE.chase);
    if (state.orderCount > ordersBefore) {
      this.budget.spend(now);
      // One that a pair's limit cut short goes on as soon as the hedge has followed.
      if (!this.parts.gate.wasLeashed) this.caughtUpAt = now;
    }
    if (!mayRest) {
      this.refused.cross = this.refused.rest = true;
      if (this.nextMove(goal, now) === 'cancel') this.make('cancel', goal, now);
      return;
    }
    for (let move = this.nextMove(goal, now); move !== undefined; move = this.nextMove(goal, now))
      this.make(move, goal, now);
  }

  private nextMove(goal: Goal, now: number): Move | undefined {
    const { appraisal } = this;
    const { tracker, orderGuards } = this.parts;
    this.readOrders();
    appraisal.update(this.pressure(goal), now);
    const spare = this.budget.left(now);
    // An order's worth of the guards' rate is kept in hand for catching up.
    const maySend = spare >= SPARE.send && orderGuards.mayPlace(now, 2);
    const { resting } = this;
    if (resting !== undefined && tracker.isResting(resting.order) && this.isMisplaced(maySend ? spare : 0, now))
      return 'cancel';
    if (!maySend || !this.isWorthResting(goal)) return undefined;
    if (appraisal.crossingEdge > 0 && this.mayCross(now)) return 'cross';
    return resting === undefined && !this.refused.rest ? 'rest' : undefined;
  }

  private make(move: Move, goal: Goal, now: number): void {
    const { state, gate, tracker } = this.parts;
    const { appraisal, sizes } = this;
    const clip = (share: number) => Math.min(this.room(goal), Math.max(sizes.smallest, share * sizes.largest));
    if (move === 'cancel') {
      if (this.resting !== undefined) tracker.cancel(this.resting.order, now);
    } else if (move === 'cross') {
      // If the price has gone by the time that it arrives, so has the reason to cross.
      const worstPrice = state.direction * (appraisal.otherTouch - appraisal.impact - appraisal.crossingEdge / 2);
      if (gate.cross(clip(CLIP.crossing), now, worstPrice) > 0) {
        this.budget.spend(now);
        this.crossed = { at: now, closed: state.closed };
      } else this.refused.cross = true;
    } else if (gate.rest(clip(this.clipShare), now, state.direction * appraisal.target) > 0) {
      this.budget.spend(now);
      this.clipShare = this.random.between(CLIP.least, 1);
    } else this.refused.rest = true;
  }

  private isMisplaced(spare: number, now: number): boolean {
    const { resting } = this;
    if (resting === undefined) return false;
    const { reserve, target, touch, tick, typicalMove } = this.appraisal;
    if (resting.price < reserve - TOLERANCE.cheap * typicalMove) return true;
    const isAtFront = resting.price < touch + tick / 2;
    const isDisplaced = !isAtFront && resting.price > target + tick / 2;
    resting.displacedSince = isDisplaced ? (resting.displacedSince ?? now) : undefined;
    if (spare < SPARE.chase) return false;
    const mayStepInside = target < touch - tick / 2;
    if (resting.displacedSince !== undefined) {
      const isFar = resting.price > target + TOLERANCE.dear * typicalMove;
      return isFar || mayStepInside || now >= resting.displacedSince + PATIENCE_MS;
    }
    // A live book shows our own order, so one that was placed inside the spread must not step inside itself.
    const { bid, ask, time } = resting.order.intent;
    const joinedOthers = resting.price > (this.parts.state.direction > 0 ? ask : -bid) - tick / 2;
    const isQueued = joinedOthers && resting.price > touch - tick / 2;
    return mayStepInside && isQueued && spare >= SPARE.jump && now >= time + PATIENCE_MS;
  }

  private mayCross(now: number): boolean {
    const { at, closed } = this.crossed;
    const waitMs = closed === this.parts.state.closed ? AFTER_CROSSING_MS.missed : AFTER_CROSSING_MS.filled;
    return !this.refused.cross && !this.sizes.isCrossing && now >= at + waitMs;
  }

  /** How much may be traded before the run is as far ahead as is allowed. */
  private room(goal: Goal): number {
    return this.sizes.left - Math.max(0, goal.wanted - BANDS_AHEAD * this.sizes.band);
  }

  private isWorthResting(goal: Goal): boolean {
    const { left, smallest, largest } = this.sizes;
    return left > 0 && this.room(goal) >= Math.min(left, Math.max(smallest, CLIP.worthResting * largest));
  }

  private pressure(goal: Goal): number {
    const { left, band } = this.sizes;
    const room = this.room(goal);
    const mayLag = goal.wanted + Math.min(band, goal.recoverable) - left;
    return mayLag > 0 ? Math.max(0, room) / (Math.max(0, room) + mayLag) : 1;
  }

  private readTerms(): void {
    const { state, gate } = this.parts;
    const { instrument, calibration, window } = state;
    const { sizes, appraisal } = this;
    sizes.smallest = gate.smallest;
    sizes.band = bandOf(state, gate);
    // An order that the market could not absorb within the forecast's horizon would be a wall for others to lean on.
    const pace = (window.size * 1_000) / (window.deadline - window.start);
    const absorbed = (Math.max(pace, calibration?.volumeRate ?? Number.POSITIVE_INFINITY) * HORIZON_MS) / 1_000;
    sizes.largest = Math.min(sizes.band, Math.max(absorbed, (2 * pace * this.budget.spacingMs) / 1_000));
    appraisal.tick = gate.tick;
    // With depth, the order's limit keeps it to the levels that are worth taking.
    appraisal.impact = state.header.traits.depth ? 0 : (calibration?.model.temporaryImpact ?? 0) * pace;
    if (instrument !== this.feesOf)
      appraisal.feeGap = instrument.takerFeeBps.minus(instrument.makerFeeBps).toNumber() / 10_000;
    this.feesOf = instrument;
  }

  private readOrders(): void {
    const { state, tracker } = this.parts;
    const { closed, toClose, orderCount: orders, working } = state;
    const { sizedAt: at, sizes } = this;
    if (at.closed === closed && at.toClose === toClose && at.orders === orders && at.working === working.size) return;
    this.sizedAt = { closed, toClose, orders, working: working.size };
    const order = tracker.postOnly;
    sizes.left = uncommitted(state);
    sizes.isCrossing = working.size > (order === undefined ? 0 : 1);
    if (state.header.mode === 'live') {
      const size = order?.size.minus(order.filled).toNumber() ?? 0;
      Object.assign(this.forecaster.signals.own, { price: Number(order?.intent.price), size });
    }
    const last = this.resting?.order;
    if (last === order) return;
    if (last?.filled.lt(last.size) && !tracker.isCancelling(last)) this.refused.rest = true;
    this.resting = order && { order, price: state.direction * Number(order.intent.price) };
  }
}
