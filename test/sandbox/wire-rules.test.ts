import { once } from 'node:events';
import { crc32 } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { WebSocket } from 'ws';
import { until } from '../support/cli.js';
import { BTC, openSandbox, VENUES } from './open-sandbox.js';
import { codeOf, connect } from './stock-client.js';

/** Picks the venue's own from values in the order Binance, Bybit, OKX. */
const pick = (venue, ...values) => values[VENUES.indexOf(venue)];

async function listen(t, sandbox, path, ...requests) {
  const socket = new WebSocket(sandbox.url.replace('http', 'ws') + path);
  t.onTestFinished(() => socket.terminate());
  const messages = [];
  socket.on('message', (data) => messages.push(String(data) === 'pong' ? 'pong' : JSON.parse(String(data))));
  await once(socket, 'open');
  for (const request of requests) socket.send(typeof request === 'string' ? request : JSON.stringify(request));
  return { socket, messages };
}

describe.concurrent.for(VENUES)("the %s sandbox's rules", (venue) => {
  it("enforces each filter with the venue's code", async (t) => {
    const { sandbox, client, sellRaw } = await connect(t, { venue });
    sandbox.holdMarket();
    const codes = {
      offLot: await codeOf(sellRaw('1.0005', '100500')),
      offTick: await codeOf(sellRaw('1', '100500.05')),
      tooLarge: await codeOf(sellRaw('9000000', '100500')),
      exponent: await codeOf(sellRaw('1e0', '100500')),
      negative: await codeOf(sellRaw('-1', '100500')),
      noPrice: await codeOf(sellRaw('1', '')),
      belowBand: await codeOf(sellRaw('1', '90000')),
      nothingToReduce: await codeOf(client.createOrder(BTC, 'market', 'buy', 1, undefined, { reduceOnly: true })),
      legInOneWayMode: await codeOf(sellRaw('1', '100500', { positionSide: 'LONG', positionIdx: 1, posSide: 'long' })),
    };
    expect(Object.values(codes)).toEqual(
      pick(
        venue,
        [-1111, -4014, -4005, -1100, -1100, -1102, -4024, -2022, -4061],
        [10001, 10001, 10001, 10001, 10001, 10001, 110120, 110017, 10001],
        [51121, 51000, 51203, 51000, 51000, 50014, 51006, 51169, 51000],
      ),
    );
    sandbox.offsetMark(0.06);
    expect(await codeOf(client.createOrder(BTC, 'market', 'sell', 1))).toBe(pick(venue, -4131, 110003, 51006));
    expect(sandbox.orders).toHaveLength(0);
  });

  it.for(['any', 'none'] as const)(
    'exempts %s closing order from the minimum notional',
    async (closingExemption, t) => {
      const { sellRaw } = await connect(t, { venue, listings: [{ minNotional: '5000', closingExemption }] });
      const tooSmall = pick(venue, -4164, 110094, 51020);
      expect(await codeOf(sellRaw('0.01', '100500'))).toBe(tooSmall);
      const closing = await codeOf(sellRaw('0.01', '100500', { reduceOnly: true }));
      expect(closing).toBe(closingExemption === 'any' ? 'accepted' : tooSmall);
    },
  );

  it('wants a leg in hedge mode, and closes no more than that leg holds', async (t) => {
    const { sandbox, sell, sellRaw } = await connect(t, { venue, position: { long: '1', short: '3' } });
    expect(await codeOf(sellRaw('1', '100500'))).toBe(pick(venue, -4061, 10001, 51000));
    await sell(2, undefined, { hedged: true, reduceOnly: true });
    expect([sandbox.position('long'), sandbox.position('short')]).toEqual(['0', '-3']);
    const flagged = { positionSide: 'LONG', positionIdx: 1, posSide: 'long', reduceOnly: true };
    expect(await codeOf(sellRaw('1', '100500', flagged))).toBe(pick(venue, -1106, 110017, 51205));
  });

  it('refuses a client id that is in use, and only on Bybit one that once was', async (t) => {
    const { sandbox, client, sell } = await connect(t, { venue });
    sandbox.holdMarket();
    const send = () => sell(1, 100_500, { clientOrderId: 'twice' });
    const { id } = await send();
    expect(await codeOf(send())).toBe(pick(venue, -4116, 110072, 51016));
    await client.cancelOrder(id, BTC);
    expect(await codeOf(client.cancelOrder(id, BTC))).toBe(pick(venue, -2011, 110001, 51400));
    expect(await codeOf(send())).toBe(pick(venue, 'accepted', 110072, 'accepted'));
  });

  it('checks the key, the signature and the timestamp', async (t) => {
    const { sandbox, client, sellRaw } = await connect(t, { venue });
    const codeWith = async (wrong) => {
      Object.assign(client, { apiKey: 'sandbox', secret: 'sandbox', password: 'sandbox' }, wrong);
      return codeOf(sellRaw('1', '100500'));
    };
    expect(await codeWith({ apiKey: 'other' })).toBe(pick(venue, -2015, 10003, 50111));
    expect(await codeWith({ secret: 'other' })).toBe(pick(venue, -1022, 10004, 50113));
    if (venue === 'okx') expect(await codeWith({ password: 'other' })).toBe(50105);
    for (const skewMs of [120_000, -120_000]) {
      sandbox.setClockSkew(skewMs);
      expect(await codeWith({})).toBe(pick(venue, -1021, 10002, 50102));
    }
    expect(sandbox.orders).toHaveLength(0);
  });

  it('refuses an order that has expired on its way', async (t) => {
    const { sandbox, client, sellRaw } = await connect(t, { venue });
    client.headers = { expTime: String(Date.now() + 5_000) };
    sandbox.intercept(({ time }, execute) => execute(time + 11_000));
    expect(await codeOf(sellRaw('1', '100500'))).toBe(pick(venue, -1021, 10002, 50036));
  });

  it('keeps the private stream from a client that has not proved its key', async (t) => {
    const sandbox = await openSandbox(t, { venue });
    if (venue === 'binanceusdm') {
      await expect(listen(t, sandbox, '/private/ws?listenKey=guess')).rejects.toThrow('404');
      return;
    }
    const login = { apiKey: 'sandbox', passphrase: 'sandbox', timestamp: String(Date.now() / 1_000), sign: 'guess' };
    const [path, ...requests] =
      venue === 'bybit'
        ? [
            '/v5/private',
            { op: 'auth', args: ['sandbox', Date.now() + 600_000, 'guess'] },
            { op: 'subscribe', args: ['order'] },
          ]
        : [
            '/ws/v5/private',
            { op: 'login', args: [login] },
            { op: 'subscribe', args: [{ channel: 'orders', instType: 'ANY' }] },
          ];
    const { messages } = await listen(t, sandbox, path, ...requests);
    await until(() => messages.length === 2);
    expect(messages.map(({ code, ret_msg }) => code ?? ret_msg)).toEqual(
      venue === 'okx' ? ['60007', '60011'] : ['Invalid sign', 'Request not authorized'],
    );
    expect(sandbox.sockets[0].topics).toEqual([]);
  });

  it("answers an unknown route or symbol in the venue's style, and survives nonsense", async (t) => {
    const sandbox = await openSandbox(t, { venue });
    const unknown = await fetch(`${sandbox.url}/nothing`, { method: 'POST', body: '{' });
    expect(unknown.status).toBe(404);
    expect(await unknown.json()).toMatchObject(pick(venue, { code: -5000 }, { retCode: 10017 }, { code: '404' }));
    const { socket, messages } = await listen(
      t,
      sandbox,
      pick(venue, '/public/ws', '/v5/public/linear', '/ws/v5/public'),
    );
    for (const text of ['{', 'null', '{"op":"subscribe","args":[{}]}']) socket.send(text);
    await until(() => messages.length === 3);
    const paths = ['/fapi/v1/depth', '/v5/market/orderbook', '/api/v5/market/books'];
    const book = await fetch(`${sandbox.url}${pick(venue, ...paths)}?category=linear&symbol=NO&instId=NO`);
    expect(await book.json()).toMatchObject(pick(venue, { code: -1121 }, { retCode: 10001 }, { code: '51001' }));
  });

  it("pages fills by the venue's limits and cursors", async (t) => {
    const pastTrades = Array.from(
      { length: 1_100 },
      (_, n) => ({ side: 'buy', size: '0.01', agoMs: 9e5 - n }) as const,
    );
    const { sandbox, client } = await connect(t, { venue, pastTrades });
    const fetchPage = pick(
      venue,
      async (fromId = 0) => {
        const rows = await client.fapiPrivateGetUserTrades({ symbol: 'BTCUSDT', limit: 1_000, fromId });
        return [rows.map(({ id }) => String(id)), Number(rows.at(-1)?.id) + 1];
      },
      async (cursor = '') => {
        const { result } = await client.privateGetV5ExecutionList({ category: 'linear', limit: 500, cursor });
        return [result.list.map(({ execId }) => execId), result.nextPageCursor];
      },
      async (after = '') => {
        const { data } = await client.privateGetTradeFills({ limit: 500, after });
        return [data.map(({ tradeId }) => tradeId), data.at(-1)?.billId];
      },
    );
    let [ids, cursor] = await fetchPage();
    expect(ids).toHaveLength(pick(venue, 1_000, 100, 100));
    while (cursor) {
      const [more, next] = await fetchPage(cursor);
      [ids, cursor] = [[...ids, ...more], next];
    }
    expect(venue === 'binanceusdm' ? ids : ids.reverse()).toEqual(sandbox.fills.map(({ id }) => id));
  });

  it('asks for a wait, and bans a client that ignores it', async (t) => {
    const sandbox = await openSandbox(t, { venue });
    const throttle = sandbox.throttle(60_000, 0);
    const first = await fetch(sandbox.url);
    expect([first.status, throttle.banned]).toEqual([pick(venue, 429, 200, 429), false]);
    if (venue === 'bybit') expect(Number(first.headers.get('x-bapi-limit-reset-timestamp'))).toBe(throttle.endsAt);
    else expect(first.headers.get('retry-after')).toBe('60');
    await until(() => sandbox.now() > throttle.startedAt);
    expect([(await fetch(sandbox.url)).status, throttle.banned]).toEqual([pick(venue, 418, 403, 429), true]);
  });

  it('hides an order from queries while it still counts in the position', async (t) => {
    const { sandbox, client, amount, sell, fetchOrder } = await connect(t, { venue });
    const reveal = sandbox.hideOrders(() => true);
    const { id } = await sell(1);
    await expect(fetchOrder(id)).rejects.toMatchObject({ name: 'OrderNotFound' });
    expect(await client.fetchMyTrades(BTC)).toEqual([]);
    expect((await client.fetchPositions([BTC]))[0].contracts).toBe(amount(3));
    reveal();
    expect((await fetchOrder(id)).filled).toBe(amount(1));
  });
});

