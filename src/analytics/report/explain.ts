import { needsIndex } from '../../../strategies/names.js';
import type { DecisionRecord, RunStatus, Stance } from '../../domain/journal.js';
import { formatDuration } from '../../domain/units.js';
import { SOFT_PARTICIPATION } from '../../engine/pace.js';
import type { RunState } from '../../engine/run-state.js';
import { makerBand } from '../../engine/tactics.js';
import { explainRush, explainWait } from './explain-asked.js';
import { hedgeNotes, netFundingInfluence } from './explain-pair.js';
import { grouped, sentence, significant } from './format.js';
import type { Explanation, Influence } from './view.js';

/** A pace within this fraction of even is called even. */
const ABOUT_EVEN = 0.05;
/** Less than this share of the run off the plan is not worth a word. */
const OFF_PLAN = 0.02;
const NOT_KEPT_UP = 'Resting orders have not kept up, so it crosses the spread for the shortfall.';

const sized = (state: RunState, size: number) => `${significant(size)} ${state.instrument.sizeUnit}`;
const say = (tone: Explanation['tone'], headline: string, ...details: (string | false | undefined)[]): Explanation => ({
  tone,
  headline,
  details: details.filter((detail) => typeof detail === 'string'),
});

/** What the run is doing and why, for a trader who has never seen the model. */
export function explain(state: RunState, status: RunStatus): Explanation {
  if (status === 'interrupted') return interrupted(state);
  if (state.isOver) return ended(state);
  const { details, ...rest } = going(state, status);
  return { ...rest, details: [...details, ...hedgeNotes(state, true)] };
}

function going(state: RunState, status: RunStatus): Explanation {
  const { request, lastDecision: decision, window } = state;
  const confirming = 'Cancelling our orders and waiting for the venue to confirm.';
  if (request?.action === 'halt')
    return say('error', `Halting: ${request.reason ?? 'a guard was tripped.'}`, confirming);
  if (request?.action === 'stop') return say('warning', 'Stopping…', confirming);
  if (request?.action === 'pause' && status !== 'paused') return say('warning', 'Pausing…', confirming);
  const wait = explainWait(state, status === 'paused');
  if (wait !== undefined) return wait;
  if (request?.action === 'pause') {
    const timeLeft = formatDuration(Math.max(0, window.deadline - state.lastHeard));
    const stands = `The deadline stands, ${timeLeft} away, so the longer the pause, the faster the rest must go.`;
    return say(
      'warning',
      `Paused with ${grouped(state.remaining)} ${state.instrument.sizeUnit} left and no orders out.`,
      stands,
    );
  }
  if (state.isRushed && decision?.phase !== 'holding' && decision?.phase !== 'finishing') return explainRush(state);
  // What it decided on the old terms no longer says what it is doing.
  const isOutdated = decision !== undefined && decision.time < window.start && decision.phase !== 'holding';
  if (isOutdated) return say('normal', 'Waiting for the first tick on its new terms.');
  switch (decision?.phase) {
    case 'trading':
      return trading(state, decision);
    case 'holding': {
      const [first, ...others] = decision.holds.map(({ message }) => sentence(message));
      const resumes = 'Trading carries on by itself when that clears.';
      return say(
        'warning',
        `Holding back. ${first}`,
        ...others,
        resumes,
        state.isRushed ? 'It was told to finish, and will then close the rest at once.' : offPlan(state, decision),
      );
    }
    case 'sweeping': {
      const timeLeft = formatDuration(Math.max(0, window.deadline + state.header.settings.sweepMs - decision.time));
      const headline = `The deadline has passed: crossing the spread for the last ${sized(state, decision.remaining)}.`;
      return say('warning', headline, `Whatever is left in ${timeLeft} stays open.`);
    }
    case 'finishing':
      return say('normal', 'Finishing: checking every order and the position with the venue.');
    default:
      return say('normal', 'Waiting for the next tick.');
  }
}

function cancelAdvice({ legs, header }: RunState): string | false {
  const count = legs.reduce((sum, { working }) => sum + working.size, 0);
  const orders = count === 1 ? '1 order' : `${count} orders`;
  const mayRest = count > 0 && header.mode === 'live';
  return mayRest && `${orders} may still be on the venue. To cancel, run “unwind stop ${header.runId}”.`;
}

const resumeAdvice = ({ header, legs, status }: RunState) =>
  header.venue !== undefined &&
  legs.some(({ remaining }, leg) => remaining.gt(0) && (leg === 0 || status !== 'completed')) &&
  `To carry on, run “unwind resume ${header.runId}”.`;

function interrupted(state: RunState): Explanation {
  const headline = `Interrupted: its process is gone, with ${grouped(state.remaining)} ${state.instrument.sizeUnit} left to close.`;
  return say('error', headline, ...hedgeNotes(state, false), cancelAdvice(state), resumeAdvice(state));
}

