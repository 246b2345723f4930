import { expect, test } from 'vitest';
import { BookSide } from '../../src/domain/book-side.js';
import { Random } from '../../src/domain/random.js';

test.each(['bids', 'asks'])('the %s stay in order through random updates, as a map of them does', (name) => {
  const random = new Random(1);
  const side = new BookSide(name);
  const sizes = new Map();
  for (let round = 0; round < 40; round++) {
    for (let update = 0; update < 100; update++) {
      const [price, size] = [
        Math.ceil(random.between(0, 600)) / 10,
        random.chance(round % 20 < 10 ? 0.3 : 0.9) ? 0 : random.uniform(),
      ];
      side.update([price, size]);
      sizes.set(price, size);
      expect(side.sizeAt(price)).toBe(size);
    }
    const bestFirst = [...sizes].filter(([, size]) => size > 0).sort(([a], [b]) => (name === 'bids' ? b - a : a - b));
    expect([side.toLevels(), side.best, side.worst]).toEqual([bestFirst.flat(), bestFirst[0][0], bestFirst.at(-1)[0]]);
    if (round % 15 === 7) side.replace(round === 7 ? [...sizes].flat() : bestFirst.flat());
  }
});