describe.concurrent('depth streams', () => {
  it("Binance's events chain from a REST snapshot, across a freeze", async (t) => {
    const sandbox = await openSandbox(t, { venue: 'binanceusdm' });
    const { messages } = await listen(t, sandbox, '/public/ws/btcusdt@depth@100ms');
    const { lastUpdateId } = await (await fetch(`${sandbox.url}/fapi/v1/depth?symbol=BTCUSDT`)).json();
    const thaw = sandbox.freezeMarketData();
    sandbox.movePrice(100_100);
    thaw();
    const usable = () => messages.filter(({ u }) => u >= lastUpdateId);
    await until(() => usable().length >= 5);
    const events = usable();
    expect(events[0].U).toBeLessThanOrEqual(lastUpdateId);
    expect(events.slice(1).map(({ pu }) => pu)).toEqual(events.slice(0, -1).map(({ u }) => u));
  });

  it("OKX's checksums match the book that its updates build, and a freeze leaves only pongs", async (t) => {
    const sandbox = await openSandbox(t, { venue: 'okx' });
    const subscription = { op: 'subscribe', args: [{ channel: 'books', instId: 'BTC-USDT-SWAP' }] };
    const { socket, messages } = await listen(t, sandbox, '/ws/v5/public', subscription);
    await until(() => messages.length > 1);
    for (const price of [100_010, 99_900, 99_901]) sandbox.movePrice(price);
    sandbox.freezeMarketData();
    socket.send('ping');
    await until(() => messages.at(-1) === 'pong');
    const heard = messages.length;
    sandbox.movePrice(101_000);
    socket.send('ping');
    await until(() => messages.length > heard);
    expect(messages.slice(heard)).toEqual(['pong']);

    const book = { bids: new Map(), asks: new Map() };
    const best = (side, sign) => [...book[side]].sort(([a], [b]) => sign * (a - b)).slice(0, 25);
    let sequence = -1;
    for (const update of messages.flatMap(({ data }) => data ?? [])) {
      for (const side of ['bids', 'asks']) {
        for (const [price, size] of update[side]) size === '0' ? book[side].delete(price) : book[side].set(price, size);
      }
      const asks = best('asks', 1);
      const text = best('bids', -1)
        .flatMap((bid, rank) => [...bid, ...asks[rank]])
        .join(':');
      expect([update.prevSeqId, update.checksum]).toEqual([sequence, crc32(text) | 0]);
      sequence = update.seqId;
    }
    expect(best('bids', -1)[0][0]).toMatch(/^99\d{3}\.\d$/);
  });
});
