import { closeSync, fdatasyncSync, fstatSync, openSync } from 'node:fs';
import type Database from 'libsql';

/** SQLite starts its log afresh after 1,000 pages, so it seldom needs more. */
const RESERVED_BYTES = 1_024 * 4_096;

/**
 * The file in which SQLite first stores each commit. Once it is synced, every commit so far outlasts a power cut.
 * SQLite could sync it, but waits for the file's times as well, and an order is waiting.
 */
export class WriteAheadLog {
  private constructor(private readonly descriptor: number) {}

  /** Undefined where SQLite keeps no such log, as on some network drives. */
  static of(database: Database.Database): WriteAheadLog | undefined {
    const [[mode]] = database.prepare('PRAGMA journal.journal_mode').raw().all() as [[string]];
    if (mode !== 'wal') return undefined;
    const files = database.prepare("SELECT file FROM pragma_database_list WHERE name = 'journal'");
    const [[path]] = files.raw().all() as [[string]];
    // SQLite's locks are on other files, so closing this one releases none.
    const log = new WriteAheadLog(openSync(`${path}-wal`, 'r+'));
    log.reserve(database);
    return log;
  }

  sync(): void {
    fdatasyncSync(this.descriptor);
  }

  close(): void {
    closeSync(this.descriptor);
  }

  /** Writing over a file syncs faster than growing it. A row that is taken back leaves the log long, and empty. */
  private reserve(database: Database.Database): void {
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
