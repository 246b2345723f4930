import { Command } from 'commander';
import {
  addConfigFlags,
  addDetachFlag,
  addUiFlags,
  addVenueFlags,
  type CommonFlags,
  HEDGE_FLAGS,
  HEDGE_VENUE_FLAGS,
  INSTRUMENT_FLAGS,
  TRADING_FLAGS,
} from '../flags/run-flags.js';

const AFTERWORD = `
Without --venue it runs offline on the model market: made-up BTC prices, with
no order book and with funding paid all the time. To suit that, the defaults are
--position 25 --duration 30m --strategy optimal --tactic taker.

Examples:
  unwind paper
  unwind paper --venue binanceusdm --symbol BTC/USDT:USDT --position 25 --duration 30m`;

export function paperCommand(): Command {
  const command = new Command('paper').description(
    "simulated fills on a venue's live data, or offline on a model market",
  );
  addConfigFlags(command, [
    'venue',
    'symbol',
    'position',
    'venueUrl',
    'proxy',
    ...TRADING_FLAGS,
    ...HEDGE_FLAGS,
    ...HEDGE_VENUE_FLAGS,
    'hedgeFeeBps',
    ...INSTRUMENT_FLAGS,
    'record',
    'dataDir',
  ]);
  return addVenueFlags(addUiFlags(addDetachFlag(command)))
    .addHelpText('after', AFTERWORD)
    .action(async (flags: CommonFlags) => (await import('../actions/paper.js')).paper(flags));
}
