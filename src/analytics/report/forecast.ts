import { createStrategy, ModelError } from '../../../strategies/index.js';
import type { FundingCalendar } from '../../domain/funding-calendar.js';
import { fundingOfPair, modelToFollow } from '../../engine/pair-calibrator.js';
import type { RunState } from '../../engine/run-state.js';
import { rounded } from './run-history.js';
import type { Forecast } from './view.js';

const STEPS = 40;

/** The rest of the run by its own strategy and last calibration, with prices and funding as they stand. */
export function forecast(state: RunState, funding: FundingCalendar, hedgeFunding?: FundingCalendar): Forecast[] {
  const { calibration, lastDecision, window, direction } = state;
  if (calibration === undefined || lastDecision === undefined || state.isRushed) return [];
  // A decision's `planned` already counts its own tick.
  const from = lastDecision.time + state.header.settings.tickMs;
  if (from >= window.deadline || lastDecision.time < window.start) return [];

  const seconds = (time: number) => (time - window.start) / 1_000;
  const paymentsOf = (calendar: FundingCalendar) => {
    const rate = calendar.rate ?? 0;
    return {
      settlements: calendar.between(from, window.deadline).map((time) => ({ time: seconds(time), rate })),
      fundingPerSecond: calendar.continuous ? (rate * 1_000) / calendar.intervalMs : 0,
    };
  };
  const market = {
    perp: state.lastMid,
    spot: lastDecision.index ?? state.lastMid,
    ...(hedgeFunding ? fundingOfPair(paymentsOf(funding), paymentsOf(hedgeFunding), calibration) : paymentsOf(funding)),
  };
  const settlements = [funding, hedgeFunding].flatMap((calendar) => calendar?.between(from, window.deadline) ?? []);
  const evenly = Array.from({ length: STEPS }, (_, step) => from + ((window.deadline - from) * (step + 1)) / STEPS);
  // The path bends at a settlement.
  const times = [...new Set([...evenly.map(Math.round), ...settlements.slice(0, STEPS)])].sort((a, b) => a - b);

  try {
    const strategy = createStrategy(state.header.settings.strategy, {
      ...modelToFollow(calibration),
      horizon: seconds(window.deadline),
      // JSON stores Infinity as null.
      terminalPenalty: calibration.model.terminalPenalty ?? Number.POSITIVE_INFINITY,
    });
    const after = (size: number, start: number, end: number) => {
      const now = { ...market, time: seconds(start), inventory: direction * size };
      const sold = size > 0 ? -direction * strategy.step(now, (end - start) / 1_000) : 0;
      return rounded(size - Math.min(size, Math.max(0, sold)));
    };
    let point = { time: from, planned: lastDecision.planned, remaining: Math.max(0, state.remaining.toNumber()) };
    const path = [point];
    for (const time of times.filter((time) => time > from)) {
      point = {
        time,
        planned: after(point.planned, point.time, time),
        remaining: after(point.remaining, point.time, time),
      };
      path.push(point);
    }
    return path;
  } catch (error) {
    // The engine halts on such a model and says why; the rest of the page must still show.
    if (error instanceof ModelError) return [];
    throw error;
  }
}
