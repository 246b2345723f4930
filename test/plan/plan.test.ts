import { describe, expect, it } from 'vitest';
import { inferInstrument, resolveLiquidation } from '../../config/resolve.js';
import { runConfigSchema } from '../../config/schema.js';
import { buildPlan } from '../../src/analytics/plan/index.js';
import { surveyFeed } from '../../src/analytics/plan/survey-feed.js';
import { planText } from '../../src/cli/output/plan-text.js';
import type { MarketEvent } from '../../src/domain/market-events.js';
import { playFeed } from '../../src/runtime/replay.js';

const START = Date.UTC(2025, 0, 1, 7, 50);
const HISTORY_SECONDS = 600;
const MODEL = { temporaryImpact: 0.5, permanentImpact: 0.0001, perpVolatility: 0.01 };
const BOOK = { bids: [99.99, 10, 99.95, 10, 99.9, 30], asks: [100.01, 10, 100.03, 10, 100.05, 30] };
const SETTLES_AT_EIGHT = { rate: 0.0001, nextSettlement: Date.UTC(2025, 0, 1, 8) };

/** A market that stands still at 100 and trades `volume` a second, half on each side. */
function stillMarket({ depth = true, volume = 10, funding = undefined as object | undefined, seconds = 0 } = {}) {
  const events: MarketEvent[] = [];
  for (let second = -HISTORY_SECONDS; second <= seconds; second++) {
    const time = START + second * 1_000;
    events.push(
      { type: 'trade', time, price: 99.99, size: volume / 2, aggressor: 'sell' },
      { type: 'trade', time, price: 100.01, size: volume / 2, aggressor: 'buy' },
      depth
        ? { type: 'book', time, snapshot: true, ...BOOK }
        : { type: 'quote', time, bid: 99.99, bidSize: 0, ask: 100.01, askSize: 0 },
      { type: 'index', time, price: 100.05 },
    );
    if (funding && second === -1) events.push({ type: 'funding', time, rate: 0, ...funding });
  }
  const traits = { depth, trades: true, volume: true, index: true, funding: true, cadenceMs: 0 };
  return { traits, batches: () => [events] };
}

function liquidationOf(given: object, feed: ReturnType<typeof stillMarket>) {
  const config = runConfigSchema.parse({ position: 40, duration: '20m', tactic: 'taker', model: MODEL, ...given });
  const instrument = inferInstrument({ lotSize: '0.0001', priceTick: '0.00001' }, config);
  return resolveLiquidation(config, { instrument, traits: feed.traits });
}

const planOf = async (given: object, feed = stillMarket()) =>
  buildPlan(await surveyFeed(feed, liquidationOf(given, feed), START));

describe('the expected cost', () => {
  it("is the paper's for TWAP where there is no book", async () => {
    const { expected, takerTwap, atOnce } = await planOf({ strategy: 'twap' }, stillMarket({ depth: false }));
    // At a price of 100, one basis point is 0.01.
    const impactBps = ((0.5 * 40) / 1_200 + (0.0001 * 40) / 2) / 0.01;
    expect(expected.cost.impactBps).toBeCloseTo(impactBps, 9);
    expect(expected.cost.totalBps).toBeCloseTo(5 + 1 + impactBps, 9);
    expect(expected.cautiousTotalBps).toBe(expected.cost.totalBps);
    expect(expected.riskBps / Math.sqrt(1_200 / 3)).toBeCloseTo(1, 2);
    expect(takerTwap).toEqual(expected);
    expect(atOnce).toBeNull();
  });

  it('takes impact from the book, and from k only in the cautious total', async () => {
    const { cost, cautiousTotalBps } = (await planOf({ strategy: 'twap' })).expected;
    expect(cost.impactBps).toBeCloseTo(0.2, 9);
    expect(cautiousTotalBps - cost.totalBps).toBeCloseTo((0.5 * 40) / 1_200 / 0.01, 9);
  });

  it('charges a long, and pays a short, for what is held at a settlement', async () => {
    const feed = stillMarket({ funding: SETTLES_AT_EIGHT });
    const long = await planOf({ strategy: 'twap' }, feed);
    const short = await planOf({ strategy: 'twap', position: -40 }, feed);
    const half = { time: '2025-01-01T08:00:00Z', rate: 0.0001, remaining: expect.closeTo(20, 9) };
    expect(long.settlements).toMatchObject([half]);
    expect(long.expected.cost.fundingBps).toBeCloseTo(0.5, 9);
    expect(short.expected.cost.fundingBps).toBeCloseTo(-0.5, 9);
    expect(planText(long)).toContain('which you pay');
    expect(planText(short)).toContain('which you receive');
  });

  it('accrues continuous funding on the mean holding', async () => {
    const feed = stillMarket({ funding: { rate: 0.0006, intervalMs: 3_600_000, continuous: true } });
    const { expected, settlements } = await planOf({ strategy: 'twap' }, feed);
    expect(expected.cost.fundingBps).toBeCloseTo(6 / 3 / 2, 2);
    expect(settlements).toEqual([]);
  });

  it('assumes fewer resting fills as the size outgrows the volume', async () => {
    const [small, large] = await Promise.all(
      [400, 40_000].map((position) => planOf({ position, tactic: 'maker-first' })),
    );
    expect(small?.expected.makerShare).toBeCloseTo(0.9, 9);
    expect(small?.expected.cost.feesBps).toBeCloseTo(0.9 * 2 + 0.1 * 5, 9);
    // Buyers take 5 a second for 20 minutes, and no more than that can fill by resting.
    expect(large?.expected.makerShare).toBeLessThan((5 * 1_200) / 40_000);
    expect(large?.expected.makerShare).toBeGreaterThan(0.1);
  });

  it.each([
    ['funding-aware', 40, false],
    // Within the best level, since a book that stands still never refills in a replay.
    ['funding-aware', -8, true],
    ['optimal', 40, false],
    ['almgren-chriss', -40, false],
  ])('matches a replay of %s for %d on a market that stands still (depth: %s)', async (strategy, position, depth) => {
    const feed = stillMarket({ depth, volume: 1_000, funding: SETTLES_AT_EIGHT, seconds: 1_300 });
    const given = { strategy, position, tick: '5s' };
    const { cost } = (await planOf(given, feed)).expected;
    const replayed = (await playFeed(feed, { liquidation: liquidationOf(given, feed), start: START })).cost().bps;
    for (const part of Object.keys(cost) as (keyof typeof cost)[]) expect(cost[part]).toBeCloseTo(replayed[part], 1);
  });

  it('gives for each other duration what a plan for that duration says', async () => {
    const given = { tactic: 'maker-first', model: {} };
    const { durations } = await planOf(given);
    expect(durations.map(({ durationMs }) => durationMs / 60_000)).toEqual([5, 10, 20, 40, 80]);
    expect(durations[3]).toMatchObject((await planOf({ ...given, duration: '40m' })).expected);
    expect(durations[2]?.volumeShare).toBeCloseTo(40 / 12_000, 9);
  });
});

