import { inferInstrument, resolveLiquidation } from '../../config/resolve.js';
import { runConfigSchema } from '../../config/schema.js';
import type { MarketEvent } from '../../src/domain/market-events.js';
import { summarize } from '../../src/engine/summarize.js';
import { Simulation } from '../../src/runtime/simulation.js';

export const T0 = Date.UTC(2025, 0, 1, 7, 0);
export const TICK_DATA = { depth: true, trades: true, volume: true, index: true, funding: true, cadenceMs: 0 };

/** A liquidation as the config would give it, on a lot of 0.001 and a tick of 0.1 unless it says otherwise. */
export function liquidation(given, { traits = {}, instrument = {} } = {}) {
  const config = runConfigSchema.parse({ position: 10, duration: '20s', strategy: 'twap', tactic: 'taker', ...given });
  const inferred = inferInstrument({ symbol: 'X/USD:USD', lotSize: '0.001', priceTick: '0.1' }, config);
  return resolveLiquidation(config, {
    instrument: { ...inferred, ...instrument },
    traits: { ...TICK_DATA, ...traits },
  });
}

/** A snapshot with its best bid at `bid`, one tick wide, and `size` at each level. */
export function book(time, bid = 1000, { size = 100, depth = 5, tick = 0.1, spread = 1 } = {}): MarketEvent {
  const side = (first, step) =>
    Array.from({ length: depth }, (_, rank) => [Number((first + rank * step).toPrecision(12)), size]).flat();
  return { type: 'book', time, snapshot: true, bids: side(bid, -tick), asks: side(bid + spread * tick, tick) };
}

/** Runs a simulation on `eventsAt(time, second)`, asked once a second until the run ends. */
export function simulate(job, eventsAt = (time, _second) => [book(time)], { identity, openJournal, ...options } = {}) {
  const records = [];
  const request = identity && { liquidation: job, identity: { mode: 'replay', createdAt: 0, ...identity } };
  const journal = { open: openJournal, onRecords: (more) => records.push(...more) };
  const simulation = new Simulation({ liquidation: job, request, journal, ...options });
  for (let second = 0; !simulation.isOver; second++) {
    const time = T0 + second * 1000;
    const events = eventsAt(time, second, simulation);
    if (events === undefined) break;
    simulation.clock.advanceTo(time);
    for (const event of events) simulation.feed(event);
  }
  const summary = summarize(simulation.finish());
  const ofType = (type) => records.filter((record) => record.type === type);
  return {
    summary,
    records,
    intents: ofType('intent'),
    fills: ofType('fill'),
    decisions: ofType('decision'),
    alerts: ofType('alert'),
  };
}

export const secondOf = (record) => Math.floor((record.time - T0) / 1000);
