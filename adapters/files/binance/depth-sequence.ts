import type { Warn } from '../../../src/domain/file-errors.js';
import type { MarketEvent } from '../../../src/domain/market-events.js';
import { formatTime } from '../../../src/domain/units.js';
import type { DepthMessage, SourceEvent } from '../reading/source.js';

/** Some tens of seconds of diffs: far more than arrive while a snapshot is on its way. */
const MAX_WAITING = 2_000;

/** Joins Binance's diffs to a snapshot and to each other, across the files of one capture. */
export class DepthSequence {
  /** Diffs that came while there was no book. */
  private waiting: DepthMessage[] = [];
  private snapshotId: number | undefined;
  /** Of the last diff applied; undefined until one has joined the snapshot. */
  private lastId: number | undefined;
  private hadBook = false;
  private hadBreak = false;
  private firstFile: string | undefined;

  constructor(private readonly warn: Warn) {}

  refine(batch: readonly SourceEvent[], file: string): MarketEvent[] {
    this.firstFile ??= file;
    const events: MarketEvent[] = [];
    for (const event of batch) {
      if (event.type !== 'depth') events.push(event);
      else if (event.snapshot) this.takeSnapshot(event, file, events);
      else this.takeDiff(event, event.time, file, events);
    }
    return events;
  }

  /** Says so if diffs have come and no snapshot has. */
  checkForSnapshot(): void {
    if (this.hadBook || this.waiting.length === 0) return;
    this.warn(
      `${this.firstFile} starts without a depth snapshot, so its depth updates are not used until one comes. ` +
        'If it continues an earlier file, name that one too.',
    );
  }

  private takeSnapshot(snapshot: DepthMessage, file: string, events: MarketEvent[]): void {
    const { time, bids, asks, lastId: id } = snapshot;
    // An unbroken chain that has passed this snapshot is newer than it.
    if (this.snapshotId !== undefined && id > this.snapshotId && id < (this.lastId ?? id)) return;
    events.push({ type: 'book', time, snapshot: true, bids, asks });
    this.snapshotId = id;
    this.lastId = undefined;
    this.hadBook = true;
    const { waiting } = this;
    this.waiting = [];
    for (const diff of waiting) this.takeDiff(diff, time, file, events);
  }

  private takeDiff(diff: DepthMessage, time: number, file: string, events: MarketEvent[]): void {
    const { snapshotId, lastId } = this;
    if (snapshotId === undefined) {
      this.wait(diff);
      return;
    }
    const isSpot = Number.isNaN(diff.previousId);
    let joins: boolean;
    if (lastId === undefined) {
      // The first diff straddles the snapshot: its id on futures, the next id on spot.
      const straddled = isSpot ? snapshotId + 1 : snapshotId;
      if (diff.lastId < straddled) return;
      joins = diff.firstId <= straddled || diff.previousId === snapshotId;
    } else {
      if (diff.lastId === lastId) return;
      joins = isSpot ? diff.firstId === lastId + 1 : diff.previousId === lastId;
    }
    if (joins) {
      this.lastId = diff.lastId;
      events.push({ type: 'book', time, snapshot: false, bids: diff.bids, asks: diff.asks });
      return;
    }
    events.push({ type: 'gap', time, stream: 'book', reason: 'a break in the depth sequence' });
    if (!this.hadBreak) {
      this.warn(
        `${file}, line ${diff.line}: the depth sequence breaks at ${formatTime(time)}. ` +
          'After this and any later break there is no depth until the next snapshot.',
      );
    }
    this.hadBreak = true;
    this.snapshotId = this.lastId = undefined;
    this.wait(diff);
  }

  private wait(diff: DepthMessage): void {
    if (this.waiting.push(diff) < MAX_WAITING) return;
    this.checkForSnapshot();
    this.waiting = this.waiting.slice(MAX_WAITING / 2);
  }
}
