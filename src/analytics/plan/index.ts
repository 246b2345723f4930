import { fromDouble } from '../../domain/decimal.js';
import { settleValue } from '../../domain/instrument.js';
import type { Liquidation } from '../../domain/settings.js';
import { formatTime } from '../../domain/units.js';
import { atArrival } from '../../engine/arrival.js';
import { describeModel } from '../../engine/summarize.js';
import type { MarketWatch } from '../../runtime/market-watch.js';
import { checkModel } from '../../runtime/opening.js';
import { settlementsOf } from './forecast.js';
import { atOnceOfBoth, forecastOfBoth, pairOutlookOf, pairPlanOf, pairWarnings } from './pair.js';
import { bandOf, restingBasis } from './resting.js';
import { type Outlook, scheduleOf } from './schedule.js';
import { suggestionFor } from './suggestion.js';
import type { TouchRecord } from './touch-meter.js';
import type { DurationForecast, Plan } from './types.js';
import { planWarnings, volumeShareOf } from './warnings.js';

export type { Plan };

export interface PlanInputs {
  readonly liquidation: Liquidation;
  /** It must be quoted. */
  readonly watch: MarketWatch;
  /** Absent where no ticks came before the start. */
  readonly touch?: TouchRecord;
  /** When the run would be asked for. */
  readonly now: number;
}

const DURATION_MULTIPLES = [0.25, 0.5, 2, 4];

function outlookOf({ liquidation, watch, touch, now }: PlanInputs, durationMs = liquidation.durationMs): Outlook {
  const { market, calibrator } = watch.perp;
  const calibration = calibrator.calibrate(liquidation.size.toNumber(), durationMs);
  const outlook = { liquidation: { ...liquidation, durationMs }, market, calibration, touch, now };
  return { ...outlook, pair: pairOutlookOf(outlook, watch) };
}

/** Each duration is calibrated afresh, so that its row is what a plan for that duration would say. */
function durationForecast(inputs: PlanInputs, durationMs: number): DurationForecast {
  const outlook = outlookOf(inputs, durationMs);
  return { durationMs, volumeShare: volumeShareOf(outlook), ...forecastOfBoth(outlook, scheduleOf(outlook)) };
}

function durationForecasts(inputs: PlanInputs): DurationForecast[] {
  const { durationMs: asked, settings } = inputs.liquidation;
  const inWholeTicks = (ms: number) => Math.ceil(ms / settings.tickMs) * settings.tickMs;
  const others = DURATION_MULTIPLES.map((multiple) => inWholeTicks(asked * multiple));
  return [...new Set([asked, ...others])]
    .sort((a, b) => a - b)
    .map((durationMs) => durationForecast(inputs, durationMs));
}

/** How a liquidation will run and what it should cost, from what the market has shown so far. */
export function buildPlan(asked: PlanInputs): Plan {
  const start = Math.max(asked.now, asked.liquidation.waitFor?.at ?? asked.now);
  const inputs = { ...asked, liquidation: atArrival(asked.liquidation, asked.watch.market, asked.now), now: start };
  const { liquidation, now } = inputs;
  const { market } = inputs.watch;
  const { instrument, settings, size, durationMs } = liquidation;
  const outlook = outlookOf(inputs);
  const { calibration } = outlook.pair ?? outlook;
  const modelWarnings = checkModel(settings, calibration);
  const stages = scheduleOf(outlook);
  const expected = forecastOfBoth(outlook, stages);
  const twap: Outlook = {
    ...outlook,
    liquidation: { ...liquidation, settings: { ...settings, strategy: 'twap', tactic: 'taker' } },
  };
  const atOnce = atOnceOfBoth(outlook);
  const { rate, intervalMs, continuous, published } = market.funding;
  const price = fromDouble(market.mid);
  return {
    symbol: instrument.symbol,
    sizeUnit: instrument.sizeUnit,
    strategy: settings.strategy,
    tactic: settings.tactic,
    urgency: settings.urgency,
    start: formatTime(now),
    deadline: formatTime(now + durationMs),
    durationMs,
    position: liquidation.position.toString(),
    size: size.toString(),
    price: price.toNumber(),
    value: { currency: instrument.settleCurrency, amount: settleValue(instrument, size, price).toNumber() },
    schedule: [
      { elapsedMs: 0, remaining: size.toNumber() },
      ...stages.map(({ toMs, remaining }) => ({ elapsedMs: toMs, remaining })),
    ],
    band: bandOf(outlook),
    expected,
    takerTwap: forecastOfBoth(twap, scheduleOf(twap)),
    atOnce,
    funding: rate === undefined ? null : { rate, intervalMs, continuous, published },
    settlements: settlementsOf(outlook, stages),
    durations: durationForecasts(inputs),
    suggestion: suggestionFor(outlook, (ms) => durationForecast(inputs, ms)),
    resting: restingBasis(outlook),
    model: describeModel(calibration),
    ...(outlook.pair && { pair: pairPlanOf(outlook, outlook.pair, stages) }),
    warnings: [
      ...planWarnings(outlook, stages),
      ...(outlook.pair ? pairWarnings(outlook, outlook.pair) : []),
      ...modelWarnings,
      ...liquidation.warnings,
    ],
  };
}
