import { InputError } from '../../domain/errors.js';
import { keyNeedingVenue, modelRun } from '../../runtime/feeds/model.js';
import { startOfflineRun } from '../../runtime/modes/offline.js';
import { loadConfig } from '../flags/load-config.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { attendRun } from '../hosting/run-host.js';
import { refusePastStart, waitForStart } from '../hosting/wait-for-start.js';

export async function paper(flags: CommonFlags): Promise<void> {
  const config = await loadConfig(flags);
  if (config.venue === undefined) {
    const key = keyNeedingVenue(config);
    if (key) throw new InputError(`"${key}" needs a venue. Add --venue, or leave it out to run on the model market.`);
    const run = modelRun(config);
    return attendRun(config, flags, 'simulated', (host) => startOfflineRun(host, run));
  }
  refusePastStart(config.start);
  const { startPaperRun } = await import('../../runtime/modes/paper.js');
  await attendRun(config, flags, 'real', async (host) => {
    await waitForStart(config.start);
    return startPaperRun(host, config);
  });
}
