import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { JobLog } from '../../adapters/journal/job-log.js';
import { readCloseRequest } from '../../src/daemon/close-request.js';
import { readPastRuns } from '../../src/daemon/past-runs.js';
import { jobNameOf, RequestLog } from '../../src/daemon/request-log.js';
import { Venues } from '../../src/daemon/venues.js';
import { SILENT } from '../../src/domain/log.js';
import { newStore, storeRun } from '../report/journals.js';
import { until } from '../support/cli.js';
import { flagsFor, openSandbox, site } from './support.js';

vi.setConfig({ testTimeout: 300_000 });

const CLOSE = { mode: 'live', symbol: 'btc', size: '25%', duration: '30 min', strategy: 'twap' };
const refused = (code, words) => ({ code, error: expect.stringMatching(words) });

it('starts a close once for one key, through a race, a crash and a restart, and keeps the run', async () => {
  const sandbox = await openSandbox({ position: '400' });
  sandbox.holdMarket();
  const resting = () => until(() => sandbox.openOrders[0], 'an order to rest');
  const here = site();
  const first = await here.serve(undefined, flagsFor(sandbox));
  expect((await first.api('positions')).positions).toMatchObject([{ symbol: 'BTC/USDT:USDT', size: '400', run: null }]);
  expect(await first.api('plan', CLOSE)).toMatchObject({ code: 200, size: '100', targetPosition: '300' });
  expect(await first.api('runs', CLOSE)).toMatchObject(refused(400, /Idempotency-Key/));
  expect((await first.api('runs', CLOSE, 'a', { Authorization: 'Bearer wrong' })).code).toBe(401);
  expect((await first.api('runs', CLOSE, 'a', { Origin: 'http://127.0.0.1:1' })).code).toBe(403);
  expect(await first.api('runs', { ...CLOSE, expectedPosition: 399 }, 'b')).toMatchObject(refused(409, /is now 400/));
  expect([here.runs(), sandbox.orders]).toEqual([[], []]);

  const race = await Promise.all([1, 2, 3].map(() => first.api('runs', CLOSE, 'a')));
  const { runId } = race[0];
  expect(race.map(({ code }) => code).sort()).toEqual([200, 200, 201]);
  expect(race.map((reply) => reply.runId)).toEqual([runId, runId, runId]);
  expect(await first.api('runs', { ...CLOSE, size: '50%' }, 'a')).toMatchObject(refused(422, /another body/));
  sandbox.fillResting(await resting(), '0.01');
  await until(async () => (await first.api(`runs/${runId}`)).closed === '0.01');
  expect((await first.api(`runs/${runId}/fills`)).fills).toMatchObject([{ size: '0.01', liquidity: 'maker' }]);
  expect(await first.metric('unwind_remaining{job_name="request bybit BTC/USDT:USDT",mode="live"}')).toBe(99.99);
  await first.end('SIGKILL');

  const second = await here.serve(undefined, flagsFor(sandbox));
  const reordered = Object.fromEntries(Object.entries(CLOSE).reverse());
  expect(await second.api('runs', reordered, 'a')).toMatchObject({ code: 200, runId });
  expect((await second.api('runs', { ...CLOSE, size: '50%' }, 'a')).code).toBe(422);
  await until(async () => (await second.metric('unwind_runs{mode="live",status="running"}')) === 1);

  const amend = (body, key?) => second.api(`runs/${runId}/amend`, body, key);
  const longer = await Promise.all([amend({ duration: '1H' }, 'c'), amend({ duration: '1H' })]);
  expect(longer[1]).toMatchObject({ code: 200, deadline: longer[0].deadline });
  await amend({ duration: '40m', limitPrice: 1 });
  expect((await amend({ duration: '1H' }, 'c')).amendments).toHaveLength(2);
  expect((await amend({ duration: '2H' }, 'c')).code).toBe(422);
  expect(await amend({ size: 401 })).toMatchObject(refused(400, /position/));
  await resting();
  expect((await second.end('SIGTERM')).code).toBe(0);
  expect([sandbox.openOrders, here.run().status]).toEqual([[], 'interrupted']);

  rmSync(join(here.store.directory, 'jobs.sqlite'));
  const third = await here.serve(undefined, flagsFor(sandbox).slice(1));
  expect(await third.api('runs', CLOSE, 'a')).toMatchObject({ code: 200, runId });
  expect(await third.api('runs', CLOSE, 'd')).toMatchObject(refused(403, /--live/));
  await third.said('The run will not trade on: the daemon now runs without --live');
  await here.reaches(undefined, 'stopped');
  expect([here.runs().length, sandbox.position()]).toEqual([1, '399.99']);
});

