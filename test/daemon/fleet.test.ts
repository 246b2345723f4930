import { expect, test } from 'vitest';
import { Fleet } from '../../src/daemon/fleet.js';
import { launch } from '../../src/daemon/launch.js';

const idleFleet = () =>
  new Fleet(
    {},
    () => {},
    () => {},
  );

test('a firing that a sleep or a retry has outlasted opens no run', async () => {
  const at = Date.now() - 3_600_000;
  const job = { name: 'trim', mode: 'paper', config: {} };
  await expect(launch(idleFleet(), job, { at, expiresAt: at + 300_000 })).rejects.toThrow(/could not start in time/);
});

test('a live run that ends with an order unaccounted for is not done with', async () => {
  const endingWith = (openOrders) => ({
    state: { header: { runId: 'r', mode: 'live' } },
    done: Promise.resolve({ openOrders }),
  });
  expect(await idleFleet().attend(endingWith(['abc']))).toBe(false);
  expect(await idleFleet().attend(endingWith([]))).toBe(true);
});
