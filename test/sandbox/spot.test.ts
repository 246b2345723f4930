import { once } from 'node:events';
import { describe, expect, it } from 'vitest';
import { WebSocket } from 'ws';
import { until } from '../support/cli.js';
import { stockCcxt } from '../support/stock-ccxt.js';
import { BTC, openSandbox, VENUES } from './open-sandbox.js';
import { codeOf } from './stock-client.js';

const SPOT = 'BTC/USDT';
/** Picks the venue's own from values in the order Binance, Bybit, OKX. */
const pick = (venue, ...values) => values[VENUES.indexOf(venue)];

/** Short 4 BTC against 4 of spot, in a market that stands still. */
async function connect(t, options, config = {}) {
  const sandbox = await openSandbox(t, { position: '-4', spot: '4', ...options });
  const { venue, url, spot } = sandbox;
  const isBinance = venue === 'binanceusdm';
  const client = await stockCcxt({ venue: isBinance ? 'binance' : venue, url }, { enableRateLimit: false, ...config });
  t.onTestFinished(() => client.close());
  if (isBinance) client.urls.api.ws.spot = `${url.replace('http', 'ws')}/stream/ws`;
  const releases = [sandbox.holdMarket(), spot.holdMarket()];
  return {
    sandbox,
    spot,
    client,
    release: () => releases.map((undo) => undo()),
    sell: (size, params = {}, price = 99_900) => client.createOrder(SPOT, 'limit', 'sell', size, price, params),
    fetchOrder: (id) => client.fetchOrder(id, SPOT, venue === 'bybit' ? { acknowledged: true } : {}),
  };
}

