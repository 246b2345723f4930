import { type Goal, type TacticParts, uncommitted } from './tactics.js';

/** Keeps a tactic that rests on time, by crossing for whatever is more than a band behind the path. */
export class Backstop {
  crossedThisTick = false;

  constructor(private readonly parts: TacticParts) {}

  /** False if no new order should rest for now. Unless `isDue`, the crossing waits for a later tick. */
  catchUp(goal: Goal, band: number, now: number, isDue = true): boolean {
    const { state, gate, tracker, orderGuards } = this.parts;
    const resting = tracker.postOnly;
    const behind = uncommitted(state) - goal.wanted - Math.min(band, goal.recoverable);
    const mayCross = orderGuards.refusals.crossingHold(now) === undefined;
    const finishing = goal.recoverable <= 0 && mayCross;
    if (behind > 0 && mayCross && isDue && !this.crossedThisTick) {
      if (resting !== undefined && (finishing || behind > gate.free)) {
        tracker.cancel(resting, now);
        return false;
      }
      const sent = gate.cross(behind, now);
      this.crossedThisTick = sent > 0;
      // The last tick has no next one to take what the cap on an order's size leaves over.
      if (finishing && sent > 0 && now < state.window.deadline) gate.cross(behind - sent, now);
      if (gate.limitedBy?.guard === 'participation') {
        // The allowance is better spent on an order that is sure to fill.
        if (resting !== undefined) tracker.cancel(resting, now);
        return false;
      }
    }
    return !finishing;
  }
}
