import { expect, test } from 'vitest';
import { Market } from '../../src/domain/market.js';
import { Random } from '../../src/domain/random.js';
import { Forecaster } from '../../src/engine/forecaster.js';
import { Ridge } from '../../src/engine/ridge.js';

function watching(scale = 1) {
  const market = new Market();
  const forecaster = new Forecaster(market, { perpVolatility: 0.5 * scale });
  const show = (event) => {
    market.apply(event);
    forecaster.observe(event);
  };
  const quote = (time, bid, bidSize = 0, askSize = 0) =>
    show({ type: 'quote', time, bid: bid * scale, ask: (bid + 0.1) * scale, bidSize, askSize });
  return { forecaster, show, quote };
}

/** Every 6 s the book tips one way or the other, and 4.5 s later the price steps by 1, with it or against it. */
function driftAfterLessons(follows, { scale = 1, lessons = 300 } = {}) {
  const { forecaster, quote } = watching(scale);
  const random = new Random(1);
  let bid = 1000;
  for (let lesson = 0; lesson < lessons; lesson++) {
    const tip = random.chance(0.5) ? 1 : -1;
    for (let ms = 0; ms < 4500; ms += 500) quote(lesson * 6000 + ms, bid, 10 + 9 * tip, 10 - 9 * tip);
    bid += follows * tip;
    for (let ms = 4500; ms < 6000; ms += 500) quote(lesson * 6000 + ms, bid, 10, 10);
  }
  const now = lessons * 6000 + 60_000;
  quote(now, bid, 19, 1);
  return forecaster.drift(now) / scale;
}

test('from a cold start, a heavy bid foretells a rise', () => {
  expect(driftAfterLessons(-1, { lessons: 0 })).toBeGreaterThan(0);
});

test('it learns what a signal means in this market, even the opposite of what it first believed', () => {
  expect(driftAfterLessons(1)).toBeGreaterThan(0.75);
  expect(driftAfterLessons(1)).toBeLessThan(1.1);
  expect(driftAfterLessons(-1)).toBeLessThan(-0.75);
});

test('the unit of price makes no difference', () => {
  expect(driftAfterLessons(1, { scale: 1e-6 })).toBeCloseTo(driftAfterLessons(1), 6);
});

test('without sizes it goes by the prints, and a wild one counts for only a few typical moves', () => {
  const { forecaster, show, quote } = watching();
  quote(0, 1000);
  expect(forecaster.drift(0)).toBe(0);
  show({ type: 'trade', time: 100, price: 500, size: 1, aggressor: 'sell' });
  expect(forecaster.drift(100)).toBeLessThan(0);
  expect(forecaster.drift(100)).toBeGreaterThan(-4 * forecaster.typicalMove);
});

test('our own order in the book is no signal', () => {
  const { forecaster, quote } = watching();
  quote(0, 1000, 5, 50);
  expect(forecaster.drift(0)).toBeLessThan(0);
  Object.assign(forecaster.signals.own, { price: 1000.1, size: 45 });
  expect(forecaster.drift(0)).toBe(0);
});

test('it measures what resting loses: the step past the order, less half the spread', () => {
  const { forecaster, quote } = watching();
  for (let second = 0; second < 6000; second++) quote(second * 1000, Math.floor(second / 20) % 2 ? 1003 : 1000);
  // The first guess keeps a thirteenth of the weight.
  expect(forecaster.restingLoss).toBeGreaterThan(2.95 * (12 / 13));
  expect(forecaster.restingLoss).toBeLessThan(2.95);
});

test('the regression finds the weights that made the data', () => {
  const ridge = new Ridge([0, 0], 1);
  const random = new Random(2);
  for (let sample = 0; sample < 5000; sample++) {
    const a = random.between(-1, 1);
    const b = a / 2 + random.between(-1, 1);
    ridge.learn(Float64Array.of(a, b), 2 * a - 3 * b, 1, 1);
  }
  expect([...ridge.weights]).toEqual([expect.closeTo(2, 1), expect.closeTo(-3, 1)]);
});
