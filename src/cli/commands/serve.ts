import { Command, Option } from 'commander';
import type { ServeFlags } from '../actions/serve.js';
import { addLogFlags } from '../flags/run-flags.js';

const AFTERWORD = `
The dashboard's token is UNWIND_UI_TOKEN, or else a random one, printed once.
Ctrl-C or SIGTERM cancels our resting orders. The next start takes the runs up again.

Close positions from the dashboard or over HTTP, with no config file:
  unwind serve --live --venue binanceusdm

Or on a schedule, with this in jobs.yaml:
  jobs:
    - name: trim
      cron: "0 14 * * 1-5"
      timezone: UTC
      venue: binanceusdm
      symbol: BTC/USDT:USDT
      position: 25
      size: 10%
      duration: 30m

  unwind serve --config jobs.yaml`;

export function serveCommand(): Command {
  const command = new Command('serve')
    .description('daemon: dashboard, HTTP API, scheduled jobs, metrics')
    .option('--config <file>', 'a YAML or JSON file of jobs')
    .option('--live', 'let live jobs, and whoever has the token, send real orders')
    .option('--venue <id>', 'a venue whose positions the dashboard and the API show and close')
    .option('--venue-url <url>', "send all of that venue's traffic here, as for a sandbox")
    .addOption(new Option('--testnet', "use that venue's testnet").conflicts('demo'))
    .option('--demo', "use that venue's demo trading")
    .option('--check', 'check the file and the keys, show the schedule, and exit')
    .option('--host <address>', 'where the dashboard listens (default: 127.0.0.1)')
    .option('--port <number>', "the dashboard's port; 0 takes any free one (default: 8700)")
    .option('--proxy <url>', 'an http, https or socks5 proxy, where the config names none (default: HTTPS_PROXY)')
    .option('--data-dir <dir>', 'where runs are kept (default: ~/.unwind)');
  return addLogFlags(command)
    .addHelpText('after', AFTERWORD)
    .action(async (flags: ServeFlags) => (await import('../actions/serve.js')).serve(flags));
}
