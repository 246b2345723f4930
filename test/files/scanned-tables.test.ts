import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { file, read, T0 } from './support.js';

// Only the blocks after the first 64 KiB are scanned as bytes, and only those with no quote in them.
const PADDING = 'x'.repeat(700);
const ROWS = 100;

const FORMS = {
  book: [
    'bid_price_0,bid_size_0,ask_price_0,ask_size_0,bid_price_1,bid_size_1,ask_price_1,ask_size_1',
    '99.5,1,100,2.25,99,3,101,4',
  ],
  quotes: ['bid,ask,bid_size,ask_size,mark,funding_rate', '99.5,100,1,2,99.7,0.0001'],
  trades: ['price,size,side,trade_id,type', '99.5,0.25,buy,,trade'],
  levels: ['is_snapshot,side,price,amount', 'true,bid,99.5,2'],
};

async function outcome(lines: string[], end: string) {
  const path = file(lines.join(end) + end);
  const told = (text: string) => text.replace(path, '');
  return read(path).then(
    ({ events, warnings }) => ({ events, warnings: warnings.map(told) }),
    (error) => told(error.message),
  );
}

describe('a table scanned as bytes', () => {
  const odd = fc.oneof(
    fc.constantFrom('', '0', '5.', '.5', '-1', '1e2', ' 7', 'NaN', '1,2', 'x', '0.1234567890123456789', 'ETH', '\r'),
    fc.stringMatching(/^\d{1,9}\.\d{1,9}$/),
  );

  it.each(Object.entries(FORMS))('gives what it gives as text, errors included: %s', async (_, [header, cells]) => {
    const row = (at: number, note = '') => `${T0 + at * 7},BTC,${cells},${note}`;
    const top = [`time,symbol,${header},note`, ...Array.from({ length: ROWS }, (_, at) => row(at, PADDING))];
    const property = fc.asyncProperty(fc.nat(), odd, fc.constantFrom('\n', '\r\n'), async (place, cell, end) => {
      const changed = row(ROWS).split(',');
      changed[place % changed.length] = cell;
      const lines = (lastNote: string) => [...top, changed.join(), top[0], '', row(ROWS + 1), row(ROWS + 2, lastNote)];
      expect(await outcome(lines(''), end)).toEqual(await outcome(lines('""'), end));
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });
});
