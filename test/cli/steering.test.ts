import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { RunStore } from '../../adapters/journal/run-store.js';
import { startSandbox } from '../../src/sandbox/start.js';
import { SANDBOX_KEYS, scratchDir, startUnwind, until, unwind, unwindJson } from '../support/cli.js';

/** A sandbox holding 4 BTC, and a trader's home directory. */
async function desk(onTestFinished, venue = 'binanceusdm') {
  const sandbox = await startSandbox({ venue, position: '4' });
  onTestFinished(() => sandbox.close());
  const options = { home: scratchDir(), env: SANDBOX_KEYS };
  const market = ['--venue', venue, '--venue-url', sandbox.url, '--symbol', 'BTC/USDT:USDT'];
  const live = (...more) => ['live', ...market, '--size', '2', '--yes', ...more];
  const resting = () => until(() => sandbox.openOrders[0], 'a resting order');
  const store = new RunStore(join(options.home, '.unwind'));
  const recordsOf = (runId) => [...store.read(runId).records()];
  return {
    sandbox,
    options,
    market,
    live,
    resting,
    recordsOf,
    json: async (...args) => (await unwindJson(args, options)).json,
  };
}

describe.concurrent('a live run', () => {
  test('is paused, resumed and stopped from another terminal, and holds its position against a second run', async ({
    expect,
    onTestFinished,
  }) => {
    const { sandbox, options, live, resting, json } = await desk(onTestFinished);
    sandbox.holdMarket();
    const run = startUnwind(live('--duration', '1h', '--json'), options);
    sandbox.fillResting(await resting(), '0.01');

    const second = await unwind(live('--duration', '1m', '--data-dir', scratchDir()), options);
    expect(second).toMatchObject({ code: 2, stderr: expect.stringMatching(/Another run is already closing/) });

    expect(await json('pause', 'last')).toMatchObject({ status: 'paused', remaining: '1.99', openOrders: [] });
    expect(sandbox.openOrders).toEqual([]);
    expect(await json('resume', 'last')).toMatchObject({ status: 'running' });
    await resting();
    expect(await json('stop', 'last')).toMatchObject({ status: 'stopped', finalPosition: sandbox.position() });
    expect(sandbox.openOrders).toEqual([]);
    expect((await run.exited).code).toBe(3);
  });

  test.for(['SIGINT', 'SIGTERM'])(
    'cancels its resting order on %s, and prints what remains',
    async (signal, { expect, onTestFinished }) => {
      const { sandbox, options, live, resting } = await desk(onTestFinished, 'bybit');
      sandbox.holdMarket();
      const run = startUnwind(live('--duration', '1h'), options);
      await resting();
      run.child.kill(signal);
      expect(await run.exited).toMatchObject({
        code: 3,
        stdout: expect.stringMatching(/stopped: it was sent SIG[\s\S]*Left to close +2 BTC/),
      });
      expect(sandbox.openOrders).toEqual([]);
    },
  );

  test('that was killed frees its lock, and a new run first cancels what it left', async ({
    expect,
    onTestFinished,
  }) => {
    const { sandbox, options, live, resting, json } = await desk(onTestFinished, 'okx');
    sandbox.holdMarket();
    const run = startUnwind(live('--duration', '1h'), options);
    const orphan = await resting();
    run.child.kill('SIGKILL');
    await run.exited;
    expect(await json('runs')).toMatchObject([{ status: 'interrupted' }]);
    sandbox.fillResting(orphan, '0.01');

    const repeat = await unwind(live('--duration', '1h'), options);
    expect(repeat).toMatchObject({ code: 2, stderr: expect.stringMatching(/closing this same size.*unwind resume/) });

    const next = await json(...live('--size', '1', '--duration', '2s', '--tactic', 'taker'));
    expect(next).toMatchObject({ status: 'completed', initialPosition: '3.99', finalPosition: '2.99' });
    expect([sandbox.position(), sandbox.openOrders]).toEqual(['2.99', []]);
    expect((await json('runs'))[1]).toMatchObject({ status: 'stopped', closed: '0.01' });
  });

  test('past its deadline trades again only with a new one', async ({ expect, onTestFinished }) => {
    const { sandbox, options, live, json } = await desk(onTestFinished);
    const config = join(options.home, 'no-sweep.yaml');
    writeFileSync(config, 'sweep: 0s\ninstrument: { maxSize: 0.4 }\n');
    const first = await json(...live('--duration', '2s', '--tactic', 'taker', '--config', config));
    expect(first.status).toBe('incomplete');

    expect(await unwind(['resume', 'last'], options)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/Add --yes/),
    });
    expect(await json('resume', 'last', '--yes')).toMatchObject({
      orders: first.orders,
      reason: expect.stringMatching(/--duration/),
    });
    expect(await json('resume', 'last', '--yes', '--duration', '15s')).toMatchObject({
      status: 'completed',
      runId: first.runId,
    });
    expect(sandbox.position()).toBe('2');
  });

  test('sends nothing without a terminal or --yes, and the example config runs with keys from .env', async ({
    expect,
    onTestFinished,
  }) => {
    const { sandbox, options } = await desk(onTestFinished);
    const config = join(options.home, 'live.yaml');
    writeFileSync(
      config,
      readFileSync('config/live.yaml', 'utf8').replace('http://127.0.0.1:8701 ', `${sandbox.url} `),
    );
    writeFileSync(join(options.home, '.env'), 'UNWIND_API_KEY=sandbox\nUNWIND_API_SECRET=sandbox\n');
    const args = ['live', '--config', config, '--venue-url', sandbox.url, '--duration', '3s'];
    expect(await unwind(args, { home: options.home })).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/Add --yes/),
    });
    expect(sandbox.requests).toEqual([]);
    expect(await unwind([...args, '--yes'], { home: options.home })).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/Expected cost[\s\S]*SELL 2 BTC/),
    });
    expect(sandbox.position()).toBe('2');
  });
});

