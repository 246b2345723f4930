import type { Calibrate } from '../domain/calibration.js';
import type { Clock } from '../domain/clock.js';
import type { Journal, RunHeader } from '../domain/journal.js';
import type { Market, MarketView } from '../domain/market.js';
import { bothVenues, type Venue } from '../domain/venue.js';
import { Engine, type EngineOptions } from '../engine/engine.js';
import type { RunState } from '../engine/run-state.js';
import { openRun, type RunRequest, reopenRun } from './opening.js';
import { Session, type SessionOptions } from './session.js';

/** A market that its owner keeps up to date, and what has been learned from it. */
export interface RunFeed extends NonNullable<SessionOptions['feed']> {
  readonly market: Market;
  /** In a pair, of both legs as one. */
  readonly calibrator: { calibrate: Calibrate };
  readonly hedgeMarket?: Market;
}

/** A simulated venue starts from the run's position, and has a market of its own that shows our impact. */
export type RunVenue = (state: RunState) => { readonly venue: Venue; readonly market?: MarketView };

/** Where a run's records go. Without `open`, none is stored. */
export interface RunJournal extends Pick<SessionOptions, 'onRecords' | 'onEnd'> {
  open?(header: RunHeader): Journal;
}

export interface RunParts extends Pick<EngineOptions, 'createStrategy' | 'reduceOnly'> {
  readonly feed: RunFeed;
  /** In a pair it is asked for each leg's, the perp's first. */
  readonly venue: RunVenue;
  readonly clock: Clock;
  readonly journal?: RunJournal;
}

/** The one way in which a run starts or resumes. Every mode is a choice of feed, venue, clock and journal. */
export function startRun(request: RunRequest, { feed, clock, journal = {}, ...parts }: RunParts): Session {
  const now = clock.now();
  const calibrate: Calibrate = (...terms) => feed.calibrator.calibrate(...terms);
  const resumed = 'state' in request;
  const { state, records } = resumed
    ? reopenRun(request.state, request.resume, feed.market, now)
    : openRun(request.identity, request.liquidation, feed, calibrate, now);
  const { venue, market = feed.market } = parts.venue(state);
  const hedge = state.hedge && parts.venue(state.hedge);
  const { createStrategy, reduceOnly } = parts;
  const session = new Session({
    engine: new Engine({
      state,
      market,
      hedgeMarket: hedge?.market ?? feed.hedgeMarket,
      forecaster: feed.forecaster,
      calibrate,
      now,
      resumed,
      createStrategy,
      reduceOnly,
    }),
    journal: journal.open?.(state.header) ?? { append: () => {} },
    venue: hedge === undefined ? venue : bothVenues(venue, hedge.venue),
    clock,
    opening: records,
    onRecords: journal.onRecords,
    onEnd: journal.onEnd,
    feed,
  });
  session.start();
  return session;
}
