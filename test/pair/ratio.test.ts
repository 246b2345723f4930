import { expect, test } from 'vitest';
import { Decimal } from '../../src/domain/decimal.js';
import { hedgeFor, perpFor } from '../../src/domain/hedge-header.js';

test.each([
  // The hedge, the perp, the room on the hedge, what the perp has used of it, and so what it may yet trade.
  ['1', '3', '0.001', '0.002', '0.001'],
  ['122', '88', '122', '83', '5'],
  ['7000000', '3000000', '7000000', '2000000', '1000000'],
])('at %s to %s, the room that is left is exact', (size, forSize, room, used, left) => {
  const terms = { size, forSize };
  expect(perpFor(new Decimal(room).minus(hedgeFor(used, terms)), terms).toString()).toBe(left);
});
