import { newRunId } from '../../adapters/journal/run-store.js';
import { required, resolveLiquidation, venueAddress } from '../../config/resolve.js';
import type { RunConfig } from '../../config/schema.js';
import type { VenueAddress } from '../domain/journal.js';
import type { MarketEvent } from '../domain/market-events.js';
import type { Liquidation } from '../domain/settings.js';
import { systemClock } from './clocks.js';
import type { Host } from './host.js';
import { type MarketWatch, watchMarket } from './live-market.js';
import { recordRun } from './recording.js';
import { type RunHandle, RunKeeper } from './run-keeper.js';
import { Simulation, type SimulationOptions } from './simulation.js';

/** A liquidation of a given position on a venue's public data. Close the watch when done. */
export async function surveyVenue(host: Pick<Host, 'connections'>, config: RunConfig) {
  const venue = venueAddress(config);
  const symbol = required(config, 'symbol');
  required(config, 'position');
  required(config, 'duration');
  const connection = await host.connections.get(venue, 'public');
  const instrument = await connection.instrument(symbol);
  const resolved = resolveLiquidation(config, { instrument, traits: (await connection.feed(symbol)).traits });
  const liquidation = { ...resolved, warnings: [...connection.warnings, ...resolved.warnings] };
  return { venue, liquidation, watch: await watchMarket(connection, liquidation) };
}

/** Simulated fills on a venue's live data, starting now. */
export function startPaperRun(host: Host, config: RunConfig, job?: string): Promise<RunHandle> {
  const keeper = new RunKeeper(host, 'committed');
  return keeper.guard(async () => {
    host.store.prepare();
    const { venue, liquidation, watch } = await surveyVenue(host, config);
    keeper.defer(watch.close);
    await watch.requireBook();
    const createdAt = Date.now();
    const identity = { runId: newRunId(createdAt), mode: 'paper', job, createdAt, venue } as const;
    return simulateLive(host, keeper, { venue, liquidation, watch, record: config.record }, { identity });
  });
}

/**
 * Drives a simulation's virtual clock from the real one. Ticks happen at their exact virtual times, between the same
 * two events as they will in a replay of the recording, however late the process gets to them.
 */
export function simulateLive(
  host: Host,
  keeper: RunKeeper,
  run: { venue: VenueAddress; liquidation: Liquidation; watch: MarketWatch; record?: string },
  options: Pick<SimulationOptions, 'identity' | 'reopen'>,
): Promise<RunHandle> {
  const { liquidation, watch } = run;
  const { feed, history } = watch;
  const start = systemClock.now();
  const recording =
    run.record === undefined
      ? undefined
      : recordRun(run.record, { venue: run.venue.id, liquidation, start, history }, host.log);

  return new Promise((resolve, reject) => {
    let timer = { at: Number.POSITIVE_INFINITY, cancel: () => {} };
    const drive = (step: () => void) => {
      try {
        step();
      } catch (error) {
        reject(error);
        keeper.onEnd(error);
      }
      const at = clock.nextTimerAt + 1;
      if (at >= timer.at || simulation.isOver) return;
      timer.cancel();
      timer = { at, cancel: systemClock.at(at, onTimer) };
    };
    const catchUp = () => clock.advanceTo(systemClock.now());
    const onTimer = () => {
      timer.at = Number.POSITIVE_INFINITY;
      drive(catchUp);
    };
    const simulation = new Simulation({
      ...options,
      liquidation,
      start,
      openJournal: keeper.openJournal,
      onRecords: keeper.onRecords,
      onEnd: keeper.onEnd,
      reconnectFeed: () => feed.reconnect(),
      onStart(session) {
        const control: RunHandle['control'] = (action, reason) =>
          drive(() => {
            catchUp();
            session.control(action, reason);
          });
        resolve(keeper.supervise({ state: session.state, control }));
      },
    });
    const { clock } = simulation;
    const take = (event: MarketEvent) => {
      const inOrder = event.time < clock.now() ? { ...event, time: clock.now() } : event;
      recording?.write(inOrder);
      simulation.feed(inOrder);
    };

    for (const event of history) simulation.feed(event);
    keeper.defer(() => {
      timer.cancel();
      // Marks how long the feed was listened to, so that a replay runs the ticks that came after the last event.
      take({ type: 'gap', time: systemClock.now(), stream: 'trades', reason: 'the run ended' });
      return recording?.close();
    });
    keeper.defer(feed.subscribe((event) => drive(() => take(event))));
    watch.close();
  });
}
