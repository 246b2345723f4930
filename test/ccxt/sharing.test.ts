import { describe, expect, test } from 'vitest';
import { OrderTurns } from '../../adapters/ccxt/order-turns.js';
import { RateLimiter } from '../../adapters/ccxt/wire/rate-limiter.js';
import { SharedQueries } from '../../adapters/ccxt/wire/shared-queries.js';
import { bothVenues } from '../../src/domain/venue.js';
import { OrderShare } from '../../src/engine/order-share.js';
import { VirtualClock } from '../../src/runtime/clocks.js';
import { startSandbox } from '../../src/sandbox/start.js';
import { HyperliquidServer } from '../contract/hyperliquid-server.js';
import { connectTo, Trader } from '../contract/trader.js';
import { SANDBOX_KEYS, until } from '../support/cli.js';

test('a query is shared by those who asked before it began, and by nobody later', async () => {
  const [shared, asked] = [new SharedQueries(), []];
  const answers = [];
  const query = (...how) => new Promise((answer) => answers.push(() => answer(how)) && asked.push(how));
  const early = [9, 4].map((since) => shared.together('fills', query, since));
  await until(() => asked[0]);
  const late = shared.together('fills', query, 7);
  await until(() => asked[1]);
  for (const answer of answers) answer();
  expect(await Promise.all([...early, late])).toEqual([
    [false, 4],
    [false, 4],
    [true, 7],
  ]);
});

test('a cancel passes the orders that are waiting', async () => {
  const clock = new VirtualClock(0);
  const limiter = new RateLimiter(clock, { perSecond: 1, burst: 1, ordersPerSecond: 1 });
  const left = [];
  limiter.admitOrder(5_000);
  limiter.admitOrder(5_000).then(() => left.push('order'));
  limiter.admitCancel(5_000).then(() => left.push('cancel'));
  while (clock.nextTimerAt < Infinity) clock.runNext();
  await Promise.resolve();
  expect(left).toEqual(['cancel', 'order']);
});

