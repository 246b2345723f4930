import { Command } from 'commander';
import type { LiveFlags } from '../actions/live.js';
import type { RemoveFlags } from '../actions/remove.js';
import {
  addAmendFlags,
  addConfigFlags,
  addDetachFlag,
  addLogFlags,
  addUiFlags,
  type CommonFlags,
  type ConfigFlag,
} from '../flags/run-flags.js';

const actions = () => import('../actions/control.js');

const OR_ALL = '; "all" for every run that is going';

/** A command that takes one run. */
export const runCommand = (name: string, description: string, flags: readonly ConfigFlag[] = [], orAll = ''): Command =>
  addConfigFlags(new Command(name), ['dataDir', ...flags])
    .description(description)
    .argument('<run>', `an id from "unwind runs", its beginning or end, or "last"${orAll}`);

export function runsCommand(): Command {
  return addConfigFlags(new Command('runs'), ['dataDir'])
    .description('list runs, newest first')
    .action(async (flags: CommonFlags) => (await actions()).runs(flags));
}

export function pauseCommand(): Command {
  return runCommand('pause', "cancel a run's resting orders and hold it; its deadline stands", [], OR_ALL).action(
    async (run: string, flags: CommonFlags) => (await actions()).pause(run, flags),
  );
}

export function stopCommand(): Command {
  return addLogFlags(
    runCommand('stop', "cancel a run's resting orders and end it, even if its process has died", ['proxy'], OR_ALL),
  ).action(async (run: string, flags: CommonFlags) => (await actions()).stop(run, flags));
}

export function resumeCommand(): Command {
  return addLogFlags(
    addUiFlags(
      addDetachFlag(
        addAmendFlags(runCommand('resume', 'carry on a paused, interrupted, stopped or halted run', ['proxy'])),
      ),
    ),
  )
    .option('--yes', 'do not ask; past the deadline and without --duration, only cancel and report')
    .action(async (run: string, flags: LiveFlags) => (await import('../actions/resume.js')).resume(run, flags));
}

const AMEND_AFTERWORD = `
It works on a running, paused or waiting run, and returns once no order on the old terms can fill.

Examples:
  unwind amend last --limit-price 95000
  unwind amend last --size all --until funding`;

export function amendCommand(): Command {
  return addAmendFlags(runCommand('amend', "change a run's size, deadline, limit price or urgency"))
    .option('--yes', 'do not ask; needed for a live run without a terminal')
    .addHelpText('after', AMEND_AFTERWORD)
    .action(async (run: string, flags: LiveFlags) => (await import('../actions/amend.js')).amend(run, flags));
}

export function finishCommand(): Command {
  return runCommand('finish', 'close the rest of a run now, within its limit price and other guards')
    .option('--yes', 'do not ask; needed for a live run without a terminal')
    .action(async (run: string, flags: LiveFlags) => (await import('../actions/amend.js')).finish(run, flags));
}

const REMOVE_AFTERWORD = `
A run that is going is never removed. Logs and recordings stay.

Examples:
  unwind remove last
  unwind remove --older-than 30d`;

export function removeCommand(): Command {
  return addConfigFlags(new Command('remove'), ['dataDir'])
    .description('delete old runs, by id or by age')
    .argument('[runs...]', 'ids from "unwind runs", their beginnings or ends, or "last"')
    .option('--older-than <time>', 'every run that has done nothing for this long, such as 30d')
    .option('--force', 'also runs that can be resumed and, if given by id, those that may have orders on a venue')
    .option('--yes', 'do not ask; needed without a terminal')
    .addHelpText('after', REMOVE_AFTERWORD)
    .action(async (runs: string[], flags: RemoveFlags) => (await import('../actions/remove.js')).remove(runs, flags));
}
