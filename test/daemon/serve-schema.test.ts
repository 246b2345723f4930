import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readConfig } from '../../config/read-config.js';
import { serveSchema } from '../../src/daemon/serve-schema.js';
import { scratchDir } from '../support/cli.js';

function read(yaml) {
  const path = join(scratchDir(), 'serve.yaml');
  writeFileSync(path, yaml);
  return readConfig(path, serveSchema);
}

it("fills jobs from the defaults, and keeps a paper position out of a live job's way", () => {
  const { jobs } = read(`
defaults:
  { venue: bybit, symbol: S, position: 4, duration: 1m, timezone: Asia/Tokyo, start: 2030-01-01T00:00:00Z,
    guards: { maxSpreadBps: 5, maxSlippageBps: 7 } }
jobs:
  - { name: a, guards: { maxSlippageBps: 9 } }
  - { name: b, mode: live, cron: "0 14 * * 1-5", size: 10% }
`);
  const shared = { venue: 'bybit', symbol: 'S', duration: 60_000 };
  expect(jobs).toEqual([
    {
      name: 'a',
      mode: 'paper',
      enabled: true,
      schedule: { start: Date.UTC(2030, 0, 1) },
      config: { ...shared, position: '4', guards: { maxSpreadBps: 5, maxSlippageBps: 9 } },
    },
    {
      name: 'b',
      mode: 'live',
      enabled: true,
      schedule: { cron: '0 14 * * 1-5', timezone: 'Asia/Tokyo' },
      config: { ...shared, size: { percent: '10' }, guards: { maxSpreadBps: 5, maxSlippageBps: 7 } },
    },
  ]);
});

const ON_VENUE = 'venue: okx; symbol: S; duration: 1m';

it.each([
  ['cron: "0 25 * * *"; timezone: UTC', 'line 3: jobs[0].cron: 25 is not valid for hour'],
  ['cron: "0 14 * *"; timezone: UTC', 'line 3: jobs[0].cron: expected 5 or 6 fields'],
  ['cron: "0 0 30 2 *"; timezone: UTC', 'impossible day'],
  ['cron: "0 0 1 * 1#2"; timezone: UTC', 'no date ever matches'],
  ['cron: "0-9999999999 * * * *"; timezone: UTC', 'too large'],
  ['cron: "*/0 * * * *"; timezone: UTC', 'line 3: jobs[0].cron'],
  ['cron: "0 14 * * *"', 'line 3: jobs[0].cron: needs a zone'],
  ['cron: "0 14 * * *"; timezone: Europe/Londn', 'line 4: jobs[0].timezone: expected UTC, or a zone'],
  ['cron: "0 14 * * *"; timezone: BST', 'line 4: jobs[0].timezone'],
  [
    'cron: "0 14 * * *"; timezone: UTC; start: 2030-01-01T00:00:00Z',
    'line 5: jobs[0].start: a job has "start" or "cron"',
  ],
  ['timezone: UTC', 'line 3: jobs[0].timezone: is only for "cron"'],
  ['start: 2030-01-01 14:00', 'line 3: jobs[0].start: expected a time with its zone'],
  ['corn: "0 14 * * *"', 'Did you mean "cron"?'],
  ['mode: real', 'line 3: jobs[0].mode must be one of'],
  ['mode: live', 'line 2: jobs[0]: a live job needs "venue"'],
  [ON_VENUE, 'line 2: jobs[0]: a paper job needs "position"'],
  [`${ON_VENUE}; mode: live; position: 4`, 'line 7: jobs[0].position: a live job reads it from the venue'],
  [`${ON_VENUE}; position: -4; size: 5`, 'line 7: jobs[0].size: is more than the position'],
  [`${ON_VENUE}; position: 4; tick: 2m`, 'line 7: jobs[0].tick: is longer than the duration'],
  [`${ON_VENUE}; position: 4; venueUrl: nonsense`, 'line 7: jobs[0].venueUrl: The venue URL must begin'],
  ['symbol: S', 'line 3: jobs[0].symbol: needs a venue'],
  ['size: 26', 'line 2: jobs[0]: The size 26 is more than the position'],
])('refuses a job with %s', (keys, problem) => {
  expect(() => read(`jobs:\n  - name: a\n    ${keys.replaceAll('; ', '\n    ')}\n`)).toThrow(problem);
});

it.each([
  ['jobs:\n  - name: a\n  - name: " a"', 'line 3: jobs[1].name: an earlier job has this name'],
  ['jobs:\n  - name: "a\\e[2J"', 'line 2: jobs[0].name: must be one line'],
  ['jobs:\n  - size: 1', 'line 2: jobs[0].name is missing'],
  ['defaults:\n  mode: live\njobs: []', 'line 2: unknown key "defaults.mode"'],
  ['defaults:\n  symbol: S\njobs:\n  - name: a', 'line 2: defaults.symbol: needs a venue'],
  ['dashboard:\n  port: 70000\njobs: []', 'line 2: dashboard.port: expected a port'],
  ['', 'the file is empty'],
])('refuses the file %j', (yaml, problem) => {
  expect(() => read(yaml)).toThrow(problem);
});
