import { Command } from 'commander';
import type { CheckFlags } from '../actions/check.js';
import { addConfigFlags, addVenueFlags, HEDGE_VENUE_FLAGS } from '../flags/run-flags.js';

const AFTERWORD = `
It only reads, unless you add --orders. Keys come from the environment or .env.
The output of --json holds no key, balance, position size or account id.
It exits 0 unless a check fails.

Example:
  unwind check --venue binanceusdm --symbol BTC/USDT:USDT`;

export function checkCommand(): Command {
  const command = new Command('check').description('is this account, on this machine, ready to trade?');
  addConfigFlags(command, ['venue', 'symbol', 'leg', 'venueUrl', 'proxy', ...HEDGE_VENUE_FLAGS]);
  return addVenueFlags(command)
    .option('--orders', 'also rest one smallest reduce-only order far from the price, and cancel it; asks first')
    .option('--yes', 'with --orders, do not ask; needed without a terminal')
    .addHelpText('after', AFTERWORD)
    .action(async (flags: CheckFlags) => (await import('../actions/check.js')).check(flags, command.parent?.version()));
}
