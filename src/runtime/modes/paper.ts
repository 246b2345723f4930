import type { RunConfig } from '../../../config/schema.js';
import type { MarketEvent } from '../../domain/market-events.js';
import { Alarm, systemClock } from '../clocks.js';
import type { LiveMarket } from '../feeds/live-market.js';
import { type RecordedRun, recordRun } from '../feeds/recording.js';
import type { Host } from '../host.js';
import type { RunRequest } from '../opening.js';
import { newIdentity, type RunHandle, RunKeeper } from '../run-keeper.js';
import { Simulation } from '../simulation.js';
import { requirePaperTerms, surveyVenue, withExactSymbol } from './survey.js';

/** Simulated fills on a venue's live data. */
export function startPaperRun(host: Host, typed: RunConfig, job?: string): Promise<RunHandle> {
  const keeper = new RunKeeper(host, 'committed');
  return keeper.guard(async () => {
    requirePaperTerms(typed);
    host.store.prepare();
    const { config, typedSymbol } = await withExactSymbol(host, typed, 'public');
    const { venue, liquidation, live, hedge } = await surveyVenue(host, config);
    keeper.defer(live.close);
    const otherLeg = hedge && { venue: hedge.venue, typedSymbol: hedge.typedSymbol };
    const identity = newIdentity(host, { mode: 'paper', job, typedSymbol, venue, hedge: otherLeg });
    const run = { venue: venue.id, hedgeVenue: hedge?.venue.id, liquidation, live, record: config.record };
    return simulateLive(host, keeper, { identity, liquidation }, run);
  });
}

/**
 * Drives a simulation's virtual clock from the real one. Ticks happen at their exact virtual times, between the same
 * two events as they will in a replay of the recording, however late the process gets to them.
 */
export function simulateLive(
  host: Host,
  keeper: RunKeeper,
  request: RunRequest,
  { live, record, ...run }: RecordedRun & { live: LiveMarket; record?: string },
): Promise<RunHandle> {
  const { liquidation } = run;
  const { feed, history } = live;
  const start = systemClock.now();
  const recording = record === undefined ? undefined : recordRun(record, { ...run, start, history }, host.log);

  return new Promise((resolve, reject) => {
    const drive = (step: () => void) => {
      try {
        step();
      } catch (error) {
        reject(error);
        keeper.onEnd(error);
      }
      if (!simulation.isOver) alarm.ringBy(clock.nextTimerAt + 1);
    };
    const catchUp = () => clock.advanceTo(systemClock.now());
    const alarm = new Alarm(systemClock, () => drive(catchUp));
    const simulation = new Simulation({
      liquidation,
      start,
      request,
      journal: keeper,
      reconnectFeed: () => feed.reconnect(),
      onFeedNotice: (listener) => feed.onNotice(listener),
      onStart(session) {
        const caughtUp =
          <Args extends unknown[]>(act: (...args: Args) => void) =>
          (...args: Args) =>
            drive(() => {
              catchUp();
              act.apply(session, args);
            });
        resolve(
          keeper.supervise({
            state: session.state,
            control: caughtUp(session.control),
            amend: caughtUp(session.amend),
          }),
        );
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
      alarm.cancel();
      // Marks how long the feed was listened to, so that a replay runs the ticks that came after the last event.
      take({ type: 'gap', time: systemClock.now(), stream: 'trades', reason: 'the run ended' });
      return recording?.close();
    });
    keeper.defer(feed.subscribe((event) => drive(() => take(event))));
    live.close();
  });
}
