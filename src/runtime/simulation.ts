import { InputError } from '../domain/errors.js';
import { Market } from '../domain/market.js';
import type { MarketEvent } from '../domain/market-events.js';
import type { Liquidation } from '../domain/settings.js';
import { formatTime } from '../domain/units.js';
import { atArrival } from '../engine/arrival.js';
import { Calibrator } from '../engine/calibrator.js';
import { type Forecaster, forecasterFor } from '../engine/forecaster.js';
import type { RunState } from '../engine/run-state.js';
import { SimulatedExchange } from '../simulator/exchange.js';
import type { FundingLaw } from '../simulator/funding-meter.js';
import { SimulatedVenue } from '../simulator/simulated-venue.js';
import { VirtualClock } from './clocks.js';
import { hasFullData, type RunRequest, WAIT_FOR_FULL_DATA_MS } from './opening.js';
import type { Session } from './session.js';
import { type RunFeed, type RunParts, type RunVenue, startRun } from './start-run.js';

export interface SimulationOptions extends Pick<RunParts, 'journal' | 'createStrategy' | 'reduceOnly'> {
  readonly liquidation: Liquidation;
  /** Without it, the run starts at the first usable quote. Earlier events only inform the calibration. */
  readonly start?: number;
  /** Without it, the run is a nameless replay of `liquidation`. */
  readonly request?: RunRequest;
  readonly onStart?: (session: Session) => void;
  readonly reconnectFeed?: () => void;
  readonly onFeedNotice?: RunFeed['onNotice'];
  readonly fundingLaw?: FundingLaw;
}

const NAMELESS = { runId: 'simulation', mode: 'replay', createdAt: 0 } as const;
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
  private readonly forecaster: Forecaster | undefined;
  private exchange: SimulatedExchange | undefined;
  private startIsSet = false;

  constructor(private readonly options: SimulationOptions) {
    const { instrument, settings } = options.liquidation;
    this.calibrator = new Calibrator(this.market, instrument, settings);
    this.forecaster = forecasterFor(settings, this.market, this.calibrator);
  }

  get isOver(): boolean {
    return this.session?.ended ?? false;
  }

  feed(event: MarketEvent): void {
    this.clock.advanceTo(event.time);
    this.calibrator.observe(event);
    if (this.exchange !== undefined) this.exchange.onMarket(event);
    else {
      this.market.apply(event);
      if (!this.startIsSet && this.market.isQuoted) this.setStart(event.time);
    }
    this.forecaster?.observe(event);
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
    const { market, calibrator, forecaster, clock, options } = this;
    const { liquidation, journal, reduceOnly, createStrategy, fundingLaw } = options;
    const { instrument, settings, size, durationMs } = atArrival(liquidation, market, now);
    // The simulator calibrates on a timetable of its own, so that every strategy meets the same market.
    let calibration = calibrator.calibrate(size.toNumber(), durationMs);
    const refreshImpact = () => {
      calibration = calibrator.calibrate(size.toNumber(), durationMs);
      // Nothing is lost on a simulated line, so the engine has long since heard of these.
      this.exchange?.forget(clock.now() - KEEP_HISTORY_MS - 2 * settings.latencyMs);
      if (!this.isOver) clock.at(clock.now() + Math.max(REFRESH_IMPACT_MS, settings.tickMs), refreshImpact);
    };
    clock.at(now + REFRESH_IMPACT_MS, refreshImpact);

    const request = options.request ?? { liquidation, identity: NAMELESS };
    const venue: RunVenue = ({ position }) => {
      const firstId = 'state' in request ? Math.floor(now) : 1;
      const impact = () => calibration.model;
      const terms = { startTime: now, impact, rateWindowMs: settings.tickMs, fundingLaw, firstId };
      this.exchange = new SimulatedExchange({ instrument, market, position, ...terms });
      const { latencyMs } = settings;
      return { venue: new SimulatedVenue(this.exchange, clock, { latencyMs, reduceOnly }), market: this.exchange.book };
    };
    const feed = { market, calibrator, forecaster, reconnect: options.reconnectFeed, onNotice: options.onFeedNotice };
    this.session = startRun(request, { feed, venue, clock, journal, reduceOnly, createStrategy });
    options.onStart?.(this.session);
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
