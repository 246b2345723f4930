import { expect, test } from 'vitest';
import { monteCarlo } from '../../src/analytics/monte-carlo/index.js';
import { playFeed } from '../../src/runtime/replay.js';
import { modelFundingLaw, modelMarket } from '../../src/simulator/model-market.js';
import { liquidation, T0 } from '../support/builders.js';

/** The paper's last figure, with its unit of time stretched to 1,000 s. */
const HORIZON = 1000;
const paperModel = (payoff, noise) => ({
  horizon: HORIZON,
  temporaryImpact: 0.1 * HORIZON,
  permanentImpact: 0.1,
  terminalPenalty: 0.1,
  inventoryPenalty: 0.5 / HORIZON,
  fundingSensitivity: 5 / HORIZON,
  spotVolatility: noise / Math.sqrt(HORIZON),
  perpVolatility: noise / Math.sqrt(HORIZON),
  correlation: 0.3,
  payoff,
});
const START = { inventory: 10, perp: 101, spot: 100 };
const QUADRATIC = { kind: 'quadratic', curvature: 5, center: 100.2, offset: -2 };

/** The paper's criterion, worked out from the fills and funding that the engine booked. */
async function engineScore({ horizon, ...model }, ticks, seed) {
  const stepMs = (horizon * 1000) / ticks;
  const feed = modelMarket({ model, ...START, start: T0, end: T0 + horizon * 1000 + stepMs, stepMs, seed });
  const wide = 9999;
  const job = liquidation(
    {
      position: START.inventory,
      duration: `${horizon}s`,
      strategy: 'optimal',
      tick: `${stepMs}ms`,
      sweep: '0s',
      model,
      simulator: { latency: '0s' },
      instrument: { lotSize: '1e-9', priceTick: '1e-9', takerFeeBps: 0 },
      guards: { maxSlippageBps: wide, maxBasisBps: wide, maxJumpBps: wide },
    },
    { traits: feed.traits },
  );
  let [inventory, cash, holding, mid, since, lowest] = [START.inventory, 0, 0, START.perp, T0, 0];
  const holdUntil = (time) => {
    holding += (inventory ** 2 * (time - since)) / 1000;
    since = time;
  };
  const onRecords = (records) => {
    for (const record of records) {
      if (record.type === 'funding') cash -= Number(record.amount);
      if (record.type === 'decision') mid = record.bid;
      if (record.type !== 'fill') continue;
      holdUntil(record.tradedAt);
      const bought = Number(record.size) * (record.side === 'buy' ? 1 : -1);
      inventory += bought;
      cash -= bought * Number(record.price);
      lowest = Math.min(lowest, inventory);
    }
  };
  await playFeed(feed, {
    liquidation: job,
    reduceOnly: false,
    fundingLaw: modelFundingLaw(model),
    journal: { onRecords },
  });
  holdUntil(T0 + horizon * 1000);
  const terminal = inventory * (mid - model.terminalPenalty * inventory);
  return { score: cash + terminal - model.inventoryPenalty * holding - START.inventory * START.perp, lowest };
}

const reference = (model, paths) =>
  monteCarlo({ model, start: START, strategies: ['optimal'], paths, steps: 500, seed: 1 })[0];

test.each([[{ kind: 'identity' }], [QUADRATIC]])(
  "without noise, the engine's score closes in on the Monte Carlo's as ticks shrink (%j)",
  async (payoff) => {
    const model = paperModel(payoff, 1e-9);
    const exact = reference(model, 2).score.mean;
    const errors = [];
    for (const ticks of [20, 200, 2000]) errors.push(Math.abs((await engineScore(model, ticks, 1)).score - exact));
    expect(errors[1]).toBeLessThan(errors[0] / 8);
    expect(errors[2]).toBeLessThan(errors[1] / 8);
    expect(errors[2]).toBeLessThan(Math.abs(exact) * 0.002);
  },
);

test("with noise, its mean score is the Monte Carlo's within their confidence interval", async () => {
  const model = paperModel({ kind: 'identity' }, 1);
  const { score, scoreDeviation } = reference(model, 20_000);
  const runs = [];
  for (let seed = 1; seed <= 300; seed++) runs.push(await engineScore(model, 200, seed));
  const mean = runs.reduce((sum, run) => sum + run.score, 0) / runs.length;
  const margin = (1.96 * scoreDeviation) / Math.sqrt(runs.length) + (score.high - score.mean);
  expect(Math.abs(mean - score.mean)).toBeLessThan(margin);
  // The interval is narrow enough to tell this strategy from one that ignores funding.
  const [baseline] = monteCarlo({
    model,
    start: START,
    strategies: ['almgren-chriss'],
    paths: 20_000,
    steps: 200,
    seed: 1,
  });
  expect(score.mean - baseline.score.mean).toBeGreaterThan(2 * margin);
  expect(Math.min(...runs.map(({ lowest }) => lowest))).toBeLessThan(0);
});
