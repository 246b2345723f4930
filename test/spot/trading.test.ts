import { describe, expect, it } from 'vitest';
import { Decimal } from '../../src/domain/decimal.js';
import { connectTo, newClientId, SkippingClock, Trader } from '../contract/trader.js';
import { BTC } from '../sandbox/open-sandbox.js';
import { until } from '../support/cli.js';
import { connectToSpot, pick, plain, privateSocket, SPOT, tradeSpot, VENUES } from './spot-stage.js';

describe.concurrent.for(VENUES)('selling spot on %s', (venue) => {
  it('sends our size, price, client id and time in force, and nothing else that bears on the order', async (t) => {
    const { trader, placed } = await tradeSpot(t, { venue });
    const ioc = trader.place('ioc', 'sell', '0.00123', '100300.1');
    await trader.answer(ioc);
    const resting = trader.place('post-only', 'sell', '0.00123', '100300.1');
    await trader.answer(resting);
    const binance = { symbol: 'BTCUSDT', side: 'SELL', quantity: '0.00123', price: '100300.1', recvWindow: '4000' };
    const signed = { timestamp: expect.any(String), signature: expect.any(String) };
    const bybit = { category: 'spot', symbol: 'BTCUSDT', side: 'Sell', qty: '0.00123', price: '100300.1' };
    const common = pick(
      venue,
      { ...binance, ...signed, selfTradePreventionMode: 'EXPIRE_TAKER', newOrderRespType: 'RESULT' },
      { ...bybit, orderType: 'Limit', isLeverage: 0, smpType: 'CancelTaker' },
      { instId: 'BTC-USDT', tdMode: 'cash', side: 'sell', sz: '0.00123', px: '100300.1', stpMode: 'cancel_taker' },
    );
    const name = pick(venue, 'newClientOrderId', 'orderLinkId', 'clOrdId');
    const styles = pick(
      venue,
      [{ type: 'LIMIT', timeInForce: 'IOC' }, { type: 'LIMIT_MAKER' }],
      [{ timeInForce: 'IOC' }, { timeInForce: 'PostOnly' }],
      [{ ordType: 'ioc' }, { ordType: 'post_only' }],
    );
    expect(placed().map(({ params }) => params)).toEqual([
      { ...common, ...styles[0], [name]: ioc },
      { ...common, ...styles[1], [name]: resting },
    ]);
  });

  it('sells, reports the fill alike on the stream and in the account, and leaves the perpetual alone', async (t) => {
    const { sandbox, spot, account, trader, take } = await tradeSpot(t, { venue });
    expect(plain({ ...account, venue: undefined })).toMatchObject({
      position: '4',
      free: '4',
      hasDeadManSwitch: false,
      standingOrders: [],
      instrument: { spot: true, takerFeeBps: '10', makerFeeBps: pick(venue, '10', '10', '8') },
    });
    const clientId = take('0.05');
    expect(plain(await trader.end(clientId))).toMatchObject({ status: 'closed', filled: '0.05' });
    await until(() => trader.fills.length > 0);
    const { position, free, fills, openOrders } = await trader.readAccount();
    const price = String(spot.prices.bid);
    const fee = new Decimal(price).times('0.00005').toString();
    const timeless = (list) => plain(list).map(({ time, ...rest }) => rest);
    const ids = { tradeId: expect.any(String), venueOrderId: expect.any(String), clientId };
    expect(timeless(fills)).toEqual([{ ...ids, side: 'sell', size: '0.05', price, fee, maker: false }]);
    expect(timeless(trader.all('fill').map(({ fill }) => fill))).toEqual(timeless(fills));
    expect(plain([position, free, openOrders])).toEqual(['3.95', '3.95', []]);
    expect([spot.position(), spot.borrowed, sandbox.position()]).toEqual(['3.95', '0', '-4']);
    expect([trader.all('trouble'), sandbox.requests.filter(({ refused }) => refused)]).toEqual([[], []]);
  });

  it('counts what any order locks as held but not free, and frees ours on a cancel', async (t) => {
    const { spot, trader, rest, openAccount } = await tradeSpot(t, { venue });
    spot.restOutside('sell', '1', 100_600);
    expect(plain((await openAccount()).standingOrders)).toMatchObject([{ side: 'sell', size: '1', price: '100600' }]);
    const clientId = rest('0.5');
    await trader.answer(clientId);
    const during = plain(await trader.readAccount());
    expect(during).toMatchObject({ position: '4', free: '2.5' });
    expect(during.openOrders).toContainEqual(expect.objectContaining({ clientId, status: 'open' }));

    spot.fillResting(spot.openOrders.at(-1), '0.2');
    expect(plain(await until(() => trader.fills[0]))).toMatchObject({ clientId, size: '0.2', maker: true });
    trader.venue.send({ type: 'cancel', clientId });
    expect(plain(await trader.end(clientId))).toMatchObject({ status: 'closed', filled: '0.2' });
    trader.venue.send({ type: 'cancel', clientId });
    expect(plain(await trader.lookUp(clientId))).toMatchObject({ status: 'closed', filled: '0.2' });
    expect(plain(await trader.readAccount())).toMatchObject({ position: '3.8', free: '2.8' });
    // Binance gives a cancel a client id of its own.
    const { venueOrderId } = trader.all('order', clientId)[0];
    const reports = trader.all('order').filter((order) => order.venueOrderId === venueOrderId);
    expect(reports.filter((order) => order.clientId !== clientId)).toEqual([]);
    expect(trader.all('trouble')).toEqual([]);
  });

  it('reports a fee taken in the coin, and its worth', async (t) => {
    const { spot, trader, take } = await tradeSpot(t, { venue, spotTerms: { feesIn: 'coin' } });
    take('0.05');
    const streamed = await until(() => trader.fills[0]);
    const { position, fills } = await trader.readAccount();
    const fee = { coinFee: '0.00005', fee: new Decimal(spot.prices.bid).times('0.00005').toString() };
    expect(plain([streamed, ...fills])).toMatchObject([fee, fee]);
    expect(position.toString()).toBe('3.94995');
  });

  it("reports the trader's own purchase, and none of the perpetual's fills", async (t) => {
    const { sandbox, spot, trader } = await tradeSpot(t, { venue });
    sandbox.tradeOutside('manual', 'buy', '0.5');
    spot.tradeOutside('manual', 'buy', '0.1');
    await until(() => trader.fills[0]);
    const { position, fills } = await trader.readAccount();
    const bought = { side: 'buy', size: '0.1', coinFee: '0.0001' };
    expect(plain([trader.fills, fills, position])).toMatchObject([[bought], [bought], '4.0999']);
  });

  it('finds an order whose reply was lost, and denies one that was never sent', async (t) => {
    const { sandbox, trader, take, placed } = await tradeSpot(t, { venue });
    sandbox.filterStreams(() => {});
    sandbox.intercept((request, execute) => (request.kind === 'place' ? execute() && 'drop' : undefined));
    const clientId = take('0.05');
    expect(await trader.answer(clientId)).toMatchObject({ type: 'unknown' });
    expect(plain(await trader.lookUp(clientId))).toMatchObject({ type: 'order', status: 'closed', filled: '0.05' });
    expect(await trader.lookUp(newClientId())).toMatchObject({ type: 'not-found' });
    expect(placed()).toHaveLength(1);
  });

  it('gives each refusal its reason, and sends no buy', async (t) => {
    const { spot, trader, take, rest, placed } = await tradeSpot(t, { venue });
    const reasonOf = async (clientId) => ((await trader.end(clientId)) as { reason?: string }).reason;
    expect(await reasonOf(trader.place('ioc', 'buy', '0.1', 100_100))).toBe('reduce-only');
    expect(placed()).toEqual([]);
    expect(await reasonOf(take('4.001'))).toBe('reduce-only');
    expect(await reasonOf(take(pick(venue, '0.00004', '0.00004', '0.000009')))).toBe('too-small');
    const crossing = await trader.end(trader.place('post-only', 'sell', '0.1', Math.floor(spot.prices.bid) - 50));
    const cancelled = { status: 'closed', filled: '0' };
    expect(plain(crossing)).toMatchObject(pick(venue, { reason: 'would-cross' }, cancelled, cancelled));
    expect(await reasonOf(trader.place('ioc', 'sell', '0.1', 10_000))).toBe('price-band');
    spot.setStatus('suspended');
    expect(await reasonOf(rest('0.1'))).toBe('unavailable');
    expect([spot.position(), spot.borrowed]).toEqual(['4', '0']);
  });

  it('signs an order to expire on its way', async (t) => {
    const { sandbox, spot, trader, take } = await tradeSpot(t, { venue });
    sandbox.intercept((request, execute) => (request.kind === 'place' ? execute(request.time + 5_000) : undefined));
    expect(await trader.end(take('0.05'))).toMatchObject({ type: 'rejected', reason: 'clock' });
    expect(spot.orders).toEqual([]);
  });

  it('keeps its orders and fills apart from those of a perpetual connection beside it', async (t) => {
    const { sandbox, stage, trader, take } = await tradeSpot(t, { venue });
    const { connection } = await connectTo(t, stage);
    const perpetual = new Trader((await connection.account(BTC, { fundingSince: Date.now() })).venue);
    await trader.end(take('0.05'));
    await perpetual.answer(perpetual.place('ioc', 'buy', '0.02', Math.ceil(sandbox.prices.ask) + 200));
    const [spotSide, perpetualSide] = plain([await trader.readAccount(), await perpetual.readAccount()]);
    expect([spotSide.position, perpetualSide.position, perpetualSide.free]).toEqual(['3.95', '-3.98', undefined]);
    const sides = (fills) => [...new Set(fills.map(({ side }) => side))];
    expect([sides([...spotSide.fills, ...trader.fills]), sides([...perpetualSide.fills, ...perpetual.fills])]).toEqual([
      ['sell'],
      ['buy'],
    ]);
  });

  it("opens and reads both legs at once within the venue's limits", async (t) => {
    const { sandbox, stage, connection } = await connectToSpot(t, { venue, enforceLimits: true });
    const perpetuals = (await connectTo(t, stage)).connection;
    const work = async (leg, symbol) => {
      const [account, feed] = await Promise.all([leg.account(symbol, { fundingSince: Date.now() }), leg.feed(symbol)]);
      const trader = new Trader(account.venue);
      const seen = new Set();
      feed.subscribe(({ type }) => seen.add(type));
      await leg.history(symbol);
      for (let count = 0; count < 10; count++) await trader.readAccount();
      await until(() => seen.has('book') && seen.has('trade'), 'market data');
      return trader.all('trouble');
    };
    expect(await Promise.all([work(connection, SPOT), work(perpetuals, BTC)])).toEqual([[], []]);
    expect(sandbox.rateLimits.hits).toBe(0);
  });

  it('refuses a key that may not trade spot, and names spot when the keys are wrong', async (t) => {
    const { openAccount } = await connectToSpot(t, { venue, credentials: { secret: 'another' } });
    await expect(openAccount()).rejects.toThrow(/refused the keys.*may trade spot/);
    // OKX has one permission for all trading.
    if (venue === 'okx') return;
    const limited = await connectToSpot(t, { venue, keyTerms: { canTradeSpot: false } });
    await expect(limited.openAccount()).rejects.toThrow(/key may not trade spot/);
  });
});

