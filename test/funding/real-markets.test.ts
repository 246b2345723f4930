import { expect, it } from 'vitest';
import { unwindJson } from '../support/cli.js';
import { describeWithMarketData, marketData } from '../support/market-data.js';

// Fewer windows and longer ticks than docs/results.md uses, to be quick. Each window holds a midnight, when all settle.
async function lessIgnoring(file: string, position: string, start: string, ...more: string[]) {
  const { json } = await unwindJson([
    ...['compare', marketData(`funding/binance_${file}.csv.gz`), '--position', position, '--start', start],
    ...['--duration', '40m', '--tick', '5m', '--every', '1d', '--windows', '60', '--threads', '1'],
    ...['--strategy', 'funding-aware', '--baseline', 'almgren-chriss', ...more],
  ]);
  return json.results[1].difference;
}

describeWithMarketData('where funding is large', () => {
  it.each([
    ['ORCAUSDT_5m', '30000'],
    ['ZECUSDT_5m', '400'],
  ])('funding-aware costs at most 0.3 bp more than ignoring it on %s', async (file, position) => {
    expect((await lessIgnoring(file, position, '2025-01-04T23:40:00Z')).totalBps.mean).toBeLessThanOrEqual(0.3);
  });

  it('on RIVER it does too, for under a fifth of the impact of dodging every payment', async () => {
    const river = ['RIVERUSDT_1m', '5000', '2026-01-04T23:40:00Z'] as const;
    const usual = await lessIgnoring(...river);
    const dodging = await lessIgnoring(...river, '--funding-priced-in', '0');
    expect(usual.totalBps.mean).toBeLessThanOrEqual(0.3);
    expect(usual.impactBps.mean).toBeLessThan(dodging.impactBps.mean / 5);
    // Dodging saves funding, and the accounts show the price taking most of it back.
    expect(dodging.fundingBps.high).toBeLessThan(0);
    expect(dodging.settlementStepBps.mean).toBeGreaterThan(-dodging.fundingBps.mean / 2);
  });
});