function ended(state: RunState): Explanation {
  const { status, reason, closed, remaining, position, instrument, header } = state;
  const unit = instrument.sizeUnit;
  const traded = `${state.side === 'sell' ? 'Sold' : 'Bought'} ${grouped(closed)} ${unit}${state.hedge ? ' of the perp' : ''} in ${formatDuration(state.lastHeard - header.start)}`;
  const changed = state.outside.total;
  const outside = !changed.isZero() && `Trades that were not ours changed it by ${grouped(changed)} ${unit}.`;
  const details = [
    `The ${state.hedge ? 'perp position' : 'position'} is ${grouped(position)} ${unit}.`,
    outside,
    ...hedgeNotes(state, false),
    cancelAdvice(state),
    resumeAdvice(state),
  ];
  if (status === 'completed') return say('good', `Completed. ${traded}.`, ...details);
  const headline = sentence(reason === undefined ? status : `${status}: ${reason}`);
  return say(
    status === 'halted' ? 'error' : 'warning',
    headline,
    `${traded}, leaving ${grouped(remaining)} to close.`,
    ...details,
  );
}

/**
 * The strategy's rate is for its own path, which resting orders may run ahead of or behind. Set against the even rate
 * for what truly remains, it would seem to hurry whenever we are ahead, so the even rate is scaled to the path.
 */
export function paceOf({ header, window }: RunState, { time, rate, evenRate, wanted, remaining }: DecisionRecord) {
  const onPath = wanted + (rate * Math.min(header.settings.tickMs, window.deadline - time)) / 1_000;
  return { rate, evenRate: remaining > 0 ? (evenRate * onPath) / remaining : evenRate };
}

function trading(state: RunState, decision: DecisionRecord): Explanation {
  const { rate, evenRate } = paceOf(state, decision);
  const { cappedBy } = decision;
  const ratio = evenRate > 0 ? rate / evenRate : 1;
  const lean = Math.abs(ratio - 1) <= ABOUT_EVEN ? 0 : Math.sign(ratio - 1);
  const verb = state.side === 'sell' ? 'Selling' : 'Buying';
  const faster = ratio >= 2 ? `${ratio.toFixed(1)} times` : `${Math.round((ratio - 1) * 100)}% faster than`;
  const comparison = lean === 0 ? 'about' : lean > 0 ? faster : `${Math.round((1 - ratio) * 100)}% slower than`;
  const pace =
    rate > 0
      ? `${verb} ${sized(state, rate * 60)} a minute, ${comparison} an even pace`
      : `Not ${verb.toLowerCase()} for now`;

  const influences = [
    state.hedge?.lastDecision?.fundingRate
      ? netFundingInfluence(state, state.hedge, decision)
      : fundingInfluence(state, decision),
    basisInfluence(state, decision),
    urgencyInfluence(state),
  ].filter((influence) => influence !== undefined);
  // Only an influence that pushes the way the pace leans can be given as its cause.
  const causes = influences.filter(({ push }) => lean !== 0 && push === lean && cappedBy === undefined);
  const because = cappedBy === undefined ? causes.map(({ cause }) => cause).join(', and ') : capReason(state, cappedBy);
  const others = influences.filter((influence) => !causes.includes(influence)).map(({ remark }) => remark);
  const headline = because === '' ? `${pace}.` : `${pace}, because ${because}.`;
  return say('normal', headline, ...others, tacticNote(state, decision), offPlan(state, decision));
}

function capReason({ header }: RunState, cap: NonNullable<DecisionRecord['cappedBy']>): string {
  return cap === 'catch-up'
    ? `it is catching up, which is capped at ${header.settings.guards.maxCatchUp} times the planned pace`
    : `it goes above ${SOFT_PARTICIPATION * 100}% of the market's usual volume only as far as the deadline demands`;
}

function urgencyInfluence({ header: { settings }, calibration, hedge }: RunState): Influence | undefined {
  if (settings.strategy === 'twap') return { push: 0, remark: 'TWAP spreads what is left evenly over the time left.' };
  if (!calibration?.model.inventoryPenalty) return undefined;
  const urgency =
    settings.model.inventoryPenalty === undefined ? `${settings.urgency} urgency` : 'the configured risk aversion';
  return { push: 1, cause: `${urgency} trades early to cut ${hedge ? 'the risk that the gap moves' : 'price risk'}` };
}

function fundingInfluence(
  state: RunState,
  { fundingRate, nextSettlement, time }: DecisionRecord,
): Influence | undefined {
  if (!fundingRate) return undefined;
  const pays = fundingRate * state.direction > 0;
  const amount = `${pays ? 'pays' : 'earns'} ${significant(Math.abs(fundingRate) * 10_000, 2)} bp of funding`;
  const when =
    nextSettlement === undefined
      ? 'each interval, accruing all the time'
      : `in ${formatDuration(nextSettlement - time)}`;
  if (nextSettlement !== undefined && nextSettlement > state.window.deadline) {
    return { push: 0, remark: `Funding next settles ${when}, after the deadline, so it costs this run nothing.` };
  }
  const cause = `whatever is still open ${amount} ${when}`;
  const { strategy } = state.header.settings;
  if (strategy === 'funding-aware') return leanOnFunding(state, cause, pays, nextSettlement !== undefined);
  return { push: 0, remark: sentence(needsIndex(strategy) ? cause : `${cause}, which ${strategy} ignores`) };
}

