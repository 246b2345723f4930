import { expect, test } from 'vitest';
import { Random } from '../../src/domain/random.js';
import { Candles, MINUTE_MS } from '../../src/sandbox/venue/candles.js';

const T0 = Date.UTC(2025, 0, 1);

test.each([
  [0, 0],
  [15_000, 150],
  [59_900, 599],
])('a market that opens %i ms into a minute has traded %i of its 600 lots in that minute', (intoMs, lots) => {
  const candles = Candles.endingAt(T0 + intoMs, 100, 600, new Random(1));
  expect(candles.between(MINUTE_MS, T0)).toMatchObject([{ time: T0, close: 100, lots }]);
});
