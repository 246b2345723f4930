import { createRequire } from 'node:module';
import { Command } from 'commander';
import { redact } from '../../adapters/secrets.js';
import { checkCommand } from './commands/check.js';
import { compareCommand } from './commands/compare.js';
import {
  amendCommand,
  finishCommand,
  pauseCommand,
  removeCommand,
  resumeCommand,
  runsCommand,
  stopCommand,
} from './commands/control.js';
import { liveCommand } from './commands/live.js';
import { paperCommand } from './commands/paper.js';
import { planCommand } from './commands/plan.js';
import { positionsCommand } from './commands/positions.js';
import { recordCommand } from './commands/record.js';
import { replayCommand } from './commands/replay.js';
import { reportCommand } from './commands/report.js';
import { sandboxCommand } from './commands/sandbox.js';
import { serveCommand } from './commands/serve.js';
import { simulateCommand } from './commands/simulate.js';

const COMMANDS = {
  'Close a position:': [
    checkCommand,
    positionsCommand,
    planCommand,
    paperCommand,
    replayCommand,
    liveCommand,
    serveCommand,
  ],
  'Manage runs:': [
    runsCommand,
    reportCommand,
    amendCommand,
    finishCommand,
    pauseCommand,
    resumeCommand,
    stopCommand,
    removeCommand,
  ],
  'Practise and study:': [sandboxCommand, recordCommand, compareCommand, simulateCommand],
};

const AFTERWORD = `
Start with:
  unwind paper            a practice close on made-up prices, offline
  unwind sandbox          a practice exchange, to rehearse a real close
  unwind paper --help     each command has its own help and examples

Exit codes: 0 done, 1 failure, 2 bad input or usage, 3 some of the size is left.`;

/** Commander quotes an option that it does not know, value and all. */
const OUTPUT = { outputError: (text: string, write: (text: string) => void) => write(redact(text)) };

export function createProgram(): Command {
  const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };
  const program = new Command('unwind')
    .description('Close a large position in a crypto perpetual at low cost, without ever losing track of an order.')
    .version(version)
    .addHelpText('after', AFTERWORD)
    .configureOutput(OUTPUT)
    .exitOverride();
  for (const [group, commands] of Object.entries(COMMANDS)) {
    for (const create of commands) {
      const command = create().helpGroup(group).configureOutput(OUTPUT).exitOverride();
      program.addCommand(command.showHelpAfterError(`See "unwind ${command.name()} --help".`));
    }
  }
  return program;
}
