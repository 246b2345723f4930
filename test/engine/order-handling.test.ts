import { expect, test } from 'vitest';
import { Decimal } from '../../src/domain/decimal.js';
import { T0 } from '../support/builders.js';
import { scripted } from './scripted.js';

test('cumulative reports of 3, 7, 7 and 10, out of order, and their fills, book exactly 10', () => {
  const run = scripted({});
  const fills = [run.fill(0, 'a', 3), run.fill(0, 'b', 4), run.fill(0, 'c', 3)];
  // This one overtakes the acknowledgement, and names no client id.
  run.hear({ type: 'fill', fill: fills[1] });
  for (const [status, filled] of [
    ['open', 7],
    ['open', 3],
    ['closed', 10],
    ['open', 7],
  ])
    run.report(0, status, filled);
  Object.assign(run.venue, { position: 30, fills: [...fills, fills[0]] });
  run.wait(2);
  expect(run.summary()).toMatchObject({
    status: 'completed',
    closed: '10',
    fills: 3,
    orders: 1,
    paid: { fees: '5' },
    warnings: [],
  });
});

test('an unknown order keeps its size reserved through "not found", and is adopted when it turns up', () => {
  const run = scripted({});
  run.hear({ type: 'unknown', clientId: run.idOf(0), message: '503' });
  run.venue.findsNothing = true;
  run.wait(14);
  expect(run.sent('lookup').length).toBeGreaterThan(3);
  expect(run.placed()).toEqual([10]);
  Object.assign(run.venue, { position: 30, fills: [run.fill(0, 'a', 10, { clientId: run.idOf(0) })] });
  run.wait(6);
  expect(run.summary()).toMatchObject({ status: 'completed', finalPosition: '30', orders: 1 });
});

test('an order that nobody can find is given up only after its expiry, and only if the account can be read', () => {
  const run = scripted({});
  Object.assign(run.venue, { findsNothing: true, answers: false });
  run.wait(22);
  expect(run.placed()).toEqual([10]);
  run.venue.answers = true;
  run.wait(5);
  expect(run.placed()).toEqual([10, 10]);
  expect(run.idOf(1)).not.toBe(run.idOf(0));
});

test('silence from the venue frees nothing, and the run halts naming the order', () => {
  const run = scripted({});
  run.wait(80);
  expect(run.placed()).toEqual([10]);
  expect(run.summary()).toMatchObject({
    status: 'halted',
    openOrders: [run.idOf(0)],
    reason: expect.stringContaining(run.idOf(0)),
  });
});

test('an amendment does not complete a run on a reading that no trade explains', () => {
  const run = scripted({ position: 40, size: 20, duration: '200s', tick: '100s' });
  run.report(0, 'closed', 0);
  run.venue.position = 30;
  run.wait(20);
  run.amend({ size: { amount: '10' } });
  run.wait(70);
  expect(run.summary()).toMatchObject({ status: 'halted', reason: expect.stringContaining('no trade that explains') });
});

test('an order that fills after it was given up is not also counted as an outside trade', () => {
  const run = scripted({ position: 40, size: 20, duration: '200s', tick: '100s' });
  run.venue.findsNothing = true;
  run.wait(20);
  run.venue.position = 30;
  run.wait(15);
  expect(run.summary()).toMatchObject({ closed: '0', externalChange: '-10', remaining: '10' });
  run.report(0, 'closed', 10);
  run.wait(15);
  expect(run.summary()).toMatchObject({ closed: '10', externalChange: '0', remaining: '10', finalPosition: '30' });
});

test.each([
  ['deleveraging shrinks the rest', [['sell', 4, 'deleveraging']], { remaining: '6', status: 'paused' }],
  ['an addition is not chased', [['buy', 5]], { remaining: '10', finalPosition: '45' }],
  [
    'an addition does not undo a reduction',
    [
      ['sell', 4],
      ['buy', 4],
    ],
    { remaining: '6', finalPosition: '40' },
  ],
  [
    'adding and taking off again changes nothing',
    [
      ['buy', 4],
      ['sell', 4],
    ],
    { remaining: '10', finalPosition: '40' },
  ],
  [
    'a liquidation past the target ends the run',
    [['sell', 40, 'liquidation']],
    { status: 'completed', finalPosition: '0' },
  ],
  ['a change of side halts', [['sell', 45]], { status: 'halted', finalPosition: '-5' }],
])('outside trades: %s', (_, trades, expected) => {
  const run = scripted({ duration: '100s' });
  run.control('pause');
  for (const [rank, [side, size, forced]] of trades.entries()) {
    run.venue.position += side === 'buy' ? size : -size;
    run.hear({ type: 'fill', fill: run.fill(100 + rank, `x${rank}`, size, { side, forced }) });
    run.wait(4);
  }
  expect(run.summary()).toMatchObject({ closed: '0', ...expected });
  expect(run.records.filter(({ type }) => type === 'external').map(({ cause }) => cause)).toEqual(
    trades.map((trade) => trade[2] ?? 'manual'),
  );
});

