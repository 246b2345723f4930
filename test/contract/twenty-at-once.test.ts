import { join } from 'node:path';
import { describe, test } from 'vitest';
import { RunStore } from '../../adapters/journal/run-store.js';
import { withJournal } from '../../src/runtime/run-list.js';
import { startSandbox } from '../../src/sandbox/start.js';
import { SANDBOX_KEYS, scratchDir, startUnwind, until } from '../support/cli.js';
import { HyperliquidServer } from './hyperliquid-server.js';

const RUNS = 20;
/** Set it to some minutes, and limits that count by the minute are tried in earnest. */
const LONG_DURATION = process.env.UNWIND_TWENTY_FOR;
/** A long trial also loses every socket once. */
const OUTAGE_AFTER_MS = 45_000;

const gist = (message) => message.replace(/\w*\d[\w.]*/g, 'N').slice(0, 60);
const count = (texts) => [...new Set(texts)].map((text) => `${texts.filter((each) => each === text).length} ${text}`);

const inSandbox = (venue) => async () => {
  const server = await startSandbox({ venue, position: '1', markets: RUNS, enforceLimits: true });
  return {
    server,
    env: SANDBOX_KEYS,
    symbols: 'all',
    nearest: () => server.rateLimits.nearest,
    positions: () => server.markets.map((market) => market.position()),
    openOrders: () => server.openOrders,
    hits: () => server.rateLimits.limits.filter(({ hits }) => hits > 0),
    peaks: () => server.rateLimits.limits.slice(0, 4).map(({ name, peak, most }) => `${name} ${peak}/${most}`),
  };
};

async function onHyperliquid() {
  const server = await new HyperliquidServer('0.5', RUNS).start();
  const exchanges = [...server.markets.values()].map(({ exchange }) => exchange);
  // Its first 10,000 actions are all but spent, so it lives on what it earns.
  server.limits.actionsLeft = 50;
  return {
    server,
    env: server.env,
    // The account also has a position that its server does not trade.
    symbols: [...server.markets.keys()].map((coin) => `${coin}/USDC:USDC`).join(),
    nearest: () => server.limits.peaks.weight / 1_200,
    positions: () => exchanges.map(({ position }) => `${position}`),
    openOrders: () => exchanges.flatMap(({ openOrders }) => openOrders),
    hits: () => server.limits.hits,
    peaks: () => server.limits.peaks,
  };
}

// One venue at a time, and the runs in a process of their own: a server that is short of time counts requests in bunches.
describe.each([
  { venue: 'binanceusdm', open: inSandbox('binanceusdm'), flags: ['--dead-man', '2m'] },
  { venue: 'bybit', open: inSandbox('bybit'), flags: [] },
  { venue: 'okx', open: inSandbox('okx'), flags: ['--dead-man', '30s'] },
  { venue: 'hyperliquid', open: onHyperliquid, flags: ['--dead-man', '30s'] },
])('on $venue', ({ venue, open, flags }) => {
  test('twenty positions close at once, and no rate limit is hit', { timeout: 900_000 }, async (context) => {
    const { expect, onTestFinished } = context;
    const stage = await open();
    onTestFinished(() => stage.server.close());
    const home = scratchDir();
    const store = new RunStore(join(home, '.unwind'));
    const close = ['live', '--venue', venue, '--venue-url', stage.server.url, '--symbol', stage.symbols, ...flags];

    const began = Date.now();
    const run = startUnwind([...close, '--duration', LONG_DURATION ?? '10s', '--yes', '--json'], {
      home,
      env: stage.env,
    });
    onTestFinished(() => void run.child.kill('SIGKILL'));
    if (LONG_DURATION !== undefined) {
      await until(() => store.ids().length === RUNS);
      setTimeout(() => stage.server.dropSockets(), OUTAGE_AFTER_MS);
    }
    const { code, stdout, stderr } = await run.exited;
    expect(stage.hits()).toEqual([]);
    expect(code, stderr).toBe(0);

    const summaries = JSON.parse(stdout);
    const records = store.ids().flatMap((runId) => withJournal(store, runId, (reader) => [...reader.records()]));
    const of = (type) => records.filter((record) => record.type === type);
    const [starts, ends] = ['start', 'end'].map((key) => summaries.map((summary) => Date.parse(summary[key])));
    if (LONG_DURATION !== undefined) {
      const started = Math.max(...starts);
      const lastFillS = (Math.max(...of('fill').map(({ time }) => time)) - started) / 1_000;
      const seconds = { startUp: (started - began) / 1_000, lastFillS, ended: (Math.max(...ends) - started) / 1_000 };
      const holds = count(of('decision').flatMap(({ holds }) => holds.map(({ message }) => gist(message))));
      const alerts = count(
        of('alert')
          .map(({ message }) => gist(message))
          .filter((text) => !/^Comp|^Clos|^Sta/.test(text)),
      );
      console.log(venue, { seconds, orders: of('intent').length, peaks: stage.peaks(), holds, alerts });
    }
    expect(summaries.map(({ status, reason }) => reason ?? status)).toEqual(Array(RUNS).fill('completed'));
    // All twenty were going at one moment, and the server was counting.
    expect(Math.max(...starts)).toBeLessThan(Math.min(...ends));
    expect(stage.nearest()).toBeGreaterThan(0.25);
    expect(stage.positions()).toEqual(Array(RUNS).fill('0'));
    expect(stage.openOrders()).toEqual([]);
    expect(of('external')).toEqual([]);
    expect(of('order').filter(({ state, note }) => state === 'unknown' || note?.startsWith('not sent'))).toEqual([]);
    // None went without its candles, its fees or its look at the account's other orders.
    for (const { model } of summaries) expect(model.perpVolatility.source).toMatch(/^\d+h.* of perp prices/);
    expect(stderr.match(/.*(listed fees|Could not (?!keep)).*/g)).toBeNull();
  });
});
