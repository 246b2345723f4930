import { Decimal } from '../../domain/decimal.js';
import { gapBeyondLimit, gapBps } from '../../domain/hedge-header.js';
import { costOfBoth, mapCost } from '../../domain/summary.js';
import type { MarketWatch } from '../../runtime/market-watch.js';
import { termsOfPair } from '../../runtime/opening.js';
import { atOnceForecast, forecastOf } from './forecast.js';
import { directionOf, type Outlook, type PairOutlook, type Stage } from './schedule.js';
import type { AtOnceForecast, Forecast, PairPlan } from './types.js';
import { sizeWarnings } from './warnings.js';

// Each leg is forecast as a position of its own, on the one schedule. Costs are shares of the perp's value.

export function pairOutlookOf({ liquidation, now }: Outlook, watch: MarketWatch): PairOutlook | undefined {
  const pair = termsOfPair(liquidation, watch);
  if (pair === undefined || watch.hedge === undefined || liquidation.hedge === undefined) return undefined;
  const { instrument, traits } = liquidation.hedge;
  const { durationMs } = liquidation;
  const [size, position] = [new Decimal(pair.terms.size), new Decimal(pair.terms.initialPosition)];
  const settings = { ...liquidation.settings, tactic: 'taker', model: {} } as const;
  const hedge = {
    liquidation: { instrument, traits, position, size, durationMs, settings, warnings: [] },
    market: watch.hedge.market,
    calibration: watch.hedge.calibrator.calibrate(size.toNumber(), durationMs),
    now,
  };
  const ratio = size.div(liquidation.size).toNumber();
  const calibration = watch.calibrator.calibrate(liquidation.size.toNumber(), durationMs, undefined, ratio);
  return { ...pair, hedge, calibration };
}

const worthOf = ({ liquidation, market }: Outlook) => liquidation.size.toNumber() * market.mid;

function sumOf(perp: Forecast, hedge: Forecast, weight: number): Forecast {
  const both = (name: Exclude<keyof Forecast, 'cost'>) => perp[name] + weight * hedge[name];
  return {
    ...perp,
    cost: costOfBoth(perp.cost, hedge.cost, weight),
    settlementStepBps: both('settlementStepBps'),
    crowdingBps: both('crowdingBps'),
    cautiousTotalBps: both('cautiousTotalBps'),
  };
}

function hedgeForecast({ hedge, calibration }: PairOutlook, stages: readonly Stage[]): Forecast {
  const ratio = calibration.pair?.ratio ?? 1;
  const scaled = stages.map((each) => ({ ...each, traded: each.traded * ratio, remaining: each.remaining * ratio }));
  return forecastOf(hedge, scaled);
}

/** Of a single position, its own. */
export function forecastOfBoth(outlook: Outlook, stages: readonly Stage[]): Forecast {
  const { pair } = outlook;
  const perp = forecastOf(outlook, stages);
  if (pair === undefined) return perp;
  const { model, pair: { gapVolatility = 0 } = {} } = pair.calibration;
  const riskBps = model.perpVolatility > 0 ? (perp.riskBps * gapVolatility) / model.perpVolatility : 0;
  return { ...sumOf(perp, hedgeForecast(pair, stages), worthOf(pair.hedge) / worthOf(outlook)), riskBps };
}

export function atOnceOfBoth(outlook: Outlook): AtOnceForecast | null {
  const { pair } = outlook;
  const perp = atOnceForecast(outlook);
  if (pair === undefined || perp === null) return perp;
  const hedge = atOnceForecast(pair.hedge);
  if (hedge === null) return null;
  const beyondBook = Math.max(perp.beyondBook, hedge.beyondBook / (pair.calibration.pair?.ratio ?? 1));
  return { ...sumOf(perp, hedge, worthOf(pair.hedge) / worthOf(outlook)), beyondBook };
}

export function pairPlanOf(outlook: Outlook, pair: PairOutlook, stages: readonly Stage[]): PairPlan {
  const { terms, hedge } = pair;
  const { cost } = hedgeForecast(pair, stages);
  const weight = worthOf(hedge) / worthOf(outlook);
  return {
    symbol: terms.instrument.symbol,
    spot: terms.instrument.spot ?? false,
    position: terms.initialPosition,
    size: terms.size,
    price: Number(terms.arrivalPrice),
    gapBps: gapBps(outlook.market.mid, hedge.market.mid),
    limitBasisBps: terms.limitBasisBps,
    maxImbalance: terms.maxImbalance,
    expected: { perp: forecastOf(outlook, stages).cost, hedge: mapCost((name) => weight * cost[name]) },
  };
}

export function pairWarnings({ liquidation, market }: Outlook, { terms, hedge, warnings }: PairOutlook): string[] {
  const beyond = gapBeyondLimit(gapBps(market.mid, hedge.market.mid), terms.limitBasisBps, directionOf(liquidation));
  return [
    ...sizeWarnings(hedge).map((warning) => `Hedge: ${warning}`),
    ...(beyond === undefined ? [] : [`${beyond}, so nothing will trade until it comes back.`]),
    ...warnings,
  ];
}