const okxAt = (accountLevel, autoBorrow) => ({ venue: 'okx', spotTerms: { accountLevel, autoBorrow } });

describe.concurrent('borrowing on okx', () => {
  it.for([
    [1, false, 'cash'],
    [2, true, 'cash'],
    [3, false, 'cross'],
    [4, false, 'cross'],
  ])('sells at level %s, with loans %s, as %s and no more than is held', async ([level, loans, tdMode], t) => {
    const { spot, trader, take, placed } = await tradeSpot(t, okxAt(level, loans));
    expect(await trader.end(take('4.5'))).toMatchObject({ type: 'rejected', reason: 'reduce-only' });
    await trader.end(take('0.05'));
    expect([placed()[1].params.tdMode, spot.position(), spot.borrowed]).toEqual([tdMode, '3.95', '0']);
  });

  it.for([
    [1, /Turn spot borrowing off/],
    [3, /Turn auto-borrow off/],
    [4, /Turn auto-borrow off/],
  ])('refuses an account at level %s that could borrow', async ([level, fix], t) => {
    await expect((await connectToSpot(t, okxAt(level, true))).openAccount()).rejects.toThrow(fix);
  });

  it('lets such an account in to cancel what a run has left, and sends it no order', async (t) => {
    const { trader, take, placed } = await tradeSpot(t, okxAt(3, true), { onlyToStop: true });
    expect(await trader.end(take('0.05'))).toMatchObject({
      type: 'rejected',
      message: expect.stringMatching(/auto-borrow/),
    });
    expect(placed()).toEqual([]);
  });
});

