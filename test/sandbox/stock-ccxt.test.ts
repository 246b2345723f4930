import { describe, expect, it } from 'vitest';
import { until } from '../support/cli.js';
import { BTC, VENUES } from './open-sandbox.js';
import { connect } from './stock-client.js';

const HOUR_MS = 3_600_000;
const TAKER_FEES = { binanceusdm: 0.0005, bybit: 0.00055, okx: 0.0005 };

describe.concurrent.for(VENUES)('stock ccxt on the %s sandbox', (venue) => {
  it("loads the market with the venue's units, and reads the account", async (t) => {
    const { sandbox, client, amount } = await connect(t, { venue, position: '-2.5' });
    const market = (await client.loadMarkets())[BTC];
    expect(market).toMatchObject({ swap: true, linear: true, active: true, precision: { price: 0.1 } });
    expect([market.contractSize, market.precision.amount]).toEqual(venue === 'okx' ? [0.01, 0.01] : [1, 0.001]);
    expect(await client.fetchPositions([BTC])).toMatchObject([
      { side: 'short', contracts: amount(2.5), entryPrice: 100_000, hedged: false },
    ]);
    expect((await client.fetchBalance()).USDT.free).toBeGreaterThan(1_000_000);
    expect(await client.fetchTradingFee(BTC)).toMatchObject({ maker: 0.0002, taker: TAKER_FEES[venue] });
    if (venue !== 'bybit') expect((await client.fetchPositionMode(BTC)).hedged).toBe(false);
    const before = Date.now();
    expect(await client.fetchTime()).toBeGreaterThanOrEqual(before);
    expect(sandbox.requests.filter(({ refused }) => refused)).toEqual([]);
  });

  it('keeps funding history and candles to the span asked for', async (t) => {
    const { client } = await connect(t, { venue });
    const settled = Math.floor(Date.now() / (8 * HOUR_MS)) * 8 * HOUR_MS;
    const [since, to] = [settled - 25 * HOUR_MS, settled - 7 * HOUR_MS];
    const end = venue === 'okx' ? { after: to } : { until: to };
    const rates = await client.fetchFundingRateHistory(BTC, since, undefined, end);
    expect(rates.map(({ timestamp }) => (settled - timestamp) / HOUR_MS)).toEqual([24, 16, 8]);
    const candles = await client.fetchOHLCV(BTC, '1h', settled - 3 * HOUR_MS, 10, { until: settled - HOUR_MS - 1 });
    expect(candles.map(([time]) => (settled - time) / HOUR_MS)).toEqual([3, 2]);
  });

  it('reads prices, candles and funding', async (t) => {
    const { sandbox, client, amount } = await connect(t, { venue });
    sandbox.holdMarket();
    sandbox.movePrice(100_000);
    const { bids, asks } = await client.fetchOrderBook(BTC, 100);
    expect([bids[0][0], asks[0][0], bids.length, asks.length]).toEqual([100_000, 100_000.1, 100, 100]);
    expect(bids.reduce((sum, [, size]) => sum + size, 0)).toBeGreaterThan(amount(50));
    expect((await client.fetchTicker(BTC)).last).toBeCloseTo(100_000, -2);
    expect((await client.fetchTrades(BTC)).at(-1).price).toBeCloseTo(100_000, -2);

    const since = Math.floor(Date.now() / 300_000) * 300_000 - 6 * HOUR_MS;
    for (const method of ['fetchOHLCV', 'fetchIndexOHLCV']) {
      const candles = await client[method](BTC, '5m', since, 60);
      expect(candles.map(([time]) => time)).toEqual(Array.from({ length: 60 }, (_, n) => since + n * 300_000));
      expect(candles.filter(([, open, high, low, close]) => low > Math.min(open, close) || high < close)).toEqual([]);
    }

    const fundingTimestamp = Date.now() + HOUR_MS;
    sandbox.setFunding({ nextSettlement: fundingTimestamp });
    expect(await client.fetchFundingRate(BTC)).toMatchObject({ fundingRate: 0.0001, fundingTimestamp });
    expect((await client.fetchFundingRates([BTC]))[BTC].fundingRate).toBe(0.0001);
    const interval = venue === 'bybit' ? client.fetchFundingRate(BTC) : client.fetchFundingInterval(BTC);
    expect((await interval).interval).toBe('8h');
    const [older, newer] = await client.fetchFundingRateHistory(BTC, undefined, 2);
    expect(newer.timestamp - older.timestamp).toBe(8 * HOUR_MS);
  });

  it('trades at market, and flips the position only without reduce-only', async (t) => {
    const { sandbox, client, amount, sell, fetchOrder } = await connect(t, { venue, position: '1' });
    const capped = await fetchOrder((await sell(2, undefined, { reduceOnly: true })).id);
    expect([capped.filled, sandbox.position()]).toEqual([amount(1), '0']);
    const flipping = await fetchOrder((await sell(2)).id);
    expect([flipping.status, sandbox.position()]).toEqual(['closed', '-2']);

    const trades = await client.fetchMyTrades(BTC);
    const sum = (pick) => trades.reduce((total, trade) => total + pick(trade), 0);
    expect(sum((trade) => trade.amount)).toBeCloseTo(amount(3), 9);
    expect(sum((trade) => trade.fee.cost)).toBeCloseTo(sum((trade) => trade.cost) * TAKER_FEES[venue], 5);
    expect((await client.fetchClosedOrders(BTC)).map(({ id }) => id)).toEqual([flipping.id]);
    if (venue === 'binanceusdm') expect(JSON.stringify(trades)).not.toContain(flipping.clientOrderId);
  });

  it('rests, finds and cancels orders', async (t) => {
    const { sandbox, client, amount, sell, fetchOrder } = await connect(t, { venue });
    sandbox.holdMarket();
    const { id } = await sell(1, 100_500, { postOnly: true, clientOrderId: 'mine1' });
    const others = [await sell(1, 100_600), await sell(1, 100_700)];
    sandbox.fillResting(sandbox.orders[0], '0.4');
    const found = await (venue === 'bybit'
      ? client.fetchOrder('', BTC, { acknowledged: true, orderLinkId: 'mine1' })
      : client.fetchOrder('', BTC, { clientOrderId: 'mine1' }));
    expect(found).toMatchObject({ id, status: 'open', filled: amount(0.4), average: 100_500 });
    expect(await client.fetchOpenOrders(BTC)).toHaveLength(3);

    await client.cancelOrder(id, BTC);
    expect(await fetchOrder(id)).toMatchObject({ status: 'canceled', filled: amount(0.4) });
    // OKX has no call that cancels everything.
    const otherIds = others.map((order) => order.id);
    await (venue === 'okx' ? client.cancelOrders(otherIds, BTC) : client.cancelAllOrders(BTC));
    expect(await client.fetchOpenOrders(BTC)).toEqual([]);
    expect(sandbox.position()).toBe('3.6');
  });

  it('ends an IOC that cannot fill, and a post-only order that would cross', async (t) => {
    const { sandbox, sell, fetchOrder } = await connect(t, { venue });
    sandbox.holdMarket();
    const ioc = await sell(1, 100_500, { timeInForce: 'IOC' });
    expect(ioc.status).toBe(venue === 'binanceusdm' ? 'expired' : undefined);
    expect(await fetchOrder(ioc.id)).toMatchObject({ filled: 0, status: expect.stringMatching(/expired|canceled/) });
    const crossing = sell(1, 99_500, { postOnly: true });
    if (venue === 'binanceusdm') await expect(crossing).rejects.toThrow('-5022');
    else {
      const { info } = await fetchOrder((await crossing).id);
      expect(info.rejectReason ?? info.cancelSource).toBe(venue === 'okx' ? '31' : 'EC_PostOnlyWillTakeLiquidity');
    }
    expect(sandbox.position()).toBe('4');
  });

  it('streams a book that stays equal to the REST one, and trades, prices and funding', async (t) => {
    const { sandbox, client } = await connect(t, { venue });
    await client.watchOrderBook(BTC);
    for (const price of [100_020, 99_950, 100_003]) {
      sandbox.movePrice(price);
      await client.watchOrderBook(BTC);
    }
    const thaw = sandbox.freezeMarketData();
    const snapshot = await client.fetchOrderBook(BTC, 50);
    const book = await until(() => client.orderbooks[BTC].timestamp === snapshot.timestamp && client.orderbooks[BTC]);
    const top = (levels) => [...levels].slice(0, 50).map(([price, size]) => [price, size]);
    expect([top(book.bids), top(book.asks)]).toEqual([top(snapshot.bids), top(snapshot.asks)]);
    thaw();

    const [trades, ticker, marked] = await Promise.all([
      client.watchTrades(BTC),
      client.watchTicker(BTC),
      venue === 'bybit' ? client.watchTicker(BTC) : client.watchMarkPrice(BTC),
    ]);
    const index = venue === 'okx' ? await client.watchTicker('BTC/USDT', { channel: 'index-tickers' }) : marked;
    for (const price of [trades[0].price, ticker.last, marked.markPrice, index.indexPrice]) {
      expect(Math.abs(price / 100_000 - 1)).toBeLessThan(0.01);
    }
    const { info } = venue === 'okx' ? await client.watchFundingRate(BTC) : marked;
    expect(Number(info.fundingRate ?? info.r)).toBe(0.0001);
  });

  it('streams orders and fills, as the market fills an order at the touch', async (t) => {
    const { sandbox, client, amount, sell } = await connect(t, { venue });
    const release = sandbox.holdMarket();
    const topicCount = () => sandbox.sockets.flatMap(({ topics }) => topics).length;
    const orders = client.watchOrders(BTC);
    await until(topicCount);
    const trades = client.watchMyTrades(BTC);
    await until(() => topicCount() >= (venue === 'binanceusdm' ? 1 : 2));
    const { id } = await sell(0.5, sandbox.prices.ask, { postOnly: true, clientOrderId: 'mine2' });
    expect(await orders).toMatchObject([{ id, clientOrderId: 'mine2', status: 'open', amount: amount(0.5) }]);
    release();
    await until(() => sandbox.position() === '3.5' || void sandbox.movePrice(sandbox.orders[0].price.toNumber() - 0.1));
    expect((await trades)[0]).toMatchObject({ order: id, side: 'sell', takerOrMaker: 'maker' });
  });

  it('charges funding on what is held, and lists the payment', async (t) => {
    const { sandbox, client } = await connect(t, { venue, position: '-2' });
    sandbox.holdMarket();
    const timestamp = sandbox.now() + 1_000;
    sandbox.setFunding({ nextSettlement: timestamp });
    await until(() => sandbox.payments.length > 0);
    // A short receives 1 bp of 2 BTC. Bybit alone counts what is paid as positive.
    const amount = expect.closeTo((venue === 'bybit' ? -2 : 2) * sandbox.prices.mark * 0.0001, 6);
    expect(await client.fetchFundingHistory(BTC)).toMatchObject([{ timestamp, amount }]);
  });

  it('shows both legs, isolated margin and the liquidation price', async (t) => {
    const options = { venue, position: { long: '5', short: '3' }, marginMode: 'isolated' } as const;
    const { client, amount, sell } = await connect(t, options);
    await sell(1, undefined, { hedged: true, reduceOnly: true, ...(venue === 'okx' && { marginMode: 'isolated' }) });
    // Ten times leverage, less 0.4% of maintenance margin.
    expect(await client.fetchPositions([BTC])).toMatchObject([
      { side: 'long', contracts: amount(4), hedged: true, liquidationPrice: 90_400 },
      { side: 'short', contracts: amount(3), hedged: true, liquidationPrice: 109_600 },
    ]);
    const { marginMode } = venue === 'bybit' ? await client.fetchMarginMode(BTC) : (await client.fetchPositions())[0];
    expect(marginMode).toBe('isolated');
  });
});

