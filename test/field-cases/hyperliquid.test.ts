import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { HyperliquidServer } from '../contract/hyperliquid-server.js';
import { scriptedStage } from '../contract/stages.js';
import { listenTo, tradeOn } from '../contract/trader.js';
import { until } from '../support/cli.js';
import { shareOneProcess } from './rehearsal.js';
import { prepareRun, requestsOf, startRun } from './scripted-run.js';

shareOneProcess();

const asked = (server: HyperliquidServer, type: string) => server.requests.filter(({ body }) => body.includes(type));

describe.concurrent('on Hyperliquid', () => {
  test('a mute trade stream is polled and reported, and a cap on volume still closes (case 24)', async (context) => {
    const server = new HyperliquidServer('0.5');
    server.muted.add('trades');
    const run = await startRun(context, server, { duration: '12s', guards: { maxParticipation: 0.3 } });
    await run.expectToClose();
    expect(run.alerts().join()).toMatch(/trade stream is silent/);
    expect(asked(server, 'recentTrades').length).toBeLessThanOrEqual(3);
  });

  test('the address limit slows orders, and holds back no read (case 38)', async (context) => {
    const server = new HyperliquidServer('1');
    server.isRationed = true;
    const run = await startRun(context, server, { duration: '14s' });
    await run.expectToClose();
    const refused = run.journal.of('order').filter(({ state }) => state === 'rejected');
    expect(new Set(refused.map(({ note }) => note.includes('Too many cumulative requests')))).toEqual(new Set([true]));
    // By when they left: one that is held up on its way makes the next arrive too soon, whatever the run does.
    const sentAt = run.journal.of('intent').map(({ time }) => time);
    const gaps = sentAt.flatMap((time, at) => (time > refused[0].time ? [time - sentAt[at - 1]] : []));
    expect(gaps.length).toBeGreaterThan(0);
    expect(Math.min(...gaps)).toBeGreaterThanOrEqual(10_000);
    expect(run.alerts().join()).not.toMatch(/Pausing for/);
  });

  test.for([60_000, 0])(
    'under the address limit, a dead-man setting of %i goes ahead of orders (case 28)',
    async (timeoutMs, context) => {
      const stage = await scriptedStage(new HyperliquidServer('2'));
      const { server } = stage;
      const { trader, account } = await tradeOn(context, stage);
      await account.setDeadMan(30_000);
      const firstTime = server.cancelsAllAt;
      server.isRationed = true;
      await trader.end(trader.place('ioc', 'sell', 1, 59_990));
      const setting = account.setDeadMan(timeoutMs);
      await until(() => requestsOf(server, 'dead-man')[1]);
      // A round trip, so that the refusal has come back. A read of the account would wait for the disarm.
      await trader.lookUp('0'.repeat(32));
      expect(await trader.end(trader.place('ioc', 'sell', 1, 59_990))).toMatchObject({ reason: 'rate-limit' });
      await setting;
      expect(requestsOf(server, 'place')).toHaveLength(1);
      if (timeoutMs === 0) expect(server.cancelsAllAt).toBeUndefined();
      else expect(server.cancelsAllAt).toBeGreaterThan(firstTime + 30_000);
    },
  );

  test('after a network upgrade, orders wait until they may cross again (case 23)', async (context) => {
    const server = new HyperliquidServer('1');
    server.isPostOnly = true;
    const run = await startRun(context, server, { duration: '10s', guards: { maxRejections: 2, haltAfter: '0s' } });
    await until(() => requestsOf(server, 'place').length >= 2);
    await sleep(200);
    server.isPostOnly = false;
    await run.expectToClose();
    expect(run.alerts().join()).toMatch(/Only post-only orders allowed .* No order crosses the spread for now/);
  });

  test('the touch comes from the fast book, and the depth from the slow one (case 36)', async (context) => {
    const stage = await scriptedStage(new HyperliquidServer('0'));
    const { next, all } = await listenTo(context, stage);
    await next('book', 0);
    stage.server.market.bids.shift();
    await until(() => all('book').filter(({ bids }) => bids[0] === 59_999).length >= 3, 'three books');

    const { bids, asks } = all('book').findLast(({ bids }) => bids[0] === 59_999);
    const prices = (levels) => levels.filter((_, rank) => rank % 2 === 0);
    expect(prices(bids).slice(0, 19)).toEqual(Array.from({ length: 19 }, (_, rank) => 59_999 - rank));
    expect(prices(asks)).toEqual(Array.from({ length: 20 }, (_, rank) => 60_001 + rank));
    expect(asked(stage.server, 'l2Book')).toEqual([]);
  });

  test.for(['internalCancel', 'aStatusOfNextYear'])(
    'an order that ends as %s is replaced (case 37)',
    async (status, context) => {
      const server = new HyperliquidServer('1');
      const run = await startRun(context, server, { duration: '10s', tactic: 'maker-first' });
      const { clientId } = await run.restingOrder();
      server.endOrder(clientId, status);
      await run.expectToClose();
      expect(run.journal.of('order').findLast((order) => order.clientId === clientId)).toMatchObject({
        state: 'closed',
        note: status,
      });
      expect(requestsOf(server, 'cancel').filter(({ body }) => body.includes(clientId)).length).toBeLessThanOrEqual(1);
    },
  );

  test('a cancel is marked fast (case 41)', async (context) => {
    const stage = await scriptedStage(new HyperliquidServer('1'));
    const { trader } = await tradeOn(context, stage);
    const clientId = trader.place('post-only', 'sell', 1, 60_010);
    await trader.answer(clientId);
    trader.venue.send({ type: 'cancel', clientId });
    expect(await trader.end(clientId)).toMatchObject({ status: 'closed' });
    expect(JSON.parse(requestsOf(stage.server, 'cancel')[0].body).action.f).toBe(true);
  });

  test('a clock that steps is followed (case 20)', async (context) => {
    const server = new HyperliquidServer('1');
    const run = await startRun(context, server, { duration: '6s' });
    await run.firstFill();
    server.aheadMs = 6_000;
    await run.expectToClose();
    expect(run.alerts().join()).toMatch(/Action already expired/);
  });

  test('a clock that is hours off from the start is a warning (case 20)', async (context) => {
    const server = new HyperliquidServer('1');
    server.aheadMs = 2.5 * 3_600_000;
    const run = await startRun(context, server, { guards: { deadMan: '10s' } });
    expect((await run.expectToClose()).warnings.join()).toMatch(/clock is \d+\.\d s behind hyperliquid's/);
  });

  test("the next funding falls on the venue's hour (case 26)", async (context) => {
    const stage = await scriptedStage(new HyperliquidServer('0'));
    stage.server.aheadMs = 2.5 * 3_600_000;
    const { time, nextSettlement } = await (await listenTo(context, stage)).next('funding', 0);
    expect(nextSettlement - time).toBeGreaterThan(-1_000);
    expect(nextSettlement - time).toBeLessThan(3_601_000);
    const venueHours = (nextSettlement + stage.server.aheadMs) / 3_600_000;
    expect(venueHours).toBeCloseTo(Math.round(venueHours), 2);
  });

  test('a new lot size is read and used (case 21)', async (context) => {
    const server = new HyperliquidServer('1');
    const run = await startRun(context, server, { duration: '9s' });
    server.setLot('0.01');
    await run.expectToClose();
    expect(run.alerts().join()).toMatch(/invalid size/);
  });

  test('a dead-man switch that the venue refuses stops the start (case 28)', async (context) => {
    const server = new HyperliquidServer('1');
    server.volumeTraded = 373;
    const { prepared } = await prepareRun(context, server, { guards: { deadMan: '60s' } });
    await expect(prepared.start()).rejects.toThrow(/until enough volume traded.*No order was sent/);
    expect(requestsOf(server, 'place')).toEqual([]);
  });

  test("the trader's orders are named beforehand, and one that vanishes is reported (case 29)", async (context) => {
    const server = new HyperliquidServer('1');
    const resting = { coin: 'BTC', isTrigger: false, triggerPx: '0.0', reduceOnly: false, cloid: null };
    const stop = { isTrigger: true, triggerPx: '55000.0', isPositionTpsl: true, reduceOnly: true };
    server.otherOrders = [
      { ...resting, oid: 901, side: 'B', limitPx: '59000.0', sz: '0.2', origSz: '0.2' },
      { ...resting, ...stop, oid: 902, side: 'A', limitPx: '50600.0', sz: '0.0', origSz: '0.0' },
      { ...resting, coin: 'kSHIB', oid: 903, side: 'A', limitPx: '1.0', sz: '9.0', origSz: '9.0' },
    ];
    const run = await startRun(context, server);
    server.otherOrders.shift();
    const warnings = (await run.expectToClose()).warnings.join('\n');
    expect(warnings).toContain('Your buy of 0.2 BTC at 59000 (id 901) is at risk');
    expect(warnings).toContain(
      'Your reduce-only sell of the whole position triggered at 55000 (id 902) is left as it is',
    );
    expect(warnings).not.toContain('id 903');
    expect(run.alerts().filter((alert) => alert.includes('no longer on the venue'))).toEqual([
      expect.stringContaining('id 901'),
    ]);
  });

  test('the settlement of a delisted market is not called a manual trade (case 41)', async (context) => {
    const server = new HyperliquidServer('1');
    const run = await startRun(context, server, { duration: '60s', tactic: 'maker-first' });
    server.endOrder((await run.restingOrder()).clientId, 'delistedCanceled');
    server.market.tradeOutside('delisting', 'sell', '1');
    await run.done;
    expect(run.journal.of('external')).toMatchObject([{ change: '-1', cause: 'delisting' }]);
  });
});
