import { describe, test } from 'vitest';
import { RunStore } from '../../adapters/journal/run-store.js';
import { runConfigSchema } from '../../config/schema.js';
import { Connections } from '../../src/runtime/host.js';
import { prepareLiveRun } from '../../src/runtime/modes/live.js';
import { startSandbox } from '../../src/sandbox/start.js';
import { SANDBOX_KEYS, scratchDir } from '../support/cli.js';
import { HyperliquidServer } from './hyperliquid-server.js';

// Positions are locked under the home directory.
process.env.HOME = scratchDir();

const RUNS = 20;
/** Set it to some minutes, and limits that count by the minute are tried in earnest. */
const LONG_DURATION = process.env.UNWIND_TWENTY_FOR;
/** A long trial also loses every socket once. */
const OUTAGE_AFTER_MS = 45_000;

const gist = (message) => message.replace(/\w*\d[\w.]*/g, 'N').slice(0, 60);
const count = (texts) => [...new Set(texts)].map((text) => `${texts.filter((each) => each === text).length} ${text}`);

const inSandbox = (venue) => async () => {
  const server = await startSandbox({ venue, position: '1', markets: RUNS });
  return {
    server,
    env: SANDBOX_KEYS,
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
    positions: () => exchanges.map(({ position }) => `${position}`),
    openOrders: () => exchanges.flatMap(({ openOrders }) => openOrders),
    hits: () => server.limits.hits,
    peaks: () => server.limits.peaks,
  };
}

describe.concurrent.each([
  { venue: 'binanceusdm', open: inSandbox('binanceusdm'), guards: { deadMan: '2m' } },
  { venue: 'bybit', open: inSandbox('bybit'), guards: {} },
  { venue: 'okx', open: inSandbox('okx'), guards: { deadMan: '30s' } },
  { venue: 'hyperliquid', open: onHyperliquid, guards: { deadMan: '30s' } },
])('on $venue', ({ venue, open, guards }) => {
  test('twenty positions close at once, and no rate limit is hit', { timeout: 900_000 }, async (context) => {
    const { expect, onTestFinished } = context;
    const stage = await open();
    const [warnings, records] = [[], []];
    const log = { debug() {}, info() {}, warn: (text) => warnings.push(text), error: (text) => warnings.push(text) };
    const connections = new Connections(log, async () => stage.env);
    onTestFinished(() => stage.server.close());
    onTestFinished(() => connections.close());
    const host = { store: new RunStore(scratchDir()), connections, log, onRecords: (_, some) => records.push(...some) };
    const common = { venue, venueUrl: stage.server.url, duration: LONG_DURATION ?? '10s', guards };

    const began = Date.now();
    const connection = await connections.get(
      { id: venue, url: stage.server.url, environment: 'production' },
      'trading',
    );
    // The Hyperliquid account also has a position that its server does not trade.
    const symbols = (await connection.positions())
      .map((held) => held.instrument.symbol)
      .filter((name) => !/^kSHIB/i.test(name));
    const prepared = await Promise.all(
      symbols.map((symbol) => prepareLiveRun(host, runConfigSchema.parse({ ...common, symbol }))),
    );
    const handles = await Promise.all(prepared.map((run) => run.start()));
    const started = Date.now();
    if (LONG_DURATION !== undefined) setTimeout(() => stage.server.dropSockets(), OUTAGE_AFTER_MS);
    const summaries = await Promise.all(handles.map(({ done }) => done));

    const of = (type) => records.filter((record) => record.type === type);
    const holds = count(of('decision').flatMap(({ holds }) => holds.map(({ message }) => gist(message))));
    if (LONG_DURATION !== undefined) {
      const lastFillS = (Math.max(...of('fill').map(({ time }) => time)) - started) / 1_000;
      const seconds = { startUp: (started - began) / 1_000, lastFillS, ended: (Date.now() - started) / 1_000 };
      const alerts = count(
        of('alert')
          .map(({ message }) => gist(message))
          .filter((text) => !/^Comp|^Clos|^Sta/.test(text)),
      );
      console.log(venue, { seconds, orders: of('intent').length, peaks: stage.peaks(), holds, alerts });
    }
    expect(stage.hits()).toEqual([]);
    expect(summaries.map(({ status, reason }) => reason ?? status)).toEqual(Array(RUNS).fill('completed'));
    expect(stage.positions()).toEqual(Array(RUNS).fill('0'));
    expect(stage.openOrders()).toEqual([]);
    expect(of('external')).toEqual([]);
    expect(of('order').filter(({ state, note }) => state === 'unknown' || note?.startsWith('not sent'))).toEqual([]);
    expect(prepared.filter(({ account, live }) => !account.standingOrders || live.history.length === 0)).toHaveLength(
      0,
    );
    expect(warnings.filter((text) => /listed fees|Could not (?!keep)/.test(text))).toEqual([]);
  });
});
