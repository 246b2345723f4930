import { Command } from 'commander';
import type { LiveFlags } from '../actions/live.js';
import {
  addConfigFlags,
  addDetachFlag,
  addUiFlags,
  addVenueFlags,
  HEDGE_FLAGS,
  HEDGE_VENUE_FLAGS,
  TRADING_FLAGS,
} from '../flags/run-flags.js';

const AFTERWORD = `
Keys come from the environment or .env: UNWIND_API_KEY, UNWIND_API_SECRET, and what else the venue needs.
Ctrl-C cancels our resting orders, confirms that, and prints what remains.
If the terminal closes, the run carries on and logs to a file in the data directory.

Examples:
  unwind live --venue binanceusdm --symbol BTC/USDT:USDT --size 50% --duration 30m
  unwind live --venue bybit --symbol ETHUSDT --size '$50k' --until funding --detach
  unwind live --venue binanceusdm --symbol BTC/USDT:USDT --hedge BTC/USDT --size 50% --duration 1h
  unwind live --venue okx --symbol all --duration 1h          (or --symbol BTCUSDT,ETHUSDT)`;

export function liveCommand(): Command {
  const command = new Command('live').description('real orders; shows the plan and asks first');
  addConfigFlags(command, [
    'venue',
    'symbol',
    'leg',
    'venueUrl',
    'proxy',
    ...TRADING_FLAGS,
    ...HEDGE_FLAGS,
    ...HEDGE_VENUE_FLAGS,
    'deadMan',
    'record',
    'dataDir',
  ]);
  return addVenueFlags(addUiFlags(addDetachFlag(command)))
    .option('--yes', 'do not ask; needed without a terminal')
    .option('--afresh', 'close --size even though a run that was just stopped has closed a part of that same size')
    .addHelpText('after', AFTERWORD)
    .action(async (flags: LiveFlags) => (await import('../actions/live.js')).live(flags));
}
