import { Command } from 'commander';
import type { RecordFlags } from '../actions/record.js';
import { addConfigFlags, addVenueFlags } from '../flags/run-flags.js';

const AFTERWORD = `
It needs no keys, and runs for --duration or until Ctrl-C.

Example:
  unwind record --venue bybit --symbol BTC/USDT:USDT --out btc --duration 2h
  unwind replay btc --position 25 --duration 30m`;

export function recordCommand(): Command {
  const command = new Command('record').description("save a venue's live data for replay");
  addConfigFlags(command, ['venue', 'symbol', 'duration', 'venueUrl', 'proxy', 'dataDir']);
  return addVenueFlags(command)
    .option('--out <dir>', 'where to save it (default: a new folder under the data directory)')
    .addHelpText('after', AFTERWORD)
    .action(async (flags: RecordFlags) => (await import('../actions/record.js')).record(flags));
}
