import { describe, expect, it } from 'vitest';
import { file, MINUTE, read, refusal, T0, zip } from './support.js';

const HOUR = 60 * MINUTE;
const SETTLEMENT = T0 + 2 * MINUTE;
const KLINE_HEADER =
  'open_time,open,high,low,close,volume,close_time,quote_volume,count,taker_buy_volume,taker_buy_quote_volume,ignore';
const kline = (minute: number, close: number, unit = '') =>
  `${T0 + minute * MINUTE}${unit},1,200,1,${close},7.5,${T0 + (minute + 1) * MINUTE - 1}${unit.replaceAll('0', '9')},750,3,1,100,0`;
const bar = (minute: number, close: number) => ({ type: 'bar', time: T0 + minute * MINUTE, close, volume: 7.5 });

describe('bars', () => {
  it.each([
    ['with a header', [KLINE_HEADER, kline(0, 100), kline(1, 101)]],
    ['without a header', [kline(0, 100), kline(1, 101)]],
    ['in microseconds', [kline(0, 100, '000'), kline(1, 101, '000')]],
  ])('stamps klines %s at their close', async (_, lines) => {
    const { events, warnings, traits } = await read(file(lines));
    expect([events, warnings, traits.cadenceMs]).toEqual([[bar(1, 100), bar(2, 101)], [], MINUTE]);
  });

  it("takes an OHLC table's time as the open, unless told that it is the close", async () => {
    const path = file([
      'time,open,high,low,close,volume',
      ...[0, 1, 2, 9].map((at) => `${T0 + at * MINUTE},1,9,1,5,7.5`),
    ]);
    const { events, warnings } = await read(path);
    expect(events).toEqual([1, 2, 3, 10].map((minute) => bar(minute, 5)));
    expect(warnings).toEqual([expect.stringContaining('--column close_time=')]);
    expect((await read(path, { columns: { close_time: 'time' } })).events[0]).toEqual(bar(0, 5));
  });

  it('does not take volume in dollars for volume in coins', async () => {
    expect((await read(file(['time,close,Volume (USDT)', `${T0},5,900`]))).traits.volume).toBe(false);
  });

  it.each([
    [
      'with a header',
      [
        'calc_time,funding_interval_hours,last_funding_rate',
        `${SETTLEMENT + 3},8,0.0001`,
        `${SETTLEMENT + 8 * HOUR},8,-0.0002`,
      ],
    ],
    ['without a header', [`${SETTLEMENT + 3},8,0.0001`, `${SETTLEMENT + 8 * HOUR},8,-0.0002`]],
    ['from the API', ['fundingTime,fundingRate', `${SETTLEMENT + 3},0.0001`, `${SETTLEMENT + 8 * HOUR},-0.0002`]],
  ])('settles funding %s after the close of that instant', async (_, lines) => {
    const funding = file(lines);
    const { events, traits } = await read([funding, file([kline(1, 100), kline(2, 101)])]);
    expect(events).toEqual([
      bar(2, 100),
      { type: 'settlement', time: SETTLEMENT, rate: 0.0001 },
      bar(3, 101),
      { type: 'settlement', time: SETTLEMENT + 8 * HOUR, rate: -0.0002 },
    ]);
    expect(traits).toMatchObject({ funding: true, cadenceMs: MINUTE });
    expect(await refusal(funding)).toMatch(/no perp price/);
  });

  it('takes a rate on every row as published, and one on the hour only as settled', async () => {
    const rows = (other: string) => [0, 1, 2, 3].map((at) => `${T0 + at * MINUTE},5,${at === 2 ? '0.0001' : other}`);
    const [dense, sparse] = await Promise.all(
      ['0.0002', ''].map((other) => read(file(['time,close,funding_rate', ...rows(other)]))),
    );
    expect([dense?.only('funding').length, dense?.only('settlement').length]).toEqual([4, 0]);
    expect(sparse?.events.filter((event) => 'rate' in event)).toEqual([
      { type: 'settlement', time: SETTLEMENT, rate: 0.0001 },
    ]);
  });

  it('says that an empty funding column gives no funding', async () => {
    const { traits, warnings } = await read(file(['time,close,funding_settled', `${T0},5,`]));
    expect([traits.funding, warnings]).toEqual([false, [expect.stringContaining('funding column is empty')]]);
  });
});

