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

describe('resting', () => {
  /** Every 40 s a buyer lifts the ask and the market moves up by 0.05, and 20 s later a seller takes it back down. */
  function steppingMarket(seconds = 0) {
    const events: MarketEvent[] = [];
    for (let second = -4_000; second <= seconds; second++) {
      const time = START + second * 1_000;
      const isUp = Math.abs(Math.floor(second / 20)) % 2 === 1;
      const mid = second > 0 ? 90 : isUp ? 100.05 : 100;
      if (second % 20 === 0)
        events.push({ type: 'trade', time, price: mid, size: 200, aggressor: isUp ? 'buy' : 'sell' });
      events.push({ type: 'quote', time, bid: mid - 0.01, bidSize: 10, ask: mid + 0.01, askSize: 10 });
    }
    return { ...stillMarket({ depth: false }), batches: () => [events] };
  }
  const given = { tactic: 'maker-first', model: { perpVolatility: 0.01 } };

  it('measures the move against a fill on the ticks before the start', async () => {
    const [stepping, still] = await Promise.all([planOf(given, steppingMarket()), planOf(given)]);
    // The move is 5 bp in one market and none in the other. The estimate from volatility is 1 bp and half the spread.
    const blended = (measured, { measuredShare }) => measuredShare * measured + (1 - measuredShare) * 2;
    expect(stepping.resting.measuredShare).toBeGreaterThan(0.9);
    expect(stepping.resting.adverseBps).toBeCloseTo(blended(5, stepping.resting), 1);
    expect(still.resting.adverseBps).toBeLessThan(0.1);
    expect(stepping.expected.cost.timingBps).toBeCloseTo(stepping.expected.makerShare * stepping.resting.adverseBps, 9);
    expect(planText(stepping).replace(/\s+/g, ' ')).toContain('Measured with trial orders in the 1h');
  });

  it('uses no tick after the start', async () => {
    expect(await planOf(given, steppingMarket(60))).toEqual(await planOf(given, steppingMarket()));
  });

  it('says what it rests on where there are no ticks, as on a venue', async () => {
    const feed = stillMarket();
    const plan = buildPlan({ ...(await surveyFeed(feed, liquidationOf(given, feed), START)), touch: undefined });
    expect(plan.resting).toEqual({ adverseBps: expect.closeTo(2, 6), measuredShare: 0, ticksMs: 0 });
    expect(planText(plan).replace(/\s+/g, ' ')).toMatch(/Not measured.*volume, the spread and volatility/);
  });

  it.each(['adaptive', 'maker-first'])('gives %s no more than half of the flow to its side', async (tactic) => {
    const shareOf = async (position) => (await planOf({ position, tactic })).expected.makerShare;
    expect(await shareOf(40)).toBeGreaterThan(0.9);
    // Buyers take 6,000 in the 20 minutes.
    for (const position of [6_720, 40_000]) {
      expect((await shareOf(position)) * position).toBeLessThan(3_000);
      expect((await shareOf(position)) * position).toBeGreaterThan(1_500);
    }
  });
});

describe('the choice of a duration', () => {
  const large = { position: 1_200, model: { perpVolatility: 0.01 } };

  it.each([
    ['adaptive', true],
    ['maker-first', true],
    ['taker', true],
    ['taker', false],
  ])('shows %s costing less and risking more the longer it takes (depth: %s)', async (tactic, depth) => {
    const { durations } = await planOf({ ...large, tactic }, stillMarket({ depth }));
    for (const [at, longer] of durations.slice(1).entries()) {
      expect(longer.cost.totalBps).toBeLessThan(durations[at].cost.totalBps - 0.1);
      expect(longer.riskBps).toBeGreaterThan(durations[at].riskBps);
    }
  });

  it("charges a tenth of the square-root law for a tenth of the market's volume", async () => {
    expect((await planOf({ ...large, strategy: 'twap' })).expected.crowdingBps).toBeCloseTo(Math.sqrt(120) / 10, 6);
  });

  it('suggests the least cost plus priced risk, whatever duration was asked for', async () => {
    // For TWAP over T seconds the charge for volume is 120^1.5 / T and the risk √(T / 3). With risk priced at 0.03, 0.1
    // and 0.3, their sum is least at 47, 21 and 10 minutes. At 0.1 it is 3.19 for 15 minutes and 3.18 for 30.
    const suggested = async (urgency, duration) =>
      (await planOf({ ...large, strategy: 'twap', urgency, duration }, stillMarket({ depth: false }))).suggestion;
    expect(await suggested('low', '20m')).toMatchObject({ durationMs: 3_600_000 });
    expect(await suggested('medium', '20m')).toMatchObject({ durationMs: 1_800_000 });
    expect(await suggested('medium', '3h')).toEqual(await suggested('medium', '20m'));
    expect(await suggested('high', '20m')).toMatchObject({
      durationMs: 600_000,
      reason: expect.stringMatching(
        /over 25% of the market's volume, while 15m would save 0.73 bp of cost and add 3.18 bp/,
      ),
    });
  });

  it('suggests none that the participation limit could not finish in, and none without volume', async () => {
    const capped = await planOf({ ...large, urgency: 'high', guards: { maxParticipation: '2%' } });
    expect(capped.suggestion.durationMs).toBe(7_200_000);
    expect(planText(capped)).toMatch(/2h .*← suggested\s+Suggested: --duration 2h/);
    expect(planText(await planOf(large, stillMarket({ volume: 0 })))).toContain('No duration is suggested');
  });

  it('needs no volume where k is set', async () => {
    // Impact is 2,000 / T and the risk √(T / 3): with risk at 0.1, their sum is least at 28 minutes.
    const { suggestion } = await planOf({ strategy: 'twap' }, stillMarket({ depth: false, volume: 0 }));
    expect(suggestion).toMatchObject({ durationMs: 1_800_000, volumeShare: null });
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

it('starts in a silence of up to a tenth of the duration, as a comparison does', async () => {
  expect((await planOf({}, stillMarket({ seconds: -119 }))).price).toBe(100);
  await expect(planOf({}, stillMarket({ seconds: -121 }))).rejects.toThrow('Give a --start that the data covers');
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