describe.concurrent.for(VENUES)('spot on the %s sandbox', (venue) => {
  it('has filters and fees of its own', async (t) => {
    const { sandbox, client, sell } = await connect(t, { venue });
    const { [SPOT]: market, [BTC]: perpetual } = await client.loadMarkets();
    const precision = { amount: pick(venue, 1e-5, 1e-6, 1e-8), price: pick(venue, 0.01, 0.1, 0.1) };
    expect(market).toMatchObject({ spot: true, active: true, precision });
    expect([market.limits.cost.min, perpetual.swap]).toEqual([pick(venue, 5, 5, undefined), true]);
    expect(await client.fetchTradingFee(SPOT)).toMatchObject({
      taker: 0.001,
      maker: pick(venue, 0.001, 0.001, 0.0008),
    });
    expect(sandbox.requests.filter(({ refused }) => refused)).toEqual([]);
    expect(await codeOf(sell(pick(venue, 0.00004, 0.00004, 0.000009)))).toBe(pick(venue, -1013, 170140, 51020));
  });

  it('sells, shows the fills on the stream, and moves the balances and not the perpetual', async (t) => {
    const { sandbox, spot, client, sell, fetchOrder } = await connect(t, { venue });
    const before = await client.fetchBalance();
    const [streamed, updates, balances] = [client.watchMyTrades(SPOT), client.watchOrders(SPOT), client.watchBalance()];
    await until(() => sandbox.sockets.flatMap(({ topics }) => topics).length >= pick(venue, 1, 3, 3));
    const { id } = await sell(0.25, { timeInForce: 'IOC', clientOrderId: 'hedge1' });
    expect((await streamed)[0]).toMatchObject({ symbol: SPOT, order: id, side: 'sell', fee: { currency: 'USDT' } });
    expect((await updates)[0]).toMatchObject({ symbol: SPOT, id, clientOrderId: 'hedge1' });
    await balances;
    await until(() => (client.balance.BTC ?? client.balance.spot?.BTC ?? client.balance.unified?.BTC)?.total === 3.75);

    const { filled, status, cost } = await fetchOrder(id);
    expect([filled, status, cost]).toEqual([0.25, 'closed', expect.closeTo(0.25 * spot.prices.bid, 6)]);
    expect(await client.fetchMyTrades(SPOT)).toMatchObject([
      { amount: 0.25, fee: { cost: expect.closeTo(cost / 1_000, 6) } },
    ]);
    const after = await client.fetchBalance();
    expect(after.BTC).toMatchObject({ free: 3.75, total: 3.75 });
    expect(after.USDT.total - before.USDT.total).toBeCloseTo(cost * 0.999, 5);
    expect([spot.position(), spot.borrowed, sandbox.position()]).toEqual(['3.75', '0', '-4']);
    expect(await client.fetchMyTrades(BTC)).toEqual([]);
    expect(await client.fetchPositions()).toMatchObject([{ symbol: BTC, side: 'short' }]);
  });

  it('locks what open orders offer, and sells no more than is free', async (t) => {
    const { spot, client, sell, fetchOrder } = await connect(t, { venue });
    spot.restOutside('sell', '1', 101_000);
    const { id } = await sell(2, { postOnly: true, clientOrderId: 'hedge2' }, 100_500);
    spot.fillResting(spot.orders[1], '0.5');
    expect((await client.fetchBalance()).BTC).toMatchObject({ total: 3.5, used: 2.5, free: 1 });
    await expect(sell(1.00001)).rejects.toMatchObject({ name: 'InsufficientFunds' });
    expect(await codeOf(sell(0.1, { clientOrderId: 'hedge2' }))).toBe(pick(venue, -2010, 170141, 51016));
    const found = await (venue === 'bybit'
      ? client.fetchOrder('', SPOT, { acknowledged: true, orderLinkId: 'hedge2' })
      : client.fetchOrder('', SPOT, { clientOrderId: 'hedge2' }));
    expect(found).toMatchObject({ id, status: 'open', filled: 0.5 });
    expect([(await client.fetchOpenOrders(SPOT)).length, await client.fetchOpenOrders(BTC)]).toEqual([2, []]);

    await client.cancelOrder(id, SPOT);
    // ccxt reads Bybit's PartiallyFilledCanceled as closed.
    expect(await fetchOrder(id)).toMatchObject({ status: venue === 'bybit' ? 'closed' : 'canceled', filled: 0.5 });
    expect(await codeOf(client.cancelOrder(id, SPOT))).toBe(pick(venue, -2011, 170213, 51400));
    spot.tradeOutside('manual', 'sell', '0.5');
    spot.transfer('-1');
    await sell(1);
    expect(spot.balance()).toEqual({ total: '1', free: '0', locked: '1' });
  });

  it('has no reduce-only, and ends a post-only order that would cross', async (t) => {
    const { spot, sell } = await connect(t, { venue });
    expect(await codeOf(sell(1, { postOnly: true }))).toMatch(pick(venue, 'immediately match', 'accepted', 'accepted'));
    expect([spot.position(), spot.openOrders]).toEqual(['4', []]);
    expect(await codeOf(sell(1, { reduceOnly: true }))).toBe(pick(venue, -1104, 'accepted', 51205));
    expect(await codeOf(sell(5, { reduceOnly: true }))).toBe(pick(venue, -1104, 170131, 51205));
  });

  it('takes fees in the coin, or in a third one', async (t) => {
    const { sandbox, spot, client, sell } = await connect(t, { venue, spotTerms: { feesIn: 'coin' } });
    await sell(0.1);
    expect((await client.fetchBalance()).BTC.total).toBe(3.8999);
    sandbox.chargeFeesIn('BNB', '500');
    await sell(0.1);
    const fees = (await client.fetchMyTrades(SPOT)).map(({ fee }) => [fee.currency, fee.cost]);
    expect(Object.fromEntries(fees)).toEqual({ BTC: 0.0001, BNB: expect.closeTo(spot.prices.bid / 10_000 / 500, 7) });
    expect(spot.position()).toBe('3.7999');
  });

  it('streams a book of its own that follows the index, and can fall silent alone', async (t) => {
    const { sandbox, spot, client, release } = await connect(t, { venue });
    await Promise.all([client.watchOrderBook(SPOT), client.watchOrderBook(BTC)]);
    release();
    sandbox.movePrice(103_000);
    expect(Math.abs(spot.prices.bid / sandbox.prices.index - 1)).toBeLessThan(0.0001);
    await expect.poll(async () => (await client.fetchTicker(SPOT)).last, { timeout: 20_000 }).toBeGreaterThan(102_000);
    const [[trade], ticker] = await Promise.all([client.watchTrades(SPOT), client.watchTicker(SPOT)]);
    for (const { symbol, price, last } of [trade, ticker, await client.fetchTicker(SPOT)]) {
      expect([symbol, Math.round((price ?? last) / 1_000)]).toEqual([SPOT, 103]);
    }
    spot.freezeMarketData();
    sandbox.movePrice(110_000);
    await until(() => client.orderbooks[BTC].bids[0][0] > 109_000);
    const top = ({ bids, asks }) =>
      [bids, asks].map((side) => [...side].slice(0, 50).map(([price, size]) => [price, size]));
    const snapshot = top(await client.fetchOrderBook(SPOT, 50));
    await expect.poll(() => top(client.orderbooks[SPOT]), { timeout: 20_000 }).toEqual(snapshot);
    expect(snapshot[0][0][0]).toBeLessThan(104_000);
  });

  it('lets a test fail spot alone', async (t) => {
    const { sandbox, client, sell } = await connect(t, { venue });
    sandbox.intercept(({ kind, isSpot }) =>
      kind === 'place' && isSpot ? sandbox.refusal('insufficient-balance', undefined, { isSpot }) : undefined,
    );
    await expect(sell(1)).rejects.toThrow(pick(venue, 'Account has insufficient balance', '170131', '51008'));
    await client.createOrder(BTC, 'market', 'buy', pick(venue, 1, 1, 100));
    expect(sandbox.position()).toBe('-3');
  });
});

