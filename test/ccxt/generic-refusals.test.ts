import { readFileSync } from 'node:fs';
import ccxt from 'ccxt';
import { describe, expect, type TestContext, test } from 'vitest';
import { connectVenue } from '../../adapters/ccxt/connect.js';
import { exchangeMaker, profileOf } from '../../adapters/ccxt/exchanges.js';
import { findListing } from '../../adapters/ccxt/listing.js';
import { checkCapabilities, generic } from '../../adapters/ccxt/profiles/generic.js';
import { WRONG_ORDERS } from '../../adapters/ccxt/profiles/generic-refusals.js';
import { SHOWN_VENUES } from '../../adapters/ccxt/profiles/generic-venues.js';
import { Translator } from '../../adapters/ccxt/translator.js';
import { Decimal } from '../../src/domain/decimal.js';
import { InputError } from '../../src/domain/errors.js';
import { SILENT } from '../../src/domain/log.js';
import { systemClock } from '../../src/runtime/clocks.js';
import { paramsOf, RoutedServer } from './generic/ledger-server.js';
import { KEYS, lineTo, UNGUARDED } from './generic/on-generic.js';

const CLIENT_ID = 'c0ffee00c0ffee00c0ffee0000000001';

/** A BTC perpetual's id, settlement currency, contract size and lot on each venue. */
const LISTINGS = {
  apex: ['BTC-USDT', 'USDT', 0.001, 0.001],
  blofin: ['BTC-USDT', 'USDT', 0.001, 0.1],
  bullish: ['BTC-USDC-PERP', 'USDC', 1, 0.00000001],
  coinbase: ['BTC-PERP-INTX', 'USDC', 1, 0.0001],
  coinbaseinternational: ['BTC_USDC-PERPETUAL', 'USDC', 0.0001, 0.0001],
  cryptocom: ['BTCUSD-PERP', 'USD', 1, 0.0001],
  deepcoin: ['BTC-USDT-SWAP', 'USDT', 0.001, 1],
  delta: ['BTCUSDT', 'USDT', 0.001, 1],
  htx: ['BTC-USDT', 'USDT', 0.001, 1],
  krakenfutures: ['PF_XBTUSD', 'USD', 1, 0.0001],
  mexc: ['BTC_USDT', 'USDT', 0.0001, 1],
  phemex: ['BTCUSDT', 'USDT', 1, 0.001],
  weex: ['BTCUSDT', 'USDT', 1, 0.0001],
  xt: ['btc_usdt', 'USDT', 0.0001, 1],
} as const;

/** What ccxt asks for before an order. */
const LOGINS = {
  'GET /api/v3/account': () => ({ data: { id: '1' } }),
  'GET /trading-api/v1/users/hmac/login': () => ({ token: 'a-token-for-this-test', authorizer: 'a' }),
  'GET /trading-api/v1/accounts/trading-accounts': () => [
    { tradingAccountName: 'Primary Account', tradingAccountId: '1' },
  ],
  'POST /api/v2/public/auth': () => ({ result: { access_token: 'a-token-for-this-test', expires_in: 900 } }),
};

/** The requests that ccxt makes of a reduce-only sale of 0.012 BTC at 64,000, by style, and how each ended. */
async function attempts(context: TestContext, venue: keyof typeof LISTINGS, profile = UNGUARDED) {
  const server = await new RoutedServer(LOGINS).start();
  context.onTestFinished(() => server.close());
  const line = await lineTo(context, { venue, url: server.url, profile });
  const [id, settle, contractSize, lot] = LISTINGS[venue];
  const symbol = `BTC/${settle}:${settle}`;
  line.market.setMarkets([
    {
      id,
      numericId: 139,
      symbol,
      base: 'BTC',
      quote: settle,
      settle,
      settleId: settle,
      contractSize,
      info: {},
      type: 'swap',
      spot: false,
      swap: true,
      contract: true,
      linear: true,
      inverse: false,
      active: true,
      precision: { amount: lot, price: 0.5 },
      limits: {},
    },
  ]);
  const listing = findListing(line.market, profile, symbol);
  const [orders, queries] = [line.open('orders'), line.open('account')];
  const api = profile.privateApi({ market: listing.market, queries, orders, bookkeeping: queries });
  const send = orders.fetchImplementation;
  let last: { path: string; params: ReturnType<typeof paramsOf> } | undefined;
  orders.fetchImplementation = (url, request) => {
    const { pathname, search } = new URL(url);
    last = { path: pathname, params: paramsOf({ query: search, body: request.body ?? '' }) };
    return send(url, request);
  };
  const attempt = async (style: 'ioc' | 'post-only') => {
    const order = {
      clientId: CLIENT_ID,
      side: 'sell' as const,
      size: new Decimal('0.012'),
      price: new Decimal(64_000),
    };
    line.sendBy.set(CLIENT_ID, Number.POSITIVE_INFINITY);
    const ticket = new Translator(listing, undefined, 'cross').ticket({ ...order, style });
    const error = await api.place(ticket).then(() => '', String);
    return { path: last?.path, sent: last?.params, error };
  };
  return { ioc: await attempt('ioc'), post: await attempt('post-only'), server };
}

