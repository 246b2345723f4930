import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import type { RunStore } from '../../adapters/journal/run-store.js';
import { messageOf } from '../domain/errors.js';
import { isGoing, type RunHeader } from '../domain/journal.js';
import type { Log } from '../domain/log.js';
import type { RunSummary } from '../domain/summary.js';
import { readSummary } from '../runtime/run-list.js';

export const isUnfinished = ({ status }: RunSummary) => isGoing(status) || status === 'interrupted';

/** It may yet trade, or may have left an order on a venue. */
export const needsAttention = (summary: RunSummary) =>
  isUnfinished(summary) || (summary.mode === 'live' && summary.openOrders.length > 0);

export const jobKey = (name: string | undefined, mode: string) => `${mode} ${name}`;

/** What the journals say of the runs that jobs and requests started. Runs started by hand are not the daemon's business. */
export async function readPastRuns(store: RunStore, log: Log) {
  const latest = new Map<string, RunHeader>();
  const unsettled: RunHeader[] = [];
  let unreadable = 0;
  for (const runId of store.ids()) {
    // A long history must not keep signals and the health route waiting.
    await yieldToEventLoop();
    try {
      const reader = store.read(runId);
      const { header, summary } = reader ?? {};
      reader?.close();
      if (header?.job === undefined) continue;
      const key = jobKey(header.job, header.mode);
      if (!latest.has(key)) latest.set(key, header);
      if (needsAttention(summary ?? readSummary(store, runId))) unsettled.push(header);
    } catch (error) {
      unreadable++;
      log.warn(messageOf(error));
    }
  }
  return { latest, unsettled, unreadable };
}

export type PastRuns = Awaited<ReturnType<typeof readPastRuns>>;
