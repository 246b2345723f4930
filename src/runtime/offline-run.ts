import { newRunId } from '../../adapters/journal/run-store.js';
import type { RecordedFeed } from '../domain/feed.js';
import type { Liquidation } from '../domain/settings.js';
import type { RunSummary } from '../domain/summary.js';
import type { Host } from './host.js';
import { playFeed } from './replay.js';
import { type RunHandle, RunKeeper } from './run-keeper.js';
import type { SimulationOptions } from './simulation.js';

/** A run in simulated time: over files, or on the model market. */
export interface OfflineRun extends Pick<SimulationOptions, 'start' | 'fundingLaw'> {
  readonly mode: 'replay' | 'paper';
  readonly feed: RecordedFeed;
  readonly liquidation: Liquidation;
  /** What the feed's readers have to say. It may grow as they read. */
  readonly warnings?: string[];
}

/** Plays the run into a journal of its own. */
export async function runOffline(
  host: Host,
  run: OfflineRun,
  onStart: (handle: RunHandle) => void,
  job?: string,
): Promise<RunSummary> {
  const { feed, mode, warnings, ...options } = run;
  host.store.prepare();
  const keeper = new RunKeeper(host, 'batched');
  const { openJournal, onRecords, onEnd } = keeper;
  const createdAt = Date.now();
  let handle: RunHandle | undefined;
  const supervise: SimulationOptions['onStart'] = (session) => {
    handle = keeper.supervise(session);
    onStart(handle);
  };
  const identity = { runId: newRunId(createdAt), mode, job, createdAt };
  try {
    await playFeed(feed, { ...options, identity, openJournal, onRecords, onEnd, onStart: supervise }, warnings);
  } catch (error) {
    await (handle?.done ?? keeper.release());
    throw error;
  }
  return (handle as RunHandle).done;
}
