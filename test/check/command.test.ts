import { readdirSync } from 'node:fs';
import { describe, test } from 'vitest';
import { startProxy } from '../proxy/servers.js';
import { SANDBOX_KEYS, scratchDir, startUnwind, until, unwind, unwindJson } from '../support/cli.js';
import { sandboxFor } from './examine.js';

const check = ({ venue, url, symbol }, ...more) => [
  'check',
  '--venue',
  venue,
  '--venue-url',
  url,
  '--symbol',
  symbol,
  ...more,
];

describe.concurrent('unwind check', () => {
  test('only reads, keeps no files, and gives JSON that is fit for a bug report', async (t) => {
    const credentials = { key: 'my-own-key', secret: 'my-own-secret' };
    const sandbox = await sandboxFor(t, 'bybit', { position: '17.319', credentials });
    const proxy = await startProxy('http', { login: 'me:hunter22' });
    t.onTestFinished(proxy.close);
    const options = {
      home: scratchDir(),
      env: { UNWIND_API_KEY: credentials.key, UNWIND_API_SECRET: credentials.secret },
    };
    const { code, json } = await unwindJson(check(sandbox, '--proxy', proxy.as('me', 'hunter22')), options);
    t.expect([code, json.ok]).toEqual([0, true]);
    t.expect(json.checks).toContainEqual({ name: 'position', status: 'pass', detail: 'One is open.' });
    t.expect(json.checks).toContainEqual(t.expect.objectContaining({ name: 'route' }));
    t.expect(JSON.stringify(json)).not.toMatch(/my-own|17\.319|hunter22/);
    t.expect(sandbox.requests.filter(({ method }) => method !== 'GET')).toEqual([]);
    t.expect(readdirSync(options.home)).toEqual([]);
  });

  test('wants consent for --orders, and cancels on Ctrl-C', async (t) => {
    const sandbox = await sandboxFor(t, 'binanceusdm');
    const options = { env: SANDBOX_KEYS };
    const unasked = await unwind(check(sandbox, '--orders'), options);
    t.expect(unasked).toMatchObject({ code: 2, stderr: t.expect.stringContaining('Add --yes') });

    // It then waits to hear of the order, which leaves time for the signal.
    sandbox.filterStreams(({ scope }, deliver) => scope === 'private' || deliver());
    const run = startUnwind(check(sandbox, '--orders', '--yes'), options);
    await until(() => sandbox.openOrders[0], 'the test order');
    run.child.kill('SIGINT');
    const { code, stdout } = await run.exited;
    t.expect(stdout).toMatch(/ok +order cancel +Cancelled with nothing filled.*\nFAIL +check +It was interrupted/);
    t.expect([code, sandbox.orders.length, sandbox.openOrders]).toEqual([1, 1, []]);
  });
});
