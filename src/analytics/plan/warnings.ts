import { needsIndex } from '../../../strategies/names.js';
import { isIdentity } from '../../../strategies/payoffs.js';
import { formatDuration } from '../../domain/units.js';
import { SOFT_PARTICIPATION } from '../../engine/pace.js';
import { atOnceForecast, forecastOf } from './forecast.js';
import { directionOf, hardPaceLimit, type Outlook, type Stage } from './schedule.js';
import type { Forecast } from './types.js';

/** The square-root law has been measured only up to about this share of a day's volume. */
const LARGEST_DAILY_SHARE = 0.1;
const DAY_SECONDS = 86_400;

const percent = (share: number) => `${Math.round(share * 100).toLocaleString('en-US')}%`;

export function volumeShareOf({ liquidation, calibration: { volumeRate } }: Outlook): number | null {
  return volumeRate === undefined
    ? null
    : (liquidation.size.toNumber() * 1_000) / (volumeRate * liquidation.durationMs);
}

export function sizeWarnings(outlook: Outlook): string[] {
  const { traits, durationMs } = outlook.liquidation;
  const share = volumeShareOf(outlook);
  if (share === null) {
    if (atOnceForecast(outlook)?.beyondBook) {
      return ['The size may be too large for this market: it exceeds the visible book, and volume is not yet known.'];
    }
    return traits.volume
      ? ['Too little volume has been seen to tell whether the size is too large for the market.']
      : [];
  }
  const warnings = [];
  if (share > SOFT_PARTICIPATION) {
    const enough = formatDuration((durationMs * share) / SOFT_PARTICIPATION);
    warnings.push(
      `The size is too large for this market: it is ${percent(share)} of the usual volume in ${formatDuration(durationMs)}, ` +
        `and may cost much more than shown. It takes ${enough} or more to stay under ${percent(SOFT_PARTICIPATION)}.`,
    );
  }
  const dailyShare = (share * durationMs) / 1_000 / DAY_SECONDS;
  if (dailyShare > LARGEST_DAILY_SHARE) {
    warnings.push(`The size is ${percent(dailyShare)} of a day's volume, beyond where the estimate of impact holds.`);
  }
  return warnings;
}

function guardWarnings(outlook: Outlook, stages: readonly Stage[], expected: Forecast): string[] {
  const { liquidation, market, calibration } = outlook;
  const { limitPrice, maxSlippageBps } = liquidation.settings.guards;
  const size = liquidation.size.toNumber();
  const warnings = [];
  const leftShare = (stages.at(-1)?.remaining ?? 0) / size;
  if (leftShare >= 0.005) {
    const left = `${percent(leftShare)} of the size is left at the deadline`;
    warnings.push(
      hardPaceLimit(outlook) === undefined
        ? `On this schedule ${left}, to be swept at once.`
        : `At the usual volume, --max-participation means that ${left}. Raise it, or give a longer --duration.`,
    );
  }
  const lastingBps = ((calibration.model.permanentImpact * size) / 2 / market.mid) * 10_000;
  if (expected.cost.impactBps - expected.crowdingBps - lastingBps > maxSlippageBps * (1 - expected.makerShare)) {
    warnings.push(
      `Orders would need to fill more than ${maxSlippageBps} bp past the touch, which --max-slippage-bps forbids, so the run may not finish.`,
    );
  }
  if (limitPrice !== undefined && directionOf(liquidation) * (market.mid - Number(limitPrice)) < 0) {
    warnings.push(`The price is beyond the limit price of ${limitPrice}, so nothing will trade until it comes back.`);
  }
  return warnings;
}

function leanWarnings({ liquidation: { settings }, market, calibration }: Outlook): string[] {
  const opposed = (market.mid - market.index) * (market.funding.rate ?? 0) < 0;
  if (!opposed || !needsIndex(settings.strategy) || !isIdentity(calibration.model.payoff)) return [];
  return [
    `The basis and the funding rate have opposite signs, so ${settings.strategy} leans the wrong way on funding. funding-aware follows the published rate.`,
  ];
}

/** Of the perp. */
export function planWarnings(outlook: Outlook, stages: readonly Stage[]): string[] {
  return [
    ...sizeWarnings(outlook),
    ...guardWarnings(outlook, stages, forecastOf(outlook, stages)),
    ...leanWarnings(outlook),
  ];
}
