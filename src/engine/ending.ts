import { hedgeFor } from '../domain/hedge-header.js';
import type { FinalStatus } from '../domain/journal.js';
import { describeWait } from '../domain/summary.js';
import { formatDuration } from '../domain/units.js';
import type { Hedger } from './hedger.js';
import type { Leg } from './leg.js';
import { BAD_LAG_MS } from './reconciler.js';
import type { RunState } from './run-state.js';
import { waitingFor } from './summarize.js';
import type { Trader, TraderParts } from './trader.js';

/** How long a run that is ending waits for the venue to account for every order and the position. */
const CONFIRM_WITHIN_MS = 45_000;
/** The size is already known by then; only the prices of some fills are missing. */
const FILLS_WITHIN_MS = 10_000;
/** However long its time-out, since a venue may keep a shorter one than it was asked for. */
const RENEW_DEAD_MAN_MS = 30_000;

function describeHedge({ hedge, imbalance }: RunState): string {
  if (hedge === undefined) return '';
  const { closed, position, instrument } = hedge;
  const left = `${imbalance.abs().toSignificantDigits(8)} ${instrument.sizeUnit} ${imbalance.gt(0) ? 'less' : 'more'} than matches the perp`;
  return ` Of the hedge, ${closed} is closed${imbalance.isZero() ? '' : `, ${left}`}; it stands at ${position}.`;
}

/** The imbalance counts only what the run answers for. A liquidation beyond its size, say, can leave far more exposed. */
function describeOutsideGap(perp: RunState): string | undefined {
  const { hedge, header, instrument, imbalance } = perp;
  if (hedge === undefined || header.hedge === undefined) return undefined;
  const shrunk = (leg: RunState) => leg.position.minus(leg.header.initialPosition).times(-leg.direction);
  const apart = hedgeFor(shrunk(perp), header.hedge).minus(shrunk(hedge)).abs();
  if (apart.minus(imbalance.abs()).lt(hedge.instrument.lotSize)) return undefined;
  const moved = (leg: RunState) => `from ${leg.header.initialPosition} to ${leg.position}`;
  return `Outside changes have left the legs ${apart.toSignificantDigits(8)} ${instrument.sizeUnit} apart: the perp went ${moved(perp)}, and the hedge ${moved(hedge)}. Check what is now unhedged.`;
}

/** Decides when a run stops trading, and calls it paused or over only once the venue has confirmed that. */
export class Ending {
  feedEnded = false;
  /** Nothing of ours is working, and only the venue's word is missing. */
  awaitsVenue = false;
  private isLeftBehind = false;
  private finishingSince: number | undefined;
  private deadMan: { armed: boolean; at: number } = { armed: false, at: Number.NEGATIVE_INFINITY };

  constructor(
    private readonly parts: TraderParts & { readonly legs: readonly Leg[] },
    private readonly trader: Trader,
    private readonly reduceOnly: boolean,
  ) {}

  /** Why no new order may be sent, if none may. */
  idleReason(now: number): 'waiting' | 'paused' | 'finishing' | undefined {
    const { state, hedger } = this.parts;
    const action = state.request?.action;
    const isPerpDone = this.reduceOnly && (state.remaining.lte(0) || this.trader.onlyDustLeft || !!hedger?.deadEnd);
    // A hedge that may not follow yet still has its part to do.
    const done = isPerpDone && !((action === 'pause' || state.header.waiting) && hedger?.isBehind);
    if (done || action === 'stop' || action === 'halt' || this.feedEnded || now >= this.sweepEnd) return 'finishing';
    if (action === 'pause') return 'paused';
    return state.header.waiting && 'waiting';
  }

