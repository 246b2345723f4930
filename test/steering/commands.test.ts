import { execFile, fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { describe, test } from 'vitest';
import { InputError, startClose } from '../../src/index.js';
import { SANDBOX_KEYS, until } from '../support/cli.js';
import { desk, kill } from './desk.js';

describe.concurrent('a trader', { timeout: 300_000 }, () => {
  test('amends a waiting run, which is killed, resumed and finished', async ({ expect, onTestFinished }) => {
    const { sandbox, start, json } = await desk(onTestFinished);
    const first = await start('live VENUE --symbol btc --size 1 --duration 1h --start-below 10 --yes');
    await json('amend last --size 0.3 --limit-price 50000 --yes');
    await kill(first);

    const resumed = await start('resume last --yes');
    expect(await json('runs')).toMatchObject([
      { status: 'waiting', waitingFor: { below: '10' }, remaining: '0.3', limitPrice: '50000' },
    ]);
    expect(sandbox.orders).toEqual([]);
    const { status, averagePrice, realized } = await json('finish last --yes');
    expect([status, sandbox.position(), (await resumed.exited).code]).toEqual(['completed', '3.7', 0]);
    expect(Number(realized.profit)).toBeCloseTo(0.3 * (averagePrice - 100_000), 4);
  });

  test('detaches, sees the run on its position, and stops it', async ({ expect, onTestFinished }) => {
    const { sandbox, store, json } = await desk(onTestFinished, { position: '-4', liquidationPrice: 125_000 });
    sandbox.holdMarket();
    const { runId, status } = await json('live VENUE --symbol BTC-PERP --size $50k --duration 1H --detach --yes');
    try {
      expect(status).toBe('running');
      const [row] = await json('positions VENUE');
      expect(row).toMatchObject({ size: '-4', entryPrice: '100000', run: { runId, status } });
      expect(row.value).toBeCloseTo(4 * row.markPrice, 2);
      expect(Number(row.unrealizedProfit)).toBeCloseTo(4 * (100_000 - row.markPrice), 1);
      expect(row.liquidationDistance).toBeCloseTo(125_000 / row.markPrice - 1, 6);
      expect(row.nextFunding.payment).toBeCloseTo(-row.value * row.nextFunding.rate, 6);
    } finally {
      await json('stop last');
    }
    await until(() => /Ended stopped/.test(readFileSync(store.logPath(runId), 'utf8')), 'its end in the log');
  });

  test('says no to a detached run, whose process then ends', async ({ expect, onTestFinished }) => {
    const { sandbox, words, options } = await desk(onTestFinished);
    // The test stands in for the process that holds the terminal.
    const child = fork('dist/src/cli/main.js', words('live VENUE --symbol btc --duration 1h --detach'), {
      execArgv: ['--import', './test/support/loopback-only.mjs'],
      env: { ...options.env, HOME: options.home, UNWIND_DETACHED: 'asks' },
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    child.on('message', () => child.send('n'));
    expect([(await once(child, 'exit'))[0], sandbox.orders]).toEqual([3, []]);
  });

  test('closes two positions of three under one command', async ({ expect, onTestFinished }) => {
    const { json } = await desk(onTestFinished, { markets: 3 });
    const runs = await json('live VENUE --symbol btc,ETHUSDT --size 25% --duration 3s --tactic taker --yes');
    expect(runs).toMatchObject([{ status: 'completed' }, { status: 'completed' }]);
    // The sandbox began with 4 BTC, -16 ETH and 200 SOL.
    expect((await json('positions VENUE')).map(({ size }) => size)).toEqual(['3', '-12', '200']);
  });

  test('pauses all, even those still starting, and then stops all', async ({ expect, onTestFinished }) => {
    const { sandbox, start, json } = await desk(onTestFinished, { markets: 4 });
    const live = await start('live VENUE --symbol ALL --duration 1h --yes');
    expect(await json('pause all')).toMatchObject(Array(4).fill({ status: 'paused' }));
    expect(sandbox.openOrders).toEqual([]);
    expect(await json('stop all')).toMatchObject(Array(4).fill({ status: 'stopped' }));
    expect((await live.exited).code).toBe(3);
  });

  test('is told the true cause, and nothing is sent', async ({ expect, onTestFinished }) => {
    const { sandbox, run } = await desk(onTestFinished, { markets: 2 });
    for (const [flags, cause] of [
      ['--symbol btc --size 0.0001', /Give --size 0\.001\.\n$/],
      ['--symbol all --size 1', /for each of them or for all together/],
      ['--symbol btc,eth --limit-price 5', /cannot suit several markets/],
      ['--symbol btc,BTCUSDT', /named twice/],
    ]) {
      const refused = await run(`live VENUE --duration 1m --yes ${flags}`);
      expect(refused).toMatchObject({ code: 2, stderr: expect.stringMatching(cause) });
    }
    expect(sandbox.orders).toEqual([]);
  });
});

describe('startClose', () => {
  const termsOf = ({ sandbox, store }) => ({
    venue: 'binanceusdm',
    venueUrl: sandbox.url,
    symbol: 'btc',
    duration: '1h',
    dataDir: store.directory,
    env: SANDBOX_KEYS,
  });

  test('gives a live close to watch, amend, pause and finish', async ({ expect, onTestFinished }) => {
    const at = await desk(onTestFinished);
    const home = process.env.HOME;
    // The lock on a position is kept under the home directory.
    process.env.HOME = at.options.home;
    onTestFinished(() => void Object.assign(process.env, { HOME: home }));
    const close = await startClose({ ...termsOf(at), mode: 'live', size: 1 });
    const seen = new Set();
    close.watch(({ type }) => seen.add(type));
    await expect(close.amend({ size: 5 })).rejects.toThrow(InputError);
    expect(await close.amend({ size: '10%' })).toMatchObject({ targetPosition: '3.6' });
    expect(await close.pause()).toMatchObject({ status: 'paused', openOrders: [] });
    await close.finish();
    expect(await close.done).toMatchObject({ status: 'completed', closed: '0.4' });
    expect(at.sandbox.position()).toBe('3.6');
    expect([...seen]).toEqual(expect.arrayContaining(['amend', 'fill']));
  });

  test('closes live from a program that has been bundled', async ({ expect, onTestFinished }) => {
    const at = await desk(onTestFinished);
    const terms = JSON.stringify({ ...termsOf(at), mode: 'live', size: 1, duration: '2s', tactic: 'taker' });
    const contents = `import { startClose } from 'perp-unwind';
      startClose(${terms}).then((close) => close.done).then(({ status }) => console.log(status));`;
    const outfile = join(at.options.home, 'program.cjs');
    const options = { bundle: true, platform: 'node', external: ['libsql', 'protobufjs'], logLevel: 'error' };
    await build({ stdin: { contents, resolveDir: '.' }, outfile, ...options });
    const env = { HOME: at.options.home, NODE_PATH: 'node_modules' };
    const args = ['--import', './test/support/loopback-only.mjs', outfile];
    const { stdout } = await promisify(execFile)(process.execPath, args, { env });
    expect([stdout, at.sandbox.position()]).toEqual(['completed\n', '3']);
  });

  test('is on paper unless told otherwise, and refuses an unknown key', async ({ expect, onTestFinished }) => {
    const at = await desk(onTestFinished);
    await expect(startClose({ ...termsOf(at), limitPrice: 5 })).rejects.toThrow(/limitPrice/);
    const close = await startClose({ ...termsOf(at), position: 2 });
    expect(await close.stop()).toMatchObject({ mode: 'paper', status: 'stopped' });
    await close.done;
    expect(at.sandbox.orders).toEqual([]);
  });
});
