import { InputError } from '../../domain/errors.js';
import { keyNeedingVenue, modelRun } from '../../runtime/feeds/model.js';
import { startOfflineRun } from '../../runtime/modes/offline.js';
import { loadConfig } from '../flags/load-config.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { detach, mustDetach } from '../hosting/detach.js';
import { attendRun } from '../hosting/run-host.js';
import { modelMarketIntroduction, NEXT_STEPS } from '../output/model-market-text.js';
import { tell } from '../output/terminal.js';

export async function paper(flags: CommonFlags): Promise<void> {
  const config = await loadConfig(flags);
  if (config.venue === undefined) {
    const key = keyNeedingVenue(config) ?? (flags.detach ? '--detach' : flags.proxy && '--proxy');
    if (key) throw new InputError(`"${key}" needs a venue. Add --venue, or leave it out to run on the model market.`);
    const run = modelRun(config);
    if (!flags.json) tell(`${modelMarketIntroduction(config, run.liquidation)}\n`);
    await attendRun(config, flags, 'simulated', (host) => startOfflineRun(host, run));
    if (Object.keys(flags).length === 0) tell(`\n${NEXT_STEPS}`);
    return;
  }
  if (mustDetach(flags)) return detach();
  const { startPaperRun } = await import('../../runtime/modes/paper.js');
  await attendRun(config, flags, 'real', (host) => startPaperRun(host, config));
}
