import { describe, expect, test } from 'vitest';
import { Decimal } from '../../src/domain/decimal.js';
import { DeribitServer } from '../contract/deribit-server.js';
import { scriptedStage } from '../contract/stages.js';
import { connectTo, Trader, tradeOn } from '../contract/trader.js';
import { until } from '../support/cli.js';
import { shareOneProcess } from './rehearsal.js';
import { prepareRun, requestsOf, startRun } from './scripted-run.js';

shareOneProcess();

const HOUR_MS = 3_600_000;
const otherRows = (count: number, newest: number) =>
  Array.from({ length: count }, (_, rank) => ({
    id: 1e6 + rank,
    timestamp: newest - rank * 100,
    instrument_name: 'ETH_USDC-PERPETUAL',
    interest_pl: -1,
  }));
const logRequests = (server: DeribitServer) => server.requests.filter(({ path }) => path.endsWith('transaction_log'));

describe.concurrent('on Deribit', () => {
  test('a long transaction log is read at its own pace, and holds nothing back (case 35)', async (context) => {
    const stage = await scriptedStage(new DeribitServer('1', 'linear'));
    const { server } = stage;
    const since = Date.now() - HOUR_MS;
    const entry = (hours: number, amount: number) => ({
      id: '',
      time: since + hours * HOUR_MS,
      amount: new Decimal(amount),
    });
    // The second of one sweep's trades books nothing.
    server.payments.push(entry(-0.75, 5), entry(0.25, 8), entry(0.25, 0), entry(0.5, -3));
    server.otherLogs = [...otherRows(2_300, since - 1), ...otherRows(3_000, since - HOUR_MS)];
    const { connection } = await connectTo(context, stage);
    const trader = new Trader((await connection.account(stage.symbol, { fundingSince: since })).venue);
    await until(() => logRequests(server).length >= 3);
    expect(await trader.end(trader.place('ioc', 'sell', 1, 59_990))).toMatchObject({ status: 'closed' });

    await until(() => trader.all('funding-paid')[1] ?? server.overLimit[0]);
    expect(server.overLimit).toEqual([]);
    const paid = trader.all('funding-paid').map(({ payment }) => [payment.amount.toString(), payment.estimated]);
    expect(paid).toEqual([
      ['2', true],
      ['-3', undefined],
    ]);
    // One page of the run's own, and ten back to the entry before it.
    expect(logRequests(server)).toHaveLength(11);
  });

  test('a transaction log whose limit another program has used up pauses no order (case 35)', async (context) => {
    const server = new DeribitServer('1', 'linear');
    const error = { code: 10028, message: 'too_many_requests' };
    server.intercept(({ path }) => (path.endsWith('transaction_log') ? { status: 429, body: { error } } : undefined));
    const run = await startRun(context, server);
    await run.expectToClose();
    expect(run.alerts().join()).toMatch(/Could not read funding payments/);
    expect(run.alerts().join()).not.toMatch(/Pausing/);
  });

  test.for([
    ['settlement', /settlement_in_progress/],
    ['locked', /locked_by_admin/],
  ] as const)('a book in the state %s is waited out (case 23)', async ([state, words], context) => {
    const server = new DeribitServer('1000', 'inverse');
    const run = await startRun(context, server, { duration: '8s', guards: { maxRejections: 2, haltAfter: '0s' } });
    await run.firstFill();
    server.bookState = state;
    await until(() => run.journal.of('order').filter(({ note }) => words.test(note ?? '')).length >= 2);
    server.bookState = 'open';
    await run.expectToClose();
  });

  test('no run starts on a locked book', async (context) => {
    const server = new DeribitServer('1', 'linear');
    server.bookState = 'locked';
    await expect(prepareRun(context, server)).rejects.toThrow(/is not trading it now/);
  });

  test('a clock that is minutes off, and then steps, is followed (case 20)', async (context) => {
    const server = new DeribitServer('1', 'linear');
    server.aheadMs = -300_000;
    const run = await startRun(context, server, { duration: '6s' });
    await run.firstFill();
    server.aheadMs += 6_000;
    expect((await run.expectToClose()).warnings.join()).toMatch(/clock is \d+\.\d s ahead of deribit's/);
    expect(run.alerts().join()).toMatch(/timed_out/);
  });

  test('a new tick is read and used (case 21)', async (context) => {
    const server = new DeribitServer('1', 'linear');
    const run = await startRun(context, server, { duration: '9s' });
    server.setTick(32);
    await run.expectToClose();
    expect(run.alerts().join()).toMatch(/price_wrong_tick/);
  });

  test.for([
    [{ cancel_reason: 'pme_risk_reduction' }, 'pme_risk_reduction'],
    [{ order_state: 'archive' }, 'archive'],
  ] as const)(
    "an order that the venue ends with %o is closed, in the venue's words (case 37)",
    async ([ending, note], context) => {
      const stage = await scriptedStage(new DeribitServer('1', 'linear'));
      const { trader } = await tradeOn(context, stage);
      const clientId = trader.place('post-only', 'sell', 1, 60_010);
      await trader.answer(clientId);
      stage.server.endOrder(clientId, ending);
      await trader.lookUp(clientId);
      expect(await trader.end(clientId)).toMatchObject({ status: 'closed', note });
      expect(requestsOf(stage.server, 'cancel')).toEqual([]);
    },
  );

  test("the trader's orders are named beforehand, in contracts (case 29)", async (context) => {
    const server = new DeribitServer('1000', 'inverse');
    const sell = { instrument_name: 'BTC-PERPETUAL', label: '', direction: 'sell', reduce_only: true, amount: 4_000 };
    server.otherOrders = [
      { ...sell, order_id: '901', order_state: 'open', price: 65_000, filled_amount: 0 },
      { ...sell, order_id: 'SLTS-902', order_state: 'untriggered', price: 'market_price', trigger_price: 55_000 },
    ];
    const warnings = (await (await startRun(context, server)).expectToClose()).warnings.join('\n');
    expect(warnings).toContain('Your reduce-only sell of 400 contracts at 65000 (id 901) is at risk');
    expect(warnings).toContain('sell of 400 contracts triggered at 55000 (id SLTS-902) is left as it is');
  });
});
