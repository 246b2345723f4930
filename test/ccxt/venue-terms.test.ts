import ccxt from 'ccxt';
import { describe, expect, test } from 'vitest';
import { Decimal } from '../../src/domain/decimal.js';
import { DeribitServer } from '../contract/deribit-server.js';
import { HyperliquidServer } from '../contract/hyperliquid-server.js';
import { sandboxStage, scriptedStage } from '../contract/stages.js';
import { connectTo, listenTo, Trader, tradeOn } from '../contract/trader.js';
import { until } from '../support/cli.js';

const SANDBOXES = ['binanceusdm', 'bybit', 'okx'] as const;
const HOUR_MS = 3_600_000;
type Stage = Awaited<ReturnType<typeof sandboxStage>>;

const lastOrder = ({ server }: Stage) => server.requests.findLast(({ kind }) => kind === 'place')?.params ?? {};
const texts = (values: readonly unknown[]) => values.map(String);

describe.concurrent('sizes and prices', () => {
  const ADA = { base: 'ADA', price: 0.5, priceTick: '0.0001', lotSize: '1', contractSize: '10' };
  const INVERSE = { inverse: true, lotSize: '1', minNotional: '0' };

  test.for([
    ['okx', ADA, '120', '12', '10'],
    ['okx', {}, '0.07', '7', '0.0001'],
    ['okx', { ...INVERSE, contractSize: '100' }, '120', '120', '1'],
    ['bybit', INVERSE, '120', '120', '1'],
  ] as const)('%s %j: a size of %s goes out as %s (case 7)', async ([venue, listing, size, amount, lot], context) => {
    const stage = await sandboxStage({ venue, position: new Decimal(size).times(3).toString(), listings: [listing] });
    const { trader, account } = await tradeOn(context, stage);
    const end = await trader.end(trader.place('ioc', 'sell', size, stage.prices().bid));

    const { position, fills } = await trader.readAccount();
    expect(lastOrder(stage).sz ?? lastOrder(stage).qty).toBe(amount);
    expect(end).toMatchObject({ filled: new Decimal(size) });
    expect(texts([account.instrument.lotSize, position.div(2), fills[0]?.size])).toEqual([lot, size, size]);
    expect(fills[0]?.fee).toEqual(stage.fills()[0]?.fee);
    const contractValue = 'inverse' in listing ? (venue === 'okx' ? '100' : '1') : '1';
    expect(`${account.instrument.contractValue}`).toBe(contractValue);
  });

  test.for(SANDBOXES)('%s gets plain decimals, and nothing is rounded for it (case 13)', async (venue, context) => {
    const tiny = { price: 3.9e-7, priceTick: '0.00000001', lotSize: '0.1', contractSize: '1', minNotional: '0' };
    const stage = await sandboxStage({
      venue,
      position: '1',
      listings: [{ ...tiny, base: 'DUST', priceBand: 0.5, innerPriceBand: 0.5 }],
    });
    const { trader } = await tradeOn(context, stage);
    const unrounded = await trader.end(trader.place('ioc', 'sell', 0.1 + 0.2, 3.9e-7));
    const offTick = await trader.end(trader.place('ioc', 'sell', 0.3, 3.95e-7));
    expect([unrounded.type, offTick.type, lastOrder(stage)]).toEqual(['rejected', 'rejected', {}]);

    await trader.end(trader.place('ioc', 'sell', 0.3, 3.9e-7));
    expect(Object.values(lastOrder(stage))).toEqual(expect.arrayContaining(['0.3', '0.00000039']));
    expect(stage.position()).toBe('0.7');
  });

  test.for(['binanceusdm', 'bybit'] as const)('%s calls dust too small (case 5)', async (venue, context) => {
    const listing = { ...ADA, contractSize: '1', minNotional: '5', closingExemption: 'none' } as const;
    const stage = await sandboxStage({ venue, position: '6', listings: [listing] });
    const { trader, account } = await tradeOn(context, stage);
    expect(`${account.instrument.minNotional}`).toBe('5');
    expect(account.instrument.orderQuota).toEqual(venue === 'bybit' ? undefined : { leastFilledShare: 0.01 });
    expect(await trader.end(trader.place('ioc', 'sell', 6, 0.499))).toMatchObject({ reason: 'too-small' });
  });

  test('hyperliquid prices keep five figures, and an order is the one that stock ccxt would sign', async (context) => {
    const stage = await scriptedStage(new HyperliquidServer('4'));
    const { trader, account } = await tradeOn(context, stage);
    const clientId = trader.place('post-only', 'sell', '1.5', 60_010);
    await trader.answer(clientId);

    expect(account.instrument).toMatchObject({ priceTick: new Decimal('0.01'), priceFigures: 5 });
    expect(account.instrument.orderQuota).toEqual({ requestsPerQuote: 1 });
    const { UNWIND_PRIVATE_KEY: privateKey, UNWIND_WALLET_ADDRESS: walletAddress } = stage.env;
    const stock = new ccxt.hyperliquid({ privateKey, walletAddress });
    stock.setMarkets([stock.parseMarket({ name: 'BTC', szDecimals: 4, baseId: 1, markPx: '60000' })]);
    const params = { postOnly: true, reduceOnly: true, clientOrderId: `0x${clientId}` };
    const order = { symbol: stage.symbol, type: 'limit', side: 'sell', amount: 1.5, price: 60_010, params };
    const sent = stage.server.requests.filter(({ path }) => path === '/exchange');
    expect(sent).toHaveLength(1);
    expect(sent[0]?.body).toContain(JSON.stringify(stock.createOrdersRequest([order]).action));
  });
});

