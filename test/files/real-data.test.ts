import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { openFeed } from '../../adapters/files/open-feed.js';
import { Market } from '../../src/domain/market.js';
import { describeWithMarketData, marketData } from '../support/market-data.js';
import { read } from './support.js';

const linesOf = (path: string) =>
  gunzipSync(readFileSync(marketData(path)))
    .toString()
    .trim()
    .split('\n');
const cellsOf = (path: string) =>
  linesOf(path)
    .slice(1)
    .map((text) => text.split(','));
const readAll = (...paths: string[]) => read(paths.map(marketData));

describeWithMarketData('real recordings', () => {
  it.each([
    [['btcusdt_20230405.dat.gz', 'btcusdt_20230404.dat.gz'], { kind: 'linear', lotSize: '0.001', priceTick: '0.1' }],
    [['btcusdt_20240808.gz'], { symbol: 'BTC/USDT:USDT', lotSize: '0.001', priceTick: '0.1' }],
    [['btcusd_perp_20240808.gz'], { kind: 'inverse', contractValue: '100', lotSize: '1', priceTick: '0.1' }],
  ])("keeps a book from %s that matches the exchange's own quotes", async (names, expected) => {
    const paths = names.map((name) => `binance-raw/${name}`);
    const { events, only, warnings, hints } = await readAll(...paths);
    const lines = paths.flatMap(linesOf);
    const count = (text: string) => lines.filter((line) => line.includes(text)).length;
    expect([only('quote').length, only('trade').length, only('funding').length]).toEqual(
      ['@bookTicker', '"X":"MARKET"', '@markPrice'].map(count),
    );
    expect([warnings, only('gap')]).toEqual([[], []]);
    expect(hints).toMatchObject(expected);

    // Depth and quotes are separate streams, so they agree except while one is ahead of the other.
    const [fromDepth, fromQuotes] = [new Market(), new Market()];
    let [agreeing, crossed] = [0, 0];
    for (const event of events) {
      if (event.type === 'quote') fromQuotes.apply(event);
      if (event.type !== 'book') continue;
      fromDepth.apply(event);
      if (fromDepth.bid === fromQuotes.bid && fromDepth.ask === fromQuotes.ask) agreeing++;
      if (fromDepth.bid >= fromDepth.ask) crossed++;
    }
    expect(agreeing / only('book').length).toBeGreaterThan(0.9);
    expect(crossed).toBe(0);
  });

  it('takes the spot capture as the index', async () => {
    const { only, traits } = await readAll(
      'binance-raw/spot_btcusdt_20240808.gz',
      'binance-raw/btcusd_perp_20240808.gz',
    );
    expect(only('index')).toHaveLength(28_040);
    expect(only('index')[0]).toEqual({ type: 'index', time: 1723161254088, price: (61837.63 + 61837.64) / 2 });
    expect(traits).toMatchObject({ index: true, funding: false });
  });

  it.each([
    ['binance_BTCUSDT_1m_2025-may-june.csv.gz', 60_000, '0.1', '0.001'],
    ['binance_BTCUSDT_5m_2025q1.csv.gz', 300_000, '0.1', '0.001'],
    ['binance_ADAUSDT_5m_2025q1.csv.gz', 300_000, '0.0001', '1'],
  ])('reads every row of %s', async (name, cadenceMs, priceTick, lotSize) => {
    const { events, traits, hints, warnings } = await readAll(`bars/${name}`);
    const expected = cellsOf(`bars/${name}`).flatMap((cells) => {
      const [time, close, price, volume, rate] = cells.map(Number);
      const settlement = cells[4] === '' ? [] : [{ type: 'settlement', time, rate }];
      return [{ type: 'bar', time, close, volume }, { type: 'index', time, price }, ...settlement];
    });
    expect(JSON.stringify(events) === JSON.stringify(expected)).toBe(true);
    expect([traits.cadenceMs, hints.priceTick, hints.lotSize, warnings]).toEqual([cadenceMs, priceTick, lotSize, []]);
  });

  it('reads the tables of quotes', async () => {
    const second = await readAll('bars/binance_BTCUSDT_1s_2023-04-04.csv.gz');
    expect([second.only('quote').length, second.traits.cadenceMs]).toEqual([514, 1_000]);
    expect(second.only('funding')[0]).toEqual({
      type: 'funding',
      time: 1680652701000,
      rate: 0.00002754,
      nextSettlement: 1680652800000,
    });
    const bybit = await readAll('bars/bybit_BTCUSDT_1m_2022-12-13.csv.gz');
    expect([bybit.only('quote').length, bybit.only('index').length, bybit.traits.cadenceMs]).toEqual([
      460, 460, 60_000,
    ]);
    expect([bybit.hints.priceTick, bybit.hints.lotSize]).toEqual(['0.5', undefined]);
  });

  it.each([
    ['BTC', '1', '0.00001'],
    ['WLFI', '0.00001', '1'],
  ])("reads Hyperliquid's %s without the backlogs of its two connections", async (coin, priceTick, lotSize) => {
    const paths = [`hyperliquid-l2/trades_${coin}.csv.gz`, `hyperliquid-l2/orderbooks_${coin}.csv.gz`];
    const { only, hints, traits } = await readAll(...paths);
    expect(only('book').map(({ bids, asks }) => bids.length + asks.length)).toEqual(Array(3_785).fill(80));
    // Each subscription is sent the last 30 trades.
    expect(only('trade')).toHaveLength(cellsOf(paths[0] as string).length - 60);
    expect([hints.priceTick, hints.lotSize, traits.cadenceMs]).toEqual([priceTick, lotSize, 0]);
  });

  it.each([
    ['SYNTHETIC_derivative_ticker_1.csv', 8, { type: 'bar', time: 1583020803308, close: 9500.5 }],
    ['bitmex_trades_XBTUSD.csv', 20, { type: 'trade', price: 8531.5, size: 2152, aggressor: 'sell' }],
    ['binance-futures_book_snapshot_5_BTCUSDT.csv', 10, { time: 1598918403811, bids: { 0: 11657.07, length: 10 } }],
    ['binance-futures_book_snapshot_25_BTCUSDT.csv', 10, { asks: { 0: 11657.08, 1: 1.714, length: 50 } }],
    ['deribit_incremental_book_L2_BTC-PERPETUAL.csv', 1, { snapshot: true, asks: { 0: 6421.5, 1: 1864, length: 30 } }],
  ])('reads the Tardis sample %s', async (name, count, first) => {
    const { events } = await readAll(`tardis-samples/${name}`);
    expect(events).toHaveLength(count);
    const spread = Object.entries(events[0] ?? {}).map(([key, value]) => [
      key,
      Array.isArray(value) ? { ...value, length: value.length } : value,
    ]);
    expect(Object.fromEntries(spread)).toMatchObject(first);
  });
});

describeWithMarketData('trades and books from separate collectors', () => {
  const open = (folder, warn = (_) => {}) =>
    openFeed(
      ['book', 'trades'].map((kind) => marketData(`ticks/${folder}/${kind}.csv.gz`)),
      {},
      warn,
    );

  it("the tick is the book's, though most trades print between its prices", async () => {
    expect((await open('aster_BNBUSDT_2025-11-28T1139')).hints.priceTick).toBe('0.1');
  });

  it.each([
    ['aster_ASTERUSDT_2025-10-01T1057', true],
    ['binance_BTCUSDT_2024-07-18T2357', false],
  ])('%s is on two clocks: %s', async (folder, expected) => {
    const warnings = [];
    const feed = await open(folder, (message) => warnings.push(message));
    for await (const _ of feed.batches());
    expect(warnings.some((message) => message.includes('different clocks'))).toBe(expected);
  });
});
