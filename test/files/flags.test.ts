import { describe, expect, it } from 'vitest';
import { unwind, unwindJson } from '../support/cli.js';
import { file, MINUTE, T0 } from './support.js';

const RUN = ['--position', '2', '--duration', '10m', '--strategy', 'twap', '--tactic', 'taker'];
const rows = (row: (time: number, price: number) => string) =>
  Array.from({ length: 15 }, (_, at) => row(T0 + at * MINUTE, 1001 + at));

describe('the flags for reading files', () => {
  it("give an odd file the clean file's result", async () => {
    const clean = file([
      'time,close,spot,funding_rate',
      ...rows((time, price) => `${time},${price},${price + 1},0.0001`),
    ]);
    const local = (time: number) => `25.03.2024 ${new Date(time + 60 * MINUTE).toISOString().slice(11, 19)}`;
    const odd = file(['Zeit;Kurs;funding_rate', ...rows((time, price) => `${local(time)};${price},0;0,01`)]);
    const spot = file(['time,close', ...rows((time, price) => `${time},${price + 1}`)]);
    const flags = [
      '--column',
      'time=Zeit',
      '--column',
      'close=Kurs',
      '--time-zone',
      'Europe/Berlin',
      '--rate-unit',
      'percent',
    ];
    const [expected, actual] = await Promise.all([
      unwindJson(['replay', clean, ...RUN]),
      unwindJson(['replay', odd, '--index', spot, ...flags, ...RUN]),
    ]);
    expect(expected.json.cost.fundingBps).toBeGreaterThan(0);
    expect([actual.code, actual.json.cost, actual.json.warnings]).toEqual([
      0,
      expected.json.cost,
      expected.json.warnings,
    ]);
  });

  it.each(['replay', 'plan', 'compare'])(
    'show in the line in which %s says what a file was taken to be',
    async (command) => {
      const path = file(['time,close,volume', ...rows((time, price) => `${time},${price},500`)], 'ETHUSD.csv');
      const { code, stderr } = await unwind([command, path, '--contract-size', '10USD', ...RUN, '--json']);
      expect([code, stderr.split('\n')[0]]).toEqual([
        0,
        `Reading ${path}: 1m bars; ETH/USD:ETH; sizes in inverse contracts of 10 USD; 2024-03-25T07:58:00Z to 2024-03-25T08:12:00Z`,
      ]);
    },
  );

  it('refuse an unknown role with the list of roles', async () => {
    const { code, stderr } = await unwind(['replay', 'a.csv', '--column', 'cloze=Kurs', ...RUN]);
    expect([code, stderr]).toEqual([2, expect.stringMatching(/role=name.*close, volume/s)]);
  });
});
