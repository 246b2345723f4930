import { test } from 'vitest';
import { killAndResume } from './kill.js';

test.concurrent.for([
  ['binanceusdm', 'maker-first'],
  ['okx', 'taker'],
  ['bybit', 'adaptive'],
])(
  'on %s with %s, killing and resuming ends at exactly 2 of 4, fill for fill',
  { timeout: 240_000 },
  async ([venue, tactic], { expect }) => {
    const result = await killAndResume({ venue, tactic, kills: 4, seed: 3 });
    expect(result).toMatchObject({
      exitCode: 0,
      position: '2',
      openOrders: 0,
      summary: { status: 'completed', finalPosition: '2' },
    });
    expect(result.venueFills.length).toBeGreaterThan(3);
    expect(result.journalFills).toEqual(result.venueFills);
  },
);
