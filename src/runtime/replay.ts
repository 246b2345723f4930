import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { messageOf } from '../domain/errors.js';
import type { RecordedFeed } from '../domain/feed.js';
import type { RunState } from '../engine/run-state.js';
import { Simulation, type SimulationOptions } from './simulation.js';

/** A run in simulated time: over files, or on the model market. */
export interface OfflineRun extends Pick<SimulationOptions, 'liquidation' | 'start' | 'fundingLaw'> {
  readonly mode: 'replay' | 'paper';
  readonly feed: RecordedFeed;
  /** What the feed's readers have to say. It may grow as they read. */
  readonly warnings?: string[];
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
  try {
    for await (const batch of feed.batches()) {
      passOnWarnings();
      for (const event of batch) {
        simulation.feed(event);
        if (simulation.isOver) return simulation.finish();
      }
      // Lets signals and the progress line through, even if the feed itself never waits.
      await yieldToEventLoop();
    }
  } catch (error) {
    if (simulation.session === undefined) throw error;
    simulation.session.halt(messageOf(error));
    simulation.finish();
    throw error;
  }
  passOnWarnings();
  return simulation.finish();
}
