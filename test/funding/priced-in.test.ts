import { describe, expect, it } from 'vitest';
import { runConfigSchema } from '../../config/schema.js';
import { Past } from '../../src/analytics/compare/past.js';
import { Market } from '../../src/domain/market.js';
import { Calibrator } from '../../src/engine/calibrator.js';
import { summarize } from '../../src/engine/summarize.js';
import { modelRun } from '../../src/runtime/feeds/model.js';
import { playFeed } from '../../src/runtime/replay.js';
import { modelMarket } from '../../src/simulator/model-market.js';
import { createStrategy } from '../../strategies/index.js';
import reference from '../fixtures/reference.json';
import { BARS, DAY_ONE, HOUR, hourlyBars, jobOn, MINUTE, replay } from './markets.js';

function calibrated(events, given = {}) {
  const { instrument, settings } = jobOn(given);
  const market = new Market();
  const calibrator = new Calibrator(market, instrument, settings);
  for (const event of events) {
    calibrator.observe(event);
    market.apply(event);
  }
  const { model, sources } = calibrator.calibrate(10, HOUR);
  return { share: model.fundingPricedIn, source: sources.fundingPricedIn };
}

describe('the share of a payment that is priced in', () => {
  it.each([
    [1, 5, 0],
    [5, 5, 0],
    [-10, 5, 0.5],
    [20, 5, 1],
    [-200, 5, 1],
    [10, 2.5, 1],
    [10, 10, 0],
    [1, 0, 0],
  ])('starts, for %d bp and a taker fee of %d bp, at %d', (rateBps, takerFeeBps, share) => {
    const events = hourlyBars({ hours: 0, rate: rateBps / 1e4, share: 0 });
    expect(calibrated(events, { instrument: { takerFeeBps } }).share).toBeCloseTo(share, 9);
  });

  it.each([
    [-0.005, 0],
    [0.005, 0.6],
    [0.0003, 1],
  ])('is learnt where a rate of %d steps by %d of itself', (rate, share) => {
    const learnt = calibrated(hourlyBars({ hours: 200, rate, share, noise: Math.abs(rate) / 5 }));
    expect(Math.abs(learnt.share - share)).toBeLessThan(0.06);
    expect(learnt.source).toMatch(/200 settlements at like rates/);
  });

  it('stays at the prior in about nineteen of twenty noisy markets where the prior is true', () => {
    const shares = Array.from(
      { length: 100 },
      (_, seed) => calibrated(hourlyBars({ hours: 12, rate: 0.001, share: 0.5, noise: 0.004, seed })).share,
    );
    expect(shares.filter((share) => Math.abs(share - 0.5) < 1e-9).length).toBeGreaterThanOrEqual(90);
  });

  it('never leans against a payment, whatever the price has done', () => {
    const shareWhere = (share) => calibrated(hourlyBars({ hours: 10, rate: 0.001, share })).share;
    expect([shareWhere(3), shareWhere(-3)]).toEqual([1, 0]);
  });

  it('learns nothing of a large rate from ordinary ones', () => {
    const events = hourlyBars({ hours: 50, rate: 0.0001, share: 0 });
    expect(calibrated([...events, { type: 'funding', time: DAY_ONE + 50 * HOUR, rate: 0.01 }]).share).toBe(1);
  });

  it('does not count a settlement with a hole in the data after it', () => {
    const events = hourlyBars({ hours: 12, rate: 0.005, share: 0 });
    const holed = events.filter(({ time }) => time <= DAY_ONE + 7 * HOUR || time >= DAY_ONE + 10 * HOUR);
    expect(calibrated(holed).source).toMatch(/^9 settlements/);
  });

  it('is none where funding accrues all the time', () => {
    const accruing = { type: 'funding', time: DAY_ONE, rate: 0.01, continuous: true };
    expect(calibrated([{ type: 'bar', time: DAY_ONE, close: 100 }, accruing]).share).toBe(0);
  });

  it.each([
    ['30%', 0.3],
    [0, 0],
    ['1', 1],
  ])('is %j if the trader says so', (fundingPricedIn, share) => {
    const events = hourlyBars({ hours: 10, rate: 0.005, share: 0.6 });
    expect(calibrated(events, { model: { fundingPricedIn } })).toEqual({ share, source: 'set in the config' });
  });

  it.each(['101%', -0.1, 50, 'all', '%'])('cannot be set to %j', (fundingPricedIn) => {
    expect(runConfigSchema.safeParse({ model: { fundingPricedIn } }).error?.message).toMatch(/from 0 to 100%/);
  });

  it('follows a published rate at the tick that it changes', () => {
    const published = (minute, rate) => ({ type: 'funding', time: DAY_ONE + minute * MINUTE, rate, intervalMs: HOUR });
    const bars = hourlyBars({ hours: 1, rate: 0, share: 0 }).filter(({ type }) => type === 'bar');
    const events = [...bars, published(0, 0.0001), published(6, 0.01)].sort((a, b) => a.time - b.time);
    const { records } = replay(events, DAY_ONE, { duration: '10h', tick: '1m' });
    const change = records.find(({ model }) => model?.fundingPricedIn === 1);
    expect(change.time).toBe(DAY_ONE + 6 * MINUTE);
  });
});