type Check = (made: Awaited<ReturnType<typeof attempts>>) => void;

/** Each reason, and the request that bears it out. The comments say what the venue's documents ask for. */
const EVIDENCE: Record<keyof typeof LISTINGS, [reason: RegExp, Check]> = {
  apex: [/zk seeds/, ({ ioc }) => expect(ioc.error).toContain('"seeds" key is required')],
  blofin: [
    /plain limit order.*broker tag/,
    ({ ioc }) => {
      // orderType: ioc
      expect(ioc.sent).toMatchObject({ orderType: 'limit' });
      expect(ioc.error).toContain('broker tag');
    },
  ],
  // clientOrderId: digits
  bullish: [/ids are numbers/, ({ ioc }) => expect(ioc.sent.clientOrderId).toMatch(/\D/)],
  coinbase: [
    /close the position, with no limit price/,
    ({ ioc, post }) => {
      for (const { path, sent } of [ioc, post]) {
        expect(path).toBe('/api/v3/brokerage/orders/close_position');
        expect(JSON.stringify(sent)).not.toContain('64000');
      }
    },
  ],
  coinbaseinternational: [
    /contracts where the venue reads coins, and no reduce-only/,
    ({ ioc }) => {
      // amount: 0.012, reduce_only: true
      expect(ioc.sent).toMatchObject({ amount: '120', label: CLIENT_ID });
      expect(ioc.sent).not.toHaveProperty('reduce_only');
    },
  ],
  cryptocom: [
    /drop the client id and the reduce-only.*broker tag/,
    ({ ioc }) => {
      // client_oid, exec_inst: [REDUCE_ONLY]
      expect(ioc.sent.params).toMatchObject({ quantity: '0.012', broker_id: 'CCXT' });
      expect(JSON.stringify(ioc.sent)).not.toMatch(new RegExp(`${CLIENT_ID}|REDUCE_ONLY`));
    },
  ],
  // clOrdId: 1 to 20 characters
  deepcoin: [/at most 20 characters/, ({ ioc }) => expect(ioc.sent.clOrdId).toHaveLength(32)],
  delta: [
    /plain limit order.*post-only order as one that may take/,
    ({ ioc, post }) => {
      // time_in_force: ioc, post_only: true
      for (const { sent } of [ioc, post]) expect(sent).toMatchObject({ order_type: 'limit_order', size: '12' });
      expect(ioc.sent).not.toHaveProperty('time_in_force');
      expect(post.sent).not.toHaveProperty('post_only');
    },
  ],
  htx: [
    /would not pass on/,
    ({ ioc }) => {
      expect(ioc.sent).not.toHaveProperty('client_order_id');
      expect(ioc.sent).toMatchObject({ volume: '12' });
    },
  ],
  // orderType: ioc
  krakenfutures: [/plain limit order/, ({ ioc }) => expect(ioc.sent).toMatchObject({ orderType: 'lmt' })],
  // type: 3
  mexc: [/plain limit order/, ({ ioc }) => expect(ioc.sent).toMatchObject({ type: 1, vol: 120 })],
  phemex: [
    /post-only order as one that may take, and immediate-or-cancel under a name/,
    ({ ioc, post }) => {
      // timeInForce: ImmediateOrCancel or PostOnly
      expect([ioc.sent.timeInForce, post.sent.timeInForce, post.sent.ordType]).toEqual(['IOC', undefined, 'Limit']);
    },
  ],
  weex: [/post-only order as a plain limit/, ({ post }) => expect(post.sent).toMatchObject({ timeInForce: 'GTC' })],
  xt: [/broker tag/, ({ ioc }) => expect(ioc.error).toContain('broker tag CCXT')],
};

