import ccxt from 'ccxt';
import { expect, test } from 'vitest';
import { deribit } from '../../adapters/ccxt/profiles/deribit.js';
import { hyperliquid } from '../../adapters/ccxt/profiles/hyperliquid.js';
import { okxPrivateApi } from '../../adapters/ccxt/profiles/okx-private-api.js';
import { lookUpSettled } from '../../adapters/ccxt/profiles/unfamiliar-status.js';
import { replyBehind, verdictOn } from '../../adapters/ccxt/wire/failures.js';
import { DeribitServer } from '../contract/deribit-server.js';
import { HyperliquidServer } from '../contract/hyperliquid-server.js';

test('hundreds of Hyperliquid fills in one millisecond are all read', async () => {
  const fill = {
    coin: 'BTC',
    oid: 1,
    time: 5,
    side: 'A',
    sz: '1',
    px: '2',
    fee: '0',
    crossed: true,
    dir: 'Close Long',
  };
  const publicPostInfo = async () => Array.from({ length: 700 }, (_, rank) => ({ ...fill, tid: rank + 1 }));
  const api = hyperliquid.privateApi({ market: { info: { name: 'BTC' } }, queries: { publicPostInfo } });
  expect(await api.fills(0)).toHaveLength(700);
});

/** The verdict on an order that ccxt fails with this reply. */
async function verdictOf(Venue, { orderErrors }, status: number, reply: unknown) {
  const [exchange, body] = [new Venue(), typeof reply === 'string' ? reply : JSON.stringify(reply)];
  const error = await exchange
    .handleRestResponse(new Response(body, { status }), 'url', 'POST')
    .catch((error) => error);
  replyBehind.set(error, { status, body });
  return verdictOn(error, true, orderErrors);
}

test.for([
  ['Price must be divisible by tick size. asset=1', 'rules'],
  ['Order has invalid size.', 'rules'],
  ['Order must have minimum value of $10.', 'too-small'],
  ['Insufficient margin to place order.', 'margin'],
  ['No liquidity available for market order.', 'unfilled'],
  ['Order rejected due to price more aggressive than oracle while at open interest cap', 'price-band'],
  ['Only post-only orders allowed immediately after network upgrade', 'post-only-mode'],
  ['Only post-only orders allowed during extreme L1 congestion', 'post-only-mode'],
  ['Too many cumulative requests sent (37986 > 10436) for cumulative volume traded $437.92.', 'rate-limit'],
  ['Trading is halted.', 'unavailable'],
  ['Action already expired', 'clock'],
  ['Invalid nonce: nonce too low 1791140676851 < 1791227196699', 'clock'],
  ['Invalid nonce: duplicate nonce 1791399877207', 'unknown'],
  ['Must deposit before performing actions. User: 0x123', 'credentials'],
  ['Words that nobody has seen yet', 'other'],
])('Hyperliquid\'s "%s" is %s, of the action or of the order (case 31)', async ([words, verdict]) => {
  const ofOrder = { status: 'ok', response: { type: 'order', data: { statuses: [{ error: words }] } } };
  for (const reply of [ofOrder, { status: 'err', response: words }]) {
    expect(await verdictOf(ccxt.hyperliquid, hyperliquid, 200, reply)).toBe(verdict);
    expect(await verdictOf(ccxt.hyperliquid, hyperliquid, 502, reply)).toBe('unknown');
  }
});

test.for([
  [429, 'null', 'rate-limit'],
  [500, 'null', 'unknown'],
  [422, 'Failed to deserialize the JSON body into the target type', 'other'],
] as const)("Hyperliquid's HTTP %i with %s is %s", async ([status, body, verdict]) => {
  expect(await verdictOf(ccxt.hyperliquid, hyperliquid, status, body)).toBe(verdict);
});