describe('closing at once', () => {
  it('walks the bids for a long and the asks for a short', async () => {
    expect((await planOf({})).atOnce?.cost.impactBps).toBeCloseTo((10 * 4 + 20 * 9) / 40, 9);
    expect((await planOf({ position: -40 })).atOnce?.cost.impactBps).toBeCloseTo((10 * 2 + 20 * 4) / 40, 9);
  });

  it('says that its cost is a floor when the size exceeds the book', async () => {
    const plan = await planOf({ position: 80 });
    expect(plan.atOnce?.beyondBook).toBe(30);
    expect(planText(plan)).toMatch(/Total .*> \d/);
    expect(planText(plan)).toContain('exceeds the visible book of 50 units');
  });
});

describe('the schedule', () => {
  it("follows Almgren and Chriss's curve", async () => {
    const { schedule } = await planOf({ urgency: 'high' });
    for (const { elapsedMs, remaining } of schedule) {
      expect(remaining).toBeCloseTo((40 * Math.sinh(3 * (1 - elapsedMs / 1_200_000))) / Math.sinh(3), 6);
    }
  });

  it('is flat by a settlement that costs enough', async () => {
    const plan = await planOf(
      { model: { ...MODEL, fundingPricedIn: 0 } },
      stillMarket({ funding: { ...SETTLES_AT_EIGHT, rate: 0.01 } }),
    );
    expect(plan.settlements[0]?.remaining).toBe(0);
    expect(plan.expected.cost.totalBps).toBeLessThan(plan.takerTwap.cost.totalBps - 40);
  });

  it.each([
    ['500ms', 500],
    ['6s', 6_000],
    ['90500ms', 90_500],
    ['1d', 86_400_000],
    ['30d', 2_592_000_000],
  ])('runs down to nothing over %s in few points, and fits 80 columns', async (duration, durationMs) => {
    const given = { duration, position: '-123456789', tactic: 'maker-first', model: {} };
    const plan = await planOf(given, stillMarket({ funding: SETTLES_AT_EIGHT }));
    const remaining = plan.schedule.map((point) => point.remaining);
    expect(plan.schedule.at(-1)).toEqual({ elapsedMs: durationMs, remaining: 0 });
    expect(remaining).toEqual(remaining.toSorted((a, b) => b - a));
    expect(remaining.length).toBeLessThan(250);
    expect(JSON.parse(JSON.stringify(plan))).toEqual(plan);
    expect(planText(plan)).not.toMatch(/NaN|Infinity|undefined|^.{81}/m);
  });

  it('is drawn with a settlement marked where it falls', async () => {
    const text = planText(await planOf({ duration: '40m' }, stillMarket({ funding: SETTLES_AT_EIGHT })));
    const [, before = '', after = ''] = /└(─*)▲(─*)/.exec(text) ?? [];
    expect(before.length / (before.length + after.length)).toBeCloseTo(0.25, 1);
  });
});

describe('warnings', () => {
  it('has none for a small size', async () => {
    expect((await planOf({})).warnings).toEqual([]);
  });

  it('says when the size is too large, and how long it would need', async () => {
    const { warnings } = await planOf({ position: 6_000, model: {} });
    expect(warnings).toEqual([expect.stringMatching(/too large.* 50% of the usual volume in 20m.* 40m or more/)]);
  });

  it.each([
    [{ position: 2_400, guards: { maxParticipation: '10%' } }, '50% of the size is left at the deadline'],
    [{ guards: { limitPrice: 101 } }, 'beyond the limit price'],
    [{ position: -40, guards: { limitPrice: 99 } }, 'beyond the limit price'],
    [{ duration: '1s', guards: { maxSlippageBps: 2 } }, '--max-slippage-bps forbids'],
    [{ strategy: 'optimal' }, 'leans the wrong way'],
    [{ position: 100_000, duration: '2d' }, "12% of a day's volume"],
  ])('for %j says "%s"', async (given, words) => {
    const { warnings } = await planOf(given, stillMarket({ funding: SETTLES_AT_EIGHT }));
    expect(warnings.join('\n')).toContain(words);
  });
});