const UNSUPPLIED = { hibachi: 'accountId', modetrade: 'accountId', woo: 'uid', woofipro: 'accountId' };

describe.concurrent('the reason for a refusal is true', () => {
  test.for(Object.keys(EVIDENCE) as (keyof typeof EVIDENCE)[])('%s', async (venue, context) => {
    const [reason, check] = EVIDENCE[venue];
    expect(WRONG_ORDERS.get(venue)).toMatch(reason);
    check(await attempts(context, venue));
  });

  test.for(Object.entries(UNSUPPLIED))('%s needs %s', async ([venue, credential], context) => {
    expect(WRONG_ORDERS.get(venue)).toMatch(/needs an .* id/);
    await expect(lineTo(context, { venue, url: 'http://127.0.0.1:9' })).rejects.toThrow(
      `needs a credential (${credential})`,
    );
  });

  test('and there is no other', () => {
    expect(new Set(WRONG_ORDERS.keys())).toEqual(new Set(Object.keys({ ...EVIDENCE, ...UNSUPPLIED })));
  });
});

describe('the start-up check', () => {
  const connect = (venue: string, env?: Record<string, string>) =>
    connectVenue({ venue, env, environment: 'production', clock: systemClock, log: SILENT });

  test.for([...WRONG_ORDERS])(
    '%s is refused before keys are asked for, and can be followed',
    async ([venue, reason]) => {
      const error = await connect(venue, {}).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(InputError);
      expect(error.message).toContain(`cannot trade perpetuals on ${venue}: ${reason}.`);
      expect(error.message).toMatch(/run "unwind stop" on it, then check its orders and the position by hand\.$/);
      await (await connect(venue)).close();
    },
  );

  test('of all ccxt’s venues on the generic profile, only those shown may trade', async () => {
    const others = Object.values(ccxt.exchanges)
      .map(String)
      .filter((venue) => profileOf(venue) === generic);
    const allowed: string[] = [];
    for (const venue of others) {
      await connect(venue, KEYS).then(
        (connection) => connection.close().then(() => allowed.push(venue)),
        (error) => expect(error.message).toContain(`cannot trade perpetuals on ${venue}`),
      );
    }
    expect(allowed.sort()).toEqual([...SHOWN_VENUES.keys()].sort());
  });

  test('a venue that ccxt adds is refused, however much ccxt claims for it', async () => {
    const added = Object.assign((await exchangeMaker('kucoinfutures', 'production'))(), { id: 'newcomer' });
    expect(() => checkCapabilities(added, true)).toThrow('no test shows');
    expect(() => checkCapabilities(added, false)).not.toThrow();
  });

  test('past the check, a refused venue is still sent no order', async (context) => {
    const { ioc, post, server } = await attempts(context, 'krakenfutures', generic);
    for (const { error } of [ioc, post]) expect(error).toContain('not sent: unwind does not trade on krakenfutures');
    expect(server.requests).toEqual([]);
  });
});

test('the manual lists the venues that trade and those refused', () => {
  const page = readFileSync(new URL('../../docs/other-venues.md', import.meta.url), 'utf8');
  const listedUnder = (heading: string) => {
    const section = page.split(/^## /m).find((part) => part.startsWith(heading)) ?? '';
    return new Set((section.match(/^\| `[^|]*/gm) ?? []).flatMap((cell) => cell.match(/\w+/g) ?? []));
  };
  expect(listedUnder('Venues that trade live')).toEqual(new Set(SHOWN_VENUES.keys()));
  expect(listedUnder('Venues that are refused')).toEqual(new Set(WRONG_ORDERS.keys()));
});
