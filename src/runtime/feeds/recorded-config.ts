import { type RunConfig, runConfigSchema } from '../../../config/schema.js';
import { InputError } from '../../domain/errors.js';
import { HALT_AFTER_MS, type Liquidation } from '../../domain/settings.js';
import { currencyOf } from '../../domain/sizes.js';
import { formatTime } from '../../domain/units.js';

/** A pair's other leg is a recording of its own, in this folder inside the perp's. */
export const HEDGE_FOLDER = 'hedge';

/** A run's settings as a recording stores them: as config, whose keys every later release reads. */
export function configToRecord(liquidation: Liquidation, start: number): unknown {
  const { position, size, durationMs, settings, waitFor, worth, until, instrument, hedge } = liquidation;
  const { staleAfterMs, deadManMs: _, haltAfterMs = HALT_AFTER_MS, ...guards } = settings.guards;
  const { strategy, tactic, urgency, seed, model } = settings;
  return {
    position: position.toString(),
    size: worth === undefined ? size.toString() : `${worth.amount} ${currencyOf(worth, instrument)}`,
    start: formatTime(Math.max(start, waitFor?.at ?? start)),
    startAbove: waitFor?.above,
    startBelow: waitFor?.below,
    ...(typeof until === 'number' ? { until: formatTime(until) } : { duration: `${durationMs}ms` }),
    tick: `${settings.tickMs}ms`,
    sweep: `${settings.sweepMs}ms`,
    ...{ strategy, tactic, urgency, seed, model },
    hedge: hedge && {
      size: hedge.size?.toString(),
      maxImbalance: hedge.maxImbalance,
      limitBasisBps: hedge.limitBasisBps,
    },
    guards: { ...guards, staleAfter: `${staleAfterMs}ms`, haltAfter: `${haltAfterMs}ms` },
    simulator: { latency: `${settings.latencyMs}ms` },
  };
}

export function recordedConfig(stored: unknown): RunConfig {
  const parsed = runConfigSchema.safeParse(stored ?? {});
  if (parsed.success) return parsed.data;
  const key = parsed.error.issues[0]?.path.join('.');
  throw new InputError(
    `The settings stored in the recording cannot be read (${key || 'unknown key'}). Upgrade unwind.`,
  );
}
