import { lockedPositions, RunStore } from '../../../adapters/journal/run-store.js';
import { redact } from '../../../adapters/secrets.js';
import type { Config } from '../../../config/schema.js';
import { InputError, messageOf } from '../../domain/errors.js';
import { isGoing } from '../../domain/journal.js';
import type { RunSummary } from '../../domain/summary.js';
import { chooseRun, nameOf } from '../../runtime/choose-run.js';
import { controlAll } from '../../runtime/control-all.js';
import { currentStatus, isUnsettled, listRuns, readSummary, unendedRuns } from '../../runtime/run-list.js';
import { controlRun, requireGoing } from '../../runtime/steering.js';
import { loadConfig } from '../flags/load-config.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { Attendant } from '../hosting/attend.js';
import { withHost } from '../hosting/run-host.js';
import { EXIT } from '../output/exit-codes.js';
import { outcomesText, runsText } from '../output/runs-text.js';
import { summaryText } from '../output/summary-text.js';
import { printResult, tell } from '../output/terminal.js';

const isAll = (name: string) => name.toLowerCase() === 'all';

export async function findRun(name: string, flags: CommonFlags) {
  const config = await loadConfig(flags);
  const store = new RunStore(config.dataDir);
  if (isAll(name)) throw new InputError('Only "stop" and "pause" take all. Name one run: see "unwind runs".');
  const runId = chooseRun(store, name);
  if (runId !== store.find(name)) tell(`The newest run has ended, so "last" is the live run ${runId}.`);
  return { config, store, runId, status: currentStatus(store, runId) };
}

export function printStatus(summary: RunSummary, flags: CommonFlags): void {
  printResult(flags.json, summary, () => summaryText(summary));
  if (isUnsettled(summary)) process.exitCode = EXIT.failure;
}

export async function runs(flags: CommonFlags): Promise<void> {
  const store = new RunStore((await loadConfig(flags)).dataDir);
  const summaries = listRuns(store, (message) => tell(`Warning: ${message}`));
  const text = () =>
    summaries.length === 0 ? `No runs in ${store.directory} yet. Try "unwind paper".` : runsText(summaries);
  printResult(flags.json, summaries, text);
}

function tellOfUnseenRun({ directory }: RunStore): void {
  tell(`A live run is going that is not in ${directory}. Give its --data-dir, unless it is still starting.`);
  process.exitCode = EXIT.failure;
}

/** A trader who says "last" expects silence afterwards, and must hear if that is not so. */
function tellOfOtherRuns(store: RunStore, hadLiveRun: boolean): void {
  const live = unendedRuns(store).filter(({ header }) => header.mode === 'live');
  const trading = live.filter(({ status }) => status === 'running' || status === 'waiting');
  if (trading.length > 0) tell(`Still going: ${trading.map(nameOf).join(', ')}. "unwind stop all" stops every run.`);
  if (!hadLiveRun && !live.some(({ status }) => isGoing(status)) && lockedPositions().length > 0)
    tellOfUnseenRun(store);
}

/** Cancels and books what runs without a process left behind. */
async function settle(store: RunStore, runIds: readonly string[], config: Config, flags: CommonFlags) {
  // Stands even if the venue cannot be reached now, so that a daemon does not resume the run later.
  for (const runId of runIds) store.request(runId, 'stop');
  const [{ resumeRun }, { STOPPED_AFTER_DEATH }] = await Promise.all([
    import('../../runtime/modes/resume.js'),
    import('../../runtime/modes/earlier-runs.js'),
  ]);
  return withHost(config, flags, 'real', async (host) => {
    const attendant = new Attendant();
    const options = { action: 'stop', reason: STOPPED_AFTER_DEATH } as const;
    const opened = await Promise.allSettled(
      runIds.map(async (runId) => attendant.add(await resumeRun(host, runId, options, { proxy: config.proxy }))),
    );
    await attendant.summaries();
    return opened;
  });
}

async function steerAll(action: 'pause' | 'stop', flags: CommonFlags): Promise<void> {
  const config = await loadConfig(flags);
  const store = new RunStore(config.dataDir);
  const { runIds, errors, hasUnseenRun } = await controlAll(store, action);
  const left = action === 'stop' ? runIds.filter((runId) => isUnsettled(readSummary(store, runId))) : [];
  const settled = left.length > 0 ? await settle(store, left, config, flags) : [];
  for (const outcome of settled) if (outcome.status === 'rejected') errors.push(outcome.reason);
  const summaries = runIds.map((runId) => readSummary(store, runId));
  const text = () => (summaries.length === 0 ? `No run is going in ${store.directory}.` : outcomesText(summaries));
  printResult(flags.json, summaries, text);
  for (const error of errors) tell(`unwind: ${redact(messageOf(error))}`);
  if (errors.length > 0 || summaries.some(isUnsettled)) process.exitCode = EXIT.failure;
  if (hasUnseenRun) tellOfUnseenRun(store);
}

export async function pause(name: string, flags: CommonFlags): Promise<void> {
  if (isAll(name)) return steerAll('pause', flags);
  const { store, runId } = await findRun(name, flags);
  requireGoing(store, runId, 'pause');
  const summary = await controlRun(store, runId, 'pause');
  printStatus(summary, flags);
  if (name.toLowerCase() === 'last') tellOfOtherRuns(store, summary.mode === 'live');
}

export async function stop(name: string, flags: CommonFlags): Promise<void> {
  if (isAll(name)) return steerAll('stop', flags);
  const { config, store, runId, status } = await findRun(name, flags);
  const summary = await controlRun(store, runId, 'stop');
  if (summary.status === 'interrupted' || (!isGoing(status) && isUnsettled(summary))) {
    const [outcome] = await settle(store, [runId], config, flags);
    if (outcome?.status === 'rejected') throw outcome.reason;
  }
  printStatus(readSummary(store, runId), flags);
  if (name.toLowerCase() === 'last') tellOfOtherRuns(store, summary.mode === 'live' && isGoing(status));
}
