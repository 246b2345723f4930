import { setTimeout as sleep } from 'node:timers/promises';

/**
 * Begins each task a gap after the one before, without waiting for that to end. Timers that are overdue fire back to
 * back, so on a slow machine a timer for each would keep the first task's requests from the wire until the last began.
 */
export async function stagger(tasks: readonly (() => Promise<void>)[], gapMs: number): Promise<void> {
  const begun: Promise<void>[] = [];
  for (const task of tasks) {
    if (begun.length > 0) await sleep(gapMs);
    begun.push(task());
  }
  await Promise.all(begun);
}
