import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { readRecords } from '../../src/runtime/read-records.js';
import { RunLibrary } from '../../src/web/run-library.js';
import { Viewer } from '../../src/web/viewer.js';
import { decision, newStore, openRun, status, storeRun, trade } from '../report/journals.js';
import { until } from '../support/cli.js';
import { serve } from './harness.js';

const { signal } = new AbortController();

describe('an open page', () => {
  it('follows a run as it is written, and sees its process die', async () => {
    const { store, connect } = await serve();
    const page = await connect();
    page.watch(null);
    expect((await page.sees('no-run')).reason).toBe('No runs yet.');
    const run = openRun(store, [decision(0)]);
    await page.sees('run', ({ view }) => view.summary.status === 'running');
    run.append(...trade(1, '4', '1000'));
    await page.sees('run', ({ view }) => view.summary.remaining === '6');
    run.release();
    await page.sees('run', ({ view }) => view.summary.status === 'interrupted');
    const { overview } = await page.sees('overview', ({ overview }) => overview.runs[0]?.status === 'interrupted');
    expect(overview.runs).toMatchObject([{ runId: run.runId, closed: '4', remaining: '6' }]);
  });

  it("opens on the server's own run, and is shown no path but a run's", async () => {
    const store = newStore();
    for (const runId of ['older', 'younger']) storeRun(store, [], { runId });
    const page = await (await serve({ store, runId: 'older' })).connect();
    page.watch(null);
    expect((await page.sees('run')).view.summary.runId).toBe('older');
    page.watch('../runs/younger');
    expect((await page.sees('no-run')).reason).toBe('There is no run ../runs/younger.');
  });

  it('is shown how its run ended, though the server closes at once', async () => {
    const { store, connect, close } = await serve();
    const run = openRun(store, [decision(0)]);
    const page = await connect();
    page.watch(run.runId);
    await page.sees('overview');
    await page.sees('run');
    run.append(status(1, 'stopped'));
    run.release();
    await close();
    expect(await page.closed).toBe(1001);
    expect(page.messages.findLast(({ type }) => type === 'run').view.summary.status).toBe('stopped');
  });

  it('lists the other runs beside a damaged journal, and hides keys in the error of a job', async () => {
    const error = 'GET /order?signature=0123abcd failed';
    const { store, connect } = await serve({ jobs: () => [{ name: 'trim', mode: 'live', schedule: 'now', error }] });
    const runId = storeRun(store, [decision(0)]);
    writeFileSync(
      join(store.directory, 'runs', 'torn.sqlite'),
      'not a database, though long enough to be taken for one',
    );
    const { overview } = await (await connect()).sees('overview');
    expect(overview.runs).toMatchObject([{ runId }]);
    expect(overview.problems).toEqual([expect.stringContaining('Run torn cannot be read')]);
    expect(overview.jobs[0].error).toBe('GET /order?signature=[redacted] failed');
  });
});

describe('sharing a process with trading', () => {
  it('reads nothing before a page opens or after it has gone', async () => {
    const store = newStore();
    const ids = vi.spyOn(store, 'ids');
    const idle = await serve({ store });
    // Another dashboard's beats pass the time in which this one would have refreshed.
    const clock = await (await serve()).connect();
    const beats = () => clock.messages.filter(({ type }) => type === 'beat').length;
    const nextBeat = (from = beats()) => until(() => beats() > from);
    await idle.call('/');
    expect(ids).not.toHaveBeenCalled();
    const page = await idle.connect();
    await page.sees('overview');
    page.socket.close();
    await page.closed;
    await nextBeat();
    ids.mockClear();
    await nextBeat();
    expect(ids).not.toHaveBeenCalled();
  });

  it('opens each journal once, and still notices a stopped run being resumed', async () => {
    const store = newStore();
    const library = new RunLibrary(store);
    onTestFinished(() => library.release());
    storeRun(store, [status(1, 'stopped')], { runId: 'stopped' });
    openRun(store, [decision(0)], { runId: 'going' });
    const read = vi.spyOn(store, 'read');
    const statusAfterAWhile = async () => {
      for (let listing = 0; listing < 8; listing++) await library.list(signal);
      return (await library.list(signal)).runs.map((run) => run.status);
    };
    expect(await statusAfterAWhile()).toEqual(['stopped', 'running']);
    expect(read).toHaveBeenCalledTimes(2);
    const resumed = store.claim('stopped', 'committed');
    resumed.journal.append([status(2, 'running')]);
    expect(await statusAfterAWhile()).toEqual(['running', 'running']);
    resumed.journal.append([status(3, 'completed')]);
    resumed.release();
    expect(await statusAfterAWhile()).toEqual(['completed', 'running']);
  });

  it('lets other work run while it reads a long journal', async () => {
    let hasRun = false;
    setImmediate(() => {
      hasRun = true;
    });
    function* untilOtherWorkRuns() {
      for (let count = 0; count < 20_000_000 && !hasRun; count++) yield count;
    }
    await readRecords(untilOtherWorkRuns(), () => {});
    expect(hasRun).toBe(true);
  });

  it('keeps only the latest message for a page that has stopped reading', () => {
    const sent = [];
    const viewer = new Viewer({ send: (message, done) => sent.push({ message, done }) });
    for (let update = 0; update < 1000; update++) viewer.offer('run', `run ${update}`);
    viewer.offer('overview', 'list');
    expect(sent).toHaveLength(1);
    for (const { done } of sent) done();
    viewer.offer('run', 'run 999');
    expect(sent.map(({ message }) => message)).toEqual(['run 0', 'run 999', 'list']);
  });
});