describe('several files', () => {
  const [early, late] = [
    [kline(0, 100), kline(1, 101)],
    [kline(2, 102), kline(3, 103)],
  ];
  const ALL = [bar(1, 100), bar(2, 101), bar(3, 102), bar(4, 103)];

  it('follow one another in any order, in a zip too', async () => {
    expect((await read([file(late), file(early)])).events).toEqual(ALL);
    expect((await read(file(zip({ 'b.csv': late.join('\n'), 'a.csv': early.join('\n') })))).events).toEqual(ALL);
  });

  it('count nothing twice where they overlap', async () => {
    const { events, warnings } = await read([file(early), file([kline(1, 101), ...late]), file(early)]);
    expect(events).toEqual(ALL);
    expect(warnings).toEqual([expect.stringContaining('overlaps'), expect.stringContaining('overlaps')]);
  });

  it('are refused if they disagree, as spot passed for the perp does', async () => {
    for (const spot of [
      [kline(0, 99), kline(1, 98)],
      [kline(1, 99), kline(2, 98)],
    ]) {
      expect(await refusal([file(early), file(spot)])).toMatch(/different prices for the same time.*--index/);
    }
  });

  it('take the index from --index, in place of any other', async () => {
    const spot = file([kline(0, 99)]);
    const perp = file(['time,close,index_price', `${T0 + MINUTE},100,42`]);
    const { events, warnings, traits } = await read([perp, spot], { index: [spot] });
    expect(events).toEqual([
      { type: 'index', time: T0 + MINUTE, price: 99 },
      { type: 'bar', time: T0 + MINUTE, close: 100 },
    ]);
    expect([traits.volume, warnings]).toEqual([false, [expect.stringContaining('The index comes from')]]);
  });

  it('are refused if their prices are of different markets', async () => {
    const trades = file(['time,price,size,side', `${T0},0.18,5,buy`]);
    expect(await refusal([file(early), trades])).toMatch(/not the same market/);
  });

  it('take volume from trades, not from bars as well', async () => {
    const { only } = await read([file(early), file(['time,price,size,side', `${T0},100,5,buy`])]);
    expect(only('bar').map(({ volume }) => volume)).toEqual([undefined, undefined, undefined]);
    expect(only('trade')).toHaveLength(1);
  });
});

