import Database from 'libsql';
import { InputError } from '../../src/domain/errors.js';
import {
  type ControlRecord,
  type Journal,
  mustOutlastPowerCut,
  type RunHeader,
  type RunRecord,
  type StatusRecord,
} from '../../src/domain/journal.js';
import type { RunSummary } from '../../src/domain/summary.js';
import { firstRow } from './first-row.js';
import { WriteAheadLog } from './write-ahead-log.js';

/** 2 added records that change what a run may do, which a release that reads only 1 would pass over. */
const FORMAT_VERSION = 2;
const SCHEMA = `
  CREATE TABLE journal.run (header TEXT NOT NULL, summary TEXT);
  CREATE TABLE journal.records (seq INTEGER PRIMARY KEY, time REAL NOT NULL, type TEXT NOT NULL, body TEXT NOT NULL);
  CREATE INDEX journal.statuses ON records (seq) WHERE type = 'status';
  CREATE INDEX journal.controls ON records (seq) WHERE type = 'control';
  PRAGMA journal.user_version = ${FORMAT_VERSION};`;
/** Made only once a journal is long. */
const PROGRESS =
  'CREATE TABLE IF NOT EXISTS journal.progress (id INTEGER PRIMARY KEY, seq INTEGER NOT NULL, summary TEXT NOT NULL)';
/** More take too long to read for one line of a list. */
const FEW_RECORDS = 2_000;
/** A journal is appended to and never searched, so its cache need hold only its end. */
const CACHE_KIB = 64;
const PAGE_OF_RECORDS = 250;
const BATCH_OF_RECORDS = 1_000;
/** A call into SQLite costs more than the row that it carries. */
const ROWS_PER_INSERT = 25;
/** Large pages make fewer writes of a batch, and small ones less to sync before an order. */
const PAGE_BYTES: Record<Durability, number> = { batched: 16_384, committed: 4_096, synced: 1_024 };

/**
 * `synced`: intents and requests survive a power cut. `committed`: every record survives the death of the process.
 * `batched`: for runs in simulated time, which can simply be run again.
 */
export type Durability = 'synced' | 'committed' | 'batched';

/** Attached, because libsql's `close` keeps a main file open until its statements are garbage-collected. */
function open(path: string): Database.Database {
  const database = new Database(':memory:');
  database.exec('PRAGMA busy_timeout = 2000');
  database.prepare('ATTACH ? AS journal').run(path);
  database.exec(`PRAGMA journal.cache_size = -${CACHE_KIB}`);
  return database;
}

function close(database: Database.Database): void {
  if (!database.open) return;
  database.exec('DETACH journal');
  database.close();
}

/** Reads one run's journal, which another process may be writing. */
export class JournalReader {
  /** The last record that `records` has returned. */
  private seq = 0;
  private readonly page: Database.Statement;

  protected constructor(
    protected readonly database: Database.Database,
    readonly header: RunHeader,
  ) {
    this.page = database
      .prepare(`SELECT seq, body FROM records WHERE seq > ? ORDER BY seq LIMIT ${PAGE_OF_RECORDS}`)
      .raw();
  }

  /** Undefined if the run's process died before it had written anything. */
  static open(path: string): JournalReader | undefined {
    const database = open(path);
    const header = readHeader(database, path);
    return header && new JournalReader(database, header);
  }

  /** Stored when a run ends, to spare listings from reading every record. */
  get summary(): RunSummary | undefined {
    const [text] = firstRow<[string | null]>(this.database, 'SELECT summary FROM run') ?? [];
    return text ? JSON.parse(text) : undefined;
  }

  /** As last recorded. Quick however long the run. */
  get status(): StatusRecord['status'] {
    const [text] =
      firstRow<[string]>(this.database, "SELECT body FROM records WHERE type = 'status' ORDER BY seq DESC LIMIT 1") ??
      [];
    return text ? JSON.parse(text).status : this.header.waiting ? 'waiting' : 'running';
  }

  /** Oldest first. Quick however long the run. */
  get controls(): ControlRecord[] {
    const rows = this.database.prepare("SELECT body FROM records WHERE type = 'control' ORDER BY seq").raw().all();
    return (rows as [string][]).map(([body]) => JSON.parse(body));
  }

  get length(): number {
    return firstRow<[number]>(this.database, 'SELECT coalesce(max(seq), 0) FROM records')?.[0] ?? 0;
  }

  get isLong(): boolean {
    return this.length > FEW_RECORDS;
  }

  /** How a long run stood after its first `seq` records, as its process last noted. */
  get progress(): { seq: number; summary: RunSummary } | undefined {
    if (!firstRow(this.database, "SELECT 1 FROM journal.sqlite_master WHERE name = 'progress'")) return undefined;
    const row = firstRow<[number, string]>(this.database, 'SELECT seq, summary FROM progress');
    return row && { seq: row[0], summary: JSON.parse(row[1]) };
  }

  get lastTime(): number {
    const [time] = firstRow<[number]>(this.database, 'SELECT time FROM records ORDER BY seq DESC LIMIT 1') ?? [];
    return time ?? this.header.start;
  }

  /** The records that earlier calls have not returned, oldest first. */
  *records(): Generator<RunRecord> {
    for (let rows = this.nextPage(); rows.length > 0; rows = this.nextPage()) {
      for (const [seq, body] of rows) {
        this.seq = seq;
        yield JSON.parse(body);
      }
    }
  }

  close(): void {
    close(this.database);
  }

  private nextPage() {
    return this.page.all(this.seq) as [number, string][];
  }
}

