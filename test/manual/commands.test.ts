import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { deadEnd, startProxy } from '../proxy/servers.js';
import { openSandbox } from '../sandbox/open-sandbox.js';
import { SANDBOX_KEYS, until } from '../support/cli.js';
import { commandsOf, reader } from './reader.js';

const SHORT = '4s';

/** Gives each section of `page` its story, and holds that no section is without one. */
function follow(page: string, env: object, stories) {
  const sections = commandsOf(page);
  test('every section is followed', () => expect([...sections.keys()]).toEqual(Object.keys(stories)));
  for (const [heading, story] of Object.entries(stories)) {
    test(heading, (context) => {
      const trader = reader(context, sections.get(heading) ?? [], env);
      const open = async (options = {}) => {
        const sandbox = await openSandbox(context, { venue: 'binanceusdm', ...options });
        trader.venueUrl = sandbox.url;
        return sandbox;
      };
      return story({ ...context, expect: context.expect, trader, open });
    });
  }
}

const leftOn = (sandbox) => [sandbox.position(), sandbox.openOrders.length];

describe.concurrent('the first close', () =>
  follow(
    'docs/first-close.md',
    {},
    {
      async Rehearse({ expect, trader }) {
        const sandbox = trader.next({ sandbox: 'sandbox --port 0' });
        trader.venueUrl = await until(() => sandbox.said().match(/http:\S+\d/)?.[0], 'the sandbox');
        await trader.next().ends();
        expect(await trader.next().ends()).toMatch(/BTC\/USDT:USDT +4 BTC/);
        const said = await trader.next({ '1m': SHORT }).ends();
        for (const shown of ['This plan', 'Taker TWAP', 'At once', '4 BTC, to end at 2', 'SELL 2 BTC', '4 → 2 BTC'])
          expect(said).toContain(shown);
        expect(said).not.toContain('ωT');
        await trader.next().ends();
        expect(existsSync(join(trader.home, 'run.html'))).toBe(true);
        sandbox.child.kill('SIGINT');
        expect(await sandbox.ends()).toContain('Closed with a position of 2 BTC. Open orders: 0.');
      },

      async 'On your own account'({ expect, trader, open }) {
        const sandbox = await open();
        await trader.next().ends();
        const keys = join(trader.home, '.env');
        writeFileSync(keys, readFileSync(keys, 'utf8').replace(/^UNWIND_API_(KEY|SECRET)=/gm, '$&sandbox'));
        const readOnly = [trader.next(), trader.next(), trader.next({ '10m': SHORT })];
        const [check, plan, paper] = await Promise.all(readOnly.map((command) => command.ends()));
        expect(check).toContain('Nothing failed');
        expect(plan).toContain('Sell 2 of a long 4 BTC');
        expect(paper).toContain('2 → 0 BTC');
        expect(sandbox.orders).toEqual([]);
        await trader.next({ '5m': SHORT }).ends();
        // 500 USDT at about 100,000, rounded down to the lot of 0.001.
        expect(['3.995', '3.996']).toContain(sandbox.position());
      },
    },
  ));

