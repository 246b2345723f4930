import { expect, test } from 'vitest';
import { Decimal } from '../../src/domain/decimal.js';
import { rulesOf } from '../../src/domain/instrument.js';
import { scripted } from './scripted.js';

const LONG_RUN = { size: 40, duration: '40s' };

/** Plays a venue for some seconds. `refuse(order, second)` gives a rejection's fields; any other IOC fills whole. */
function play(run, seconds, refuse = (_order, _second) => undefined) {
  run.answered ??= 0;
  for (let step = 0; step < 10 * seconds; step++) {
    for (const { order } of run.sent('place').slice(run.answered)) {
      const rank = run.answered++;
      const refusal = refuse(order, step / 10);
      if (refusal) run.hear({ type: 'rejected', clientId: order.clientId, message: 'nope', ...refusal });
      else if (order.style === 'post-only') run.report(rank, 'open', 0);
      else {
        run.venue.position -= order.size.toNumber();
        run.hear({ type: 'fill', fill: run.fill(rank, `t${rank}`, order.size, { clientId: order.clientId }) });
      }
    }
    run.wait(0.1);
  }
  return run.summary();
}

test.each(['credentials', 'margin', 'other', 'rules', 'reduce-only', 'clock', 'unavailable', 'post-only-mode'])(
  'a refusal for %s that passes after 20 s is waited out (cases 20, 22, 23)',
  (reason) => {
    const summary = play(scripted(LONG_RUN), 70, (_, second) => second < 20 && { reason });
    expect(summary).toMatchObject({ status: 'completed', finalPosition: '0' });
    expect(summary.warnings.join()).toContain('nope');
  },
);

test.each([
  ['margin', /rejected \d+ orders in a row.*nope/],
  ['credentials', /refused the API key for 3\ds: nope/],
])('a refusal for %s that lasts 30 s halts, after growing waits', (reason, words) => {
  const run = scripted(LONG_RUN);
  expect(play(run, 29, () => ({ reason })).status).toBe('running');
  expect(play(run, 11, () => ({ reason }))).toMatchObject({ status: 'halted', reason: expect.stringMatching(words) });
  expect(run.placed().length).toBeLessThan(10);
});

test("a trader's own maxRejections halts on that count", () => {
  const run = scripted({ ...LONG_RUN, guards: { maxRejections: 3 } });
  expect(play(run, 10, () => ({ reason: 'margin' }))).toMatchObject({ status: 'halted', orders: 3 });
});

test.each(['clock', 'unavailable', 'price-band', 'rate-limit', 'post-only-mode'])(
  'a refusal for %s never halts, and a missed deadline quotes the venue (case 31)',
  (reason) => {
    const run = scripted(LONG_RUN);
    const summary = play(run, 75, () => ({ reason }));
    expect(summary).toMatchObject({ status: 'incomplete', reason: expect.stringMatching(/deadline passed.*nope/) });
    expect(summary.reason).not.toContain('maxSlippageBps');
    expect(run.placed().length).toBeLessThan(20);
  },
);

test('after a price out of the band, orders ask for no more than the touch', () => {
  const run = scripted(LONG_RUN);
  play(run, 3, () => ({ reason: 'price-band' }));
  expect(
    run
      .sent('place')
      .map(({ order }) => order.price.toNumber())
      .slice(0, 2),
  ).toEqual([997.5, 1000]);
});

test('a key that is refused on every read halts the run, though no order is tried', () => {
  const run = scripted({ ...LONG_RUN, duration: '400s' });
  run.venue.answers = false;
  for (let second = 0; second < 90; second += 3) {
    run.hear({ type: 'trouble', message: 'Invalid API-key', failedRead: 'credentials' });
    play(run, 3);
    if (second < 30) expect(run.state().request).toBeUndefined();
  }
  expect(run.summary()).toMatchObject({ status: 'halted', reason: expect.stringMatching(/API key.*Invalid API-key/) });
});

test('orders that are given up count as rejections, in the words that came back (case 31)', () => {
  const run = scripted({ ...LONG_RUN, duration: '400s', guards: { maxRejections: 2 } });
  run.venue.findsNothing = true;
  for (let step = 0; step < 600; step++) {
    for (const { order } of run.sent('place'))
      run.hear({ type: 'unknown', clientId: order.clientId, message: 'code 99', answered: true });
    run.wait(0.1);
  }
  expect(run.summary()).toMatchObject({
    status: 'halted',
    reason: expect.stringMatching(/2 orders in a row.*code 99/),
  });
});

test.each(['maker-first', 'adaptive'])(
  'while only resting orders are allowed, %s keeps one resting past the deadline (case 23)',
  (tactic) => {
    const run = scripted({ size: 40, duration: '2s', tactic });
    const cancelled = new Set();
    for (let step = 0; step < 100; step++) {
      play(run, 0.1, ({ style }) => style === 'ioc' && { reason: 'post-only-mode' });
      for (const { clientId } of run.sent('cancel').filter(({ clientId }) => !cancelled.has(clientId))) {
        cancelled.add(clientId);
        run.report(
          run.sent('place').findIndex(({ order }) => order.clientId === clientId),
          'closed',
          0,
        );
      }
    }
    const { deadline } = run.state().window;
    const late = run.records.filter(({ type, time }) => type === 'intent' && time > deadline + 1_000);
    expect(late.map(({ style }) => style)).toContain('post-only');
  },
);

