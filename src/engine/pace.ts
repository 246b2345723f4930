import type { Model, State, Strategy } from '../../strategies/types.js';
import type { Calibrate } from '../domain/calibration.js';
import { messageOf } from '../domain/errors.js';
import type { DecisionRecord } from '../domain/journal.js';
import type { MarketView } from '../domain/market.js';
import type { Outbox } from './outbox.js';
import { fundingOfPair, modelToFollow } from './pair-calibrator.js';
import type { RunState } from './run-state.js';

/** Without `maxParticipation`, the run goes above this share of the usual volume only as far as the deadline demands. */
export const SOFT_PARTICIPATION = 0.25;
const RECALIBRATIONS_PER_RUN = 40;
const RECALIBRATE_MS = { min: 15_000, max: 300_000 };
/** How much of a payment is in the price depends on its size, so a rate that moves by both of these is looked at anew. */
const NEW_RATE = { share: 0.1, amount: 0.000_05 };

export interface PaceOptions {
  readonly calibrate: Calibrate;
  readonly createStrategy: (model: Model) => Strategy;
  /** Off only to check the engine against the paper's model, which may add to a position and trade through zero. */
  readonly reduceOnly: boolean;
}

/** The market as a strategy takes it, with times in seconds from `start`. */
export function marketState(
  market: MarketView,
  now: number,
  start: number,
  deadline: number,
): Omit<State, 'inventory'> {
  const { funding } = market;
  const rate = funding.rate ?? 0;
  return {
    time: (now - start) / 1_000,
    perp: (market.bid + market.ask) / 2,
    spot: market.index,
    settlements: funding.between(now, deadline).map((time) => ({ time: (time - start) / 1_000, rate })),
    fundingPerSecond: funding.continuous ? (rate * 1_000) / funding.intervalMs : 0,
  };
}

/** Turns the strategy's feedback into a path: how much should remain after each tick. */
export class Pace {
  /** What should remain once this tick's trading is done. */
  wanted: number;
  /** The same, had nothing ever held the run back. It is the yardstick for catching up. */
  planned: number;
  private plannedTo: number;
  private toClose: number;
  private strategy: Strategy | undefined;
  private recalibrateAt = Number.NEGATIVE_INFINITY;
  private calibratedRate = 0;
  private prices: Pick<State, 'perp' | 'spot'> | undefined;

  constructor(
    private readonly state: RunState,
    private readonly outbox: Outbox,
    private readonly market: MarketView,
    private readonly options: PaceOptions,
    private readonly hedgeMarket?: MarketView,
  ) {
    const last = state.lastDecision;
    const carriesOn = last !== undefined && last.time >= state.window.start;
    // Starting afresh from what remains would grant a run that is a band ahead another band at each restart.
    this.wanted = state.lastWanted ?? state.remaining.toNumber();
    this.planned = carriesOn ? last.planned : state.remaining.toNumber();
    this.plannedTo = carriesOn ? last.time + state.header.settings.tickMs : state.window.start;
    this.toClose = state.toClose.toNumber();
  }

  restart(now: number): void {
    this.wanted = this.planned = this.state.remaining.toNumber();
    this.plannedTo = now;
    this.strategy = undefined;
    this.toClose = this.state.toClose.toNumber();
  }

  /** Size per millisecond if the run were spread evenly. */
  get evenPace(): number {
    const { size, start, deadline } = this.state.window;
    return size / (deadline - start);
  }

  /**
   * Moves the path over the tick from `time` to `end`. It is first pulled to within `slack` of what truly remains, so
   * a missed slice is spread over the time left and only a fraction of an order is ever carried forward.
   */
  advance(
    time: number,
    end: number,
    remaining: number,
    slack: { behind: number; ahead: number },
    pricesTrusted: boolean,
  ) {
    const perp = pricesTrusted ? (this.market.bid + this.market.ask) / 2 : this.state.lastMid;
    this.prices = { perp, spot: this.market.index };
    this.followOutsideTrades();
    const plannedStep = this.advancePlan(time, end);
    const from = Math.min(remaining + slack.ahead, Math.max(remaining - slack.behind, this.wanted));
    let step = this.step(from, time, end);
    let cappedBy: DecisionRecord['cappedBy'];
    if (this.options.reduceOnly) {
      const catchUpCap =
        this.state.header.settings.guards.maxCatchUp * Math.max(plannedStep, this.evenPace * (end - time));
      const volumeCap = this.volumeCap(from, time, end);
      if (step > Math.min(catchUpCap, volumeCap) * (1 + 1e-9)) {
        step = Math.min(catchUpCap, volumeCap);
        cappedBy = step === catchUpCap ? 'catch-up' : 'market-volume';
      }
    }
    this.wanted = from - step;
    return { rate: (step * 1_000) / (end - time), cappedBy };
  }

