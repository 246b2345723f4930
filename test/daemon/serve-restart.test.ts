import { expect, it, vi } from 'vitest';
import { until } from '../support/cli.js';
import { marketOf, openSandbox, site, slowlyUntil } from './support.js';

// Each test starts several daemons, which is slow on a busy machine.
vi.setConfig({ testTimeout: 300_000 });

/** Its order rests until the test says otherwise. */
async function restingJob() {
  const sandbox = await openSandbox({ position: '400' });
  sandbox.holdMarket();
  const job = { name: 'close', mode: 'live', ...marketOf(sandbox), duration: '30m', strategy: 'twap' };
  const resting = () => until(() => sandbox.openOrders[0], 'an order to rest');
  const cutOff = () => sandbox.intercept(() => sandbox.refusal('unavailable'));
  return { sandbox, job, resting, cutOff, here: site() };
}

const intentsOf = (here, job) => here.records(here.run(job).runId).filter(({ type }) => type === 'intent').length;

it('leaves no order at SIGTERM, then carries runs on, except as the user paused or stopped them', async () => {
  const { sandbox, job, resting, here } = await restingJob();
  const paper = (name) => ({ ...job, name, mode: 'paper', position: 400 });
  const names = ['paused', 'stopped', 'stopped while down', 'removed', 'disabled', 'made live'];
  const first = await here.serve({ jobs: [job, ...names.map(paper)] });
  for (const name of names) await here.reaches(name, 'running');
  here.store.request(here.run('paused').runId, 'pause');
  here.store.request(here.run('stopped').runId, 'stop');
  await Promise.all([here.reaches('paused', 'paused'), here.reaches('stopped', 'stopped')]);
  sandbox.fillResting(await resting(), '0.01');
  await resting();

  expect((await first.end('SIGTERM')).code).toBe(0);
  expect(sandbox.openOrders).toEqual([]);
  expect(here.run('close')).toMatchObject({ status: 'interrupted', openOrders: [], finalPosition: sandbox.position() });
  await here.unwind('stop', here.run('stopped while down').runId);
  const before = names.map((name) => intentsOf(here, name));

  const never = { mode: 'live', position: undefined, start: '2999-01-01T00:00:00Z' };
  const edited = [
    { ...paper('disabled'), enabled: false },
    { ...paper('made live'), ...never },
  ];
  const second = await here.serve({ jobs: [job, ...names.slice(0, 3).map(paper), ...edited] });
  await Promise.all([resting(), here.reaches('paused', 'paused')]);
  for (const name of names.slice(1)) await here.reaches(name, 'stopped');
  await second.said('removed: The run will not trade on: its job is no longer in the config');
  await second.said('disabled: The run will not trade on: its job is no longer enabled');
  await second.said('made live: The run will not trade on: its job is now a live job');
  expect(await second.metric('unwind_runs{mode="live",status="running"}')).toBe(1);
  expect(await second.metric('unwind_runs{mode="paper",status="paused"}')).toBe(1);
  expect(names.map((name) => intentsOf(here, name))).toEqual(before);
  expect(here.runs()).toHaveLength(7);

  here.store.request(here.run('paused').runId, 'resume');
  await slowlyUntil(() => intentsOf(here, 'paused') > before[0]);
  expect((await second.end('SIGINT')).code).toBe(0);
  expect(sandbox.openOrders).toEqual([]);
});

it('after kill -9, waits for the venue, books what filled meanwhile, and fires nothing over the run', async () => {
  const { sandbox, job, resting, cutOff, here } = await restingJob();
  const config = { jobs: [{ ...job, cron: '* * * * * *', timezone: 'UTC' }] };
  const first = await here.serve(config);
  await resting();
  await first.end('SIGKILL');
  const left = await resting();
  sandbox.fillResting(left, '0.01');

  const restore = cutOff();
  const second = await here.serve(config);
  await second.said(/cannot be taken up yet.*orders may still be resting.*was skipped: the last one has not ended/s);
  expect(await second.health()).toBe(503);
  expect(await second.metric('unwind_runs{mode="live",status="interrupted"}')).toBe(1);
  restore();
  await until(() => left.status !== 'open' && sandbox.openOrders.length > 0);
  expect(await second.health()).toBe(200);
  await second.end('SIGKILL');

  // Without the job, and without --live, the run is still cleared up.
  const ordersBefore = here.run('close').orders;
  const third = await here.serve({ jobs: [] }, []);
  const run = await here.reaches('close', 'stopped');
  expect(run).toMatchObject({ orders: ordersBefore, externalChange: '0', finalPosition: sandbox.position() });
  expect(Number(run.closed)).toBeGreaterThanOrEqual(0.01);
  expect([sandbox.openOrders, here.runs().length]).toEqual([[], 1]);
  await third.end('SIGTERM');
});

