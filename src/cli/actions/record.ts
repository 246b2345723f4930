import { join } from 'node:path';
import { RecordingWriter } from '../../../adapters/files/recording-writer.js';
import { newRunId } from '../../../adapters/journal/run-store.js';
import { required, requiredDuration, venueAddress } from '../../../config/resolve.js';
import type { Config } from '../../../config/schema.js';
import { InputError } from '../../domain/errors.js';
import { instrumentToJson } from '../../domain/instrument.js';
import { formatDuration, formatTime } from '../../domain/units.js';
import { timeOf } from '../../domain/when.js';
import { systemClock } from '../../runtime/clocks.js';
import { loadConfig } from '../flags/load-config.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { withHost } from '../hosting/run-host.js';
import { outliveTerminal } from '../hosting/signals.js';
import { printResult, showStatus, tell } from '../output/terminal.js';

export type RecordFlags = CommonFlags & { readonly out?: string };

/** A feed that has sent no book for this long is taken to be frozen. */
const SILENCE_MS = 15_000;

/** Undefined to record until stopped. The config may be a run's own, so what only a run can do is no error. */
function endOf({ duration, until, start, startAbove, startBelow }: Config, now: number): number | undefined {
  if ((start ?? startAbove ?? startBelow) !== undefined)
    tell("Warning: A recording begins at once. The config's start is for a run.");
  if (until === undefined) return duration === undefined ? undefined : now + duration;
  requiredDuration({ duration, until });
  if (until === 'funding') throw new InputError('A recording cannot end at "funding". Give a time, or --duration.');
  const end = timeOf(until, now);
  if (end > now) return end;
  throw new InputError(`The time to record until, ${formatTime(end)}, has passed. Give a later one, or --duration.`);
}

export async function record(flags: RecordFlags): Promise<void> {
  const config = await loadConfig(flags);
  const venue = venueAddress(config);
  const typed = required(config, 'symbol');
  await withHost(config, flags, 'real', async ({ connections, store }) => {
    const connection = await connections.get(venue, 'public');
    const symbol = await connection.findSymbol(typed);
    const instrument = instrumentToJson(await connection.instrument(symbol));
    const feed = await connection.feed(symbol);
    const startedAt = systemClock.now();
    const endsAt = endOf(config, startedAt);
    const directory = flags.out ?? config.record ?? join(store.directory, 'recordings', newRunId(Date.now()));
    let finish: (error?: unknown) => void = () => {};
    const finished = new Promise<unknown>((resolve) => {
      finish = resolve;
    });
    const writer = new RecordingWriter(
      directory,
      { venue: venue.id, instrument, traits: feed.traits },
      { onError: finish },
    );
    outliveTerminal(() => store.logPath(newRunId(Date.now())));
    const stop = () => finish();
    process.once('SIGINT', stop).once('SIGTERM', stop);
    tell(`Recording ${symbol} on ${venue.id} to ${directory}`);

    let events = 0;
    let heardAt = startedAt;
    const unsubscribe = feed.subscribe((event) => {
      writer.write(event);
      events++;
      if (event.type === 'book') heardAt = event.time;
    });
    const cancelTimer = endsAt === undefined ? undefined : systemClock.at(endsAt, stop);
    const watchdog = setInterval(() => {
      const now = systemClock.now();
      showStatus(`${events} events in ${formatDuration(now - startedAt)}`);
      if (now - heardAt < SILENCE_MS) return;
      heardAt = now;
      feed.reconnect();
    }, 1_000);

    const error = await finished;
    unsubscribe();
    cancelTimer?.();
    clearInterval(watchdog);
    showStatus('');
    await writer.close();
    if (error !== undefined) throw error;
    const text = () =>
      `Recorded ${events} events. Replay them with:\n  unwind replay ${directory} --position 1 --duration 1m`;
    printResult(flags.json, { directory, files: writer.files, events }, text);
  });
}
