import type { Decimal } from '../domain/decimal.js';
import { InputError } from '../domain/errors.js';
import type { Instrument } from '../domain/instrument.js';
import type { Market } from '../domain/market.js';
import type { MarketEvent } from '../domain/market-events.js';
import type { Liquidation } from '../domain/settings.js';
import { formatTime } from '../domain/units.js';
import type { OfEitherLeg } from '../domain/venue.js';
import { atArrival } from '../engine/arrival.js';
import { type Forecaster, forecasterFor } from '../engine/forecaster.js';
import type { MarketStatistics } from '../engine/market-statistics.js';
import type { RunState } from '../engine/run-state.js';
import { SimulatedExchange } from '../simulator/exchange.js';
import type { FundingLaw } from '../simulator/funding-meter.js';
import { SimulatedVenue } from '../simulator/simulated-venue.js';
import { VirtualClock } from './clocks.js';
import { MarketWatch, type WatchedLeg } from './market-watch.js';
import { type RunRequest, WAIT_FOR_FULL_DATA_MS } from './opening.js';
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
/** A live run looks after every burst. Over a dense recording, that would take most of the time. */
const LOOK_EVERY_MS = 20;

/** A run against the simulator, driven by the events that it is given: the same events give the same run. */
export class Simulation {
  readonly clock = new VirtualClock(Number.NEGATIVE_INFINITY);
  readonly market: Market;
  /** Undefined until the run starts. */
  session: Session | undefined;
  private readonly watch: MarketWatch;
  /** Each opens when the run begins, and then takes its market's events. */
  private perpExchange: SimulatedExchange | undefined;
  private hedgeExchange: SimulatedExchange | undefined;
  private readonly forecaster: Forecaster | undefined;
  private startIsSet = false;

  constructor(private readonly options: SimulationOptions) {
    this.watch = new MarketWatch(options.liquidation);
    this.market = this.watch.market;
    this.forecaster = forecasterFor(options.liquidation.settings, this.market, this.watch.perp.calibrator);
  }

  get isOver(): boolean {
    return this.session?.ended ?? false;
  }

  feed(event: OfEitherLeg<MarketEvent>): void {
    this.clock.advanceTo(event.time);
    const { market } = this.watch.observe(event);
    const isOfHedge = market !== this.market;
    const exchange = isOfHedge ? this.hedgeExchange : this.perpExchange;
    if (exchange === undefined) market.apply(event);
    else exchange.onMarket(event);
    if (!this.startIsSet && this.watch.isQuoted) this.setStart(event.time);
    if (!isOfHedge) this.forecaster?.observe(event);
  }

  /** Before the run starts: what `statistics` has learned of the perp stands in for what this has. */
  takeOver(statistics: MarketStatistics): void {
    this.watch.perp.calibrator.takeOver(statistics);
  }

  /** How long a feed's last price holds: as long as one usually does. */
  get lastPriceHoldsMs(): number {
    return Math.max(this.options.liquidation.traits.cadenceMs, 1_000);
  }

  /** The feed has ended: its last price holds for a while, and then the run is wound up. */
  finish(lastEventAt = this.clock.now()): RunState {
    this.clock.advanceTo(lastEventAt + this.lastPriceHoldsMs);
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
      if (this.watch.hasFullData || (this.watch.isQuoted && now >= patientUntil)) this.begin(now);
      else this.clock.at(now + RETRY_START_MS, tryStart);
    };
    this.clock.at(start, tryStart);
  }

  private begin(now: number): void {
    const { market, watch, forecaster, clock, options } = this;
    const { perp, hedge } = watch;
    const { liquidation, journal, reduceOnly, createStrategy } = options;
    const { size, durationMs } = atArrival(liquidation, market, now);
    const request = options.request ?? { liquidation, identity: NAMELESS };
    const firstId = 'state' in request ? Math.floor(now) : 1;
    const venue: RunVenue = ({ position, hedge: other }) => {
      const isHedge = hedge !== undefined && other === undefined;
      const { instrument } = (isHedge && liquidation.hedge) || liquidation;
      const legSize = isHedge ? (liquidation.hedge?.size ?? size) : size;
      const run = { instrument, position, size: legSize.toNumber(), durationMs, firstId };
      const exchange = this.openExchange(isHedge ? hedge : perp, run);
      this[isHedge ? 'hedgeExchange' : 'perpExchange'] = exchange;
      const { latencyMs } = liquidation.settings;
      return { venue: new SimulatedVenue(exchange, clock, { latencyMs, reduceOnly }), market: exchange.book };
    };
    const feed = {
      market,
      hedgeMarket: hedge?.market,
      calibrator: watch.calibrator,
      forecaster,
      lookEveryMs: LOOK_EVERY_MS,
      reconnect: options.reconnectFeed,
      onNotice: options.onFeedNotice,
    };
    this.session = startRun(request, { feed, venue, clock, journal, reduceOnly, createStrategy });
    options.onStart?.(this.session);
  }

  private openExchange(
    { market, calibrator }: WatchedLeg,
    run: { instrument: Instrument; position: Decimal; size: number; durationMs: number; firstId: number },
  ): SimulatedExchange {
    const { clock } = this;
    const { liquidation, fundingLaw } = this.options;
    const { tickMs, latencyMs } = liquidation.settings;
    const { instrument, position, size, durationMs, firstId } = run;
    // The simulator calibrates on a timetable of its own, so that every strategy meets the same market.
    let impact = calibrator.impact(size, durationMs);
    const terms = {
      startTime: clock.now(),
      impact: () => impact,
      rateWindowMs: tickMs,
      fundingLaw,
      firstId,
    };
    const exchange = new SimulatedExchange({ instrument, market, position, ...terms });
    const refreshImpact = () => {
      impact = calibrator.impact(size, durationMs);
      // Nothing is lost on a simulated line, so the engine has long since heard of these.
      exchange.forget(clock.now() - KEEP_HISTORY_MS - 2 * latencyMs);
      if (!this.isOver) clock.at(clock.now() + Math.max(REFRESH_IMPACT_MS, tickMs), refreshImpact);
    };
    clock.at(clock.now() + REFRESH_IMPACT_MS, refreshImpact);
    return exchange;
  }

  private neverStarted(lastEventAt: number): InputError {
    const { start } = this.options;
    if (!this.startIsSet && this.market.isQuoted && this.watch.hedge !== undefined)
      return new InputError("The hedge's data holds no usable price. It needs bars, or quotes or a book.");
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
