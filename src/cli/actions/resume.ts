import { createAlerter } from '../../../adapters/alerts/alerter.js';
import type { RunStore } from '../../../adapters/journal/run-store.js';
import { alertsSchema } from '../../../config/alerts-schema.js';
import { parseOptions } from '../../../config/explain-issue.js';
import { readEnv } from '../../../config/read-env.js';
import type { Config } from '../../../config/schema.js';
import { InputError, messageOf } from '../../domain/errors.js';
import { SILENT } from '../../domain/log.js';
import { describeWait, hedgeStanding, isPastDeadline, type RunSummary } from '../../domain/summary.js';
import { parseDuration } from '../../domain/units.js';
import type { Amendment } from '../../engine/amendment.js';
import { previewAmendment } from '../../runtime/amendment-preview.js';
import type { Host } from '../../runtime/host.js';
import { resumeRun } from '../../runtime/modes/resume.js';
import type { ResumeOptions } from '../../runtime/opening.js';
import { readHeaders, readSummary } from '../../runtime/run-list.js';
import { amendRun, controlRun } from '../../runtime/steering.js';
import { takeAmendment } from '../flags/load-config.js';
import { type Attendant, printOutcome } from '../hosting/attend.js';
import { detach, mustDetach } from '../hosting/detach.js';
import { attendRun } from '../hosting/run-host.js';
import { EXIT } from '../output/exit-codes.js';
import { ask, canAsk, confirm, tell } from '../output/terminal.js';
import { isAgreed, refuseNewAlerts, withFileSettings } from './amend.js';
import { findRun, printStatus } from './control.js';
import type { LiveFlags } from './live.js';

const PROCESS_FLAGS = ['detach', 'ui', 'uiPort', 'logFile', 'logLevel', 'proxy'] as const;
const PAST_DEADLINE = 'its deadline had passed. Resume it with --duration to close the rest.';

/** Finishing would take over twice the run's even pace. */
function mustHurry({ start, deadline, closed, remaining }: RunSummary): boolean {
  const timeShare = (Date.parse(deadline) - Date.now()) / (Date.parse(deadline) - Date.parse(start));
  return Number(remaining) / (Number(closed) + Number(remaining)) > 2 * timeShare;
}

/** Undefined if the user would rather do nothing. */
async function choose(
  store: RunStore,
  summary: RunSummary,
  asked: Amendment,
  flags: LiveFlags,
): Promise<ResumeOptions | undefined> {
  const { runId, remaining, sizeUnit, symbol, venue, deadline, mode, waitingFor } = summary;
  const amendment = Object.keys(asked).length > 0 ? asked : undefined;
  const keepsDeadline = (asked.durationMs ?? asked.until) === undefined;
  const late = keepsDeadline && isPastDeadline(summary, Date.now());
  const time =
    waitingFor && !late
      ? `It waits for ${describeWait(waitingFor)}`
      : `Its deadline ${late ? 'was' : 'is'} ${deadline}`;
  tell(`Run ${runId} (${mode}) has ${remaining} ${sizeUnit} of ${symbol} on ${venue} left, by its journal. ${time}.`);
  for (const line of hedgeStanding(summary)) tell(line);
  if (!late && amendment !== undefined) tell(`It resumes with ${previewAmendment(store, runId, amendment).change}.`);
  if (!late && keepsDeadline && waitingFor === undefined && mustHurry(summary)) {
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
      ? { action: 'resume', amendment }
      : undefined;
  const windUp = summary.pair ? 'cancel its orders and hedge what filled' : 'cancel its orders';
  while (asks) {
    const answer = await ask(`Close the rest over how long (such as 10m)? Press Enter to only ${windUp}: `);
    if (answer === '') break;
    const chosenMs = parseDuration(answer);
    if (chosenMs) return { action: 'resume', amendment, durationMs: chosenMs };
    tell('Give a length of time with its unit: s, m or h.');
  }
  return { action: 'stop', reason: PAST_DEADLINE };
}

async function resumePaused(store: RunStore, runId: string, config: Config, amendment: Amendment, flags: LiveFlags) {
  refuseNewAlerts(store, runId, config);
  const own = PROCESS_FLAGS.find((flag) => flags[flag] !== undefined);
  if (own !== undefined) {
    const flag = `--${own.replace(/[A-Z]/, (capital) => `-${capital.toLowerCase()}`)}`;
    throw new InputError(
      `Run ${runId} is paused in a process of its own, which ${flag} cannot change. Leave it out, or first run "unwind stop ${runId}".`,
    );
  }
  if (Object.keys(amendment).length > 0) {
    if (!(await isAgreed(store, runId, amendment, flags))) return;
    await amendRun(store, runId, amendment);
  }
  printStatus(await controlRun(store, runId, 'resume'), flags);
}

/** Those that the run had, unless the config has its own. */
async function alertsFor(store: RunStore, runId: string, config: Config): Promise<Config['alerts']> {
  const stored = readHeaders(store, runId)?.current.alerts;
  if (config.alerts !== undefined || stored === undefined) return config.alerts;
  const alerts = parseOptions(alertsSchema, stored);
  try {
    await createAlerter(alerts, readEnv(), SILENT).close();
  } catch (error) {
    const fix = 'To resume without them, give a --config that holds "alerts: []".';
    throw new InputError(`Run ${runId} has alerts. ${messageOf(error)} ${fix}`);
  }
  return alerts;
}

export async function resume(name: string, flags: LiveFlags): Promise<void> {
  const { amendment: given, others } = takeAmendment(flags);
  const { config, store, runId, status } = await findRun(name, others);
  if (status === 'running' || status === 'waiting')
    throw new InputError(`Run ${runId} is already ${status}. To change it, use "unwind amend".`);
  const summary = readSummary(store, runId);
  if (status === 'completed') return printOutcome(summary, flags);
  const amendment = withFileSettings(store, runId, config, given);
  if (status === 'paused') return resumePaused(store, runId, config, amendment, flags);
  if (summary.venue === undefined)
    throw new InputError(`Run ${runId} ran in simulated time and cannot be resumed. Run it again.`);
  if (mustDetach(flags)) return detach();
  const alerts = await alertsFor(store, runId, config);
  const options = await choose(store, summary, amendment, flags);
  if (options === undefined) {
    tell('Nothing was sent.');
    process.exitCode = EXIT.sizeLeft;
    return;
  }
  const start = (host: Host, attendant: Attendant) => {
    attendant.begin(summary.mode === 'live');
    return resumeRun(host, runId, { ...options, alerts: config.alerts }, config);
  };
  await attendRun({ ...config, alerts }, flags, 'real', start, runId);
}
