import { createHash, randomBytes } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { InputError, messageOf } from '../../src/domain/errors.js';
import type { ControlAction, RunHeader } from '../../src/domain/journal.js';
import type { Amendment } from '../../src/engine/amendment.js';
import { acquireLock, isLocked } from './file-lock.js';
import { type Durability, JournalReader, SqliteJournal } from './sqlite-journal.js';

const EXTENSION = '.sqlite';
const ACTIONS: readonly string[] = ['pause', 'resume', 'stop'] satisfies ControlAction[];

const homeDataDir = () => join(homedir(), '.unwind');

/** A journal that this process alone may write, until it calls `release`. */
export interface OwnedJournal {
  readonly journal: SqliteJournal;
  release(): void;
}

/** Sorts by time, to the millisecond. */
export function newRunId(time: number): string {
  const digits = new Date(time).toISOString().replace(/\D/g, '');
  return `${digits.slice(0, 8)}-${digits.slice(8, 14)}-${digits.slice(14)}${randomBytes(3).toString('hex')}`;
}

/** Names the position that a live run trades. */
export function positionKey({
  venue,
  account,
  instrument,
}: Pick<RunHeader, 'venue' | 'account' | 'instrument'>): string {
  const host = venue?.url && new URL(venue.url).host.replace(/^localhost/, '127.0.0.1');
  // Every spot market of a coin sells from the same balance.
  const held = instrument.spot ? instrument.sizeUnit : instrument.symbol;
  const parts = [venue?.id, venue?.environment, host, account?.fingerprint, held, account?.leg];
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);
}

/** Of both legs, in a pair. */
export const positionKeys = (header: RunHeader): string[] =>
  [header, ...(header.hedge ? [header.hedge] : [])].map(positionKey);

/** Kept in the home directory whatever the data directory, so that two data directories cannot trade one position. */
export const lockPosition = (key: string) => acquireLock(join(homeDataDir(), 'locks', `position-${key}`));

/** The keys of the positions that any process of this user holds, whatever its data directory. */
export function lockedPositions(): string[] {
  const folder = join(homeDataDir(), 'locks');
  const held = namesIn(folder).filter((name) => /^position-\w+$/.test(name) && isLocked(join(folder, name)));
  return held.map((name) => name.slice('position-'.length));
}

/** An amendment on its way to a run's process. One that has waited too long is no longer wanted. */
export interface AmendRequest {
  readonly id: string;
  readonly expiresAt: number;
  readonly amendment: Amendment;
}

/** The data directory: one journal a run, with its lock and its mailbox for requests from other processes. */
export class RunStore {
  readonly directory: string;

  constructor(dataDir: string = homeDataDir()) {
    this.directory = resolve(dataDir);
  }

  /** Newest first. */
  ids(): string[] {
    return namesIn(join(this.directory, 'runs'))
      .filter((file) => file.endsWith(EXTENSION))
      .map((file) => file.slice(0, -EXTENSION.length))
      .sort()
      .reverse();
  }

  /** Takes a whole id, the beginning or end of one, or "last". */
  find(name: string): string {
    const ids = this.ids();
    if (ids.includes(name)) return name;
    const matches =
      name.toLowerCase() === 'last'
        ? ids.slice(0, 1)
        : ids.filter((id) => name && (id.startsWith(name) || id.endsWith(name)));
    if (matches.length === 1) return matches[0] as string;
    const problem = matches.length === 0 ? 'No run' : 'More than one run';
    throw new InputError(
      `${problem} in ${this.directory} matches "${name}". See "unwind runs", or give its --data-dir.`,
    );
  }

  has(runId: string): boolean {
    return existsSync(this.journalPath(runId));
  }

  footprint(runId: string): { bytes: number; modifiedAt: number } {
    const files = this.journalFiles(runId).flatMap((path) => statSync(path, { throwIfNoEntry: false }) ?? []);
    return { bytes: files.reduce((sum, { size }) => sum + size, 0), modifiedAt: files[0]?.mtimeMs ?? 0 };
  }

  /** Returns the way to release the run's lock, or undefined if a process is running it. */
  lock(runId: string): (() => void) | undefined {
    return acquireLock(this.lockPath(runId));
  }

  /** Only under its lock. The journal goes first, so that a crash cannot leave one without its last records. */
  remove(runId: string): void {
    const mailbox = [this.requestPath(runId), this.amendmentsPath(runId)];
    for (const path of [...this.journalFiles(runId), ...mailbox, this.lockPath(runId)])
      rmSync(path, { force: true, recursive: true });
  }

