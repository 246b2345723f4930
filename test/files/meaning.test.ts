import { describe, expect, it } from 'vitest';
import { file, read, refusal, T0 } from './support.js';

const table = (header: string, cells: (at: number) => unknown[], name?: string, rows = 40) =>
  file([`time,${header}`, ...Array.from({ length: rows }, (_, at) => [T0 + at * 70, ...cells(at)].join())], name);
const sideAt = (at: number) => (at % 3 === 0 ? 'sell' : 'buy');
const priceAt = (at: number) => 8_300 + (at % 7) / 2;
const sizeAt = (at: number) => 1_000 * (at + 1);
const trades = (name?: string, more = '', cells = (_: number): unknown[] => []) =>
  table(`price,size,side${more}`, (at) => [priceAt(at), sizeAt(at), sideAt(at), ...cells(at)], name);
const coinTrades = (more: string, cells: (at: number) => unknown[], name?: string) =>
  table(`price,size,side,${more}`, (at) => [priceAt(at), 0.25, sideAt(at), ...cells(at)], name);

describe('what sizes count', () => {
  const column = (name: string, value: unknown) => trades(undefined, `,${name}`, () => [value]);
  const worth = (name: string, value: (at: number) => number) =>
    trades(undefined, `,${name}`, (at) => [value(at).toFixed(8)]);

  it.each<[string, () => string, string | undefined, number, object?]>([
    ['a value in coins', () => worth('foreignNotional', (at) => sizeAt(at) / priceAt(at)), '1', 1_000],
    ["COIN-M's base_qty", () => worth('base_qty', (at) => (100 * sizeAt(at)) / priceAt(at)), '100', 1_000],
    ['a cost of a hundredth', () => worth('cost', (at) => (sizeAt(at) * priceAt(at)) / 100), undefined, 10],
    ["Deribit's name on the file", () => trades('deribit_BTC-PERPETUAL_2019.csv'), '10', 100],
    ["Deribit's name in --symbol", () => trades(), '10', 100, { symbol: 'BTC-PERPETUAL' }],
    ["BitMEX's name on the file", () => trades('xbtusd-trades.csv'), '1', 1_000],
    ["Bybit's name on the file", () => trades('bybit_BTCUSD.csv'), '1', 1_000],
    ["OKX's name on the file", () => trades('BTC-USDT-SWAP-trades-2024-03-25.csv'), undefined, 10],
    ["OKX's inverse symbol", () => column('instrument_name', 'ETH-USD-SWAP'), '10', 1_000],
    ["a dated future's symbol", () => column('symbol', 'BTCUSD_240628'), '100', 1_000],
    ["Kraken's inverse symbol", () => column('symbol', 'PI_XBTUSD'), '1', 1_000],
    ['--contract-size in dollars', () => trades(), '100', 1_000, { contractSize: '100USD' }],
    ['--contract-size in coins', () => trades(), undefined, 1, { contractSize: '0.001' }],
  ])('is told by %s', async (_, path, contractValue, firstSize, options = {}) => {
    const { hints, only, warnings } = await read(path(), options);
    const kind = contractValue === undefined ? 'linear' : 'inverse';
    expect([hints.kind, hints.contractValue, only('trade')[0]?.size, warnings]).toEqual([
      kind,
      contractValue,
      firstSize,
      [],
    ]);
  });

  it('is the same for a book that names no market as for the trades beside it', async () => {
    const quotes = table('bid,bid_size,ask,ask_size', (at) => [8_300, sizeAt(at), 8_301, 50]);
    const { only } = await read([quotes, column('symbol', 'BTC-PERPETUAL')]);
    expect(only('quote')[0]).toMatchObject({ bidSize: 100, askSize: 5 });
  });

  it.each<[string, () => string]>([
    ['too large for coins', () => trades()],
    [
      'whole, in a dear coin quoted in dollars',
      () => table('symbol,price,size,side', (at) => ['ETHUSD', 180, at + 1, 'buy']),
    ],
    ["OKX's contracts of another coin", () => column('symbol', 'DOGE-USDT-SWAP')],
    ["BitMEX's quanto contracts", () => trades(undefined, ',exchange,symbol', () => ['bitmex', 'ETHUSD'])],
  ])('must be given for sizes that are %s', async (_, path) => {
    expect(await refusal(path())).toMatch(/contracts.*--contract-size/);
    expect((await read(path(), { contractSize: '1' })).hints.kind).toBe('linear');
  });

  it('stays coins for the spot pair of the same name, for a cheap coin, and for a declared inverse contract', async () => {
    const spot = await read(coinTrades('symbol', () => ['XBTUSD']));
    const cheap = await read(table('price,size,side', (at) => [0.2, sizeAt(at), 'buy'], 'DOGEUSDT.csv'));
    const declared = await read(trades(), { isInverse: true });
    for (const { hints, warnings } of [spot, cheap, declared]) expect([hints.kind, warnings]).toEqual(['linear', []]);
  });

  it('is doubted aloud where whole sizes could be either', async () => {
    const { warnings } = await read(table('price,size,side', (at) => [180, 200 * (at + 1), 'buy']));
    expect(warnings).toEqual([expect.stringMatching(/all whole, and are taken as coins.*--contract-size/)]);
  });

  it('cannot be coins in one file and inverse contracts in another', async () => {
    const inCoins = table('close,volume,quote_volume', (at) => [priceAt(at), 2, 2 * priceAt(at)]);
    expect(await refusal([inCoins, trades('XBTUSD.csv')])).toMatch(/counts inverse contracts but .* counts coins/);
  });
});

