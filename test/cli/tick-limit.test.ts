import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { inferInstrument, resolveLiquidation } from '../../config/resolve.js';
import { runConfigSchema } from '../../config/schema.js';
import { serveSchema } from '../../src/daemon/serve-schema.js';
import { backtest } from '../../src/runtime/modes/backtest.js';
import { startSandbox } from '../../src/sandbox/start.js';
import { SANDBOX_KEYS, scratchDir, startUnwind, until, unwind, unwindJson } from '../support/cli.js';

function bars(count, everyMs = 60_000) {
  const path = join(scratchDir(), 'bars.csv');
  const rows = Array.from({ length: count }, (_, bar) => `${1735689600000 + bar * everyMs},100.1,100.1,100.1,100.1,50`);
  writeFileSync(path, `timestamp,open,high,low,close,volume\n${rows.join('\n')}\n`);
  return path;
}

// 20 days are 1,728,000 seconds, and 1,000,000 seconds are 11 days and 13.8 hours.
const TOO_MANY = ['--duration', '20d', '--tick', '1s'];
const REFUSAL =
  /1,728,000 ticks, and the limit is 1,000,000\. Give --tick 2s or longer, or a duration of at most 11d13h/;

test('every command refuses too many ticks, and starts no run', async () => {
  const sandbox = await startSandbox({ venue: 'bybit', position: '1' });
  onTestFinished(() => sandbox.close());
  const venue = ['--venue', 'bybit', '--venue-url', sandbox.url, '--symbol', 'btc'];
  const files = [bars(10), '--position', '1'];
  const options = { home: scratchDir(), env: SANDBOX_KEYS };
  for (const args of [
    ['replay', ...files],
    ['plan', ...files],
    ['compare', ...files],
    ['paper'],
    ['paper', ...venue, '--position', '1'],
    ['live', ...venue, '--yes'],
  ]) {
    const { code, stderr } = await unwind([...args, ...TOO_MANY], options);
    expect([args[0], code, stderr]).toEqual([args[0], 2, expect.stringMatching(REFUSAL)]);
  }
  expect((await unwindJson(['runs'], options)).json).toEqual([]);
});

test('so does a deadline given as a time, a sweep, and a job of the daemon', async () => {
  const feed = [bars(10)];
  const sweep = backtest({ feed, position: 1, duration: '1m', tick: '1s', sweep: '20d' });
  await expect(sweep).rejects.toThrow(/A sweep of 20d .* Give --tick 2s/);
  expect((await unwind(['paper', '--until', '+20d', '--tick', '1s'])).stderr).toMatch(
    /limit is 1,000,000. Give --tick 2s/,
  );
  const job = { name: 'slow', mode: 'live', venue: 'bybit', symbol: 'btc', duration: '20d', tick: '1s' };
  expect(serveSchema.safeParse({ jobs: [job] }).error.issues).toMatchObject([
    { path: ['jobs', 0, 'tick'], message: expect.stringMatching(REFUSAL) },
  ]);
});

test('a comparison counts the ticks of all its runs', async () => {
  const { code, stderr } = await unwind([
    'compare',
    bars(30_000),
    '--position',
    '1',
    '--duration',
    '1h',
    '--tick',
    '5ms',
  ]);
  expect(code).toBe(2);
  expect(stderr).toMatch(/limit for a comparison is 1,000,000,000\. Give --tick \d+ms or longer, or fewer --windows/);
});

test.each([
  [{ duration: '1000000s', tick: '1s' }, 1_000],
  [{ duration: '1000000s' }, 1_000],
  [{ duration: '1000001s' }, 2_000],
  [{ duration: '366d' }, 60_000],
])('%o is allowed, with a tick of %i ms', (given, tickMs) => {
  const config = runConfigSchema.parse({ position: 1, ...given });
  const facts = { instrument: inferInstrument({}, config), traits: { depth: true, trades: true, cadenceMs: 0 } };
  expect(resolveLiquidation(config, facts).settings.tickMs).toBe(tickMs);
});

test('amend and resume cannot take a run past the limit', async () => {
  const sandbox = await startSandbox({ venue: 'bybit', position: '1' });
  onTestFinished(() => sandbox.close());
  const options = { home: scratchDir(), env: SANDBOX_KEYS };
  const venue = ['--venue', 'bybit', '--venue-url', sandbox.url, '--symbol', 'btc'];
  const run = startUnwind(['live', ...venue, '--duration', '1h', '--yes'], options);
  const listed = async () => (await unwindJson(['runs'], options)).json[0];
  const { deadline } = await until(listed);
  const refused = { code: 2, stderr: expect.stringMatching(/at most 11d13h, or start a new run with --tick 2s/) };
  expect(await unwind(['amend', 'last', '--duration', '20d', '--yes'], options)).toMatchObject(refused);
  expect(await unwind(['amend', 'last', '--until', '+20d', '--yes'], options)).toMatchObject(refused);
  run.child.kill('SIGTERM');
  await run.exited;
  expect(await unwind(['resume', 'last', '--duration', '20d', '--yes'], options)).toMatchObject(refused);
  expect(await listed()).toMatchObject({ status: 'stopped', deadline });
});

test('a replay gives up on a price that never comes', async () => {
  const args = ['--position', '1', '--duration', '1s', '--tick', '1ms', '--start-above', '200'];
  const { code, json } = await unwindJson(['replay', bars(1_000), ...args]);
  expect([code, json.status, json.orders]).toEqual([3, 'stopped', 0]);
  expect(json.reason).toMatch(/had not come after 1,000,000 ticks/);
});

// The whole run lies between two events, or after the last, where only the ticks themselves can make way.
test.each([
  ['SIGINT', 'between two bars', '2025-01-02T00:00Z'],
  ['SIGTERM', 'after the last bar', '2025-01-05T00:00Z'],
])('%s stops a replay %s', async (signal, _where, start) => {
  const args = ['--position', '1', '--duration', '23h', '--tick', '100ms', '--strategy', 'twap', '--start', start];
  const run = startUnwind(['replay', bars(4, 86_400_000), ...args, '--json']);
  await until(async () => Number((await unwindJson(['runs'], run)).json[0]?.closed) > 0);
  run.child.kill(signal);
  const { code, stdout } = await run.exited;
  expect(code).toBe(3);
  expect(JSON.parse(stdout)).toMatchObject({ status: 'stopped', reason: `it was sent ${signal}.`, openOrders: [] });
});
