import { expectFractions } from '../domain/doubles.js';
import type { Market } from '../domain/market.js';
import type { MarketEvent } from '../domain/market-events.js';
import type { RunSettings } from '../domain/settings.js';
import { RestingLoss } from './resting-loss.js';
import { Ridge } from './ridge.js';
import { PRIOR_WEIGHTS, Signals } from './signals.js';

export const HORIZON_MS = 5_000;
const SAMPLE_MS = 250;
/** The prior weights count as this many horizons of a signal at full strength. */
const STIFFNESS = 30;
const MEMORY_MS = 1_800_000;
const MOVE_MEMORY_MS = 60_000;
/** The volatility over hours counts as this much of the latest moves. */
const USUAL_MOVE_MS = 15_000;
/** In typical moves. One wild print or jump must not undo what has been learned. */
const LARGEST_SAMPLE = 4;
const SLOTS = HORIZON_MS / SAMPLE_MS + 1;

const bounded = (value: number) => Math.max(-LARGEST_SAMPLE, Math.min(LARGEST_SAMPLE, value)) || 0;

/** Forecasts the mid a few seconds ahead, and learns from how each forecast turns out. */
export class Forecaster {
  readonly signals: Signals;
  private readonly loss: RestingLoss;
  private listener: (() => void) | undefined;
  private scale = Number.NaN;
  private readonly ridge = new Ridge(PRIOR_WEIGHTS, STIFFNESS);
  private readonly inputs = new Float64Array(PRIOR_WEIGHTS.length);
  /** A ring of the samples whose outcome is not yet known. */
  private readonly samples = Array.from({ length: SLOTS }, () => ({
    inputs: new Float64Array(PRIOR_WEIGHTS.length),
    time: 0,
    spanMs: 0,
    mid: 0,
    scale: 0,
  }));
  private taken = 0;
  private learned = 0;
  private sampledAt = Number.NEGATIVE_INFINITY;
  private dueAt = Number.POSITIVE_INFINITY;
  private readonly moves = expectFractions({ squares: 0, spanMs: 0 });

  /** `usual` has the volatility over hours, in price per √s. */
  constructor(
    private readonly market: Market,
    private readonly usual: { readonly perpVolatility: number },
  ) {
    this.signals = new Signals(market);
    this.loss = new RestingLoss(market);
  }

  /** How far the mid typically moves over the horizon, in price. */
  get typicalMove(): number {
    return this.scale || this.estimateMove();
  }

  /** What a fill at the touch has lately lost against the later mid, in price. */
  get restingLoss(): number {
    return this.loss.perFill(this.typicalMove);
  }

  /** One listener hears of each change in the book and each trade. Returns the way to stop listening. */
  watch(listener: () => void): () => void {
    this.listener = listener;
    return () => {
      this.listener = undefined;
    };
  }

  /** Call after each event is applied to the market. */
  observe(event: MarketEvent): void {
    const { market, signals } = this;
    const { type, time } = event;
    if (type === 'gap' && event.stream === 'book') this.dropSamples();
    else if (type === 'bar' && market.quotedAt === time) signals.forgetPrints();
    if ((type !== 'trade' && type !== 'quote' && type !== 'book') || !market.isQuoted) return;
    while (time > this.dueAt) this.learn();
    this.loss.observe(time, type === 'trade' ? event.price : Number.NaN, signals.mid);
    if (type === 'trade') signals.onTrade(event);
    else if (market.quotedAt === time || !(signals.mid > 0)) signals.onQuote(time);
    if (time >= this.sampledAt + SAMPLE_MS && signals.mid > 0) this.sample(time);
    this.listener?.();
  }

  /** How far the mid is expected to move over the horizon, in price. */
  drift(now: number): number {
    if (this.taken === 0) return 0;
    this.read(this.inputs, now);
    return this.ridge.predict(this.inputs) * this.scale;
  }

  private read(inputs: Float64Array, time: number): void {
    this.signals.read(inputs, time, this.scale);
    for (let i = 0; i < inputs.length; i++) inputs[i] = bounded(inputs[i] as number);
  }

  private slot(count: number) {
    return this.samples[count % SLOTS] as (typeof this.samples)[number];
  }

  private estimateMove(): number {
    const usual = (this.usual.perpVolatility ** 2 * HORIZON_MS) / 1_000;
    const variance = (this.moves.squares + usual * USUAL_MOVE_MS) / (this.moves.spanMs + USUAL_MOVE_MS);
    return Math.max(Math.sqrt(variance), this.market.mid * 1e-7);
  }

  private sample(time: number): void {
    this.scale = this.estimateMove();
    const sample = this.slot(this.taken++);
    this.read(sample.inputs, time);
    sample.time = time;
    sample.spanMs = Math.min(HORIZON_MS, time - this.sampledAt);
    sample.mid = this.signals.mid;
    sample.scale = this.scale;
    this.sampledAt = time;
    this.dueAt = Math.min(this.dueAt, time + HORIZON_MS);
  }

  private learn(): void {
    const { inputs, spanMs, mid, scale } = this.slot(this.learned++);
    const outcome = bounded((this.signals.mid - mid) / scale);
    // Samples overlap, so a horizon's worth of them counts as one.
    this.ridge.learn(inputs, outcome, spanMs / HORIZON_MS, 1 - spanMs / MEMORY_MS);
    const kept = 1 - spanMs / MOVE_MEMORY_MS;
    this.moves.squares = kept * this.moves.squares + spanMs * (outcome * scale) ** 2;
    this.moves.spanMs = kept * this.moves.spanMs + spanMs;
    this.dueAt = this.learned < this.taken ? this.slot(this.learned).time + HORIZON_MS : Number.POSITIVE_INFINITY;
  }

  private dropSamples(): void {
    this.loss.dropUnvalued();
    this.learned = this.taken;
    this.dueAt = Number.POSITIVE_INFINITY;
  }
}

/** Only `adaptive` needs one, and other runs are spared its work at every event. */
export const forecasterFor = ({ tactic }: RunSettings, ...parts: ConstructorParameters<typeof Forecaster>) =>
  tactic === 'adaptive' ? new Forecaster(...parts) : undefined;
