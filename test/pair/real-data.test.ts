import { expect, test } from 'vitest';
import { measurePair } from '../../scripts/results/pair.js';
import { unwind, unwindJson } from '../support/cli.js';
import { describeWithMarketData, marketData } from '../support/market-data.js';

const PERP = marketData('binance-raw/btcusdt_20240808.gz');
const SPOT = marketData('binance-raw/spot_btcusdt_20240808.gz');

describeWithMarketData('a pair on the perp and spot captures', () => {
  test('varies less in cost than two separate runs, and leaves far less unhedged', async () => {
    const trial = { coins: 1, seconds: 60, stepSeconds: 40 };
    const [pair, apart] = [await measurePair('One pair', trial), await measurePair('Two separate runs', trial)];
    expect(pair.deviation).toBeLessThan(apart.deviation * 0.75);
    expect(pair.unhedged).toBeLessThan(apart.unhedged / 5);
  });

  test('says what the hedge was taken to be, and charges it the fee that was given', async () => {
    const flags = ['--hedge-data', SPOT, '--hedge-fee-bps', '7', '--position=-1', '--duration', '20s'];
    const { json, stderr } = await unwindJson(['replay', PERP, ...flags]);
    expect(stderr).toContain('BTC/USDT as the spot hedge; sizes in BTC');
    expect(json.pair.hedge).toMatchObject({ spot: true, closed: '1', cost: { feesBps: expect.closeTo(7, 1) } });
  });

  test('refuses spot data for a hedge that is named as a perpetual', async () => {
    const flags = ['--hedge-data', SPOT, '--hedge', 'BTC/USDT:USDT', '--position=-1', '--duration', '20s'];
    expect((await unwind(['replay', PERP, ...flags])).stderr).toMatch(/data is of spot/);
  });
});