  /** Moves the status on if it can, and returns when it next needs to be called. */
  advance(now: number): number {
    const { state, outbox, orderGuards, legs, hedger } = this.parts;
    for (const { state: leg, outbox: legOutbox } of legs) {
      if (this.reduceOnly && !leg.outside.total.isZero() && leg.position.times(leg.direction).lt(0))
        legOutbox.halt(now, `the position has changed sides, and is now ${leg.position}.`);
    }
    const idle = this.idleReason(now);
    const quiet = !hedger?.owes && legs.every((leg) => leg.state.working.size === 0);
    const agreeSince = (time: number) => legs.every(({ reconciler }) => reconciler.agreesSince(time));
    // Armed through a wait, it could only cancel the trader's own orders.
    const deadManAt = this.tendDeadMan(now, quiet && (idle === 'finishing' || state.header.waiting !== undefined));
    this.finishingSince = idle === 'finishing' && !hedger?.owes ? (this.finishingSince ?? now) : undefined;
    this.awaitsVenue = quiet && (idle === 'finishing' || (idle === 'paused' && state.status !== 'paused'));
    // The read that follows a disarm also keeps the process alive until the disarm has gone out.
    const confirmed = quiet && agreeSince(this.deadMan.armed ? Number.NEGATIVE_INFINITY : this.deadMan.at);

    if (this.finishingSince === undefined) {
      if (idle === 'paused' && confirmed && state.status !== 'paused') {
        outbox.record({ type: 'status', time: now, status: 'paused' });
      }
      this.warnIfLeftBehind(now);
      return now < this.sweepEnd ? Math.min(deadManAt, this.sweepEnd) : deadManAt;
    }
    const isAsked = state.request?.action === 'stop' || state.request?.action === 'halt';
    const isOutOfTime = isAsked || this.feedEnded || now >= this.sweepEnd;
    // Never called complete, since a complete run cannot be resumed and the reading may be false. It is waited out.
    const doubted = legs.find((leg) => leg.state.endsUnexplained);
    if (confirmed && doubted !== undefined) {
      const believedAt = doubted.state.outside.lastUnexplainedAt + BAD_LAG_MS;
      this.awaitsVenue = false;
      if (!isOutOfTime && now < believedAt) return Math.min(deadManAt, believedAt, this.sweepEnd);
      doubted.outbox.halt(
        now,
        `the venue shows a position of ${doubted.state.position}, and no trade that explains it. If that is wrong, resume.`,
      );
    }
    const fillsDueAt = this.finishingSince + FILLS_WITHIN_MS;
    // While there is time, nobody should have to come back for an end that the venue or the disk is slow to confirm.
    const giveUpAt = Math.max(this.finishingSince + CONFIRM_WITHIN_MS, isOutOfTime ? 0 : this.sweepEnd);
    const canRecord = orderGuards.refusals.journalFailure === undefined || isOutOfTime;
    // Missing fills are given up on only once the venue, asked late enough, has answered without them.
    const hasFills =
      legs.every((leg) => leg.state.awaitingFills.size === 0) || agreeSince(fillsDueAt) || now >= giveUpAt;
    if (confirmed && canRecord && hasFills) {
      this.finish(now, ...this.outcome());
    } else if (now >= giveUpAt) this.giveUp(now, now - this.finishingSince);
    return Math.min(deadManAt, now < fillsDueAt ? fillsDueAt : giveUpAt);
  }

  private get sweepEnd(): number {
    return this.parts.state.endsAt;
  }

  private warnIfLeftBehind(now: number): void {
    const { state, outbox, hedger } = this.parts;
    const wasLeftBehind = this.isLeftBehind;
    this.isLeftBehind = state.status !== 'running' && hedger?.isBehind === true;
    if (!this.isLeftBehind || wasLeftBehind) return;
    const message = `The hedge is behind, and does not follow while the run is ${state.status}.${describeHedge(state)}`;
    outbox.alert(now, 'held', 'warning', `${message} Resume or finish the run to close that.`);
  }

  private outcome(): [FinalStatus, string | undefined] {
    const { request, remaining, instrument, header } = this.parts.state;
    if (request?.action === 'halt') return ['halted', request.reason];
    const { hedger } = this.parts;
    if (remaining.lte(0) && (hedger?.isDone ?? true)) return ['completed', undefined];
    if (request?.action === 'stop') return ['stopped', request.reason ?? 'it was asked to stop.'];
    const unmatched = hedger && this.whyUnmatched(hedger);
    if (unmatched !== undefined) return ['incomplete', unmatched];
    if (this.trader.onlyDustLeft && remaining.gt(0)) {
      return ['incomplete', `the last ${remaining} ${instrument.sizeUnit} is dust, below the venue's smallest order.`];
    }
    if (header.waiting !== undefined && request?.action !== 'pause') {
      const what = this.feedEnded ? 'the market data ended' : 'the deadline passed';
      return ['incomplete', `${what} while it waited for ${describeWait(waitingFor(header.waiting))}.`];
    }
    if (this.feedEnded) return ['incomplete', 'the market data ended first.'];
    if (request?.action === 'pause') return ['incomplete', 'the deadline passed while it was paused.'];
    const causes = new Set([this.trader.lastHold?.message, this.parts.orderGuards.refusals.lastSetback]);
    const why = [...causes].filter((cause) => cause !== undefined).join('. ');
    return ['incomplete', `the deadline passed. ${why || 'Orders did not fill within maxSlippageBps'}.`];
  }