describe('taking turns at four orders a second', () => {
  /** The orders that each run sends in ten minutes, when the `busy` first of twenty want one at every tick. */
  async function sent(busy: number, tickMs: number) {
    const clock = new VirtualClock(0);
    const turns = new OrderTurns(clock, { perSecond: 4, burst: 3 });
    const runs = Array.from({ length: 20 }, () => {
      const share = new OrderShare();
      return { share, tell: (event) => share.onShare(event, clock.now()), orders: 0 };
    });
    for (const { tell } of runs) turns.join(tell);
    await Promise.resolve();
    for (let now = tickMs; now <= 600_000; now += tickMs) {
      clock.advanceTo(now);
      for (const run of runs.slice(0, busy)) {
        if (run.share.hold(now, false) !== undefined) continue;
        run.orders++;
        run.share.onPlaced(now, false);
        turns.onOrder(run.tell);
      }
    }
    return runs.slice(0, busy).map(({ orders }) => orders);
  }

  test.for([20, 10, 5])(
    '%i busy runs each get about a twentieth or more, and together no more than all',
    async (busy) => {
      const orders = await sent(busy, 1_000);
      expect(orders.reduce((sum, each) => sum + each)).toBeLessThanOrEqual(2_400 + 20);
      expect(Math.min(...orders)).toBeGreaterThanOrEqual(0.8 * 120);
    },
  );

  test('a run with long ticks misses at most every second one', async () => {
    expect(Math.min(...(await sent(20, 10_000)))).toBeGreaterThanOrEqual(30);
  });

  test('one busy run among idle ones is never held', async () => expect(await sent(1, 1_000)).toEqual([600]));

  /** Twenty runs join 50 ms apart, and each wants `each` orders at every tick from its first. */
  async function longestWaitMs(each: number, areHedges = false) {
    const clock = new VirtualClock(0);
    const turns = new OrderTurns(clock, { perSecond: 4, burst: 3 });
    const runs = Array.from({ length: 20 }, () => {
      const share = new OrderShare();
      return { share, tell: (event) => share.onShare(event, clock.now()), orders: 0 };
    });
    // The wire takes three at once, and then one every 200 ms.
    let [wireFullAt, longest] = [0, 0];
    for (let now = 0; now < 120_000; now += 50) {
      clock.advanceTo(now);
      const run = runs[(now / 50) % 20];
      if (now < 1_000) turns.join(run.tell, areHedges);
      let placed = 0;
      for (; placed < each && run.share.hold(now, false) === undefined; placed++) run.share.onPlaced(now, false);
      await Promise.resolve();
      for (; placed > 0; placed--) {
        turns.onOrder(run.tell);
        run.orders++;
        wireFullAt = Math.max(wireFullAt, now) + 200;
        longest = Math.max(longest, wireFullAt - 600 - now);
      }
    }
    const orders = runs.map((run) => run.orders);
    expect(orders.reduce((sum, count) => sum + count)).toBeGreaterThanOrEqual(0.8 * 4 * 120);
    // A round of turns takes 5 s for each order in a turn, and the last to join waits out the first round.
    expect(Math.min(...orders)).toBeGreaterThanOrEqual(0.8 * (120 / (5 * each) - 1));
    return longest;
  }

  test.for([1, 2])('no order ages by more than a tick when each run wants %i at once', async (each) => {
    expect(await longestWaitMs(each)).toBeLessThanOrEqual(1_000);
  });

  test('nor does one when all the runs are hedges', async () => {
    expect(await longestWaitMs(1, true)).toBeLessThanOrEqual(1_000);
  });

  /** Sixty runs want an order each second. The `hedges` after them want one `everyMs` after their last, for ten minutes. */
  async function withHedges(hedges: number, everyMs: number) {
    const clock = new VirtualClock(0);
    const turns = new OrderTurns(clock, { perSecond: 4, burst: 3 });
    const runs = Array.from({ length: 60 + hedges }, (_, rank) => {
      const [share, isHedge] = [new OrderShare(), rank >= 60];
      const dueAt = 50 * (1 + (rank % 20)) + (isHedge ? 30_000 : 0);
      return { share, isHedge, tell: (event) => share.onShare(event, clock.now()), orders: 0, dueAt, triesAt: dueAt };
    });
    for (const { tell, isHedge } of runs) turns.join(tell, isHedge);
    await Promise.resolve();
    let longestHedgeWaitMs = 0;
    for (let now = 50; now <= 600_000; now += 50) {
      clock.advanceTo(now);
      for (const run of runs.filter(({ triesAt }) => triesAt === now)) {
        const { share, isHedge } = run;
        run.triesAt += isHedge ? 250 : 1_000;
        if (share.hold(now, false) !== undefined) continue;
        run.orders++;
        share.onPlaced(now, false);
        turns.onOrder(run.tell);
        if (!isHedge) continue;
        longestHedgeWaitMs = Math.max(longestHedgeWaitMs, now - run.dueAt);
        run.dueAt = run.triesAt = now + everyMs;
      }
    }
    const orders = runs.map((run) => run.orders);
    expect(orders.reduce((sum, each) => sum + each)).toBeLessThanOrEqual(2_400 + runs.length);
    return { longestHedgeWaitMs, ofOthers: orders.slice(0, 60), ofHedges: orders.slice(60) };
  }

  test('a hedge does not wait out a round of turns, which here takes 15 s', async () => {
    const { longestHedgeWaitMs, ofHedges } = await withHedges(3, 5_000);
    expect(longestHedgeWaitMs).toBeLessThanOrEqual(2_000);
    expect(Math.min(...ofHedges)).toBeGreaterThanOrEqual(570 / (5 + 2));
  });

  test('hedges that never rest keep within the rate, and leave every other run some turns', async () => {
    const { ofOthers } = await withHedges(5, 250);
    // One turn in six is shared among the sixty.
    expect(Math.min(...ofOthers)).toBeGreaterThanOrEqual(0.8 * (2_400 / 6 / 60));
  });
});