/** `funding-aware` leans only on the part of a payment that the price does not give back. */
function leanOnFunding({ calibration, header }: RunState, payment: string, pays: boolean, settles: boolean): Influence {
  const push = pays ? 1 : -1;
  const pricedIn = settles ? Math.round((calibration?.model.fundingPricedIn ?? 0) * 100) : 0;
  if (pricedIn === 0) return { push, cause: payment, remark: sentence(payment) };
  const step = `the price should step ${pays ? 'in our favour' : 'against us'} by`;
  if (pricedIn < 100) {
    const cause = `${payment} (${step} ${pricedIn}% of that, so only the rest counts)`;
    return { push, cause, remark: sentence(cause) };
  }
  const why =
    header.settings.model.fundingPricedIn === undefined
      ? `A payment this large is already in the price (${calibration?.sources.fundingPricedIn}).`
      : 'You set funding as fully priced in.';
  const verdict = `that is not worth ${pays ? 'hurrying' : 'waiting'} for: ${step} as much at the settlement`;
  return { push: 0, remark: `${sentence(`${payment}, but ${verdict}`)} ${why}` };
}

/** The paper's strategies expect funding from the basis, not from the published rate. */
function basisInfluence(state: RunState, { index }: DecisionRecord): Influence | undefined {
  const { strategy, model } = state.header.settings;
  const isPlain = model.payoff === undefined || (typeof model.payoff === 'object' && model.payoff.kind === 'identity');
  if (!needsIndex(strategy) || !isPlain || !index || state.lastMid === index) return undefined;
  const basisBps = (state.lastMid / index - 1) * 10_000;
  const push = Math.sign(basisBps * state.direction);
  const gap = `the perp is ${significant(Math.abs(basisBps), 2)} bp ${basisBps > 0 ? 'above' : 'below'} its index`;
  const cause = `${gap}, so holding is expected to ${push > 0 ? 'cost' : 'earn'} funding`;
  return { push, cause, remark: sentence(cause) };
}

function stanceNote({ side }: RunState, { place, forecastBps, restingLossBps }: Stance): string {
  const move = `${forecastBps > 0 ? 'rise' : 'fall'} ${Math.abs(forecastBps).toFixed(1)} bp`;
  const expects = `It expects the price to ${Math.abs(forecastBps) < 0.05 ? 'hold' : move} in the next 5 s`;
  const best = `the best ${side === 'sell' ? 'ask' : 'bid'}`;
  const fills = `fills at ${best} ${restingLossBps < 0 ? 'gain' : 'lose'} about ${Math.abs(restingLossBps).toFixed(1)} bp`;
  const notes: Record<Stance['place'], string> = {
    behind: `${expects}, and ${fills}, so it waits for a better price than that.`,
    touch: `${expects}, and rests at ${best} for the maker fee.`,
    inside: `${expects}, and rests one tick inside the spread to be first in line.`,
    crossing: `${expects}, and ${fills}, so crossing the spread is worth the taker fee.`,
    'catching-up': NOT_KEPT_UP,
    ahead: 'It is as far ahead of that pace as is allowed, and waits before it rests another order.',
  };
  return notes[place];
}

function tacticNote(state: RunState, { remaining, wanted, time, stance }: DecisionRecord): string {
  if (stance !== undefined) return stanceNote(state, stance);
  const { tactic, urgency, guards, tickMs } = state.header.settings;
  if (tactic === 'taker') return 'Each slice crosses the spread and pays the taker fee.';
  const { size, start, deadline } = state.window;
  const band = makerBand(urgency, size, deadline - start);
  // The room to lag closes as the deadline nears, as it does in the tactic.
  const recoverable = (((guards.maxCatchUp - 1) * size) / (deadline - start)) * Math.max(0, deadline - time - tickMs);
  const room = Math.min(band, recoverable);
  const lag = remaining - wanted;
  if (lag > 0 && lag >= room) return NOT_KEPT_UP;
  if (lag <= -0.7 * band)
    return `Resting orders have filled ${sized(state, -lag)} ahead of that pace, close to the most allowed.`;
  const standing = `${sized(state, Math.abs(lag))} ${lag > 0 ? 'behind' : 'ahead of'} that pace`;
  return `It rests orders at the best price for the maker fee: now ${standing}, and it crosses the spread only when ${sized(state, room)} behind.`;
}

/** What pauses and holds have cost. The maker band's own slack is not counted. */
function offPlan(state: RunState, { wanted, remaining, planned }: DecisionRecord): string | false {
  const behind = Math.min(wanted, remaining) - planned;
  return (
    behind > OFF_PLAN * state.window.size &&
    `It has ${sized(state, behind)} to make up on the original plan, spread over the time left.`
  );
}