describe.concurrent('borrowing by accident', () => {
  it('on Bybit takes isLeverage', async (t) => {
    const { spot, client, sell } = await connect(t, { venue: 'bybit' });
    await sell(5, { isLeverage: 1 });
    expect([spot.position(), spot.borrowed, (await client.fetchBalance()).BTC.debt]).toEqual(['-1', '1', 1]);
  });

  it.for([
    [1, false, 'cash', 51008, '4', '0'],
    [1, true, 'cash', 'accepted', '-1', '1'],
    [1, false, 'cross', 51010, '4', '0'],
    [2, true, 'cash', 51008, '4', '0'],
    [2, false, 'cross', 'accepted', '4', '5'],
    [3, false, 'cash', 51000, '4', '0'],
    [3, false, 'cross', 51008, '4', '0'],
    [4, true, 'cross', 'accepted', '-1', '1'],
  ])(
    'on OKX at level %i, with auto-borrow %s, in %s mode',
    async ([accountLevel, autoBorrow, tdMode, ...outcome], t) => {
      const { spot, sell } = await connect(t, { venue: 'okx', spotTerms: { accountLevel, autoBorrow } });
      expect([await codeOf(sell(5, { tdMode })), spot.position(), spot.borrowed]).toEqual(outcome);
    },
  );
});

describe.concurrent("Binance's spot streams", () => {
  it('work at their usual path for a client that loads only spot', async (t) => {
    const { sandbox, client } = await connect(
      t,
      { venue: 'binanceusdm' },
      { options: { fetchMarkets: { types: ['spot'] } } },
    );
    client.urls.api.ws.spot = `${sandbox.url.replace('http', 'ws')}/ws`;
    expect((await client.watchOrderBook(SPOT)).bids[0][0]).toBe(sandbox.spot.prices.bid);
  });

  it('keep the account from a wrong signature', async (t) => {
    const sandbox = await openSandbox(t, { venue: 'binanceusdm', spot: '4' });
    const socket = new WebSocket(`${sandbox.url.replace('http', 'ws')}/ws-api/v3`);
    await once(socket, 'open');
    const params = { apiKey: 'sandbox', timestamp: Date.now(), signature: 'guess' };
    socket.send(JSON.stringify({ id: '1', method: 'userDataStream.subscribe.signature', params }));
    expect(JSON.parse((await once(socket, 'message'))[0])).toMatchObject({
      id: '1',
      status: 400,
      error: { code: -1022 },
    });
    expect(sandbox.sockets.flatMap(({ topics }) => topics)).toEqual([]);
  });
});
