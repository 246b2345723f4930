import type { Calibration, Parameter } from '../domain/calibration.js';
import type { Instrument } from '../domain/instrument.js';
import type { Market } from '../domain/market.js';
import type { MarketEvent } from '../domain/market-events.js';
import type { RunSettings, Urgency } from '../domain/settings.js';
import { formatDuration } from '../domain/units.js';
import { MarketStatistics, PRIOR_CORRELATION, PRIOR_HOURLY_VOLATILITY } from './market-statistics.js';
import { pricedInShare } from './priced-in.js';
import { SettlementSteps } from './settlement-steps.js';

/** ωT: 0 is an even pace; at 3, half of the size is gone in the first quarter of the time. */
const URGENCY_OMEGA_T: Record<Urgency, number> = { low: 0.3, medium: 1, high: 3 };
/** The share of the square-root law's price move that is taken to last. */
const LASTING_SHARE = 0.5;
/** How long the book is taken to need to refill. */
const REFILL_SECONDS = 5;
const DAY_SECONDS = 86_400;
const PRIOR_DAILY_TURNOVER = 2e9;
const PRIOR_DAILY_VOLUME_OVER_DEPTH = 1_000;
const DEPTH_WITHIN = 0.001;
/** Seconds of observed volume that count as much as the prior. */
const VOLUME_PRIOR_SECONDS = 20;
const VOLUME_TRUSTED_AFTER_SECONDS = 60;

/** The mean distance from the touch at which `size` would fill, over both sides; undefined if the book is too short. */
function walkingCost(market: Market, size: number): number | undefined {
  let cost = 0;
  for (const side of ['buy', 'sell'] as const) {
    const touch = side === 'buy' ? market.bid : market.ask;
    let left = size;
    market.walk(side, (price, shown) => {
      cost += Math.min(left, shown) * Math.abs(price - touch);
      left -= shown;
      return left > 0;
    });
    if (left > 0) return undefined;
  }
  return cost / size / 2;
}

/** Estimates the paper's parameters from what a market has shown so far, and from stated priors until it has. */
export class Calibrator {
  private statistics: MarketStatistics;
  private readonly settlements: SettlementSteps;

  constructor(
    private readonly market: Market,
    private readonly instrument: Instrument,
    private readonly settings: Pick<RunSettings, 'urgency' | 'model'>,
  ) {
    this.statistics = new MarketStatistics(market);
    this.settlements = new SettlementSteps(market);
  }

  get perpVolatility(): number {
    return this.settings.model.perpVolatility ?? this.statistics.perpVolatility;
  }

  takeOver(statistics: MarketStatistics): void {
    this.statistics = statistics.copyFor(this.market);
  }

  /** Call before each event is applied to the market. */
  observe(event: MarketEvent): void {
    this.statistics.observe(event.time);
    this.settlements.observe(event);
  }

  calibrate(size: number, durationMs: number, urgency = this.settings.urgency): Calibration {
    const { statistics, market } = this;
    const { model: overrides } = this.settings;
    const horizon = durationMs / 1_000;
    const sources = {} as Record<Parameter, string>;
    const settle = (name: Parameter, estimate: number, source: string): number => {
      sources[name] = overrides[name] === undefined ? source : 'set in the config';
      return overrides[name] ?? estimate;
    };

    const prior = `prior of ${PRIOR_HOURLY_VOLATILITY * 10_000} bp per √hour`;
    const history = (spanMs: number, what: string, otherwise: string) =>
      spanMs > 0 ? `${formatDuration(spanMs)} of ${what}` : otherwise;
    const { perpSpanMs, indexSpanMs } = statistics;
    const perpVolatility = settle(
      'perpVolatility',
      statistics.perpVolatility,
      history(perpSpanMs, 'perp prices', prior),
    );
    const spotSource = history(indexSpanMs, 'index prices', "the perp's, for want of index prices");
    const spotVolatility = settle('spotVolatility', statistics.spotVolatility, spotSource);
    const pairSource = history(indexSpanMs, 'perp and index prices', `prior of ${PRIOR_CORRELATION}`);
    const correlation = settle('correlation', statistics.correlation, pairSource);

    const { volume, isByBook, ...estimated } = this.impact(size, durationMs);
    const law = `square-root law on ${volume.source}`;
    const temporaryImpact = settle('temporaryImpact', estimated.temporaryImpact, isByBook ? 'depth of the book' : law);
    const permanentImpact = settle('permanentImpact', estimated.permanentImpact, law);

    const omega = URGENCY_OMEGA_T[urgency] / horizon;
    const urgencySource = `${urgency} urgency (ωT = ${URGENCY_OMEGA_T[urgency]})`;
    const inventoryPenalty = settle('inventoryPenalty', temporaryImpact * omega ** 2, urgencySource);
    const { intervalMs, rate } = market.funding;
    const interval = `${rate === undefined ? 'assumed ' : ''}funding interval of ${formatDuration(intervalMs)}`;
    const fundingSensitivity = settle('fundingSensitivity', 1_000 / intervalMs, interval);
    const pricedIn = this.pricedIn();
    const fundingPricedIn = settle('fundingPricedIn', pricedIn.share, pricedIn.source);
    const terminalPenalty = settle('terminalPenalty', Number.POSITIVE_INFINITY, 'finish at the target');

    const impact = { temporaryImpact, permanentImpact };
    const risk = { perpVolatility, spotVolatility, correlation, inventoryPenalty, terminalPenalty };
    const funding = { fundingSensitivity, fundingPricedIn };
    return {
      model: { horizon, ...impact, ...risk, ...funding, payoff: overrides.payoff ?? { kind: 'identity' } },
      sources,
      volumeRate: volume.seconds >= VOLUME_TRUSTED_AFTER_SECONDS ? statistics.volumeRate : undefined,
      usualMove: overrides.perpVolatility === undefined ? statistics.usualMove : perpVolatility / statistics.price,
    };
  }