describe.concurrent("a venue's public data", () => {
  test("replaying a paper run's recording gives that run's orders and fills, and the venue sees no order", async ({
    expect,
    onTestFinished,
  }) => {
    const { sandbox, options, market, recordsOf, json } = await desk(onTestFinished, 'bybit');
    const recording = join(options.home, 'recording');
    const paper = await json(
      'paper',
      ...market,
      '--position=-3',
      '--duration',
      '10s',
      '--tick',
      '250ms',
      '--seed',
      '5',
      '--record',
      recording,
    );
    const replay = await json('replay', recording);
    const trading = ({ runId }) => recordsOf(runId).filter(({ type }) => ['intent', 'order', 'fill'].includes(type));
    expect(paper).toMatchObject({
      status: 'completed',
      finalPosition: '0',
      fills: expect.toSatisfy((fills) => fills > 3),
    });
    expect(trading(replay)).toEqual(trading(paper));
    expect(replay.cost).toEqual(paper.cost);
    expect([sandbox.position(), sandbox.orders]).toEqual(['4', []]);
    expect(JSON.stringify(sandbox.requests.map(({ headers }) => headers))).not.toMatch(/x-bapi-(api-key|sign)/i);
  });

  test('a recording that was killed can be replayed', async ({ expect, onTestFinished }) => {
    const { options, market, json } = await desk(onTestFinished, 'okx');
    const recording = join(options.home, 'recording');
    const recorder = startUnwind(['record', ...market, '--out', recording], options);
    const replay = ['replay', recording, '--position', '1', '--duration', '2s', '--tactic', 'taker'];
    await until(async () => (await unwind(replay, options)).code === 0, 'two seconds of data');
    recorder.child.kill('SIGKILL');
    await recorder.exited;
    expect(await json(...replay)).toMatchObject({ status: 'completed', symbol: 'BTC/USDT:USDT' });
  });
});
