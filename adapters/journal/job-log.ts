import { join } from 'node:path';
import Database from 'libsql';
import { InputError, messageOf } from '../../src/domain/errors.js';
import { acquireLock } from './file-lock.js';

const FORMAT_VERSION = 1;
const SCHEMA = `
  CREATE TABLE jobs (name TEXT NOT NULL, mode TEXT NOT NULL, entry TEXT NOT NULL, PRIMARY KEY (name, mode));
  PRAGMA user_version = ${FORMAT_VERSION};`;

/** What the daemon remembers of a job. Times are epoch milliseconds. */
export interface JobEntry {
  /** In words, as last seen. */
  readonly schedule?: string;
  /** The firing that was waited for. */
  readonly dueAt?: number;
  /** The last firing that was used up, and a hash of the job's settings then. */
  readonly firedAt?: number;
  readonly firedAs?: string;
  /** No firing up to this time may start. Set when a schedule is edited. */
  readonly quietUntil?: number;
  /** The last firing has neither become a run nor been given up. */
  readonly starting?: boolean;
  /** Why the last firing started no run. */
  readonly error?: string;
  /** Only for a request to start a close, which is kept under the mode "request": the run that it started. */
  readonly runId?: string;
}

/** A rehearsal on paper and the live job of the same name are remembered apart. */
interface JobKey {
  readonly name: string;
  readonly mode: string;
}

/** The daemon's own state. Opening it takes the lock that allows one daemon in a data directory. */
export class JobLog {
  private readonly select: Database.Statement;
  private readonly replace: Database.Statement;

  private constructor(
    private readonly database: Database.Database,
    private readonly unlock: () => void,
  ) {
    this.select = database.prepare('SELECT entry FROM jobs WHERE name = ? AND mode = ?').raw();
    this.replace = database.prepare('INSERT OR REPLACE INTO jobs VALUES (?, ?, ?)');
  }

  static open(directory: string): JobLog {
    const unlock = acquireLock(join(directory, 'locks', 'daemon'));
    if (unlock === undefined) {
      throw new InputError(
        `Another "unwind serve" is using ${directory}. Stop it, or give this one its own --data-dir.`,
      );
    }
    const path = join(directory, 'jobs.sqlite');
    let database: Database.Database | undefined;
    try {
      database = new Database(path);
      database.exec('PRAGMA busy_timeout = 2000; PRAGMA synchronous = FULL');
      const [version] = database.prepare('PRAGMA user_version').raw().get() as [number];
      if (version > FORMAT_VERSION) {
        throw new InputError(`${path} has format ${version}, and this unwind reads ${FORMAT_VERSION}. Upgrade unwind.`);
      }
      if (version === 0) database.exec(`PRAGMA journal_mode = WAL; BEGIN; ${SCHEMA} COMMIT`);
      return new JobLog(database, unlock);
    } catch (error) {
      database?.close();
      unlock();
      if (error instanceof InputError) throw error;
      throw new InputError(
        `${path} cannot be used (${messageOf(error)}), and it says which jobs have fired. Restore it, or move it away to go by the runs' journals alone.`,
      );
    }
  }

  read({ name, mode }: JobKey): JobEntry {
    const row = this.select.get(name, mode) as [string] | undefined;
    return row === undefined ? {} : JSON.parse(row[0]);
  }

  /** On disk when it returns. */
  write({ name, mode }: JobKey, entry: JobEntry): void {
    this.replace.run(name, mode, JSON.stringify(entry));
  }

  close(): void {
    try {
      // Leaves the whole state in one file, safe to copy.
      this.database.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    } catch {
      // The write-ahead log still holds it.
    }
    this.database.close();
    this.unlock();
  }
}
