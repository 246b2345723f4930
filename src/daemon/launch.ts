import { join } from 'node:path';
import { venueAddress } from '../../config/resolve.js';
import type { RunConfig } from '../../config/schema.js';
import { InputError, messageOf } from '../domain/errors.js';
import type { RecordedFeed } from '../domain/feed.js';
import { formatTime } from '../domain/units.js';
import { modelRun } from '../runtime/feeds/model.js';
import { startOfflineRun } from '../runtime/modes/offline.js';
import type { RunHandle } from '../runtime/run-keeper.js';
import type { Fleet } from './fleet.js';
import type { Job } from './job.js';
import type { Firing } from './timetable.js';

/** A few ticks of the model market, which take about a millisecond. */
const EVENTS_PER_TURN = 12;
/** A start that began in time is given this long to connect. */
const CONNECTING_MS = 60_000;

/** A start that failed at a point where it may have opened a run, so that it must not be tried again. */
export class DoubtfulStart extends Error {}

/** Starts one run of the job. Undefined if the shutdown came first, and no run was opened. */
export function launch(fleet: Fleet, job: Job, firing: Firing): Promise<RunHandle | undefined> {
  const config = withOwnRecording(job, firing.at);
  // Waiting, retrying or a machine's sleep can all outlast the firing.
  const hasExpired = () => Date.now() > firing.expiresAt + CONNECTING_MS;
  const expired = () => new InputError('it could not start in time.');
  const venue = config.venue === undefined ? undefined : venueAddress(config);
  return fleet.inTurn({ mode: job.mode, venue, symbol: config.symbol }, async () => {
    if (hasExpired()) throw expired();
    if (venue === undefined) return startOnModel(fleet, job);
    if (job.mode === 'paper') return fleet.startPaper(config, job.name);
    const prepared = await fleet.prepareLive(config, job.name);
    if (prepared === undefined || fleet.isClosing) return prepared?.cancel().then(() => undefined);
    if (hasExpired()) return prepared.cancel().then(() => Promise.reject(expired()));
    return prepared.start().catch((error) => {
      throw new DoubtfulStart(messageOf(error));
    });
  });
}

/** Recordings that shared a folder would be replayed as one. */
function withOwnRecording({ name, config }: Job, firingAt: number): RunConfig {
  if (config.record === undefined) return config;
  const folder = `${name.replace(/[^\p{L}\p{N}_-]+/gu, '_')}-${formatTime(firingAt).replace(/[-:]|\.\d+/g, '')}`;
  return { ...config, record: join(config.record, folder) };
}

function startOnModel({ host }: Fleet, { name, config }: Job): Promise<RunHandle> {
  const run = modelRun(config);
  // The model market runs flat out, and must leave room for the ticks of runs in real time.
  const feed: RecordedFeed = {
    traits: run.feed.traits,
    async *batches() {
      for await (const batch of run.feed.batches()) {
        for (let at = 0; at < batch.length; at += EVENTS_PER_TURN) yield batch.slice(at, at + EVENTS_PER_TURN);
      }
    },
  };
  return startOfflineRun(host, { ...run, feed }, name);
}