describe('the strategy', () => {
  const model = { ...reference.settlements[0].model, terminalPenalty: Infinity };
  const rateOf = (name, more, rate) =>
    createStrategy(name, { ...model, ...more }).rate({
      ...{ time: 0, inventory: 10, perp: 100, spot: 100 },
      settlements: [{ time: model.horizon / 2, rate }],
    });

  it('treats a payment that is partly priced in as a smaller one, and one that is wholly so as none', () => {
    expect(rateOf('funding-aware', { fundingPricedIn: 0.75 }, 0.02)).toBe(rateOf('funding-aware', {}, 0.005));
    expect(rateOf('funding-aware', { fundingPricedIn: 1 }, 0.02)).toBe(rateOf('almgren-chriss', {}, 0.02));
    expect(rateOf('funding-aware', {}, 0.005)).toBeLessThan(rateOf('almgren-chriss', {}, 0.005));
    expect(() => rateOf('funding-aware', { fundingPricedIn: 2 }, 0)).toThrow(/fundingPricedIn must be a number from 0/);
  });
});

describe('on the model market, after eight settlements of 50 bp', () => {
  const still = { spotVolatility: 0, perpVolatility: 0, correlation: 0, fundingSensitivity: 0 };
  const impact = { temporaryImpact: 20, permanentImpact: 0 };
  function totalBps(pricedIn, position, strategy, told = {}) {
    const feed = modelMarket({
      ...{ model: { ...still, payoff: { kind: 'identity' } }, perp: 100, spot: 100, seed: 1 },
      ...{ start: DAY_ONE, end: DAY_ONE + 10 * HOUR, stepMs: MINUTE },
      settlements: { rate: 0.005, every: HOUR, pricedIn },
    });
    const given = { position, strategy, model: { ...impact, ...told } };
    return replay([...feed.batches()].flat(), DAY_ONE + 8 * HOUR + 40 * MINUTE, given, feed.traits).summary.cost
      .totalBps;
  }
  const paired = (...how) => (totalBps(how[0], 10, how[1], how[2]) + totalBps(how[0], -10, how[1], how[2])) / 2;

  it.each([0, 0.5])('it beats ignoring funding where the price steps by %d, as if it had been told', (share) => {
    const learnt = paired(share, 'funding-aware');
    expect(learnt).toBeLessThan(paired(share, 'almgren-chriss') - 2);
    expect(learnt).toBeCloseTo(paired(share, 'funding-aware', { fundingPricedIn: share }), 3);
  });

  it('it pays nothing to dodge a payment that the price gives back, where dodging it loses', () => {
    const ignoring = paired(1, 'almgren-chriss');
    expect(paired(1, 'funding-aware')).toBeCloseTo(ignoring, 3);
    expect(paired(1, 'funding-aware', { fundingPricedIn: 0 })).toBeGreaterThan(ignoring + 2);
  });

  it('a paper run takes its settlements from the config', async () => {
    const simulator = { settlements: { rate: '-0.5%', every: '10m', pricedIn: '80%' } };
    const model = { spotVolatility: 0, perpVolatility: 0 };
    const run = modelRun(runConfigSchema.parse({ duration: '15m', tick: '30s', simulator, model }));
    const { cost, settlementStepBps, strategy } = summarize(await playFeed(run.feed, run));
    expect(strategy).toBe('funding-aware');
    expect(cost.fundingBps).toBeLessThan(-10);
    expect(settlementStepBps).toBeGreaterThan(10);
  });
});

describe('what is known when', () => {
  const start = DAY_ONE + 6 * HOUR + 40 * MINUTE;
  const market = (seed) => hourlyBars({ hours: 11, rate: 0.003, share: 0.3, noise: 0.0005, seed });
  const upTo = (records, time) => records.filter((record) => record.time <= time);

  it.each([
    ['just before a settlement', 8 * HOUR - 5 * MINUTE],
    ['at a settlement', 8 * HOUR],
    ['at the price that shows its step', 8 * HOUR + 5 * MINUTE],
  ])('changing prices and rates after a moment %s changes no decision up to it', (_, after) => {
    const cut = DAY_ONE + after;
    const changed = market(1).map((event) => {
      if (event.time <= cut) return event;
      return event.type === 'bar' ? { ...event, close: event.close * 1.01 } : { ...event, rate: -0.004 };
    });
    const [one, other] = [market(1), changed].map(
      (events) => replay(events, start, { duration: '4h', position: 5_000, model: { temporaryImpact: 5 } }).records,
    );
    const lastBeforeChange = cut + 5 * MINUTE - 1;
    expect(upTo(other, lastBeforeChange)).toEqual(upTo(one, lastBeforeChange));
    const sharesOf = (records) => records.flatMap(({ model }) => model?.fundingPricedIn ?? []);
    // The share is being learnt before the cut, and the change does reach it afterwards.
    expect(new Set(sharesOf(upTo(one, cut))).size).toBeGreaterThan(1);
    expect(sharesOf(other)).not.toEqual(sharesOf(one));
  });

  it.each([0, 5, 10, 40])("compare's condensed past keeps every settlement, %d minutes after one", (minutes) => {
    const events = hourlyBars({ hours: 102, rate: 0.003, share: 0.3, noise: 0.0005 });
    const from = DAY_ONE + 100 * HOUR + minutes * MINUTE;
    const past = new Past(BARS.cadenceMs);
    for (const event of events) if (event.time < from) past.add(event);
    const condensed = [...past.events(), ...events.filter(({ time }) => time >= from)];
    const [whole, told] = [events, condensed].map((each) => replay(each, from).summary.model.fundingPricedIn);
    expect(whole.source).toMatch(/^10[12] settlements/);
    expect(told).toEqual(whole);
  });
});
