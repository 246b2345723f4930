import { setImmediate as nextTurn } from 'node:timers/promises';
import type { JournalReader } from '../../adapters/journal/sqlite-journal.js';
import type { RunRecord } from '../domain/journal.js';
import { RunState } from '../engine/run-state.js';

/** The longest that reading keeps the event loop, which may have a live run's tick waiting. */
const SLICE_MS = 3;

/** Passes each record to `take`, letting other work in between. */
export async function readRecords(
  records: Iterable<RunRecord>,
  take: (record: RunRecord) => void,
  signal?: AbortSignal,
): Promise<void> {
  let yieldAt = performance.now() + SLICE_MS;
  for (const record of records) {
    take(record);
    if (performance.now() < yieldAt) continue;
    await nextTurn();
    if (signal?.aborted) return;
    yieldAt = performance.now() + SLICE_MS;
  }
}

export async function readState(reader: JournalReader): Promise<RunState> {
  const state = new RunState(reader.header);
  await readRecords(reader.records(), (record) => state.apply(record));
  return state;
}
