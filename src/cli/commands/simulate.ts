import { Command, InvalidArgumentError } from 'commander';
import { STRATEGY_NAMES, type StrategyName } from '../../../strategies/names.js';
import { COUNTS } from '../../analytics/monte-carlo/limits.js';
import type { SimulateFlags } from '../actions/simulate.js';

const THREADS = { least: 1, most: 256 };

const wholeNumber =
  ({ least, most }: { least: number; most: number }) =>
  (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };

function addStrategies(text: string, earlier: readonly StrategyName[] = []): StrategyName[] {
  const names = text.split(',').map((given) => {
    const name = STRATEGY_NAMES.find((known) => known === given.trim());
    if (name === undefined) throw new InvalidArgumentError(`Choose from ${STRATEGY_NAMES.join(', ')}.`);
    return name;
  });
  return [...earlier, ...names];
}

const EXAMPLES = `
Strategies: ${STRATEGY_NAMES.join(', ')}.
With no config file, the model is that of the paper's first figure. No market data is read and no order is sent.

Examples:
  unwind simulate
  unwind simulate --strategy optimal,twap --paths 100000
  unwind simulate --config config/simulate.yaml --json`;

export function simulateCommand(): Command {
  const { paths, steps, seed } = COUNTS;
  return new Command('simulate')
    .description("score strategies by Monte Carlo of the paper's model")
    .option('--config <file>', 'the model, payoff and starting point, in YAML or JSON')
    .option('--strategy <names>', 'separated by commas; each is compared with the first', addStrategies)
    .option('--paths <count>', `how many markets to draw (default: ${paths.usual})`, wholeNumber(paths))
    .option('--steps <count>', `time steps in each (default: ${steps.usual})`, wholeNumber(steps))
    .option('--seed <number>', `the same seed gives the same result (default: ${seed.usual})`, wholeNumber(seed))
    .option('--threads <count>', 'changes only the speed (default: all cores)', wholeNumber(THREADS))
    .option('--json', 'print one JSON document')
    .addHelpText('after', EXAMPLES)
    .action(async (flags: SimulateFlags) => {
      const { simulate } = await import('../actions/simulate.js');
      await simulate(flags);
    });
}