describe.concurrent('noticed while selling spot', () => {
  it.for(VENUES)('a mute private stream on %s, which is dialled again', async (venue, t) => {
    const { sandbox, trader, take } = await tradeSpot(t, { venue });
    const { id } = privateSocket(sandbox);
    const unmute = sandbox.filterStreams(() => {});
    await until(async () => {
      await trader.answer(take('0.001'));
      await trader.readAccount();
      await new Promise((resolve) => setTimeout(resolve, 1_000));
      return trader.all('trouble').some(({ message }) => /private stream .* is silent/.test(message));
    }, 'the alert');
    unmute();
    await until(() => (privateSocket(sandbox)?.id ?? id) !== id, 'a new socket');
    const clientId = take('0.001');
    await until(() => trader.fills.some((fill) => fill.clientId === clientId), 'a streamed fill');
  });

  it('auto-borrow turned on at okx, after which no order is sent', async (t) => {
    const clock = new SkippingClock();
    const { sandbox, trader, take, placed } = await tradeSpot(t, okxAt(3, false), { clock });
    sandbox.intercept((request, execute) => {
      if (!request.path.endsWith('/account/config')) return undefined;
      const reply = execute();
      return { ...reply, body: { ...reply.body, data: [{ ...reply.body.data[0], autoLoan: true }] } };
    });
    clock.skip(10_000);
    await until(
      async () => (await trader.readAccount()) && sandbox.requests.filter(({ path }) => path.endsWith('/config'))[1],
    );
    const refusal = await trader.end(take('0.05'));
    expect(refusal).toMatchObject({ type: 'rejected', message: expect.stringMatching(/Turn auto-borrow off/) });
    expect(placed()).toEqual([]);
  });
});