test('a position that lags our own fill is not taken for an outside trade', () => {
  const run = scripted({});
  run.hear({ type: 'fill', fill: run.fill(0, 'a', 10, { clientId: run.idOf(0) }) });
  run.wait(4);
  expect(run.summary().status).toBe('running');
  run.venue.position = 30;
  run.wait(1);
  expect(run.summary()).toMatchObject({ status: 'completed', externalChange: '0', orders: 1 });
});

test('a position that lags for half a minute is waited out, not booked', () => {
  const run = scripted({});
  run.hear({ type: 'fill', fill: run.fill(0, 'a', 10, { clientId: run.idOf(0) }) });
  run.wait(30);
  run.venue.position = 30;
  run.wait(1);
  expect(run.summary()).toMatchObject({ status: 'completed', finalPosition: '30' });
  expect(run.records.filter(({ type }) => type === 'external')).toEqual([]);
});

test('a position that vanishes with no trade for a minute halts the run, and a resume goes on if it was a false reading', () => {
  const run = scripted({ duration: '100s' });
  run.venue.position = 0;
  run.venue.findsNothing = true;
  run.wait(30);
  expect(run.summary().status).toBe('running');
  run.wait(60);
  expect(run.summary()).toMatchObject({ status: 'halted', reason: expect.stringMatching(/no trade that explains it/) });
  run.venue.position = 40;
  run.restart({ action: 'resume' });
  run.wait(8);
  expect(run.summary()).toMatchObject({ status: 'running', remaining: '10', externalChange: '0' });
});

test('a liquidation while the process was down is found in the fills', () => {
  const run = scripted({ duration: '1000s' });
  run.wait(2);
  run.control('stop');
  run.wait(2);
  const liquidated = run.fill(100, 'x', 4, { forced: 'liquidation' });
  run.wait(60);
  Object.assign(run.venue, { position: 36, fills: [liquidated] });
  run.restart({ action: 'resume' });
  run.wait(1);
  expect(run.sent('read-account').at(-1).fillsSince).toBeLessThan(liquidated.time);
  expect(run.records.filter(({ type }) => type === 'external')).toMatchObject([{ cause: 'liquidation', change: '-4' }]);
});

test('a venue that accepts resting orders and then ends them gets one a tick, and the user is told', () => {
  const run = scripted({ size: 40, duration: '200s', tactic: 'maker-first' });
  for (let step = 0; step < 120; step++) {
    run.report(run.placed().length - 1, 'closed', 0);
    run.wait(0.1);
  }
  expect(run.placed()).toHaveLength(12);
  expect(run.summary().warnings).toEqual([expect.stringMatching(/ended them unfilled/)]);
});

test('an order is not sent if writing its intent stalled, since it could outlive being given up', () => {
  const run = scripted({}, { append: (batch, stall) => batch.some(({ type }) => type === 'intent') && stall(16_000) });
  expect(run.placed()).toEqual([]);
  expect(run.summary()).toMatchObject({ openOrders: [], warnings: [expect.stringMatching(/slow to write/)] });
});

test('an outside fill holds trading for as long as the position lags behind it', () => {
  const run = scripted({ duration: '1000s', size: 20, tactic: 'maker-first' });
  run.hear({ type: 'fill', fill: run.fill(100, 'x', 15) });
  run.report(0, 'closed', 0);
  run.wait(40);
  expect(run.placed()).toHaveLength(1);
  run.venue.position = 25;
  run.wait(1);
  expect(run.summary()).toMatchObject({ status: 'running', remaining: '5', externalChange: '-15' });
});

test('a paused run reads the position again before it trades on', () => {
  const run = scripted({ duration: '20s', tactic: 'maker-first' });
  run.control('pause');
  run.report(0, 'closed', 0);
  run.wait(2);
  Object.assign(run.venue, { position: 30, fills: [run.fill(100, 'x', 10)] });
  run.control('resume');
  run.wait(3);
  expect(run.summary()).toMatchObject({ status: 'completed', orders: 1, finalPosition: '30' });
});

