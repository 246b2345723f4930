import { describe, expect, test } from 'vitest';
import { Decimal } from '../../src/domain/decimal.js';
import { Random } from '../../src/domain/random.js';
import { resolveAmendment } from '../../src/engine/amendment.js';
import { previewAmendment } from '../../src/runtime/amendment-preview.js';
import { scripted } from '../engine/scripted.js';
import { book, liquidation, simulate, T0 } from '../support/builders.js';
import { scriptedPair } from './scripted-pair.js';

const total = (sizes) => sizes.reduce((sum, size) => sum + size, 0);

function played(given, seconds = 25) {
  const pair = scriptedPair(given);
  pair.wait(seconds);
  return pair;
}

describe('the hedge follows the perp', () => {
  test.each([
    ['spot', -40, 40, 'sell', [-20, 20]],
    ['a short perpetual', 40, -40, 'buy', [20, -20]],
  ])('half of a pair with %s closes exactly', (_, position, held, side, positions) => {
    const pair = played({ run: { position }, hedge: { held } });
    expect(pair.positions()).toEqual(positions);
    expect(pair.hedge.sizes).toEqual(pair.perp.sizes);
    expect(new Set(pair.hedge.placed.map((order) => `${order.side} ${order.style}`))).toEqual(new Set([`${side} ioc`]));
    expect(pair.summary()).toMatchObject({ status: 'completed', pair: { imbalance: '0', hedge: { closed: '20' } } });
  });

  test('fills that the venue has not confirmed are not hedged, and count toward the limit', () => {
    const pair = played({ run: { duration: '10s' }, perp: { isMute: true } }, 8);
    expect(pair.perp.sizes).toEqual([2, 2]);
    expect(pair.hedge.placed).toEqual([]);
    pair.perp.isMute = false;
    pair.wait(30);
    expect(pair.positions()).toEqual([-20, 20]);
  });

  test('a resting order counts toward the limit in full', () => {
    const run = { position: -400, size: 400, tactic: 'maker-first' };
    const pair = played({ run, hedge: { held: 400 } }, 0.5);
    expect(pair.perp.placed).toMatchObject([{ style: 'post-only', size: new Decimal(4) }]);
  });

  test('what the venue closes of the perp by force is hedged, and what the trader closes by hand is not', () => {
    const [forced, manual] = ['deleveraging', undefined].map((cause) => {
      const pair = played({}, 4.5);
      pair.perp.trade('buy', 6, { forced: cause });
      pair.wait(25);
      return pair;
    });
    expect(forced.positions()).toEqual([-20, 20]);
    expect(manual.positions()).toEqual([-20, 26]);
    expect(manual.summary().reason).toMatch(/^outside changes closed a part of the perp/);
  });

  test('a perp that is closed by force during a pause leaves the run paused, and the trader warned', () => {
    const pair = played({}, 4.5);
    pair.control('pause');
    pair.wait(1);
    pair.perp.trade('buy', 35, { forced: 'liquidation' });
    pair.wait(5);
    expect(pair.summary().status).toBe('paused');
    expect(pair.alerts()).toMatch(/The hedge is behind, and does not follow while the run is paused.* 15 \w+ less/);
    pair.control('resume');
    pair.wait(5);
    expect(pair.positions()).toEqual([0, 20]);
  });

  test('a stop after a crash between the two fills hedges the fill, and trades no more', () => {
    const pair = played({ perp: { isMute: true } }, 0.5);
    expect(pair.positions()).toEqual([-39, 40]);
    pair.perp.isMute = false;
    pair.restart({ action: 'stop' });
    pair.wait(5);
    expect(pair.positions()).toEqual([-39, 39]);
    expect(pair.summary().status).toBe('stopped');
  });

  test.each(['perp', 'hedge'])(
    'a fill that the trader has hedged by hand is not hedged again: %s heard last',
    (leg) => {
      const pair = played({ run: { duration: '10s' }, perp: { isMute: true } }, 0.5);
      pair.perp.isMute = pair.hedge.isMute = true;
      pair.hedge.trade('sell', 2);
      expect(pair.positions()).toEqual([-38, 38]);
      pair[leg === 'perp' ? 'hedge' : 'perp'].isMute = false;
      pair.restart({ action: 'resume', durationMs: 20_000 });
      pair.wait(4);
      pair[leg].isMute = false;
      pair.wait(30);
      expect(pair.positions()).toEqual([-20, 20]);
      expect(pair.summary()).toMatchObject({ status: 'completed', pair: { imbalance: '0', hedge: { closed: '18' } } });
    },
  );

  test('the perp catches up at once with a hedge that is closed by force, unless the trader already has', () => {
    for (const byHand of [false, true]) {
      const pair = played({ run: { position: 40, duration: '1h' }, hedge: { held: -40 } }, 1);
      pair.control('pause');
      pair.hedge.trade('buy', 10, { forced: 'deleveraging' });
      if (byHand) pair.perp.trade('sell', 10);
      pair.wait(3);
      pair.control('resume');
      pair.wait(5);
      expect(pair.positions()).toEqual([30, -30]);
    }
  });
});

