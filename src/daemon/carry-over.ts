import { RunStore } from '../../adapters/journal/run-store.js';
import { type ControlAction, isGoing } from '../domain/journal.js';
import { systemClock } from '../runtime/clocks.js';

/** Stored in journals, where it tells the daemon's own stop from the user's. Its wording is part of their format. */
export const SHUTDOWN_REASON = 'the daemon is shutting down, and will take the run up again when it starts.';

/**
 * A run that is stopping ignores requests, so one that it took during a shutdown would be lost, and the run would
 * trade on after the restart. Once `holdsRequests` is set they stay in the mailbox.
 */
export class DaemonStore extends RunStore {
  holdsRequests = false;

  override takeRequest(runId: string): ControlAction | undefined {
    return this.holdsRequests ? undefined : super.takeRequest(runId);
  }

  /**
   * Makes the journal of a run that no process is running say what the user wants of it. The daemon's own stop is
   * taken back, which leaves the run interrupted: open to `unwind stop`, and to a new run on its position, like one
   * whose process died. A waiting request is written in, where a failed attempt to resume cannot lose it.
   */
  carryOver(runId: string): void {
    const { journal, release } = this.claim(runId, 'synced');
    try {
      const { status, controls } = journal;
      const isOurs = controls.at(-1)?.reason === SHUTDOWN_REASON;
      if (!isGoing(status) && !(status === 'stopped' && isOurs)) return;
      const standing = controls.at(isOurs ? -2 : -1)?.action ?? 'resume';
      const isFinal = standing === 'stop' || standing === 'halt';
      const action = isFinal ? standing : (super.takeRequest(runId) ?? standing);
      if (!isOurs && action === standing) return;
      const time = systemClock.now();
      journal.append([
        { type: 'control', time, action },
        { type: 'status', time, status: 'running' },
      ]);
    } finally {
      release();
    }
  }
}
