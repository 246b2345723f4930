import { expect, onTestFinished, test } from 'vitest';
import { refuseSharedKeys } from '../../adapters/ccxt/wire/keys.js';
import { positionKey } from '../../adapters/journal/run-store.js';
import { resolveLiquidation } from '../../config/resolve.js';
import { refuseOtherPairs } from '../../config/resolve-hedge.js';
import { runConfigSchema } from '../../config/schema.js';
import { disowned } from '../../src/daemon/recovery.js';
import { Decimal } from '../../src/domain/decimal.js';
import { SILENT } from '../../src/domain/log.js';
import { Connections } from '../../src/runtime/host.js';
import { findHedge, hedgeAddress } from '../../src/runtime/modes/hedge-market.js';
import { startSandbox } from '../../src/sandbox/start.js';
import { liquidation } from '../support/builders.js';

const { instrument: base, traits } = liquidation({ position: 1, duration: '1m' });
const perp = { ...base, symbol: 'BTC/USDT:USDT', sizeUnit: 'BTC', settleCurrency: 'USDT' };
const held = (position, differences = {}) => ({
  instrument: { ...perp, ...differences },
  position: new Decimal(position),
});
const SPOT = { symbol: 'BTC/USDT', spot: true };

test.each([
  ['a long against spot', held(4), held(4, SPOT), /only sells spot/],
  ['two longs', held(4), held(4), /both long/],
  ['no coins', held(-4), held(0, SPOT), /no BTC to sell/],
  ['borrowed coins', held(-4), held(-1, SPOT), /no BTC to sell/],
  ['no other position', held(-4), held(0), /no position in/],
  ['an inverse hedge', held(-4), held(4, { kind: 'inverse' }), /is inverse/],
  ['an inverse perp', held(-4, { kind: 'inverse' }), held(4, SPOT), /is inverse/],
  ['another coin', held(-4), held(4, { sizeUnit: 'ETH' }), /one coin, in one unit/],
  ['a bundle of the coin', held(-4, { sizeUnit: '1000SHIB' }), held(4, { ...SPOT, sizeUnit: 'SHIB' }), /one unit/],
  ['another currency', held(-4), held(4, { ...SPOT, settleCurrency: 'EUR' }), /Name a hedge in USDT/],
])('%s is no pair', (_, one, other, why) => {
  expect(() => refuseOtherPairs(one, other)).toThrow(why);
});

test('two dollar coins are taken as one currency, with a warning', () => {
  const config = runConfigSchema.parse({ position: -4, duration: '1m', hedge: 'BTC/USDC:USDC' });
  const hedge = { ...held(4, { settleCurrency: 'USDC' }), traits };
  expect(resolveLiquidation(config, { instrument: perp, traits, hedge }).warnings.join()).toMatch(/USDT and USDC/);
});

test('a hedge is never dropped where it has no market', () => {
  expect(() => liquidation({ position: -4, duration: '1m', hedge: 'BTC/USDT' })).toThrow(/--hedge-data/);
  expect(() => hedgeAddress({ venue: 'okx', hedge: { maxImbalance: '1' } })).toThrow(/no symbol/);
});

test('a rehearsal never has its hedge on a real venue', () => {
  const hedge = { symbol: 'BTC/USDT', venue: 'okx' };
  expect(() => hedgeAddress({ venue: 'bybit', venueUrl: 'http://127.0.0.1:1', hedge })).toThrow(/practice exchange/);
  expect(() => hedgeAddress({ venue: 'bybit', hedge: { ...hedge, venueUrl: 'http://127.0.0.1:1' } })).toThrow(
    /practice/,
  );
});

test("one venue's keys are not sent to another", () => {
  const general = { UNWIND_API_KEY: 'key', UNWIND_API_SECRET: 'secret' };
  const own = { UNWIND_OKX_API_KEY: 'key', UNWIND_OKX_API_SECRET: 'secret' };
  expect(() => refuseSharedKeys(['bybit', 'okx'], general)).toThrow(/UNWIND_BYBIT_API_KEY and UNWIND_OKX_API_KEY/);
  expect(() => refuseSharedKeys(['bybit', 'okx'], { ...general, ...own })).not.toThrow();
  expect(() => refuseSharedKeys(['bybit', 'okx'], { ...general, UNWIND_OKX_API_PASSWORD: 'word' })).toThrow(/own/);
});

