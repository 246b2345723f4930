import { expect, test } from 'vitest';
import { book, liquidation, secondOf, simulate } from '../support/builders.js';

const index = (time, price = 1000) => ({ type: 'index', time, price });
const tradedSeconds = ({ intents }) => new Set(intents.map(secondOf));

test.each([
  ['spread', (time) => [book(time, 1000, { spread: 200 }), index(time)], /spread is 198\.0 bp/],
  ['basis', (time) => [book(time), index(time, 1030)], /291 bp below its index/],
  ['implausible-data', (time) => [book(time, 1000, { spread: -3 })], /book is crossed/],
  ['implausible-data', (time) => [book(time, 500), index(time)], /jumped from 1000/],
  ['implausible-data', (time) => [{ type: 'gap', time, stream: 'book', reason: 'closed' }], /disconnected/],
  ['limit-price', (time) => [book(time, 989), index(time, 989)], /worse than the limit price of 990/],
  [
    'price-band',
    (time) => [book(time), index(time), { type: 'mark', time, price: 1100 }],
    /edge of the venue's price band/,
  ],
])('%s pauses trading, says why, and lets it finish afterwards', (guard, badEvents, words) => {
  const job = liquidation(
    { guards: { limitPrice: 990 }, model: { permanentImpact: 0 } },
    { instrument: { priceBand: 0.05 } },
  );
  const good = (time) => [book(time), index(time), { type: 'mark', time, price: 1000 }];
  const run = simulate(job, (time, second) => (second >= 5 && second < 9 ? badEvents(time) : good(time)));
  expect([4, 5, 6, 7, 8, 9].map((second) => tradedSeconds(run).has(second))).toEqual([
    true,
    false,
    false,
    false,
    false,
    true,
  ]);
  expect(run.decisions[5].holds[0].guard).toBe(guard);
  expect(run.summary.warnings).toEqual([expect.stringMatching(words)]);
  expect(run.summary.warnings[0]).toMatch(/paused until that clears/);
  expect(run.summary.status).toBe('completed');
});

test('a jump is believed once it has lasted, or at once if the index made it too', () => {
  const job = liquidation({ duration: '40s' });
  const price = (second) => (second < 5 ? 1000 : 900);
  const alone = tradedSeconds(simulate(job, (time, second) => [book(time, price(second))]));
  expect([14, 15].map((second) => alone.has(second))).toEqual([false, true]);
  expect(
    tradedSeconds(simulate(job, (time, second) => [book(time, price(second)), index(time, price(second))])).has(5),
  ).toBe(true);
});

test('frozen data pulls the resting order and asks for a reconnect', () => {
  const reconnects = [];
  const job = liquidation({ duration: '300s', tactic: 'maker-first', guards: { staleAfter: '3s' } });
  const frozen = (time, second) => (second > 1 && second < 12 ? [] : [book(time)]);
  const run = simulate(job, frozen, { reconnectFeed: () => reconnects.push(1) });
  const ended = run.records.find(({ type, state }) => type === 'order' && state === 'closed');
  expect([run.intents[0].style, ended.clientId, secondOf(ended)]).toEqual(['post-only', run.intents[0].clientId, 5]);
  expect(secondOf(run.intents[1])).toBe(12);
  expect(reconnects).toHaveLength(3);
  expect(run.alerts.filter(({ kind }) => kind === 'stale-feed')).toHaveLength(1);
});

test("a stale index holds the paper's strategies and no other", () => {
  const indexStops = (time, second) => [book(time), ...(second < 2 ? [index(time)] : [])];
  const statusOf = (strategy) => simulate(liquidation({ strategy }), indexStops).summary.status;
  expect([statusOf('optimal'), statusOf('funding-aware')]).toEqual(['incomplete', 'completed']);
});

test.each(['taker', 'maker-first', 'adaptive'])(
  'maxParticipation is a hard limit for %s, even at the deadline',
  (tactic) => {
    const job = liquidation({ position: 100, tactic, sweep: '10s', guards: { maxParticipation: '10%' } });
    const { summary } = simulate(job, (time) => [
      book(time),
      { type: 'trade', time, price: 1000, size: 20, aggressor: 'sell' },
    ]);
    // 29 prints of 20 come after the first tick and before the sweep ends.
    expect(summary).toMatchObject({ status: 'incomplete', closed: '58' });
    expect(summary.reason).toMatch(/maxParticipation/);
  },
);