describe.concurrent('dead-man switches', () => {
  it("Binance's countdown cancels the symbol's orders", async (t) => {
    const { sandbox, client, sell } = await connect(t, { venue: 'binanceusdm' });
    sandbox.holdMarket();
    const countDown = (countdownTime) => client.fapiPrivatePostCountdownCancelAll({ symbol: 'BTCUSDT', countdownTime });
    await sell(1, 100_500);
    await sell(1, 100_500);
    expect(sandbox.openOrders).toHaveLength(2);
    await countDown(1);
    await until(() => sandbox.openOrders.length === 0);
    expect(sandbox.orders.map(({ cancelledBy }) => cancelledBy)).toEqual(['dead-man', 'dead-man']);
  });

  it("OKX's takes 10 to 120 s, and says that it was the one to cancel", async (t) => {
    const { sandbox, client, sell, fetchOrder } = await connect(t, { venue: 'okx' });
    sandbox.holdMarket();
    const { id } = await sell(1, 100_500);
    await expect(client.cancelAllOrdersAfter(9_000)).rejects.toThrow('timeOut');
    await client.cancelAllOrdersAfter(10_000);
    await until(() => sandbox.openOrders.length === 0);
    expect((await fetchOrder(id)).info.cancelSource).toBe('20');
  });
});
