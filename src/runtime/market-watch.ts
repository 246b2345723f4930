import type { Calibrate } from '../domain/calibration.js';
import { Market } from '../domain/market.js';
import type { MarketEvent } from '../domain/market-events.js';
import type { Hedge, Liquidation } from '../domain/settings.js';
import type { OfEitherLeg } from '../domain/venue.js';
import { Calibrator } from '../engine/calibrator.js';
import { PairCalibrator } from '../engine/pair-calibrator.js';
import { hasFullData } from './opening.js';

export interface Watched extends Pick<Liquidation, 'instrument' | 'traits' | 'settings'> {
  readonly hedge?: Pick<Hedge, 'instrument' | 'traits'>;
}

export interface WatchedLeg {
  readonly market: Market;
  readonly calibrator: Calibrator;
}

function watchLeg(instrument: Watched['instrument'], settings: Watched['settings']): WatchedLeg {
  const market = new Market();
  return { market, calibrator: new Calibrator(market, instrument, settings) };
}

/** A market, or both of a pair's, and what has been learned from the events so far. */
export class MarketWatch {
  readonly perp: WatchedLeg;
  readonly hedge: WatchedLeg | undefined;
  readonly market: Market;
  readonly hedgeMarket: Market | undefined;
  /** In a pair, of both legs as one. */
  readonly calibrator: { calibrate: Calibrate };
  private readonly pair: PairCalibrator | undefined;

  constructor(protected readonly watched: Watched) {
    const { instrument, settings, hedge } = watched;
    this.perp = watchLeg(instrument, settings);
    // The trader's model describes the perp.
    this.hedge = hedge && watchLeg(hedge.instrument, { ...settings, model: {} });
    this.pair = this.hedge && new PairCalibrator(this.perp, this.hedge, settings.model);
    this.market = this.perp.market;
    this.hedgeMarket = this.hedge?.market;
    this.calibrator = this.pair ?? this.perp.calibrator;
  }

  get isQuoted(): boolean {
    return this.market.isQuoted && (this.hedgeMarket?.isQuoted ?? true);
  }

  get hasFullData(): boolean {
    const hasHedgeDepth = this.hedgeMarket?.hasDepth || !this.watched.hedge?.traits.depth;
    return this.isQuoted && hasFullData(this.market, this.watched) && hasHedgeDepth;
  }

  apply(event: OfEitherLeg<MarketEvent>): void {
    this.observe(event).market.apply(event);
  }

  /** Learns from an event, and returns the leg to whose market the caller must then apply it. */
  observe(event: OfEitherLeg<MarketEvent>): WatchedLeg {
    this.pair?.observe(event.time);
    const leg = this.hedge !== undefined && event.ofHedge ? this.hedge : this.perp;
    leg.calibrator.observe(event);
    return leg;
  }
}
