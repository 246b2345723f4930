import type { Model, State } from '../../strategies/types.js';
import type { Calibrate, Calibration } from '../domain/calibration.js';
import type { Market } from '../domain/market.js';
import type { ModelOverrides, Urgency } from '../domain/settings.js';
import { formatDuration } from '../domain/units.js';
import { SAMPLE_MS } from './market-statistics.js';

/** Until it is measured, the gap is taken to have this share of the price's variance, which counts as a few samples. */
const PRIOR = { share: 0.1, samples: 6 };
/** About an hour of samples. */
const REMEMBERED = 720;

type Funding = Pick<State, 'settlements' | 'fundingPerSecond'>;

interface CalibratedLeg {
  readonly market: Market;
  readonly calibrator: { calibrate: Calibrate };
}

/** The model of a pair as one position: it pays impact on both legs, and bears only the risk of the gap. */
export class PairCalibrator {
  private last: { time: number; perp: number; hedge: number } | undefined;
  /** Weighted sums of the products of the two legs' moves. */
  private readonly moves = { count: 0, perp: 0, hedge: 0, both: 0 };
  private spanMs = 0;

  constructor(
    private readonly perp: CalibratedLeg,
    private readonly hedge: CalibratedLeg,
    private readonly overrides: ModelOverrides,
  ) {}

  /** Call before an event of either leg is applied. */
  observe(time: number): void {
    const [perp, hedge] = [this.perp.market, this.hedge.market];
    // Prices are compared once both legs have had their say on the last instant.
    const at = Math.min(perp.updatedAt.book, hedge.updatedAt.book);
    const isSettled = time > Math.max(perp.updatedAt.book, hedge.updatedAt.book);
    const isDue = at >= (this.last?.time ?? Number.NEGATIVE_INFINITY) + SAMPLE_MS;
    if (isSettled && isDue && perp.isQuoted && hedge.isQuoted) this.sample(at, perp.mid, hedge.mid);
  }

  calibrate(size: number, durationMs: number, urgency?: Urgency, ratio = 1): Calibration {
    const { overrides } = this;
    const riskShare = this.riskShare(ratio);
    const own = this.perp.calibrator.calibrate(size, durationMs, urgency);
    const other = this.hedge.calibrator.calibrate(size * ratio, durationMs, urgency);
    const onBoth = (name: 'temporaryImpact' | 'permanentImpact') => own.model[name] + ratio ** 2 * other.model[name];
    const evidence = this.spanMs > 0 ? `over ${formatDuration(this.spanMs)}` : 'by a prior';
    const risk = `${own.sources.inventoryPenalty}, times ${riskShare.toPrecision(2)}: the gap's share of the price's variance, ${evidence}`;
    const isSet = overrides.inventoryPenalty !== undefined;
    const inventoryPenalty = own.model.inventoryPenalty * (isSet ? 1 : riskShare);
    return {
      ...own,
      model: {
        ...own.model,
        temporaryImpact: onBoth('temporaryImpact'),
        permanentImpact: onBoth('permanentImpact'),
        inventoryPenalty,
      },
      sources: {
        ...own.sources,
        temporaryImpact: `${own.sources.temporaryImpact}, plus the hedge's ${other.sources.temporaryImpact}`,
        permanentImpact: `${own.sources.permanentImpact}, plus the hedge's`,
        ...(!isSet && { inventoryPenalty: risk }),
      },
      pair: {
        ratio,
        gapVolatility: own.model.perpVolatility * Math.sqrt(riskShare),
        hedgePricedIn: other.model.fundingPricedIn ?? 0,
      },
    };
  }

  /** The variance of the pair, over that of the perp alone. Legs of unequal size leave some of the price's in it. */
  private riskShare(ratio: number): number {
    const { moves } = this;
    const prior = (1 - ratio) ** 2 + ratio * PRIOR.share;
    const measured = (moves.perp - 2 * ratio * moves.both + ratio ** 2 * moves.hedge) / moves.perp;
    if (!Number.isFinite(measured)) return prior;
    return (PRIOR.samples * prior + moves.count * Math.max(0, measured)) / (PRIOR.samples + moves.count);
  }

  private sample(time: number, perp: number, hedge: number): void {
    const { last, moves } = this;
    this.last = { time, perp, hedge };
    if (last === undefined) return;
    const scale = Math.sqrt(time - last.time);
    const [perpMove, hedgeMove] = [(perp - last.perp) / scale, (hedge - last.hedge) / scale];
    const kept = 1 - 1 / REMEMBERED;
    moves.count = moves.count * kept + 1;
    moves.perp = moves.perp * kept + perpMove ** 2;
    moves.hedge = moves.hedge * kept + hedgeMove ** 2;
    moves.both = moves.both * kept + perpMove * hedgeMove;
    this.spanMs += time - last.time;
  }
}

/** What the pair pays, as if the perp alone paid it: net of the hedge's, and of what each leg's price gives back. */
export function fundingOfPair(perp: Funding, hedge: Funding, { model, pair }: Calibration): Funding {
  const { ratio = 1, hedgePricedIn = 0 } = pair ?? {};
  const rates = new Map<number, number>();
  const add = ({ settlements = [] }: Funding, weight: number) => {
    for (const { time, rate } of settlements) rates.set(time, (rates.get(time) ?? 0) + weight * rate);
  };
  add(perp, 1 - (model.fundingPricedIn ?? 0));
  add(hedge, -ratio * (1 - hedgePricedIn));
  return {
    settlements: [...rates].map(([time, rate]) => ({ time, rate })),
    fundingPerSecond: (perp.fundingPerSecond ?? 0) - ratio * (hedge.fundingPerSecond ?? 0),
  };
}

/** A pair's payments come from `fundingOfPair`, which has already allowed for what is in the price. */
export const modelToFollow = ({ model, pair }: Calibration): Model =>
  pair === undefined ? model : { ...model, fundingPricedIn: 0 };
