import { randomUUID } from 'node:crypto';
import { closeSync, mkdirSync, openSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { BookSide } from '../../src/domain/book-side.js';
import { InputError, messageOf } from '../../src/domain/errors.js';
import { codeOf } from '../../src/domain/file-errors.js';
import type { BookEvent, MarketEvent } from '../../src/domain/market-events.js';
import {
  PART_NAME,
  partName,
  RECORDING_FORMAT,
  RECORDING_VERSION,
  type RecordingHeader,
  toLine,
} from './reading/recording-format.js';

export type { RecordingHeader };

interface WriterOptions {
  /** The span of event time in one part. */
  readonly rotateMs?: number;
  /** The compressed size of one part. */
  readonly rotateBytes?: number;
  /** Called once if the disk fails; recording then stops. Without it, `close` rejects. */
  onError?(error: Error): void;
}

const FLUSH_MS = 1_000;
/** Small enough to compress in about a millisecond. */
const FLUSH_CHARACTERS = 64 * 1024;
const ROTATE_MS = 3_600_000;
const ROTATE_BYTES = 256 * 1024 * 1024;

/** A header is plain JSON, which cannot hold a NaN. */
const isAllFinite = (event: MarketEvent) =>
  Object.values(event)
    .flat()
    .every((field) => typeof field !== 'number' || Number.isFinite(field));

/** What a reader must know to start in the middle of a recording. */
class CarriedState {
  private readonly latest = new Map<MarketEvent['type'], MarketEvent>();
  /** Kept only for feeds that send diffs: a snapshot is its own state. */
  private book: { bids: BookSide; asks: BookSide; time: number } | undefined;

  note(event: MarketEvent): void {
    if (event.type === 'book') this.noteBook(event);
    else if (event.type === 'gap') {
      if (event.stream === 'book') this.latest.delete('book');
    } else if (['index', 'mark', 'funding'].includes(event.type)) this.latest.set(event.type, event);
  }

  events(): MarketEvent[] {
    const { book } = this;
    return [...this.latest.values()]
      .map((event) =>
        event.type === 'book' && book !== undefined
          ? { ...event, time: book.time, bids: book.bids.toLevels(), asks: book.asks.toLevels() }
          : event,
      )
      .sort((a, b) => a.time - b.time);
  }

  private noteBook(event: BookEvent): void {
    if (event.snapshot) {
      this.latest.set('book', event);
      this.book = undefined;
      return;
    }
    const snapshot = this.latest.get('book');
    if (snapshot?.type !== 'book') return;
    if (this.book === undefined) {
      this.book = { bids: new BookSide('bids'), asks: new BookSide('asks'), time: event.time };
      this.book.bids.replace(snapshot.bids);
      this.book.asks.replace(snapshot.asks);
    }
    this.book.bids.update(event.bids);
    this.book.asks.update(event.asks);
    this.book.time = event.time;
  }
}

/**
 * Appends events to numbered parts in a folder. Each flush is a whole gzip member, so a killed process leaves a valid
 * file. Writes are synchronous and small: no queue can build up behind a slow disk.
 */
export class RecordingWriter {
  readonly files: string[] = [];
  private readonly id = randomUUID();
  private readonly carried = new CarriedState();
  private readonly timer: NodeJS.Timeout;
  private file: number | undefined;
  private fileNumber = 0;
  private pending = '';
  private partBytes = 0;
  private partEvents = 0;
  private partStart: number | undefined;
  private failure: Error | undefined;

  constructor(
    private readonly directory: string,
    private readonly header: RecordingHeader,
    private readonly options: WriterOptions = {},
  ) {
    try {
      mkdirSync(directory, { recursive: true });
      for (const name of readdirSync(directory)) {
        this.fileNumber = Math.max(this.fileNumber, Number(PART_NAME.exec(name)?.[1] ?? 0));
      }
      this.startPart();
    } catch (error) {
      throw new InputError(`Cannot record to ${directory}: ${messageOf(error)}. Name a folder you can write to.`);
    }
    this.timer = setInterval(() => this.guarded(() => this.flush()), FLUSH_MS).unref();
  }

  /** Never throws: a full disk must not stop the run that is being recorded. */
  write(event: MarketEvent): void {
    this.guarded(() => {
      if (this.isPartFull(event)) {
        this.endPart();
        this.startPart();
      }
      // Hours of history arrive as bars and index prices, and do not age a part.
      if (event.type !== 'bar' && event.type !== 'index') this.partStart ??= event.time;
      this.partEvents++;
      this.pending += toLine(event);
      this.carried.note(event);
      if (this.pending.length >= FLUSH_CHARACTERS) this.flush();
    });
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    this.guarded(() => this.endPart());
    if (this.failure !== undefined && this.options.onError === undefined) throw this.failure;
  }

  private isPartFull({ time }: MarketEvent): boolean {
    const { rotateMs = ROTATE_MS, rotateBytes = ROTATE_BYTES } = this.options;
    return this.partEvents > 0 && (this.partBytes >= rotateBytes || time - (this.partStart ?? time) >= rotateMs);
  }

  private startPart(): void {
    while (this.file === undefined) {
      const path = join(this.directory, partName(++this.fileNumber));
      try {
        this.file = openSync(path, 'wx');
        this.files.push(path);
      } catch (error) {
        if (codeOf(error) !== 'EEXIST') throw error;
      }
    }
    this.partBytes = this.partEvents = 0;
    this.partStart = undefined;
    this.pending = toLine({
      format: RECORDING_FORMAT,
      version: RECORDING_VERSION,
      id: this.id,
      part: this.files.length,
      ...this.header,
      carried: this.carried.events().filter(isAllFinite),
    });
    this.flush();
  }

  private flush(): void {
    if (this.file === undefined || this.pending === '') return;
    const member = gzipSync(this.pending, { level: 3 });
    this.pending = '';
    writeFileSync(this.file, member);
    this.partBytes += member.length;
  }

  private endPart(): void {
    try {
      this.flush();
    } finally {
      const { file } = this;
      this.file = undefined;
      if (file !== undefined) closeSync(file);
    }
  }

  private guarded(action: () => void): void {
    if (this.file === undefined || this.failure !== undefined) return;
    try {
      action();
    } catch (error) {
      this.failure = new Error(`Recording to ${this.directory} has stopped: ${messageOf(error)}`);
      clearInterval(this.timer);
      this.pending = '';
      try {
        this.endPart();
      } catch {
        // The first failure is the one to report.
      }
      this.options.onError?.(this.failure);
    }
  }
}