describe.concurrent.each(SANDBOXES)('%s', (venue) => {
  test.for([
    ['long', 'sell', 'short', '4'],
    ['short', 'buy', 'long', '-2'],
  ] as const)('in hedge mode closes the %s leg and sees nothing of the other (case 8)', async (terms, context) => {
    const [leg, side, other, left] = terms;
    const stage = await sandboxStage({ venue, position: { long: '5', short: '3' } });
    const { trader, account, connection } = await tradeOn(context, stage, { leg });
    await expect(connection.account(stage.symbol, { fundingSince: 0 })).rejects.toThrow(
      /hedge mode, long 5 BTC and short 3 BTC .* --leg long or --leg short/,
    );
    const neighbour = new Trader(
      (await connection.account(stage.symbol, { leg: other, fundingSince: Date.now() })).venue,
    );
    const bid = Math.round(stage.prices().bid);
    const opposite = side === 'sell' ? 'buy' : 'sell';
    const away = opposite === 'sell' ? 100 : -100;
    await neighbour.answer(neighbour.place('post-only', opposite, 1, bid + away));
    for (const each of ['buy', 'sell'] as const) stage.server.tradeOutside('manual', each, '0.5', other);

    expect(await trader.end(trader.place('ioc', opposite, 1, bid - away))).toMatchObject({ reason: 'reduce-only' });
    await trader.end(trader.place('ioc', side, 1, bid + away));
    const { position, fills, openOrders } = await trader.readAccount();
    expect(lastOrder(stage)).not.toHaveProperty('reduceOnly');
    expect([account.leg, `${position}`, stage.server.position(leg), openOrders]).toEqual([leg, left, left, []]);
    expect(stage.server.position(other)).toBe(other === 'long' ? '5' : '-3');
    for (const seen of [fills, trader.fills]) expect(`${Decimal.sum(0, ...seen.map(({ size }) => size))}`).toBe('1');
  });

  test('takes the only open leg, and refuses a leg that a one-way account lacks', async (context) => {
    const open = async (position: string | { long: string; short: string }, leg?: 'long' | 'short') => {
      const stage = await sandboxStage({ venue, position });
      return (await connectTo(context, stage)).connection.account(stage.symbol, { leg, fundingSince: 0 });
    };
    expect(await open({ long: '0', short: '3' })).toMatchObject({ leg: 'short', position: new Decimal(-3) });
    await expect(open('2', 'short')).rejects.toThrow(/long 2 BTC .* one-way mode and has no short leg/);
  });

  test('trades an isolated position at its own fee tier, starting from the position (case 16)', async (context) => {
    const stage = await sandboxStage({
      venue,
      position: '2',
      marginMode: 'isolated',
      liquidationPrice: 81_000,
      listings: [{ takerFeeBps: '1.7', makerFeeBps: '-0.5' }],
      pastTrades: [{ side: 'buy', size: '9', agoMs: 2 * HOUR_MS }],
    });
    const { trader, account } = await tradeOn(context, stage);
    const { takerFeeBps, makerFeeBps } = account.instrument;
    expect(account).toMatchObject({ marginMode: 'isolated', liquidationPrice: 81_000, position: new Decimal(2) });
    expect(texts([takerFeeBps, makerFeeBps])).toEqual(['1.7', '-0.5']);
    await trader.end(trader.place('ioc', 'sell', '0.1', stage.prices().bid));
    expect(await trader.readAccount()).toMatchObject({ liquidationPrice: 81_000, fills: [{ side: 'sell' }] });
  });

  test('reads fills over many pages and weeks (case 15)', async (context) => {
    const count = venue === 'binanceusdm' ? 1_050 : 230;
    const pastTrades = [{ side: 'buy', size: '9', agoMs: 10 * 24 * HOUR_MS }] as const;
    const stage = await sandboxStage({ venue, position: '40', pastTrades });
    for (let made = 0; made < count; made++) stage.tradeOutside('manual', 'sell', '0.001');
    const { trader } = await tradeOn(context, stage);
    const { fills } = await trader.readAccount(Date.now() - 11 * 24 * HOUR_MS);
    expect(fills.map(({ tradeId }) => tradeId).sort()).toEqual(stage.server.fills.map(({ id }) => id).sort());
  });

  test('follows the funding interval from 8 hours to 4 to 1 (case 12)', async (context) => {
    const stage = await sandboxStage({ venue, position: '0' });
    const { all } = await listenTo(context, stage);
    for (const hours of [8, 4, 1]) {
      const terms = { rate: hours / 1e4, intervalMs: hours * HOUR_MS, nextSettlement: Date.now() + hours * HOUR_MS };
      stage.server.setFunding(terms);
      const event = await until(() =>
        all('funding').find((each) => each.rate === terms.rate && each.intervalMs === terms.intervalMs),
      );
      expect(event).toMatchObject(terms);
    }
  });

  test('polls while its sockets say nothing', async (context) => {
    const stage = await sandboxStage({ venue, position: '0' });
    const { next, all } = await listenTo(context, stage);
    await next('book');
    stage.server.filterStreams(() => {});
    stage.server.movePrice(101_000);
    const isMoved = (price = 0) => Math.abs(price - 101_000) < 100;
    await until(() => all('book').some(({ bids }) => isMoved(bids[0])), 'a polled book');
    await until(() => (['index', 'mark'] as const).every((type) => all(type).some(({ price }) => isMoved(price))));
    expect(all('gap')).toEqual([]);
  });

  test('obeys a wait stated in its own way (case 14)', async (context) => {
    const stage = await sandboxStage({ venue, position: '1' });
    const { trader } = await tradeOn(context, stage);
    await trader.readAccount();
    const throttle = stage.server.throttle(2_500, 2_000);
    trader.askAbout('a'.repeat(32), 1);
    await until(() => trader.all('throttled')[0]);
    const from = stage.server.requests.length;
    await trader.readAccount();
    expect(stage.server.requests.slice(from).filter(({ time }) => time < (throttle.endsAt ?? 0))).toEqual([]);
    expect(trader.all('throttled')).toHaveLength(1);
  });
});

