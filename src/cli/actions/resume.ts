import { InputError } from '../../domain/errors.js';
import type { RunSummary } from '../../domain/summary.js';
import { parseDuration } from '../../domain/units.js';
import { resumeRun } from '../../runtime/modes/resume.js';
import type { ResumeOptions } from '../../runtime/opening.js';
import { readSummary } from '../../runtime/run-list.js';
import { loadConfig } from '../flags/load-config.js';
import { printOutcome } from '../hosting/attend.js';
import { attendRun } from '../hosting/run-host.js';
import { EXIT } from '../output/exit-codes.js';
import { ask, canAsk, confirm, tell } from '../output/terminal.js';
import { findRun, printStatus, requestAndWait } from './control.js';
import type { LiveFlags } from './live.js';

const PAST_DEADLINE = 'its deadline had passed. Resume it with --duration to close the rest.';

/** Finishing would take over twice the run's even pace. */
function mustHurry({ start, deadline, closed, remaining }: RunSummary): boolean {
  const timeShare = (Date.parse(deadline) - Date.now()) / (Date.parse(deadline) - Date.parse(start));
  return Number(remaining) / (Number(closed) + Number(remaining)) > 2 * timeShare;
}

/** Undefined if the user would rather do nothing. */
async function choose(
  summary: RunSummary,
  durationMs: number | undefined,
  flags: LiveFlags,
): Promise<ResumeOptions | undefined> {
  const { runId, remaining, sizeUnit, symbol, venue, deadline, mode } = summary;
  const late = durationMs === undefined && Date.now() >= Date.parse(deadline);
  tell(
    `Run ${runId} (${mode}) has ${remaining} ${sizeUnit} of ${symbol} on ${venue} left, by its journal. Its deadline ${late ? 'was' : 'is'} ${deadline}.`,
  );
  if (!late && durationMs === undefined && mustHurry(summary)) {
    tell('That is little time for so much, and hurrying costs more. --duration would set a new deadline.');
  }
  const asks = !flags.yes && canAsk();
  if (!flags.yes && !asks && mode === 'live') {
    throw new InputError(
      'Resuming a live run sends real orders, and there is no terminal to ask in. Add --yes to go ahead.',
    );
  }
  if (!late)
    return !asks || mode !== 'live' || (await confirm('Carry on with real orders?'))
      ? { action: 'resume', durationMs }
      : undefined;
  while (asks) {
    const answer = await ask('Close the rest over how long (such as 10m)? Press Enter to only cancel its orders: ');
    if (answer === '') break;
    const chosenMs = parseDuration(answer);
    if (chosenMs) return { action: 'resume', durationMs: chosenMs };
    tell('Give a length of time with its unit: s, m or h.');
  }
  return { action: 'stop', reason: PAST_DEADLINE };
}

export async function resume(name: string, flags: LiveFlags): Promise<void> {
  const { config, store, runId, status } = await findRun(name, flags);
  // A config file's duration is the original run's, and no request for a new deadline.
  const { duration } = await loadConfig({ duration: flags.duration });

  if (status === 'running') throw new InputError(`Run ${runId} is already running.`);
  if (status === 'paused') {
    if (duration !== undefined)
      throw new InputError(`To give a paused run a new deadline, first run "unwind stop ${runId}".`);
    return printStatus(await requestAndWait(store, runId, 'resume'), flags);
  }
  const summary = readSummary(store, runId);
  if (status === 'completed') return printOutcome(summary, flags);
  if (summary.venue === undefined)
    throw new InputError(`Run ${runId} ran in simulated time and cannot be resumed. Run it again.`);
  const options = await choose(summary, duration, flags);
  if (options === undefined) {
    tell('Nothing was sent.');
    process.exitCode = EXIT.sizeLeft;
    return;
  }
  await attendRun(config, flags, 'real', (host) => resumeRun(host, runId, options, config.proxy), runId);
}