describe('if either leg cannot trade, the other stops', () => {
  test.each(['isFrozen', 'refuses', 'isMute'].flatMap((mood) => [`perp ${mood}`, `hedge ${mood}`]))('%s', (story) => {
    const [leg, mood] = story.split(' ');
    const pair = played({ run: { duration: '60s', size: 40 } }, 3);
    pair[leg][mood] = true;
    pair.wait(15);
    const positions = pair.positions();
    expect(Math.abs(total(positions))).toBeLessThanOrEqual(4);
    pair.wait(15);
    expect(pair.positions()).toEqual(positions);
    pair[leg][mood] = false;
    pair.wait(60);
    expect(pair.positions()).toEqual([0, 0]);
  });

  test("the perp's resting order is pulled when the hedge's prices stop", () => {
    const pair = played({ run: { duration: '10m', tactic: 'maker-first' } }, 1);
    expect(pair.perp.resting).toHaveLength(1);
    pair.hedge.isFrozen = true;
    pair.wait(12);
    expect(pair.perp.resting).toEqual([]);
    expect(pair.summary().heldBy.message).toMatch(/^The hedge X\/USD cannot trade: The book is/);
  });

  test('a run that is stopped while the hedge is refused says what is left unhedged', () => {
    const pair = played({ hedge: { refuses: true } }, 0.5);
    pair.control('stop');
    pair.wait(20);
    expect(pair.summary()).toMatchObject({ status: 'stopped', pair: { imbalance: '1' } });
    expect(pair.alerts()).toMatch(/Of the hedge, 0 is closed, 1 \w+ less than matches the perp; it stands at 40/);
  });

  test("a run whose hedge's book is empty at the deadline is not called complete", () => {
    const pair = played({ run: { size: 4, duration: '1s' }, rules: { minNotional: 5 }, hedge: { refuses: true } }, 0.5);
    pair.hedge.isFrozen = true;
    pair.hedge.market.apply({ type: 'book', time: T0 + 500, snapshot: true, bids: [], asks: [] });
    pair.wait(60);
    expect(pair.positions()).toEqual([-36, 40]);
    expect(pair.summary()).toMatchObject({
      status: 'incomplete',
      reason: expect.stringMatching(/before the hedge had/),
    });
  });

  test('a lot that outgrows the limit ends the run, and the limit holds', () => {
    const pair = played({}, 2.5);
    const rules = { lotSize: new Decimal(10), priceTick: new Decimal('0.1') };
    pair.hedge.answer({ type: 'rules', rules: { ...rules, minSize: rules.lotSize, minNotional: new Decimal(0) } });
    pair.wait(10);
    expect(pair.positions()).toEqual([-33, 37]);
    expect(pair.summary()).toMatchObject({ status: 'incomplete', reason: expect.stringMatching(/4 leaves no room/) });
  });
});