  private whyUnmatched(hedger: Hedger): string | undefined {
    const { state } = this.parts;
    if (state.remaining.gt(0)) return hedger.deadEnd;
    if (hedger.hasCaughtUp)
      return `outside changes closed a part of the perp, and the hedge follows only this run's fills and forced ones.`;
    if (state.request?.action === 'pause' || state.header.waiting !== undefined) return undefined;
    if (this.feedEnded) return 'the market data ended before the hedge had caught up.';
    const setback = hedger.lastHold?.message ?? hedger.leg.refusals.lastSetback;
    return `the deadline passed before the hedge had caught up. ${setback ?? 'Its orders did not fill within maxSlippageBps'}.`;
  }

  private giveUp(now: number, waitedMs: number): void {
    const { request, legs } = this.parts.state;
    const ids = legs.flatMap(({ working }) => [...working]).map((order) => order.intent.clientId);
    const what = ids.length > 0 ? `what became of order ${ids.join(', ')}` : 'the position';
    const failure = this.parts.legs.find(({ reconciler }) => reconciler.failure)?.reconciler.failure;
    const why = failure === undefined ? '' : ` (${failure})`;
    const silence = `the venue did not confirm ${what} within ${formatDuration(waitedMs)}${why}.`;
    const reason = request?.action === 'halt' ? `${request.reason} Then ${silence}` : silence;
    const armed = Number.isFinite(this.deadMan.at)
      ? ' The dead-man switch may still fire, and cancel your orders.'
      : '';
    this.parts.outbox.alert(now, 'halt', 'error', `Halted: ${silence} Check the account on the venue.${armed}`);
    this.finish(now, 'halted', reason);
  }

  private finish(now: number, status: FinalStatus, reason: string | undefined): void {
    const { state, outbox } = this.parts;
    const { sizeUnit } = state.instrument;
    const unfilled = state.legs.reduce((sum, leg) => sum + leg.awaitingFills.size, 0);
    if (unfilled > 0) {
      const message = `The venue did not deliver all the fills of ${unfilled} orders. The position is right; prices and fees leave them out.`;
      outbox.alert(now, 'venue', 'warning', message);
    }
    const outsideGap = describeOutsideGap(state);
    if (outsideGap !== undefined) outbox.alert(now, 'external-change', 'warning', outsideGap);
    const cost = state.remaining.gt(0)
      ? ` and ${state.remaining} left`
      : ` at a cost of ${state.cost().bps.totalBps.toFixed(2)} bp`;
    const result = `${state.closed} ${sizeUnit} closed${cost}; the position is ${state.position}.${describeHedge(state)}`;
    const message = reason === undefined ? `Completed: ${result}` : `Ended ${status}: ${reason} ${result}`;
    outbox.alert(now, 'finish', status === 'completed' ? 'info' : 'warning', message);
    outbox.record({ type: 'status', time: now, status, reason });
  }

  private tendDeadMan(now: number, done: boolean): number {
    const { state, outbox } = this.parts;
    const timeoutMs = state.header.settings.guards.deadManMs;
    if (timeoutMs === undefined) return Number.POSITIVE_INFINITY;
    const renewMs = Math.min(timeoutMs / 3, RENEW_DEAD_MAN_MS);
    const disarmed = !this.deadMan.armed && Number.isFinite(this.deadMan.at);
    if (done ? !disarmed : !this.deadMan.armed || now >= this.deadMan.at + renewMs) {
      outbox.send({ type: 'dead-man', timeoutMs: done ? 0 : timeoutMs });
      this.deadMan = { armed: !done, at: now };
    }
    return done ? Number.POSITIVE_INFINITY : this.deadMan.at + renewMs;
  }
}
