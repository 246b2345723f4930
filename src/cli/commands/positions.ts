import { Command } from 'commander';
import { addConfigFlags, addVenueFlags, type CommonFlags } from '../flags/run-flags.js';

const AFTERWORD = `
It only reads. Keys come from the environment or .env.

Example:
  unwind positions --venue binanceusdm`;

export function positionsCommand(): Command {
  const command = new Command('positions').description('what the account holds, and any run that is closing it');
  return addVenueFlags(addConfigFlags(command, ['venue', 'venueUrl', 'proxy', 'dataDir']))
    .addHelpText('after', AFTERWORD)
    .action(async (flags: CommonFlags) => (await import('../actions/positions.js')).positions(flags));
}
