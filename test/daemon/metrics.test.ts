import { expect, it } from 'vitest';
import { Metrics } from '../../adapters/metrics/metrics.js';

const START = 1_000_250;
const headerOf = (mode, job = 'known') => ({
  runId: job,
  job,
  mode,
  venue: {},
  start: START,
  settings: { tickMs: 1_000 },
});

function setUp() {
  let now = 0;
  const none = () => [];
  const sources = { deliveries: [], runs: none, interrupted: none, stateOf: () => undefined };
  const metrics = new Metrics({ ...sources, jobs: [{ name: 'known', mode: 'live' }], clock: { now: () => now } });
  return {
    metrics,
    decide(header, afterMs, seenAfterMs, holds = []) {
      now = START + seenAfterMs;
      metrics.onRecords(header, [{ type: 'decision', time: START + afterMs, holds }]);
    },
    lines: async () => (await metrics.scrape()).body.split('\n'),
  };
}

it('measures a paper tick from its virtual time, and counts it missed when over a tick late', async () => {
  const { decide, lines } = setUp();
  const header = headerOf('paper');
  decide(header, 0, 250);
  decide(header, 1_000, 2_500, [{ guard: 'spread' }]);
  decide(header, 2_000, 2_500);
  decide({ ...headerOf('paper'), venue: undefined }, 0, 9_000_000);
  expect(await lines()).toEqual(
    expect.arrayContaining([
      'unwind_tick_lateness_seconds_sum{mode="paper"} 2.25',
      'unwind_missed_ticks_total{mode="paper"} 1',
      'unwind_guard_holds_total{mode="paper",guard="spread"} 1',
    ]),
  );
});

it('measures a live tick from when it was due, and counts the ticks that the engine left out', async () => {
  const { decide, lines } = setUp();
  const header = headerOf('live');
  decide(header, 100, 125);
  decide(header, 3_400, 3_500);
  expect(await lines()).toEqual(
    expect.arrayContaining([
      'unwind_tick_lateness_seconds_sum{mode="live"} 0.625',
      'unwind_missed_ticks_total{mode="live"} 2',
    ]),
  );
});

it('has no more series than the config has jobs', async () => {
  const { metrics, lines } = setUp();
  for (let at = 0; at < 50; at++) metrics.onRecords(headerOf('live', `gone ${at}`), [{ type: 'intent' }]);
  expect((await lines()).filter((line) => line.startsWith('unwind_orders_total'))).toEqual([
    'unwind_orders_total{job_name="known",mode="live"} 0',
    'unwind_orders_total{job_name="",mode="live"} 50',
  ]);
});
