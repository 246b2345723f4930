import type { Host } from '../host.js';
import { type OfflineRun, playFeed } from '../replay.js';
import { newIdentity, type RunHandle, RunKeeper } from '../run-keeper.js';
import type { Session } from '../session.js';

/** Plays the run into a journal of its own. If the feed fails after the start, the run halts and `done` rejects. */
export function startOfflineRun(host: Host, run: OfflineRun, job?: string): Promise<RunHandle> {
  const { feed, mode, warnings, ...options } = run;
  const keeper = new RunKeeper(host, 'batched');
  const request = { identity: newIdentity(host, { mode, job }), liquidation: run.liquidation };
  const start = (resolve: (handle: RunHandle) => void, reject: (error: unknown) => void) => {
    host.store.prepare();
    const onStart = (session: Session) => {
      const handle = keeper.supervise(session);
      resolve({ ...handle, done: handle.done.finally(() => played) });
    };
    const played = playFeed(feed, { ...options, request, journal: keeper, onStart }, warnings);
    played.catch(reject);
  };
  return keeper.guard(() => new Promise(start));
}
