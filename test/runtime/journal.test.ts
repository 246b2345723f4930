import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { expect, test } from 'vitest';
import { acquireLock, isLocked } from '../../adapters/journal/file-lock.js';
import { RunStore } from '../../adapters/journal/run-store.js';
import { listRuns, readSummary } from '../../src/runtime/run-list.js';
import { liquidation, simulate } from '../support/builders.js';
import { scratchDir } from '../support/cli.js';

function storeRun(store, runId, job = 'plain') {
  let owned;
  const openJournal = (header) => {
    owned = store.create(header, 'synced');
    return owned.journal;
  };
  const run = simulate(liquidation({}), undefined, { identity: { runId, job }, openJournal });
  owned.release();
  return run;
}
const asStored = (value) => JSON.parse(JSON.stringify(value));

test('a journal gives back every record, and the same summary as the run itself', () => {
  const store = new RunStore(scratchDir());
  const { records, summary } = storeRun(store, 'a', `x'); DROP TABLE records; --`);
  const reader = store.read('a');
  expect([...reader.records()]).toEqual(asStored(records));
  expect([...reader.records()]).toEqual([]);
  expect(asStored(readSummary(store, 'a'))).toEqual(asStored(summary));
});

test('a journal of format 1 opens whole', () => {
  const store = new RunStore(scratchDir());
  store.prepare();
  const database = new Database(join(store.directory, 'runs', 'old.sqlite'));
  database.exec(readFileSync(new URL('../fixtures/journal-1.sql', import.meta.url), 'utf8'));
  database.close();
  expect(readSummary(store, 'old')).toMatchObject({
    status: 'interrupted',
    finalPosition: '2',
    fills: 1,
    orders: 2,
    paid: { fees: '1' },
  });
});

test('a newer or damaged journal is named, and hides no other run', () => {
  const store = new RunStore(scratchDir());
  storeRun(store, 'a');
  const pathOf = (runId) => join(store.directory, 'runs', `${runId}.sqlite`);
  writeFileSync(pathOf('b'), 'not a database, though long enough to be mistaken for one'.repeat(20));
  new Database(pathOf('c')).exec('PRAGMA user_version = 3');
  writeFileSync(pathOf('d'), '');
  const warnings = [];
  expect(listRuns(store, (message) => warnings.push(message)).map(({ runId }) => runId)).toEqual(['a']);
  expect(warnings).toEqual([
    expect.stringMatching(/c\.sqlite has journal format 3.*Upgrade/),
    expect.stringMatching(/b\.sqlite cannot be read/),
  ]);
});

test('a run is found by its beginning, its end or "last", and never by a path', () => {
  const store = new RunStore(scratchDir());
  for (const runId of ['20250101-abc', '20250102-abd']) storeRun(store, runId);
  expect(['20250101', 'abd', 'last'].map((name) => store.find(name))).toEqual([
    '20250101-abc',
    '20250102-abd',
    '20250102-abd',
  ]);
  expect(() => store.find('2025')).toThrow(/More than one run/);
  expect(() => store.find('../runs/20250101-abc')).toThrow(/No run/);
});

test.runIf(process.platform === 'linux')('a closed journal holds no file open', () => {
  const store = new RunStore(scratchDir());
  storeRun(store, 'a');
  const before = readdirSync('/proc/self/fd').length;
  for (let round = 0; round < 20; round++) readSummary(store, 'a');
  expect(readdirSync('/proc/self/fd').length).toBeLessThanOrEqual(before);
});

test('a lock has one holder, and checking it does not break it', () => {
  const path = join(scratchDir(), 'lock');
  const release = acquireLock(path);
  expect([isLocked(path), acquireLock(path), isLocked(path)]).toEqual([true, undefined, true]);
  release();
  expect(isLocked(path)).toBe(false);
  expect(acquireLock(path)).toBeDefined();
});

test('a waiting stop is not replaced by a later request', () => {
  const store = new RunStore(scratchDir());
  store.prepare();
  for (const action of ['pause', 'stop', 'resume']) store.request('a', action);
  expect([store.takeRequest('a'), store.takeRequest('a')]).toEqual(['stop', undefined]);
});
