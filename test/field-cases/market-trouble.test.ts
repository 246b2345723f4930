import { describe, expect, it } from 'vitest';
import { until } from '../support/cli.js';
import {
  expectBooksToAgree,
  expectNoFasterThan,
  expectToEndAt,
  finishRun,
  hasPrivateStream,
  onEveryVenue,
  onFirst,
  openSandbox,
  ownFills,
  placements,
  refusals,
  shareOneProcess,
  startRun,
  total,
  VENUES,
} from './rehearsal.js';

shareOneProcess();

const HOUR_MS = 3_600_000;
/** 0.1 BTC a second, for longer than any case needs: the case stops the run once it has seen enough. */
const LONG_RUN = { size: '12', duration: '2m' };
const CATCH_UP_CAP = 3 * 0.1;

const ordersSince = (sandbox, time) => sandbox.orders.filter(({ createdAt }) => createdAt >= time);

describe.concurrent('field cases about the market and the venue', () => {
  it.for([...onEveryVenue(10), ['okx', 2]] as const)(
    '9: on %s with a staleAfter of %is, pulls its order from a frozen market, reconnects and catches up gently',
    async ([venue, seconds], t) => {
      const sandbox = await openSandbox(t, { venue, position: '20' });
      sandbox.holdMarket();
      const settings = { ...LONG_RUN, tactic: 'maker-first', urgency: 'high', guards: { staleAfter: `${seconds}s` } };
      const run = await startRun(t, sandbox, settings);
      await until(() => sandbox.openOrders.length > 0, 'a resting order');
      const firstSockets = sandbox.sockets.map(({ id }) => id);
      const isBook = (topic) => /depth|book/.test(topic);
      const thaw = sandbox.freezeMarketData();
      const frozenAt = sandbox.now();

      await until(() => sandbox.openOrders.length === 0, 'the order to be pulled');
      const placed = placements(sandbox).length;
      await until(() => sandbox.sockets.some(({ id, topics }) => !firstSockets.includes(id) && topics.some(isBook)));
      // Long enough to fall further behind than a resting order is allowed to.
      await until(() => sandbox.now() > frozenAt + 14_000);
      expect(placements(sandbox)).toHaveLength(placed);
      thaw();
      const thawedAt = sandbox.now();
      await until(() => ordersSince(sandbox, thawedAt).filter(({ style }) => style === 'ioc').length >= 3);

      expectBooksToAgree(sandbox, { summary: await run.stop(), journal: run.journal });
      expectNoFasterThan(CATCH_UP_CAP, sandbox, thawedAt);
      expect(run.decisions().findLast(({ phase }) => phase === 'trading')?.rate).toBeGreaterThan(0.1);
      expect(run.journal.of('alert').filter(({ topic }) => topic === 'stale-data')).toHaveLength(1);
    },
  );

  it.for(VENUES)('9: on %s, finishes when every socket is cut again and again', async (venue, t) => {
    const sandbox = await openSandbox(t, { venue });
    let cuts = 3;
    sandbox.intercept(({ kind }) => void (kind === 'place' && cuts-- > 0 && sandbox.dropSockets()));
    expectToEndAt('2', sandbox, await finishRun(t, sandbox, { size: '2', duration: '5s' }));
  });

  it.for(VENUES)(
    '12: on %s, follows the interval from 8 h to 4 h to 1 h and books each payment once',
    async (venue, t) => {
      const sandbox = await openSandbox(t, { venue, position: '20' });
      sandbox.holdMarket();
      sandbox.filterStreams(({ scope }, deliver) => {
        deliver();
        if (scope === 'private') deliver();
      });
      const run = await startRun(t, sandbox, LONG_RUN);
      await until(() => sandbox.fills[0]);
      const settlements: number[] = [];
      for (const intervalMs of [4 * HOUR_MS, HOUR_MS]) {
        const nextSettlement = sandbox.now() + 2_000;
        settlements.push(nextSettlement);
        sandbox.setFunding({ intervalMs, nextSettlement });
        await until(() => run.decisions().at(-1)?.nextSettlement === nextSettlement + intervalMs, 'the new calendar');
      }
      await until(() => run.journal.of('funding').length >= 2, 'both payments');
      const summary = await run.stop();

      const booked = run.journal.of('funding');
      expect(booked.map(({ settledAt }) => settledAt)).toEqual(settlements);
      for (const { settledAt, amount } of booked) {
        const held = 20 - Number(total(sandbox.fills.filter(({ time }) => time < settledAt).map(({ size }) => size)));
        expect(held).toBeLessThan(20);
        expect(Number(amount)).toBeCloseTo(held * sandbox.prices.mark * 0.0001, 6);
      }
      expect(summary.paid.funding).toBe(total(sandbox.payments.map(({ amount }) => amount)));
    },
  );

  it.for(['bybit'] as const)(
    '12: on %s, speeds up when a costly settlement moves to before the deadline',
    async (venue, t) => {
      const sandbox = await openSandbox(t, { venue, position: '20' });
      const dodging = { strategy: 'funding-aware', model: { fundingPricedIn: 0 } };
      const run = await startRun(t, sandbox, { size: '12', duration: '30m', ...dodging });
      const before = await until(() => run.decisions().find(({ phase }) => phase === 'trading'));
      const nextSettlement = sandbox.now() + 120_000;
      sandbox.setFunding({ intervalMs: HOUR_MS, nextSettlement, rate: 0.003 });
      const after = await until(() =>
        run.decisions().find((decision) => decision.phase === 'trading' && decision.nextSettlement === nextSettlement),
      );
      await run.stop();
      // 30 bp dwarfs the impact of 12 BTC, so all of it should go in the two minutes that are left.
      expect(after.rate).toBeGreaterThan(0.9 * (after.remaining / 120));
      expect(before.nextSettlement).not.toBe(nextSettlement);
    },
  );

  it.for(VENUES)(
    '14: on %s, sends nothing while told to wait, says so once, and does not burst after',
    async (venue, t) => {
      const sandbox = await openSandbox(t, { venue, position: '20' });
      const run = await startRun(t, sandbox, LONG_RUN);
      await until(() => sandbox.fills[0]);
      // Longer than the 5 s between account reads, so that those have to wait too.
      const throttle = sandbox.throttle(8_000, 3_000);
      await until(() => throttle.banned || ordersSince(sandbox, throttle.endsAt ?? Infinity).length >= 3);
      expect(throttle.banned).toBe(false);
      expectBooksToAgree(sandbox, { summary: await run.stop(), journal: run.journal });
      expectNoFasterThan(CATCH_UP_CAP, sandbox, throttle.endsAt);
      const all = run.journal.of('alert');
      // A funding query that is the first to be refused cannot tell this from its own limit, and says so (case 35).
      const isEarlyFunding = ({ topic }, at) =>
        topic === 'venue-funding' && at < all.findIndex(({ message }) => message.includes('Pausing'));
      const alerts = all.filter((alert, at) => !isEarlyFunding(alert, at)).map(({ message }) => message);
      expect(
        alerts.filter((message) => /rate limit|too many/i.test(message)),
        alerts.join('\n'),
      ).toHaveLength(1);
    },
  );

  it.for([...onEveryVenue('deleveraging'), ...onEveryVenue('liquidation'), ['binanceusdm', 'manual']] as const)(
    '17: on %s, books 4 of 10 lost to %s as external and closes only the rest',
    async ([venue, cause], t) => {
      const sandbox = await openSandbox(t, { venue, position: '10' });
      const run = await startRun(t, sandbox, { size: '9', duration: '12s' });
      await until(() => hasPrivateStream(sandbox) && sandbox.fills[0]);
      sandbox.tradeOutside(cause, 'sell', '4');
      const ended = { summary: await run.done, journal: run.journal };
      expect(ended.summary, ended.summary.reason).toMatchObject({
        status: 'completed',
        closed: '5',
        externalChange: '-4',
      });
      expect(sandbox.position()).toBe('1');
      expect(ended.journal.of('external')).toMatchObject([{ change: '-4', cause }]);
      expect(ended.journal.of('alert').filter(({ kind }) => kind === 'external-change')).toHaveLength(1);
      expectBooksToAgree(sandbox, ended);
    },
  );

  it.for(['binanceusdm'] as const)(
    '17: on %s, halts when an outside trade turns the long into a short',
    async (venue, t) => {
      const sandbox = await openSandbox(t, { venue, position: '20' });
      const run = await startRun(t, sandbox, LONG_RUN);
      await until(() => sandbox.fills[0]);
      sandbox.tradeOutside('manual', 'sell', '25');
      const [flipped, fills] = [sandbox.position(), ownFills(sandbox).length];
      const summary = await run.done;
      expect(summary).toMatchObject({ status: 'halted', reason: expect.stringContaining('changed sides') });
      expect([sandbox.position(), ownFills(sandbox).length]).toEqual([flipped, fills]);
      expectBooksToAgree(sandbox, { summary, journal: run.journal });
    },
  );

  const PAST_THE_BAND = { binanceusdm: 0.06, bybit: 0.03, okx: 0.03 };
  it.for(VENUES)(
    '19: on %s, waits out a bid below the price band with few retries, then finishes',
    async (venue, t) => {
      const sandbox = await openSandbox(t, { venue });
      onFirst(sandbox, 'place', () => void sandbox.offsetMark(PAST_THE_BAND[venue]));
      const run = await startRun(t, sandbox, { size: '2', duration: '8s' });
      const { time: refusedAt } = await until(() => placements(sandbox)[0]);
      await until(() => sandbox.now() > refusedAt + 5_000);
      const outageMs = sandbox.now() - refusedAt;
      sandbox.offsetMark(0);
      expectToEndAt('2', sandbox, { summary: await run.done, journal: run.journal });
      expect(new Set(refusals(sandbox))).toEqual(new Set(['touch-outside-band']));
      // Waits that double from half a second, against one order a tick.
      expect(refusals(sandbox).length).toBeLessThanOrEqual(1 + Math.log2(1 + outageMs / 500));
    },
  );

  it.for(VENUES)('19: on %s, reports what is left if the bid never comes back into the band', async (venue, t) => {
    const sandbox = await openSandbox(t, { venue });
    onFirst(sandbox, 'place', (_request, execute) => {
      execute();
      sandbox.offsetMark(PAST_THE_BAND[venue]);
      return undefined;
    });
    const ended = await finishRun(t, sandbox, { size: '2', duration: '4s', sweep: '3s' });
    expect(ended.summary, ended.summary.reason).toMatchObject({
      status: 'incomplete',
      remaining: total([sandbox.position(), '-2']),
      reason: expect.stringMatching(/price/),
    });
    expect(refusals(sandbox).length).toBeLessThanOrEqual(4);
    expectBooksToAgree(sandbox, ended);
  });

  it.for(VENUES)('19: on %s, keeps its limits inside a band that is nearer than its slippage', async (venue, t) => {
    const sandbox = await openSandbox(t, { venue });
    // The bid is 50 bp inside the band, and the slippage allowed would put the limit 100 bp below the bid.
    sandbox.holdMarket();
    sandbox.offsetMark(0.995 / { binanceusdm: 0.95, bybit: 0.98, okx: 0.99 }[venue] - 1);
    expectToEndAt('2', sandbox, await finishRun(t, sandbox, { size: '2', guards: { maxSlippageBps: 100 } }));
    const refusedAgain = placements(sandbox).filter(({ refused }, rank, all) => refused && all[rank - 1]?.refused);
    expect(refusedAgain).toEqual([]);
  });
});
