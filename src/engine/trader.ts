import { needsIndex } from '../../strategies/names.js';
import { fromDouble } from '../domain/decimal.js';
import type { DecisionRecord, Hold } from '../domain/journal.js';
import type { MarketView } from '../domain/market.js';
import { formatDuration, formatTime } from '../domain/units.js';
import { Adaptive } from './adaptive.js';
import { beginning } from './arrival.js';
import type { Forecaster } from './forecaster.js';
import type { Hedger } from './hedger.js';
import { HoldAlerts } from './hold-alerts.js';
import { MakerFirst } from './maker-first.js';
import { MarketGuards } from './market-guards.js';
import { decisionOf, MarketNotes } from './market-notes.js';
import { OrderGate } from './order-gate.js';
import type { OrderGuards } from './order-guards.js';
import type { OrderTracker } from './order-tracker.js';
import type { Outbox } from './outbox.js';
import { Pace, type PaceOptions } from './pace.js';
import type { Reconciler } from './reconciler.js';
import type { RunState } from './run-state.js';
import { type Goal, type Tactic, type TacticParts, Taker, uncommitted } from './tactics.js';

export interface TraderParts {
  readonly state: RunState;
  readonly outbox: Outbox;
  readonly market: MarketView;
  readonly forecaster?: Forecaster;
  readonly tracker: OrderTracker;
  readonly reconciler: Reconciler;
  readonly orderGuards: OrderGuards;
  readonly hedger?: Hedger;
}

/** A run that is told to finish follows a price that runs away by one `maxSlippageBps` in this time. */
const RUSH_ROUND_MS = 30_000;

const LEASHED: Hold = { guard: 'hedge', message: 'The hedge could not keep up within maxImbalance' };

function createTactic(parts: TacticParts, forecaster: Forecaster | undefined, now: number): Tactic {
  const { tactic } = parts.state.header.settings;
  if (tactic === 'taker') return new Taker(parts.state, parts.gate);
  if (tactic === 'maker-first') return new MakerFirst(parts);
  if (forecaster === undefined) throw new Error('The adaptive tactic needs a feed with a forecaster.');
  return new Adaptive(parts, forecaster, now);
}

/** One tick of trading: guards, then strategy, then tactic. */
export class Trader {
  /** What last kept orders back, to explain a run that did not finish. */
  lastHold: Hold | undefined;
  onlyDustLeft = false;
  private readonly marketGuards: MarketGuards;
  private readonly gate: OrderGate;
  private readonly pace: Pace;
  private tactic: Tactic;
  private readonly alerts: HoldAlerts;
  private readonly notes: MarketNotes;
  private goal: Goal | undefined;
  private sweptSince = Number.NEGATIVE_INFINITY;
  private reconnectedAt: number;

  constructor(
    private readonly parts: TraderParts,
    options: PaceOptions,
    now: number,
  ) {
    const { state, outbox, market, orderGuards } = parts;
    this.marketGuards = new MarketGuards(state, market);
    this.gate = new OrderGate(
      state,
      outbox,
      market,
      { market: this.marketGuards, orders: orderGuards, leash: parts.hedger?.leash },
      options.reduceOnly,
    );
    this.pace = new Pace(state, outbox, market, options, parts.hedger?.leg.market);
    this.notes = new MarketNotes(market);
    this.alerts = new HoldAlerts(state, outbox);
    this.reconnectedAt = now;
    this.tactic = createTactic({ ...parts, gate: this.gate }, parts.forecaster, now);
  }