describe.concurrent('the quirks of one venue', () => {
  test('a fee paid in BNB is estimated in USDT at the account’s rate', async (context) => {
    const stage = await sandboxStage({ venue: 'binanceusdm', position: '1', listings: [{ takerFeeBps: '4' }] });
    const { trader } = await tradeOn(context, stage);
    stage.tradeOutside('manual', 'sell', '0.5');
    stage.server.intercept(({ kind }, execute) => {
      if (kind !== 'fills') return undefined;
      const rows = execute().body as object[];
      return { status: 200, body: rows.map((row) => ({ ...row, commission: '0.03', commissionAsset: 'BNB' })) };
    });
    // 0.5 × 100,000 × 4 bp
    expect(texts((await trader.readAccount()).fills.map(({ fee }) => fee))).toEqual(['20']);
  });

  test('binance marks a forced trade that the stream never showed', async (context) => {
    const stage = await sandboxStage({ venue: 'binanceusdm', position: '3' });
    stage.tradeOutside('deleveraging', 'sell', '1');
    stage.tradeOutside('manual', 'sell', '1');
    const { trader } = await tradeOn(context, stage);
    expect((await trader.readAccount()).fills.map(({ forced }) => forced)).toEqual(['deleveraging', undefined]);
  });

  test('a lost deribit book update is a gap, which ccxt alone would not notice', async (context) => {
    const stage = await scriptedStage(new DeribitServer('0', 'inverse'));
    const { next, events } = await listenTo(context, stage);
    await next('book');
    stage.server.market.bids.shift();
    stage.server.changeId++;
    const gap = await next('gap');
    expect(gap.reason).toContain('a book update was lost');
    expect((await next('book', events.indexOf(gap))).bids[0]).toBe(59_999);
  });

  test('a venue whose streams never start is polled for book, trades and prices', async (context) => {
    class Mute extends DeribitServer {
      protected override onMessage() {}
    }
    const { next } = await listenTo(context, await scriptedStage(new Mute('0', 'inverse')));
    expect((await next('book', 0)).bids.slice(0, 2)).toEqual([60_000, 2_000]);
    expect(await next('trade', 0)).toMatchObject({ price: 60_001, size: 500, aggressor: 'buy' });
    expect(await next('index', 0)).toMatchObject({ price: 59_990 });
  });

  test('deribit funding leaves out what accrued before the run', async (context) => {
    const stage = await scriptedStage(new DeribitServer('1', 'linear'));
    const since = Date.now() - HOUR_MS;
    const entry = (hours: number, amount: number) => ({
      id: '',
      time: since + hours * HOUR_MS,
      amount: new Decimal(amount),
    });
    stage.server.payments.push(entry(-0.75, 5), entry(0.25, 8), entry(0.5, -3));
    const { connection } = await connectTo(context, stage);
    const trader = new Trader((await connection.account(stage.symbol, { fundingSince: since })).venue);
    await until(() => trader.all('funding-paid')[1]);
    expect(texts(trader.all('funding-paid').map(({ payment }) => payment.amount))).toEqual(['2', '-3']);
  });
});
