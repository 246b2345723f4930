import { setTimeout as sleep } from 'node:timers/promises';
import { lockedPositions, positionKeys, type RunStore } from '../../adapters/journal/run-store.js';
import { unendedRuns } from './run-list.js';
import { controlRun } from './steering.js';

const CHECK_MS = 200;
/** A run holds its position's lock before it has a journal. One that has been confirmed begins within this time. */
const BEGINS_WITHIN_MS = 15_000;

/**
 * Pauses or stops every run, and those that are just starting. With `hasUnseenRun`, a position is still held by a run
 * that this store does not list.
 */
export async function controlAll(store: RunStore, action: 'pause' | 'stop') {
  const steered = new Map<string, Promise<unknown>>();
  const positions = new Set<string>();
  const errors: unknown[] = [];
  let hasUnseenRun = true;
  for (let giveUpAt = performance.now() + BEGINS_WITHIN_MS; performance.now() < giveUpAt; await sleep(CHECK_MS)) {
    for (const { header } of unendedRuns(store)) {
      if (steered.has(header.runId)) continue;
      steered.set(
        header.runId,
        controlRun(store, header.runId, action).catch((error) => errors.push(error)),
      );
      if (header.mode === 'live') for (const key of positionKeys(header)) positions.add(key);
      giveUpAt = performance.now() + BEGINS_WITHIN_MS;
    }
    hasUnseenRun = lockedPositions().some((key) => !positions.has(key));
    if (!hasUnseenRun) break;
  }
  await Promise.all(steered.values());
  return { runIds: [...steered.keys()], errors, hasUnseenRun };
}
