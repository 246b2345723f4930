import { describe, expect, test } from 'vitest';
import { connectVenue } from '../../adapters/ccxt/connect.js';
import { routeOf } from '../../adapters/proxy/route.js';
import { proxyChoice } from '../../config/proxy.js';
import { Decimal } from '../../src/domain/decimal.js';
import { SILENT } from '../../src/domain/log.js';
import { systemClock } from '../../src/runtime/clocks.js';
import { startSandbox } from '../../src/sandbox/start.js';
import { SANDBOX_KEYS, until } from '../support/cli.js';
import { startProxy } from './servers.js';

const SYMBOL = 'BTC/USDT:USDT';

test.for([
  ['binance.com', 'fapi.binance.com', true],
  ['.binance.com', 'fapi.binance.com', true],
  ['*.Binance.com', 'fapi.binance.com', true],
  ['nance.com', 'fapi.binance.com', false],
  ['a.example, fapi.binance.com:443', 'fapi.binance.com', true],
  ['fapi.binance.com:8443', 'fapi.binance.com', false],
  ['localhost', '127.0.0.1', true],
  ['0.0.1', '127.0.0.1', false],
  ['127.0.0.0/8', '127.0.0.1', true],
  ['10.0.0.0/8,10.0.0.0/99', '127.0.0.1', false],
  ['::1', '::1', true],
  ['[::1]:443', '::1', true],
  ['', '127.0.0.1', false],
])('NO_PROXY=%s exempts %s: %s', ([list, host, isExempt]) => {
  expect(routeOf(undefined, { HTTPS_PROXY: 'corp:3128', NO_PROXY: list }).exempts(host, 443)).toBe(isExempt);
});

test('a chosen proxy overrides the environment, and so does none', () => {
  const env = { https_proxy: 'http://corp:3128', no_proxy: 'okx.com' };
  const chosen = routeOf(proxyChoice('socks5h://mine'), env);
  expect([chosen.proxy.url, chosen.exempts('okx.com', 443)]).toEqual(['socks5://mine:1080', false]);
  expect(routeOf(proxyChoice('none'), env)).toBeUndefined();
  expect(routeOf(undefined, { ...env, no_proxy: '*' })).toBeUndefined();
});

test.for(['ftp://me:hunter22@host', 'me:hunter22@host:1', 'http://me:hunter22#x@host', 'http://me:hunter22@host/a'])(
  '%s is refused without being quoted',
  (text) => {
    expect(() => proxyChoice(text)).toThrow(/^(?!.*hunter22).*socks5:\/\//);
  },
);

describe.concurrent('a proxy that fails', () => {
  async function through(proxy, address, url, onTestFinished) {
    const route = routeOf(proxyChoice(address), {});
    const options = { venue: 'binanceusdm', url, route, environment: 'production', env: SANDBOX_KEYS };
    const connection = await connectVenue({ ...options, clock: systemClock, log: SILENT });
    onTestFinished(() => connection.close());
    onTestFinished(proxy.close);
    return connection;
  }

  test.for([
    ['http', 'wrong login', /did not connect us to 127.0.0.1:\d+ \(HTTP 407: it wants a login/],
    ['socks5', 'wrong login', /did not connect us to .*it wants a login/],
    ['http', 'down', /cannot be reached \(ECONNREFUSED\)/],
    ['socks5', 'down', /cannot be reached \(ECONNREFUSED\)/],
    ['https', 'untrusted', /cannot be reached \(DEPTH_ZERO_SELF_SIGNED_CERT\)/],
    ['http', 'stalled', /no answer in 5 s/],
    ['socks5', 'stalled', /no answer in 5 s/],
  ])('is named: %s, %s', async ([kind, fault, words], { expect, onTestFinished }) => {
    const proxy = await startProxy(kind, { login: 'me:right' });
    if (fault === 'down') proxy.close();
    proxy.isStalled = fault === 'stalled';
    const connection = await through(
      proxy,
      proxy.as('me', 'hunter22'),
      proxy.url.replace(kind, 'http'),
      onTestFinished,
    );
    const { message } = await connection.instrument(SYMBOL).catch((error) => error);
    expect(message).toContain(`the proxy ${proxy.url}`);
    expect(message).toMatch(words);
    expect(message).not.toContain('hunter22');
  });

  test("does not speak for the venue, even in the venue's words", async ({ expect, onTestFinished }) => {
    const sandbox = await startSandbox({ venue: 'binanceusdm', position: '4' });
    onTestFinished(() => sandbox.close());
    const proxy = await startProxy('http');
    const connection = await through(proxy, proxy.url, sandbox.url, onTestFinished);
    const { venue } = await connection.account(SYMBOL, { fundingSince: Date.now() });
    proxy.refusal = { status: 400, body: '{"code":-2019,"msg":"Margin is insufficient."}' };
    proxy.hangUp();
    const events = [];
    venue.subscribe((event) => events.push(event));
    await until(() => events.some(({ message }) => message?.includes('the proxy')));

    const clientId = 'a'.repeat(32);
    const order = { clientId, side: 'sell', size: new Decimal('0.01'), price: new Decimal(50_000), style: 'ioc' };
    venue.send({ type: 'place', order });
    expect(await until(() => events.find((event) => event.clientId === clientId))).toMatchObject({
      type: 'rejected',
      reason: 'unavailable',
      message: expect.stringMatching(/^the proxy .*\(HTTP 400\)\.$/),
    });
    expect(sandbox.position()).toBe('4');
  });
});
