import { describe, expect, it } from 'vitest';
import { buildPlan } from '../../src/analytics/plan/index.js';
import { surveyFeed } from '../../src/analytics/plan/survey-feed.js';
import { planText } from '../../src/cli/output/plan-text.js';
import { summaryText } from '../../src/cli/output/summary-text.js';
import { at, calibration, decision, viewOf } from '../report/journals.js';
import { BARS, DAY_ONE, HOUR, hourlyBars, jobOn, MINUTE, replay } from './markets.js';

const START = DAY_ONE + 6 * HOUR + 40 * MINUTE;
const TWAP = { strategy: 'twap', position: 8, model: { permanentImpact: 0 } };
const STEPPING = hourlyBars({ hours: 8, rate: -0.01, share: 1 });

describe("a run's price step", () => {
  // Of eight slices, four have gone by the settlement, and a fifth goes at its price.
  it.each([
    [8, -50, 37.5],
    [-8, 50, -37.5],
  ])('for a position of %d is beside funding of %d bp, and within timing', (position, fundingBps, stepBps) => {
    const { cost, settlementStepBps } = replay(STEPPING, START, { ...TWAP, position }).summary;
    expect(cost.fundingBps).toBeCloseTo(fundingBps, 6);
    expect(settlementStepBps).toBeCloseTo(stepBps, 6);
    expect(cost.timingBps).toBeCloseTo(stepBps, 6);
    expect(cost.feesBps + cost.fundingBps + cost.spreadBps + cost.impactBps + cost.timingBps).toBeCloseTo(
      cost.totalBps,
      9,
    );
  });

  it('is in coin for an inverse contract', () => {
    const instrument = { inverseContractValue: 100, lotSize: 1, priceTick: '1e-9' };
    const { settlementStepBps } = replay(STEPPING, START, { ...TWAP, instrument }).summary;
    expect(settlementStepBps).toBeCloseTo((3 / 8) * (1 / 0.99 - 1) * 10_000, 6);
  });

  it('is never called luck', () => {
    const text = summaryText(replay(STEPPING, START, TWAP).summary);
    expect(text).toMatch(/Funding +-50\.00\s+price step +37\.50/);
    expect(text).toMatch(/Timing +37\.50 +the price step, plus 0\.00 that is mostly luck/);
  });

  const announced = { fundingRate: 0.001, nextSettlement: at(100) };
  const rolled = { fundingRate: 0.001, nextSettlement: at(3_700) };
  const payment = (second, stamped) => ({
    ...{ type: 'funding', time: at(second), id: 'p', settledAt: at(stamped), amount: '10', attributed: '10' },
  });
  const stepOf = (records) => viewOf(records).summary.settlementStepBps;

  it('is found when the venue stamps the payment late and reports it later still', () => {
    const ticks = [
      decision(90, { mid: 990, ...announced }),
      decision(100, { mid: 1000, ...announced }),
      decision(101, { mid: 1002, ...rolled }),
      decision(130, { mid: 1003, remaining: 5, ...rolled }),
      decision(140, { mid: 1020, remaining: 5, ...rolled }),
    ];
    // A long gains 2 on 10 and 1 on 5, of an arrival value of 10,000.
    expect(stepOf([...ticks, payment(200, 104)])).toBeCloseTo(-25, 9);
    expect(stepOf([...ticks.slice(0, 3), payment(102, 100), ...ticks.slice(3)])).toBeCloseTo(-25, 9);
  });

  it('is nothing where funding accrues all the time, or the run was down', () => {
    const accruing = { fundingRate: 0.001 };
    expect(stepOf([decision(100, accruing), payment(100, 100), decision(101, { mid: 990, ...accruing })])).toBe(0);
    expect(stepOf([decision(99, announced), decision(900, { mid: 990, ...rolled }), payment(901, 100)])).toBe(0);
  });
});

describe('the plan', () => {
  const planOf = async (given) =>
    buildPlan(await surveyFeed({ traits: BARS, batches: () => [STEPPING] }, jobOn(given), START));

  it('expects the step to take back what funding pays', async () => {
    const plan = await planOf(TWAP);
    const { settlementStepBps } = plan.expected;
    const { fundingBps, timingBps, totalBps, feesBps, impactBps } = plan.expected.cost;
    for (const part of [-fundingBps, settlementStepBps, timingBps, plan.settlements[0].stepBps])
      expect(part).toBeCloseTo(50, 6);
    expect(totalBps).toBeCloseTo(feesBps + impactBps, 6);
    expect(planText(plan)).toMatch(/Funding +-50\.00 +-50\.00\s+Price step at settlements +50\.00 +50\.00/);
  });

  it('says when a payment is not worth leaning on', async () => {
    expect(planText(await planOf({})).replace(/\s+/g, ' ')).toMatch(/step against you by 100%.*not worth waiting for/);
  });
});

describe("the dashboard's explanation", () => {
  const why = (fundingPricedIn, given = {}) => {
    const tick = decision(0, { rate: 0.015, wanted: 9.985, fundingRate: 0.005, nextSettlement: at(90) });
    return viewOf([calibration({ fundingPricedIn }), tick], given).explanation;
  };

  it('says that a payment is not worth leaning on, and why', () => {
    expect(why(1).headline).not.toMatch(/funding/);
    expect(why(1).details.join(' ')).toMatch(
      /pays 50 bp.*not worth hurrying for.*in our favour.*source of fundingPricedIn/,
    );
    const set = why(1, { initialPosition: '-10', settings: { model: { fundingPricedIn: 1 } } });
    expect(set.details.join(' ')).toMatch(/earns 50 bp.*not worth waiting for.*against us.*You set/);
  });

  it('says how much of one counts', () => {
    expect(why(0.6).headline).toMatch(/because whatever is still open pays 50 bp.*by 60% of that/);
  });
});
