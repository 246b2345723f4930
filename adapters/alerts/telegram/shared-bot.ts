import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { rename, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { acquireLock, isLocked } from '../../journal/file-lock.js';

/** One process's leave for one user, in one chat, to steer the runs of one data directory. */
export interface Grant {
  readonly chatId: string;
  readonly userId: string;
  readonly dataDir: string;
}

const GRANTS = '.grants';
/** Many times what Telegram can send again. Ids may fall after a quiet week, so the highest alone would not do. */
const REMEMBERED_UPDATES = 500;

/**
 * What the processes that use one bot share: whose turn it is to poll, what each allows, and which updates are spent.
 * Kept in the home directory, since Telegram allows one poller whatever the data directory.
 */
export class SharedBot {
  private readonly folder: string;
  private withdraw: (() => void) | undefined;
  private unlock: (() => void) | undefined;

  constructor(
    key: string,
    private readonly own: readonly Grant[],
  ) {
    this.folder = join(homedir(), '.unwind', 'locks', `telegram-${key}`);
  }

  /** Whether this process is now the one to poll. If not, the one that is serves its grants too. */
  takeTurn(): boolean {
    this.withdraw ??= this.publish();
    const path = join(this.folder, 'poller');
    // Looked at first, since a failed attempt would hold up the event loop.
    this.unlock ??= isLocked(path) ? undefined : acquireLock(path);
    return this.unlock !== undefined;
  }

  endTurn(): void {
    this.unlock?.();
    this.unlock = undefined;
  }

  leave(): void {
    this.endTurn();
    this.withdraw?.();
    this.withdraw = undefined;
  }

  /** Those of every process that is alive. */
  grants(): Grant[] {
    const names = readdirSync(this.folder).filter((name) => name.endsWith(GRANTS));
    return names.flatMap((name): Grant[] => {
      const lock = join(this.folder, name.slice(0, -GRANTS.length));
      try {
        if (isLocked(lock)) return JSON.parse(readFileSync(lock + GRANTS, 'utf8'));
        remove(lock);
      } catch (error) {
        // Otherwise its process has just left.
        if (existsSync(lock + GRANTS)) throw error;
      }
      return [];
    });
  }

  /** True only the first time that any process asks, and only once that is on disk. */
  async spend(updateId: number): Promise<boolean> {
    const path = join(this.folder, 'spent');
    const spent = existsSync(path) ? readFileSync(path, 'utf8').split('\n') : [];
    if (spent.includes(String(updateId))) return false;
    await writeFile(`${path}.new`, [...spent, updateId].slice(-REMEMBERED_UPDATES).join('\n'), { flush: true });
    await rename(`${path}.new`, path);
    return true;
  }

  private publish(): () => void {
    const lock = join(this.folder, randomUUID());
    const unlock = acquireLock(lock);
    const withdraw = () => {
      unlock?.();
      remove(lock);
    };
    try {
      writeFileSync(`${lock}.new`, JSON.stringify(this.own));
      renameSync(`${lock}.new`, lock + GRANTS);
    } catch (error) {
      withdraw();
      throw error;
    }
    return withdraw;
  }
}

function remove(lock: string): void {
  for (const ending of [GRANTS, '.new', '']) rmSync(lock + ending, { force: true });
}
