import type { Model, Strategy } from '../../strategies/types.js';
import { InputError } from '../domain/errors.js';
import type { Journal, RunHeader } from '../domain/journal.js';
import { Market } from '../domain/market.js';
import type { MarketEvent } from '../domain/market-events.js';
import type { Liquidation } from '../domain/settings.js';
import { formatTime } from '../domain/units.js';
import { Calibrator } from '../engine/calibrator.js';
import { Engine } from '../engine/engine.js';
import type { RunState } from '../engine/run-state.js';
import { SimulatedExchange } from '../simulator/exchange.js';
import type { FundingLaw } from '../simulator/funding-meter.js';
import { SimulatedVenue } from '../simulator/simulated-venue.js';
import { VirtualClock } from './clocks.js';
import { hasFullData, type Opening, openRun, type RunIdentity, WAIT_FOR_FULL_DATA_MS } from './opening.js';
import { Session, type SessionOptions } from './session.js';

export interface SimulationOptions extends Pick<SessionOptions, 'onRecords' | 'onEnd' | 'reconnectFeed'> {
  readonly liquidation: Liquidation;
  /** Without it, the run starts at the first usable quote. Earlier events only inform the calibration. */
  readonly start?: number;
  readonly identity?: Partial<RunIdentity>;
  readonly openJournal?: (header: RunHeader) => Journal;
  readonly onStart?: (session: Session) => void;
  /** Carries on a run from its journal instead of opening a new one. */
  readonly reopen?: (now: number) => Opening;
  readonly createStrategy?: (model: Model) => Strategy;
  readonly fundingLaw?: FundingLaw;
  /** Off only to check the engine against the paper's model. */
  readonly reduceOnly?: boolean;
}

const NO_JOURNAL: Journal = { append: () => {} };
const KEEP_HISTORY_MS = 60_000;
const RETRY_START_MS = 100;
const REFRESH_IMPACT_MS = 15_000;

/** A run against the simulator, driven by the events that it is given: the same events give the same run. */
export class Simulation {
  readonly clock = new VirtualClock(Number.NEGATIVE_INFINITY);
  readonly market = new Market();
  /** Undefined until the run starts. */
  session: Session | undefined;
  private readonly calibrator: Calibrator;
  private exchange: SimulatedExchange | undefined;
  private startIsSet = false;

  constructor(private readonly options: SimulationOptions) {
    const { instrument, settings } = options.liquidation;
    this.calibrator = new Calibrator(this.market, instrument, settings);
  }

  get isOver(): boolean {
    return this.session?.ended ?? false;
  }

  feed(event: MarketEvent): void {
    this.clock.advanceTo(event.time);
    this.calibrator.observe(event.time);
    if (this.exchange !== undefined) this.exchange.onMarket(event);
    else {
      this.market.apply(event);
      if (!this.startIsSet && this.market.isQuoted) this.setStart(event.time);
    }
  }

  /** The feed has ended: the last price holds for as long as one usually does, and then the run is wound up. */
  finish(): RunState {
    const lastEventAt = this.clock.now();
    this.clock.advanceTo(lastEventAt + Math.max(this.options.liquidation.traits.cadenceMs, 1_000));
    if (this.session === undefined) throw this.neverStarted(lastEventAt);
    this.session.onFeedEnded();
    while (!this.session.ended) this.clock.runNext();
    return this.session.state;
  }

  private setStart(firstQuoteAt: number): void {
    const { start = firstQuoteAt, liquidation } = this.options;
    if (firstQuoteAt - start > liquidation.settings.guards.staleAfterMs) {
      const times = `The start is ${formatTime(start)}, but the first price is at ${formatTime(firstQuoteAt)}`;
      throw new InputError(`${times}. Give a later --start, or none to begin with the data.`);
    }
    this.startIsSet = true;
    const patientUntil = Math.max(start, firstQuoteAt) + WAIT_FOR_FULL_DATA_MS;
    const tryStart = () => {
      const now = this.clock.now();
      if (hasFullData(this.market, liquidation) || (now >= patientUntil && this.market.isQuoted)) this.begin(now);
      else this.clock.at(now + RETRY_START_MS, tryStart);
    };
    this.clock.at(start, tryStart);
  }

  private begin(now: number): void {
    const { market, clock, options } = this;
    const { liquidation, reduceOnly, createStrategy } = options;
    const { instrument, settings, size, durationMs } = liquidation;
    const calibrate = (windowSize: number, windowMs: number) => this.calibrator.calibrate(windowSize, windowMs);
    // The simulator calibrates on a timetable of its own, so that every strategy meets the same market.
    let calibration = calibrate(size.toNumber(), durationMs);
    const refreshImpact = () => {
      calibration = calibrate(size.toNumber(), durationMs);
      // Nothing is lost on a simulated line, so the engine has long since heard of these.
      this.exchange?.forget(clock.now() - KEEP_HISTORY_MS - 2 * settings.latencyMs);
      if (!this.isOver) clock.at(clock.now() + Math.max(REFRESH_IMPACT_MS, settings.tickMs), refreshImpact);
    };
    clock.at(now + REFRESH_IMPACT_MS, refreshImpact);

    const { state, records, resumed } =
      options.reopen?.(now) ?? openRun(this.identity(), liquidation, market, calibration, now);
    this.exchange = new SimulatedExchange({
      instrument,
      market,
      position: state.position,
      startTime: now,
      impact: () => calibration.model,
      rateWindowMs: settings.tickMs,
      fundingLaw: options.fundingLaw,
      firstId: resumed ? Math.floor(now) : 1,
    });
    this.session = new Session({
      engine: new Engine({ state, market: this.exchange.book, calibrate, now, resumed, reduceOnly, createStrategy }),
      journal: options.openJournal?.(state.header) ?? NO_JOURNAL,
      venue: new SimulatedVenue(this.exchange, clock, { latencyMs: settings.latencyMs, reduceOnly }),
      clock,
      opening: records,
      onRecords: options.onRecords,
      onEnd: options.onEnd,
      reconnectFeed: options.reconnectFeed,
    });
    this.session.start();
    options.onStart?.(this.session);
  }

  private identity(): RunIdentity {
    const clientIdPrefix = this.options.liquidation.settings.seed.toString(16).padStart(20, '0');
    return { runId: 'simulation', mode: 'replay', createdAt: 0, clientIdPrefix, ...this.options.identity };
  }

  private neverStarted(lastEventAt: number): InputError {
    const { start } = this.options;
    if (start === undefined || !this.startIsSet) {
      return new InputError(
        'The data holds no usable perp price. It needs bars, or quotes or a book with both a bid and an ask.',
      );
    }
    return new InputError(
      `The start is ${formatTime(start)}, but the data ends at ${formatTime(lastEventAt)}. Give an earlier --start.`,
    );
  }
}
