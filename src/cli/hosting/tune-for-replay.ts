import { readdirSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/** The replay waits for them at times, so at much more than this a busy machine would hold up even a signal. */
const NICER_BY = 7;
/** Node complains of a flag that it lacks, so a later version gets none. */
const NEWEST_TRIED = 26;
const FLAGS = [
  // Left to itself, V8 lets old garbage pile up to several times what is in use, so a long replay would keep growing.
  '--heap-growing-percent=20',
  // Smaller pieces are optimised sooner.
  '--max-inlined-bytecode-size-cumulative=300',
  // With a mark and funding, events have more than the four shapes that V8 tells apart quickly.
  '--max-valid-polymorphic-map-count=10',
];
/** Grow the young heap at once, collect it on this thread, and optimise sooner. Later versions gain nothing by it. */
const NODE_20_FLAGS = ['--semi-space-growth-factor=16', '--no-parallel-scavenge', '--ticks-before-optimization=1'];
/** Where Node 20 and 22 stop. */
const YOUNG_HEAP = { mostBytes: 32 * 2 ** 20, checkEveryMs: 100 };

/** Node 24 would let it grow to four times the size, and the flag that limits it works only as Node starts. */
function limitYoungHeap(): void {
  const timer = setInterval(() => {
    const young = getHeapSpaceStatistics().find((space) => space.space_name === 'new_space');
    if ((young?.space_size ?? 0) < YOUNG_HEAP.mostBytes) return;
    setFlagsFromString('--semi-space-growth-factor=1');
    clearInterval(timer);
  }, YOUNG_HEAP.checkEveryMs).unref();
}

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
  const version = Number.parseInt(process.versions.node, 10);
  if (version <= NEWEST_TRIED) setFlagsFromString([...FLAGS, ...(version === 20 ? NODE_20_FLAGS : [])].join(' '));
  if (version === 24) limitYoungHeap();
}
