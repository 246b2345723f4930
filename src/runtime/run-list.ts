import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { positionKeys, type RunStore } from '../../adapters/journal/run-store.js';
import type { JournalReader } from '../../adapters/journal/sqlite-journal.js';
import { InputError, messageOf } from '../domain/errors.js';
import { isGoing, type RunHeader, type RunStatus } from '../domain/journal.js';
import type { RunSummary } from '../domain/summary.js';
import type { RunState } from '../engine/run-state.js';
import { summarize } from '../engine/summarize.js';
import { restoreState } from './opening.js';
import { readState } from './read-records.js';

/** A list reads no more of a journal than these. */
const MOST_RECORDS_LISTED = 20_000;

/** `alive` must have been read before the records, or a run that ends in between would look interrupted. */
export const summarizeStored = (state: RunState, alive: boolean): RunSummary =>
  summarize(state, state.isOver || alive ? state.status : 'interrupted');

export function withJournal<T>(store: RunStore, runId: string, use: (reader: JournalReader) => T): T | undefined {
  const reader = store.read(runId);
  try {
    return reader && use(reader);
  } finally {
    reader?.close();
  }
}

const summaryOf = (store: RunStore, reader: JournalReader): RunSummary => {
  const alive = store.isAlive(reader.header.runId);
  return reader.summary ?? summarizeStored(restoreState(reader.header, reader.records()), alive);
};

function neverBegan(runId: string): never {
  throw new InputError(`Run ${runId} never began: its journal is empty, and it sent no order.`);
}

export const readHeader = (store: RunStore, runId: string): RunHeader =>
  withJournal(store, runId, ({ header }) => header) ?? neverBegan(runId);

export const readSummary = (store: RunStore, runId: string): RunSummary =>
  withJournal(store, runId, (reader) => summaryOf(store, reader)) ?? neverBegan(runId);

/** The same, for a process that has ticks to keep and signals to obey. */
export async function readSummaryInTurns(store: RunStore, runId: string): Promise<RunSummary> {
  const reader = store.read(runId) ?? neverBegan(runId);
  try {
    const alive = store.isAlive(runId);
    return reader.summary ?? summarizeStored(await readState(reader), alive);
  } finally {
    reader.close();
  }
}

function* listedRecords(reader: JournalReader) {
  let count = 0;
  for (const record of reader.records()) {
    yield record;
    if (++count === MOST_RECORDS_LISTED) return;
  }
}

/** Quick however long the journal. The status is exact, but the figures may lag: decide nothing by them. */
export function listedSummary(store: RunStore, reader: JournalReader): RunSummary {
  const alive = store.isAlive(reader.header.runId);
  const { summary, progress, length, status: recorded } = reader;
  if (summary !== undefined) return summary;
  // A run that is going renews its note every second.
  const isCurrent = progress !== undefined && (alive || progress.seq === length);
  if (!isCurrent && length <= MOST_RECORDS_LISTED) return summaryOf(store, reader);
  const earlier = progress?.summary ?? summarize(restoreState(reader.header, listedRecords(reader)));
  const status = isGoing(recorded) && !alive ? 'interrupted' : recorded;
  const heldBy = isCurrent && status === 'running' ? earlier.heldBy : undefined;
  return { ...earlier, status, heldBy, partial: isCurrent ? undefined : true };
}

/** What was first asked of a run, and what is asked of it now. */
export function readHeaders(store: RunStore, runId: string): { original: RunHeader; current: RunHeader } | undefined {
  return withJournal(store, runId, (reader) => ({
    original: reader.header,
    current: restoreState(reader.header, reader.records()).header,
  }));
}

/** For steering: a run whose process is still connecting, or still letting go, counts as running. */
export function currentStatus(store: RunStore, runId: string): RunStatus {
  const alive = store.isAlive(runId);
  const status = withJournal(store, runId, (reader) => reader.status) ?? 'running';
  if (alive) return isGoing(status) ? status : 'running';
  return isGoing(status) ? 'interrupted' : status;
}

/** Newest first. One unreadable journal hides none of the others. */
export function listRuns(store: RunStore, warn: (message: string) => void): RunSummary[] {
  return store.ids().flatMap((runId) => {
    try {
      return withJournal(store, runId, (reader) => listedSummary(store, reader)) ?? [];
    } catch (error) {
      warn(messageOf(error));
      return [];
    }
  });
}

/** Earlier live runs on this position, newest first. */
export async function runsOnPosition(store: RunStore, key: string): Promise<RunSummary[]> {
  const isOnPosition = ({ header }: JournalReader) => header.mode === 'live' && positionKeys(header).includes(key);
  const runs: RunSummary[] = [];
  for (const runId of store.ids()) {
    // Other runs in this process have ticks to keep.
    await yieldToEventLoop();
    try {
      if (withJournal(store, runId, isOnPosition)) runs.push(await readSummaryInTurns(store, runId));
    } catch {
      // `unwind runs` reports a damaged journal. It must not stand between a trader and closing a position.
    }
  }
  return runs;
}

/** It has no process, and may have left an order on the venue. */
export const isUnsettled = ({ status, openOrders }: RunSummary): boolean =>
  status === 'interrupted' || (!isGoing(status) && openOrders.length > 0);

export interface UnendedRun {
  readonly header: RunHeader;
  readonly status: RunStatus;
}

/** The runs that a process is running, and the live ones that lost theirs. Newest first. It reads no records. */
export function unendedRuns(store: RunStore): UnendedRun[] {
  return store.ids().flatMap((runId) => {
    try {
      const stored = withJournal(store, runId, ({ header, summary }) => ({ header, summary }));
      if (stored === undefined) return [];
      const { header, summary } = stored;
      const status = currentStatus(store, runId);
      const isLeft = header.mode === 'live' && (status === 'interrupted' || Boolean(summary?.openOrders.length));
      return isGoing(status) || isLeft ? [{ header, status }] : [];
    } catch {
      return [];
    }
  });
}
