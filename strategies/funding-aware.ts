import { almgrenChriss } from './almgren-chriss.js';
import { kernelWithoutFunding } from './kernel.js';
import { strategyFrom } from './linear-rule.js';
import { spanWithin, timeLeft } from './model.js';
import { bestSale, bestUrge, type ReduceOnlyProblem } from './reduce-only-plan.js';
import type { Model, State, Strategy } from './types.js';

/** A plan's rounding errors grow as e^ωt, so a longer step plans afresh after this many 1/ω. */
const MAX_GROWTH_PER_PLAN = 6;

/** The cheapest path that never adds to the position or passes zero, given the funding that is not in the price. */
export function fundingAware(model: Model): Strategy {
  const kernel = kernelWithoutFunding(model);
  const withoutFunding = strategyFrom(almgrenChriss(model), model);
  const netShare = 1 - (model.fundingPricedIn ?? 0);

  /** Undefined when funding has no say, and Almgren and Chriss's path is the answer. */
  function problemAt(state: State, time: number, size: number): ReduceOnlyProblem | undefined {
    const left = timeLeft(model, time);
    if (left === 0 || size === 0) return undefined;
    const costPerRate = (Math.sign(state.inventory) * state.perp) / (2 * model.temporaryImpact);
    const payments = [];
    for (const { time: due, rate } of state.settlements ?? []) {
      const net = rate * netShare;
      if (due > time && due <= model.horizon && net !== 0)
        payments.push({ ahead: due - time, cost: net * costPerRate });
    }
    const accrual = state.fundingPerSecond ?? 0;
    if (payments.length === 0 && accrual === 0) return undefined;
    payments.sort((a, b) => a.ahead - b.ahead);
    return { kernel, left, size, payments, costPerTime: accrual * costPerRate };
  }

  return {
    rate(state) {
      const problem = problemAt(state, state.time, Math.abs(state.inventory));
      if (problem === undefined) return withoutFunding.rate(state);
      return 0 - Math.sign(state.inventory) * Math.max(0, bestUrge(problem));
    },
    step(state, duration) {
      const span = spanWithin(model, state.time, duration);
      if (kernel.slack === 0 && span === timeLeft(model, state.time)) return -state.inventory;
      const side = Math.sign(state.inventory);
      const size = Math.abs(state.inventory);
      const plans = Math.max(1, Math.ceil((kernel.omega * span) / MAX_GROWTH_PER_PLAN));
      let sold = 0;
      for (let plan = 0; plan < plans; plan++) {
        const done = (span * plan) / plans;
        const time = state.time + done;
        const problem = problemAt(state, time, size - sold);
        if (problem === undefined) {
          const rest = { time, inventory: side * (size - sold), perp: state.perp, spot: state.spot };
          sold -= side * withoutFunding.step(rest, span - done);
          break;
        }
        sold = Math.min(size, sold + bestSale(problem, span / plans));
      }
      return 0 - side * Math.min(size, sold);
    },
  };
}