test('a venue that rations orders gets fewer and larger ones, and the run finishes (case 38)', () => {
  const run = scripted({ size: 40, duration: '100s' });
  let acceptedAt = Number.NEGATIVE_INFINITY;
  let refused = 0;
  const summary = play(run, 130, (_, second) => {
    if (second - acceptedAt >= 9.9) acceptedAt = second;
    else return ++refused && { reason: 'rate-limit', spacingMs: 10_000 };
  });
  expect(summary.status).toBe('completed');
  expect(refused).toBe(1);
});

test('a new tick and lot are followed at once, and survive a restart (case 21)', () => {
  const run = scripted({ size: 40, duration: '10s' });
  const rules = { ...rulesOf(run.state().instrument), priceTick: new Decimal(2), lotSize: new Decimal(2) };
  play(run, 0.1);
  run.hear({ type: 'rules', rules });
  play(run, 3);
  run.restart({ action: 'resume' });
  const summary = play(run, 20);
  const later = run.sent('place').slice(1);
  expect(later.filter(({ order }) => !order.price.mod(2).isZero() || !order.size.mod(2).isZero())).toEqual([]);
  expect(summary).toMatchObject({ status: 'completed', finalPosition: '0' });
  expect(summary.warnings).toEqual([expect.stringMatching(/the lot from 1 to 2, and the price tick from 0.1 to 2/)]);
});

test('an IOC that the venue has left resting is cancelled (case 39)', () => {
  const run = scripted({});
  run.report(0, 'open', 0);
  run.wait(1.1);
  expect(run.sent('cancel')).toEqual([]);
  run.report(0, 'open', 0);
  expect(run.sent('cancel')).toMatchObject([{ clientId: run.idOf(0) }]);
});

test('a fee in another currency is kept, and the total is called an estimate (case 27)', () => {
  const run = scripted({});
  const feeEstimate = { charged: new Decimal('0.004'), currency: 'BNB' };
  for (const tradeId of ['a', 'b'])
    run.hear({ type: 'fill', fill: run.fill(0, tradeId, 2, { clientId: run.idOf(0), feeEstimate }) });
  run.restart({ action: 'resume' });
  expect(run.summary().paid).toMatchObject({ estimated: ['fees'], otherFees: [{ currency: 'BNB', amount: '0.008' }] });
});

test('the dead-man switch is renewed within the two minutes that a venue may cut it to (case 28)', () => {
  const run = scripted({ size: 40, duration: '400s', guards: { deadMan: '10m' } });
  play(run, 119);
  expect(run.sent('dead-man').length).toBeGreaterThan(2);
});

test.each([
  [5, 'completed'],
  [40, 'halted'],
])('while the journal cannot be written no order leaves, and after %i s of that the run is %s', (seconds, status) => {
  let isFull = true;
  const append = () => {
    if (isFull) throw new Error('disk full');
  };
  const run = scripted(LONG_RUN, { append });
  play(run, seconds);
  expect(run.placed()).toEqual([]);
  isFull = false;
  const summary = play(run, 60);
  expect(summary).toMatchObject({ status, openOrders: [] });
  expect(summary.warnings.join()).toMatch(/journal cannot be written \(disk full/);
});

test('a position that vanishes for 20 s and comes back needs no resume', () => {
  const run = scripted({ duration: '100s' });
  const held = run.venue;
  play(run, 1);
  const { position } = held;
  held.position = 0;
  run.wait(20);
  held.position = position;
  expect(play(run, 110)).toMatchObject({ status: 'completed', finalPosition: '30', externalChange: '0' });
});

test('a venue that is down for a minute as the last order fills needs no resume', () => {
  const run = scripted({ sweep: '120s' });
  run.venue.answers = false;
  play(run, 60);
  run.venue.answers = true;
  expect(play(run, 5).status).toBe('completed');
});

test('a clock that is set forward does not hasten the giving up of an order that may be on its way (case 20)', () => {
  const run = scripted({ sweep: '300s' });
  run.venue.findsNothing = true;
  run.wait(1);
  run.stepClock(20_000);
  run.wait(10);
  expect(run.summary().openOrders).toEqual([run.idOf(0)]);
  run.wait(10);
  expect(run.summary().openOrders).not.toContain(run.idOf(0));
});

test('orders lost to an outage of order entry alone never halt the run, and the reason quotes the outage', () => {
  const run = scripted({ ...LONG_RUN, duration: '200s' });
  run.venue.findsNothing = true;
  for (let second = 0; second < 260; second++) {
    for (const { order } of run.sent('place')) run.hear({ type: 'unknown', clientId: order.clientId, message: '503' });
    run.wait(1);
  }
  expect(run.summary()).toMatchObject({ status: 'incomplete', reason: expect.stringMatching(/deadline passed.*503/) });
});

test('an order that was taken for ended, and is still listed as open, is cancelled', () => {
  const run = scripted({ duration: '1000s', tactic: 'maker-first' });
  run.report(0, 'closed', 0);
  run.venue.openOrders = [{ clientId: run.idOf(0), venueOrderId: 'v0', status: 'open', filled: new Decimal(0) }];
  run.wait(11);
  expect(run.sent('cancel').map(({ clientId }) => clientId)).toContain(run.idOf(0));
});
