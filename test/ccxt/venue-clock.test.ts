import { expect, test } from 'vitest';
import { VenueClock } from '../../adapters/ccxt/wire/venue-clock.js';
import { SkippingClock } from '../contract/trader.js';

test.each([
  ['was set forward', 0, 60],
  ['slept', 60_000, 0],
  ['slept, and was set forward too', 20_000, 40],
])('tells from the venue that a machine whose clock jumped a minute %s', async (_, passedMs, setSeconds) => {
  const clock = new SkippingClock();
  let venueLeadMs = 0;
  const venueClock = new VenueClock(clock, async () => Date.now() + venueLeadMs);
  await venueClock.set();
  const before = Date.now();
  clock.skip(60_000);
  venueLeadMs = passedMs;
  await venueClock.explainJumps();
  expect(Math.round(venueClock.setForwardMs / 1_000)).toBe(setSeconds);
  // A fill from before the jump keeps its time.
  expect(venueClock.toRunTime(before - 1_000)).toBe(before - 1_000);
});
