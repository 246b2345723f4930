import { Command } from 'commander';
import type { LiveFlags } from '../actions/live.js';
import { addConfigFlags, addLogFlags, addUiFlags, type CommonFlags, type ConfigFlag } from '../flags/run-flags.js';

const actions = () => import('../actions/control.js');

/** A command that takes one run. */
export const runCommand = (name: string, description: string, flags: readonly ConfigFlag[] = []): Command =>
  addConfigFlags(new Command(name), ['dataDir', ...flags])
    .description(description)
    .argument('<run>', 'an id from "unwind runs", its beginning or end, or "last"');

export function runsCommand(): Command {
  return addConfigFlags(new Command('runs'), ['dataDir'])
    .description('list runs, newest first')
    .action(async (flags: CommonFlags) => (await actions()).runs(flags));
}

export function pauseCommand(): Command {
  return runCommand('pause', "cancel a run's resting orders and hold it; its deadline stands").action(
    async (run: string, flags: CommonFlags) => (await actions()).pause(run, flags),
  );
}

export function stopCommand(): Command {
  return addLogFlags(
    runCommand('stop', "cancel a run's resting orders and end it, even if its process has died", ['proxy']),
  ).action(async (run: string, flags: CommonFlags) => (await actions()).stop(run, flags));
}

export function resumeCommand(): Command {
  return addLogFlags(
    addUiFlags(runCommand('resume', 'carry on a paused, interrupted, stopped or halted run', ['proxy'])),
  )
    .option('--duration <time>', 'a new deadline this long from now (default: the original one)')
    .option('--yes', 'do not ask; past the deadline and without --duration, only cancel and report')
    .action(async (run: string, flags: LiveFlags) => (await import('../actions/resume.js')).resume(run, flags));
}