  /** `time` is when the tick was due. `idle` says why this tick must not trade, if it must not. */
  tick(time: number, now: number, idle?: 'paused' | 'finishing'): void {
    const { state, outbox, orderGuards, hedger } = this.parts;
    const { deadline } = state.window;
    const end = Math.min(time + state.header.settings.tickMs, deadline);
    const marketHold = this.marketGuards.hold(now);
    const holds = idle ? [] : this.holds(marketHold, now);
    const remaining = state.remaining.toNumber();
    const pricesTrusted = marketHold?.guard !== 'implausible-data' && !this.marketGuards.doubtsPrice;
    const inputs = this.notes.take(now, pricesTrusted);
    const phase = idle ?? (holds.length > 0 ? 'holding' : time >= deadline || state.isRushed ? 'sweeping' : 'trading');
    orderGuards.sampleVolume(now);

    let pacing: Pick<DecisionRecord, 'rate' | 'cappedBy'> = { rate: 0 };
    let stance: DecisionRecord['stance'];
    if (phase === 'trading') {
      const { behind, ahead, spacingMs = 0 } = this.tactic.leeway;
      // Where orders must be fewer than ticks, each carries the slices that had to wait.
      const waitMs = Math.max(spacingMs, orderGuards.spacingMs(now)) - state.header.settings.tickMs;
      const slack = { behind: behind + this.gate.smallest + this.pace.evenPace * Math.max(0, waitMs), ahead };
      pacing = this.pace.advance(time, end, uncommitted(state), slack, pricesTrusted);
      const sparePace = (state.header.settings.guards.maxCatchUp - 1) * this.pace.evenPace;
      this.goal = { wanted: this.pace.wanted, recoverable: sparePace * (deadline - end) };
      stance = this.tactic.stance?.(this.goal, now);
      this.warnOfWrongLean(now);
      this.warnOfGuessedFunding(now);
    } else {
      this.pace.skip(time, end);
      this.goal = phase === 'sweeping' ? this.sweepGoal(time) : undefined;
      if (this.goal) pacing = { rate: ((remaining - this.goal.wanted) * 1_000) / state.header.settings.tickMs };
    }

    const exposed = hedger?.perpIsBehindBy;
    if (this.goal !== undefined && exposed)
      this.goal = { wanted: Math.max(0, Math.min(this.goal.wanted, remaining - exposed)), recoverable: 0 };

    // The decision is journaled ahead of its orders, but only the gate can tell what limited them.
    const { rate, cappedBy } = pacing;
    const evenRate = time < deadline ? (remaining * 1_000) / (deadline - time) : rate;
    const { planned } = this.pace;
    const wanted = this.goal?.wanted ?? remaining;
    outbox.record(decisionOf(inputs, { phase, remaining, planned, wanted, rate, cappedBy, stance, evenRate, holds }));
    hedger?.note(now, phase);
    this.gate.limitedBy = undefined;
    this.gate.wasLeashed = false;
    if (this.goal !== undefined && state.request === undefined) {
      this.tactic.work(this.goal, now);
      this.onlyDustLeft = state.working.size === 0 && this.gate.onlyDustLeft;
    }
    if (this.gate.limitedBy !== undefined) holds.push(this.gate.limitedBy);
    if (hedger?.owes && hedger.lastHold !== undefined && holds.length === 0)
      holds.push(hedger.perpHold(now) ?? hedger.lastHold);
    this.announce(holds, now);
    if (phase === 'paused') this.alerts.warnIfLate('is paused', now);
  }

  /** A tick of a run that has not begun. It journals nothing, since the wait may last for days. True if it begins. */
  tryToBegin(now: number, isPaused: boolean): boolean {
    const { state, market, outbox, hedger } = this.parts;
    const guards = hedger === undefined ? [this.marketGuards] : [this.marketGuards, hedger.marketGuards];
    const holds = guards.flatMap((each) => each.hold(now) ?? []);
    this.announce(
      holds.filter(({ guard }) => guard === 'stale-data'),
      now,
    );
    const isUnsound = holds.some(({ guard }) => ['stale-data', 'implausible-data', 'spread'].includes(guard));
    if (isPaused || isUnsound || guards.some(({ doubtsPrice }) => doubtsPrice)) return false;
    const record = beginning(state, (market.bid + market.ask) / 2, now);
    if (record === undefined) return false;
    const other = hedger?.leg.market;
    outbox.record({
      ...record,
      ...(other && { hedgeArrivalPrice: fromDouble((other.bid + other.ask) / 2).toString() }),
    });
    outbox.record({ type: 'status', time: now, status: 'running' });
    const message = `The wait is over, at a price of ${record.arrivalPrice}. Closing ${state.remaining} ${state.instrument.sizeUnit} over ${formatDuration(record.deadline - now)}.`;
    outbox.alert(now, 'start', 'info', message);
    // What the market traded during the wait is no part of the run's first tick.
    this.notes.take(now, true);
    return true;
  }

  /** The size or the settings are new, and the tactic's budget and band follow from them. */
  takeNewTerms(now: number): void {
    this.replan(now);
    this.onlyDustLeft = false;
    this.tactic = createTactic({ ...this.parts, gate: this.gate }, this.parts.forecaster, now);
  }

  /** The schedule has moved, so what was worked out on the old one is void. */
  replan(now: number): void {
    this.goal = this.gate.sweepFrom = undefined;
    this.pace.restart(now);
  }

