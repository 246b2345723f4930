import type { Config } from '../../../config/schema.js';
import { runOffline } from '../../runtime/modes/offline.js';
import type { OfflineRun } from '../../runtime/replay.js';
import type { RunHandle } from '../../runtime/run-keeper.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { attend, printOutcome } from '../hosting/attend.js';
import { withRunHost } from '../hosting/run-host.js';

export function attendOffline(run: OfflineRun, config: Config, flags: CommonFlags): Promise<void> {
  // A failure reaches us through runOffline.
  let attending: Promise<unknown> | undefined;
  const onStart = (handle: RunHandle) => {
    attending = attend(handle).catch(() => {});
  };
  return withRunHost(config, flags, 'simulated', async (host) =>
    printOutcome(await runOffline(host, run, onStart).finally(() => attending), flags),
  );
}
