import type { MarketEvent } from '../../src/domain/market-events.js';
import { Random } from '../../src/domain/random.js';
import { summarize } from '../../src/engine/summarize.js';
import { Simulation } from '../../src/runtime/simulation.js';
import { liquidation } from '../support/builders.js';

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY_ONE = Date.UTC(2025, 0, 1);
export const BARS = { depth: false, trades: false, volume: true, index: false, funding: true, cadenceMs: 5 * MINUTE };

/** Five-minute bars from 100 that settle `rate` each hour. The next close has stepped by `share` of it. */
export function hourlyBars({ hours, rate, share, noise = 0, seed = 1 }): MarketEvent[] {
  const random = new Random(seed);
  const events: MarketEvent[] = [];
  let close = 100;
  for (let bar = 0; bar <= hours * 12; bar++) {
    const time = DAY_ONE + bar * 5 * MINUTE;
    close *= 1 + noise * random.normal() + (bar % 12 === 1 ? share * rate : 0);
    events.push({ type: 'bar', time, close, volume: 1_000 });
    if (bar % 12 === 0) events.push({ type: 'settlement', time, rate });
  }
  return events;
}

export const jobOn = (given, traits = BARS) =>
  liquidation(
    { duration: '40m', strategy: 'funding-aware', instrument: { priceTick: '1e-9', lotSize: '1e-6' }, ...given },
    { traits },
  );

export function replay(events: Iterable<MarketEvent>, start: number, given = {}, traits = BARS) {
  const records = [];
  const journal = { onRecords: (more) => records.push(...more) };
  const simulation = new Simulation({ liquidation: jobOn(given, traits), start, journal });
  for (const event of events) if (!simulation.isOver) simulation.feed(event);
  return { summary: summarize(simulation.finish()), records };
}
