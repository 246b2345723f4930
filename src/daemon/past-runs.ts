import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { type RunTrace, readTraces } from '../../adapters/journal/removed-runs.js';
import type { RunStore } from '../../adapters/journal/run-store.js';
import { messageOf } from '../domain/errors.js';
import { isGoing, type RunHeader } from '../domain/journal.js';
import type { Log } from '../domain/log.js';
import type { RunSummary } from '../domain/summary.js';
import { readSummaryInTurns, withJournal } from '../runtime/run-list.js';

export const isUnfinished = ({ status }: RunSummary) => isGoing(status) || status === 'interrupted';

/** It may yet trade, or may have left an order on a venue. */
export async function needsAttention(store: RunStore, runId: string): Promise<boolean> {
  const status = withJournal(store, runId, (reader) => reader.status);
  // It has been removed.
  if (status === undefined) return false;
  if (isGoing(status)) return true;
  const { mode, openOrders } = await readSummaryInTurns(store, runId);
  return mode === 'live' && openOrders.length > 0;
}

export const jobKey = (name: string | undefined, mode: string) => `${mode} ${name}`;

/** What the journals say of the runs that jobs and requests started. Runs started by hand are not the daemon's business. */
export async function readPastRuns(store: RunStore, log: Log) {
  const latest = new Map<string, RunTrace>();
  const unsettled: RunHeader[] = [];
  let unreadable = 0;
  for (const runId of store.ids()) {
    // A long history must not keep signals and the health route waiting.
    await yieldToEventLoop();
    try {
      const header = withJournal(store, runId, (reader) => reader.header);
      if (header?.job === undefined) continue;
      const key = jobKey(header.job, header.mode);
      if (!latest.has(key)) latest.set(key, header);
      if (await needsAttention(store, runId)) unsettled.push(header);
    } catch (error) {
      unreadable++;
      log.warn(messageOf(error));
    }
  }
  // Read last, as a run that is being removed leaves its trace first.
  for (const trace of readTraces(store.directory)) {
    const key = jobKey(trace.job, trace.mode);
    if (trace.runId > (latest.get(key)?.runId ?? '')) latest.set(key, trace);
  }
  return { latest, unsettled, unreadable };
}

export type PastRuns = Awaited<ReturnType<typeof readPastRuns>>;
