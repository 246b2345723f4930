import { closeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { CommanderError } from 'commander';
import { redact } from '../../adapters/secrets.js';
import { messageOf } from '../domain/errors.js';
import { EXIT } from './output/exit-codes.js';
import { copyToFile } from './output/stderr.js';
import { createProgram } from './program.js';

// A closed pipe or terminal must not kill a run that has orders to cancel.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

// Node aborts on its way out if it cannot restore the settings of a terminal, as after that has closed.
const terminals = [0, 1, 2].filter(isatty);
process.on('exit', () => {
  for (const descriptor of terminals) if (!isatty(descriptor)) closeSync(descriptor);
});

function exitCodeFor(error: unknown): number {
  // Commander has already said what was wrong.
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.badInput;
  const line = `unwind: ${redact(messageOf(error))}\n`;
  copyToFile(line);
  process.stderr.write(line);
  if (process.env.UNWIND_DEBUG && error instanceof Error) process.stderr.write(`${redact(error.stack ?? '')}\n`);
  const isInput = error instanceof Error && (error.name === 'InputError' || error.name === 'ModelError');
  return isInput ? EXIT.badInput : EXIT.failure;
}

// Node's own report would print a library's error whole, with whatever keys it quotes.
process.on('uncaughtException', (error) => process.exit(exitCodeFor(error)));
process.on('unhandledRejection', (error) => process.stderr.write(`unwind: ${redact(messageOf(error))}\n`));

export async function run(): Promise<void> {
  try {
    await createProgram().parseAsync();
  } catch (error) {
    process.exitCode = exitCodeFor(error);
  }
}
