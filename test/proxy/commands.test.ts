import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { startSandbox } from '../../src/sandbox/start.js';
import { SANDBOX_KEYS, scratchDir, startUnwind, until, unwind, unwindJson } from '../support/cli.js';
import { certificate, deadEnd, startProxy, tlsFront } from './servers.js';

const PASSWORD = 'p@ss/w0rd#1';

/** A sandbox that only the proxy can reach: the address given to the command is a dead end. */
async function behindProxy(onTestFinished, kind, venue, scheme) {
  const sandbox = await startSandbox({ venue, position: '4' });
  const port = Number(new URL(sandbox.url).port);
  const [front, direct] = await Promise.all([tlsFront(port), deadEnd()]);
  const proxy = await startProxy(kind, { login: `me:${PASSWORD}`, to: scheme === 'https' ? front.port : port });
  for (const server of [sandbox, front, direct, proxy]) onTestFinished(() => server.close());
  const market = ['--venue', venue, '--venue-url', `${scheme}://127.0.0.1:${direct.port}`, '--symbol', 'BTC/USDT:USDT'];
  const options = { home: scratchDir(), env: { ...SANDBOX_KEYS, NODE_EXTRA_CA_CERTS: certificate().file } };
  return { sandbox, direct, proxy, market, options };
}

const everythingIn = (directory) =>
  readdirSync(directory, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), 'latin1'))
    .join('');

describe.concurrent('through a proxy', () => {
  test.for([
    ['https', 'bybit'],
    ['socks5', 'okx'],
  ])('%s carries all of a live run on %s, inside TLS', async ([kind, venue], { expect, onTestFinished }) => {
    const { sandbox, direct, proxy, market, options } = await behindProxy(onTestFinished, kind, venue, 'https');
    const flags = ['--size', '0.1', '--duration', '3s', '--tactic', 'taker', '--yes', '--log-level', 'debug'];
    const run = await unwindJson(['live', ...market, ...flags, '--proxy', proxy.as('me', PASSWORD)], options);
    expect([run.json.status, sandbox.position(), direct.dials]).toEqual(['completed', '3.9', 0]);
    expect(run.stderr).toContain(proxy.url);
    expect(JSON.stringify(run) + everythingIn(options.home)).not.toContain('w0rd');
  });

  test('a run that began with HTTPS_PROXY is not stopped without it', async ({ expect, onTestFinished }) => {
    const { sandbox, direct, proxy, market, options } = await behindProxy(
      onTestFinished,
      'http',
      'binanceusdm',
      'http',
    );
    sandbox.holdMarket();
    const address = proxy.as('me', PASSWORD);
    const env = { ...options.env, HTTPS_PROXY: address };
    const run = startUnwind(['live', ...market, '--duration', '1h', '--yes'], { ...options, env });
    await until(() => sandbox.openOrders[0], 'a resting order');
    run.child.kill('SIGKILL');
    await run.exited;

    const forgetful = await unwind(['stop', 'last'], options);
    expect(forgetful).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(`went through the proxy ${proxy.url}`),
    });
    expect((await unwindJson(['stop', 'last', '--proxy', address], options)).json.status).toBe('stopped');
    expect([sandbox.openOrders, direct.dials]).toEqual([[], 0]);
    expect(everythingIn(options.home)).not.toContain('w0rd');
  });

  test("a daemon takes up its run again by the job's new login", async ({ expect, onTestFinished }) => {
    const { sandbox, direct, proxy, options } = await behindProxy(onTestFinished, 'socks5', 'binanceusdm', 'http');
    sandbox.holdMarket();
    const market = { venue: 'binance', venueUrl: `http://127.0.0.1:${direct.port}`, symbol: sandbox.symbol };
    for (const password of ['first-one', 'second-one']) {
      proxy.login = `me:${password}`;
      const job = { name: 'exit', mode: 'live', ...market, size: 2, duration: '1h', proxy: proxy.as('me', password) };
      writeFileSync(join(options.home, 'jobs.json'), JSON.stringify({ jobs: [job] }));
      const daemon = startUnwind(['serve', '--config', 'jobs.json', '--live', '--port', '0'], options);
      await until(() => sandbox.openOrders[0], 'a resting order');
      daemon.child.kill('SIGTERM');
      expect(await daemon.exited).toMatchObject({ code: 0, stderr: expect.not.stringMatching(/-one|skipped/i) });
    }
    expect([(await unwindJson(['runs'], options)).json.length, direct.dials]).toEqual([1, 0]);
  });

  test('a proxy in .env that cannot reach the sandbox is named, with the cure', async ({ expect, onTestFinished }) => {
    const [sandbox, proxy] = await Promise.all([startSandbox({ venue: 'bybit', position: '4' }), startProxy('http')]);
    for (const server of [sandbox, proxy]) onTestFinished(() => server.close());
    proxy.refusal = { status: 502 };
    const home = scratchDir();
    writeFileSync(join(home, '.env'), `https_proxy=${proxy.url}\n`);
    const market = ['--venue', 'bybit', '--venue-url', sandbox.url, '--symbol', 'BTC/USDT:USDT'];
    const plan = ['plan', ...market, '--position', '1', '--duration', '5m'];
    expect(await unwind(plan, { home })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/from https_proxy, .*\(HTTP 502\)\. To reach 127.0.0.1 without it, .* NO_PROXY/),
    });
    expect((await unwind(plan, { home, env: { NO_PROXY: '127.0.0.1' } })).code).toBe(0);
  });
});
