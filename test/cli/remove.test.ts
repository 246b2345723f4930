import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { removeRun } from '../../src/runtime/removal.js';
import { readSummary } from '../../src/runtime/run-list.js';
import { flagsFor, openSandbox, site } from '../daemon/support.js';
import { newStore, openRun, status, storeRun, trade } from '../report/journals.js';
import { until, unwind, unwindJson } from '../support/cli.js';

const VENUE = { id: 'bybit', environment: 'production' };
const LIVE = { mode: 'live', venue: VENUE };

function ended(store, runId, records, given = {}) {
  storeRun(store, records, { runId, ...given });
  const summary = readSummary(store, runId);
  const { journal, release } = store.claim(runId, 'committed');
  journal.saveSummary(summary);
  release();
}

/** All but `recent` are from January 2025. */
function oneOfEach() {
  const store = newStore();
  const [intent] = trade(1, '1', '1000');
  ended(store, 'completed', [status(1, 'completed')], LIVE);
  ended(store, 'recent', [status(1, 'completed')], { mode: 'replay', createdAt: Date.now() });
  storeRun(store, [], { runId: 'killed-replay', mode: 'replay' });
  ended(store, 'stopped', [status(1, 'stopped')], LIVE);
  storeRun(store, [], { runId: 'killed-paper', venue: VENUE });
  ended(store, 'halted-with-order', [intent, status(2, 'halted')], LIVE);
  storeRun(store, [], { runId: 'killed-live', ...LIVE });
  const going = openRun(store, [], { runId: 'going' });
  const remove = (...args) => unwindJson(['remove', ...args, '--yes', '--data-dir', store.directory]);
  return { store, going, remove };
}

test('by age it takes only what is done with, and with --force what could be resumed, but never a doubtful run', async () => {
  const { store, going, remove } = oneOfEach();
  store.request('completed', 'stop');
  const first = await remove('--older-than', '30d');
  expect([first.code, first.json.removed]).toEqual([0, ['killed-replay', 'completed']]);
  expect(first.json.bytes).toBeGreaterThan(0);
  expect(first.json.kept.map(({ runId, reason }) => `${runId}: ${reason}`)).toEqual([
    expect.stringMatching(/^stopped: .*can still be resumed.*--force/),
    expect.stringMatching(/^killed-paper: It is interrupted, and can still be resumed/),
    expect.stringMatching(/^killed-live: It may have orders.*unwind stop killed-live/),
    expect.stringMatching(/^halted-with-order: It may have orders/),
    expect.stringMatching(/^going: It is going/),
  ]);
  const files = readdirSync(store.directory, { recursive: true });
  expect(files.filter((file) => /completed|killed-replay/.test(file))).toEqual([]);
  expect((await remove('--older-than', '30 days', '--force')).json.removed).toEqual(['stopped', 'killed-paper']);
  expect(store.ids()).toEqual(['recent', 'killed-live', 'halted-with-order', 'going']);
  going.release();
});

test('by id a doubtful run needs --force, and one that is going stays even then', async () => {
  const { store, going, remove } = oneOfEach();
  writeFileSync(join(store.directory, 'runs', 'damaged.sqlite'), 'not a journal');
  const names = ['killed-live', 'damaged', 'going', 'rec'];
  expect(await remove(...names)).toMatchObject({ code: 1, json: { removed: ['recent'] } });
  expect(await remove(...names.slice(0, 3), '--force')).toMatchObject({
    code: 1,
    json: { removed: ['killed-live', 'damaged'], kept: [{ runId: 'going' }] },
  });
  // As when it was resumed while the question was being asked.
  expect(removeRun(store, 'going', { isNamed: true, force: true })).toMatch(/is going/);
  expect(store.isAlive('going')).toBe(true);
  going.release();
});

test('nothing goes without a confirmation, or when the request is unclear', async () => {
  const { store, going } = oneOfEach();
  const before = store.ids();
  for (const [args, words] of [
    [['completed'], /Add --yes/],
    [['--yes'], /Say which runs/],
    [['completed', '--older-than', '1d', '--yes'], /Say which runs/],
    [['--older-than', '30', '--yes'], /with its unit/],
    [['completed', 'nonesuch', '--yes'], /No run .* matches "nonesuch"/],
    [['killed', '--yes'], /More than one run/],
  ]) {
    const { code, stderr } = await unwind(['remove', ...args, '--data-dir', store.directory]);
    expect([code, stderr]).toEqual([2, expect.stringMatching(words)]);
  }
  expect(store.ids()).toEqual(before);
  going.release();
});

test('the daemon repeats no job and no request whose run is gone, even without its own log', async () => {
  const sandbox = await openSandbox({ position: '400' });
  const here = site();
  const config = { jobs: [{ name: 'once', duration: '5s' }] };
  const close = { mode: 'live', symbol: 'btc', size: '0.01', duration: '1s', tactic: 'taker' };
  const first = await here.serve(config, flagsFor(sandbox));
  await first.api('runs', close, 'key');
  await until(() => here.runs().filter((run) => run.status === 'completed' && !here.store.isAlive(run.runId))[1]);
  expect((await here.unwind('remove', '--older-than', '0s', '--yes')).stdout).toMatch(/Removed 2 runs/);
  expect(await first.api('runs')).toMatchObject({ runs: [] });
  const gone = { code: 409, error: expect.stringMatching(/whose journal is gone/) };
  expect(await first.api('runs', close, 'key')).toMatchObject(gone);
  await first.end('SIGTERM');

  rmSync(join(here.store.directory, 'jobs.sqlite'));
  const second = await here.serve(config, flagsFor(sandbox));
  await second.said('once: It fired at');
  expect(await second.api('runs', close, 'key')).toMatchObject(gone);
  expect([here.runs(), sandbox.position()]).toEqual([[], '399.99']);
});
