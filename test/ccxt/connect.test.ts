import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, type TestContext, test } from 'vitest';
import { type ConnectOptions, connectVenue } from '../../adapters/ccxt/connect.js';
import { exchangeMaker, profileOf } from '../../adapters/ccxt/exchanges.js';
import { VenueLine } from '../../adapters/ccxt/line.js';
import { isAt, parseVenueUrl, redirected } from '../../adapters/ccxt/wire/address.js';
import { InputError } from '../../src/domain/errors.js';
import { SILENT } from '../../src/domain/log.js';
import { systemClock } from '../../src/runtime/clocks.js';
import { DeribitServer } from '../contract/deribit-server.js';
import { HyperliquidServer } from '../contract/hyperliquid-server.js';
import { sandboxStage, scriptedStage } from '../contract/stages.js';
import { connectTo, tradeOn } from '../contract/trader.js';
import { SANDBOX_KEYS, until } from '../support/cli.js';

const SANDBOXES = ['binanceusdm', 'bybit', 'okx'] as const;
const NOW = { fundingSince: Date.now() };

const failure = (attempt: Promise<unknown>) => attempt.then(expect.unreachable, (error: Error) => error);

async function refusal(attempt: Promise<unknown>) {
  const error = await failure(attempt);
  expect(error).toBeInstanceOf(InputError);
  return error.message;
}

