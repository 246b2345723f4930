import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { RunConfig } from '../../config/schema.js';
import { messageOf } from '../domain/errors.js';
import type { RunHeader } from '../domain/journal.js';
import type { RunSummary } from '../domain/summary.js';
import type { Host } from '../runtime/host.js';
import { type PreparedLiveRun, prepareLiveRun } from '../runtime/modes/live.js';
import { startPaperRun } from '../runtime/modes/paper.js';
import type { RunHandle } from '../runtime/run-keeper.js';
import { type DaemonStore, SHUTDOWN_REASON } from './carry-over.js';
import type { Report } from './job.js';

type DaemonHost = Host & { readonly store: DaemonStore };
type Market = Pick<RunHeader, 'mode' | 'venue'> & { readonly symbol?: string };

/** Runs tick in step with their start. Begun together, they would all fall due in the same millisecond. */
const START_SPACING_MS = 15;
const FIRST_BACKOFF_MS = 1_000;
const LONGEST_BACKOFF_MS = 60_000;

export const UNSETTLED = "it ended without the venue's word on its orders.";

export const backoffMs = (failures: number) => Math.min(FIRST_BACKOFF_MS * 2 ** (failures - 1), LONGEST_BACKOFF_MS);

/** The runs in this process, and the way that they are all brought in at shutdown. */
export class Fleet {
  readonly handles = new Map<string, RunHandle>();
  /** Live runs that the shutdown leaves without the venue's word that nothing of theirs is resting. */
  readonly unconfirmed: string[] = [];
  private readonly closing = new AbortController();
  private readonly firstStarts = new Map<string, Promise<unknown>>();
  private nextTurn = Promise.resolve();

  constructor(
    readonly host: DaemonHost,
    readonly report: Report,
    private readonly onEnd: (summary: RunSummary) => void,
  ) {
    setMaxListeners(0, this.closing.signal);
  }

  get isClosing(): boolean {
    return this.closing.signal.aborted;
  }

  /** Ends early at shutdown. */
  async wait(ms: number): Promise<void> {
    await sleep(ms, undefined, { signal: this.closing.signal }).catch(() => {});
  }

  /**
   * Spaces starts out. The first on a market goes alone, since all would otherwise wait for its first book and set
   * off together. Undefined if the shutdown came first.
   */
  async inTurn<T>({ mode, venue, symbol }: Market, start: () => Promise<T>): Promise<T | undefined> {
    const market = JSON.stringify([mode, venue?.id, venue?.url, venue?.environment, symbol]);
    const first = this.firstStarts.get(market);
    const turn = async () => {
      await first;
      const { nextTurn } = this;
      this.nextTurn = nextTurn.then(() => this.wait(START_SPACING_MS));
      await nextTurn;
      return this.isClosing ? undefined : start();
    };
    const started = turn();
    const forget = () => this.firstStarts.delete(market);
    if (first === undefined) this.firstStarts.set(market, started.then(forget, forget));
    return started;
  }

  /** Undefined if the shutdown came first. Nothing has been sent, so a slow venue is not waited for. */
  prepareLive(config: RunConfig, job: string): Promise<PreparedLiveRun | undefined> {
    return this.unlessClosing(prepareLiveRun(this.host, config, job), (prepared) => prepared.cancel());
  }

  /** The same. Should the run open after all, its journal tells the next daemon. */
  startPaper(config: RunConfig, job: string): Promise<RunHandle | undefined> {
    return this.unlessClosing(startPaperRun(this.host, config, job), (handle) => this.attend(handle));
  }

  /** Keeps the run until it ends. False if its orders may still be resting. */
  async attend(handle: RunHandle): Promise<boolean> {
    const { runId, job, mode, venue } = handle.state.header;
    this.handles.set(runId, handle);
    if (this.isClosing) stopForShutdown(handle);
    let summary: RunSummary | undefined;
    try {
      summary = await handle.done;
    } catch (error) {
      this.report({ level: 'error', job, mode, runId, message: `The run broke down: ${messageOf(error)}` });
    }
    this.handles.delete(runId);
    const isConfirmed = summary !== undefined && summary.openOrders.length === 0;
    if (this.isClosing && mode === 'live' && !isConfirmed) this.unconfirmed.push(runId);
    if (summary === undefined || (mode === 'live' && !isConfirmed && !this.isClosing)) return false;
    if (venue !== undefined && summary.reason === SHUTDOWN_REASON) this.carryOver(summary);
    else this.onEnd(summary);
    return true;
  }

  /** Asks every run to stop. Those that come in later are stopped as they arrive. */
  close(): void {
    this.host.store.holdsRequests = true;
    this.closing.abort();
    const isLive = ({ state }: RunHandle) => Number(state.header.mode === 'live');
    for (const handle of [...this.handles.values()].sort((a, b) => isLive(b) - isLive(a))) stopForShutdown(handle);
  }

  private unlessClosing<T>(work: Promise<T>, ifLate: (result: T) => Promise<unknown>): Promise<T | undefined> {
    const { signal } = this.closing;
    return new Promise((resolve, reject) => {
      const abandon = () => resolve(undefined);
      signal.addEventListener('abort', abandon);
      work
        .then((result) => (signal.aborted ? ifLate(result).then(abandon) : resolve(result)))
        .catch(reject)
        .finally(() => signal.removeEventListener('abort', abandon));
    });
  }

  private carryOver({ runId, job, mode }: RunSummary): void {
    try {
      this.host.store.carryOver(runId);
    } catch (error) {
      const message = `The run stays stopped, as its journal cannot be written: ${messageOf(error)}`;
      this.report({ level: 'error', job, mode, runId, message });
    }
  }
}

/** The engine ignores this if the run has already been stopped or has halted, so those stay as they are. */
function stopForShutdown(handle: RunHandle): void {
  const canResume = handle.state.header.venue !== undefined;
  handle.control('stop', canResume ? SHUTDOWN_REASON : 'the daemon shut down.');
}