describe('lots that differ', () => {
  test('are carried forward, and the rest that cannot be matched is reported', () => {
    const pair = played({ rules: { lotSize: 3 }, terms: { maxImbalance: '5' } });
    expect(pair.perp.sizes).toEqual(Array(20).fill(1));
    expect(pair.hedge.sizes).toEqual(Array(6).fill(3));
    expect(pair.summary()).toMatchObject({ status: 'completed', pair: { imbalance: '2', hedge: { remaining: '2' } } });
    expect(pair.alerts()).toMatch(/Of the hedge, 18 is closed, 2 \w+ less than matches the perp/);
  });

  test("the hedge's last order takes a rest that is too small to leave, unless the perp stops first", () => {
    const given = { rules: { minSize: 6 }, terms: { maxImbalance: '13' } };
    expect(played(given).hedge.sizes).toEqual([6, 6, 8]);
    const stopped = played(given, 18.5);
    stopped.control('stop');
    stopped.wait(5);
    expect(stopped.hedge.sizes).toEqual([6, 6, 7]);
  });

  test('a hedge of another size follows in proportion', () => {
    const pair = played({ terms: { size: new Decimal(10) }, rules: { lotSize: '0.5', minSize: '0.5' } });
    expect(pair.hedge.sizes).toEqual(Array(20).fill(0.5));
  });

  test('a limit with no room for the smallest orders is refused', () => {
    expect(() => scriptedPair({ rules: { lotSize: 5 } })).toThrow(/--max-imbalance 4 leaves no room.* Give 6.1 /);
  });
});

describe('spot', () => {
  const rules = { lotSize: '0.001', minSize: '0.001' };

  test.each([
    ['coins beyond the hedge are untouched', 40, 20],
    ['the balance is never overdrawn', 20, 0],
  ])('fees in the coin come out of the size, so %s', (_, held, left) => {
    const pair = played({ rules, hedge: { held, coinFeeRate: '0.001' } });
    // The most whole lots that, with a thousandth on top, come to no more than 20.
    expect(pair.summary().pair.hedge).toMatchObject({ closed: '19.98', coinFees: '0.01998' });
    expect(pair.hedge.position.minus(left).toString()).toBe('0.00002');
    expect(pair.summary().status).toBe('completed');
  });

  test('the last coins wait until a fill has shown how fees are taken', () => {
    const pair = scriptedPair({ rules, hedge: { held: 20, coinFeeRate: '0.001' }, run: { duration: '10m' } });
    pair.perp.trade('buy', 20, { forced: 'liquidation' });
    pair.wait(10);
    expect(pair.hedge.position.toString()).toBe('0.00002');
  });

  test('more than is free is refused at the start', () => {
    expect(() => scriptedPair({ hedge: { locked: 25 } })).toThrow(/has 15 \w+ free, as orders have locked 25/);
  });

  test('coins that are locked during the run are not sold, and the perp waits for them', () => {
    const pair = scriptedPair({ run: { duration: '40s' } });
    pair.hedge.locked = 28;
    pair.wait(35);
    expect(pair.positions()).toEqual([-28, 28]);
    expect(pair.summary().heldBy.message).toMatch(/Other orders have locked 28 \w+, which leaves 0 free/);
    pair.hedge.locked = 0;
    pair.wait(30);
    expect(pair.positions()).toEqual([-20, 20]);
  });

  test('coins that the trader sells meanwhile count as sold, and the perp stops where the hedge does', () => {
    const pair = played({}, 4.5);
    pair.hedge.trade('sell', 6);
    pair.wait(25);
    expect(pair.positions()).toEqual([-26, 20]);
    expect(pair.summary().reason).toMatch(/^outside changes have left no more of the hedge/);
  });
});

