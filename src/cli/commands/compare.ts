import { Command, InvalidArgumentError, Option } from 'commander';
import { STRATEGY_NAMES } from '../../../strategies/names.js';
import { MOST_WINDOWS } from '../../analytics/compare/limits.js';
import type { Method } from '../../analytics/compare/types.js';
import { TACTICS } from '../../domain/settings.js';
import { parseDuration } from '../../domain/units.js';
import type { CompareFlags } from '../actions/compare.js';
import { addFileOptions } from '../flags/file-options.js';
import { addConfigFlags, INSTRUMENT_FLAGS } from '../flags/run-flags.js';

const MOST_THREADS = 256;

function oneOf<Name extends string>(names: readonly Name[], text: string): Name {
  const name = names.find((known) => known === text.trim());
  if (name === undefined) throw new InvalidArgumentError(`Choose from ${names.join(', ')}.`);
  return name;
}

const listOf =
  <Name extends string>(names: readonly Name[]) =>
  (text: string, earlier: readonly Name[] = []) => [...earlier, ...text.split(',').map((name) => oneOf(names, name))];

function method(text: string): Method {
  const [strategy = '', ...tactic] = text.split('/');
  return { strategy: oneOf(STRATEGY_NAMES, strategy), tactic: oneOf(TACTICS, tactic.join('/') || 'taker') };
}

function spacingMs(text: string): number {
  const ms = Math.round(parseDuration(text) ?? 0);
  if (!(ms >= 1 && Number.isSafeInteger(ms)))
    throw new InvalidArgumentError('Give a length of time with its unit, such as 30m or 1d.');
  return ms;
}

const countUpTo = (most: number) => (text: string) => {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= most) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from 1 to ${most}.`);
};

const AFTERWORD = `
Strategies: ${STRATEGY_NAMES.join(', ')}.
Each strategy runs with each tactic, long and short, in every window, calibrated
only on what came before. Fills are simulated, and no run is kept.

Examples:
  unwind compare books.csv trades.csv --position 2 --duration 5m
  unwind compare bars.csv --position 25 --duration 9h --strategy funding-aware --baseline almgren-chriss`;

export function compareCommand(): Command {
  const command = new Command('compare')
    .description('strategies and tactics over many windows of a recording')
    .argument('<file...>', 'recorded market data, as for replay');
  const shared = ['symbol', 'position', 'size', 'duration', 'start', 'urgency', 'tick', 'seed'] as const;
  addConfigFlags(command, [...shared, 'maxSlippageBps', 'maxParticipation', ...INSTRUMENT_FLAGS]);
  const options = [
    new Option('--strategy <names>', 'separated by commas (default: those the data can tell apart)').argParser(
      listOf(STRATEGY_NAMES),
    ),
    new Option(
      '--tactic <names>',
      `any of ${TACTICS.join(', ')} (default: taker; with trades, adaptive too)`,
    ).argParser(listOf(TACTICS)),
    new Option('--baseline <strategy[/tactic]>', 'what the rest are compared with (default: twap/taker)').argParser(
      method,
    ),
    new Option('--every <time>', "from one window's start to the next (default: the duration)").argParser(spacingMs),
    new Option('--windows <count>', 'use only this many, spread evenly (default: all that fit)').argParser(
      countUpTo(MOST_WINDOWS),
    ),
  ];
  for (const option of options) command.addOption(option.helpGroup('What to compare:'));
  command.option('--threads <count>', 'changes only the speed (default: all cores)', countUpTo(MOST_THREADS));
  return addFileOptions(command)
    .addHelpText('after', AFTERWORD)
    .action(async (files: string[], flags: CompareFlags) =>
      (await import('../actions/compare.js')).compare(files, flags),
    );
}