  /** Between ticks: pulls the resting order if a guard has tripped. */
  watch(now: number): void {
    const marketHold = this.marketGuards.hold(now);
    this.holds(marketHold, now);
    if (marketHold !== undefined) this.announce([marketHold], now);
  }

  wantsToAct(now: number): boolean {
    return this.goal !== undefined && this.tactic.wantsToAct?.(this.goal, now) === true;
  }

  /** Acts on this tick's goal again, now that a resting order has ended or the market has moved. */
  follow(now: number): void {
    if (this.goal === undefined || this.holds(this.marketGuards.hold(now), now).length > 0) return;
    this.tactic.follow(this.goal, now);
  }

  /** The hedge may have caught up, and made room for what this tick could not send. */
  onHedged(now: number): void {
    const { goal, gate } = this;
    if (goal === undefined || !gate.wasLeashed || gate.free < gate.smallest) return;
    if (this.holds(this.marketGuards.hold(now), now).length > 0) return;
    gate.wasLeashed = false;
    this.tactic.work(goal, now);
  }

  /** A small rest goes at once. A large one is spread over the first half of the sweep, leaving time for misses. */
  private sweepGoal(time: number): Goal {
    const { state, market } = this.parts;
    const { sweepMs, guards } = state.header.settings;
    const tickMs = Math.max(state.header.settings.tickMs, this.parts.orderGuards.spacingMs(time));
    if (state.isRushed && time - this.sweptSince >= RUSH_ROUND_MS) {
      this.sweptSince = time;
      this.gate.sweepFrom = undefined;
    }
    // The sweep's slippage counts from here, so a false price would keep it from ever filling.
    if (!this.marketGuards.doubtsPrice) this.gate.sweepFrom ??= state.side === 'sell' ? market.bid : market.ask;
    if (state.isRushed) return { wanted: 0, recoverable: 0 };
    const left = uncommitted(state);
    const ticksLeft = Math.max(1, Math.floor((state.window.deadline + sweepMs / 2 - time) / tickMs));
    const step = Math.max(left / ticksLeft, guards.maxCatchUp * this.pace.evenPace * tickMs, this.gate.smallest);
    return { wanted: Math.max(0, left - step), recoverable: 0 };
  }

  /** Lists what forbids new orders now, and pulls resting orders unless it is likely to pass at once. */
  private holds(marketHold: Hold | undefined, now: number): Hold[] {
    const { reconciler, orderGuards, tracker, hedger } = this.parts;
    const hedgeHold = hedger?.perpHold(now);
    const positionHold = reconciler.hold(now);
    const isBlind = orderGuards.refusals.journalFailure !== undefined || (positionHold && !reconciler.tolerates);
    if (marketHold !== undefined || isBlind || (hedgeHold && !hedger?.isHoldBrief(now))) tracker.cancelAll(now);
    return [marketHold, positionHold, orderGuards.hold(now), hedgeHold].filter((hold) => hold !== undefined);
  }

  private announce(holds: readonly Hold[], now: number): void {
    this.lastHold = holds[0] ?? (this.goal === undefined ? this.lastHold : this.gate.wasLeashed ? LEASHED : undefined);
    if (holds.some(({ guard }) => guard === 'stale-data')) this.reconnect(now);
    this.alerts.announce(holds, now);
  }

  private reconnect(now: number): void {
    if (now - this.reconnectedAt < this.parts.state.header.settings.guards.staleAfterMs) return;
    this.reconnectedAt = now;
    this.parts.outbox.effects.reconnectFeed = true;
  }

  private warnOfGuessedFunding(now: number): void {
    const { funding } = this.parts.market;
    const next = funding.isGuessed ? funding.nextAfter(now) : undefined;
    if (next === undefined) return;
    const message = `The venue's next funding time is in the past. Going by its interval, the run guesses ${formatTime(next)}.`;
    this.parts.outbox.warnOnce(now, 'guessed-funding', message);
  }

  private warnOfWrongLean(now: number): void {
    const { state, market, outbox } = this.parts;
    const { strategy } = state.header.settings;
    const basis = (market.bid + market.ask) / 2 - (market.ownImpact ?? 0) - market.index;
    if (!needsIndex(strategy) || state.header.settings.model.payoff || !(basis * (market.funding.rate ?? 0) < 0))
      return;
    const message = `The basis and the funding rate have opposite signs, so ${strategy} leans the wrong way on funding. funding-aware follows the published rate.`;
    outbox.warnOnce(now, 'wrong-lean', message);
  }
}
