import { expect, it } from 'vitest';
import { backtest } from '../../src/runtime/modes/backtest.js';
import { describeWithMarketData, marketData } from '../support/market-data.js';

const ticks = (folder) => ['book', 'trades'].map((kind) => marketData(`ticks/${folder}/${kind}.csv.gz`));

/** The mean of a long and a short. */
async function costOf(feed, size, method) {
  let cost = 0;
  for (const position of [size, -size]) {
    const orders = [];
    const onRecord = (record) => record.type === 'intent' && orders.push(record);
    const summary = await backtest({ feed, position, duration: '5m', onRecord, ...method });
    expect(summary.status).toBe('completed');
    if (summary.tactic === 'adaptive') expect(orders.length).toBeLessThanOrEqual(5 * 40);
    cost += summary.cost.totalBps / 2;
  }
  return cost;
}

describeWithMarketData('the default tactic', () => {
  it.each([
    ['BitMEX, where the price runs through resting orders', 'bitmex_XBTUSD_2020-03-10T1825', 280_000],
    ['Aster, whose quotes have no sizes', 'aster_ASTERUSDT_2025-09-24T1207', 120_000],
  ])('costs less than taker TWAP on %s', async (_, folder, size) => {
    const twap = await costOf(ticks(folder), size, { strategy: 'twap', tactic: 'taker' });
    expect(await costOf(ticks(folder), size, {})).toBeLessThan(twap);
  });
});
