import { readFileSync } from 'node:fs';
import { describe, test } from 'vitest';
import { startReceiver } from '../alerts/receiver.js';
import { startUnwind, until } from '../support/cli.js';
import { desk, kill } from './desk.js';

const LIVE = 'live VENUE --symbol BTC/USDT:USDT --yes';

describe.concurrent('no setting is ignored', { timeout: 300_000 }, () => {
  test("resume applies a config's limit price, and refuses what it cannot apply", async ({
    expect,
    onTestFinished,
  }) => {
    const { sandbox, start, run, write } = await desk(onTestFinished);
    sandbox.holdMarket();
    await kill(await start(`${LIVE} --size 0.4 --duration 1h`));
    write('other.yaml', 'tactic: taker');
    expect(await run('resume last --yes --config other.yaml --duration 2s')).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/sets tactic differently/),
    });

    write('limit.yaml', 'guards: { limitPrice: 200000 }');
    const resumed = await start('resume last --yes --config limit.yaml --duration 2s');
    await until(async () => /held \(limit-price\)/.test((await run('runs')).stdout), 'the hold to show');
    resumed.child.kill('SIGINT');
    expect((await resumed.exited).code).toBe(3);
    expect(sandbox.position()).toBe('4');
  });

  test('a resumed run keeps its alerts, and they tell that it will be late', async ({ expect, onTestFinished }) => {
    const receiver = await startReceiver(undefined, onTestFinished);
    const { start, write, json } = await desk(onTestFinished, { env: { UNWIND_WEBHOOK_URL: receiver.url } });
    write('alerts.yaml', 'alerts: [{ service: webhook }]');
    await kill(await start(`${LIVE} --duration 1h --limit-price 200000 --config alerts.yaml`));
    const resumed = await start('resume last --yes --duration 3s');
    await until(() => /set to miss its deadline/.test(JSON.stringify(receiver.bodies())), 'the alert');
    expect(await json('runs')).toMatchObject([{ status: 'running', heldBy: { guard: 'limit-price' } }]);
    await kill(resumed);
  });

  test('a paused run refuses what only a new process could take', async ({ expect, onTestFinished }) => {
    const { start, run, write, json } = await desk(onTestFinished);
    const started = await start(`${LIVE} --duration 1h --start +1h`);
    await run('pause last');
    write('alerts.yaml', 'alerts: [{ service: webhook }]');
    for (const [line, cause] of [
      ['resume last --log-file log', /--log-file cannot change/],
      ['resume last --config alerts.yaml', /keeps its alerts/],
      ['amend last --yes --size 1 --config alerts.yaml', /keeps its alerts/],
      ['amend last --size 1', /Add --yes/],
    ])
      expect(await run(line)).toMatchObject({ code: 2, stderr: expect.stringMatching(cause) });
    expect(await json('runs')).toMatchObject([{ status: 'paused', remaining: '4' }]);
    await kill(started);
  });

  test('record ends at "until", and plan says that it does not wait', async ({ expect, onTestFinished }) => {
    const { run, write, json } = await desk(onTestFinished);
    write('run.yaml', 'symbol: btc\nuntil: +1s\nstartAbove: 200000');
    expect(await run('record VENUE --config run.yaml')).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/begins at once/),
    });
    expect((await json('plan --start-above 200000')).warnings.join()).toMatch(/without that wait/);
  });
});

describe.concurrent('no command reports success while orders go out', { timeout: 300_000 }, () => {
  test('"stop last" finds the live run behind a later paper run', async ({ expect, onTestFinished }) => {
    const { sandbox, start, run, json } = await desk(onTestFinished);
    const live = await start(`${LIVE} --duration 1h`);
    await run('paper --duration 10s');
    expect(await json('stop last')).toMatchObject({ mode: 'live', status: 'stopped' });
    expect((await live.exited).code).toBe(3);
    expect(sandbox.openOrders).toEqual([]);
  });

  test('a run that waits for its start is listed, and can be stopped', async ({ expect, onTestFinished }) => {
    const { sandbox, start, json } = await desk(onTestFinished);
    const at = new Date(Date.now() + 3_600_000).toISOString();
    const live = await start(`${LIVE} --duration 1m --start ${at}`);
    const [{ status, waitingFor }] = await json('runs');
    expect([status, Date.parse(waitingFor.at)]).toEqual(['waiting', Date.parse(at)]);
    expect(await json('stop last')).toMatchObject({ status: 'stopped' });
    expect([(await live.exited).code, sandbox.orders]).toEqual([3, []]);
  });

  test('the same size is not closed again on top of a stopped run', async ({ expect, onTestFinished }) => {
    const { sandbox, start, run, json } = await desk(onTestFinished);
    sandbox.holdMarket();
    const first = await start(`${LIVE} --size 0.4 --duration 1h`);
    sandbox.fillResting(await until(() => sandbox.openOrders[0]), '0.002');
    await run('stop last');
    await first.exited;
    const again = `${LIVE} --size 0.4 --duration 2s --tactic taker --limit-price 50000`;
    expect(await run(again)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/0\.4 MORE, 0\.402 in all.*unwind resume.*--afresh/),
    });
    expect(sandbox.position()).toBe('3.998');
    expect(await json(`${again} --afresh`)).toMatchObject({ finalPosition: '3.598' });
  });

  test('a signal at the very start stops the run properly', async ({ expect, onTestFinished }) => {
    const { sandbox, words, options, json } = await desk(onTestFinished, { markets: 3 });
    const { child, exited } = startUnwind(words('live VENUE --symbol all --duration 1h --yes'), options);
    child.stderr.on('data', (text) => /Closing/.test(text) && child.kill('SIGTERM'));
    expect((await exited).code).toBe(3);
    expect(new Set((await json('runs')).map(({ status }) => status))).toEqual(new Set(['stopped']));
    expect(sandbox.openOrders).toEqual([]);
  });
});

test('a run outlives its terminal, and logs to a file', async ({ expect, onTestFinished }) => {
  const { sandbox, store, start } = await desk(onTestFinished);
  const { child, exited } = await start(`${LIVE} --size 0.4 --duration 4s --tactic taker`);
  child.kill('SIGHUP');
  for (const pipe of [child.stdout, child.stderr]) pipe.destroy();
  expect([(await exited).code, sandbox.position()]).toEqual([0, '3.6']);
  expect(readFileSync(store.logPath(store.ids()[0]), 'utf8')).toMatch(/terminal has closed[\s\S]*Run \S+ completed/);
});