describe.concurrent('the recipes', () =>
  follow('docs/recipes.md', SANDBOX_KEYS, {
    async 'Be flat before funding'({ expect, trader, open, onTestFinished }) {
      const close = async (swaps = {}) => {
        const line = trader.take(swaps);
        const sandbox = await open();
        // Counted from the first request, however long the command took to load.
        let nextSettlement: number | undefined;
        sandbox.intercept(() => {
          if (nextSettlement !== undefined) return;
          nextSettlement = Date.now() + 30_000;
          sandbox.setFunding({ nextSettlement });
        });
        // One account cannot have two runs on a position, so each has a home of its own.
        const other = reader({ expect, onTestFinished }, [line], SANDBOX_KEYS);
        other.venueUrl = sandbox.url;
        const launched = Date.now();
        await other.next().ends();
        expect(leftOn(sandbox)).toEqual(['0', 0]);
        expect(sandbox.payments).toEqual([]);
        expect(sandbox.fills.at(-1).time).toBeLessThan(nextSettlement);
        return sandbox.fills[0].time - launched;
      };
      const [, waitedMs] = await Promise.all([close(), close({ '07:30Z': '+15s' })]);
      expect(waitedMs).toBeGreaterThanOrEqual(15_000);
    },

    async 'Set a limit price, and change it'({ expect, trader, open }) {
      const sandbox = await open();
      const run = trader.next();
      await until(() => run.said().includes('Trading is paused'), 'the hold');
      expect(await trader.next().ends()).toContain('held (limit-price)');
      expect(sandbox.orders).toEqual([]);
      await trader.next().ends();
      await until(() => sandbox.orders.length > 0, 'an order');
      await trader.next().ends();
      await run.ends();
      expect(leftOn(sandbox)).toEqual(['2', 0]);
    },

    async 'Close everything'({ expect, trader, open }) {
      const sandbox = await open({ markets: 3 });
      const listed = await trader.next().ends();
      for (const { symbol } of sandbox.markets) expect(listed).toContain(symbol);
      const closeAll = trader.take();
      const calledOff = trader.type(closeAll);
      await until(() => calledOff.said().match(/Closing /g)?.length === 3 && sandbox.orders.length > 0, 'three runs');
      await trader.next().ends();
      await calledOff.ends(3);
      expect(sandbox.openOrders).toEqual([]);
      expect(sandbox.position()).not.toBe('0');
      await trader.type(closeAll.replace('15m', SHORT)).ends();
      expect(sandbox.markets.map((market) => market.position())).toEqual(['0', '0', '0']);
    },

    async 'Close a hedged pair'({ expect, trader, open }) {
      const sandbox = await open({ position: '-4', spot: '5' });
      expect(await trader.next().ends()).toContain('Nothing failed');
      await trader.next({ '1h': SHORT }).ends();
      expect([...leftOn(sandbox), sandbox.spot.position(), Number(sandbox.spot.borrowed)]).toEqual(['-2', 0, '3', 0]);
    },

    async 'On a server, over SSH'({ expect, trader, open }) {
      const sandbox = await open();
      expect(trader.take()).toMatch(/^ssh -L 8700:127.0.0.1:8700 /);
      // The command ends, and its terminal with it, while the run has hours to go.
      const said = await trader.next({ '--ui-port 8700': '--ui-port 0' }).ends();
      try {
        const [, url, token] = said.match(/(http:\S+)\/#token=(\S+)/);
        const answer = await fetch(`${url}/api/runs`, { headers: { Authorization: `Bearer ${token}` } });
        expect((await answer.json()).runs).toMatchObject([{ status: 'running' }]);
        expect(await trader.next().ends()).toContain('is running');
      } finally {
        await trader.type('unwind finish last').ends();
      }
      expect(leftOn(sandbox)).toEqual(['2', 0]);
    },

    async 'After a crash or a reboot'({ expect, trader, open }) {
      const sandbox = await open();
      const crashed = trader.type('unwind live --venue binanceusdm --symbol BTC/USDT:USDT --size 50% --duration 5m');
      await until(() => sandbox.fills.length > 0, 'a fill');
      crashed.child.kill('SIGKILL');
      await crashed.exited;
      expect(await trader.next().ends()).toContain('interrupted');
      const ordersBefore = sandbox.orders.length;
      const resumed = trader.next();
      await until(() => sandbox.orders.length > ordersBefore, 'an order');
      await trader.type('unwind finish last').ends();
      await resumed.ends();
      expect(leftOn(sandbox)).toEqual(['2', 0]);
    },

    async 'Behind a proxy'({ expect, trader, open, onTestFinished }) {
      const sandbox = await open();
      const to = Number(new URL(sandbox.url).port);
      const servers = [deadEnd(), startProxy('socks5', { to }), startProxy('http', { to, login: 'me:password' })];
      const [direct, socks, http] = await Promise.all(servers);
      for (const server of [direct, socks, http]) onTestFinished(server.close);
      trader.venueUrl = `http://127.0.0.1:${direct.port}`;
      expect(await trader.next({ '10.0.0.5:1080': `127.0.0.1:${socks.port}` }).ends()).toMatch(/^ok +route/m);
      await trader.next({ '10.0.0.5:3128': `127.0.0.1:${http.port}` }).ends();
      await trader.next({ '30m': SHORT }).ends();
      expect([...leftOn(sandbox), direct.dials]).toEqual(['2', 0, 0]);
    },
  }));