function readHeader(database: Database.Database, path: string): RunHeader | undefined {
  try {
    const [version = 0] = firstRow<[number]>(database, 'PRAGMA journal.user_version') ?? [];
    if (version > FORMAT_VERSION) {
      throw new InputError(
        `${path} has journal format ${version}, and this unwind reads ${FORMAT_VERSION}. Upgrade unwind.`,
      );
    }
    const [text] = version === 0 ? [] : (firstRow<[string]>(database, 'SELECT header FROM run') ?? []);
    if (text !== undefined) return JSON.parse(text);
    close(database);
    return undefined;
  } catch (error) {
    close(database);
    throw error;
  }
}

export class SqliteJournal extends JournalReader implements Journal {
  /** By the number of rows. */
  private readonly inserts: Database.Statement[] = [];
  private written: number;
  private batch: RunRecord[] = [];
  private progressSeq = 0;
  private noteProgress: Database.Statement | undefined;
  private log: WriteAheadLog | undefined;
  private lastFailure: unknown;

  private constructor(
    database: Database.Database,
    header: RunHeader,
    private readonly durability: Durability,
  ) {
    super(database, header);
    this.log = durability === 'synced' ? WriteAheadLog.of(database) : undefined;
    const level = durability !== 'synced' ? 'OFF' : this.log === undefined ? 'FULL' : 'NORMAL';
    database.exec(`PRAGMA journal.synchronous = ${level}`);
    this.written = this.length;
  }

  static create(path: string, header: RunHeader, durability: Durability): SqliteJournal {
    const database = open(path);
    database.exec(`PRAGMA journal.page_size = ${PAGE_BYTES[durability]}`);
    database.exec(
      `PRAGMA journal.synchronous = ${durability === 'synced' ? 'FULL' : 'OFF'}; PRAGMA journal.journal_mode = WAL`,
    );
    database.exec(`BEGIN; ${SCHEMA}`);
    database.prepare('INSERT INTO run (header) VALUES (?)').run(JSON.stringify(header));
    database.exec('COMMIT');
    return new SqliteJournal(database, header, durability);
  }

  static reopen(path: string, durability: Durability): SqliteJournal {
    const database = open(path);
    const header = readHeader(database, path);
    if (header === undefined) throw new InputError(`${path} is empty: its run never began, so start a new one.`);
    database.exec(`PRAGMA journal.user_version = ${FORMAT_VERSION}`);
    return new SqliteJournal(database, header, durability);
  }

  append(records: readonly RunRecord[]): void {
    if (this.durability !== 'batched') this.commit(records);
    else if (this.batch.length + records.length < BATCH_OF_RECORDS) this.batch.push(...records);
    else this.flush(records);
  }

  flush(records: readonly RunRecord[] = []): void {
    if (this.batch.length + records.length > 0) this.commit([...this.batch, ...records]);
    this.batch = [];
  }

  /** Does nothing while the journal is short, or has not grown. */
  saveProgress(summarize: () => RunSummary): void {
    this.flush();
    if (this.written <= Math.max(FEW_RECORDS, this.progressSeq) || this.lastFailure !== undefined) return;
    if (this.noteProgress === undefined) this.database.exec(PROGRESS);
    this.noteProgress ??= this.database.prepare('INSERT OR REPLACE INTO progress VALUES (1, ?, ?)');
    this.noteProgress.run(this.written, JSON.stringify(summarize()));
    this.progressSeq = this.written;
  }

  saveSummary(summary: RunSummary): void {
    this.flush();
    // A summary must not vouch for a journal whose last records could not be written.
    if (this.lastFailure !== undefined) throw this.lastFailure;
    this.database.prepare('UPDATE run SET summary = ?').run(JSON.stringify(summary));
    // Leaves the whole run in one file, safe to copy.
    this.database.exec('PRAGMA journal.wal_checkpoint(TRUNCATE)');
  }

  override close(): void {
    this.log?.close();
    this.log = undefined;
    super.close();
  }

  private commit(records: readonly RunRecord[]): void {
    const { database } = this;
    try {
      const setsStatus = records.some(({ type }) => type === 'status');
      // One statement is a transaction by itself.
      const isSingle = records.length <= ROWS_PER_INSERT && !setsStatus;
      if (!isSingle) database.exec('BEGIN IMMEDIATE');
      for (let from = 0; from < records.length; from += ROWS_PER_INSERT)
        this.insert(records.slice(from, from + ROWS_PER_INSERT), this.written + from + 1);
      if (setsStatus) database.exec('UPDATE run SET summary = NULL');
      if (!isSingle) database.exec('COMMIT');
      // The next sync carries the rest to disk as well.
      if (this.log !== undefined && records.some(mustOutlastPowerCut)) this.log.sync();
    } catch (error) {
      this.lastFailure = error;
      if (database.inTransaction) database.exec('ROLLBACK');
      throw error;
    }
    this.lastFailure = undefined;
    this.written += records.length;
  }

  private insert(records: readonly RunRecord[], firstSeq: number): void {
    const values: (string | number)[] = [];
    let seq = firstSeq;
    for (const record of records) values.push(seq++, record.time, record.type, JSON.stringify(record));
    // A commit that reported failure may yet have happened. Its retry then lands on the same rows.
    this.inserts[records.length] ??= this.database.prepare(
      `INSERT OR REPLACE INTO records VALUES ${records.map(() => '(?, ?, ?, ?)')}`,
    );
    this.inserts[records.length]?.run(values);
  }
}
