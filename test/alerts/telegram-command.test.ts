import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { startSandbox } from '../../src/sandbox/start.js';
import { SANDBOX_KEYS, scratchDir, startUnwind, until } from '../support/cli.js';
import { CHAT, startBotServer, TOKEN, USER } from './bot-server.js';

async function desk(onTestFinished) {
  const bot = await startBotServer(onTestFinished);
  const sandbox = await startSandbox({ venue: 'bybit', position: '4' });
  onTestFinished(() => sandbox.close());
  sandbox.holdMarket();
  const options = { home: scratchDir(), env: { ...SANDBOX_KEYS, UNWIND_TELEGRAM_TOKEN: TOKEN } };
  const job = { venue: 'bybit', venueUrl: sandbox.url, symbol: 'BTC/USDT:USDT', size: '1', duration: '10m' };
  const alerts = [{ service: 'telegram', chatId: CHAT, steerUserId: USER, apiUrl: bot.url, kinds: ['halt'] }];
  const start = (command, settings, ...flags) => {
    writeFileSync(join(options.home, `${command}.json`), JSON.stringify({ ...settings, alerts }));
    return startUnwind([command, '--config', `${command}.json`, ...flags], options);
  };
  return { bot, sandbox, options, job, start };
}

describe.concurrent('from Telegram', () => {
  test('a live run is paused, resumed and stopped, and once resumed is finished', async (context) => {
    const { expect } = context;
    const { bot, sandbox, options, job, start } = await desk(context.onTestFinished);
    const run = start('live', job, '--yes', '--log-level', 'debug');
    await until(() => sandbox.openOrders[0], 'a resting order');
    bot.type('/stop', { from: { id: 77, is_bot: false, first_name: 'Other' } });
    bot.type('/stop', { chat: { id: -5, type: 'group' } });
    expect(await bot.ask('/pause')).toContain('Paused.');
    expect(sandbox.openOrders).toEqual([]);
    expect(await bot.ask('/resume')).toContain('Resumed.');
    await until(() => sandbox.openOrders[0], 'a resting order');
    const stop = bot.type('/Stop@Desk_Bot');
    const { code, stdout, stderr } = await run.exited;
    expect([code, sandbox.openOrders]).toEqual([3, []]);
    expect(bot.sent.at(-1).text).toContain('Stopped');

    bot.push(stop);
    const resumed = startUnwind(['resume', 'last', '--yes'], options);
    const preview = await bot.ask('/finish');
    bot.type(/\/confirm_\d+/.exec(preview)[0]);
    expect((await resumed.exited).code).toBe(0);
    expect(bot.sent.at(-1).text).toContain('Completed.\n1 BTC closed and 0 left; the position is 3.');
    expect(sandbox.position()).toBe('3');

    const files = readdirSync(options.home, { recursive: true, withFileTypes: true }).filter((each) => each.isFile());
    const kept = files.flatMap(({ parentPath, name }) => [parentPath, readFileSync(join(parentPath, name), 'latin1')]);
    expect([stdout, stderr, JSON.stringify(bot.sent), ...kept].join()).not.toContain(TOKEN.split(':')[1]);
  });

  test('a daemon and a paper run share a bot, and the daemon takes over when the other is killed', async (context) => {
    const { expect } = context;
    const { bot, sandbox, job, start } = await desk(context.onTestFinished);
    const paper = start('paper', { ...job, position: '1' });
    await until(() => bot.isPolled, 'the first poll');
    const daemon = start('serve', { jobs: [{ name: 'trim', mode: 'live', ...job }] }, '--live', '--port', '0');
    await until(() => sandbox.openOrders[0], 'a resting order');
    expect(await bot.ask('/stop')).toMatch(/Which run should stop\?\n.*LIVE · trim.*\n.*paper/);
    expect(bot.conflicts).toBe(0);
    paper.child.kill('SIGKILL');
    await until(() => daemon.output.stderr.includes('Taking commands from Telegram'), 'the takeover');
    expect(await bot.ask('/stop')).toMatch(/LIVE · trim.*\nStopped/);
    expect(sandbox.openOrders).toEqual([]);
    daemon.child.kill('SIGTERM');
    expect((await daemon.exited).code).toBe(0);
  });
});
