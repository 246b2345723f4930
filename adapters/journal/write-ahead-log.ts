import { closeSync, fdatasyncSync, fstatSync, openSync } from 'node:fs';
import type Database from 'libsql';

/** SQLite starts its log afresh after 1,000 pages, so it seldom needs more. */
const RESERVED_BYTES = 1_024 * 4_096;

/**
 * The file in which SQLite first stores each commit. Once it is synced, every commit so far outlasts a power cut.
 * SQLite could sync it, but waits for the file's times as well, and an order is waiting.
 */
export class WriteAheadLog {
  private hasFailed = false;

  private constructor(
    private readonly database: Database.Database,
    private readonly descriptor: number,
  ) {}

  /** Undefined where SQLite keeps no such log, as on some network drives. */
  static of(database: Database.Database): WriteAheadLog | undefined {
    const [[mode]] = database.prepare('PRAGMA journal.journal_mode').raw().all() as [[string]];
    if (mode !== 'wal') return undefined;
    const files = database.prepare("SELECT file FROM pragma_database_list WHERE name = 'journal'");
    const [[path]] = files.raw().all() as [[string]];
    // SQLite's locks are on other files, so closing this one releases none.
    const log = new WriteAheadLog(database, openSync(`${path}-wal`, 'r+'));
    log.reserve();
    return log;
  }

  sync(): void {
    if (this.hasFailed) this.empty();
    this.hasFailed = true;
    fdatasyncSync(this.descriptor);
    this.hasFailed = false;
  }

  close(): void {
    closeSync(this.descriptor);
  }

  /** A sync that fails may leave a hole that no later one fills, and SQLite reads its log only as far as a hole. */
  private empty(): void {
    const [[busy]] = this.database.prepare('PRAGMA journal.wal_checkpoint(TRUNCATE)').raw().all() as [[number]];
    if (busy !== 0) throw new Error('another program is reading the journal, which must be mended after a disk error');
  }

  /** Writing over a file syncs faster than growing it. A row that is taken back leaves the log long, and empty. */
  private reserve(): void {
    const { database } = this;
    if (fstatSync(this.descriptor).size > RESERVED_BYTES / 2) return;
    try {
      database.exec(`BEGIN; INSERT INTO run (header) VALUES (zeroblob(${RESERVED_BYTES})); ROLLBACK`);
      this.sync();
    } catch {
      // A disk with no room for this may still have enough for the run.
      if (database.inTransaction) database.exec('ROLLBACK');
    }
  }
}
