import { Command } from 'commander';
import { addFileOptions, type FileFlags } from '../flags/file-options.js';
import {
  addConfigFlags,
  addHedgeDataFlag,
  addVenueFlags,
  type CommonFlags,
  HEDGE_FLAGS,
  HEDGE_VENUE_FLAGS,
  type HedgeDataFlag,
  INSTRUMENT_FLAGS,
  TRADING_FLAGS,
} from '../flags/run-flags.js';

const AFTERWORD = `
With --venue and --position it needs no keys. Without --position it reads the
position and your fee tier with your keys. With files it uses only what came
before --start. With neither, it plans on the model market of "unwind paper".

Examples:
  unwind plan --venue binanceusdm --symbol BTC/USDT:USDT --position 25 --duration 30m
  unwind plan bars.csv --position=-40 --start 2025-01-31T14:00:00Z --duration 12h`;

export function planCommand(): Command {
  const command = new Command('plan')
    .description('what a close should cost and how it will run; sends nothing')
    .argument('[file...]', 'recorded market data, as for replay');
  addConfigFlags(command, [
    'venue',
    'symbol',
    'position',
    'leg',
    'venueUrl',
    'proxy',
    ...TRADING_FLAGS,
    ...HEDGE_FLAGS,
    ...HEDGE_VENUE_FLAGS,
    'hedgeFeeBps',
    ...INSTRUMENT_FLAGS,
  ]);
  return addFileOptions(addVenueFlags(addHedgeDataFlag(command)))
    .addHelpText('after', AFTERWORD)
    .action(async (files: string[], flags: CommonFlags & FileFlags & HedgeDataFlag) =>
      (await import('../actions/plan.js')).plan(files, flags),
    );
}
