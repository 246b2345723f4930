import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { BotApi } from '../../adapters/alerts/telegram/bot-api.js';
import { Replies } from '../../adapters/alerts/telegram/replies.js';
import { RunStore } from '../../adapters/journal/run-store.js';
import { alertsSchema } from '../../config/alerts-schema.js';
import { SILENT } from '../../src/domain/log.js';
import { steerFromTelegram } from '../../src/runtime/chat/telegram-steering.js';
import { startClose } from '../../src/runtime/modes/start-close.js';
import { startSandbox } from '../../src/sandbox/start.js';
import { startProxy } from '../proxy/servers.js';
import { SANDBOX_KEYS, scratchDir, until } from '../support/cli.js';
import { CHAT, startBotServer, TOKEN, USER } from './bot-server.js';

const ENV = { UNWIND_TELEGRAM_TOKEN: TOKEN };
const NO_RUN = 'No run is going.';

beforeEach(() => {
  vi.stubEnv('HOME', scratchDir());
  return () => vi.unstubAllEnvs();
});

async function desk() {
  const bot = await startBotServer(onTestFinished);
  const dataDir = scratchDir();
  const lines = [];
  const note = (line) => lines.push(line);
  const log = { debug: note, info: note, warn: note, error: note };
  const listen = ({ settings = {}, env = {}, directory = dataDir } = {}) => {
    const channel = { service: 'telegram', chatId: CHAT, steerUserId: USER, apiUrl: bot.url, ...settings };
    const host = { store: new RunStore(directory), log };
    const steering = steerFromTelegram(alertsSchema.parse([channel]), { ...ENV, ...env }, host);
    onTestFinished(() => steering.close());
    return steering;
  };
  let sandbox;
  const start = async (settings = {}) => {
    if (sandbox === undefined) {
      sandbox = await startSandbox({ venue: 'bybit', position: '4', markets: 2, enforceLimits: false });
      for (const market of sandbox.markets) market.holdMarket();
      onTestFinished(() => sandbox.close());
    }
    const market = { venue: 'bybit', venueUrl: sandbox.url, symbol: 'BTC/USDT:USDT' };
    const run = await startClose({ mode: 'live', env: SANDBOX_KEYS, dataDir, ...market, duration: '1h', ...settings });
    onTestFinished(() => run.stop().then(() => run.done));
    return Object.assign(run, { sandbox, short: run.runId.slice(-6) });
  };
  return { bot, lines, listen, start, dataDir };
}

const codeIn = (preview) => /\/confirm_\d+/.exec(preview)[0];

