import { availableParallelism } from 'node:os';
import * as z from 'zod';
import { horizonSchema, modelOverridesSchema } from '../../../config/model-schema.js';
import { readConfig } from '../../../config/read-config.js';
import { excessValue, ModelError, modelWarnings } from '../../../strategies/index.js';
import { STRATEGY_NAMES, type StrategyName } from '../../../strategies/names.js';
import type { Model } from '../../../strategies/types.js';
import { experimentWarnings } from '../../analytics/monte-carlo/experiment.js';
import { COUNTS } from '../../analytics/monte-carlo/limits.js';
import { PAPER_SETTINGS } from '../../analytics/monte-carlo/paper-settings.js';
import { monteCarloInParallel } from '../../analytics/monte-carlo/parallel.js';
import type { Estimate, Experiment, Outcome } from '../../analytics/monte-carlo/types.js';
import { InputError } from '../../domain/errors.js';
import { progressBar } from '../output/progress-bar.js';
import { printResult, showStatus, table, tell } from '../output/terminal.js';

export interface SimulateFlags {
  readonly config?: string;
  readonly strategy?: readonly StrategyName[];
  readonly paths?: number;
  readonly steps?: number;
  readonly seed?: number;
  readonly threads?: number;
  readonly json?: boolean;
}

const count = ({ least, most }: { least: number; most: number }) =>
  z
    .number()
    .refine(
      (value) => Number.isInteger(value) && value >= least && value <= most,
      `must be a whole number from ${least} to ${most}.`,
    );

const fileSchema = z
  .strictObject({
    model: modelOverridesSchema.extend({ horizon: horizonSchema.optional() }),
    start: z.strictObject({ inventory: z.number(), perp: z.number(), spot: z.number() }).partial(),
    strategies: z.array(z.enum(STRATEGY_NAMES)).min(1, 'must name at least one strategy.'),
    paths: count(COUNTS.paths),
    steps: count(COUNTS.steps),
    seed: count(COUNTS.seed),
  })
  .partial();

/** The paper's strategies and the baselines, without short-horizon where it diverges. */
function usualStrategies(model: Model): StrategyName[] {
  const shortHorizonHolds = model.terminalPenalty < Infinity && modelWarnings('short-horizon', model).length === 0;
  const names = ['optimal', 'plug-in', 'small-funding', 'short-horizon', 'almgren-chriss', 'twap'] as const;
  return names.filter((name) => name !== 'short-horizon' || shortHorizonHolds);
}

function experimentFrom(flags: SimulateFlags): Experiment {
  const file = flags.config === undefined ? {} : readConfig(flags.config, fileSchema);
  const model = { ...PAPER_SETTINGS.model, ...file.model };
  return {
    model,
    start: { ...PAPER_SETTINGS.start, ...file.start },
    strategies: [...new Set(flags.strategy ?? file.strategies ?? usualStrategies(model))],
    paths: flags.paths ?? file.paths ?? COUNTS.paths.usual,
    steps: flags.steps ?? file.steps ?? COUNTS.steps.usual,
    seed: flags.seed ?? file.seed ?? COUNTS.seed.usual,
  };
}

function figure(value: number, digits = 5): string {
  const size = Math.abs(value);
  if (size === 0) return '0';
  if (size >= 1e9 || size < 1e-4) return value.toExponential(Math.min(2, digits - 1));
  return value.toFixed(Math.max(0, digits - 1 - Math.floor(Math.log10(size))));
}

const withMargin = ({ mean, high }: Estimate): string => `${figure(mean)} ± ${figure(high - mean, 2)}`;

const NUMBER_COLUMNS = [1, 2, 3, 4];

function describe({ model, start, paths, steps, seed }: Experiment, outcomes: Outcome[], best: number): string {
  const [first] = outcomes as [Outcome];
  const payoff = typeof model.payoff === 'function' ? 'custom' : model.payoff.kind;
  const scores = outcomes.map((outcome) => [
    outcome.strategy,
    withMargin(outcome.score),
    outcome === first ? '' : withMargin(outcome.difference),
    figure(outcome.scoreDeviation, 3),
    figure(outcome.squaredImbalance.mean, 3),
  ]);
  const bands = first.inventory.map(({ time, p5, p50, p95, mean }) => [
    String(Number(time.toPrecision(6))),
    ...[p5, p50, p95, mean].map((value) => figure(value, 4)),
  ]);
  return [
    `Inventory ${start.inventory}, perp ${start.perp}, spot ${start.spot}, horizon ${model.horizon}, ${payoff} payoff\n` +
      `${paths.toLocaleString('en-US')} paths of ${steps} steps, seed ${seed}`,
    'Score against the starting mid (higher is better, ± is a 95% interval)\n' +
      table([['strategy', 'score', `less ${first.strategy}`, 'deviation', 'E∫A²dt'], ...scores], NUMBER_COLUMNS),
    `The best possible expected score is ${figure(best)}.`,
    `Inventory of ${first.strategy}\n${table([['time', '5%', 'median', '95%', 'mean'], ...bands], NUMBER_COLUMNS)}`,
  ].join('\n\n');
}

async function run(flags: SimulateFlags): Promise<void> {
  const experiment = experimentFrom(flags);
  const warnings = experimentWarnings(experiment);
  for (const warning of warnings) tell(`Warning: ${warning}`);
  const bar = progressBar(experiment.paths, 'paths');
  const threads = flags.threads ?? availableParallelism();
  const outcomes = await monteCarloInParallel(experiment, threads, bar.update).finally(bar.close);
  showStatus('Working out the best possible score…');
  const best = excessValue(experiment.model, { time: 0, ...experiment.start });
  showStatus('');
  // JSON would print an infinite penalty as null.
  const model = {
    ...experiment.model,
    ...(experiment.model.terminalPenalty === Infinity && { terminalPenalty: 'Infinity' }),
  };
  const document = { ...experiment, model, strategies: outcomes, excessValue: best, warnings };
  printResult(flags.json, document, () => describe(experiment, outcomes, best));
}

export async function simulate(flags: SimulateFlags): Promise<void> {
  try {
    await run(flags);
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    throw new InputError(flags.config === undefined ? error.message : `${flags.config}: ${error.message}`);
  }
}
