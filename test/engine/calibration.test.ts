import { expect, test } from 'vitest';
import { Market } from '../../src/domain/market.js';
import { Random } from '../../src/domain/random.js';
import { Calibrator } from '../../src/engine/calibrator.js';
import { modelMarket } from '../../src/simulator/model-market.js';
import { book, liquidation, simulate, T0 } from '../support/builders.js';

const HOUR = 3_600_000;

function calibrated(events, given = {}, size = 10, durationMs = 100_000) {
  const { instrument, settings } = liquidation(given);
  const market = new Market();
  const calibrator = new Calibrator(market, instrument, settings);
  for (const event of events) {
    calibrator.observe(event);
    market.apply(event);
  }
  return calibrator.calibrate(size, durationMs);
}

test.each([
  [10, 10, 0.999, 100_000],
  [4, 25, 0.6, 100_000],
  [0.002, 0.001, -0.5, 3],
])(
  'on the model market it recovers σ = %s, η = %s and ρ = %s within 10%%',
  (spotVolatility, perpVolatility, correlation, price) => {
    const truth = { spotVolatility, perpVolatility, correlation };
    const model = { ...truth, fundingSensitivity: 0, payoff: { kind: 'identity' } };
    for (const seed of [1, 2, 3]) {
      const feed = modelMarket({ model, perp: price, spot: price, start: T0, end: T0 + 6 * HOUR, stepMs: 1000, seed });
      const estimate = calibrated([...feed.batches()].flat()).model;
      for (const [name, value] of Object.entries(truth))
        expect(Math.abs(estimate[name] / value - 1), name).toBeLessThan(0.1);
    }
  },
);

test('with no history it starts at once from stated priors', () => {
  const { model, sources, volumeRate } = calibrated([{ type: 'bar', time: T0, close: 1000 }]);
  expect(model.perpVolatility).toBeCloseTo((1000 * 0.006) / 60, 12);
  expect(sources).toMatchObject({
    perpVolatility: 'prior of 60 bp per √hour',
    temporaryImpact: expect.stringContaining('prior'),
  });
  expect(volumeRate).toBeUndefined();
});

test('k and b follow the square-root law, unless the book is thinner still', () => {
  const bars = Array.from({ length: 3000 }, (_, minute) => ({
    type: 'bar',
    time: T0 + minute * 60_000,
    close: 1000,
    volume: 600,
  }));
  const given = { model: { perpVolatility: 0.2 } };
  // Daily volatility 0.2 × √86400, daily volume 864,000: selling 10 costs 0.2 a unit, at a pace of 0.1.
  const { model, sources } = calibrated(bars, given);
  expect(model.temporaryImpact).toBeCloseTo(2, 2);
  expect(model.permanentImpact).toBeCloseTo(0.01, 4);
  expect(sources).toMatchObject({
    temporaryImpact: expect.stringContaining('square-root law'),
    perpVolatility: 'set in the config',
  });
  // Five seconds' worth, 0.5, takes five levels of 0.1 that lie 1 apart: 2 from the touch on average.
  const thin = calibrated([...bars, book(bars.at(-1).time, 1000, { size: 0.1, tick: 1, depth: 9 })], given);
  expect(thin.model.temporaryImpact).toBeCloseTo(20, 6);
  expect(thin.sources.temporaryImpact).toBe('depth of the book');
});

test('urgency sets φ through ωT, and the funding interval sets β', () => {
  const events = [book(T0), { type: 'funding', time: T0, rate: 0, intervalMs: 4 * HOUR }];
  const { model } = calibrated(events, { urgency: 'high' });
  expect(Math.sqrt(model.inventoryPenalty / model.temporaryImpact) * model.horizon).toBeCloseTo(3, 12);
  expect(model.fundingSensitivity).toBe(1 / 14_400);
});

test.each(['funding-aware', 'optimal'])(
  'changing the data after a time changes nothing that %s did before it',
  (strategy) => {
    const cut = T0 + 70_000;
    const runWith = (laterSeed) => {
      const [early, late] = [new Random(1), new Random(laterSeed)];
      return simulate(liquidation({ duration: '120s', strategy, tactic: 'maker-first' }), (time) => {
        const random = time <= cut ? early : late;
        const bid = 1000 + Math.round(random.normal() * 3) / 10;
        return [
          book(time, bid, { size: random.between(0.1, 2) }),
          { type: 'index', time, price: bid + random.normal() },
          { type: 'funding', time, rate: random.normal() / 1e4, nextSettlement: T0 + 100_000 },
          { type: 'trade', time, price: bid + 0.3, size: random.between(0, 0.2), aggressor: 'buy' },
        ];
      }).records;
    };
    const [one, other] = [runWith(2), runWith(3)];
    const upTo = (records, time) => records.filter((record) => record.time <= time);
    expect(upTo(one, cut + 999)).toEqual(upTo(other, cut + 999));
    expect(upTo(one, cut + 1000)).not.toEqual(upTo(other, cut + 1000));
    expect(new Set(upTo(one, cut).flatMap(({ model }) => model?.temporaryImpact ?? [])).size).toBeGreaterThan(3);
  },
);
