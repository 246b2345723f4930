import { join } from 'node:path';
import { RecordingWriter } from '../../../adapters/files/recording-writer.js';
import { newRunId } from '../../../adapters/journal/run-store.js';
import { required, venueAddress } from '../../../config/resolve.js';
import { instrumentToJson } from '../../domain/instrument.js';
import { formatDuration } from '../../domain/units.js';
import { systemClock } from '../../runtime/clocks.js';
import { loadConfig } from '../flags/load-config.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { withHost } from '../hosting/run-host.js';
import { printResult, showStatus, tell } from '../output/terminal.js';

export type RecordFlags = CommonFlags & { readonly out?: string };

/** A feed that has sent no book for this long is taken to be frozen. */
const SILENCE_MS = 15_000;

export async function record(flags: RecordFlags): Promise<void> {
  const config = await loadConfig(flags);
  const venue = venueAddress(config);
  const typed = required(config, 'symbol');
  await withHost(config, flags, 'real', async ({ connections, store }) => {
    const connection = await connections.get(venue, 'public');
    const symbol = await connection.findSymbol(typed);
    const instrument = instrumentToJson(await connection.instrument(symbol));
    const feed = await connection.feed(symbol);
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
    const stop = () => finish();
    process.once('SIGINT', stop).once('SIGTERM', stop);
    tell(`Recording ${symbol} on ${venue.id} to ${directory}`);

    const startedAt = systemClock.now();
    let events = 0;
    let heardAt = startedAt;
    const unsubscribe = feed.subscribe((event) => {
      writer.write(event);
      events++;
      if (event.type === 'book') heardAt = event.time;
    });
    const cancelTimer = config.duration === undefined ? undefined : systemClock.at(startedAt + config.duration, stop);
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
