import { setImmediate as nextTurn } from 'node:timers/promises';
import type { RunStore } from '../../adapters/journal/run-store.js';
import type { JournalReader } from '../../adapters/journal/sqlite-journal.js';
import { messageOf } from '../domain/errors.js';
import { isGoing } from '../domain/journal.js';
import { listedSummary, withJournal } from '../runtime/run-list.js';
import type { Overview, RunRow } from './protocol.js';
import { RunTail, rowOf } from './run-tail.js';

/** Beyond these, a run is listed only while a process is running it. */
const MOST_LISTED = 500;
/** Ended runs are asked whether they have come back to life once in this many listings. */
const REVIVAL_CHECK_EVERY = 4;
const ENDED_VIEWS_KEPT = 8;
const RETRY_UNREADABLE_MS = 30_000;
const PROGRESS_EVERY_MS = 1_000;

export type Listing = Omit<Overview, 'jobs'>;

/** The data directory as the dashboard sees it. It follows runs that are going, and remembers those that have ended. */
export class RunLibrary {
  private readonly tails = new Map<string, RunTail>();
  private readonly ended = new Map<string, RunRow>();
  private readonly unreadable = new Map<string, { problem: string; retryAt: number }>();
  /** Most recent last. */
  private readonly viewed = new Set<string>();
  private listings = 0;

  constructor(private readonly store: RunStore) {}

  /** The run's view as a message. Undefined if it has not begun. */
  async view(runId: string, signal: AbortSignal): Promise<string | undefined> {
    this.viewed.delete(runId);
    this.viewed.add(runId);
    for (const oldest of this.viewed) if (this.viewed.size > ENDED_VIEWS_KEPT) this.viewed.delete(oldest);
    return this.attempt(runId, signal, async () => {
      if (!this.tails.has(runId)) this.open(runId, 'always');
      const tail = this.tails.get(runId);
      await tail?.catchUp(signal);
      return tail?.message;
    });
  }

  /** A listing that takes long tells `onProgress` of the runs that it has so far. */
  async list(signal: AbortSignal, onProgress?: (listing: Listing) => void): Promise<Listing> {
    const ids = this.store.ids();
    const checkRevivals = this.listings++ % REVIVAL_CHECK_EVERY === 0;
    const runs: RunRow[] = [];
    const problems: string[] = [];
    let unlisted = 0;
    let progressAt = performance.now() + PROGRESS_EVERY_MS;
    for (const [rank, runId] of ids.entries()) {
      if (performance.now() > progressAt) {
        onProgress?.({ runs, unlisted: unlisted + ids.length - rank, problems });
        progressAt = performance.now() + PROGRESS_EVERY_MS;
      }
      const cached = this.ended.get(runId);
      const isDormant = !this.tails.has(runId) && (cached !== undefined || rank >= MOST_LISTED);
      const mayRevive = checkRevivals && cached?.status !== 'completed';
      if (!isDormant || mayRevive) await nextTurn();
      signal.throwIfAborted();
      try {
        const stays = isDormant && !(mayRevive && this.store.isAlive(runId));
        if (stays && rank >= MOST_LISTED) unlisted++;
        else {
          const row = stays ? cached : await this.attempt(runId, signal, () => this.readRow(runId, signal));
          if (row !== undefined) runs.push(row);
        }
      } catch (error) {
        signal.throwIfAborted();
        problems.push(messageOf(error));
      }
    }
    const present = new Set(ids);
    for (const runId of this.tails.keys()) if (!present.has(runId) && !this.viewed.has(runId)) this.drop(runId);
    return { runs, unlisted, problems };
  }

  /** While nobody was looking, any run short of completed may have been resumed and have ended again. */
  doubtEnded(): void {
    for (const [runId, { status }] of this.ended) if (status !== 'completed') this.ended.delete(runId);
    this.listings = 0;
  }

  /** Lets go of every open journal, and the memory that following it took. */
  release(): void {
    for (const runId of this.tails.keys()) this.drop(runId);
    this.viewed.clear();
  }

  private async readRow(runId: string, signal: AbortSignal): Promise<RunRow | undefined> {
    const followed = this.tails.get(runId);
    // A page may be reading a long journal, and the list does not wait for that.
    if (followed?.isReading) return withJournal(this.store, runId, (reader) => this.rowAtOnce(reader));
    const tail = followed ?? this.open(runId, 'if-short');
    if (!(tail instanceof RunTail)) return tail;
    await tail.catchUp(signal);
    const { row } = tail;
    if (tail.isOver && !tail.isReading && !this.viewed.has(runId)) {
      this.ended.set(runId, row);
      this.drop(runId);
    }
    return row;
  }

  private rowAtOnce(reader: JournalReader): RunRow {
    const row = rowOf(listedSummary(this.store, reader));
    if (!isGoing(row.status)) this.ended.set(row.runId, row);
    return row;
  }

  /** Only a short journal without a summary is worth following for its row. Any other gives that at once. */
  private open(runId: string, follow: 'always' | 'if-short'): RunTail | RunRow | undefined {
    this.ended.delete(runId);
    const reader = this.store.read(runId);
    if (reader === undefined) return undefined;
    let tail: RunTail | undefined;
    try {
      if (follow === 'if-short' && (reader.isLong || reader.summary !== undefined)) return this.rowAtOnce(reader);
      tail = new RunTail(this.store, reader);
      return tail;
    } finally {
      if (tail === undefined) reader.close();
      else this.tails.set(runId, tail);
    }
  }

  /** A damaged journal is not read again at every refresh. */
  private async attempt<T>(runId: string, signal: AbortSignal, read: () => Promise<T>): Promise<T> {
    const known = this.unreadable.get(runId);
    if (known !== undefined && performance.now() < known.retryAt) throw new Error(known.problem);
    this.unreadable.delete(runId);
    try {
      return await read();
    } catch (error) {
      if (signal.aborted || (error instanceof Error && error.name === 'AbortError')) throw error;
      const problem = `Run ${runId} cannot be read: ${messageOf(error)}`;
      this.unreadable.set(runId, { problem, retryAt: performance.now() + RETRY_UNREADABLE_MS });
      this.drop(runId);
      throw new Error(problem);
    }
  }

  private drop(runId: string): void {
    this.tails.get(runId)?.close();
    this.tails.delete(runId);
  }
}
