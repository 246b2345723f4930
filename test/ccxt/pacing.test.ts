import { describe, expect, test } from 'vitest';
import { Freshness } from '../../adapters/ccxt/freshness.js';
import { readBook, sizeConverter, TradeTape } from '../../adapters/ccxt/market-data.js';
import { allPages, allWeeks } from '../../adapters/ccxt/wire/paging.js';
import { RateLimiter } from '../../adapters/ccxt/wire/rate-limiter.js';
import { Decimal } from '../../src/domain/decimal.js';
import { VirtualClock } from '../../src/runtime/clocks.js';

describe('the rate limiter', () => {
  function limiterAt() {
    const clock = new VirtualClock(0);
    const limiter = new RateLimiter(clock, { perSecond: 10, burst: 10, ordersPerSecond: 2 });
    const [log, pauses] = [[] as string[], [] as number[]];
    limiter.onPause((forMs) => pauses.push(forMs));
    const ask = async (name: string, admit: () => unknown) => {
      try {
        await admit();
        log.push(`${name} ${clock.now()}`);
      } catch {
        log.push(`${name} refused`);
      }
    };
    async function run() {
      do await new Promise(setImmediate);
      while (clock.nextTimerAt < Infinity && (clock.runNext() ?? true));
      return log;
    }
    return { clock, limiter, pauses, ask, run };
  }

  test('orders pass a queue of polls, and account queries pass market polls', async () => {
    const { limiter, ask, run } = limiterAt();
    for (const name of ['m1', 'm2', 'm3']) ask(name, () => limiter.admitQuery(10, 'market', 30_000));
    ask('account', () => limiter.admitQuery(5, 'account', 30_000));
    ask('order', () => limiter.admitOrder(5_000));
    expect(await run()).toEqual(['m1 0', 'order 0', 'account 500', 'm2 1500', 'm3 2500']);
  });

  test('an order that cannot leave by its deadline is refused, never sent late', async () => {
    const { limiter, ask, run } = limiterAt();
    for (const name of 'abcde') ask(name, () => limiter.admitOrder(1_000));
    expect((await run()).sort()).toEqual(['a 0', 'b 0', 'c 500', 'd 1000', 'e refused']);
  });

  test('a pause is announced once, refuses orders, and lets the rest out at the steady rate (case 14)', async () => {
    const { clock, limiter, pauses, ask, run } = limiterAt();
    limiter.pause(3_000);
    clock.advanceTo(100);
    limiter.pause(3_000);
    limiter.pause(undefined);
    for (const name of ['q1', 'q2', 'q3']) ask(name, () => limiter.admitQuery(2, 'account', 30_000));
    ask('cancel', () => limiter.admitCancel(30_000));
    ask('order', () => limiter.admitOrder(5_100));
    expect(await run()).toEqual(['order refused', 'q1 3300', 'q2 3500', 'cancel 3600', 'q3 3700']);
    expect(pauses).toEqual([3_000]);
  });

  test('a ban on top of a pause is announced, and refuses what was waiting', async () => {
    const { limiter, pauses, ask, run } = limiterAt();
    limiter.pause(3_000);
    ask('query', () => limiter.admitQuery(1, 'account', 30_000));
    limiter.pause(120_000);
    expect([await run(), pauses]).toEqual([['query refused'], [3_000, 120_000]]);
  });

  test('pauses of no stated length double while they keep coming', () => {
    const { clock, limiter, pauses } = limiterAt();
    for (const time of [0, 3_000, 10_000, 200_000]) {
      clock.advanceTo(time);
      limiter.pause(undefined);
    }
    expect(pauses).toEqual([2_000, 4_000, 8_000, 2_000]);
  });
});

describe('freshness', () => {
  const freshnessAt = (now: () => number) => new Freshness({ now, doubt: () => {} });

  test('a poll counts only if its stamp, or else its sequence, has moved on', () => {
    const stamped = freshnessAt(() => 1_100);
    expect([1_000, 1_000, 900, 1_001].map((stamp) => stamped.acceptPolled(1_100, stamp))).toEqual([
      true,
      false,
      false,
      true,
    ]);
    const numbered = freshnessAt(() => 0);
    expect([7, 7, 8].map((sequence) => numbered.acceptPolled(0, undefined, sequence))).toEqual([true, false, true]);
  });

  test.each([0, 3_600_000])('a stream that falls behind is not fresh, with our clock %i ms ahead', (skew) => {
    let venueNow = 0;
    const freshness = freshnessAt(() => venueNow + skew);
    const accepted = [50, 4_000, 6_000, 60].map((lagMs, rank) => {
      venueNow = 1_000_000 + rank * 10_000;
      return freshness.acceptStreamed(venueNow + skew, venueNow - lagMs);
    });
    expect(accepted).toEqual([true, true, false, true]);
  });

  test('one stamp from the future does not make the rest look late', () => {
    const freshness = freshnessAt(() => 1_050);
    expect([9e9, 1_000].map((stamp) => freshness.acceptStreamed(1_050, stamp))).toEqual([true, true]);
  });
});

describe('market data', () => {
  const hundredths = sizeConverter(new Decimal('0.01'));
  const trade = (id: string, timestamp: number) => ({ id, timestamp, price: 10, amount: 7, side: 'buy' });

  test('trades come once, without the backlog, even across a reconnection', () => {
    const tape = new TradeTape(hundredths, undefined);
    const count = (...trades: object[]) => tape.take(trades, 0).length;
    tape.startAfter(100);
    expect(tape.take([trade('old', 100), trade('a', 101)], 5)).toEqual([
      { type: 'trade', time: 5, price: 10, size: 0.07, aggressor: 'buy' },
    ]);
    expect(count(trade('a', 101), trade('b', 101), { ...trade('free', 102), price: 0 })).toBe(1);
    tape.startAfter(undefined);
    expect(count(trade('b', 101), trade('missed', 150))).toBe(0);
    expect(count(trade('missed', 150), trade('polled', 160))).toBe(1);
    tape.startAfter(155);
    expect(count(trade('polled under another id', 160), trade('c', 161))).toBe(1);
  });

  test.each([
    [{ bids: [[11, 1]], asks: [[10, 1]] }, 'crossed'],
    [{ bids: [[Number.NaN, 1]], asks: [] }, 'unreadable'],
    [{ bids: [[9, -1]], asks: [] }, 'unreadable'],
    [{ bids: [] }, 'lacks a side'],
  ])('a book that cannot be true is refused: %j', (book, why) => {
    expect(() => readBook(book, hundredths)).toThrow(why);
  });
});

describe('paging', () => {
  test('a cursor that does not move is a failure, not a short history', async () => {
    await expect(allPages(async () => ({ rows: [1], next: 'same' }))).rejects.toThrow('do not come to an end');
  });

  test('a long history is asked for in touching windows of at most a week, the last one open', async () => {
    const [week, since] = [7 * 86_400_000, Date.now() - 15 * 86_400_000];
    const windows = await allWeeks([since, Date.now()], async (window) => [window]);
    expect(windows.map(({ startTime }) => startTime)).toEqual([since, windows[0]?.endTime, windows[1]?.endTime]);
    expect(windows.map(({ startTime, endTime }) => endTime && endTime - startTime < week)).toEqual([
      true,
      true,
      undefined,
    ]);
  });
});