it('hands back a firing that a shutdown cut short, but not one that a crash did', async () => {
  const { sandbox, job, cutOff, here } = await restingJob();
  const restore = cutOff();
  const first = await here.serve({ jobs: [job] });
  await first.said(/It cannot start yet/);
  expect((await first.end('SIGTERM')).code).toBe(0);

  const second = await here.serve({ jobs: [job] });
  await second.said(/It cannot start yet/);
  await second.end('SIGKILL');

  restore();
  const third = await here.serve({
    jobs: [job, { ...job, name: 'witness', size: '0.01', duration: '1s', tactic: 'taker' }],
  });
  await third.said(/close: The firing at .* did not start: the daemon died while it was starting/);
  await here.reaches('witness', 'completed');
  expect([here.runs('close'), sandbox.position()]).toEqual([[], '399.99']);
  await third.end('SIGTERM');
});

it('honours a stop that arrives during the shutdown, and sends nothing for a run whose deadline has passed', async () => {
  const { sandbox, job, resting, here } = await restingJob();
  const late = { ...job, name: 'late', mode: 'paper', position: 4, duration: '10s', guards: { limitPrice: 1e9 } };
  const first = await here.serve({ jobs: [job, late] });
  await Promise.all([resting(), here.reaches('late', 'running')]);
  let release;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  sandbox.intercept(() => held);
  first.child.kill('SIGTERM');
  await first.said(/Shutting down/);
  here.store.request(here.run('close').runId, 'stop');
  await until(async () => (await first.metric('unwind_runs{mode="paper",status="running"}')) === 0);
  release();
  expect((await first.exited).code).toBe(0);
  const ordersBefore = sandbox.orders.length;
  const deadline = Date.parse(here.run('late').deadline);
  await until(() => Date.now() > deadline);

  const second = await here.serve({ jobs: [job, late] });
  await second.said('late: The run will not trade on: its deadline passed');
  await Promise.all([here.reaches('close', 'stopped'), here.reaches('late', 'stopped')]);
  expect([sandbox.orders.length, sandbox.openOrders]).toEqual([ordersBefore, []]);
  await second.end('SIGTERM');
});

it('fires no job twice, wherever among the starts it is killed', async () => {
  const here = site();
  const jobs = Array.from({ length: 24 }, (_, at) => ({ name: `job ${at}`, duration: '5s' }));
  for (const count of [8, 16, 24]) {
    const daemon = await here.serve({ jobs: jobs.slice(0, count) });
    await daemon.said(`job ${count - 6}: Closing`);
    await daemon.end('SIGKILL');
  }
  const last = await here.serve({ jobs });
  await last.said(/job 23: (It fired|The firing .* did not start)/);
  await slowlyUntil(() => here.runs().every(({ status }) => status === 'completed' || status === 'stopped'));
  await last.end('SIGTERM');
  const fired = here.runs().map(({ job }) => job);
  expect(fired.length).toBeGreaterThanOrEqual(9);
  expect(new Set(fired).size).toBe(fired.length);
});

it.for(['live', 'paper'])('does not wait at shutdown for a %s start that the venue keeps waiting', async (mode) => {
  const sandbox = await openSandbox();
  sandbox.filterStreams(() => {});
  const isHeld = ({ kind }) => mode === 'live' || kind === 'market-data';
  sandbox.intercept((request) => (isHeld(request) ? 'hang' : undefined));
  const here = site();
  const job = { name: 'slow', mode, ...marketOf(sandbox), duration: '1m', ...(mode === 'paper' && { position: 1 }) };
  const daemon = await here.serve({ jobs: [job] });
  await until(() => sandbox.requests.some(isHeld));
  const { code, stderr } = await daemon.end('SIGTERM');
  // Had it waited, it would have told of the time-out, or opened the run.
  expect([code, stderr.match(/slow: .*/g), here.runs()]).toEqual([0, null, []]);
});
