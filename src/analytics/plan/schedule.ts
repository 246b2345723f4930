import { createStrategy } from '../../../strategies/index.js';
import type { Calibration } from '../../domain/calibration.js';
import { InputError } from '../../domain/errors.js';
import type { Market } from '../../domain/market.js';
import type { Liquidation } from '../../domain/settings.js';
import { marketState, SOFT_PARTICIPATION } from '../../engine/pace.js';
import { fundingOfPair, modelToFollow } from '../../engine/pair-calibrator.js';
import type { PairTerms } from '../../engine/pairing.js';
import type { TouchRecord } from './touch-meter.js';

/** A liquidation, and all that is known when it starts. */
export interface Outlook {
  readonly liquidation: Liquidation;
  readonly market: Market;
  readonly calibration: Calibration;
  readonly touch?: TouchRecord;
  readonly now: number;
  /** Set for a hedged pair. The rest is then of the perp alone. */
  readonly pair?: PairOutlook;
}

export interface PairOutlook {
  readonly terms: PairTerms;
  /** The other leg, as a liquidation that only crosses. */
  readonly hedge: Outlook;
  /** Of both legs as one, which sets the pace. */
  readonly calibration: Calibration;
  readonly warnings: readonly string[];
}

/** A whole number of ticks at one pace. Times are from the start. */
export interface Stage {
  readonly fromMs: number;
  readonly toMs: number;
  readonly traded: number;
  /** After it. */
  readonly remaining: number;
}

/** However many ticks a run has, it is planned in about this many stages. */
const STAGES = 120;

export const directionOf = ({ position }: Liquidation): 1 | -1 => (position.isNegative() ? -1 : 1);

/** The pace changes at a settlement, so the tick that holds one always ends a stage. */
function stageEnds({ liquidation, market, now }: Outlook): number[] {
  const { durationMs, settings } = liquidation;
  const tickEnd = (ms: number) => Math.min(durationMs, Math.ceil(ms / settings.tickMs) * settings.tickMs);
  const even = Array.from({ length: STAGES }, (_, stage) => (durationMs * (stage + 1)) / STAGES);
  const settlements = market.funding.between(now, now + durationMs).map((time) => time - now);
  return [...new Set([...even, ...settlements].map(tickEnd))].sort((a, b) => a - b);
}

/** Size per second that `maxParticipation` allows at the usual volume. */
export function hardPaceLimit({ liquidation, calibration }: Outlook): number | undefined {
  const { maxParticipation } = liquidation.settings.guards;
  const { volumeRate } = calibration;
  return maxParticipation === undefined || volumeRate === undefined ? undefined : maxParticipation * volumeRate;
}

/** The engine's path if prices move only by our own trades: reduce-only, and within its limits on share of volume. */
export function scheduleOf(outlook: Outlook): Stage[] {
  const { liquidation, market, pair, now } = outlook;
  const { calibration } = pair ?? outlook;
  const { durationMs, settings } = liquidation;
  const { model, volumeRate = Number.POSITIVE_INFINITY } = calibration;
  const strategy = createStrategy(settings.strategy, modelToFollow(calibration));
  const direction = directionOf(liquidation);
  const size = liquidation.size.toNumber();
  const stateOf = (leg: Market) => marketState(leg, now, now, now + durationMs);
  const atStart = {
    ...stateOf(market),
    ...(pair && fundingOfPair(stateOf(market), stateOf(pair.hedge.market), calibration)),
  };
  const hardLimit = hardPaceLimit(outlook);

  const stages: Stage[] = [];
  let fromMs = 0;
  let remaining = size;
  for (const toMs of stageEnds(outlook)) {
    const seconds = (toMs - fromMs) / 1_000;
    const perp = atStart.perp - direction * model.permanentImpact * (size - remaining);
    const state = { ...atStart, time: fromMs / 1_000, perp, inventory: direction * remaining };
    const wanted = remaining > 0 ? -direction * strategy.step(state, seconds) : 0;
    if (Number.isNaN(wanted)) {
      throw new InputError(`The strategy ${settings.strategy} gives no rate on this data. Choose funding-aware.`);
    }
    const needed = (remaining * 1_000) / (durationMs - fromMs);
    const fastest = hardLimit ?? Math.max(SOFT_PARTICIPATION * volumeRate, needed);
    let traded = Math.max(0, Math.min(remaining, wanted, fastest * seconds));
    if (remaining - traded < size * 1e-12) traded = remaining;
    remaining -= traded;
    stages.push({ fromMs, toMs, traded, remaining });
    fromMs = toMs;
  }
  return stages;
}

/** What is held at a settlement `elapsedMs` into the run. */
export const heldAt = (stages: readonly Stage[], elapsedMs: number): number =>
  stages.find(({ toMs }) => toMs >= elapsedMs)?.remaining ?? 0;

/** ∫q dt and ∫q² dt in seconds, given that each tick's share is traded as the tick begins. */
export function exposureOf(stages: readonly Stage[], tickMs: number): { held: number; heldSquared: number } {
  let held = 0;
  let heldSquared = 0;
  for (const { fromMs, toMs, traded, remaining } of stages) {
    const seconds = (toMs - fromMs) / 1_000;
    const ticks = Math.ceil((toMs - fromMs) / tickMs);
    const mean = remaining + (traded * (1 - 1 / ticks)) / 2;
    held += mean * seconds;
    heldSquared += (mean ** 2 + (traded ** 2 * (1 - 1 / ticks ** 2)) / 12) * seconds;
  }
  return { held, heldSquared };
}
