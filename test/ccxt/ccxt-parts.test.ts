import ccxt from 'ccxt';
import { expect, test } from 'vitest';
import { exchangeMaker, PROFILED_VENUES, profileOf, spotProfileOf } from '../../adapters/ccxt/exchanges.js';
import { errors, TICK_SIZE } from '../../adapters/ccxt/wire/ccxt-parts-by-path.js';

test('the errors and constants that are loaded by path are the very ones that ccxt exports', () => {
  expect(Object.keys(errors)).toContain('OrderNotFound');
  for (const [name, error] of Object.entries(errors)) if (name !== 'default') expect(error, name).toBe(ccxt[name]);
  expect(TICK_SIZE).toBe(ccxt.TICK_SIZE);
});

test('so is the class of every venue that has a profile', async () => {
  const spot = ['binance', 'bybit', 'okx'].map((venue) => spotProfileOf(venue));
  for (const profile of [...PROFILED_VENUES.split(', ').map(profileOf), ...spot]) {
    for (const [venue, { ccxtId = venue }] of Object.entries(profile.venues)) {
      const make = await exchangeMaker(venue, 'production', profile);
      expect(make().constructor, venue).toBe(ccxt.pro[ccxtId]);
    }
  }
});

test('a venue that ccxt has withdrawn is refused', async () => {
  await expect(exchangeMaker('vertex', 'production')).rejects.toThrow('There is no venue "vertex"');
});
