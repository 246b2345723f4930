import { setTimeout as sleep } from 'node:timers/promises';
import { RunStore } from '../../../adapters/journal/run-store.js';
import { InputError } from '../../domain/errors.js';
import type { ControlAction, RunStatus } from '../../domain/journal.js';
import type { RunSummary } from '../../domain/summary.js';
import { currentStatus, listRuns, readSummary } from '../../runtime/run-list.js';
import { loadConfig } from '../flags/load-config.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { attend } from '../hosting/attend.js';
import { withHost } from '../hosting/run-host.js';
import { EXIT } from '../output/exit-codes.js';
import { bps, summaryText } from '../output/summary-text.js';
import { printResult, table, tell } from '../output/terminal.js';

const CHECK_MS = 150;
/** A little longer than a run itself waits for the venue. */
const CONFIRMED_WITHIN_MS = 55_000;
const AWAITED: Record<ControlAction, readonly RunStatus[]> = {
  pause: ['running'],
  resume: ['paused'],
  stop: ['running', 'paused'],
};

export async function findRun(name: string, flags: CommonFlags) {
  const config = await loadConfig(flags);
  const store = new RunStore(config.dataDir);
  const runId = store.find(name);
  return { config, store, runId, status: currentStatus(store, runId) };
}

/** Asks the run's own process, and waits until it has had the venue's confirmation. */
export async function requestAndWait(store: RunStore, runId: string, action: ControlAction): Promise<RunSummary> {
  store.request(runId, action);
  for (const giveUpAt = performance.now() + CONFIRMED_WITHIN_MS; performance.now() < giveUpAt; await sleep(CHECK_MS)) {
    if (!AWAITED[action].includes(currentStatus(store, runId))) return readSummary(store, runId);
  }
  throw new Error(`Run ${runId} has not confirmed the ${action}. The request stands; check its orders on the venue.`);
}

export function printStatus(summary: RunSummary, flags: CommonFlags): void {
  printResult(flags.json, summary, () => summaryText(summary));
  const unconfirmed =
    summary.status === 'interrupted' || (summary.status !== 'running' && summary.openOrders.length > 0);
  if (unconfirmed) process.exitCode = EXIT.failure;
}

export async function runs(flags: CommonFlags): Promise<void> {
  const store = new RunStore((await loadConfig(flags)).dataDir);
  const summaries = listRuns(store, (message) => tell(`Warning: ${message}`));
  const rows = summaries.map((run) => [
    run.runId,
    run.status,
    run.mode === 'live' ? 'LIVE' : run.mode,
    [run.venue, run.symbol].filter(Boolean).join(' '),
    `${run.initialPosition} → ${run.finalPosition}`,
    run.remaining,
    bps(run.cost.totalBps),
  ]);
  const heading = ['Run', 'Status', 'Mode', 'Market', 'Position', 'Left', 'Cost, bp'];
  const text = () =>
    rows.length === 0 ? `No runs in ${store.directory} yet. Try "unwind paper".` : table([heading, ...rows], [5, 6]);
  printResult(flags.json, summaries, text);
}

export async function pause(name: string, flags: CommonFlags): Promise<void> {
  const { store, runId, status } = await findRun(name, flags);
  if (status !== 'running' && status !== 'paused') {
    const fix = status === 'interrupted' ? ` To cancel any orders it left, run "unwind stop ${runId}".` : '';
    throw new InputError(`Run ${runId} is ${status}, so there is nothing to pause.${fix}`);
  }
  printStatus(await requestAndWait(store, runId, 'pause'), flags);
}

export async function stop(name: string, flags: CommonFlags): Promise<void> {
  const { config, store, runId, status } = await findRun(name, flags);
  const hasProcess = AWAITED.stop.includes(status);
  const summary = hasProcess ? await requestAndWait(store, runId, 'stop') : readSummary(store, runId);
  const leftBehind = summary.status === 'interrupted' || (!hasProcess && summary.openOrders.length > 0);
  if (!leftBehind) return printStatus(summary, flags);
  // Stands even if the venue cannot be reached now, so that a daemon does not resume the run later.
  store.request(runId, 'stop');
  const { resumeRun } = await import('../../runtime/modes/resume.js');
  await withHost(config, flags, 'real', async (host) => {
    printStatus(await attend(await resumeRun(host, runId, { action: 'stop' }, config.proxy)), flags);
  });
}
