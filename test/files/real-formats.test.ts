import { expect, it } from 'vitest';
import { Market } from '../../src/domain/market.js';
import { backtest } from '../../src/runtime/modes/backtest.js';
import { describeWithMarketData, marketData } from '../support/market-data.js';
import { read } from './support.js';

// The expected values were worked out with Python's csv and json and with pyarrow, or read off the files' first lines.

const path = (name: string) => marketData(`formats/${name}`);
const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
const DERIBIT = 'deribit_BTC-PERPETUAL_and_futures_tick_by_tick_book_snapshots_10_levels_2019-10-01_2019-11-01.csv';
const RIVER = ['RIVER_USDT_USDT-5m-futures.feather', 'RIVER_USDT_USDT-1h-funding_rate.feather'];
const EDGEX = ['edgex_depth_BTC.csv', 'edgex_trades_BTC.csv'];

describeWithMarketData('files as traders have them', () => {
  // The last figure is what 100 of the size are worth in the settlement currency, which shows in the taker fee.
  it.each([
    [['BTCUSD2019-10-01.csv.gz'], '1m', 8298.5, 'contracts', 'BTC', 100 / 8298.5],
    [['BTCUSD_PERP-aggTrades-2026-05-08.zip'], '1m', 79972.8, 'contracts', 'BTC', 10_000 / 79972.8],
    [[DERIBIT], '2s', 8304.25, 'contracts', 'BTC', 1_000 / 8304.25],
    [RIVER, '5m', 4.229, 'RIVER', 'USDT', 422.9],
    [['XRP_ETH-trades.json.gz'], '1m', 0.00141266, 'XRP', 'ETH', 0.141266],
    [['XRP_USDT_USDT-5m-futures.feather'], '5m', 1.1941, 'XRP', 'USDT', 119.41],
    [['XRP_USDT_USDT-5m-futures.json'], '5m', 1.1941, 'XRP', 'USDT', 119.41],
    [['btcusdt-quotes.parquet'], '20s', 39433.305, 'BTC', 'USDT', 3_943_330],
    [EDGEX, '1m', 115800, 'units', 'quote', 11_580_000],
    [['xrpusdt-ob500.data.zip'], '2s', 1.95315, 'XRP', 'USDT', 195.315],
  ])('%s replays', async (names, duration, arrival, sizeUnit, currency, worth) => {
    const feed = names.map(path);
    let fees = 0;
    const onRecord = (record) => {
      if (record.type === 'fill') fees += Number(record.fee);
    };
    const summary = await backtest({ feed, position: 100, duration, tactic: 'taker', onRecord });
    expect(summary).toMatchObject({ status: 'completed', sizeUnit, paid: { currency } });
    expect(Number(summary.arrivalPrice)).toBe(arrival);
    expect(fees / 0.0005 / worth).toBeCloseTo(1, 1);
  });

  it.each([
    ['BTCUSD2019-10-01.csv.gz', 93_598, 933_178_345],
    ['BTCUSD_PERP-aggTrades-2026-05-08.zip', 105_280, 4_919_071],
    ['XRP_ETH-trades.json.gz', 12_477, 5_545_735],
    // Without the 30 that are sent to each of its two connections.
    ['edgex_trades_BTC.csv', 59, 2.355],
  ])('%s has all its trades', async (name, count, volume) => {
    const sizes = (await read(path(name))).only('trade').map(({ size }) => size);
    expect([sizes.length, sum(sizes)]).toEqual([count, expect.closeTo(volume, 6)]);
  });

  it('100 contracts on the COIN-M trades alone take at most an order each, and no book is missed', async () => {
    const feed = [path('BTCUSD_PERP-aggTrades-2026-05-08.zip')];
    const { status, orders, warnings } = await backtest({ feed, position: 100, duration: '1h' });
    expect(status).toBe('completed');
    expect(orders).toBeLessThanOrEqual(100);
    expect(warnings.join()).not.toMatch(/ old|stale/);
  });

  it("freqtrade's candles and rates are all there, and the same in JSON as in Feather", async () => {
    const { only, warnings } = await read(RIVER.map(path));
    expect([only('bar').length, only('settlement').length, warnings]).toEqual([36_027, 1_737, []]);
    expect(only('bar')[0]).toEqual({
      type: 'bar',
      time: Date.UTC(2025, 9, 17, 14, 50),
      close: 4.229,
      volume: 1001697.5,
    });
    expect(only('settlement')[0]).toEqual({ type: 'settlement', time: Date.UTC(2025, 9, 17, 16), rate: -0.00606611 });
    expect(sum(only('settlement').map(({ rate }) => rate))).toBeCloseTo(-2.25709542, 8);
    const [json, feather] = await Promise.all(
      ['json', 'feather'].map((end) => read(path(`XRP_USDT_USDT-5m-futures.${end}`))),
    );
    // The JSON was written with ten decimals, and has their noise.
    const rounded = (_, value) => (typeof value === 'number' ? value.toPrecision(13) : value);
    expect(JSON.stringify(json?.events, rounded)).toBe(JSON.stringify(feather?.events, rounded));
    expect(json?.events).toHaveLength(1_999);
  });

  it.each([
    [DERIBIT, 1, [8304, 18_575, 8304.5, 701]],
    ['edgex_depth_BTC.csv', 462, [115818.7, 12.54, 115821.2, 5.207]],
    ['xrpusdt-ob500.data.zip', 50, [1.9537, 10_605, 1.9538, 6_702]],
    ['btcusdt-quotes.parquet', 451, [39490.97, 0.131467, 39490.98, 0.884984]],
  ])('%s has the right touch after %d events', async (name, count, touch) => {
    const market = new Market();
    for (const event of (await read(path(name))).events.slice(0, count)) market.apply(event);
    const { bid, ask } = market;
    expect([bid, market.sizeAt('buy', bid), ask, market.sizeAt('sell', ask)]).toEqual(touch);
  });

  it('the depth snapshot is a book of bids alone, and cannot be traded on', async () => {
    const feed = [path('btcusdt-depth-snap.csv')];
    const { events } = await read(feed);
    expect(events).toMatchObject([{ type: 'book', time: 1667346579146, snapshot: true, asks: [] }]);
    expect([events[0].bids.length, ...events[0].bids.slice(0, 2)]).toEqual([200, 20377, 1.77]);
    await expect(backtest({ feed, position: 1, duration: '1s' })).rejects.toThrow(/order book, but only its bids/);
  });
});