  /** The part of a calibration that says what trading costs. */
  impact(size: number, durationMs: number) {
    const { market, statistics } = this;
    const { model: overrides } = this.settings;
    const volume = this.volumeRate();
    // The square-root law: daily volatility × √(size / daily volume), in which the length of a day cancels.
    const lawCost = Math.max(this.perpVolatility, statistics.price * 1e-7) * Math.sqrt(size / volume.rate);
    const pace = size / (durationMs / 1_000);
    const bookCost = market.hasDepth ? (walkingCost(market, Math.min(size, pace * REFILL_SECONDS)) ?? 0) : 0;
    return {
      temporaryImpact: overrides.temporaryImpact ?? Math.max(bookCost, lawCost) / pace,
      permanentImpact: overrides.permanentImpact ?? (LASTING_SHARE * lawCost) / size,
      isByBook: bookCost > lawCost,
      volume,
    };
  }

  private pricedIn(): { share: number; source: string } {
    const { rate, continuous } = this.market.funding;
    if (rate === undefined) return { share: 0, source: 'no funding rate yet' };
    if (continuous) return { share: 0, source: 'funding accrues all the time, so the price has no step' };
    return pricedInShare(rate, this.instrument.takerFeeBps.toNumber(), this.settlements.steps);
  }

  private volumeRate(): { rate: number; seconds: number; source: string } {
    const prior = this.priorVolumeRate();
    const { volumeRate, volumeSpanMs } = this.statistics;
    if (volumeRate === undefined) return { ...prior, seconds: 0 };
    const seconds = volumeSpanMs / 1_000;
    // Blended in logarithms, as the prior may be out by orders of magnitude.
    const priorWeight = VOLUME_PRIOR_SECONDS / (VOLUME_PRIOR_SECONDS + seconds);
    const rate = prior.rate ** priorWeight * volumeRate ** (1 - priorWeight);
    return { rate, seconds, source: `${formatDuration(volumeSpanMs)} of volume` };
  }

  private priorVolumeRate(): { rate: number; source: string } {
    const { market, instrument } = this;
    const { price } = this.statistics;
    let depth = 0;
    for (const side of market.hasDepth ? (['buy', 'sell'] as const) : []) {
      market.walk(side, (level, size) => {
        const near = Math.abs(level / price - 1) <= DEPTH_WITHIN;
        if (near) depth += size / 2;
        return near;
      });
    }
    if (depth > 0) {
      const source = `a prior daily volume of ${PRIOR_DAILY_VOLUME_OVER_DEPTH} times the depth within 10 bp`;
      return { rate: (PRIOR_DAILY_VOLUME_OVER_DEPTH * depth) / DAY_SECONDS, source };
    }
    const unitValue = instrument.kind === 'linear' ? price : instrument.contractValue.toNumber();
    const source = `a prior daily turnover of ${PRIOR_DAILY_TURNOVER / 1e9} billion`;
    return { rate: PRIOR_DAILY_TURNOVER / unitValue / DAY_SECONDS, source };
  }
}
