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
    const [, [, second], [price, third], [, fourth]] = bestFirst;
    expect(side.addSizes(1, side.best, false, 3, { price, size: third / 2 })).toBe(1 + second + third / 2 + fourth);
    if (round % 15 === 7) side.replace(round === 7 ? [...sizes].flat() : bestFirst.flat());
  }
});

test('a book whose price wanders far, with whole messages and snapshots, agrees with a map at every price', () => {
  const random = new Random(2);
  const side = new BookSide('bids');
  const sizes = new Map();
  let top = 50_000;
  for (let round = 0; round < 3_000; round++) {
    top += Math.round(random.between(-40, 40));
    const levels = Array.from({ length: Math.floor(random.between(0, 30)) }, () => [
      (top - Math.floor(random.between(0, 300))) / 10,
      random.chance(0.4) ? 0 : random.uniform(),
    ]);
    for (const price of sizes.keys()) if (price > top / 10) levels.push([price, 0]);
    if (round % 700 === 0) sizes.clear();
    for (const [price, size] of levels) size > 0 ? sizes.set(price, size) : sizes.delete(price);
    if (round % 700 === 0) side.replace([...sizes].flat());
    else side.update(levels.flat());
    expect(levels.map(([price]) => side.sizeAt(price))).toEqual(levels.map(([price]) => sizes.get(price) ?? 0));
    if (round % 50 === 49) expect(side.toLevels()).toEqual([...sizes].sort(([a], [b]) => b - a).flat());
  }
});

const GRIDS = {
  'whole numbers': (step) => step,
  halves: (step) => step / 2,
  'a coin worth a millionth': (step) => step / 1e11,
  'ticks that grow finer now and then': (step, random) => (random.chance(0.01) ? (10 * step + 3) / 1_000 : step / 100),
  'no grid': (step) => step * Math.PI,
  'a grid with strays': (step, random) => (random.chance(0.01) ? step / 9.99 : step / 10),
};

test.each(Object.keys(GRIDS).flatMap((grid) => ['bids', 'asks'].map((name) => [name, grid])))(
  '%s priced in %s agree with a map through jumps, far levels and an emptied book',
  (name, grid) => {
    const random = new Random(3);
    const side = new BookSide(name);
    const outward = name === 'bids' ? -1 : 1;
    const sizes = new Map();
    let touch = 600_000;
    for (let round = 0; round < 400; round++) {
      touch += Math.round(random.between(-1, 1) * (random.chance(0.1) ? 12_000 : 30));
      const levels = Array.from({ length: Math.floor(random.between(0, 12)) }, () => [
        GRIDS[grid](touch + outward * Math.floor(20_000 ** random.uniform()), random),
        random.chance(0.3) ? 0 : random.uniform(),
      ]);
      const isGone = (price) => round % 97 === 0 || outward * (price - GRIDS[grid](touch, random)) < 0;
      for (const price of sizes.keys()) if (isGone(price) || random.chance(0.02)) levels.push([price, 0]);
      for (const [price, size] of levels) size > 0 ? sizes.set(price, size) : sizes.delete(price);
      side.update(levels.flat());
      const bestFirst = [...sizes].sort(([a], [b]) => outward * (a - b));
      if (round % 150 === 149) side.replace(bestFirst.flat());
      expect({
        all: side.toLevels(),
        ends: [side.best, side.worst],
        front: side.addSizes(0, side.best, false, 10, { price: Number.NaN, size: 0 }),
        changed: levels.map(([price]) => side.sizeAt(price)),
      }).toEqual({
        all: bestFirst.flat(),
        ends: [bestFirst[0]?.[0] ?? Number.NaN, bestFirst.at(-1)?.[0]],
        front: bestFirst.slice(1, 11).reduce((sum, [, size]) => sum + size, 0),
        changed: levels.map(([price]) => sizes.get(price) ?? 0),
      });
    }
  },
);
