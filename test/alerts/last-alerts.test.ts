import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { createAlerter } from '../../adapters/alerts/alerter.js';
import { SILENT } from '../../src/domain/log.js';
import { startSandbox } from '../../src/sandbox/start.js';
import { startProxy } from '../proxy/servers.js';
import { SANDBOX_KEYS, scratchDir, startUnwind, until, unwind, unwindJson } from '../support/cli.js';
import { startReceiver } from './receiver.js';

const HALT = { kind: 'halt', level: 'error', mode: 'live', runId: 'r1', message: 'Halting: no margin.' };

describe.concurrent('the last alerts', () => {
  test('outlast a 502, then a 429 that asks for 8 s (case 40)', async ({ expect, onTestFinished }) => {
    const answers = [
      [502, '<html>Bad Gateway</html>'],
      [429, '{"ok":false,"error_code":429,"parameters":{"retry_after":8}}'],
      [200, '{"ok":true}'],
    ];
    const answer = (response, count) => response.writeHead(answers[count - 1][0]).end(answers[count - 1][1]);
    const { url, requests } = await startReceiver(answer, onTestFinished);
    const config = [{ service: 'telegram', chatId: '1', apiUrl: url }];
    const alerter = createAlerter(config, { UNWIND_TELEGRAM_TOKEN: '123456:AAtoken' }, SILENT);
    alerter.notify(HALT);
    await alerter.close();
    expect(requests[2].body.text).toContain('Halting: no margin.');
    expect(alerter.undelivered()).toEqual([]);
  });

  test("go through the environment's proxy, and ask Discord to confirm (case 41)", async (context) => {
    const { url, requests } = await startReceiver(undefined, context.onTestFinished);
    const proxy = await startProxy('socks5');
    context.onTestFinished(proxy.close);
    const env = { UNWIND_DISCORD_URL: `${url}/hook?thread_id=7`, HTTPS_PROXY: proxy.url };
    const alerter = createAlerter([{ service: 'discord' }], env, SILENT);
    alerter.notify(HALT);
    await alerter.close();
    context.expect([requests[0].path, proxy.tunnels]).toEqual(['/hook?thread_id=7&wait=true', 1]);
  });

  test.for(['live', 'serve'])(
    'of %s can be skipped, and are then kept in the journal',
    async (command, { expect, onTestFinished }) => {
      const { url } = await startReceiver((response) => response.writeHead(502).end(), onTestFinished);
      const sandbox = await startSandbox({ venue: 'bybit', position: '4' });
      onTestFinished(() => sandbox.close());
      sandbox.holdMarket();
      const options = { home: scratchDir(), env: { ...SANDBOX_KEYS, UNWIND_WEBHOOK_URL: url } };
      const job = { venue: 'bybit', venueUrl: sandbox.url, symbol: 'BTC/USDT:USDT', duration: '1h' };
      const settings = command === 'live' ? job : { jobs: [{ name: 'exit', mode: 'live', ...job }] };
      writeFileSync(join(options.home, 'c.json'), JSON.stringify({ ...settings, alerts: [{ service: 'webhook' }] }));
      const consent = command === 'live' ? ['--yes'] : ['--live', '--port', '0'];
      const run = startUnwind([command, '--config', 'c.json', ...consent], options);
      await until(() => sandbox.openOrders[0], 'a resting order');
      run.child.kill('SIGTERM');
      await until(() => run.output.stderr.includes('Ctrl-C skips'), 'the notice');
      run.child.kill('SIGINT');
      expect((await run.exited).code).toBe(command === 'live' ? 3 : 0);

      const note = 'The finish alert was undelivered by webhook (HTTP 502): Ended stopped';
      expect((await unwindJson(['runs'], options)).json[0].warnings).toContainEqual(expect.stringContaining(note));
      if (command === 'live') expect((await unwind(['report', 'last'], options)).stdout).toContain(note);
    },
  );
});