test.for([
  [400, 10003, 'order_overlap', 'other'],
  [400, 10012, 'book_closed', 'unavailable'],
  [400, 10014, 'pme_max_future_open_orders 100', 'other'],
  [400, 10019, 'locked_by_admin', 'unavailable'],
  [400, 10020, 'invalid_or_unsupported_instrument', 'other'],
  [429, 10028, 'too_many_requests', 'rate-limit'],
  [400, 10039, 'not_enough_funds_in_currency BTC', 'margin'],
  [400, 10040, 'retry', 'unknown'],
  [400, 10043, 'price_wrong_tick', 'rules'],
  [400, 11030, 'other_reject mmp', 'other'],
  [503, 11051, 'system_maintenance', 'unavailable'],
  [400, 11098, 'account_locked', 'credentials'],
  [400, 13888, 'timed_out', 'clock'],
  [400, 10001, 'error', 'unknown'],
  [400, 11031, 'other_error', 'unknown'],
  [400, 11094, 'internal_server_error', 'unknown'],
  [400, 13028, 'temporarily_unavailable', 'unknown'],
  [400, 19999, 'not_in_the_table', 'unknown'],
  [502, 10040, 'retry', 'unknown'],
] as const)("Deribit's HTTP %i with %i %s is %s (case 31)", async ([status, code, message, verdict]) => {
  expect(await verdictOf(ccxt.deribit, deribit, status, { jsonrpc: '2.0', error: { message, code } })).toBe(verdict);
});

test('an unfamiliar status is final only off the book, and with what had filled by then (case 37)', async () => {
  const seen = (filled: number, unfamiliar?: string) => ({ venueOrderId: '7', status: 'open', filled, unfamiliar });
  const lookUp = (replies, open) =>
    lookUpSettled(
      async () => replies.shift(),
      async () => open,
    );
  expect(await lookUp([seen(1, 'new')], [seen(1)])).toEqual(seen(1));
  expect(await lookUp([seen(0, 'new'), seen(0)], [])).toEqual(seen(0));
  expect(await lookUp([seen(1, 'new'), seen(2, 'new')], [])).toEqual({ ...seen(2), status: 'closed', note: 'new' });
});

/** A profile's api on a ccxt instance that reaches only this server. */
async function apiOn({ onTestFinished }, server, exchange, profile) {
  onTestFinished(() => server.close());
  const { url } = await server.start();
  Object.assign(exchange, { enableRateLimit: false }).urls.api = { public: url, private: url, rest: url };
  return profile.privateApi({ market: { id: 'BTC', info: { name: 'BTC' } }, queries: exchange, orders: exchange });
}

test("a Hyperliquid API wallet cannot withdraw, and the account's own key can", async (context) => {
  const server = new HyperliquidServer('0');
  const { UNWIND_PRIVATE_KEY: privateKey, UNWIND_WALLET_ADDRESS: walletAddress } = server.env;
  const exchange = new ccxt.hyperliquid({ privateKey, walletAddress });
  const api = await apiOn(context, server, exchange, hyperliquid);
  expect(await api.permissions()).toEqual({ canTrade: true, canWithdraw: false, expiresAt: 1_900_000_000_000 });
  exchange.walletAddress = exchange.ethGetAddressFromPrivateKey(privateKey);
  const own = await apiOn(context, new HyperliquidServer('0'), exchange, hyperliquid);
  expect(await own.permissions()).toEqual({ canTrade: true, canWithdraw: true });
});

test("a Deribit key's permissions are its scope", async (context) => {
  const server = new DeribitServer('0', 'linear');
  const exchange = new ccxt.deribit({ apiKey: server.env.UNWIND_API_KEY, secret: server.env.UNWIND_API_SECRET });
  const api = await apiOn(context, server, exchange, deribit);
  expect(await api.permissions()).toEqual({ canTrade: true, canWithdraw: false });
  server.scope = 'account:read block_trade:read_write trade:read wallet:read_write';
  expect(await api.permissions()).toEqual({ canTrade: false, canWithdraw: true });
});

test('an OKX account that has no reduce-only orders is refused', async () => {
  const identify = (acctLv) => {
    const privateGetAccountConfig = async () => ({ data: [{ uid: '1', posMode: 'net_mode', acctLv }] });
    return okxPrivateApi({ market: { id: 'X' }, queries: { privateGetAccountConfig } }).identify();
  };
  await expect(identify('4')).rejects.toThrow(/Portfolio Margin/);
  await expect(identify('2')).resolves.toMatchObject({ hedged: false });
});