  /** Undefined if the run never began. */
  read(runId: string): JournalReader | undefined {
    const path = this.journalPath(runId);
    try {
      return existsSync(path) ? JournalReader.open(path) : undefined;
    } catch (error) {
      if (error instanceof InputError) throw error;
      throw new InputError(`${path} cannot be read as a journal (${messageOf(error)}). Restore it, or move it away.`);
    }
  }

  /** Fails early, and in plain words, if no run could be stored here. */
  prepare(): void {
    try {
      for (const folder of ['runs', 'locks']) mkdirSync(join(this.directory, folder), { recursive: true, mode: 0o700 });
    } catch (error) {
      throw new InputError(`Cannot keep runs in ${this.directory} (${messageOf(error)}). Give another --data-dir.`);
    }
  }

  create(header: RunHeader, durability: Durability): OwnedJournal {
    return this.own(header.runId, (path) => SqliteJournal.create(path, header, durability));
  }

  claim(runId: string, durability: Durability): OwnedJournal {
    return this.own(runId, (path) => SqliteJournal.reopen(path, durability));
  }

  /** Whether some process, this one included, is running it. */
  isAlive(runId: string): boolean {
    return isLocked(this.lockPath(runId));
  }

  /** Leaves a request for the run's process. A stop that is still waiting is never replaced. */
  request(runId: string, action: ControlAction): void {
    const path = this.requestPath(runId);
    if (readIfThere(path) === 'stop') return;
    writeFileSync(`${path}.${process.pid}`, action);
    renameSync(`${path}.${process.pid}`, path);
  }

  takeRequest(runId: string): ControlAction | undefined {
    const path = this.requestPath(runId);
    if (!existsSync(path)) return undefined;
    // Moved first, so that a request made meanwhile is not deleted unread.
    renameSync(path, `${path}.taken`);
    const action = readFileSync(`${path}.taken`, 'utf8');
    rmSync(`${path}.taken`);
    return ACTIONS.includes(action) ? (action as ControlAction) : undefined;
  }

  /** Returns the way to take it back, which says whether that was in time. */
  requestAmendment(runId: string, request: AmendRequest): () => boolean {
    const folder = this.amendmentsPath(runId);
    const path = join(folder, `${Date.now()}-${request.id}.json`);
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    writeFileSync(`${path}.new`, JSON.stringify(request));
    renameSync(`${path}.new`, path);
    return () => remove(path);
  }

  /** Oldest first. Whoever removes a request's file decides its fate, so none is both applied and taken back. */
  takeAmendments(runId: string): AmendRequest[] {
    const folder = this.amendmentsPath(runId);
    const names = namesIn(folder).filter((name) => name.endsWith('.json'));
    return names.sort().flatMap((name) => {
      const text = readIfThere(join(folder, name));
      return text !== undefined && remove(join(folder, name)) ? [JSON.parse(text)] : [];
    });
  }

  /** Where a process that has lost its terminal writes. */
  logPath(name: string): string {
    return join(this.directory, 'logs', `${name}.log`);
  }

  private amendmentsPath(runId: string): string {
    return `${this.lockPath(runId)}.amendments`;
  }

  private own(runId: string, open: (path: string) => SqliteJournal): OwnedJournal {
    this.prepare();
    const unlock = this.lock(runId);
    if (unlock === undefined) throw new InputError(`Run ${runId} is already running in another process.`);
    try {
      const journal = open(this.journalPath(runId));
      const release = () => {
        journal.close();
        unlock();
      };
      return { journal, release };
    } catch (error) {
      unlock();
      throw error;
    }
  }

  private journalPath(runId: string): string {
    return join(this.directory, 'runs', runId + EXTENSION);
  }

  private journalFiles(runId: string): string[] {
    return ['', '-wal', '-shm'].map((suffix) => this.journalPath(runId) + suffix);
  }

  private lockPath(runId: string): string {
    return join(this.directory, 'locks', runId);
  }

  private requestPath(runId: string): string {
    return `${this.lockPath(runId)}.request`;
  }
}

const namesIn = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder) : []);

function remove(path: string): boolean {
  try {
    unlinkSync(path);
    return true;
  } catch {
    return false;
  }
}

function readIfThere(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
}
