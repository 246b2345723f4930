import { expect, test } from 'vitest';
import { VirtualClock } from '../../src/runtime/clocks.js';
import { Session } from '../../src/runtime/session.js';

/** When the engine is shown the market, given events at `times`. */
function looksAt(times, feed = {}) {
  const clock = new VirtualClock(0);
  const looks = [];
  let onEvent;
  const watch = (listener) => {
    onEvent = listener;
  };
  const engine = { wake() {}, onMarket: (now) => void looks.push(now) };
  new Session({
    engine,
    clock,
    venue: { subscribe() {} },
    opening: [],
    feed: { ...feed, forecaster: { watch } },
  }).start();
  for (const time of times) {
    clock.advanceTo(time);
    onEvent();
  }
  clock.advanceTo(1_000);
  return looks;
}

const BURSTS = [100, 100, 100, 101, 105, 300];

test('a run looks once at each burst of events, as soon as it is in', () => {
  expect(looksAt(BURSTS)).toEqual([100, 101, 105, 300]);
});

test('a feed that spaces its looks has no event go unseen', () => {
  expect(looksAt(BURSTS, { lookEveryMs: 20 })).toEqual([100, 120, 300]);
});
