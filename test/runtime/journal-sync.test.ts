import { copyFileSync, fstatSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test, vi } from 'vitest';
import { JournalReader, SqliteJournal } from '../../adapters/journal/sqlite-journal.js';
import { scratchDir } from '../support/cli.js';

const sync = vi.hoisted(() => vi.fn());
vi.mock('node:fs', async (original) => ({ ...(await original()), fdatasyncSync: sync }));
beforeEach(() => {
  sync.mockReset();
});

const header = { runId: 'a', start: 0 };
const intent = { type: 'intent', time: 2, clientId: '1' };
const decision = { type: 'decision', time: 1 };

function recordsAt(path) {
  const reader = JournalReader.open(path);
  const stored = { header: reader.header, records: [...reader.records()] };
  reader.close();
  return stored;
}

function openJournal(how) {
  const path = join(scratchDir(), 'a.sqlite');
  let journal = SqliteJournal.create(path, header, 'synced');
  if (how === 'reopened') {
    journal.close();
    journal = SqliteJournal.reopen(path, 'synced');
  }
  sync.mockReset();
  return { path, journal };
}

test.each(['new', 'reopened'])('a %s journal syncs the file that holds an intent, once the intent is in it', (how) => {
  const { path, journal } = openJournal(how);
  const afterPowerCut = `${path}.copy`;
  sync.mockImplementation((descriptor) => {
    expect(fstatSync(descriptor).ino).toBe(statSync(`${path}-wal`).ino);
    for (const suffix of ['', '-wal']) copyFileSync(path + suffix, afterPowerCut + suffix);
  });
  journal.append([decision]);
  expect(sync).not.toHaveBeenCalled();
  journal.append([intent]);
  journal.append([decision]);
  journal.close();
  expect(recordsAt(afterPowerCut)).toEqual({ header, records: [decision, intent] });
});

test('a sync that fails is a write that fails, and its retry stores all once, clear of the damage', () => {
  const { path, journal } = openJournal('new');
  sync.mockImplementationOnce(() => {
    throw new Error('EIO: i/o error, fdatasync');
  });
  expect(() => journal.append([intent])).toThrow('EIO');
  journal.append([intent, decision]);
  // What the failed sync should have written may never reach the disk, so nothing may depend on that file.
  copyFileSync(path, `${path}.copy`);
  journal.close();
  expect(recordsAt(`${path}.copy`).records).toEqual([intent, decision]);
});

test('the room that a journal reserves is given back when it closes', () => {
  const { path, journal } = openJournal('new');
  const reserved = statSync(`${path}-wal`).size;
  // A thousand pages of 1 KiB. Writing more would hold up the orders of every other run in the process.
  expect(reserved).toBeGreaterThan(1_000 * 1_024);
  expect(reserved).toBeLessThan(1_100 * 1_024);
  journal.append([intent]);
  expect(statSync(`${path}-wal`).size).toBe(reserved);
  journal.close();
  expect(statSync(`${path}-wal`, { throwIfNoEntry: false })).toBeUndefined();
  expect(statSync(path).size).toBeLessThan(50_000);
});
