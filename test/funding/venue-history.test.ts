import { join } from 'node:path';
import { describe, test } from 'vitest';
import { RunStore } from '../../adapters/journal/run-store.js';
import { sandboxStage } from '../contract/stages.js';
import { connectTo } from '../contract/trader.js';
import { scratchDir, unwindJson } from '../support/cli.js';
import { HOUR, MINUTE } from './markets.js';

const RATE = -0.005;
const stageOf = (venue) => sandboxStage({ venue, position: '0' });

/** Two days of hourly settlements, in the shapes of Binance's documents. The minute after each closes `share` of the rate away. */
function withHistory({ server }, { share, rate = RATE, everyMs = HOUR }) {
  const last = Math.floor((server.now() - 2 * MINUTE) / everyMs) * everyMs;
  const times = Array.from({ length: 48 }, (_, back) => last - (47 - back) * everyMs);
  const asked = [];
  server.intercept(({ path, params }) => {
    if (path === '/fapi/v1/fundingRate') {
      const row = (time) => ({ symbol: 'BTCUSDT', fundingTime: time + 3, fundingRate: `${rate}`, markPrice: '100000' });
      return { status: 200, body: times.map(row) };
    }
    if (path !== '/fapi/v1/klines' || params.startTime === undefined) return undefined;
    asked.push(params);
    const candle = (_, rank) => {
      const opened = Number(params.startTime) + rank * MINUTE;
      const close = `${100_000 * (1 + (opened % everyMs === 0 ? share * rate : 0))}`;
      return [opened, close, close, close, close, '1', opened + MINUTE - 1, '100000', 1, '0', '0', '0'];
    };
    return { status: 200, body: Array.from({ length: Number(params.limit) }, candle) };
  });
  return { times, asked };
}

async function stepsFrom(context, stage) {
  const { connection } = await connectTo(context, stage, { env: undefined });
  const history = await connection.history(stage.symbol);
  return { history, steps: history.flatMap(({ pastSteps }) => pastSteps ?? []) };
}

describe("a venue's past settlements", () => {
  test.for([
    [HOUR, 48],
    [8 * HOUR, 10],
  ])('every %d ms come with the closes around the last %d, in ten requests', async ([everyMs, count], context) => {
    const { expect } = context;
    const stage = await stageOf('binanceusdm');
    const { times, asked } = withHistory(stage, { share: 0.4, everyMs });
    const { steps } = await stepsFrom(context, stage);
    expect(steps).toEqual(
      times
        .slice(-count)
        .map((time) => ({ time: expect.closeTo(time, -4), rate: RATE, before: 100_000, after: 99_800 })),
    );
    expect(asked).toHaveLength(10);
  });

  test.for(['bybit', 'okx'])('are read on %s', async (venue, context) => {
    const stage = await stageOf(venue);
    stage.server.intercept(({ path }, execute) => {
      if (!/funding.*history/.test(path)) return undefined;
      const { body, ...reply } = execute();
      const withRate = (key, value) => (/^(funding|realized)Rate$/.test(key) ? `${RATE}` : value);
      return { ...reply, body: JSON.parse(JSON.stringify(body), withRate) };
    });
    const { steps } = await stepsFrom(context, stage);
    context.expect(steps.length).toBeGreaterThanOrEqual(2);
    context.expect(steps.at(-1).rate).toBe(RATE);
  });

  test('need no candles at ordinary rates', async (context) => {
    const stage = await stageOf('binanceusdm');
    const { asked } = withHistory(stage, { share: 0, rate: 0.0001 });
    context.expect([(await stepsFrom(context, stage)).steps, asked]).toEqual([[], []]);
  });

  test.for(['hang', { status: 500, body: 'No' }, { status: 200, body: [{ fundingRate: 'x' }] }])(
    'that meet %j leave the recent candles whole',
    async (outcome, context) => {
      const stage = await stageOf('binanceusdm');
      stage.server.intercept(({ path }) => (path === '/fapi/v1/fundingRate' ? outcome : undefined));
      const { history, steps } = await stepsFrom(context, stage);
      context.expect(steps).toEqual([]);
      context.expect(history.length).toBeGreaterThan(290);
    },
  );

  test("steer a paper run, and its recording's replay to the same orders", async ({ expect, onTestFinished }) => {
    const stage = await stageOf('binanceusdm');
    onTestFinished(() => stage.server.close());
    withHistory(stage, { share: 0.4 });
    stage.server.setFunding({ rate: RATE, nextSettlement: stage.server.now() + 8_000 });
    const home = scratchDir();
    const recording = join(home, 'recording');
    const market = ['--venue', 'binanceusdm', '--venue-url', stage.server.url, '--symbol', stage.symbol];
    const how = ['--position=-1', '--duration', '6s', '--tactic', 'taker', '--record', recording];
    const paper = (await unwindJson(['paper', ...market, ...how], { home })).json;
    const replay = (await unwindJson(['replay', recording], { home })).json;

    const store = new RunStore(join(home, '.unwind'));
    const orders = ({ runId }) => [...store.read(runId).records()].filter(({ type }) => type === 'intent');
    expect(paper.model.fundingPricedIn.value).toBeCloseTo(0.4, 2);
    expect(replay.model.fundingPricedIn).toEqual(paper.model.fundingPricedIn);
    expect(orders(paper).length).toBeGreaterThan(0);
    expect(orders(replay)).toEqual(orders(paper));
  });
});
