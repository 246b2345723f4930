import { generateKeyPairSync } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { exchangeMaker, profileOf } from '../../adapters/ccxt/exchanges.js';
import { sandboxStage } from '../contract/stages.js';
import { connectTo, listenTo, tradeOn } from '../contract/trader.js';
import { VENUES } from '../sandbox/open-sandbox.js';
import { until } from '../support/cli.js';

const plain = (value) => JSON.parse(JSON.stringify(value));

describe.concurrent.each(VENUES)('%s', (venue) => {
  test.for([
    ['one-way', '4', undefined],
    ['hedge', { long: '4', short: '1' }, 'long'],
  ])("29: lists the trader's orders and stops in %s mode", async ([, position, leg], t) => {
    const stage = await sandboxStage({ venue, position });
    stage.server.restOutside('sell', '3', 100_500, leg);
    stage.server.restOutside('buy', '0.5', 99_500, leg);
    stage.server.addStop(95_000, '1.5', leg);
    stage.server.addStop(90_000, undefined, leg);
    if (leg) stage.server.addStop(110_000, undefined, 'short');
    const { account } = await tradeOn(t, stage, { leg });
    const listed = plain(account.standingOrders).map(({ venueOrderId, clientId, leg, ...terms }) => terms);
    expect(listed).toHaveLength(4);
    expect(listed).toEqual(
      expect.arrayContaining([
        { side: 'sell', size: '3', price: '100500', reduceOnly: true },
        { side: 'buy', size: '0.5', price: '99500', reduceOnly: false },
        { side: 'sell', size: '1.5', trigger: { price: '95000' }, reduceOnly: true },
        { side: 'sell', trigger: { price: '90000' }, reduceOnly: true },
      ]),
    );
  });

  test("29: ours is the order that expires when it meets the trader's bid, and the venue says why", async (t) => {
    const stage = await sandboxStage({ venue, position: '4' });
    const bid = stage.server.restOutside('buy', '1', stage.prices().bid);
    const { trader, account } = await tradeOn(t, stage);
    const clientId = trader.place('ioc', 'sell', 1, 99_900);
    const ends = () => trader.all('order', clientId).filter(({ status }) => status === 'closed');
    await until(() => ends()[0]);
    for (const { note } of ends()) expect(note).toMatch(/self.?(trade|match)/i);
    expect([bid.status, stage.position(), account.yieldsOnSelfTrade]).toEqual(['open', '4', true]);
  });

  test('31: an IOC that merely met nothing has no note', async (t) => {
    const { trader } = await tradeOn(t, await sandboxStage({ venue, position: '4' }));
    const end = await trader.end(trader.place('ioc', 'sell', 1, 100_100));
    expect([end.status, end.note]).toEqual(['closed', undefined]);
  });

  test('35: a rate limit or a hang on funding history holds back nothing else', async (t) => {
    const stage = await sandboxStage({ venue, position: '4' });
    const isFunding = ({ kind, params }) => kind === 'funding-paid' || params.execType === 'Funding';
    // Binance counts one weight for all endpoints, so there a limit rightly stops everything.
    const outcome = venue === 'binanceusdm' ? 'hang' : stage.server.refusal('rate-limit');
    stage.server.intercept((request) => (isFunding(request) ? outcome : undefined));
    const { trader } = await tradeOn(t, stage);
    await until(() => stage.server.requests.some(isFunding));
    await trader.readAccount();
    await trader.end(trader.place('ioc', 'sell', 1, 99_900));
    expect([stage.position(), trader.all('throttled')]).toEqual(['3', []]);
  });

  test('41: a position closed by a delisting is called that', async (t) => {
    const stage = await sandboxStage({ venue, position: '4' });
    stage.tradeOutside('manual', 'sell', '1');
    stage.tradeOutside('delisting', 'sell', '3');
    const { trader } = await tradeOn(t, stage);
    const { fills } = await trader.readAccount();
    expect(Object.fromEntries(fills.map(({ size, forced }) => [size, forced]))).toEqual({
      1: undefined,
      3: 'delisting',
    });
  });

  test.for(['streamed', 'polled'])(
    '41: a %s trade with a retail price improvement order is left out',
    async (how, t) => {
      const stage = await sandboxStage({ venue, position: '4' });
      if (how === 'polled') stage.server.filterStreams(() => {});
      const { all, next } = await listenTo(t, stage);
      await next('trade');
      stage.server.printRetailTrade('sell', '77');
      stage.tradeOutside('manual', 'sell', '66');
      await until(() => all('trade').some(({ size }) => size === 66));
      expect(all('trade').filter(({ size }) => size === 77)).toEqual([]);
    },
  );

  test.for([
    { canWithdraw: false, isTiedToAddress: true },
    { canWithdraw: true, isTiedToAddress: false },
  ])('tells what a key may do: %j', async (keyTerms, t) => {
    const { server } = await sandboxStage({ venue, position: '4', keyTerms });
    t.onTestFinished(() => server.close());
    const queries = (await exchangeMaker(venue, 'production'))();
    queries.urls.api = JSON.parse(JSON.stringify(queries.urls.api).replace(/https:\/\/[^/"]*/g, server.url));
    Object.assign(queries, { apiKey: 'sandbox', secret: 'sandbox', password: 'sandbox' });
    const { expiresAt, ...told } = await profileOf(venue).privateApi({ market: {}, queries }).permissions();
    expect(told).toEqual({ canTrade: true, ...keyTerms });
    // Bybit retires a key that is tied to no address.
    expect(expiresAt > Date.now()).toBe(venue === 'bybit' && !keyTerms.isTiedToAddress);
  });
});

describe.concurrent('one venue', () => {
  test("32: Binance's private socket names the events that it wants", async (t) => {
    const stage = await sandboxStage({ venue: 'binanceusdm', position: '4' });
    await tradeOn(t, stage);
    const { query } = stage.server.sockets.find(({ path }) => path === '/private/ws');
    expect(query).toMatch(/^\?listenKey=\w+&events=ORDER_TRADE_UPDATE\/.*listenKeyExpired$/);
  });

  test("41: Binance's positionRisk weighs 5", async () => {
    const exchange = (await exchangeMaker('binanceusdm', 'production'))();
    profileOf('binanceusdm').adapt(exchange);
    const cost = (path) => exchange.calculateRateLimiterCost(['fapiPrivateV3'], 'GET', path, {}, { cost: 1 });
    expect([cost('positionRisk'), cost('order')]).toEqual([5, 1]);
  });

  test.for(['pkcs1', 'pkcs8'])('34: a Bybit RSA key in %s form trades, and hears its fills', async (type, t) => {
    const secret = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ type, format: 'pem' });
    const stage = await sandboxStage({ venue: 'bybit', position: '4', credentials: { secret } });
    const { trader } = await tradeOn(t, { ...stage, env: { ...stage.env, UNWIND_API_SECRET: secret } });
    await trader.end(trader.place('ioc', 'sell', '0.1', 99_900));
    expect(`${trader.fills[0].size}`).toBe('0.1');
  });

  test.for([
    ['ContinuousTrading', true],
    ['CallAuction', false],
  ])('34: a Bybit pre-market perpetual in %s', async ([phase, isTrading], t) => {
    const stage = await sandboxStage({ venue: 'bybit', position: '4' });
    stage.server.setStatus('pre-market');
    stage.server.intercept((_, execute) => {
      const body = JSON.parse(JSON.stringify(execute().body).replace('ContinuousTrading', phase));
      return { ...execute(), body };
    });
    const { connection } = await connectTo(t, stage);
    expect(await connection.account(stage.symbol, { fundingSince: 0 })).toMatchObject({ isTrading });
  });

  test("29: a Bybit position's stop-loss is seen even if no order stands for it", async (t) => {
    const stage = await sandboxStage({ venue: 'bybit', position: '-4' });
    stage.server.addStop(110_000);
    const none = { status: 200, body: { retCode: 0, result: { list: [] } } };
    stage.server.intercept(({ kind }) => (kind === 'orders' ? none : undefined));
    const { account } = await tradeOn(t, stage);
    expect(plain(account.standingOrders)).toMatchObject([{ side: 'buy', trigger: { price: '110000' } }]);
  });
});

describe.concurrent('33: regional accounts', () => {
  test.for([
    ['bybit', 'production', 'api.bybit.com', 'stream.bybit.com'],
    ['bybitae', 'production', 'api.bybit.ae', 'stream.bybit.ae'],
    ['bybiteu', 'production', 'api.bybit.eu', 'stream.bybit.eu'],
    ['bybitge', 'production', 'api.bybitgeorgia.ge', 'stream.bybitgeorgia.ge'],
    ['bybitid', 'production', 'api.bybit.id', 'stream.bybit.id'],
    ['bybitjp', 'production', 'api.manepa.jp', 'stream.manepa.jp'],
    ['bybitkz', 'production', 'api.bybit.kz', 'stream.bybit.kz'],
    ['bybitnl', 'production', 'api.bybit.nl', 'stream.bybit.com'],
    ['bybittr', 'production', 'api.bybit.tr', 'stream.bybit.tr'],
    ['myokx', 'production', 'eea.okx.com', 'wseea.okx.com'],
    ['myokx', 'demo', 'eea.okx.com', 'wseeapap.okx.com'],
    ['okxus', 'production', 'us.okx.com', 'wsus.okx.com'],
    ['okxus', 'demo', 'us.okx.com', 'wsuspap.okx.com'],
  ])('%s in %s is at %s and %s', async ([venue, environment, rest, sockets]) => {
    const exchange = (await exchangeMaker(venue, environment))();
    const isOkx = venue.includes('okx');
    profileOf(venue).adapt(exchange);
    const socketUrls = isOkx
      ? ['public', 'private'].map((access) => exchange.getUrl('books', access))
      : [exchange.urls.api.ws.public.linear, exchange.urls.api.ws.private.contract].map((url) =>
          exchange.implodeHostname(url),
        );
    const urls = [exchange.sign('time', ['public'], 'GET', {}).url, ...socketUrls];
    expect(urls.map((url) => new URL(url).hostname)).toEqual([rest, sockets, sockets]);
    expect(profileOf(venue)).toBe(profileOf(isOkx ? 'okx' : 'bybit'));
  });

  test.for([
    ['bybittr', 'bybit'],
    ['myokx', 'okx'],
    ['okxus', 'okx'],
  ])('%s trades and streams as %s does', async ([regional, venue], t) => {
    const stage = { ...(await sandboxStage({ venue, position: '4' })), venue: regional };
    const { trader, connection } = await tradeOn(t, stage);
    await trader.end(trader.place('ioc', 'sell', '0.1', 99_900));
    expect([`${trader.fills[0].size}`, connection.warnings]).toEqual(['0.1', []]);
  });
});
