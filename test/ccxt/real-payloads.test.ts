import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, type TestContext, test } from 'vitest';
import { exchangeMaker, profileOf } from '../../adapters/ccxt/exchanges.js';
import type { Activity } from '../../adapters/ccxt/profiles/private-api.js';
import { type ScriptedRequest, ScriptedServer, type Socket } from '../contract/scripted-server.js';
import { listenTo } from '../contract/trader.js';
import { until } from '../support/cli.js';
import { describeWithMarketData, marketData } from '../support/market-data.js';

const example = (name: string) => JSON.parse(readFileSync(marketData(`payloads/examples/${name}.json`), 'utf8'));

/** The JSON of each captured line that mentions `mark`. */
const captured = (file: string, mark: string) =>
  gunzipSync(readFileSync(marketData(`payloads/captured/${file}.gz`)))
    .toString()
    .split('\n')
    .filter((line) => line.includes(mark) && line.includes('{'))
    .map((line) => JSON.parse(line.slice(line.indexOf('{'))));

/** Applies every level in turn, which is all that the venues' own instructions ask. */
function topAfter(updates: readonly (readonly unknown[])[][], order: 1 | -1) {
  const sizes = new Map(updates.flat().map((level) => [Number(level[0]), Number(level[1])]));
  const levels = [...sizes].filter(([, size]) => size > 0).sort(([a], [b]) => order * (a - b));
  return levels.slice(0, 50).flat();
}

interface Replay {
  readonly venue: string;
  readonly symbol: string;
  readonly rest: Record<string, unknown>;
  /** What to send in answer to a subscription that mentions each key. */
  readonly streams: Record<string, unknown[]>;
  /** The rest of the book stream, sent once trades have been subscribed to. */
  readonly laterBooks: unknown[];
}

class ReplayServer extends ScriptedServer {
  private bookSocket: Socket | undefined;

  constructor(private readonly replay: Replay) {
    super();
  }

  protected answer({ path, body }: ScriptedRequest) {
    const reply = Object.entries(this.replay.rest).find(([mark]) => (path + body).includes(mark));
    return reply ? { status: 200, body: reply[1] } : { status: 404, body: 'Not found' };
  }

  protected onMessage(socket: Socket, request: { id?: number }) {
    if (this.replay.venue === 'binanceusdm') socket.send({ result: null, id: request.id });
    for (const [mark, messages] of Object.entries(this.replay.streams)) {
      if (!JSON.stringify(request).includes(mark)) continue;
      for (const message of messages) socket.send(message);
      if (!/trade/i.test(mark)) this.bookSocket = socket;
      else for (const message of this.replay.laterBooks) this.bookSocket?.send(message);
    }
  }
}

async function expectReplay(context: TestContext, replay: Replay, book: number[][], trades: unknown[][]) {
  const { all } = await listenTo(context, { ...replay, server: await new ReplayServer(replay).start() });
  const lastBook = () => [all('book').at(-1)?.bids, all('book').at(-1)?.asks];
  await until(() => String(lastBook()) === String(book) && all('trade').length >= trades.length, 'the whole capture');
  expect(all('trade').map(({ price, size, aggressor }) => [price, size, aggressor])).toEqual(trades);
  expect(all('gap')).toEqual([]);
}

