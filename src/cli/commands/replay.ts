import { Command } from 'commander';
import { addFileOptions, type FileFlags } from '../flags/file-options.js';
import {
  addConfigFlags,
  addHedgeDataFlag,
  addUiFlags,
  type CommonFlags,
  HEDGE_FLAGS,
  type HedgeDataFlag,
  INSTRUMENT_FLAGS,
  TRADING_FLAGS,
} from '../flags/run-flags.js';

const AFTERWORD = `
Formats are told apart by content, and several files are merged by time.
The recording of a run carries that run's settings, so it needs no flags.

Examples:
  unwind replay btcusdt.dat.gz --position 15 --duration 8m
  unwind replay bars.csv --position=-40 --start 2025-01-31T14:00:00Z --duration 12h
  unwind replay perp.gz --hedge-data spot.gz --position=-2 --duration 2m`;

export function replayCommand(): Command {
  const command = new Command('replay')
    .description('simulated fills on recorded market data')
    .argument('<file...>', 'recordings, raw Binance captures, or tables of books, quotes or bars');
  addConfigFlags(command, [
    'symbol',
    'position',
    ...TRADING_FLAGS,
    ...HEDGE_FLAGS,
    'hedgeFeeBps',
    ...INSTRUMENT_FLAGS,
    'dataDir',
  ]);
  return addFileOptions(addUiFlags(addHedgeDataFlag(command)))
    .addHelpText('after', AFTERWORD)
    .action(async (files: string[], flags: CommonFlags & FileFlags & HedgeDataFlag) =>
      (await import('../actions/replay.js')).replay(files, flags),
    );
}
