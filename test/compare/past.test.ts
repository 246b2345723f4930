import { expect, it } from 'vitest';
import { inferInstrument, resolveLiquidation } from '../../config/resolve.js';
import { runConfigSchema } from '../../config/schema.js';
import { Briefing } from '../../src/analytics/compare/briefing.js';
import { Past } from '../../src/analytics/compare/past.js';
import type { MarketEvent } from '../../src/domain/market-events.js';
import { Random } from '../../src/domain/random.js';
import { summarize } from '../../src/engine/summarize.js';
import { playFeed } from '../../src/runtime/replay.js';
import { Simulation } from '../../src/runtime/simulation.js';

const TRAITS = { depth: true, trades: true, volume: true, index: true, funding: true, cadenceMs: 0 };
const SETTLE_EVERY_MS = 120_000;

/** Ten minutes of irregular ticks: depth diffs behind the quotes, a break in depth, and an interval that must be learnt. */
function ticks(seed: number, quotes: boolean): MarketEvent[] {
  const random = new Random(seed);
  const events: MarketEvent[] = [];
  let bid = 10_000;
  const ladder = (best: number, step: number) =>
    [0, 1, 2, 3, 4, 5].flatMap((rank) => [best + rank * step, Math.ceil(random.between(0, 4))]);
  for (let time = 0, step = 0; time < 600_000; time += Math.ceil(random.between(0, 700)), step++) {
    bid += Math.round(random.normal() / 2);
    if (quotes) events.push({ type: 'quote', time, bid, bidSize: 2, ask: bid + 1, askSize: 3 });
    if (step % 300 === 299) events.push({ type: 'gap', time, stream: 'book', reason: 'a break' });
    else if (!quotes || step % 2 === 0) {
      const crossed = (from: number, by: number) =>
        step % 300 === 0 ? [] : [0, 1, 2, 3].flatMap((rank) => [from + rank * by, 0]);
      const [bids, asks] = [
        [...ladder(bid, -1), ...crossed(bid + 1, 1)],
        [...ladder(bid + 1, 1), ...crossed(bid, -1)],
      ];
      events.push({ type: 'book', time, snapshot: step % 300 === 0, bids, asks });
    }
    const sells = random.normal() < 0;
    events.push({ type: 'trade', time, price: sells ? bid : bid + 1, size: 0.5, aggressor: sells ? 'sell' : 'buy' });
    if (step % 3 > 0) continue;
    const nextSettlement = (Math.floor(time / SETTLE_EVERY_MS) + 1) * SETTLE_EVERY_MS;
    events.push(
      { type: 'index', time, price: bid + random.normal() },
      { type: 'funding', time, rate: time * 1e-10, nextSettlement },
    );
  }
  return events;
}

function pastOf(events: Iterable<MarketEvent>, cadenceMs = 0) {
  const past = new Past(cadenceMs);
  for (const event of events) past.add(event);
  return past.events();
}

it.each([
  [1, true],
  [2, true],
  [3, false],
  [4, false],
])('a run told the condensed past is the run that read everything (seed %d, quotes: %s)', async (seed, quotes) => {
  // What adaptive learns from ticks is not condensed, so it starts each window afresh.
  const config = runConfigSchema.parse({ position: 150, duration: '150s', strategy: 'optimal', tactic: 'maker-first' });
  const instrument = inferInstrument({ lotSize: '0.001', priceTick: '1' }, config);
  const liquidation = resolveLiquidation(config, { instrument, traits: TRAITS });
  const start = 300_000 + seed * 7_001;
  const events = ticks(seed, quotes);
  const before = events.filter(({ time }) => time < start);
  const condensed = pastOf(before);
  const play = async (batches: MarketEvent[][]) =>
    summarize(await playFeed({ traits: TRAITS, batches: () => batches }, { liquidation, start }));

  const whole = await play([events]);
  expect(whole.makerShare).toBeGreaterThan(0);
  expect(whole.cost.fundingBps).toBeGreaterThan(0);
  expect(await play([condensed, events.slice(before.length)])).toEqual(whole);
  expect(condensed.length).toBeLessThan(before.length / 10);

  const briefing = new Briefing(condensed);
  // Twice, since one run must not change what the next is told.
  for (const briefed of [new Simulation({ liquidation, start }), new Simulation({ liquidation, start })]) {
    briefing.give(briefed);
    for (const event of events.slice(before.length)) if (!briefed.isOver) briefed.feed(event);
    expect(summarize(briefed.finish())).toEqual(whole);
  }
});

it('stops growing after two days', () => {
  const minutes = (count: number) =>
    Array.from({ length: count }, (_, at) => ({ type: 'bar', time: at * 60_000, close: 1, volume: 1 }) as const);
  expect(pastOf(minutes(20 * 1_440), 60_000)).toHaveLength(pastOf(minutes(3 * 1_440), 60_000).length);
});