  /** A tick without trading. The plan moves on regardless, at the last prices that were trusted. */
  skip(time: number, end: number): void {
    this.followOutsideTrades();
    if (this.prices !== undefined && end > time) this.advancePlan(time, end);
  }

  private followOutsideTrades(): void {
    const toClose = this.state.toClose.toNumber();
    const shrunk = this.toClose - toClose;
    if (shrunk === 0) return;
    this.toClose = toClose;
    const shift = (size: number) => Math.max(0, Math.min(this.state.window.size, size - shrunk));
    this.wanted = shift(this.wanted);
    this.planned = shift(this.planned);
  }

  private advancePlan(time: number, end: number): number {
    if (this.plannedTo < time) this.planned -= this.step(this.planned, this.plannedTo, time);
    const step = this.step(this.planned, time, end);
    this.planned -= step;
    this.plannedTo = end;
    return step;
  }

  private step(remaining: number, time: number, end: number): number {
    const { direction, window } = this.state;
    const { reduceOnly } = this.options;
    try {
      const strategy = this.strategyAt(time);
      if (reduceOnly && remaining <= 0) return 0;
      const market = marketState(this.market, time, window.start, window.deadline);
      const { perp, spot } = this.prices ?? market;
      const { settlements, fundingPerSecond } = this.netFunding(time) ?? market;
      const state = { time: market.time, perp, spot, settlements, fundingPerSecond, inventory: direction * remaining };
      const step = -direction * strategy.step(state, (end - time) / 1_000);
      if (!Number.isFinite(step)) throw new Error('its rate is not a finite number');
      return reduceOnly ? Math.min(remaining, Math.max(0, step)) : step;
    } catch (error) {
      this.outbox.halt(Math.max(time, this.state.lastHeard), `the strategy failed: ${messageOf(error)}.`);
      return 0;
    }
  }

  private netFunding(time: number) {
    const { market, hedgeMarket, state } = this;
    if (hedgeMarket === undefined || state.calibration === undefined) return undefined;
    const stateOf = (leg: MarketView) => marketState(leg, time, state.window.start, state.window.deadline);
    return fundingOfPair(stateOf(market), stateOf(hedgeMarket), state.calibration);
  }

  private volumeCap(remaining: number, time: number, end: number): number {
    const volumeRate = this.state.calibration?.volumeRate;
    const hasHardLimit = this.state.header.settings.guards.maxParticipation !== undefined;
    if (volumeRate === undefined || hasHardLimit) return Number.POSITIVE_INFINITY;
    const needed = (remaining * 1_000) / (this.state.window.deadline - time);
    return (Math.max(SOFT_PARTICIPATION * volumeRate, needed) * (end - time)) / 1_000;
  }

  private strategyAt(time: number): Strategy {
    const { rate = 0, continuous } = this.market.funding;
    const isNewRate =
      !continuous && Math.abs(rate - this.calibratedRate) > Math.max(NEW_RATE.amount, NEW_RATE.share * Math.abs(rate));
    if (this.strategy !== undefined && time < this.recalibrateAt && !isNewRate) return this.strategy;
    this.calibratedRate = rate;
    const { size, start, deadline } = this.state.window;
    const { settings, hedge } = this.state.header;
    const ratio = hedge && Number(hedge.size) / Number(hedge.forSize);
    const calibration = this.options.calibrate(size, deadline - start, settings.urgency, ratio);
    const now = Math.max(time, this.state.lastHeard);
    this.outbox.record({ type: 'calibration', time: now, ...calibration });
    const everyMs = (deadline - start) / RECALIBRATIONS_PER_RUN;
    this.recalibrateAt = time + Math.min(RECALIBRATE_MS.max, Math.max(RECALIBRATE_MS.min, everyMs));
    const share = (this.evenPace * 1_000) / (calibration.volumeRate ?? Number.POSITIVE_INFINITY);
    if (share > SOFT_PARTICIPATION) {
      const message = `Finishing on time takes ${Math.round(share * 100)}% of the market's usual volume. A longer duration would cost less.`;
      this.outbox.warnOnce(now, 'large-for-market', message);
    }
    this.strategy = this.options.createStrategy(modelToFollow(calibration));
    return this.strategy;
  }
}
