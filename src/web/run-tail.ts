import type { RunStore } from '../../adapters/journal/run-store.js';
import type { JournalReader } from '../../adapters/journal/sqlite-journal.js';
import { RunHistory } from '../analytics/report/run-history.js';
import { runView } from '../analytics/report/run-view.js';
import type { RunSummary } from '../domain/summary.js';
import { readRecords } from '../runtime/read-records.js';
import { summarizeStored } from '../runtime/run-list.js';
import type { RunRow, ServerMessage } from './protocol.js';

export function rowOf(summary: RunSummary): RunRow {
  const { runId, status, mode, job, venue, symbol, sizeUnit, start, closed, remaining, cost } = summary;
  const costBps = Number(cost.totalBps.toFixed(2));
  const why = { waitingFor: summary.waitingFor, held: summary.heldBy?.message, partial: summary.partial };
  const hedge = summary.pair?.hedge.symbol;
  return { runId, status, mode, job, venue, symbol, hedge, sizeUnit, start, closed, remaining, costBps, ...why };
}

/** Follows one journal, reading each record once, and works out its row and view only when it has changed. */
export class RunTail {
  private readonly history: RunHistory;
  private alive = false;
  private reading: Promise<void> | undefined;
  private failure: unknown;
  private made: { row?: RunRow; message?: string } = {};

  constructor(
    private readonly store: RunStore,
    private readonly reader: JournalReader,
  ) {
    this.history = new RunHistory(reader.header);
  }

  get isOver(): boolean {
    return this.history.state.isOver && !this.alive;
  }

  get isReading(): boolean {
    return this.reading !== undefined;
  }

  get row(): RunRow {
    this.made.row ??= rowOf(summarizeStored(this.history.state, this.alive));
    return this.made.row;
  }

  /** Serialised once, however many pages show it. */
  get message(): string {
    this.made.message ??= JSON.stringify({
      type: 'run',
      view: runView(this.history, this.alive),
    } satisfies ServerMessage);
    return this.made.message;
  }

  /** Callers at the same time share one reading. */
  catchUp(signal: AbortSignal): Promise<void> {
    this.reading ??= this.read(signal).finally(() => {
      this.reading = undefined;
    });
    return this.reading;
  }

  close(): void {
    this.reader.close();
  }

  private async read(signal: AbortSignal): Promise<void> {
    if (this.failure !== undefined) throw this.failure;
    const { history, reader } = this;
    const before = history.recordCount;
    // Asked first, or a run that ends in between would look interrupted.
    const alive = this.store.isAlive(reader.header.runId);
    try {
      await readRecords(reader.records(), (record) => history.apply(record), signal);
    } catch (error) {
      // The reader has moved past the bad record, so whatever it read next would be a wrong picture.
      this.failure = error;
      throw error;
    }
    if (alive !== this.alive || history.recordCount !== before) this.made = {};
    this.alive = alive;
    signal.throwIfAborted();
  }
}