describe('before any network use', () => {
  const connect = (options: Partial<ConnectOptions>) =>
    connectVenue({ venue: 'okx', environment: 'production', clock: systemClock, log: SILENT, ...options });

  test.each([
    [{ venue: 'binanse' }, /no venue "binanse". Use binanceusdm, bybit, okx, hyperliquid, deribit/],
    [{ venue: 'constructor' }, /no venue/],
    [{ venue: 'upbit' }, /cannot follow perpetuals on upbit/],
    [{ venue: 'aster', env: {} }, /builder fee/],
    [{ venue: 'binanceusdm', environment: 'testnet' }, /no testnet .* Use --demo/],
    [{ venue: 'deribit', environment: 'demo' }, /no demo .* Use --testnet/],
    [{ venue: 'mexc', environment: 'testnet' }, /no testnet .* unwind paper/],
    [
      { env: { UNWIND_API_KEY: 'the-key', UNWIND_API_SECRET: ' ' } },
      /set UNWIND_API_SECRET .* and UNWIND_API_PASSWORD/,
    ],
    [{ env: { ...SANDBOX_KEYS, UNWIND_OKX_API_KEY: 'two\nlines' } }, /^UNWIND_OKX_API_KEY must be one line/],
    [{ venue: 'hyperliquid', env: SANDBOX_KEYS }, /UNWIND_PRIVATE_KEY .* UNWIND_WALLET_ADDRESS/],
    [{ venue: 'hyperliquid', env: { UNWIND_PRIVATE_KEY: 'twelve words' } }, /^UNWIND_PRIVATE_KEY must be 64 hex/],
  ] as const)('%j is refused', async (options, message) => {
    expect(await refusal(connect(options))).toMatch(message);
  });

  test.each([
    ['http://127.0.0.1:8090', 'http://127.0.0.1:8090'],
    ['ws://localhost:1/', 'http://localhost:1'],
    ['http://[::1]:8', 'http://[::1]:8'],
    ['wss://proxy.example', 'https://proxy.example'],
  ])('the URL %s is accepted', (text, origin) => {
    expect(parseVenueUrl(text).origin).toBe(origin);
  });

  test.each([
    ['http://proxy.example', 'unencrypted'],
    ['ws://127.0.0.1.example', 'unencrypted'],
    ['http://localhost.example', 'unencrypted'],
    ['http://127.0.0.1@proxy.example', 'only a scheme'],
    ['http://127.0.0.1:1/api', 'only a scheme'],
    ['127.0.0.1:8090', 'must begin'],
    ['ftp://127.0.0.1', 'must begin'],
  ])('the URL %s is refused', (text, why) => {
    expect(() => parseVenueUrl(text)).toThrow(why);
  });

  test.each([
    ['binanceusdm', 'demo', 'demo-fapi.binance.com'],
    ['bybit', 'testnet', 'api-testnet.'],
    ['bybit', 'demo', 'api-demo.'],
    ['okx', 'demo', 'x-simulated-trading'],
    ['hyperliquid', 'testnet', 'hyperliquid-testnet.xyz'],
    ['deribit', 'testnet', 'test.deribit.com'],
  ] as const)('%s has a %s, and a URL replaces its every host', async (venue, environment, mark) => {
    const [real, play] = [(await exchangeMaker(venue, 'production'))(), (await exchangeMaker(venue, environment))()];
    expect(JSON.stringify([play.urls.api, play.headers])).toContain(mark);
    expect(JSON.stringify([real.urls.api, real.headers])).not.toContain(mark);
    const origin = parseVenueUrl('http://127.0.0.1:9');
    const urls = JSON.stringify(redirected([real.urls.api, play.urls.api], origin)).match(/\w+:\/\/[^"]*/g) ?? [];
    expect(new Set(urls.map((url) => isAt(url, origin)))).toEqual(new Set([true]));
    expect(isAt('http://127.0.0.1:90/', origin)).toBe(false);
  });
});

describe.concurrent('opening an account', () => {
  test.for(SANDBOXES)('%s: refused keys are named, and never shown', async (venue, context) => {
    const stage = await sandboxStage({ venue, position: '1' });
    const variable = `UNWIND_${venue.toUpperCase()}_API_SECRET`;
    const { connection } = await connectTo(context, stage, { env: { ...SANDBOX_KEYS, [variable]: 'not-the-secret' } });
    const message = await refusal(connection.account(stage.symbol, NOW));
    expect(message).toContain(`refused the keys in UNWIND_API_KEY, ${variable}`);
    expect(message).not.toMatch(/not-the-secret|[0-9a-f]{64}/);
  });

  test('deribit refuses a wrong secret, and hyperliquid a key that trades another account', async (context) => {
    const cases = [
      [new DeribitServer('1', 'linear'), { UNWIND_API_SECRET: 'a-wrong-one' }, /refused the keys/],
      [new HyperliquidServer('1'), { UNWIND_PRIVATE_KEY: '5c'.repeat(32) }, /does not know as an API wallet/],
    ] as const;
    for (const [server, wrong, message] of cases) {
      const stage = await scriptedStage(server);
      const { connection } = await connectTo(context, stage, { env: { ...stage.env, ...wrong } });
      expect(await refusal(connection.account(stage.symbol, NOW))).toMatch(message);
    }
  });

  test.for([
    [600_000, /clock is (600|59\d)\.\d s behind bybit's.*timedatectl/],
    [-600_000, /clock is (600|59\d)\.\d s ahead of bybit's/],
  ] as const)(
    'a venue %i ms from our clock is a warning, and the account opens',
    async ([clockSkewMs, message], context) => {
      const stage = await sandboxStage({ venue: 'bybit', position: '1', clockSkewMs });
      const { connection } = await connectTo(context, stage);
      expect(`${(await connection.account(stage.symbol, NOW)).position}`).toBe('1');
      expect(connection.warnings).toEqual([expect.stringMatching(message)]);
    },
  );

  test('a spot symbol is refused with the perpetual and its unit (case 18)', async (context) => {
    const listings = [{ base: '1000SHIB', price: 0.012, priceTick: '0.000001', lotSize: '1' }, {}] as const;
    const stage = await sandboxStage({ venue: 'binanceusdm', position: '0', listings, spotCoins: ['SHIB'] });
    const { connection } = await connectTo(context, stage);
    expect(await refusal(connection.instrument('SHIB/USDT'))).toBe(
      'SHIB/USDT is a spot symbol, and unwind closes only perpetuals. Did you mean 1000SHIB/USDT:USDT (sizes in 1000SHIB: a size of 1 is 1,000 SHIB)?',
    );
    expect(await refusal(connection.feed('SHIB/USDT:USDT'))).toContain('Did you mean 1000SHIB/USDT:USDT');
    expect(await refusal(connection.account('btcusdt', NOW))).toContain('Did you mean BTC/USDT:USDT (sizes in BTC)?');
    expect(await refusal(connection.instrument('HIB/USDT:USDT'))).toMatch(/no perpetual .* such as BTC\/USDT:USDT/);
    expect(await connection.instrument('1000SHIB/USDT:USDT')).toMatchObject({ sizeUnit: '1000SHIB' });
    expect(await connection.history('SHIB/USDT')).toEqual([]);
  });

  test('an unreachable venue is a plain error, and is asked again next time', async (context) => {
    const stage = await sandboxStage({ venue: 'okx', position: '1' });
    const { connection } = await connectTo(context, stage);
    const heal = stage.server.intercept(() => 'drop');
    const error = await failure(connection.instrument(stage.symbol));
    expect([error.constructor, error.cause]).toEqual([Error, undefined]);
    expect(error.message).toMatch(/^Could not load the markets of okx at http:\/\/127.0.0.1:\d+: .*socket hang up/);
    heal();
    expect(await connection.instrument(stage.symbol)).toMatchObject({ symbol: stage.symbol });
  });

  test('keys that a venue echoes reach no event, log or error', async (context) => {
    const credentials = { key: 'kEy0123456789', secret: 'sEcReT0123456789', password: 'pAsS0123456789' };
    const env = { UNWIND_API_KEY: credentials.key, UNWIND_API_SECRET: credentials.secret };
    const stage = await sandboxStage({ venue: 'binanceusdm', position: '1', credentials });
    const { trader, logged, connection } = await tradeOn(context, stage, { env });
    stage.server.intercept(({ kind, headers, body }) =>
      kind === 'reference'
        ? undefined
        : { status: 500, body: `${headers['x-mbx-apikey']} ${body}\n${'!'.repeat(9_000)}` },
    );
    await trader.answer(trader.place('ioc', 'sell', 1, 99_000));
    trader.venue.send({ type: 'read-account', requestedAt: 1, fillsSince: Date.now() });
    await until(() => trader.all('trouble')[0]);
    const { stack } = await failure(connection.account(stage.symbol, NOW));

    const said = JSON.stringify([trader.events, logged, stack]);
    expect(said).toContain('signature=[redacted]');
    expect(said).not.toMatch(/kEy0|sEcReT|[0-9a-f]{64}|!{500}/);
  });

  test('the fingerprint tells venues apart and is the same for one account', async (context) => {
    const fingerprints: string[] = [];
    for (const venue of ['okx', 'bybit'] as const) {
      const stage = await sandboxStage({ venue, position: '1' });
      const { connection } = await connectTo(context, stage);
      for (const _ of [1, 2]) fingerprints.push((await connection.account(stage.symbol, NOW)).fingerprint);
    }
    expect(fingerprints.map((each) => fingerprints.indexOf(each))).toEqual([0, 0, 2, 2]);
  });

  test('close leaves nothing holding the process, even with a request hanging', async (context) => {
    const stage = await sandboxStage({ venue: 'binanceusdm', position: '1' });
    context.onTestFinished(() => stage.server.close());
    stage.server.intercept(({ kind }) => (kind === 'cancel' ? 'hang' : undefined));
    const built = (path: string) => JSON.stringify(new URL(`../../dist/${path}.js`, import.meta.url).href);
    const script = `
      const { connectVenue } = await import(${built('adapters/ccxt/connect')});
      const { systemClock: clock } = await import(${built('src/runtime/clocks')});
      const { SILENT: log } = await import(${built('src/domain/log')});
      const [url, symbol] = process.argv.slice(1);
      const options = { venue: 'binanceusdm', url, environment: 'production', env: process.env, clock, log };
      const connection = await connectVenue({ ...options, requestTimeoutMs: 1e6 });
      const { venue } = await connection.account(symbol, { fundingSince: Date.now() });
      venue.subscribe(() => {});
      venue.send({ type: 'cancel', clientId: 'a'.repeat(32) });
      const feed = await connection.feed(symbol);
      await new Promise((resolve) => feed.subscribe((event) => event.type === 'trade' && resolve()));
      await connection.close();
      console.log('closed');`;
    const guard = new URL('../support/loopback-only.mjs', import.meta.url).href;
    const args = ['--import', guard, '--input-type=module', '--eval', script, stage.server.url, stage.symbol];
    const output = await promisify(execFile)(process.execPath, args, { env: SANDBOX_KEYS, timeout: 100_000 });
    expect(output).toEqual({ stdout: 'closed\n', stderr: '' });
  });
});

describe('the last checks before the wire', () => {
  /** The order lane of `venue`, with all its URLs at a server of our own. */
  async function orderLane({ onTestFinished }: TestContext, venue: string) {
    const server = await new DeribitServer('0', 'linear').start();
    server.intercept(() => ({ status: 200, body: {} }));
    const construct = await exchangeMaker(venue, 'production');
    const keys = { credentials: { apiKey: 'some-key', secret: 'some-secret', password: 'some-word' }, variables: [] };
    const route = { venue, environment: 'production' as const, profile: profileOf(venue), origin: new URL(server.url) };
    const rest = { construct, keys, clock: systemClock, log: SILENT, requestTimeoutMs: 60_000 };
    const line = new VenueLine({ ...route, ...rest }, construct());
    line.market.setMarkets([]);
    onTestFinished(() => server.close().then(() => line.close()));
    return { server, line, exchange: line.open('orders') };
  }

  test('with a URL set, no request or socket goes anywhere else', async (context) => {
    const elsewhere = await new DeribitServer('0', 'linear').start();
    context.onTestFinished(() => elsewhere.close());
    const { exchange } = await orderLane(context, 'deribit');
    await expect(exchange.fetch(`${elsewhere.url}/api/v2/public/get_time`)).rejects.toThrow('is not at');
    expect(() => exchange.client(elsewhere.url.replace('http', 'ws'))).toThrow('is not at');
    expect([elsewhere.requests, elsewhere.sockets]).toEqual([[], []]);
  });

  test.for([
    ['bitget', 'privateMixPostV2MixOrderPlaceOrder', /p4sve/],
    ['gate', 'privateFuturesPostSettleOrders', /ccxt/i],
    ['kucoinfutures', 'futuresPrivatePostOrders', /ccxt|partner/i],
  ] as const)('%s gets none of ccxt’s broker headers', async ([venue, endpoint, tag], context) => {
    const { server, exchange } = await orderLane(context, venue);
    await exchange[endpoint]({ settle: 'usdt' }).catch(() => {});
    expect(server.requests).toHaveLength(1);
    expect(JSON.stringify(server.requests)).not.toMatch(tag);
  });

  test('an order with a broker tag inside it is not sent', async (context) => {
    const { server, line, exchange } = await orderLane(context, 'bitget');
    line.sendBy.set('our-id', Number.POSITIVE_INFINITY);
    await expect(exchange.fetch(server.url, 'POST', {}, 'p4sve#our-id')).rejects.toThrow('insists on its broker tag');
    expect(server.requests).toEqual([]);
  });
});