describe('opting in', () => {
  it.each([
    [{ chatId: CHAT, steerUserId: '@trader' }, /number of one Telegram user/],
    [{ chatId: CHAT, steerUserId: [1, 2] }, /number of one Telegram user/],
    [{ chatId: CHAT, steerUserId: CHAT }, /number of one Telegram user/],
    [{ chatId: '@desk', steerUserId: USER }, /a group's number/],
    [{ chatId: 99, steerUserId: USER }, /that same user's number/],
  ])('refuses %j, which could never steer', (keys, message) => {
    expect(alertsSchema.safeParse([{ service: 'telegram', ...keys }]).error.issues[0].message).toMatch(message);
  });

  it('is needed for the bot to be read at all', async () => {
    const { bot, listen } = await desk();
    listen({ settings: { steerUserId: undefined, apiUrl: `${bot.url}/unwanted` } });
    listen({ settings: { chatId: USER } });
    expect(await bot.ask('/status', /./, { chat: { id: USER, type: 'private' } })).toBe(NO_RUN);
    expect(bot.calls.filter(({ method }) => method === undefined)).toEqual([]);
    expect(bot.sent).toEqual([{ chat_id: `${USER}`, text: NO_RUN, link_preview_options: { is_disabled: true } }]);
  });
});

describe('a command', () => {
  it('steers nothing unless the one user typed it, in the one chat, to this bot, within a minute', async () => {
    const { bot, listen, start, lines, dataDir } = await desk();
    const run = await start();
    const now = Math.floor(Date.now() / 1_000);
    const user = { id: USER, is_bot: false, first_name: 'Trader' };
    bot.type('/stop', { chat: { id: -100999, type: 'supergroup' } });
    bot.type('/stop', { chat: { id: USER, type: 'private' } });
    bot.type('/stop', { from: { ...user, id: 77 } });
    bot.type('/stop', { forward_origin: { type: 'user', date: now, sender_user: user } });
    bot.type('/stop', { forward_date: now, forward_from: user });
    bot.type('/stop', { sender_chat: { id: CHAT, type: 'supergroup' } });
    bot.type('/stop', { via_bot: { id: 5, is_bot: true, first_name: 'Inline' } });
    bot.type('/stop', { edit_date: now });
    bot.type('/stop', { edit_date: now }, 'edited_message');
    bot.type('/stop', { from: undefined }, 'channel_post');
    bot.type(undefined, { caption: '/stop' });
    for (const text of ['/stop@Other_Bot', '/stop@Desk_Bot2', 'stop', 'do not /stop', '/stopped']) bot.type(text);
    bot.type('/stop', { date: now - 62 });
    listen();
    expect(await bot.ask('/PAUSE@desk_bot', /LIVE/)).toMatch(/^🔴 LIVE · BTC\/USDT:USDT on bybit · \w{6}\nPaused\./);
    expect(run.summary().status).toBe('paused');
    expect(bot.sent.map(({ text }) => text.slice(0, 14))).toEqual(['Ignored "stop"', '🔴 LIVE · BTC/']);
    expect(lines.filter((line) => line.includes('from user 77 in chat'))).toHaveLength(1);

    bot.skewMs = 300_000;
    expect(await bot.ask('/resume', /./, { date: Math.floor(Date.now() / 1_000) })).toMatch(/^Ignored "resume"/);
    bot.skewMs = 0;
    const early = { date: Math.floor(new RunStore(dataDir).read(run.runId).header.createdAt / 1_000) - 4 };
    expect(await bot.ask('/stop', /./, early)).toMatch(/it began after you sent/);
    expect(run.summary().status).toBe('paused');
  });

  it('is acted on once, even after a restart, and ids may begin again lower', async () => {
    const { bot, listen, start } = await desk();
    const run = await start();
    const first = listen();
    const pause = bot.type('/pause');
    await bot.heard(/Paused/);
    await first.close();
    await run.resume();
    bot.push(pause);
    listen();
    expect(await bot.ask('/status')).not.toContain('Paused');
    bot.push(pause);
    await until(() => bot.pending.length === 0);
    expect(await bot.ask('/status')).not.toContain('Paused');
    expect([bot.sent.length, run.summary().status]).toEqual([3, 'running']);

    await until(() => bot.pending.length === 0 && bot.isPolled);
    bot.timeOutPoll();
    bot.nextUpdateId = 12;
    expect(await bot.ask('/stop')).toContain('Stopped');
  });

  it('never guesses among several runs, and shows those that wait or are held', async () => {
    const { bot, listen, start } = await desk();
    const btc = await start({ guards: { limitPrice: '900000' } });
    const paper = await start({ mode: 'paper', position: '1', startAbove: '900000' });
    const eth = await start({ symbol: btc.sandbox.markets[1].symbol });
    const statuses = () => [btc, paper, eth].map((run) => run.summary().status);
    listen();
    await until(() => btc.summary().heldBy);
    const status = await bot.ask('/status');
    expect(status).toMatch(new RegExp(`${btc.short}\nHeld: .*900000`));
    expect(status).toContain(`${paper.short}\nWaiting for a price of 900000 or above.`);

    for (const text of ['/stop', '/pause', '/resume', '/finish', '/finish all', '/stop btc', '/stop doge']) {
      const reply = await bot.ask(text);
      for (const part of ['Nothing was done', `_${btc.short} `, `_${paper.short} `]) expect(reply).toContain(part);
    }
    expect(statuses()).toEqual(['running', 'waiting', 'running']);
    await bot.ask('/pause eth-perp');
    expect(statuses()).toEqual(['running', 'waiting', 'paused']);
    await bot.ask(`/pause_${paper.short.toUpperCase()}@Desk_Bot`);
    expect(statuses()).toEqual(['running', 'paused', 'paused']);
    await bot.ask('/resume ALL');
    expect(statuses()).toEqual(['running', 'waiting', 'running']);
    expect((await bot.ask('/stop all')).match(/Stopped/g)).toHaveLength(3);
    expect(btc.sandbox.openOrders).toEqual([]);
  });

  it('is answered only once the venue has confirmed it', async () => {
    const { bot, listen, start } = await desk();
    const { sandbox } = await start();
    await until(() => sandbox.openOrders[0]);
    let release;
    const held = new Promise((resolve) => {
      release = resolve;
    });
    let isCancelling = false;
    sandbox.intercept(({ kind }) => {
      isCancelling ||= kind === 'cancel';
      return kind === 'cancel' ? held : undefined;
    });
    listen();
    bot.type('/stop');
    await until(() => isCancelling);
    expect(await bot.ask('/status')).not.toContain('Stopped');
    expect(bot.sent).toHaveLength(1);
    release();
    await bot.heard(/Stopped/);
    expect(sandbox.openOrders).toEqual([]);
  });
});

describe('finish', () => {
  it('needs a fresh, unused code for that run as it was shown', async () => {
    const { bot, listen, start } = await desk();
    const btc = await start({ size: '0.1' });
    const eth = await start({ symbol: btc.sandbox.markets[1].symbol });
    listen();
    const offer = async () => codeIn(await bot.ask('/finish btc'));
    expect(await bot.ask('/finish btc')).toMatch(/It will SELL 0.1 BTC more at once/);
    for (const text of ['/confirm', '/confirm 1']) expect(await bot.ask(text)).toMatch(/^Nothing was done/);

    const beforeAmending = await offer();
    await btc.amend({ size: '0.2' });
    expect(await bot.ask(beforeAmending)).toContain('has been amended since');
    const beforePausing = await offer();
    await bot.ask('/pause btc');
    expect(await bot.ask(beforePausing)).toMatch(/^Nothing was done/);

    const late = await offer();
    bot.skewMs = 62_000;
    expect(await bot.ask(late)).toContain('expired');
    bot.skewMs = 0;
    expect(btc.sandbox.position()).toBe('4');

    const code = await offer();
    bot.type(code, { from: { id: 77, is_bot: false, first_name: 'Other' } });
    expect(await bot.ask(code, /closed/)).toContain('Completed.\n0.2 BTC closed and 0 left; the position is 3.8.');
    expect(await bot.ask(code)).toMatch(/^Nothing was done/);
    expect(eth.summary().amendments).toBeUndefined();
  });

  it('that a guard holds up blocks neither a stop nor the exit', async () => {
    const { bot, listen, start } = await desk();
    await start({ guards: { limitPrice: '900000' } });
    const first = listen();
    await bot.ask(codeIn(await bot.ask('/finish')), /Asking/);
    await first.close();
    expect(bot.sent.at(-1).text).toContain('The outcome is not known');

    listen();
    await bot.ask(codeIn(await bot.ask('/finish')), /Asking/);
    await bot.ask('/stop', /\w{6}\nStopped/);
    expect(bot.sent.filter(({ text }) => /Completed|Not finished yet/.test(text))).toEqual([]);
  });
});

describe('polling', () => {
  it('is done by one of those that share a bot, for the runs of all, and another takes over', async () => {
    const { bot, listen, start } = await desk();
    const run = await start();
    const first = listen({ directory: scratchDir() });
    await until(() => bot.isPolled);
    const stranger = listen({ settings: { steerUserId: 77 }, directory: scratchDir() });
    const other = { from: { id: 77, is_bot: false, first_name: 'Other' } };
    listen();
    expect(await bot.ask('/stop all', /./, other)).toBe(NO_RUN);
    expect(await bot.ask('/pause')).toContain('Paused');
    await Promise.all([stranger.close(), first.close()]);
    bot.type('/stop all', other);
    expect(await bot.ask('/resume')).toContain('Resumed');
    expect([run.summary().status, bot.conflicts]).toEqual(['running', 0]);
  });

  it("goes through the environment's proxy, outlasts failures, and logs them once without the token", async () => {
    const { bot, listen, lines } = await desk();
    const proxy = await startProxy('socks5');
    onTestFinished(proxy.close);
    const failures = { getUpdates: [409, 409], sendMessage: [502] };
    const polledAt = [];
    bot.intercept = (method) => {
      if (method === 'getUpdates') polledAt.push(performance.now());
      const status = failures[method]?.shift();
      return status && [status, { ok: false, error_code: status, description: `/bot${TOKEN}` }];
    };
    listen({ env: { HTTPS_PROXY: proxy.url } });
    expect(await bot.ask('/status')).toBe(NO_RUN);
    expect(polledAt[2] - polledAt[1]).toBeGreaterThan(1_900);
    expect(lines.filter((line) => line.includes('HTTP 409'))).toEqual([expect.stringContaining('a bot of its own')]);
    expect(lines.join()).not.toContain(TOKEN.split(':')[1]);
    expect(proxy.tunnels).toBeGreaterThanOrEqual(bot.calls.length);
  });

  it("splits a long reply, and keeps a venue's words on their line and the token out", async () => {
    const { bot } = await desk();
    const replies = new Replies(new BotApi({ service: 'telegram', chatId: '1', apiUrl: bot.url }, ENV), SILENT);
    replies.add('1', [`Halted: ${TOKEN}\nStopped. @all`, ...Array(20).fill('x'.repeat(300))]);
    await replies.close();
    const lines = bot.sent.flatMap(({ text }) => text.split('\n'));
    expect([bot.sent.length, lines.length, lines[0]]).toEqual([2, 21, 'Halted: [redacted] Stopped. @\u200ball']);
  });
});
