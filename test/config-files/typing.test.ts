import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadConfig } from '../../src/cli/flags/load-config.js';
import { timeOf } from '../../src/domain/when.js';
import { scratchDir } from '../support/cli.js';

const HOUR = 3_600_000;

function inFile(key, text) {
  const config = join(scratchDir(), 'run.yaml');
  writeFileSync(config, `${key}: ${text}\n`);
  return loadConfig({ config });
}

describe.each([
  ['a flag', (key, text) => loadConfig({ [key]: text })],
  ['a config file', inFile],
])('in %s', (_where, read) => {
  test.each([
    ['duration', '30min', HOUR / 2],
    ['duration', '30 min', HOUR / 2],
    ['duration', '1H', HOUR],
    ['duration', '1 hour 30 minutes', 1.5 * HOUR],
    ['venue', 'ByBit', 'bybit'],
    ['urgency', 'HIGH', 'high'],
    ['strategy', 'TWAP', 'twap'],
    ['tactic', 'Maker-First', 'maker-first'],
    ['leg', 'Short', 'short'],
    ['size', 'ALL', { percent: '100' }],
    ['size', '50 %', { percent: '50' }],
    ['size', '$50k', { amount: '50', unit: 'k$' }],
    ['size', '50000USDT', { amount: '50000', unit: 'USDT' }],
    ['size', '1.5 BTC', { amount: '1.5', unit: 'BTC' }],
    ['size', '1,250,000', { amount: '1250000' }],
    ['start', '14:00Z', { ofDayMs: 14 * HOUR }],
    ['start', '9:30 utc', { ofDayMs: 9.5 * HOUR }],
    ['start', '14:00+02:00', { ofDayMs: 12 * HOUR }],
    ['start', '+10m', { afterMs: 600_000 }],
    ['until', 'Funding', 'funding'],
    ['until', '2025-01-31 14:00Z', Date.UTC(2025, 0, 31, 14)],
  ])('%s %s is understood', async (key, text, meaning) => {
    expect(await read(key, text)).toEqual({ [key]: meaning });
  });

  test.each([
    ['duration', '30', /with its unit/],
    ['duration', '1000d', /too long. The longest is 366d/],
    ['duration', '1M', /a minute or.*a month/],
    ['size', '1,500', /1500 or 1\.500/],
    ['size', '50k', /50000 coins or 50000 in money/],
    ['size', '$2 BTC', /dollars or in BTC/],
    ['size', '0k', /single quotes/],
    ['size', '101%', /at most 100%/],
    ['size', '-1', /above 0/],
    ['start', '14:00', /UTC or your local time/],
    ['start', '25:00Z', /a time with its zone/],
    ['until', '2025-02-30T14:00Z', /a time with its zone/],
    ['startAbove', '95,000', /without commas/],
  ])('%s %s is refused for its true cause', async (key, text, cause) => {
    await expect(read(key, text)).rejects.toThrow(cause);
  });
});

test('a time of day is its next coming, unless it has only just been missed', () => {
  const at = (hour) => timeOf({ ofDayMs: 14 * HOUR }, Date.UTC(2025, 0, 1) + hour * HOUR);
  expect([at(13), at(16)]).toEqual([Date.UTC(2025, 0, 1, 14), Date.UTC(2025, 0, 2, 14)]);
  expect(() => at(14.25)).toThrow(/2025-01-01T14:00:00Z.*or 2025-01-02T14:00:00Z/);
});