test('without maxParticipation, an urgent run is held to a quarter of the usual volume while the deadline allows', () => {
  const job = liquidation({ position: 100, duration: '100s', strategy: 'almgren-chriss', urgency: 'high' });
  const events = (time) => [book(time), { type: 'trade', time, price: 1000, size: 8, aggressor: 'sell' }];
  const { decisions, summary } = simulate(job, events, { start: Date.UTC(2025, 0, 1, 7, 2) });
  expect(decisions[0]).toMatchObject({ rate: expect.closeTo(2, 6), cappedBy: 'market-volume' });
  expect(summary.status).toBe('completed');
});

test('the order rate holds whatever the tick', () => {
  const job = liquidation({ tick: '100ms', guards: { maxOrdersPerMinute: 60 } });
  const { intents, summary } = simulate(job);
  for (const [rank, intent] of intents.entries())
    expect(intent.time - intents[0].time).toBeGreaterThanOrEqual((rank - 1) * 1000);
  expect(summary.warnings.join()).toMatch(/maxOrdersPerMinute/);
  expect(summary.status).toBe('completed');
});

test('maker-first keeps its resting order from starving the crossing that the deadline needs', () => {
  const job = liquidation({
    position: 120,
    duration: '200s',
    tactic: 'maker-first',
    sweep: '5s',
    guards: { maxParticipation: '10%' },
  });
  const { summary } = simulate(job, (time) => [
    book(time),
    { type: 'trade', time, price: 1000, size: 10, aggressor: 'sell' },
  ]);
  expect(summary.status).toBe('completed');
});

test('a long tick does not leave an order resting on a dead feed', () => {
  const job = liquidation({ duration: '1h', tick: '5m', tactic: 'maker-first' });
  const { records, intents } = simulate(job, (time, second) =>
    second > 400 ? undefined : second < 2 ? [book(time)] : [],
  );
  const resting = intents.find(({ style }) => style === 'post-only');
  const ended = records.find(({ clientId, state }) => clientId === resting.clientId && state === 'closed');
  expect(secondOf(ended)).toBeLessThanOrEqual(12);
});

test("a maxOrderSize under the venue's minimum says so", () => {
  const { summary } = simulate(liquidation({ instrument: { minNotional: 5000 }, guards: { maxOrderSize: 1 } }));
  expect(summary.reason).toMatch(/maxOrderSize is under the venue's smallest order/);
});

test('maxOrderSize caps every order', () => {
  const { intents } = simulate(liquidation({ duration: '2s', guards: { maxOrderSize: 2 } }));
  expect(intents.map(({ size }) => size)).toEqual(['2', '2', '2', '2', '2']);
});

test("the paper's strategy warns when the basis and the published rate disagree", () => {
  const withRate = (rate) => (time) => [book(time), index(time, 1000.5), { type: 'funding', time, rate }];
  const warningsAt = (rate) => simulate(liquidation({ strategy: 'optimal' }), withRate(rate)).summary.warnings;
  expect(warningsAt(0.0001)).toEqual([expect.stringMatching(/opposite signs/)]);
  expect(warningsAt(-0.0001)).toEqual([]);
});

test('a strategy that throws halts the run and sends nothing', () => {
  const createStrategy = () => ({ rate: () => 0, step: () => Number.NaN });
  const { summary } = simulate(liquidation({}), undefined, { createStrategy });
  expect(summary).toMatchObject({ status: 'halted', orders: 0, reason: expect.stringMatching(/not a finite number/) });
});

test.each([
  [10, 970],
  [-10, 1030],
])('a position of %i trades on when the basis is in its favour (case 41)', (position, indexPrice) => {
  const run = simulate(liquidation({ position }), (time) => [book(time), index(time, indexPrice)]);
  expect(run.summary).toMatchObject({ status: 'completed', warnings: [] });
});

test.each([
  // Bybit's floor for a sale: max(mark × 0.98, min(index, mark × 0.99 + min(0, mid − mark))). Its cap mirrors that.
  [10, 1012, true],
  [10, 1025, false],
  [-10, 988, true],
  [-10, 975, false],
])('closing %i with the mark at %i is inside a two-part band: %s (case 30)', (position, mark, trades) => {
  const job = liquidation({ position }, { instrument: { priceBand: 0.02, innerPriceBand: 0.01 } });
  const run = simulate(job, (time) => [book(time), index(time, 1000), { type: 'mark', time, price: mark }]);
  expect(run.summary.closed).toBe(trades ? '10' : '0');
});

test('a next funding time that is in the past is guessed, with a warning (case 26)', () => {
  const funding = (time) => ({ type: 'funding', time, rate: 1e-4, nextSettlement: Date.UTC(2025, 0, 1) });
  const run = simulate(liquidation({}), (time) => [book(time), funding(time)]);
  expect(run.summary.warnings).toEqual([expect.stringMatching(/in the past.*guesses 2025-01-01T08:00:00Z/)]);
});