test('an order long settled is let go of, and a repeat of its messages still counts for nothing', () => {
  const run = scripted({ duration: '10h', tick: '1h' });
  const fill = run.fill(0, 'a', 1);
  run.report(0, 'closed', 1);
  run.hear({ type: 'fill', fill });
  run.venue.position = 39;
  run.wait(3601);
  expect(run.state().orders.has(run.idOf(0))).toBe(false);
  run.report(0, 'open', 0);
  for (const clientId of [undefined, run.idOf(0)]) run.hear({ type: 'fill', fill: { ...fill, clientId } });
  run.wait(1);
  expect(run.summary()).toMatchObject({ status: 'running', closed: '1', fills: 1, orders: 2, externalChange: '0' });
  run.hear({
    type: 'order',
    clientId: run.idOf(1).replace(/2$/, '3'),
    venueOrderId: 'v',
    status: 'open',
    filled: new Decimal(0),
  });
  expect(run.state().request).toMatchObject({ action: 'halt', reason: expect.stringMatching(/the journal does not/) });
});

test('a pause is confirmed only once the cancel is, and a fill that raced it is counted', () => {
  const run = scripted({ duration: '20s', tactic: 'maker-first', size: 30 });
  run.report(0, 'open', 0);
  run.control('pause');
  run.wait(3);
  expect(run.sent('cancel')).toHaveLength(2);
  expect(run.summary().status).toBe('running');
  run.venue.position = 39;
  run.report(0, 'closed', 1);
  run.wait(1);
  expect(run.summary()).toMatchObject({ status: 'paused', remaining: '29', orders: 1 });
});

test('restarts do not let resting orders run further and further ahead', () => {
  const run = scripted({ size: 40, duration: '1000s', tactic: 'maker-first' });
  for (let restart = 0, filled = 0; restart < 10; restart++) {
    for (; filled < run.placed().length; filled++) {
      run.venue.position -= run.placed()[filled];
      run.report(filled, 'closed', run.placed()[filled]);
    }
    run.restart({ action: 'keep' });
    run.wait(2);
  }
  // A band is 120 s of trading, and 20 s have passed.
  expect(Number(run.summary().closed)).toBeGreaterThan(2);
  expect(Number(run.summary().closed)).toBeLessThanOrEqual((40 * 140) / 1000);
});

test('a stop that was asked for survives a crash', () => {
  const run = scripted({ duration: '20s', tactic: 'maker-first', size: 30 });
  run.report(0, 'open', 0);
  run.control('stop');
  run.restart({ action: 'keep' });
  run.report(0, 'closed', 0);
  run.wait(3);
  expect(run.summary()).toMatchObject({ status: 'stopped', orders: 1 });
});

test('nothing at all is sent while the venue has asked for a pause', () => {
  const run = scripted({ size: 40, duration: '40s' });
  run.hear({ type: 'throttled', forMs: 10_000 });
  run.hear({ type: 'throttled', forMs: 10_000 });
  run.wait(9.9);
  expect([run.placed().length, run.sent('lookup').length, run.sent('read-account').length]).toEqual([1, 0, 0]);
  expect(run.records.filter(({ topic }) => topic === 'rate-limit')).toHaveLength(1);
});

test('a venue that reports more filled than was ordered halts the run', () => {
  const run = scripted({ size: 40, duration: '4s' });
  run.venue.position = 28;
  run.report(0, 'closed', 12);
  run.wait(12);
  expect(run.summary()).toMatchObject({ status: 'halted', orders: 1, finalPosition: '28' });
});

test('it warns when the mark nears the liquidation price', () => {
  const warningsAt = (liquidationPrice) => {
    const run = scripted({ duration: '200s' });
    run.venue.liquidationPrice = liquidationPrice;
    run.wait(7);
    return run.summary().warnings;
  };
  expect(warningsAt(970)).toEqual([expect.stringMatching(/3\.0% from the liquidation price of 970/)]);
  expect(warningsAt(900)).toEqual([]);
});

test('the dead-man switch is used only if asked for, kept armed, and disarmed at the end', () => {
  const timeoutsWith = (guards) => {
    const run = scripted({ duration: '200s', guards });
    run.wait(9);
    run.control('stop');
    run.wait(2);
    expect(run.summary().status).toBe('stopped');
    return run.sent('dead-man').map(({ timeoutMs }) => timeoutMs);
  };
  expect(timeoutsWith({})).toEqual([]);
  expect(timeoutsWith({ deadMan: '12s' })).toEqual([12_000, 12_000, 12_000, 0]);
});

test('a run that joins a queue for the order rate sends nothing before its turn, wherever that is moved', () => {
  const share = (afterMs) => ({ type: 'order-share', runs: 20, spacingMs: 5_000, turnAt: T0 + afterMs });
  const run = scripted({ duration: '10s' }, { saidAtOnce: [share(2_000)] });
  run.wait(1.5);
  run.hear(share(4_000));
  run.wait(3);
  expect(run.records.filter(({ type }) => type === 'intent').map(({ time }) => time - T0)).toEqual([4_000]);
});