describe('a limit on the gap', () => {
  // A short is bought at the ask and the coins sold at the bid. A long is sold at the bid, its hedge bought at the ask.
  test.each([
    ['a short', -40, 40, 1001, 1000.3, 1000.5, /The gap is 11.0 bp, worse than the limit of 5/],
    ['a long', 40, -40, 1000, 1000.8, 1000.7, /The gap is -1.0 bp, worse than the limit of 5/],
  ])('makes %s wait, and bounds its price', (_, position, held, bad, good, worstPrice, message) => {
    const pair = played({ run: { position }, terms: { limitBasisBps: 5 }, perp: { bid: bad }, hedge: { held } }, 5);
    expect(pair.perp.placed).toEqual([]);
    expect(pair.summary().heldBy).toMatchObject({ guard: 'limit-basis', message: expect.stringMatching(message) });
    pair.perp.bid = good;
    pair.wait(25);
    expect(pair.summary().status).toBe('completed');
    const furthest = Math.max(...pair.perp.placed.map(({ price }) => Math.abs(price.toNumber() - worstPrice)));
    expect(furthest).toBeLessThan(0.11);
    for (const { price } of pair.perp.placed)
      expect(Math.sign(position) * (price - worstPrice)).toBeGreaterThanOrEqual(0);
  });

  test('never keeps the hedge from following a fill', () => {
    const pair = played({ terms: { limitBasisBps: 5 }, hedge: { refuses: true } }, 0.2);
    Object.assign(pair.hedge, { bid: 998, refuses: false });
    pair.wait(5);
    expect(pair.positions()).toEqual([-39, 39]);
  });
});

describe('amendments', () => {
  test('a new size moves both legs', () => {
    const pair = played({}, 4.5);
    expect(previewAmendment(pair.store, 'r', { size: { amount: '30' } }).outcome).toMatch(
      /^It will BUY 25 \w+ more over 16s, and SELL 25 \w+ of the hedge X\/USD as that fills\.$/,
    );
    pair.amend({ size: { amount: '30' } });
    pair.wait(25);
    expect(pair.positions()).toEqual([-10, 10]);
  });

  test.each([
    [{ held: 25 }, /needs 25 \w+ more of the hedge X\/USD, which has 20\. Give 25 or less/],
    [{ locked: 12 }, /which has 23 free, as orders have locked 12\. Give 28 or less/],
  ])('a size that the hedge cannot cover is refused: %j', (hedge, refusal) => {
    const pair = played({ hedge }, 4.5);
    expect(() => previewAmendment(pair.store, 'r', { size: { amount: '30' } })).toThrow(refusal);
    expect(pair.amend({ size: { amount: '30' } })).toMatch(refusal);
    pair.wait(25);
    expect(pair.summary()).toMatchObject({ status: 'completed', closed: '20' });
  });

  test('finish does not wait for the order budget of the adaptive tactic between its steps', () => {
    const pair = played(
      { run: { duration: '1h', tactic: 'adaptive', position: -400, size: 200 }, hedge: { held: 400 } },
      0.5,
    );
    pair.amend({ finish: true });
    // Fifty steps, at the 300 orders a minute that the guards allow.
    pair.wait(15);
    expect(pair.positions()).toEqual([-200, 200]);
  });

  test('finish closes both legs at once, in steps no larger than the limit', () => {
    const pair = played({ run: { duration: '1h' } }, 1);
    pair.amend({ finish: true });
    pair.wait(2);
    expect(pair.positions()).toEqual([-20, 20]);
    expect(pair.perp.sizes).toEqual([4, 4, 4, 4, 4]);
  });

  test('a limit on the gap is set, outlasts a restart, and is removed', () => {
    const pair = played({}, 4.5);
    expect(previewAmendment(pair.store, 'r', { limitBasisBps: -3 }).outcome).toMatch(
      /The gap is 0.0 bp, worse than the limit of -3, so it waits/,
    );
    expect(pair.amend({ limitBasisBps: -3 })).toBe('gap limit -3 bp (was none)');
    pair.restart({ action: 'resume' });
    pair.wait(5);
    expect(pair.positions()).toEqual([-35, 35]);
    expect(pair.amend({ limitBasisBps: null })).toBe('no limit on the gap (was -3)');
    pair.wait(25);
    expect(pair.positions()).toEqual([-20, 20]);
  });

  test.each([5, null])('a limit on the gap of %s is refused on a run with no hedge', (limitBasisBps) => {
    const amend = () => resolveAmendment(scripted({}).state(), { limitBasisBps }, { id: 'id', now: T0 });
    expect(amend).toThrow(/This run has no hedge/);
  });
});

