import type { Urgency } from '../../domain/settings.js';
import { MOST_TICKS } from '../../domain/tick-limit.js';
import { formatDuration } from '../../domain/units.js';
import { SOFT_PARTICIPATION } from '../../engine/pace.js';
import type { Outlook } from './schedule.js';
import type { DurationForecast, Suggestion } from './types.js';

/** The basis points of expected cost that are worth paying to shed one of risk. */
const PRICE_OF_RISK: Record<Urgency, number> = { low: 0.03, medium: 0.1, high: 0.3 };
const MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 240, 480, 720, 1_440, 2_880, 5_760, 10_080];
/** With fewer, there is no schedule to speak of. */
const LEAST_TICKS = 10;

/** A pair bears so little risk that it would wait a week for less than this, or for the funding that it earns. */
const WORTH_WAITING_BPS = 0.1;

const bps = (value: number) => `${Math.abs(value).toFixed(2)} bp`;
const change = (by: number, down: string, up: string) => `${by < 0 ? down : up} ${bps(by)}`;

function against(best: DurationForecast, other: DurationForecast): string {
  const cost = change(other.cost.totalBps - best.cost.totalBps, 'save', 'add');
  const risk = change(other.riskBps - best.riskBps, 'shed', 'add');
  return `${formatDuration(other.durationMs)} would ${cost} of cost and ${risk} of risk`;
}

/** The round duration with the least cost plus priced risk, among those that the market's volume allows. */
export function suggestionFor(
  { liquidation: { settings, size }, calibration: { volumeRate }, pair }: Outlook,
  forecastFor: (durationMs: number) => DurationForecast,
): Suggestion | null {
  // Without either, nothing says what speed costs.
  if (volumeRate === undefined && settings.model.temporaryImpact === undefined) return null;
  const { urgency, tickMs, guards } = settings;
  const mostShare = Math.min(SOFT_PARTICIPATION, guards.maxParticipation ?? 1);
  const byVolumeMs = volumeRate === undefined ? 0 : (size.toNumber() * 1_000) / (volumeRate * mostShare);
  const candidates = MINUTES.map((minutes) => minutes * 60_000)
    .filter(
      (durationMs) => durationMs >= Math.max(byVolumeMs, LEAST_TICKS * tickMs) && durationMs <= MOST_TICKS * tickMs,
    )
    .map(forecastFor);
  const priceOfRisk = PRICE_OF_RISK[urgency];
  const score = ({ cost, riskBps }: DurationForecast) =>
    cost.totalBps + priceOfRisk * riskBps - (pair ? Math.min(0, cost.fundingBps) : 0);
  const least = Math.min(...candidates.map(score));
  const best = candidates.find((each) => score(each) <= least + (pair ? WORTH_WAITING_BPS : 0));
  if (best === undefined) return null;

  const [shorter, longer] = [-1, 1].map((step) => candidates[candidates.indexOf(best) + step]);
  const floor =
    byVolumeMs > Math.max(60_000, LEAST_TICKS * tickMs)
      ? `a shorter step would be over ${Math.round(mostShare * 100)}% of the market's volume`
      : 'nothing shorter is considered';
  const sides = [shorter ? against(best, shorter) : floor, ...(longer ? [against(best, longer)] : [])];
  const reason = `At ${urgency} urgency, 1 bp less price risk is worth ${bps(priceOfRisk)} of cost: ${sides.join(', while ')}.${pair ? ` A pair is not kept open for its funding, or for under ${bps(WORTH_WAITING_BPS)}.` : ''}`;
  return { ...best, priceOfRisk, reason };
}