describe('Tardis files', () => {
  const KEYS = 'exchange,symbol,timestamp,local_timestamp';
  const row = (at: number, rest: string, market = 'binance-futures,BTCUSDT') =>
    `${market},${T0 + at - 5}000,${T0 + at}000,${rest}`;
  const quotes = () => file([`${KEYS},ask_amount,ask_price,bid_price,bid_amount`, row(0, '2,100.1,100,1')]);
  const QUOTE = { type: 'quote', time: T0, bid: 100, bidSize: 1, ask: 100.1, askSize: 2 };

  it('gives quotes at their local time', async () => {
    expect((await read(quotes())).events).toEqual([QUOTE]);
  });

  it('uses the last price of a ticker only where there are no quotes', async () => {
    const ticker = file([
      `${KEYS},funding_timestamp,funding_rate,predicted_funding_rate,open_interest,last_price,index_price,mark_price`,
      row(1, `${SETTLEMENT}000,0.0001,0.0009,5000,100.1,100.3,100.2`),
    ]);
    const references = [
      { type: 'index', time: T0 + 1, price: 100.3 },
      { type: 'mark', time: T0 + 1, price: 100.2 },
      { type: 'funding', time: T0 + 1, rate: 0.0001, nextSettlement: SETTLEMENT },
    ];
    expect((await read(ticker)).events).toEqual([{ type: 'bar', time: T0 + 1, close: 100.1 }, ...references]);
    expect((await read([ticker, quotes()])).events).toEqual([QUOTE, ...references]);
  });

  it("marks Deribit's funding as continuous", async () => {
    const ticker = file([
      `${KEYS},funding_timestamp,funding_rate,last_price`,
      row(0, ',0.0001,100', 'deribit,BTC-PERPETUAL'),
    ]);
    expect((await read(ticker)).only('funding')).toEqual([
      { type: 'funding', time: T0, rate: 0.0001, intervalMs: 8 * HOUR, continuous: true },
    ]);
  });

  it('lets trades set the price when nothing else does, without counting their volume twice', async () => {
    const trades = file([`${KEYS},id,side,price,amount`, row(0, 'a,sell,100,3')]);
    const trade = { type: 'trade', time: T0, price: 100, size: 3, aggressor: 'sell' };
    expect((await read(trades)).events).toEqual([trade, { type: 'bar', time: T0, close: 100 }]);
    expect((await read([quotes(), trades])).events).toEqual([trade, QUOTE]);
  });

  it('reads wide snapshots, thin ones included', async () => {
    const levels = [0, 1].flatMap((at) =>
      ['asks', 'bids'].flatMap((side) => [`${side}[${at}].price`, `${side}[${at}].amount`]),
    );
    const { events } = await read(file([`${KEYS},${levels}`, row(0, '101,1,100,2,102,3,,')]));
    expect(events).toEqual([{ type: 'book', time: T0, snapshot: true, bids: [100, 2], asks: [101, 1, 102, 3] }]);
  });

  it("groups level rows into messages, with Deribit's dollars as contracts of 10", async () => {
    const rows = [
      [0, 'false,bid,99,10'],
      [1, 'true,ask,101,50'],
      [1, 'true,bid,100,20'],
      [2, 'false,ask,101,0'],
      [2, 'false,ask,102,30'],
      [3, 'true,bid,98,10'],
    ] as const;
    const { events, hints, warnings } = await read(
      file([
        `${KEYS},is_snapshot,side,price,amount`,
        ...rows.map(([at, rest]) => row(at, rest, 'deribit,BTC-PERPETUAL')),
      ]),
    );
    expect(events).toEqual([
      { type: 'book', time: T0 + 1, snapshot: true, bids: [100, 2], asks: [101, 5] },
      { type: 'book', time: T0 + 2, snapshot: false, bids: [], asks: [101, 0, 102, 3] },
      { type: 'book', time: T0 + 3, snapshot: true, bids: [98, 1], asks: [] },
    ]);
    expect(hints).toMatchObject({ kind: 'inverse', contractValue: '10', lotSize: '1' });
    expect(warnings).toEqual([expect.stringContaining('line 2: the book changes before its first snapshot')]);
  });

  it('picks one symbol, even one that starts far down the file', async () => {
    const rows = (market: string, price: number) =>
      Array.from({ length: 2_000 }, (_, at) => row(at, `${price}`, market));
    const path = file([`${KEYS},last_price`, ...rows('bitmex,ETHUSDT', 5), ...rows('bitmex,XBTUSD', 100)]);
    expect(await refusal(path)).toMatch(/line 2002: there are several symbols/);
    const { only, hints } = await read(path, { symbol: 'BTC/USD:BTC' });
    expect([only('bar').length, only('bar')[0]?.close]).toEqual([2_000, 100]);
    expect(hints).toMatchObject({ kind: 'inverse', contractValue: '1' });
  });
});