describeWithMarketData('captured traffic, through real ccxt', () => {
  test('Binance: the book after 255 updates, and the trades', async (context) => {
    const [snapshot] = captured('BINANCE_FUTURES.http.0.0', 'SUSHIUSDT');
    const stream = (name: string) => captured('BINANCE_FUTURES.ws.1.0', `"sushiusdt@${name}"`).map(({ data }) => data);
    const [updates, trades] = [stream('depth@100ms'), stream('aggTrade')];
    const applied = updates.filter(({ u }) => u >= snapshot.lastUpdateId);
    const start = updates.indexOf(applied[0]) + 1;
    const rest = { exchangeInfo: captured('BINANCE_FUTURES.0', 'exchangeInfo')[0], depth: snapshot };
    const streams = { '@depth': updates.slice(0, start), '@aggTrade': trades };
    expect([updates.length, trades.length]).toEqual([255, 40]);
    await expectReplay(
      context,
      { venue: 'binanceusdm', symbol: 'SUSHI/USDT:USDT', rest, streams, laterBooks: updates.slice(start) },
      [
        topAfter([snapshot.bids, ...applied.map(({ b }) => b)], -1),
        topAfter([snapshot.asks, ...applied.map(({ a }) => a)], 1),
      ],
      trades.map(({ p, q, m }) => [Number(p), Number(q), m ? 'sell' : 'buy']),
    );
  });

  test('OKX: an inverse book in contracts, without the old trade that greets a subscriber', async (context) => {
    const stream = (name: string) => captured('OKX.ws.1.0', `{"arg":{"channel":"${name}","instId":"UNI-USD-SWAP"}`);
    const [[snapshot, ...laterBooks], trades] = [stream('books'), stream('trades')];
    const names = { instId: 'UNI-USD-SWAP', instType: 'SWAP', uly: 'UNI-USD', settleCcy: 'UNI', state: 'live' };
    const rest = { instruments: { code: '0', data: [{ ...names, ctVal: '10', lotSz: '1', tickSz: '0.001' }] } };
    const books = [snapshot, ...laterBooks].map(({ data }) => data[0]);
    await expectReplay(
      context,
      { venue: 'okx', symbol: 'UNI/USD:UNI', rest, streams: { books: [snapshot], trades }, laterBooks },
      [
        topAfter(
          books.map(({ bids }) => bids),
          -1,
        ),
        topAfter(
          books.map(({ asks }) => asks),
          1,
        ),
      ],
      trades.slice(1).map(({ data: [{ px, sz, side }] }) => [Number(px), Number(sz), side]),
    );
  });

  test('Hyperliquid: the last book, without the backlog of trades', async (context) => {
    const [[first, ...laterBooks], trades] = ['l2Book', 'trades'].map((name) => captured('ws_btcusd_20250126', name));
    const rest = { metaAndAssetCtxs: [example('hyperliquid/http_meta_perp_sample'), []] };
    const prints = trades.flatMap(({ data }) => data);
    const fresh = prints.filter(({ time }) => time > first.data.time);
    expect(prints.length - fresh.length).toBeGreaterThanOrEqual(30);
    await expectReplay(
      context,
      { venue: 'hyperliquid', symbol: 'BTC/USDC:USDC', rest, streams: { l2Book: [first], trades }, laterBooks },
      laterBooks.at(-1).data.levels.map((side) => side.flatMap(({ px, sz }) => [Number(px), Number(sz)])),
      fresh.map(({ px, sz, side }) => [Number(px), Number(sz), side === 'B' ? 'buy' : 'sell']),
    );
  });
});

const makers = {};
for (const venue of ['binanceusdm', 'bybit', 'okx', 'hyperliquid', 'deribit'])
  makers[venue] = await exchangeMaker(venue, 'production');

/** A profile's api on an instance that cannot connect: each request gets the next of `replies`. */
function deskOn(venue: string, market: object, replies: unknown[] = []) {
  const exchange = makers[venue]();
  const never = () => new Promise(() => {});
  const keys = { apiKey: 'key', secret: 'secret', password: 'word', walletAddress: `0x${'ab'.repeat(20)}` };
  const offline = { watchOrders: never, watchMyTrades: never, authenticate: async () => {}, enableRateLimit: false };
  Object.assign(exchange, keys, offline, { fetch: async () => replies.shift() });
  const api = profileOf(venue).privateApi({ market: market as never, queries: exchange, orders: exchange });
  const hear = (message: unknown) => {
    const heard: Activity[] = [];
    api.stream?.(exchange, (read) => heard.push(read()));
    exchange.handleMessage(undefined, message);
    return plain(heard[0]);
  };
  return { api, hear };
}

const plain = (value: unknown) => JSON.parse(JSON.stringify(value));

