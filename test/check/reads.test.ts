import { describe, expect, test } from 'vitest';
import { judgePermissions } from '../../adapters/ccxt/check/account-checks.js';
import { SANDBOX_KEYS } from '../support/cli.js';
import { agree, examine, sandboxFor } from './examine.js';

const VENUES = ['binanceusdm', 'bybit', 'okx'];

/** Renames a field in every reply whose path matches. */
const rename = (sandbox, path, field) =>
  sandbox.intercept((request, execute) => {
    if (!path.test(request.path)) return undefined;
    const reply = execute();
    return { ...reply, body: JSON.parse(JSON.stringify(reply.body).replaceAll(`"${field}"`, '"renamed"')) };
  });

describe.concurrent('the check names', () => {
  test.for([
    ['binanceusdm', /depth|aggTrade|markPrice/, ['book stream', 'trade stream', 'price stream']],
    ['bybit', /orderbook|tickers/, ['book stream', 'price stream']],
    ['okx', /trades|mark-price|index-tickers/, ['trade stream', 'mark stream', 'index stream']],
  ])('each mute stream on %s, and no other', async ([venue, topics, mute], t) => {
    const sandbox = await sandboxFor(t, venue);
    sandbox.filterStreams(({ topic }, deliver) => topics.test(topic) || deliver());
    const { failed, of } = await examine(sandbox);
    t.expect(failed).toEqual(mute);
    for (const name of mute) t.expect(of[name].detail).toMatch(/^Mute/);
  });

  test.for(VENUES)('a wrong key and a skewed clock on %s, and still checks the market', async (venue, t) => {
    const sandbox = await sandboxFor(t, venue, { clockSkewMs: -30_000 });
    const env = { ...SANDBOX_KEYS, UNWIND_API_SECRET: 'mistyped' };
    const { failed, of } = await examine(sandbox, { env, onOrder: agree });
    t.expect(failed).toEqual(['clock', 'keys']);
    t.expect(of.clock.detail).toMatch(/clock is (29|30)\.\d s ahead of/);
    t.expect(of.keys).toMatchObject({
      detail: t.expect.stringContaining('refused the keys'),
      fix: t.expect.stringContaining('UNWIND_API_SECRET'),
    });
    t.expect([of['book stream'].status, of['test order'].status]).toEqual(['pass', 'skip']);
  });

  test.for([
    ['binanceusdm', /positionRisk/, 'positionAmt', 'position', /PositionRisk .*positionAmt/],
    ['binanceusdm', /premiumIndex/, 'markPrice', 'price poll', /price reply .*mark is missing/],
    ['bybit', /execution\/list/, 'execQty', 'fills', /ExecutionList .*execQty/],
    ['okx', /market\/books/, 'asks', 'book poll', /book .*asks are missing/],
  ])('a changed reply on %s: %s without %s', async ([venue, path, field, name, words], t) => {
    const sandbox = await sandboxFor(t, venue, { pastTrades: [{ side: 'buy', size: '1', agoMs: 60_000 }] });
    rename(sandbox, path, field);
    const { failed, of } = await examine(sandbox);
    t.expect(failed).toEqual([name]);
    t.expect(of[name].detail).toMatch(words);
    t.expect(of['private stream'].status).toBe('pass');
  });

  test('missing keys, and a venue that is not there', async (t) => {
    const sandbox = await sandboxFor(t, 'bybit');
    await sandbox.close();
    const { failed, of } = await examine(sandbox, { env: {} });
    t.expect(failed).toEqual(['clock', 'rules', 'keys']);
    t.expect(of.clock.privateDetail).toMatch(/^No answer from bybit.*ECONNREFUSED/);
    t.expect(of.keys.detail).toContain('set UNWIND_API_KEY');
  });

  test("a refusal without the account's figures, except to its owner", async (t) => {
    const sandbox = await sandboxFor(t, 'binanceusdm', { position: { long: '3.217', short: '1.459' } });
    const body = { code: -4999, msg: 'uid 88112233 (me@example.com) at 203.0.113.9 has balance=51234.56' };
    sandbox.intercept(({ path }) => (path.endsWith('userTrades') ? { status: 400, body } : undefined));
    const { all, of } = await examine(sandbox);
    t.expect(of['account mode'].privateDetail).toMatch(/long 3.217 BTC.*--leg/);
    t.expect(of.fills.privateDetail).toContain('51234.56');
    t.expect(of.fills.detail).toContain('"code":-4999');
    t.expect(all.map(({ detail }) => detail).join()).not.toMatch(/3\.217|1\.459|88112233|example|203\.0|51234/);
  });
});

test.for([
  [undefined, 'skip', /could not be checked/],
  [{ canTrade: true }, 'skip', /may trade\. Whether the key can withdraw could not be checked/],
  [{ canTrade: true, canWithdraw: false }, 'pass', /cannot withdraw/],
  [{ canTrade: true, canWithdraw: true }, 'warn', /can withdraw/],
  [{ canTrade: false, canWithdraw: true }, 'fail', /may not trade and can withdraw/],
  [{ canWithdraw: false, expiresAt: Date.UTC(2025, 0, 3) }, 'warn', /expires on 2025-01-03/],
])('the permissions %j are a %s', async ([said, status, words]) => {
  const verdict = await judgePermissions({ permissions: said && (async () => said) }, Date.UTC(2025, 0, 1));
  expect(verdict).toMatchObject({ status, detail: expect.stringMatching(words) });
});

test.concurrent.for(VENUES)('the check passes on %s without going over a rate limit', async (venue, t) => {
  const sandbox = await sandboxFor(t, venue, { enforceLimits: true });
  const { failed } = await examine(sandbox);
  t.expect([failed, sandbox.rateLimits.hits]).toEqual([[], 0]);
});