describe('books with a trades file', () => {
  it('leaves out backlogs and repeats, and keeps a trade that is merely late', async () => {
    const trade = (received: number, traded: number, id: number) =>
      `${(T0 + received) / 1_000},100,${id},buy,${id},${T0 + traded}`;
    const trades = file([
      'timestamp,price,size,side,trade_id,exchange_timestamp',
      ...[trade(0, -3_000, 1), trade(0, -500, 2)],
      ...[trade(1_400, 1_000, 3), trade(1_500, 1_000, 3), trade(5_000, 2_000, 4)],
      ...[trade(30_000, 10_000, 5), trade(30_000, 29_000, 6), trade(30_400, 30_000, 7)],
    ]);
    const books = file(['timestamp,bid_price_0,bid_size_0,ask_price_0,ask_size_0', `${T0 / 1_000},99,1,100,2`]);
    const { only, warnings } = await read([books, trades]);
    expect(only('trade').map(({ size }) => size)).toEqual([3, 4, 7]);
    expect(only('book')).toEqual([{ type: 'book', time: T0, snapshot: true, bids: [99, 1], asks: [100, 2] }]);
    expect(warnings).toEqual([expect.stringMatching(/line 2: .*backlog/), expect.stringMatching(/line 5: .*repeats/)]);
  });

  it('reads times with thousands marks and a fraction, and takes no total for a symbol', async () => {
    const { events } = await read(file(['symbol;time;price', 'BTC;1,711,353,480.25;5', 'Total;;5']));
    expect(events).toEqual([{ type: 'bar', time: T0 + 250, close: 5 }]);
  });

  it('reads levels listed in JSON', async () => {
    const { events } = await read(file([JSON.stringify({ timestamp: T0, bids: [['99', '1']], asks: [[100, 2, 7]] })]));
    expect(events).toEqual([{ type: 'book', time: T0, snapshot: true, bids: [99, 1], asks: [100, 2] }]);
  });

  it("reads Binance's trade downloads, which have no header", async () => {
    const { only } = await read(file([`1,100.5,2,201,${T0},true`, `2,100.6,3,301.8,${T0 + 1},false`]));
    expect(only('trade').map(({ price, size, aggressor }) => [price, size, aggressor])).toEqual([
      [100.5, 2, 'sell'],
      [100.6, 3, 'buy'],
    ]);
  });

  it('refuses rows that could be trades or book changes', async () => {
    expect(await refusal(file(['time,side,price,size', `${T0},bid,100,1`]))).toMatch(/trades or changes to the book/);
  });
});

describe('hints about the instrument', () => {
  const hintsOf = async (header: string, cells: (at: number) => unknown[], name?: string, rows = 40) => {
    const lines = Array.from({ length: rows }, (_, at) => [T0 + at * MINUTE, ...cells(at)].join());
    return (await read(file([`time,${header}`, ...lines], name))).hints;
  };

  it('finds the tick and the lot', async () => {
    const hints = await hintsOf('bid,ask,bid_size,ask_size', (at) => [17000 + at / 2, 17001 + at, (at + 1) / 1000, 1]);
    expect(hints).toEqual({ kind: 'linear', priceTick: '0.5', lotSize: '0.001' });
  });

  it('suggests no lot from no sizes, a few round ones, or whole volumes of a dear coin', async () => {
    expect(await hintsOf('close', (at) => [100 + at])).not.toHaveProperty('lotSize');
    expect(await hintsOf('bid,ask,bid_size,ask_size', () => [100, 101, 10, 20])).not.toHaveProperty('lotSize');
    expect(await hintsOf('close,volume', (at) => [67000, 100 + at])).not.toHaveProperty('lotSize');
    expect(await hintsOf('close,volume', (at) => [0.85, 100 + at])).toHaveProperty('lotSize', '1');
  });

  it('suggests no coarse tick from a few round prices', async () => {
    expect(await hintsOf('close', (at) => [100 + at], undefined, 3)).toHaveProperty('priceTick', '0.001');
  });

  it("takes a download's symbol from its name", async () => {
    expect(await hintsOf('close', () => [5], 'ETHUSD_PERP-1m-2024-03.csv')).toMatchObject({
      kind: 'inverse',
      contractValue: '10',
    });
    const ada = file([kline(0, 100)], 'ADAUSDT-1m.csv');
    expect(await refusal(ada, { symbol: 'BTC/USDT:USDT' })).toMatch(/named for ADAUSDT/);
  });
});
