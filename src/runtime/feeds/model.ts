import { inferInstrument, resolveLiquidation } from '../../../config/resolve.js';
import { mergeConfigs, type RunConfig } from '../../../config/schema.js';
import { payoffValue } from '../../../strategies/index.js';
import { Decimal } from '../../domain/decimal.js';
import { readSize, sizeOfWorth } from '../../domain/sizes.js';
import { timeOf } from '../../domain/when.js';
import { modelFundingLaw, modelMarket } from '../../simulator/model-market.js';
import type { OfflineRun } from '../replay.js';

const BTC = { symbol: 'BTC/USDT:USDT (model)', sizeUnit: 'BTC', settleCurrency: 'USDT', lotSize: '0.001' };
const SPOT = 100_000;
const BASIS = 0.0002;
const START = Date.UTC(2025, 0, 1);
/** Long runs take longer ticks, so that they too are done in seconds. */
const MOST_STEPS = 7_200;

/** Price noise per √second, as a share of the price: 60 bp per √hour. */
const VOLATILITY = 1e-4;
const BTC_PER_SECOND = 5;

/** BTC's scale. No one k holds from seconds to days, so k and b follow the square-root law for the run at hand. */
function scaledModel(spot: number, perp: number, size: number, seconds: number) {
  const lawCost = perp * VOLATILITY * Math.sqrt(size / BTC_PER_SECOND);
  return {
    temporaryImpact: (lawCost * seconds) / size,
    permanentImpact: lawCost / 2 / size,
    fundingSensitivity: 1 / (8 * 3_600),
    spotVolatility: spot * VOLATILITY,
    perpVolatility: perp * VOLATILITY,
    correlation: 0.999,
  };
}

/** The first key given that means nothing on the model market. */
export const keyNeedingVenue = (config: RunConfig) =>
  (['symbol', 'venueUrl', 'environment', 'record', 'hedge'] as const).find((key) => config[key] !== undefined);

/** A run on the paper's model market, whose true parameters the strategy is told. */
export function modelRun(given: RunConfig): OfflineRun {
  const payoff = given.model?.payoff ?? { kind: 'identity' };
  const spot = given.simulator?.spot ?? SPOT;
  // An option that is out of the money still has a price.
  const perp = given.simulator?.perp ?? Math.max(payoffValue(payoff, spot) * (1 + BASIS), spot / 20);
  const { position = '25', seed = 1, until } = given;
  const start = timeOf(given.start ?? START, START);
  const span = until === undefined || until === 'funding' ? 0 : timeOf(until, start) - start;
  const duration = given.duration ?? (span > 0 ? span : 1_800_000);
  const priceTick = `1e${Math.floor(Math.log10(perp)) - 6}`;
  const instrument = inferInstrument({ ...BTC, priceTick }, { ...given, position });
  const asked = readSize(given.size, new Decimal(position).abs(), instrument);
  const size = ('in' in asked ? sizeOfWorth(asked, instrument, new Decimal(perp)) : asked).toNumber();
  const scaled = scaledModel(spot, perp, size || Number(BTC.lotSize), duration / 1_000);
  const model = { ...scaled, ...given.model, payoff };
  const settlements = given.simulator?.settlements;
  const usual: RunConfig =
    settlements === undefined
      ? { strategy: 'optimal', model: scaled }
      : { strategy: 'funding-aware', model: { ...scaled, fundingPricedIn: settlements.pricedIn ?? 0 } };
  const config = mergeConfigs<RunConfig>({ position, duration, tactic: 'taker', ...usual }, given);
  const stepMs = config.tick ?? Math.min(duration, Math.ceil(duration / MOST_STEPS / 1_000) * 1_000);
  const feed = modelMarket({ model, perp, spot, start, end: Number.POSITIVE_INFINITY, stepMs, seed, settlements });
  const liquidation = resolveLiquidation(config, { instrument, traits: feed.traits });
  return { mode: 'paper', feed, liquidation, start, fundingLaw: settlements ? undefined : modelFundingLaw(model) };
}
