import { describe, expect, it } from 'vitest';
import { backtest } from '../../src/runtime/modes/backtest.js';
import { file } from '../files/support.js';
import { T0 } from '../support/builders.js';
import { exchangeWith } from './support.js';

const print = (after, price, aggressor) => [
  { type: 'trade', time: T0 + after, price, size: 50, aggressor },
  { type: 'bar', time: T0 + after, close: price },
];

describe('an order that rests at the last price', () => {
  it.each([
    ['buy', 1000, 1000.1],
    // That print was at the bid, so the ask is a tick higher at least.
    ['sell', 1000.1, 1000.2],
  ])('after a %s waits behind everyone at %d, and fills when %d trades', (aggressor, ask, through) => {
    const { exchange, sell, fills } = exchangeWith(print(0, 1000, aggressor));
    expect(sell(2, 1000, 'post-only')).toMatchObject({ status: 'open' });
    for (const event of print(1_000, ask, 'buy')) exchange.onMarket(event);
    expect(fills()).toEqual([]);
    for (const event of print(2_000, through, 'buy')) exchange.onMarket(event);
    expect(fills()).toEqual(['2@1000']);
  });
});

describe('a run on trades alone', () => {
  // A trade every 40 s, at the bid and the ask in turn, with 20 minutes of silence after the thirtieth.
  const row = (at) => `${T0 + at * 40_000 + (at >= 30 ? 1_200_000 : 0)},${at % 2 ? '1000.1,0.5,buy' : '1000,0.5,sell'}`;
  const run = (duration) => {
    const feed = [file(['time,price,size,side', ...Array.from({ length: 60 }, (_, at) => row(at))])];
    return backtest({ feed, position: 10, duration, instrument: { lotSize: 1 } });
  };

  it('crosses once for each lot, and finds nothing stale in a quiet tape', async () => {
    const summary = await run('15m');
    expect(summary).toMatchObject({ status: 'completed', tactic: 'taker', orders: 10 });
    expect(JSON.stringify(summary.warnings)).not.toContain(' old');
  });

  it('pauses for a long silence, and speaks of no book', async () => {
    expect(JSON.stringify((await run('50m')).warnings)).toContain('The last price is 15m');
  });
});

describe('a run that waits many ticks for each lot', () => {
  it.each(['1s', '1m'])('pays k times its own pace, with ticks of %s', async (tick) => {
    const bars = Array.from({ length: 62 }, (_, at) => ({ type: 'bar', time: T0 + at * 60_000, close: 1000 }) as const);
    const traits = { depth: false, trades: false, volume: false, index: false, funding: false, cadenceMs: 60_000 };
    // Ten lots an hour at this k cost 1 a unit, which is 10 bp. One lot in a second would cost 3,600 bp.
    const { status, orders, cost } = await backtest({
      feed: { traits, batches: () => [bars] },
      ...{ position: 10, duration: '1h', tick, strategy: 'twap', tactic: 'taker', instrument: { lotSize: 1 } },
      model: { temporaryImpact: 360, permanentImpact: 0 },
    });
    expect([status, orders, cost.impactBps]).toEqual(['completed', 10, expect.closeTo(10, 0)]);
  });
});