describe('rows that are levels of a book', () => {
  const levels = (header: string, rows: string[], name?: string) =>
    file([`time,${header}`, ...rows.map((row) => row.replace(/^\d/, (at) => String(T0 + Number(at))))], name);
  const snapshot = (at: number, bid = 'b', ask = 'a') => [
    `${at},${bid},99,1`,
    `${at},${bid},98,2`,
    `${at},${ask},100,3`,
    `${at},${ask},101,4`,
  ];
  const BOOK = { type: 'book', time: T0, snapshot: true, bids: [99, 1, 98, 2], asks: [100, 3, 101, 4] };
  const REMOVAL = { type: 'book', time: T0 + 1, snapshot: false, bids: [99, 0], asks: [] };
  const marked = (word: string, ...sides: string[]) => snapshot(0, ...sides).map((row) => `${row},${word}`);

  it('are read by a column that marks snapshots, in one file or two', async () => {
    const header = 'side,price,qty,update_type';
    expect((await read(levels(header, [...marked('snap'), '1,b,99,0,set']))).events).toEqual([BOOK, REMOVAL]);
    const apart = await read([levels(header, ['1,b,99,0,set']), levels(header, marked('snap'))]);
    expect(apart.events).toEqual([BOOK, REMOVAL]);
    const bitmex = levels('side,price,size,action', [...marked('partial', 'Buy', 'Sell'), '1,Buy,99,,delete']);
    expect((await read(bitmex)).events).toEqual([BOOK, REMOVAL]);
  });

  it('are whole books if they are numbered', async () => {
    const numbered = snapshot(0, 'bid', 'ask').map((row, at) => `${row},${at % 2}`);
    expect((await read(levels('side,price,size,level', numbered))).events).toEqual([BOOK]);
  });

  it.each([
    ['b', 'a'],
    ['buy', 'sell'],
    ['bid', 'ask'],
  ])('need --rows if unmarked, with sides %s and %s', async (...sides) => {
    const path = levels('side,price,size', [...snapshot(0, ...sides), ...snapshot(1, ...sides)]);
    expect(await refusal(path)).toMatch(/could be trades or changes to the book.*--rows/);
    expect((await read(path, { rows: 'book' })).events).toEqual([BOOK, { ...BOOK, time: T0 + 1 }]);
    expect((await read(path, { rows: 'trades' })).only('trade')).toHaveLength(8);
  });

  it("are not seen in Hyperliquid's trades, whose sides are A and B", async () => {
    const { only } = await read(table('px,sz,side', (at) => [priceAt(at), 0.5, at % 2 ? 'A' : 'B']));
    expect(
      only('trade')
        .slice(0, 2)
        .map(({ aggressor }) => aggressor),
    ).toEqual(['buy', 'sell']);
  });

  it('cannot be traded on if they are all bids, or all changes', async () => {
    expect((await read(levels('side,price,qty,type', ['0,b,99,1,snap']))).unfit).toMatch(/only its bids/);
    expect((await read(levels('side,price,qty,type', ['0,b,99,1,set']))).unfit).toMatch(/only changes/);
  });

  it("are changes in OKX's lists, and refused where nothing marks the snapshot", async () => {
    const rows = [
      {
        action: 'snapshot',
        ts: T0,
        bids: [
          [99, 1],
          [98, 2],
        ],
        asks: [
          [100, 3],
          [101, 4],
        ],
      },
      { action: 'update', ts: T0 + 1, bids: [[99, 0]], asks: [] },
    ];
    expect((await read(file(rows.map((row) => JSON.stringify(row))))).events).toEqual([BOOK, REMOVAL]);
    const unmarked = JSON.stringify({
      ts: T0,
      bids: [
        [99, 0],
        [98, 2],
      ],
      asks: [],
    });
    expect(await refusal(file([unmarked]))).toMatch(/changes to a book/);
  });

  it('are read from a wide table whose rows take the sides in turn, against its header', async () => {
    const header = ['bid', 'ask']
      .flatMap((side) => [1, 2].map((rank) => `${side}_${rank}_price,${side}_${rank}_size`))
      .join();
    expect((await read(levels(header, ['0,99,1,98,2,100,3,101,4']))).events).toEqual([BOOK]);
    const { events, warnings } = await read(levels(header, ['0,99,1,100,3,98,2,101,4']));
    expect([events, warnings]).toEqual([[BOOK], [expect.stringContaining('a bid and an ask in turn')]]);
    expect(await refusal(levels(header, ['0,100,3,101,4,99,1,98,2']))).toMatch(/bids are above its asks/);
  });
});

