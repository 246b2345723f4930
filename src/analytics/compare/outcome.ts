import type { RunState } from '../../engine/run-state.js';
import type { Markouts } from '../report/view.js';
import type { RunOutcome } from './types.js';

/**
 * A run's own cost values what it left at the mid, so the less it trades the cheaper it looks. Here the rest pays the
 * taker fee, the whole slippage limit, and the model's impact for the whole size.
 */
function unfinishedBps(state: RunState, leftShare: number): number {
  const { instrument, header, calibration, window } = state;
  const { temporaryImpact = 0, permanentImpact = 0, horizon = 1 } = calibration?.model ?? {};
  const impactBps =
    (((temporaryImpact / horizon + permanentImpact) * window.size) / Number(header.arrivalPrice)) * 10_000;
  return leftShare * (instrument.takerFeeBps.toNumber() + header.settings.guards.maxSlippageBps + impactBps);
}

export function outcomeOf(state: RunState, markouts: Markouts): RunOutcome {
  const closedShare = state.closed.div(state.toClose).toNumber();
  const { bps, settlementStepBps } = state.cost();
  const unfinished = closedShare < 1 ? unfinishedBps(state, 1 - closedShare) : 0;
  return {
    cost: { ...bps, totalBps: bps.totalBps + unfinished, unfinishedBps: unfinished },
    settlementStepBps,
    makerShare: state.ledger.makerShare,
    markouts,
    completed: state.status === 'completed',
    closedShare,
  };
}
