import type { RunSummary } from '../../domain/summary.js';
import type { Host } from '../host.js';
import type { OfflineRun } from '../replay.js';
import { playFeed } from '../replay.js';
import { newIdentity, type RunHandle, RunKeeper } from '../run-keeper.js';
import type { SimulationOptions } from '../simulation.js';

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
  const request = { identity: newIdentity({ mode, job }), liquidation: run.liquidation };
  let handle: RunHandle | undefined;
  const supervise: SimulationOptions['onStart'] = (session) => {
    handle = keeper.supervise(session);
    onStart(handle);
  };
  try {
    await playFeed(feed, { ...options, request, journal: keeper, onStart: supervise }, warnings);
  } catch (error) {
    await (handle?.done ?? keeper.release());
    throw error;
  }
  return (handle as RunHandle).done;
}
