import { expect, test } from 'vitest';
import { book, liquidation, secondOf, simulate, T0 } from '../support/builders.js';

const HOUR = 3_600_000;
const publishing = (rate, nextSettlement) => (time) => [
  book(time, 1000, { size: 1e6 }),
  { type: 'mark', time, price: 1000 },
  { type: 'funding', time, rate, nextSettlement },
];
const payments = ({ records }) => records.filter(({ type }) => type === 'funding');

test.each([
  [10, '4'],
  [-10, '-4'],
])('a position of %s pays %s on what is held at the settlement', (position, amount) => {
  // Twelve of twenty slices have gone by 11.5 s.
  const run = simulate(liquidation({ position }), publishing(0.001, T0 + 11_500));
  expect(payments(run).map((payment) => payment.amount)).toEqual([amount]);
  expect(run.summary.cost.fundingBps).toBeCloseTo(Number(amount) / 1.00005, 9);
});

test('funding on the part that is kept is paid, but is no cost of the run', () => {
  const { summary } = simulate(liquidation({ position: 30, size: 10 }), publishing(0.001, T0 + 11_500));
  expect(summary.paid.funding).toBe('24');
  expect(summary.cost.fundingBps).toBeCloseTo(4 / 1.00005, 9);
});

test('an inverse contract pays funding in coin', () => {
  const job = liquidation({ position: 200, instrument: { inverseContractValue: 100, lotSize: 1 } });
  expect(simulate(job, publishing(0.001, T0 + 11_500)).summary.paid.funding).toBe('0.008'); // 80 × 100 / 1000 × 0.001
});

test('an interval that shortens from 8 h to 4 h to 1 h charges each settlement once', () => {
  const job = liquidation({ position: 600, duration: '10h', tick: '1m', guards: { staleAfter: '2m' } });
  const events = (time, second) => {
    if (second % 60 !== 30 && second > 0) return [];
    const intervalMs = (time < T0 + 2 * HOUR ? 8 : time < T0 + 6.5 * HOUR ? 4 : 1) * HOUR;
    // The announced time rolls over late, as Binance's does.
    const nextSettlement = Math.ceil((time - 45_000) / intervalMs) * intervalMs;
    return [
      ...publishing(0.001, nextSettlement)(time).slice(0, 2),
      { type: 'funding', time, rate: 0.001, nextSettlement, intervalMs },
    ];
  };
  const charged = payments(simulate(job, events)).map(({ settledAt, amount }) => [
    new Date(settledAt).getUTCHours(),
    amount,
  ]);
  // It starts at 07:00 and sells one a minute.
  expect(charged).toEqual([
    [8, '540'],
    [12, '300'],
    [14, '180'],
    [15, '120'],
    [16, '60'],
  ]);
});

test('continuous funding accrues on the inventory as it falls', () => {
  const events = (time) => [
    ...publishing(0, 0)(time).slice(0, 2),
    { type: 'funding', time, rate: 0.0288, intervalMs: 8 * HOUR, continuous: true },
  ];
  // 95.5 unit-seconds are held (each slice lands 50 ms into its tick), at 0.001 a unit a second.
  expect(Number(simulate(liquidation({}), events).summary.paid.funding)).toBeCloseTo(0.0955, 9);
});

test('a rate known only once settled is charged then, and not before', () => {
  const events = (time, second) => [
    { type: 'bar', time, close: 1000, volume: 50 },
    ...(second === 8 ? [{ type: 'settlement', time, rate: 0.001 }] : []),
  ];
  const run = simulate(liquidation({ model: { permanentImpact: 0 } }, { traits: { depth: false } }), events);
  expect(payments(run).map(({ amount }) => amount)).toEqual(['6']);
  expect(run.decisions.slice(7, 9).map(({ fundingRate }) => fundingRate)).toEqual([undefined, 0.001]);
});

test('with nothing priced in, funding-aware is flat before a large payment, holds on for a large receipt, and replans when the rate turns', () => {
  const job = liquidation({ duration: '100s', strategy: 'funding-aware', model: { fundingPricedIn: 0 } });
  const heldAtSettlement = (events) =>
    simulate(job, events).decisions.find((decision) => secondOf(decision) === 50)?.remaining ?? 0;
  expect(heldAtSettlement(publishing(0.05, T0 + 50_000))).toBe(0);
  expect(heldAtSettlement(publishing(-0.05, T0 + 50_000))).toBe(10);
  expect(heldAtSettlement((time, second) => publishing(second < 10 ? -0.05 : 0.05, T0 + 50_000)(time))).toBe(0);
});
