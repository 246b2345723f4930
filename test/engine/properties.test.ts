import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Decimal } from '../../src/domain/decimal.js';
import { Random } from '../../src/domain/random.js';
import { book, liquidation, simulate, T0 } from '../support/builders.js';

const scenario = fc.record({
  seed: fc.nat(),
  inverse: fc.boolean(),
  short: fc.boolean(),
  lot: fc.constantFrom('0.001', '0.1', '1', '250'),
  tick: fc.constantFrom(1e-8, 0.0001, 0.5),
  lots: fc.integer({ min: 8, max: 5000 }),
  share: fc.constantFrom(1, 1, 0.9, 0.5),
  minLots: fc.integer({ min: 1, max: 4 }),
  maxLots: fc.option(fc.integer({ min: 200, max: 900 }), { nil: undefined }),
  depthLots: fc.integer({ min: 1, max: 3000 }),
  hasDepth: fc.boolean(),
  fundingRate: fc.constantFrom(0, 0.0001, -0.003, 0.01),
  seconds: fc.integer({ min: 1, max: 40 }),
  strategy: fc.constantFrom('twap', 'almgren-chriss', 'optimal', 'plug-in', 'small-funding', 'funding-aware'),
  tactic: fc.constantFrom('taker', 'maker-first', 'adaptive'),
  urgency: fc.constantFrom('low', 'medium', 'high'),
});

function play(given) {
  const { lot, tick, strategy, tactic, urgency, seed } = given;
  const inLots = (count) => new Decimal(lot).times(count);
  const job = liquidation(
    {
      position: inLots(given.short ? -given.lots : given.lots).toString(),
      size: inLots(Math.floor(given.lots * given.share)).toString(),
      duration: `${given.seconds}s`,
      ...{ strategy, tactic, urgency, seed },
      instrument: {
        lotSize: lot,
        priceTick: tick,
        minSize: inLots(given.minLots).toString(),
        ...(given.maxLots && { maxSize: inLots(given.maxLots).toString() }),
        ...(given.inverse && { inverseContractValue: 100 }),
      },
    },
    { traits: { depth: given.hasDepth } },
  );
  const random = new Random(seed);
  const priceOf = (ticks) => Number((ticks * tick).toPrecision(12));
  let ticks = 20_000;
  const run = simulate(job, (time) => {
    ticks += Math.round(random.normal() * 4);
    const size = inLots(given.depthLots).toNumber();
    const [bid, ask] = [priceOf(ticks), priceOf(ticks + 1)];
    const aggressor = random.chance(0.5) ? 'buy' : 'sell';
    return [
      given.hasDepth
        ? book(time, bid, { size, tick })
        : { type: 'quote', time, bid, ask, bidSize: size, askSize: size },
      { type: 'index', time, price: bid * (1 + random.normal() * 0.001) },
      { type: 'funding', time, rate: given.fundingRate, nextSettlement: T0 + 7500 },
      { type: 'trade', time, price: aggressor === 'buy' ? ask : bid, size: size * random.between(0, 3), aggressor },
    ];
  });
  return { job, ...run };
}

const holds = (property) =>
  fc.assert(
    fc.property(scenario, (given) => property(play(given), given)),
    { seed: 20261220, numRuns: 200 },
  );

test('the position never grows, flips or passes the target, and every order obeys the venue', () => {
  let completed = 0;
  holds(({ job, summary, intents, fills, records }) => {
    const { lotSize, priceTick, minSize, maxSize } = job.instrument;
    const closingSide = job.position.isPositive() ? 'sell' : 'buy';
    for (const { side, size, price } of intents) {
      expect(side).toBe(closingSide);
      expect(new Decimal(size).mod(lotSize).isZero() && new Decimal(price).mod(priceTick).isZero()).toBe(true);
      expect(minSize.lte(size) && (maxSize?.gte(size) ?? true)).toBe(true);
      expect(size + price).not.toMatch(/e/);
    }
    const closed = fills.reduce((sum, fill) => sum.plus(fill.size), new Decimal(0));
    expect(closed.lte(job.size)).toBe(true);
    expect(job.position.abs().minus(closed).eq(new Decimal(summary.finalPosition).abs())).toBe(true);
    expect(summary.status).toBe(closed.eq(job.size) ? 'completed' : 'incomplete');
    expect(records.filter(({ type }) => type === 'external')).toEqual([]);
    if (summary.status === 'completed') completed++;
  });
  expect(completed).toBeGreaterThan(150);
});

test('the ledger balances exactly, and the five parts sum to the total', () => {
  holds(({ job, summary, fills, records }, { inverse }) => {
    const { totalBps, settlementStepBps: _, ...parts } = summary.cost;
    expect(Object.values(parts).reduce((sum, part) => sum + part)).toBeCloseTo(totalBps, 8);
    if (summary.status !== 'completed') return;
    const total = (amounts) => amounts.reduce((sum, amount) => sum.plus(amount), new Decimal(0));
    // What a seller receives. For an inverse contract that is minus its value in coin.
    const worth = (size, price) =>
      inverse ? new Decimal(size).times(-100).div(price).toDecimalPlaces(18) : new Decimal(size).times(price);
    const shortfall = worth(job.size, summary.arrivalPrice).minus(
      total(fills.map(({ size, price }) => worth(size, price))),
    );
    const fees = total(
      fills.map(({ size, price, maker }) =>
        worth(size, price)
          .abs()
          .times(maker ? '0.0002' : '0.0005'),
      ),
    );
    const funding = total(records.filter(({ type }) => type === 'funding').map(({ attributed }) => attributed));
    expect(summary.paid.fees).toBe(fees.toString());
    expect(summary.paid.total).toBe(shortfall.times(job.position.s).plus(fees).plus(funding).toString());
  });
});
