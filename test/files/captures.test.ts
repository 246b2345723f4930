import { describe, expect, it } from 'vitest';
import { captureOf, file, read, refusal, T0 } from './support.js';

const { raw, line, quote, trade, diff, snapshot } = captureOf();
const bidsOf = (books: { bids: readonly number[] }[]) => books.map(({ bids }) => bids[0]);

describe('a raw Binance capture', () => {
  it('gives quotes, trades, the mark, the index and funding at the time they were received', async () => {
    const mark = { e: 'markPriceUpdate', p: '100.05', i: '100.2', r: '-0.00002754', T: T0 + 120_000 };
    const { events, traits } = await read(
      file([quote(0), trade(1), trade(2, '100.0', '3', true), line(3, 'markPrice@1s', mark)]),
    );
    expect(events).toEqual([
      { type: 'quote', time: T0, bid: 100, bidSize: 1.5, ask: 100.1, askSize: 2.5 },
      { type: 'trade', time: T0 + 1, price: 100.1, size: 0.5, aggressor: 'buy' },
      { type: 'trade', time: T0 + 2, price: 100, size: 3, aggressor: 'sell' },
      { type: 'mark', time: T0 + 3, price: 100.05 },
      { type: 'index', time: T0 + 3, price: 100.2 },
      { type: 'funding', time: T0 + 3, rate: -0.00002754, nextSettlement: T0 + 120_000 },
    ]);
    expect(traits).toEqual({ depth: false, trades: true, volume: true, index: true, funding: true, cadenceMs: 0 });
  });

  it('reads nanoseconds beyond 2^53 and never rounds a time down', async () => {
    const stamps = ['1723161255030000000', '1723161255030314667', '1723161255031999999', '1723161255033'];
    const { events } = await read(file(stamps.map((stamp) => quote(0).replace(/^\d+/, stamp))));
    expect(events.map(({ time }) => time - 1723161255000)).toEqual([30, 31, 32, 33]);
  });

  it('leaves out trades that never touched the book', async () => {
    const { only } = await read(
      file([quote(0), trade(1), trade(2, '98', '1', true, 'INSURANCE_FUND'), trade(3, '0', '0', true, 'NA')]),
    );
    expect(only('trade')).toHaveLength(1);
  });

  it('counts a trade once when both trade streams were recorded', async () => {
    const aggregate = line(2, 'aggTrade', { e: 'aggTrade', a: 4, p: '100.1', q: '0.5', m: false });
    expect((await read(file([quote(0), trade(1), aggregate]))).only('trade')).toHaveLength(1);
    expect((await read(file([quote(0), aggregate]))).only('trade')).toHaveLength(1);
  });

  it('says once that a stream is not used', async () => {
    const kline = line(1, 'kline_1m', { e: 'kline', k: {} });
    const { warnings } = await read(file([raw(0, { result: null, id: 1 }), quote(0), kline, kline]));
    expect(warnings).toEqual([expect.stringContaining('"kline" messages are not used')]);
  });

  it('names the line of a broken message', async () => {
    expect(await refusal(file([quote(0), quote(1).slice(0, 60), quote(2)], 'a.dat'))).toMatch(/a\.dat, line 2: .*JSON/);
    expect(await refusal(file([quote(0), quote(1, 'abc'), quote(2)]))).toMatch(/line 2: the field "b" is "abc"/);
  });

  it('keeps what came before a cut-off last line', async () => {
    const { events, warnings } = await read(file(`${quote(0)}\n${quote(1).slice(0, 60)}`));
    expect(events).toHaveLength(1);
    expect(warnings).toEqual([expect.stringMatching(/line 2: the last line is cut off/)]);
  });

  it('holds time still over a small step back of the clock, and refuses a large one', async () => {
    const { events, warnings } = await read(file([quote(900), quote(400), quote(950)]));
    expect(events.map(({ time }) => time - T0)).toEqual([900, 900, 950]);
    expect(warnings).toEqual([expect.stringContaining('line 2: the time is out of order by 500ms')]);
    expect(await refusal(file([quote(60_000), quote(0)]))).toMatch(/line 2: .*Sort the file/);
  });

  it('refuses a book deeper than the limit', async () => {
    const bids = Array.from({ length: 50_001 }, (_, at) => [`${at + 1}`, '1']);
    expect(await refusal(file([diff(0, 1, 2, 1), diff(0, 3, 4, 2, bids)]))).toMatch(/line 2: .*50000 levels/);
  });
});

