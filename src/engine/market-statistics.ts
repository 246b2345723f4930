import { expectFractions } from '../domain/doubles.js';
import type { Market } from '../domain/market.js';

export const PRIOR_HOURLY_VOLATILITY = 0.006;
export const PRIOR_CORRELATION = 0.95;
/** The priors count as this many samples. */
const PRIOR_SAMPLES = 6;
/** Over shorter steps, prices that update at different moments look calmer and less related than they are. */
export const SAMPLE_MS = 5_000;
/** A longer silence is a hole in the data, not a quiet market. Hourly bars still count. */
const LONGEST_STEP_MS = 4 * 3_600_000;
const PRICE_HALF_LIFE_MS = 4 * 3_600_000;
/** Shorter, since volume varies severalfold with the hour of the day. */
const VOLUME_HALF_LIFE_MS = 2 * 3_600_000;
/** The prior as a share of the price per √second. */
export const PRIOR_USUAL_MOVE = PRIOR_HOURLY_VOLATILITY / 60;
/** The usual move remembers about this many samples, and counts none as more than this many times itself. */
const USUAL_MOVE = { samples: 30, largest: 5 };

interface Sample {
  readonly time: number;
  readonly perp: number;
  readonly index: number;
  readonly volume: number;
}

/** Running volatility, correlation and volume, weighted toward the recent past. Volatilities are price per √second. */
export class MarketStatistics {
  perpSpanMs = 0;
  indexSpanMs = 0;
  volumeSpanMs = 0;
  private last: Sample | undefined;
  private lastEventAt = Number.NEGATIVE_INFINITY;
  private sampleAt = Number.NEGATIVE_INFINITY;
  /** Weighted sums of squared moves per second. */
  private readonly perp = { count: 0, squares: 0 };
  private readonly pair = { count: 0, perpSquares: 0, indexSquares: 0, products: 0 };
  private readonly traded = { seconds: 0, size: 0 };
  private readonly usual = { count: PRIOR_SAMPLES, variance: PRIOR_USUAL_MOVE ** 2 };

  constructor(private readonly market: Market) {
    expectFractions(this);
  }

  get price(): number {
    return this.market.isQuoted ? this.market.mid : (this.last?.perp ?? Number.NaN);
  }

  get perpVolatility(): number {
    const priorVariance = (PRIOR_HOURLY_VOLATILITY * this.price) ** 2 / 3_600;
    return Math.sqrt((PRIOR_SAMPLES * priorVariance + this.perp.squares) / (PRIOR_SAMPLES + this.perp.count));
  }

  /** As a share of the price. It follows a market that turns wild within a few samples, but not one false print. */
  get usualMove(): number {
    return Math.sqrt(this.usual.variance);
  }

  get spotVolatility(): number {
    const priorVariance = (this.perpVolatility * ((this.market.index || this.price) / this.price)) ** 2;
    return Math.sqrt((PRIOR_SAMPLES * priorVariance + this.pair.indexSquares) / (PRIOR_SAMPLES + this.pair.count));
  }

  get correlation(): number {
    const { count, perpSquares, indexSquares, products } = this.pair;
    const measured = products / Math.sqrt(perpSquares * indexSquares);
    if (!Number.isFinite(measured)) return PRIOR_CORRELATION;
    const blended = (PRIOR_SAMPLES * PRIOR_CORRELATION + count * measured) / (PRIOR_SAMPLES + count);
    return Math.max(-0.9999, Math.min(0.9999, blended));
  }

  /** Size per second; undefined until something has traded. */
  get volumeRate(): number | undefined {
    return this.traded.size > 0 ? this.traded.size / this.traded.seconds : undefined;
  }

  /** All that has been learned, to be carried on with in another market that stands where this one does. */
  copyFor(market: Market): MarketStatistics {
    const learned = structuredClone({ ...this, market: undefined });
    return Object.assign(new MarketStatistics(market), learned, { market });
  }

  /** Samples the market as the previous instant left it, so that perp and index always come from the same row. */
  observe(time: number): void {
    if (time > this.lastEventAt && this.lastEventAt >= this.sampleAt && this.market.isQuoted) this.sample();
    this.lastEventAt = time;
  }

  private sample(): void {
    const { market, last } = this;
    const time = market.updatedAt.book;
    // An index that comes more often than the perp's bars is no reason to count the same close again.
    if (last !== undefined && time < this.sampleAt) return;
    const indexIsNew = last === undefined || market.updatedAt.index > last.time;
    const next = { time, perp: market.mid, index: indexIsNew ? market.index : Number.NaN, volume: market.volume };
    this.last = next;
    this.sampleAt = time + SAMPLE_MS;
    if (last !== undefined && time - last.time <= LONGEST_STEP_MS) this.addStep(last, next);
  }

  private addStep(from: Sample, to: Sample): void {
    const { perp, pair, traded } = this;
    const elapsedMs = to.time - from.time;
    const seconds = elapsedMs / 1_000;
    const kept = 0.5 ** (elapsedMs / PRICE_HALF_LIFE_MS);
    const perpMove = (to.perp - from.perp) / Math.sqrt(seconds);
    const indexMove = (to.index - from.index) / Math.sqrt(seconds);
    perp.count = perp.count * kept + 1;
    perp.squares = perp.squares * kept + perpMove ** 2;
    this.perpSpanMs += elapsedMs;
    this.addUsualMove(Math.abs(perpMove) / from.perp);
    if (!Number.isNaN(indexMove)) {
      pair.count = pair.count * kept + 1;
      pair.perpSquares = pair.perpSquares * kept + perpMove ** 2;
      pair.indexSquares = pair.indexSquares * kept + indexMove ** 2;
      pair.products = pair.products * kept + perpMove * indexMove;
      this.indexSpanMs += elapsedMs;
    }
    const volumeKept = 0.5 ** (elapsedMs / VOLUME_HALF_LIFE_MS);
    traded.seconds = traded.seconds * volumeKept + seconds;
    traded.size = traded.size * volumeKept + to.volume - from.volume;
    this.volumeSpanMs += elapsedMs;
  }

  private addUsualMove(move: number): void {
    const { usual } = this;
    const counted = Math.min(move, USUAL_MOVE.largest * Math.max(this.usualMove, PRIOR_USUAL_MOVE));
    usual.count = Math.min(USUAL_MOVE.samples, usual.count + 1);
    usual.variance += (counted ** 2 - usual.variance) / usual.count;
  }
}
