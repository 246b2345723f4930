import type { z } from 'zod';
import { parseOptions, withoutUndefined } from '../../../config/explain-issue.js';
import { inferInstrument, resolveLiquidation } from '../../../config/resolve.js';
import { type RunConfig, runConfigSchema } from '../../../config/schema.js';
import type { StrategyName } from '../../../strategies/names.js';
import type { Model, Strategy } from '../../../strategies/types.js';
import type { RecordedFeed } from '../../domain/feed.js';
import type { RunRecord } from '../../domain/journal.js';
import type { ModelOverrides } from '../../domain/settings.js';
import type { RunSummary } from '../../domain/summary.js';
import { summarize } from '../../engine/summarize.js';
import { startInFeed } from '../feeds/start-in-feed.js';
import { type OfflineRun, playFeed } from '../replay.js';

type Amount = number | string;
type Settings = z.input<typeof runConfigSchema>;

/** Without `step`, a tick trades `rate` times its length. The engine keeps either from passing the target. */
export type OwnStrategy = (model: Model) => Pick<Strategy, 'rate'> & Partial<Strategy>;

/** Besides `feed` and `onRecord`, these are the keys of the config file, with the same values. */
export interface BacktestOptions
  extends Pick<Settings, 'symbol' | 'urgency' | 'tactic' | 'guards' | 'instrument' | 'simulator'> {
  /** Files, as `unwind replay` takes them, or a feed of your own. */
  readonly feed: readonly string[] | RecordedFeed;
  readonly position: Amount;
  readonly size?: Amount;
  readonly duration: string;
  readonly start?: string;
  readonly tick?: string;
  readonly sweep?: string;
  readonly seed?: number;
  readonly strategy?: StrategyName | OwnStrategy;
  readonly model?: ModelOverrides;
  /** Sees each decision, order and fill as it would be journaled. */
  readonly onRecord?: (record: RunRecord) => void;
}

async function runOver(feed: BacktestOptions['feed'], config: RunConfig): Promise<Omit<OfflineRun, 'mode'>> {
  if (!('batches' in feed)) return (await import('../feeds/files.js')).fileRun(feed, {}, config);
  const liquidation = resolveLiquidation(config, { instrument: inferInstrument({}, config), traits: feed.traits });
  return { feed, liquidation, start: await startInFeed(feed, config.start) };
}

/** Runs the engine against the simulator, as `unwind replay` does, and stores nothing. */
export async function backtest({
  feed,
  onRecord,
  strategy,
  model = {},
  ...settings
}: BacktestOptions): Promise<RunSummary> {
  const own = typeof strategy === 'function' ? strategy : undefined;
  const { payoff, ...parameters } = model;
  const isOwnPayoff = typeof payoff === 'function';
  const given = { ...settings, strategy: own ? undefined : strategy, model: isOwnPayoff ? parameters : model };
  const config = parseOptions(runConfigSchema, withoutUndefined(given));
  const run = await runOver(feed, config);
  const resolved = run.liquidation.settings;
  const liquidation = isOwnPayoff
    ? { ...run.liquidation, settings: { ...resolved, model: { ...resolved.model, payoff } } }
    : run.liquidation;
  const createStrategy =
    own &&
    ((calibrated: Model): Strategy => {
      const made = own(calibrated);
      return {
        rate: (state) => made.rate(state),
        step: (state, duration) => made.step?.(state, duration) ?? made.rate(state) * duration,
      };
    });
  const onRecords = onRecord && ((records: readonly RunRecord[]) => records.forEach(onRecord));
  const options = { liquidation, start: run.start, createStrategy, journal: { onRecords } };
  const state = await playFeed(run.feed, options, run.warnings);
  return { ...summarize(state), ...(own && { strategy: 'custom' }) };
}