test('a typed hedge is found where it can mean one market only', async () => {
  const [bybit, okx] = await Promise.all(
    ['bybit', 'okx'].map((venue) => startSandbox({ venue, position: '4', spot: '1' })),
  );
  const connections = new Connections(SILENT, async () => ({}));
  onTestFinished(() => Promise.all([connections.close(), bybit.close(), okx.close()]));
  const config = { venue: 'bybit', venueUrl: bybit.url, symbol: 'BTC/USDT:USDT' };
  const find = (symbol, where = {}) => findHedge(connections, { ...config, hedge: { symbol, ...where } }, 'public');
  const elsewhere = { venue: 'okx', venueUrl: okx.url };
  expect(await find('btcusdt')).toMatchObject({ symbol: 'BTC/USDT', venue: { id: 'bybit', market: 'spot' } });
  expect(await find('BTC-PERP', elsewhere)).toMatchObject({ symbol: 'BTC/USDT:USDT', venue: { id: 'okx' } });
  await expect(find('btcusdt', elsewhere)).rejects.toThrow(/perpetual BTC\/USDT:USDT or the spot market BTC\/USDT/);
  await expect(find('btc')).rejects.toThrow(/the position itself/);
  await expect(find('BTC/USDC', { ...elsewhere, venue: 'hyperliquid' })).rejects.toThrow(/cannot trade spot on/);
});

test("the daemon does not carry on a run whose job's hedge has changed", () => {
  const venue = { id: 'okx', environment: 'production' };
  const header = { mode: 'live', venue, instrument: perp, hedge: { venue, instrument: SPOT } };
  const job = (hedge) => ({ enabled: true, mode: 'live', config: { venue: 'okx', symbol: perp.symbol, hedge } });
  expect(disowned(header, job({ symbol: 'btc/usdt' }))).toBeUndefined();
  for (const hedge of [undefined, { symbol: 'BTC/USDC' }, { symbol: 'BTC/USDT', venue: 'bybit' }])
    expect(disowned(header, job(hedge))).toMatch(/hedge has changed/);
});

test('a size in money that is settled only after a wait could sell more than --hedge-size', () => {
  const asked = { position: -4, size: '100000 USDT', duration: '1m', startBelow: 50_000 };
  const facts = { instrument: perp, traits, now: 0, hedge: { ...held(5, SPOT), traits } };
  const resolve = (hedge) => () => resolveLiquidation(runConfigSchema.parse({ ...asked, hedge }), facts);
  expect(resolve({ symbol: 'BTC/USDT', size: 1 })).toThrow(/Give --size in coins, or leave out --hedge-size/);
  expect(resolve('BTC/USDT')).not.toThrow();
});

test("maxParticipation is not held against a hedge's feed that shows no volume, which would never be hedged", () => {
  const config = { position: -4, duration: '1m', hedge: 'BTC/USDT', guards: { maxParticipation: 0.1 } };
  const hedge = { ...held(5, SPOT), traits: { ...traits, volume: false } };
  const facts = { instrument: perp, traits: { ...traits, volume: true }, hedge };
  const { settings, warnings } = resolveLiquidation(runConfigSchema.parse(config), facts);
  expect([settings.guards.maxParticipation, warnings.join()]).toEqual([undefined, expect.stringMatching(/no volume/)]);
});

test('two spot markets of one coin share a lock, as they share a balance', () => {
  const account = { fingerprint: 'a' };
  const keyOf = (differences) =>
    positionKey({ venue: { id: 'okx' }, account, instrument: { ...perp, ...differences } });
  expect(keyOf({ ...SPOT, symbol: 'BTC/USDC' })).toBe(keyOf(SPOT));
  expect(new Set([keyOf({}), keyOf(SPOT), keyOf({ ...SPOT, symbol: 'ETH/USDT', sizeUnit: 'ETH' })]).size).toBe(3);
});
