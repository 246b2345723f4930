import { newRunId, type OwnedJournal } from '../../adapters/journal/run-store.js';
import type { Durability } from '../../adapters/journal/sqlite-journal.js';
import { messageOf } from '../domain/errors.js';
import type { ControlAction, Journal, RunHeader, RunRecord } from '../domain/journal.js';
import { LOG_LEVELS } from '../domain/log.js';
import type { RunSummary } from '../domain/summary.js';
import type { RunState } from '../engine/run-state.js';
import { summarize } from '../engine/summarize.js';
import type { Host } from './host.js';
import type { RunIdentity } from './opening.js';
import { readState } from './read-records.js';
import type { Session } from './session.js';
import type { RunJournal } from './start-run.js';

export interface RunHandle {
  readonly state: RunState;
  /** Settles once the run has ended and let go of its locks. It rejects only if the run could not even halt. */
  readonly done: Promise<RunSummary>;
  control(action: ControlAction, reason?: string): void;
}

const REQUEST_POLL_MS = 200;
const POLLS_PER_PROGRESS = 5;

export function newIdentity({ alerts }: Host, about: Omit<RunIdentity, 'runId' | 'createdAt'>): RunIdentity {
  const createdAt = Date.now();
  return { runId: newRunId(createdAt), createdAt, alerts, ...about };
}

/** Holds what one run owns in this process (its journal, locks and subscriptions) and lets go of it all at the end. */
export class RunKeeper implements RunJournal {
  private owned: OwnedJournal | undefined;
  private readonly cleanUps: (() => unknown)[] = [];
  private reportEnd: (error: unknown) => void = () => {};
  private readonly ended = new Promise<unknown>((resolve) => {
    this.reportEnd = resolve;
  });

  constructor(
    private readonly host: Host,
    private readonly durability: Durability,
  ) {}

  /** Has `cleanUp` run on release, ahead of those added before it. */
  defer(cleanUp: () => unknown): void {
    this.cleanUps.push(cleanUp);
  }

  /** Lets go of everything if `setUp` fails. */
  async guard<T>(setUp: () => Promise<T>): Promise<T> {
    try {
      return await setUp();
    } catch (error) {
      await this.release();
      throw error;
    }
  }

  /** Takes over the journal of an earlier run. */
  claim(runId: string): Promise<RunState> {
    const { journal } = this.own(this.host.store.claim(runId, this.durability));
    return readState(journal);
  }

  /** The claimed journal, or else a new one. */
  readonly open = (header: RunHeader): Journal =>
    (this.owned ?? this.own(this.host.store.create(header, this.durability))).journal;

  readonly onRecords = (records: readonly RunRecord[]): void => {
    const header = this.owned?.journal.header;
    if (header === undefined) return;
    const { log, onRecords } = this.host;
    for (const record of records) {
      if (record.type === 'alert') log[LOG_LEVELS[record.level]](`${header.job ?? header.runId}: ${record.message}`);
    }
    try {
      onRecords?.(header, records);
    } catch (error) {
      log.error(`An observer of run ${header.runId} failed: ${messageOf(error)}`);
    }
  };

  readonly onEnd = (error?: unknown): void => this.reportEnd(error);

  /** Passes requests from other processes on to the session until it ends. */
  supervise(session: Pick<Session, 'state' | 'control' | 'amend'>): RunHandle {
    const { state } = session;
    let polls = 0;
    const attend = () => {
      try {
        const action = this.host.store.takeRequest(state.header.runId);
        if (action !== undefined) session.control(action);
        for (const { id, expiresAt, amendment } of this.host.store.takeAmendments(state.header.runId))
          if (Date.now() < expiresAt) session.amend(amendment, id);
        // Whoever is watching a run in simulated time should not have to wait for a full batch.
        this.owned?.journal.flush();
        if (polls++ % POLLS_PER_PROGRESS === 0) this.owned?.journal.saveProgress(() => summarize(state));
      } catch (error) {
        this.host.log.debug(`Cannot reach the data directory: ${messageOf(error)}`);
      }
    };
    // A request may have come while the run was connecting.
    attend();
    const poll = setInterval(attend, REQUEST_POLL_MS);
    this.defer(() => clearInterval(poll));
    return { state, done: this.conclude(state), control: (action, reason) => session.control(action, reason) };
  }

  async release(): Promise<void> {
    for (const cleanUp of this.cleanUps.splice(0).reverse()) {
      try {
        await cleanUp();
      } catch (error) {
        this.host.log.warn(`Could not tidy up after a run: ${messageOf(error)}`);
      }
    }
  }

  private async conclude(state: RunState): Promise<RunSummary> {
    const error = await this.ended;
    const summary = summarize(state);
    try {
      if (error !== undefined) throw error;
      return this.store(summary);
    } finally {
      await this.release();
    }
  }

  private store(summary: RunSummary): RunSummary {
    try {
      this.owned?.journal.saveSummary(summary);
      return summary;
    } catch (error) {
      return { ...summary, warnings: [...summary.warnings, `The journal is incomplete: ${messageOf(error)}`] };
    }
  }

  private own(owned: OwnedJournal): OwnedJournal {
    this.owned = owned;
    this.defer(owned.release);
    return owned;
  }
}
