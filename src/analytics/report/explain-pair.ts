import type { DecisionRecord } from '../../domain/journal.js';
import { formatDuration } from '../../domain/units.js';
import type { RunState } from '../../engine/run-state.js';
import { grouped, sentence, significant } from './format.js';
import type { Influence } from './view.js';

// What is to be said of a hedged pair, beyond what its perp is doing.

const amountOf = ({ instrument }: RunState, size: RunState['imbalance']) =>
  `${grouped(size.abs().toSignificantDigits(8))} ${instrument.sizeUnit}`;

/** Which leg is ahead, and what that leaves the trader holding. */
function exposure({ imbalance }: RunState, hedge: RunState): string {
  const side = imbalance.isPositive() === hedge.direction > 0 ? 'long' : 'short';
  const amount = amountOf(hedge, imbalance);
  return `the hedge is ${amount} ${imbalance.isPositive() ? 'behind' : 'ahead of'} the perp, which leaves you ${side} by that much`;
}

function whileGoing(state: RunState, hedge: RunState): string[] {
  const limit = `${grouped(state.header.hedge?.maxImbalance ?? '')} ${hedge.instrument.sizeUnit}`;
  const verb = hedge.side === 'sell' ? 'selling' : 'buying';
  const method = `Each fill of the perp is matched by ${verb} ${hedge.instrument.symbol} across the spread.`;
  return state.imbalance.isZero() ? [method] : [method, `Just now ${exposure(state, hedge)}; the limit is ${limit}.`];
}

function afterwards(state: RunState, hedge: RunState): string[] {
  const { closed, coinFees, position, outside, instrument } = hedge;
  const fees = coinFees.isZero() ? '' : ` and ${amountOf(hedge, coinFees)} went in fees`;
  const traded = `${amountOf(hedge, closed)} was ${hedge.side === 'sell' ? 'sold' : 'bought'}${fees}`;
  const isUnsure = !state.isOver || state.legs.some(({ working }) => working.size > 0);
  return [
    `Of the hedge ${instrument.symbol}, ${traded}, and it stands at ${grouped(position)}.`,
    ...(outside.total.isZero() ? [] : [`Trades that were not ours changed the hedge by ${grouped(outside.total)}.`]),
    ...(state.imbalance.isZero() ? [] : [sentence(exposure(state, hedge))]),
    ...(isUnsure ? ['An order may have filled since, with nothing to match it: check both legs on the venue.'] : []),
  ];
}

/** Empty for a run with one leg. */
export function hedgeNotes(state: RunState, isGoing: boolean): string[] {
  return state.hedge === undefined ? [] : (isGoing ? whileGoing : afterwards)(state, state.hedge);
}

/** Where both legs are perpetuals, only what the two pay together counts. */
export function netFundingInfluence(state: RunState, hedge: RunState, decision: DecisionRecord): Influence | undefined {
  const { calibration, window, header } = state;
  const { ratio = 1, hedgePricedIn = 0 } = calibration?.pair ?? {};
  const legs = [
    { name: 'perp', leg: state, tick: decision, size: 1, pricedIn: calibration?.model.fundingPricedIn ?? 0 },
    { name: 'hedge', leg: hedge, tick: hedge.lastDecision, size: ratio, pricedIn: hedgePricedIn },
  ];
  const payments = legs.flatMap(({ name, leg, tick, size, pricedIn }) => {
    if (!tick?.fundingRate) return [];
    const { nextSettlement: at } = tick;
    const paidBps = tick.fundingRate * leg.direction * 10_000;
    const when = at === undefined ? 'each interval' : `in ${formatDuration(Math.max(0, at - decision.time))}`;
    const words = `the ${name} ${paidBps > 0 ? 'pays' : 'earns'} ${significant(Math.abs(paidBps), 2)} bp of funding ${when}`;
    return { at, words, countedBps: paidBps * size * (at === undefined ? 1 : 1 - pricedIn) };
  });
  if (payments.length === 0) return undefined;
  const due = payments.filter(({ at = 0 }) => at <= window.deadline);
  if (due.length === 0)
    return { push: 0, remark: 'Funding next settles after the deadline, so it costs this run nothing.' };
  const cause = due.map(({ words }) => words).join(' and ');
  // Payments at different times, or over intervals that may differ, can pull each way in turn.
  const isOneSum = due.length === 1 || due.every(({ at }) => at !== undefined && at === due[0]?.at);
  const netBps = due.reduce((sum, { countedBps }) => sum + countedBps, 0);
  const leans = header.settings.strategy === 'funding-aware' && isOneSum && Math.abs(netBps) >= 0.005;
  return { push: leans ? Math.sign(netBps) : 0, cause, remark: sentence(cause) };
}