describe.concurrent('two runs on one connection', () => {
  async function twoOn(context, venue, server, env) {
    const { connection } = await connectTo(context, { venue, symbol: '', server, env });
    const symbols = await Promise.all(['btc', 'eth'].map((coin) => connection.findSymbol(coin)));
    return Promise.all(symbols.map((symbol) => connection.account(symbol, { fundingSince: Date.now() })));
  }
  async function onHyperliquid(context) {
    const server = await new HyperliquidServer('1', 2).start();
    return { server, accounts: await twoOn(context, 'hyperliquid', server, server.env) };
  }

  test('the switch of the whole account stays armed until the last has ended', async (context) => {
    const { server, accounts } = await onHyperliquid(context);
    await Promise.all([accounts[0].setDeadMan(600_000), accounts[1].setDeadMan(60_000)]);
    expect(server.cancelsAllAt).toBeLessThan(Date.now() + 61_000);
    await accounts[1].setDeadMan(0);
    // The run that is left renews at its own pace, which the shorter time would not last for.
    expect(server.cancelsAllAt).toBeGreaterThan(Date.now() + 500_000);
    await accounts[0].setDeadMan(0);
    expect(server.cancelsAllAt).toBeUndefined();
  });

  test.for([60_000, 90_000])('neither is told that a refused switch is armed, at %i ms', async (otherMs, context) => {
    const { server, accounts } = await onHyperliquid(context);
    server.volumeTraded = 0;
    const results = await Promise.allSettled([accounts[0].setDeadMan(otherMs), accounts[1].setDeadMan(60_000)]);
    expect(results.map(({ status }) => status)).toEqual(['rejected', 'rejected']);
  });

  test('as the legs of a pair, the hedge is not sent behind the perp for having ordered last', async (context) => {
    const server = await startSandbox({ venue: 'bybit', position: '1', markets: 2 });
    const [hedge, perp] = await twoOn(context, 'bybit', server, SANDBOX_KEYS);
    const pair = new Trader(bothVenues(perp.venue, hedge.venue));
    const direct = new Trader(hedge.venue);
    // Three may go at once. None of these is priced to trade.
    const sent = Array.from({ length: 8 }, () => direct.place('ioc', 'sell', '0.001', '9000000'));
    await Promise.resolve();
    const turnOf = (isHedge) => pair.all('order-share').findLast(({ ofHedge = false }) => ofHedge === isHedge).turnAt;
    expect(turnOf(false)).toBeGreaterThan(0);
    expect(turnOf(true)).toBe(turnOf(false));
    await Promise.all(sent.map((clientId) => pair.answer(clientId)));
  });

  test('a switch that could not be renewed in time is refused', async (context) => {
    const server = await startSandbox({ venue: 'binanceusdm', position: '1', markets: 2 });
    const [first, second] = await twoOn(context, 'binanceusdm', server, SANDBOX_KEYS);
    await first.setDeadMan(10_000);
    await expect(second.setDeadMan(10_000)).rejects.toThrow(
      /no room to renew 2 switches .* 6s or more for each symbol/,
    );
  });

  test.for(['binanceusdm', 'bybit', 'okx'] as const)(
    'on %s, each gets only its own from shared reads',
    async (venue, context) => {
      const server = await startSandbox({ venue, position: '1', markets: 2 });
      server.holdMarket();
      const accounts = await twoOn(context, venue, server, SANDBOX_KEYS);
      const traders = accounts.map((account) => new Trader(account.venue));
      const ether = server.market(accounts[1].instrument.symbol);
      ether.tradeOutside('manual', accounts[1].position.gt(0) ? 'sell' : 'buy', `${accounts[1].instrument.lotSize}`);
      ether.setFunding({ rate: 0.001, nextSettlement: server.now() + 200 });
      const from = server.requests.length;
      const reads = await Promise.all(traders.map((trader) => trader.readAccount()));

      expect(reads.map(({ position, fills }) => [`${position}`, fills.length])).toEqual([
        ['1', 0],
        [ether.position(), 1],
      ]);
      expect(server.requests.slice(from).filter(({ kind }) => kind === 'position')).toHaveLength(1);
      while (traders[1].all('funding-paid').length === 0) await traders[0].readAccount();
      expect(traders[0].all('funding-paid')).toEqual([]);
      // The socket outlives the run that opened it.
      traders[0].unsubscribe();
      const heard = traders[1].fills.length;
      await until(() => {
        ether.tradeOutside('manual', 'buy', `${accounts[1].instrument.lotSize}`);
        return traders[1].fills.length > heard;
      }, 'a streamed fill');
    },
  );
});
