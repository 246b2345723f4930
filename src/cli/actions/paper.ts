import { InputError } from '../../domain/errors.js';
import { modelRun } from '../../runtime/feeds/model.js';
import { loadConfig } from '../flags/load-config.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { attend, printOutcome } from '../hosting/attend.js';
import { withRunHost } from '../hosting/run-host.js';
import { refusePastStart, waitForStart } from '../hosting/wait-for-start.js';
import { attendOffline } from './offline.js';

export async function paper(flags: CommonFlags): Promise<void> {
  const config = await loadConfig(flags);
  if (config.venue === undefined) {
    const needsVenue = (['symbol', 'venueUrl', 'environment', 'record'] as const).find(
      (key) => config[key] !== undefined,
    );
    if (needsVenue === undefined) return attendOffline(modelRun(config), config, flags);
    throw new InputError(`"${needsVenue}" needs a venue. Add --venue, or leave it out to run on the model market.`);
  }
  refusePastStart(config.start);
  const { startPaperRun } = await import('../../runtime/modes/paper.js');
  await withRunHost(config, flags, 'real', async (host) => {
    await waitForStart(config.start);
    printOutcome(await attend(await startPaperRun(host, config)), flags);
  });
}
