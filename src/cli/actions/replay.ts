import { fileRun } from '../../runtime/feeds/files.js';
import { startOfflineRun } from '../../runtime/modes/offline.js';
import { type FileFlags, fileOptionsFrom } from '../flags/file-options.js';
import { loadConfig } from '../flags/load-config.js';
import type { CommonFlags, HedgeDataFlag } from '../flags/run-flags.js';
import { attendRun } from '../hosting/run-host.js';
import { tuneForReplay } from '../hosting/tune-for-replay.js';
import { tellFileReadings } from '../output/file-readings.js';

export async function replay(files: string[], flags: CommonFlags & FileFlags & HedgeDataFlag): Promise<void> {
  const config = await loadConfig(flags);
  const run = await fileRun(files, fileOptionsFrom(flags), config, flags.hedgeData);
  await tellFileReadings(run.feed);
  tuneForReplay();
  await attendRun(config, flags, 'simulated', (host) => startOfflineRun(host, run));
}
