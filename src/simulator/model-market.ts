import { payoffValue } from '../../strategies/index.js';
import type { Model } from '../../strategies/types.js';
import type { RecordedFeed } from '../domain/feed.js';
import type { MarketEvent } from '../domain/market-events.js';
import { Random } from '../domain/random.js';
import type { FundingLaw } from './funding-meter.js';

type Dynamics = Pick<Model, 'spotVolatility' | 'perpVolatility' | 'correlation' | 'fundingSensitivity' | 'payoff'>;

/** Funding as venues charge it. At each multiple of `every` ms, prices step by `pricedIn` of the rate. */
export interface ModelSettlements {
  readonly rate: number;
  readonly every: number;
  readonly pricedIn?: number;
}

export interface ModelMarketOptions {
  readonly model: Dynamics;
  readonly perp: number;
  readonly spot: number;
  readonly start: number;
  readonly end: number;
  readonly stepMs: number;
  readonly seed: number;
  /** In place of the paper's continuous funding. */
  readonly settlements?: ModelSettlements;
}

const STEPS_PER_BATCH = 256;
const QUOTED_INTERVAL_MS = 8 * 3_600_000;

export function modelFundingLaw({ fundingSensitivity, payoff }: Dynamics): FundingLaw {
  return (perp, spot) => fundingSensitivity * (perp - payoffValue(payoff, spot));
}

/** A quote at the very time of a settlement is the last before its step. */
function stepFactor({ rate, every, pricedIn = 0 }: ModelSettlements, from: number, to: number): number {
  return (1 + pricedIn * rate) ** (Math.ceil(to / every) - Math.ceil(from / every));
}

/** The paper's market before our impact: perp and spot as correlated random walks, with no spread and no book. */
export function modelMarket(options: ModelMarketOptions): RecordedFeed {
  const { model, start, end, stepMs, settlements } = options;
  const fundingLaw = modelFundingLaw(model);
  const fundingAt = (time: number, perp: number, spot: number): MarketEvent => {
    if (settlements === undefined) {
      const rate = (fundingLaw(perp, spot) / perp) * (QUOTED_INTERVAL_MS / 1_000);
      return { type: 'funding', time, rate, intervalMs: QUOTED_INTERVAL_MS, continuous: true };
    }
    const { rate, every } = settlements;
    return { type: 'funding', time, rate, intervalMs: every, nextSettlement: (Math.floor(time / every) + 1) * every };
  };
  const scale = Math.sqrt(stepMs / 1_000);
  const independentShare = Math.sqrt(1 - model.correlation ** 2);
  return {
    traits: { depth: false, trades: false, volume: false, index: true, funding: true, cadenceMs: stepMs },
    *batches() {
      const random = new Random(options.seed);
      let { perp, spot } = options;
      let batch: MarketEvent[] = [];
      for (let step = 0, time = start; time <= end; time = start + ++step * stepMs) {
        batch.push(
          { type: 'quote', time, bid: perp, bidSize: 0, ask: perp, askSize: 0 },
          { type: 'index', time, price: spot },
          fundingAt(time, perp, spot),
        );
        // Spot steps too, or the basis would grow with every settlement.
        const stepped = settlements === undefined ? 1 : stepFactor(settlements, time, time + stepMs);
        perp *= stepped;
        spot *= stepped;
        const spotShock = random.normal();
        spot += model.spotVolatility * scale * spotShock;
        perp += model.perpVolatility * scale * (model.correlation * spotShock + independentShare * random.normal());
        if (step % STEPS_PER_BATCH < STEPS_PER_BATCH - 1) continue;
        yield batch;
        batch = [];
      }
      yield batch;
    },
  };
}