test('cost is against the gap on arrival, for each leg and in total', () => {
  const pair = scriptedPair({ perp: { bid: 1002, feeRate: '0.0005' }, hedge: { feeRate: '0.001' } });
  pair.wait(9.5);
  // With half closed, the market rises by 3 and the gap narrows by 1.
  pair.perp.bid = 1004;
  pair.hedge.bid = 1003;
  pair.wait(15);
  const [bought, sold] = [10 * 1002.1 + 10 * 1004.1, 10 * 1000 + 10 * 1003];
  const [perpValue, hedgeValue] = [20 * 1002.05, 20 * 1000.05];
  const perpCost = bought - perpValue + 0.0005 * bought;
  const hedgeCost = hedgeValue - sold + 0.001 * sold;
  const { cost, paid, pair: legs } = pair.summary();
  expect(Number(legs.perp.paid.total)).toBeCloseTo(perpCost, 8);
  expect(Number(legs.hedge.paid.total)).toBeCloseTo(hedgeCost, 8);
  expect(Number(paid.total)).toBeCloseTo(perpCost + hedgeCost, 8);
  expect(legs.perp.cost.totalBps).toBeCloseTo((perpCost / perpValue) * 10_000, 8);
  expect(legs.hedge.cost.totalBps).toBeCloseTo((hedgeCost / hedgeValue) * 10_000, 8);
  expect(cost.totalBps).toBeCloseTo(((perpCost + hedgeCost) / perpValue) * 10_000, 8);
  expect(legs.arrivalGapBps).toBeCloseTo((2 / 1000.05) * 10_000, 8);
  expect(legs.averageGapBps).toBeCloseTo((bought / sold - 1) * 10_000, 6);
});

test("the pace follows the gap's variance, and not the price's", () => {
  const warmUp = 1_800;
  const closedInFirstQuarter = (hedgeMoves) => {
    const job = liquidation({ position: -100, duration: '10m', strategy: 'almgren-chriss', urgency: 'high' });
    const hedge = { instrument: { ...job.instrument, spot: true }, traits: job.traits, maxImbalance: '20' };
    const [shared, own] = [new Random(1), new Random(2)];
    const ticks = { perp: 10_000, hedge: 10_000 };
    const eventsAt = (time) => {
      const move = shared.chance(0.5) ? 1 : -1;
      ticks.perp += move;
      ticks.hedge += hedgeMoves === 'with the perp' ? move : own.chance(0.5) ? 1 : -1;
      const ofHedge = hedgeMoves === undefined ? [] : [{ ...book(time, ticks.hedge / 10), ofHedge: true }];
      return [book(time, ticks.perp / 10), ...ofHedge];
    };
    const { fills } = simulate(hedgeMoves ? { ...job, hedge } : job, eventsAt, { start: T0 + warmUp * 1000 });
    return total(fills.filter(({ time }) => time < T0 + (warmUp + 150) * 1000).map(({ size }) => Number(size)));
  };
  const alone = closedInFirstQuarter(undefined);
  expect(alone).toBeGreaterThan(40);
  // With no risk left, the cheapest path is the even one.
  expect(closedInFirstQuarter('with the perp')).toBeCloseTo(25, 0);
  // Twice the variance at twice the impact.
  expect(Math.abs(closedInFirstQuarter('by itself') - alone)).toBeLessThan(5);
});
