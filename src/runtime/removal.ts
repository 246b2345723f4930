import { keepTrace } from '../../adapters/journal/removed-runs.js';
import type { RunStore } from '../../adapters/journal/run-store.js';
import { messageOf } from '../domain/errors.js';
import { isGoing, type RunHeader } from '../domain/journal.js';
import { withJournal } from './run-list.js';

export interface RemovalTerms {
  /** The trader gave its id, and not only an age. */
  readonly isNamed: boolean;
  readonly force: boolean;
}

export interface StoredRun {
  readonly runId: string;
  readonly bytes: number;
  /** Absent if the run never began, or its journal cannot be read. */
  readonly header?: RunHeader;
  /** In real time, whatever the run's own clock. */
  readonly lastActiveAt: number;
  /** What removing it would lose, if more than its history. */
  readonly risk?: { readonly kind: 'orders' | 'unreadable' | 'resume'; readonly words: string };
}

const GOING = 'It is going. Stop it first.';

/** Reads no records, and takes it that no process is running it. */
export function inspectRun(store: RunStore, runId: string): StoredRun {
  const { bytes, modifiedAt } = store.footprint(runId);
  const unknown = { runId, bytes, lastActiveAt: modifiedAt };
  try {
    const read = withJournal(store, runId, ({ header, summary, status, lastTime }): StoredRun => {
      const lastActiveAt = header.venue === undefined ? header.createdAt : Math.max(header.createdAt, lastTime);
      const run = { runId, bytes, header, lastActiveAt };
      // Without a summary, nothing vouches for how it ended.
      if (header.mode === 'live' && (summary === undefined || summary.openOrders.length > 0)) {
        const words = `It may have orders on the venue, which "unwind stop ${runId}" cancels.`;
        return { ...run, risk: { kind: 'orders', words } };
      }
      if (header.venue === undefined || status === 'completed') return run;
      const words = `It is ${isGoing(status) ? 'interrupted' : status}, and can still be resumed.`;
      return { ...run, risk: { kind: 'resume', words } };
    });
    return read ?? unknown;
  } catch (error) {
    return { ...unknown, risk: { kind: 'unreadable', words: `It may have orders on a venue: ${messageOf(error)}` } };
  }
}

function objectionTo({ risk }: StoredRun, { isNamed, force }: RemovalTerms): string | undefined {
  if (risk === undefined) return undefined;
  if (risk.kind === 'resume') return force ? undefined : `${risk.words} Add --force to remove it all the same.`;
  return force && isNamed ? undefined : `${risk.words} To remove it all the same, give its id and --force.`;
}

/** Why the run must stay, if it must. */
export const reasonToKeep = (store: RunStore, run: StoredRun, terms: RemovalTerms): string | undefined =>
  store.isAlive(run.runId) ? GOING : objectionTo(run, terms);

/** Returns why the run was kept, if it was. It is judged again under its lock: it may have been resumed meanwhile. */
export function removeRun(store: RunStore, runId: string, terms: RemovalTerms): string | undefined {
  const unlock = store.lock(runId);
  if (unlock === undefined) return GOING;
  try {
    const run = inspectRun(store, runId);
    const objection = objectionTo(run, terms);
    if (objection !== undefined) return objection;
    if (run.header?.job !== undefined) keepTrace(store.directory, run.header);
    store.remove(runId);
    return undefined;
  } catch (error) {
    return `It could not be removed: ${messageOf(error)}`;
  } finally {
    unlock();
  }
}