it('needs afresh to restart a stopped partial close, and finishes once however often it is asked', async () => {
  const sandbox = await openSandbox({ position: '400' });
  sandbox.holdMarket();
  const here = site();
  const daemon = await here.serve({ defaults: { venue: 'bybit', venueUrl: sandbox.url, duration: '10m' } });
  const close = { mode: 'live', symbol: 'BTCUSDT', size: 50, strategy: 'twap' };
  const stopped = await daemon.api('runs', close, 'a');
  sandbox.fillResting(await until(() => sandbox.openOrders[0]), '0.01');
  await daemon.api(`runs/${stopped.runId}/stop`, {});
  await until(() => !here.store.isAlive(stopped.runId));
  expect(await daemon.api(`runs/${stopped.runId}/finish`, {})).toMatchObject(refused(409, /is stopped/));
  expect((await daemon.api('plan', close)).overlap.isRestart).toBe(true);
  expect(await daemon.api('runs', close, 'b')).toMatchObject(refused(409, /50 MORE.*"afresh"/));

  const { runId, status } = await daemon.api('runs', { ...close, afresh: true, startAbove: 1e7 }, 'b');
  expect(status).toBe('waiting');
  await daemon.api(`runs/${runId}/amend`, { size: '0.1' });
  const finish = () => daemon.api(`runs/${runId}/finish`, {});
  expect((await Promise.all([finish(), finish()])).map(({ code }) => code)).toEqual([200, 200]);
  await here.reaches(undefined, 'completed');
  const again = await finish();
  expect(again).toMatchObject({ code: 200, status: 'completed', closed: '0.1' });
  expect([again.amendments.length, sandbox.position()]).toEqual([2, '399.89']);
  expect((await daemon.api('runs?limit=1')).runs).toMatchObject([{ runId }]);
});

it('lets the journals say whether a start that a crash cut short made a run', async () => {
  const store = newStore();
  store.prepare();
  const jobLog = JobLog.open(store.directory);
  const log = new RequestLog(jobLog, store, await readPastRuns(store, SILENT));
  const name = jobNameOf('key');
  log.note(name, 'body', { starting: true });
  expect(await log.runOf(name, 'body')).toBeUndefined();
  const runId = storeRun(store, [], { job: name, mode: 'live' });
  expect(await log.runOf(name, 'body')).toBe(runId);
  vi.spyOn(store, 'read').mockImplementation(() => {
    throw new Error('damaged');
  });
  await expect(log.runOf(name, 'body')).rejects.toThrow(/cannot be read may be its run/);
  jobLog.close();
});

const VENUES = new Venues([
  { venue: 'bybit', venueUrl: 'http://127.0.0.1:1', proxy: 'none' },
  { venue: 'bybit', environment: 'testnet' },
  { venue: 'binanceusdm' },
]);

it("takes a request's address from the daemon, and from its defaults only how to trade", () => {
  const defaults = {
    size: { percent: '10' },
    record: 'x',
    urgency: 'low',
    guards: { limitPrice: '5', maxSpreadBps: 7 },
  };
  const read = (more) => readCloseRequest({ symbol: 'eth', duration: '1m', ...more }, VENUES, defaults).config;
  expect(read({ venue: 'bybit@127.0.0.1:1' })).toEqual({
    ...{ venue: 'bybit', venueUrl: 'http://127.0.0.1:1', environment: 'production', proxy: 'none' },
    ...{ symbol: 'eth', duration: 60_000, urgency: 'low', guards: { maxSpreadBps: 7 } },
  });
  expect(read({ venue: 'Binance' }).venue).toBe('binanceusdm');
  expect(read({ venue: 'bybit', environment: 'testnet' }).venueUrl).toBeUndefined();
});

it.each([
  [{ venue: 'bybit' }, 'bybit@127.0.0.1:1, bybit@testnet'],
  [{ venue: 'okx' }, 'can only pick'],
  [{ venueUrl: 'http://127.0.0.1:2' }, 'can only pick'],
  [{ environment: 'demo' }, 'can only pick'],
  [{ proxy: 'http://127.0.0.1:2' }, 'cannot set "proxy"'],
  [{ record: 'here' }, 'cannot set "record"'],
  [{ dataDir: 'here' }, 'cannot set "dataDir"'],
  [{ sise: 1 }, 'Did you mean "size"'],
  [{ position: 4 }, 'only for paper'],
])('refuses %j', (more, words) => {
  expect(() => readCloseRequest({ ...CLOSE, venue: 'binanceusdm', ...more }, VENUES, {})).toThrow(words);
});
