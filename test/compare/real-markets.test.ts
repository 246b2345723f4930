import { expect, it } from 'vitest';
import type { MethodResult } from '../../src/analytics/compare/types.js';
import { unwindJson } from '../support/cli.js';
import { describeWithMarketData, marketData } from '../support/market-data.js';

const compare = async (args: string[]) =>
  (await unwindJson(['compare', ...args, '--threads', '1'])).json.results as MethodResult[];

const CAPTURES = {
  2023: [
    ...['btcusdt_20230404.dat.gz', 'btcusdt_20230405.dat.gz'].map((file) => marketData(`binance-raw/${file}`)),
    ...['--position', '15', '--duration', '8m', '--start', '2023-04-04T23:58:25Z'],
  ],
  2024: [marketData('binance-raw/btcusdt_20240808.gz'), '--position', '4', '--duration', '5m'],
};

describeWithMarketData('on real markets', () => {
  it.each(Object.entries(CAPTURES))('the default costs at most 0.7 of taker TWAP on Binance in %s', async (_, args) => {
    const [twap, usual] = await compare([...args, '--strategy', 'funding-aware', '--tactic', 'adaptive']);
    expect([twap?.completedRuns, usual?.completedRuns]).toEqual([2, 2]);
    expect(Number(usual?.cost.totalBps.mean) / Number(twap?.cost.totalBps.mean)).toBeLessThanOrEqual(0.7);
  });

  // Fewer windows and longer ticks than docs/results.md uses, to be quick.
  it.each([
    ['binance_BTCUSDT_1m_2025-may-june', '25'],
    ['binance_BTCUSDT_5m_2025q1', '25'],
    ['binance_ADAUSDT_5m_2025q1', '2750000'],
  ])('funding-aware pays less funding than almgren-chriss on %s', async (file, position) => {
    const [, aware] = await compare([
      marketData(`bars/${file}.csv.gz`),
      ...['--position', position, '--duration', '9h', '--tick', '30m', '--windows', '60'],
      ...['--strategy', 'funding-aware', '--baseline', 'almgren-chriss'],
    ]);
    expect(aware?.completedRuns).toBe(120);
    expect(aware?.difference?.fundingBps.high).toBeLessThan(0);
  });
});