describe('a column that changes what rows mean', () => {
  it.each<[string, (at: number) => unknown, RegExp]>([
    ['contract_id', (at) => 10_001 + (at % 2), /several markets/],
    ['name', (at) => (at % 2 ? 'BTCUSDT' : 'BTCUSDC'), /several markets/],
    ['type', () => 'liquidation', /says "liquidation"/],
    ['what', (at) => (at % 2 ? 'trade' : 'bid'), /sides of the book/],
    ['event', (at) => (at < 39 ? 'trade' : 'auction'), /line 41: .*different kinds/],
    ['price_type', () => 'mark', /says "mark"/],
    ['is_bid', () => true, /sides of the book/],
    ['strike_price', () => 9_000, /options/],
    ['time_in_force', () => 'IOC', /liquidations or orders/],
    ['fee', () => 0.01, /one account's fills/],
  ])('is refused, unless set aside: %s', async (name, value, message) => {
    const path = coinTrades(name, (at) => [value(at)]);
    expect(await refusal(path)).toMatch(message);
    expect(await refusal(path)).toContain('--ignore-column');
    expect((await read(path, { ignoredColumns: [name] })).only('trade')).toHaveLength(40);
  });

  it('is refused in quotes too, as are options and a file named for liquidations', async () => {
    expect(await refusal(table('level,bid,ask', (at) => [at % 5, 99, 100]))).toMatch(/one level of a book/);
    expect(await refusal(coinTrades('symbol', () => ['BTC-27DEC19-8000-C']))).toMatch(/an option/);
    expect(await refusal(coinTrades('id', (at) => [at], 'binance_liquidations_BTCUSDT.csv'))).toMatch(/liquidations/);
  });

  it('is not seen in harmless ones', async () => {
    const cells = (at: number) => [
      7,
      at % 2 ? 'market' : 'limit',
      at % 2 ? 'PlusTick' : 'MinusTick',
      '[]',
      `note ${at}`,
      'snapshot',
    ];
    const { only, warnings } = await read(coinTrades('contract_id,type,tickDirection,fees,comment,msg_type', cells));
    expect([only('trade').length, warnings]).toEqual([40, []]);
  });

  it('leaves out block trades', async () => {
    const { only, warnings } = await read(coinTrades('isBlockTrade', (at) => [at === 5]));
    expect([only('trade').length, warnings]).toEqual([
      39,
      [expect.stringContaining('line 7: this trade never touched')],
    ]);
  });

  it.each([[{ ignoredColumns: ['none'] }], [{ rows: 'book' }], [{ contractSize: 'big' }]] as const)(
    'cannot be settled by a flag that fits no file: %j',
    async (options) => {
      expect(
        await refusal(
          table('close', () => [5]),
          options,
        ),
      ).toMatch(/^--(ignore-column|rows|contract-size)/);
    },
  );
});
