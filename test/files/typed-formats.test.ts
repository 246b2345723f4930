import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { tableFromArrays, tableToIPC } from 'apache-arrow';
import { describe, expect, it } from 'vitest';
import { file, MINUTE, read, refusal, T0 } from './support.js';

const fixture = (name: string) => readFileSync(new URL(`./fixtures/${name}`, import.meta.url));
const HOUR = 60 * MINUTE;
const SETTLEMENT = T0 + 2 * MINUTE;

describe('Parquet and Feather', () => {
  // Three groups of rows. Times are in µs and half a millisecond early, bids are 32-bit floats, and asks are decimals.
  const QUOTES = Array.from({ length: 30 }, (_, at) => ({
    type: 'quote',
    time: T0 + at * 1_000,
    bid: Number(`${3400 + at}.1`),
    bidSize: at === 3 ? 0 : 0.5,
    ask: 3400.25 + at,
    askSize: 2,
  }));

  it.each(['quotes.parquet', 'quotes-lz4.feather', 'quotes-zstd.feather'])('reads %s, gzipped too', async (name) => {
    for (const content of [fixture(name), gzipSync(fixture(name))]) {
      const { events, hints, warnings } = await read(file(content));
      expect([events, hints.symbol, warnings]).toEqual([QUOTES, 'ETH/USDT:USDT', []]);
    }
  });

  it.each(['book.parquet', 'book.feather'])('reads the nested levels and the zoneless time of %s', async (name) => {
    const { events } = await read(file(fixture(name)), { timeZone: '+01:00' });
    expect(events).toEqual([{ type: 'book', time: T0 - HOUR, snapshot: true, bids: [99.5, 1, 99, 2], asks: [100, 3] }]);
  });

  it.each([
    ['quotes.parquet', /damaged or incomplete Parquet/],
    ['quotes-lz4.feather', /damaged or incomplete Feather/],
  ])('refuses %s when cut short', async (name, message) => {
    expect(await refusal(file(fixture(name).subarray(0, 1_500)))).toMatch(message);
  });
});

describe('zstd', () => {
  const packed = fixture('closes.csv.zst');

  it('is unpacked', async () => {
    const bars = Array.from({ length: 8_000 }, (_, at) => ({
      type: 'bar',
      time: T0 + at * 1_000,
      close: 10_000 + (at % 7),
    }));
    expect((await read(file(packed))).events).toEqual(bars);
  });

  it('keeps the whole blocks of a file that is cut off, and refuses a damaged one', async () => {
    const { events, warnings } = await read(file(packed.subarray(0, -20)));
    expect([events.length > 6_000, warnings]).toEqual([true, [expect.stringContaining('is cut off after line')]]);
    expect(await refusal(file(Buffer.from(`28b52ffd0058070000${'00'.repeat(30)}`, 'hex')))).toMatch(/is damaged: zstd/);
  });
});

describe("freqtrade's files", () => {
  const json = (rows, name) => file(JSON.stringify(rows), `${name}.json`);
  const feather = (rows, name) => {
    const names = ['date', 'open', 'high', 'low', 'close', 'volume'];
    const columns = names.map((column, at) => [column, rows.map((row) => (at === 0 ? new Date(row[0]) : row[at]))]);
    return file(Buffer.from(tableToIPC(tableFromArrays(Object.fromEntries(columns)), 'file')), `${name}.feather`);
  };
  const candles = (step, close) => [0, 1].map((at) => [T0 + at * step, 2, 9, 1, close + at, 7.5]);

  it.each([json, feather])('give candles at their close, marks as marks and rates as settled (%#)', async (write) => {
    const rates = [0.004, -0.0002].map((rate, at) => [SETTLEMENT + at * 8 * HOUR + 17, rate, 0, 0, 0, 0]);
    const { events, hints, warnings } = await read(
      [
        write(candles(MINUTE, 3), 'XRP_USDT_USDT-1m-futures'),
        write(candles(HOUR, 5), 'XRP_USDT_USDT-1h-mark'),
        write(rates, 'renamed'),
      ],
      { timeZone: 'UTC' },
    );
    expect(events).toEqual([
      { type: 'bar', time: T0 + MINUTE, close: 3, volume: 7.5 },
      { type: 'bar', time: T0 + 2 * MINUTE, close: 4, volume: 7.5 },
      { type: 'settlement', time: SETTLEMENT, rate: 0.004 },
      { type: 'mark', time: T0 + HOUR, price: 5 },
      { type: 'mark', time: T0 + 2 * HOUR, price: 6 },
      { type: 'settlement', time: SETTLEMENT + 8 * HOUR, rate: -0.0002 },
    ]);
    expect([hints.symbol, warnings]).toEqual(['XRP/USDT:USDT', []]);
  });

  it('give no perp price from marks alone, or from premiums', async () => {
    expect(await refusal(json(candles(HOUR, 5), 'XRP_USDT_USDT-1h-mark'))).toMatch(/no perp price/);
    expect(await refusal(json(candles(HOUR, 5), 'XRP_USDT_USDT-1h-premiumIndex'))).toMatch(/premiums, not prices/);
  });

  it('give trades', async () => {
    const { only } = await read(json([[T0, '17', null, 'sell', 0.0014, 23, 0.0322]], 'XRP_ETH-trades'));
    expect(only('trade')).toEqual([{ type: 'trade', time: T0, price: 0.0014, size: 23, aggressor: 'sell' }]);
  });
});

describe('a JSON list', () => {
  const rows = (count) => Array.from({ length: count }, (_, at) => ({ time: T0 + at, note: '"],[\\', price: 5 }));

  it('is read however it is laid out, and may be longer than any line', async () => {
    expect((await read(file(JSON.stringify(rows(3), null, 2)))).events).toHaveLength(3);
    expect((await read(file(JSON.stringify(rows(90_000))))).events).toHaveLength(90_000);
  });

  it('keeps its whole items when cut off', async () => {
    const { events, warnings } = await read(file(JSON.stringify(rows(3)).slice(0, -9)));
    expect([events.length, warnings]).toEqual([2, [expect.stringContaining('cut off')]]);
  });

  it('is refused if its values have no names and no known order', async () => {
    expect(await refusal(file(`[[${T0},3,2]]`))).toMatch(/lists have no names/);
  });
});

describe("Bybit's book archive", () => {
  const line = (at, type, u, b, a = []) =>
    JSON.stringify({ topic: 'orderbook.500.BTCUSD', type, ts: T0 + at, data: { s: 'BTCUSD', b, a, u } });

  it('is a snapshot and its changes, void from a missing one to the next snapshot', async () => {
    const { events, hints, warnings } = await read(
      file([
        line(0, 'snapshot', 5, [['99', '10']], [['100', '20']]),
        line(1, 'delta', 6, [['99', '0']]),
        line(2, 'delta', 8, [['98', '1']]),
        line(3, 'delta', 9, [['97', '1']]),
        line(4, 'snapshot', 1, [['96', '3']]),
      ]),
    );
    expect(events).toEqual([
      { type: 'book', time: T0, snapshot: true, bids: [99, 10], asks: [100, 20] },
      { type: 'book', time: T0 + 1, snapshot: false, bids: [99, 0], asks: [] },
      expect.objectContaining({ type: 'gap', time: T0 + 2 }),
      { type: 'book', time: T0 + 4, snapshot: true, bids: [96, 3], asks: [] },
    ]);
    expect(hints).toMatchObject({ kind: 'inverse', contractValue: '1' });
    expect(warnings).toEqual([expect.stringContaining('line 3: the depth sequence breaks')]);
  });
});