describeWithMarketData('examples of private messages', () => {
  test.each([
    ['trade_partial', { tradeId: '12345678', size: '0.001', price: '7100.5', fee: '0.01', maker: true, leg: 'long' }],
    ['adl', { size: '0.005', side: 'buy', leg: 'short', forced: 'deleveraging' }],
    ['calculated', { size: '0.014', forced: 'liquidation' }],
    ['insurance', { size: '0.02', forced: 'liquidation' }],
    ['calculated_pending', undefined],
    ['new', undefined],
  ])('Binance: %s', (name, fill) => {
    const { fills } = deskOn('binanceusdm', { id: 'BTCUSDT' }).hear(example(`binance/order_update_${name}`));
    expect(fills).toEqual(fill && [expect.objectContaining(fill)]);
  });

  test('Bybit: deleveraging, a partly filled rejection, positions and executions of one symbol', async () => {
    const files = ['http_get_order_partially_filled_rejected', 'http_get_positions', 'http_get_executions'];
    const replies = [...files.map((name) => example(`bybit/${name}`)), { result: { list: [] } }];
    const { api, hear } = deskOn('bybit', { id: 'BTCUSDT' }, replies);
    expect(hear(example('bybit/ws_account_execution_adl')).fills).toMatchObject([
      { size: '0.5', price: '95850', side: 'sell', leg: 'long', forced: 'deleveraging' },
    ]);
    expect(plain(await api.lookup('any'))).toMatchObject({ status: 'closed', filled: '0.005' });
    expect(plain(await api.holdings())).toEqual([
      { size: '0.5', liquidationPrice: 45_000, entryPrice: '50000', markPrice: 50_500, unrealized: '250' },
    ]);
    expect(plain(await api.fills(Date.now()))).toMatchObject([{ size: '0.1', fee: '0.015', maker: true }]);
  });

  test('OKX: a forced trade is left to the poll, and an isolated leg is read', async () => {
    const { api, hear } = deskOn('okx', { id: 'BTC-USDT-SWAP' }, [example('okx/http_get_positions')]);
    expect(hear(example('okx/ws_orders_liquidation'))).toEqual({
      orders: [expect.objectContaining({ status: 'closed', filled: '0.5', leg: 'long' })],
    });
    const held = { size: '0.5', leg: 'long', marginMode: 'isolated', liquidationPrice: 9_000 };
    expect(plain(await api.holdings())).toEqual([{ ...held, entryPrice: '10000', markPrice: 10_000, unrealized: '0' }]);
  });

  test('Hyperliquid: taking the other side of a liquidation is not being liquidated', async () => {
    const market = (name: string) => ({ baseId: '0', info: { name } });
    const { data } = example('hyperliquid/ws_user_fill_liquidation');
    const [fill] = deskOn('hyperliquid', market('BTC')).hear({ channel: 'userFills', data }).fills;
    expect(fill).toMatchObject({ clientId: 'e8d5fd7ebbb4c3cff4d1803472a11463', side: 'sell', maker: true });
    expect(fill.forced).toBeUndefined();
    const { api } = deskOn('hyperliquid', market('JUP'), [example('hyperliquid/http_user_fills_dust_conversion')]);
    expect(plain(await api.fills(0))).toMatchObject([{ size: '440', price: '0.22683', side: 'buy' }]);
  });

  test('Deribit: an open order, and a stop order that has no filled amount', () => {
    const heard = ['ws_order_buy_response', 'ws_order_stop_market_no_filled_amount'].map((name) => {
      const message = example(`deribit/${name}`);
      const data = message.result?.order ?? message.params.data;
      const params = { channel: 'user.orders.any.any.raw', data };
      return deskOn('deribit', { id: data.instrument_name }).hear({ params }).orders[0];
    });
    expect(heard).toMatchObject([
      { venueOrderId: 'USDC-104819327443', status: 'open', filled: '0' },
      { status: 'open', filled: '0' },
    ]);
  });
});
