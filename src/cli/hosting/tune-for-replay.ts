import { readdirSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';
import { setFlagsFromString } from 'node:v8';

/** The replay waits for them at times, so at much more than this a busy machine would hold up even a signal. */
const NICER_BY = 7;
/** Grow the young heap at once, collect it on this thread, and optimise sooner but in smaller pieces. */
const NODE_20_FLAGS = [
  '--semi-space-growth-factor=16',
  // Left to itself, V8 lets old garbage pile up to several times what is in use, so a long replay would keep growing.
  '--heap-growing-percent=20',
  '--no-parallel-scavenge',
  '--ticks-before-optimization=1',
  '--max-inlined-bytecode-size-cumulative=300',
  // With a mark and funding, events have more than the four shapes that V8 tells apart quickly.
  '--max-valid-polymorphic-map-count=10',
];

/** Only Linux lists a process's threads. Elsewhere this does nothing. */
function putMainThreadFirst(): void {
  try {
    const helpers = readdirSync('/proc/self/task')
      .map(Number)
      .filter((thread) => thread !== process.pid);
    for (const thread of helpers) setPriority(thread, Math.min(19, getPriority() + NICER_BY));
  } catch {
    // It only saves time.
  }
}

/**
 * Most replays are over in seconds, much of which Node spends compiling on four threads, pushing the replay aside on
 * a small machine. Call it once the modules are loaded: after a change of flags, Node compiles its own afresh.
 */
export function tuneForReplay(): void {
  putMainThreadFirst();
  // By then nothing is left to do, and Node would go on to free its heap piece by piece.
  process.once('beforeExit', () => process.exit());
  // Later versions compile differently, and complain of a flag that they lack.
  if (process.versions.node.startsWith('20.')) setFlagsFromString(NODE_20_FLAGS.join(' '));
}
