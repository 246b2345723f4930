import { expect, test } from 'vitest';
import { BARS, DAY_ONE, HOUR, hourlyBars, MINUTE, replay } from '../funding/markets.js';
import { book, liquidation, secondOf, simulate } from '../support/builders.js';

const isJump = ({ holds }) => holds?.some(({ message }) => message.includes('jumped'));
const heldSeconds = ({ decisions }) => decisions.filter(isJump).map(secondOf);
const index = (time, price) => ({ type: 'index', time, price });

/** The minutes into a run over five-minute bars at which it paused. From its tenth minute, closes are times `factor`. */
function heldMinutes(noise, factor, given = {}, lastsMs = HOUR) {
  const start = DAY_ONE + 5 * HOUR;
  const events = hourlyBars({ hours: 6, rate: 0, share: 0, noise }).map((event) => {
    const sinceMs = event.time - start - 10 * MINUTE;
    return event.type === 'bar' && sinceMs >= 0 && sinceMs < lastsMs
      ? { ...event, close: event.close * factor }
      : event;
  });
  const { records } = replay(events, start, given, BARS);
  return records.filter(isJump).map(({ time }) => (time - start) / MINUTE);
}

test('a fall of 8% in five minutes is doubted in a calm market, and believed in a wild one', () => {
  expect(heldMinutes(0.0015, 0.92)).toEqual([10]);
  expect(heldMinutes(0.015, 0.92)).toEqual([]);
});

test('a limit that the trader sets stays as set', () => {
  expect(heldMinutes(0.015, 0.92, { guards: { maxJumpBps: 500 } })).toEqual([10]);
  expect(heldMinutes(0.0015, 0.92, { guards: { maxJumpBps: 900 } })).toEqual([]);
});

test('a false close is doubted until the next bar, however short the tick', () => {
  expect(heldMinutes(0.0015, 0.9, { tick: '1m' }, MINUTE)).toEqual([10, 11, 12, 13, 14]);
});

test('the limit grows with the tick', () => {
  const falls = (time, second) => [book(time, second < 300 ? 1000 : 970)];
  const held = (tick) =>
    heldSeconds(
      simulate(liquidation({ duration: '10m', tick, guards: { staleAfter: '1h' } }), (time, second) =>
        second % 300 === 0 ? falls(time, second) : [],
      ),
    );
  expect(held('20s')).toContain(300);
  expect(held('5m')).toEqual([]);
});

test("a false print of 3% is caught at BTC's volatility, also after one of 50%", () => {
  const price = (second) => ({ 5: 500, 6: 500, 25: 970 })[second] ?? 1000;
  const run = simulate(liquidation({ duration: '30s' }), (time, second) => [
    book(time, price(second)),
    index(time, 1000),
  ]);
  expect(heldSeconds(run)).toEqual([5, 6, 25]);
});

test('the index vouches for a move that it shares, even at a wide basis', () => {
  const events = (time, second) => [book(time, second < 5 ? 1000 : 900), index(time, second < 5 ? 970 : 873)];
  expect(heldSeconds(simulate(liquidation({}), events))).toEqual([]);
});

test.each([
  [10, 1100],
  [-10, 900],
])('closing %i trades on through a jump in its favour, to %i', (position, price) => {
  const run = simulate(liquidation({ position }), (time, second) => [book(time, second < 5 ? 1000 : price)]);
  expect(run.summary).toMatchObject({ status: 'completed', warnings: [] });
  expect(run.intents.map(secondOf)).toContain(5);
});

const spike = (from, to) => (time, second) => [book(time, second >= from && second < to ? 1100 : 1000)];

test('a false spike in our favour is never the trusted price, and its end is no jump', () => {
  const run = simulate(liquidation({}), spike(5, 9));
  expect(heldSeconds(run)).toEqual([]);
  expect(run.decisions.slice(4, 10).map(({ bid }) => bid > 0)).toEqual([true, false, false, false, false, true]);
});

test.each(['maker-first', 'adaptive'])('%s rests no order at a false spike', (tactic) => {
  // The price first leaves our order behind, so that it is being replaced as the spike comes.
  const price = (second) => (second < 2 ? 1000 : second < 5 ? 1000 - second : second < 12 ? 1100 : 995);
  const fill = (time, second) =>
    second === 5 ? [{ type: 'trade', time, price: 1100, size: 1e4, aggressor: 'buy' }] : [];
  const run = simulate(liquidation({ duration: '60s', tactic }), (time, second) => [
    book(time, price(second)),
    ...fill(time, second),
  ]);
  const rested = run.intents.filter(({ style }) => style === 'post-only');
  expect(Math.max(...rested.map(({ price }) => Number(price)))).toBeLessThan(1050);
  expect(rested.some((intent) => secondOf(intent) >= 12)).toBe(true);
});

test('a false spike at the deadline does not strand the sweep', () => {
  const job = liquidation({ guards: { maxOrderSize: 0.3 } });
  expect(simulate(job, spike(20, 22)).summary.status).toBe('completed');
});
