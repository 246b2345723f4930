import { Command } from 'commander';
import type { LiveFlags } from '../actions/live.js';
import { addConfigFlags, addUiFlags, addVenueFlags, TRADING_FLAGS } from '../flags/run-flags.js';

const AFTERWORD = `
Keys come from the environment or .env: UNWIND_API_KEY, UNWIND_API_SECRET, and what else the venue needs.
Ctrl-C cancels our resting orders, confirms that, and prints what remains.

Example:
  unwind live --venue binanceusdm --symbol BTC/USDT:USDT --size 50% --duration 30m`;

export function liveCommand(): Command {
  const command = new Command('live').description('real orders; shows the plan and asks first');
  addConfigFlags(command, [
    'venue',
    'symbol',
    'leg',
    'venueUrl',
    'proxy',
    ...TRADING_FLAGS,
    'deadMan',
    'record',
    'dataDir',
  ]);
  return addVenueFlags(addUiFlags(command))
    .option('--yes', 'do not ask; needed without a terminal')
    .addHelpText('after', AFTERWORD)
    .action(async (flags: LiveFlags) => (await import('../actions/live.js')).live(flags));
}
