import { Command } from 'commander';
import type { ServeFlags } from '../actions/serve.js';
import { addLogFlags } from '../flags/run-flags.js';

const AFTERWORD = `
The dashboard's token is UNWIND_UI_TOKEN, or else a random one, printed once.
Ctrl-C or SIGTERM cancels our resting orders. The next start takes the runs up again.

Example, with this in jobs.yaml:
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
    .description('daemon: scheduled jobs, dashboard, metrics')
    .requiredOption('--config <file>', 'a YAML or JSON file of jobs')
    .option('--live', 'let jobs with "mode: live" send real orders, without asking')
    .option('--check', 'check the file and the keys, show the schedule, and exit')
    .option('--host <address>', 'where the dashboard listens (default: 127.0.0.1)')
    .option('--port <number>', "the dashboard's port; 0 takes any free one (default: 8700)")
    .option('--proxy <url>', 'an http, https or socks5 proxy for jobs that name none (default: HTTPS_PROXY)')
    .option('--data-dir <dir>', 'where runs are kept (default: ~/.unwind)');
  return addLogFlags(command)
    .addHelpText('after', AFTERWORD)
    .action(async (flags: ServeFlags) => (await import('../actions/serve.js')).serve(flags));
}
