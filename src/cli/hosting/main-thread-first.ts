import { readdirSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';

/** Enough to keep them off the main thread's core, and too little to starve them on a busy machine. */
const NICER_BY = 7;

/**
 * Node compiles hot code on four threads, which on a machine of two cores push a replay's own thread aside.
 * Only Linux lists a process's threads. Elsewhere this does nothing.
 */
export function putMainThreadFirst(): void {
  try {
    const helpers = readdirSync('/proc/self/task')
      .map(Number)
      .filter((thread) => thread !== process.pid);
    for (const thread of helpers) setPriority(thread, getPriority() + NICER_BY);
  } catch {
    // It only saves time.
  }
}
