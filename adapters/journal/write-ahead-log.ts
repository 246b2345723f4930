import { closeSync, fdatasyncSync, fstatSync, openSync } from 'node:fs';
import type Database from 'libsql';
import { firstRow } from './first-row.js';

/** SQLite starts its log afresh after 1,000 pages, so it seldom needs more. */
const RESERVED_PAGES = 1_024;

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
    const [mode] = firstRow<[string]>(database, 'PRAGMA journal.journal_mode') ?? [];
    if (mode !== 'wal') return undefined;
    const [path] = firstRow<[string]>(database, "SELECT file FROM pragma_database_list WHERE name = 'journal'") ?? [];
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
    const [busy] = firstRow<[number]>(this.database, 'PRAGMA journal.wal_checkpoint(TRUNCATE)') ?? [];
    if (busy !== 0) throw new Error('another program is reading the journal, which must be mended after a disk error');
  }

  /** Writing over a file syncs faster than growing it. A row that is taken back leaves the log long, and empty. */
  private reserve(): void {
    const { database } = this;
    const [pageBytes = 0] = firstRow<[number]>(database, 'PRAGMA journal.page_size') ?? [];
    const bytes = RESERVED_PAGES * pageBytes;
    if (fstatSync(this.descriptor).size > bytes / 2) return;
    try {
      database.exec(`BEGIN; INSERT INTO run (header) VALUES (zeroblob(${bytes})); ROLLBACK`);
      this.sync();
    } catch {
      // A disk with no room for this may still have enough for the run.
      if (database.inTransaction) database.exec('ROLLBACK');
    }
  }
}