describe('the depth sequence', () => {
  const level = (price: number) => [[`${price}`, '1']];

  it('joins diffs that came before the snapshot, at the time of the snapshot', async () => {
    const { only, warnings } = await read(
      file([
        diff(0, 1, 9, 0, level(91)),
        diff(1, 12, 20, 9, level(92)),
        diff(2, 22, 30, 20, level(93)),
        snapshot(5, 15),
        diff(6, 33, 40, 30, level(94)),
      ]),
    );
    expect(only('book').map(({ time, snapshot, bids }) => [time - T0, snapshot, bids[0]])).toEqual([
      [5, true, 100],
      [5, false, 92],
      [5, false, 93],
      [6, false, 94],
    ]);
    expect(warnings).toEqual([]);
  });

  it('voids the book at a break, until the next snapshot', async () => {
    const { events, warnings } = await read(
      file([
        snapshot(0, 15),
        diff(1, 12, 20, 9, level(92)),
        diff(2, 35, 40, 30, level(93)),
        diff(3, 41, 50, 40, level(94)),
        snapshot(4, 55),
        diff(5, 51, 60, 50, level(95)),
      ]),
    );
    expect(events.map((event) => (event.type === 'book' ? event.bids[0] : event.type))).toEqual([
      100,
      92,
      'gap',
      100,
      95,
    ]);
    expect(events[2]).toMatchObject({ stream: 'book', time: T0 + 2 });
    expect(warnings).toEqual([expect.stringMatching(/line 3: the depth sequence breaks/)]);
  });

  it('treats a snapshot older than every diff as a break', async () => {
    const { only } = await read(file([snapshot(0, 15), diff(1, 22, 30, 20)]));
    expect(only('gap')).toHaveLength(1);
  });

  it('does not go back to a later snapshot that the diffs have passed', async () => {
    const lines = [snapshot(0, 15), diff(1, 12, 20, 9, level(92)), diff(2, 21, 30, 20, level(93)), snapshot(3, 18)];
    const { only } = await read(file([...lines, diff(4, 31, 40, 30, level(94))]));
    expect(bidsOf(only('book'))).toEqual([100, 92, 93, 94]);
  });

  it('carries the book from one file into the next, in either argument order', async () => {
    const first = file([snapshot(0, 15), diff(1, 12, 20, 9, level(92))]);
    const second = file([diff(2, 21, 30, 20, level(93)), quote(3)]);
    expect(bidsOf((await read([second, first])).only('book'))).toEqual([100, 92, 93]);
    const alone = await read(second);
    expect(alone.only('book')).toEqual([]);
    expect(alone.traits.depth).toBe(false);
    expect(alone.warnings).toEqual([expect.stringContaining('starts without a depth snapshot')]);
  });

  it("follows spot's rule, where each diff starts one after the last", async () => {
    const spot = file([
      diff(0, 10, 15, undefined, [['100.05', '1']]),
      snapshot(1, 15),
      diff(2, 16, 18, undefined, [['100.02', '1']]),
      diff(3, 20, 21, undefined, [['100.08', '1']]),
    ]);
    const { only } = await read([spot, file([quote(0)])]);
    expect(only('index').map(({ price }) => price)).toEqual([(100 + 100.1) / 2, (100.02 + 100.1) / 2]);
  });
});

describe('spot and symbols', () => {
  const spotQuote = (at: number) => line(at, 'bookTicker', { u: 1, b: '101', B: '1', a: '102', A: '1' });

  it('takes a spot capture as the index, by its content', async () => {
    const spot = file([spotQuote(1), line(2, 'trade', { e: 'trade', p: '101', q: '9', m: true, M: true })]);
    const { events, traits } = await read([spot, file([quote(0), quote(3)])]);
    expect(events.map(({ type }) => type)).toEqual(['quote', 'index', 'quote']);
    expect(events[1]).toEqual({ type: 'index', time: T0 + 1, price: 101.5 });
    expect(traits).toMatchObject({ index: true, trades: false });
    expect(await refusal(spot)).toMatch(/no perp price.*is spot/);
  });

  it('picks one symbol of several, with its own snapshot', async () => {
    const eth = captureOf('ETHUSDT');
    const path = file([quote(0), eth.quote(1, '5.0', '5.1'), snapshot(2, 15), snapshot(3, 16, [['5.0', '1']])]);
    expect(await refusal(path)).toMatch(/several symbols \("BTCUSDT", "ETHUSDT"\).*--symbol/);
    for (const symbol of ['ethusdt', 'ETH/USDT:USDT']) {
      const { only, hints } = await read(path, { symbol });
      expect([bidsOf(only('book')), only('quote').length, hints.sizeUnit]).toEqual([[5], 1, 'ETH']);
    }
    expect(await refusal(path, { symbol: 'SOL/USDT:USDT' })).toMatch(/holds "BTCUSDT", "ETHUSDT", not "SOL/);
  });

  it('tells whose a snapshot is by the latest prices, however far they have moved', async () => {
    const eth = captureOf('ETHUSDT');
    const round = (at, ours, theirs) => [
      quote(at, ours, '200'),
      eth.quote(at, theirs, '200'),
      snapshot(at, at, [[ours, '1']]),
      snapshot(at, at, [[theirs, '2']]),
    ];
    const path = file([...round(1, '100', '5'), ...round(2, '50', '100'), ...round(3, '5', '50')]);
    expect(bidsOf((await read(path, { symbol: 'BTCUSDT' })).only('book'))).toEqual([100, 50, 5]);
    expect(bidsOf((await read(path, { symbol: 'ETHUSDT' })).only('book'))).toEqual([5, 100, 50]);
  });

  it('takes no more snapshots on trust once a second symbol has turned up', async () => {
    const start = Array.from({ length: 1_000 }, (_, at) => trade(10 * at));
    const late = [captureOf('ETHUSDT').quote(10_000, '5.0', '5.1'), snapshot(10_001, 16, [['5.0', '1']])];
    const { only } = await read(file([quote(0), snapshot(0, 15), ...start, ...late]), { symbol: 'BTCUSDT' });
    expect(bidsOf(only('book'))).toEqual([100]);
  });

  it('refuses two markets in two files, unless one is picked', async () => {
    const paths = [file([quote(0)]), file([captureOf('BTCUSD_PERP').quote(1)])];
    expect(await refusal(paths)).toMatch(/holds "BTCUSDT" but .* holds "BTCUSD_PERP"/);
    const { hints, events } = await read([...paths, file([spotQuote(0)])], { symbol: 'BTC/USD:BTC' });
    expect(hints).toMatchObject({ kind: 'inverse', contractValue: '100', lotSize: '1', settleCurrency: 'BTC' });
    expect(events.map(({ type }) => type)).toEqual(['index', 'quote']);
  });
});
