import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { messageOf } from '../domain/errors.js';
import type { RecordedFeed } from '../domain/feed.js';
import type { MarketEvent } from '../domain/market-events.js';
import { formatCount, MOST_TICKS } from '../domain/tick-limit.js';
import type { RunState } from '../engine/run-state.js';
import { Simulation, type SimulationOptions } from './simulation.js';

/** A run in simulated time: over files, or on the model market. */
export interface OfflineRun extends Pick<SimulationOptions, 'liquidation' | 'start' | 'fundingLaw'> {
  readonly mode: 'replay' | 'paper';
  readonly feed: RecordedFeed;
  /** What the feed's readers have to say. It may grow as they read. */
  readonly warnings?: string[];
}

/** The longest that ticks keep the event loop from signals, the progress line and other runs. */
const SLICE_MS = 10;
/** Between batches it turns sooner than that, since reading ahead moves on only when it does. */
const BATCHES_MS = 2;
/** Most timers take less time than reading the clock does. */
const TIMERS_PER_CHECK = 16;

/** A price may never come, and the model market never ends. */
function endLongWait({ session, clock }: Simulation): void {
  if (session?.state.header.waiting === undefined) return;
  const { start, settings } = session.state.header;
  if (clock.now() - start <= MOST_TICKS * settings.tickMs) return;
  const reason = `its price had not come after ${formatCount(MOST_TICKS)} ticks, which is the limit. A longer --tick waits for longer.`;
  session.control('stop', reason);
}

/** Runs a liquidation over a recorded feed, and reads no further than it needs. */
export async function playFeed(
  feed: RecordedFeed,
  options: SimulationOptions,
  warnings: string[] = [],
): Promise<RunState> {
  const passOnWarnings = () => {
    while (simulation.session !== undefined && warnings.length > 0) simulation.session.warn(warnings.shift() as string);
  };
  const simulation: Simulation = new Simulation({
    ...options,
    onStart(session) {
      passOnWarnings();
      options.onStart?.(session);
    },
  });
  const { clock } = simulation;
  let yieldedAt = performance.now();
  let timersRun = 0;
  /** False if it ran out of time first: there may be a million ticks between two events. */
  const runTimersBefore = (time: number): boolean => {
    while (clock.nextTimerAt < time) {
      clock.runNext();
      endLongWait(simulation);
      if (++timersRun % TIMERS_PER_CHECK === 0 && performance.now() > yieldedAt + SLICE_MS) return false;
    }
    return true;
  };
  /** Returns how far it got. It is kept out of the loop that waits, which the compiler handles far worse. */
  const feedFrom = (batch: readonly MarketEvent[], first: number): number => {
    let at = first;
    for (; at < batch.length && !simulation.isOver; at++) {
      const event = batch[at] as MarketEvent;
      if (!runTimersBefore(event.time)) break;
      simulation.feed(event);
    }
    return at;
  };
  const letOthersIn = async () => {
    await yieldToEventLoop();
    yieldedAt = performance.now();
  };
  try {
    for await (const batch of feed.batches()) {
      passOnWarnings();
      for (let at = 0; at < batch.length; ) {
        at = feedFrom(batch, at);
        if (simulation.isOver) return simulation.finish();
        // The feed itself may never wait.
        if (performance.now() > yieldedAt + BATCHES_MS) await letOthersIn();
      }
    }
  } catch (error) {
    if (simulation.session === undefined) throw error;
    simulation.session.halt(messageOf(error));
    simulation.finish();
    throw error;
  }
  passOnWarnings();
  const lastEventAt = clock.now();
  while (!runTimersBefore(lastEventAt + simulation.lastPriceHoldsMs)) await letOthersIn();
  return simulation.finish(lastEventAt);
}
