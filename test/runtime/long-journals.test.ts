import { expect, test, vi } from 'vitest';
import { RunStore } from '../../adapters/journal/run-store.js';
import { JournalReader } from '../../adapters/journal/sqlite-journal.js';
import { listRuns, readSummary, readSummaryInTurns } from '../../src/runtime/run-list.js';
import { RunLibrary } from '../../src/web/run-library.js';
import { decision, newStore, status, storeRun, trade } from '../report/journals.js';
import { startUnwind, until, unwind } from '../support/cli.js';

const ticks = (count) => Array.from({ length: count }, (_, second) => decision(second + 1));
const listed = (store) => listRuns(store, expect.unreachable)[0];
const row = async (store) => (await new RunLibrary(store).list(new AbortController().signal)).runs[0];

test('a long run is listed without a record being read, while it goes and after it is killed', async () => {
  const run = startUnwind(['paper', '--duration', '10d', '--tick', '1s', '--strategy', 'twap']);
  const store = new RunStore(`${run.home}/.unwind`);
  await until(() => {
    const reader = store.ids().length > 0 ? store.read(store.ids()[0]) : undefined;
    const seq = reader?.progress?.seq;
    reader?.close();
    return seq > 25_000;
  });
  const records = vi.spyOn(JournalReader.prototype, 'records');
  const going = listed(store);
  expect(going).toMatchObject({ status: 'running', partial: undefined });
  expect(Number(going.closed)).toBeGreaterThan(0);
  expect(await row(store)).toMatchObject({ status: 'running' });
  run.child.kill('SIGKILL');
  await run.exited;
  const dead = listed(store);
  expect([dead.status, (await row(store)).status]).toEqual(['interrupted', 'interrupted']);
  expect(records).not.toHaveBeenCalled();
  records.mockRestore();

  // An even pace closes 25 in 864,000 s, to within a few lots.
  const seconds = (Date.parse(dead.end) - Date.parse(dead.start)) / 1_000;
  expect(Number(dead.closed)).toBeCloseTo((25 * seconds) / 864_000, 2);
  if (!dead.partial) expect(readSummary(store, dead.runId)).toMatchObject({ end: dead.end, closed: dead.closed });
});

test('a long journal with no note of its progress is listed from its beginning, and says so', async () => {
  const store = newStore();
  const runId = storeRun(store, [...trade(0, '1', '1000'), ...ticks(21_000), ...trade(21_001, '2', '1000')]);
  expect(listed(store)).toMatchObject({ status: 'interrupted', closed: '1', partial: true });
  expect(await row(store)).toMatchObject({ status: 'interrupted', closed: '1', partial: true });
  const { stdout } = await unwind(['runs', '--data-dir', store.directory]);
  expect(stdout).toContain(`${runId} went on past these figures`);
  expect(await readSummaryInTurns(store, runId)).toMatchObject({ status: 'interrupted', closed: '3' });
});

test('a note that the journal has outgrown gives way to its status, and to its records where they are few', () => {
  for (const [count, expected] of [
    [3_000, { status: 'stopped', closed: '2' }],
    [21_000, { status: 'stopped', closed: '0', partial: true }],
  ]) {
    const store = newStore();
    const runId = storeRun(store, ticks(count));
    const before = readSummary(store, runId);
    const { journal, release } = store.claim(runId, 'committed');
    journal.saveProgress(() => before);
    journal.append([...trade(count + 1, '2', '1000'), status(count + 2, 'stopped')]);
    release();
    expect(listed(store)).toMatchObject(expected);
  }
});
