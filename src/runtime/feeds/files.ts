import { openFeed } from '../../../adapters/files/open-feed.js';
import type { FileOptions } from '../../../adapters/files/reading/options.js';
import { inferInstrument, resolveLiquidation } from '../../../config/resolve.js';
import { mergeConfigs, type RunConfig } from '../../../config/schema.js';
import { instrumentFromJson } from '../../domain/instrument.js';
import type { OfflineRun } from '../replay.js';
import { recordedConfig } from './recorded-config.js';

/** A run over files. A recording made by a run supplies that run's settings, under any that are given. */
export async function fileRun(
  paths: readonly string[],
  fileOptions: FileOptions,
  given: RunConfig,
): Promise<OfflineRun> {
  const warnings: string[] = [];
  const feed = await openFeed([...paths], { ...fileOptions, symbol: given.symbol }, (message) =>
    warnings.push(message),
  );
  const { recording, hints, traits } = feed;
  const { size, ...recorded } = recordedConfig(recording?.run);
  // The recorded size was a part of the recorded position, not of another.
  const config = mergeConfigs(given.position === undefined ? { ...recorded, size } : recorded, given);
  const instrument = recording ? instrumentFromJson(recording.instrument) : inferInstrument(hints, config);
  const liquidation = resolveLiquidation(config, { instrument, traits });
  return { mode: 'replay', feed, liquidation, start: config.start, warnings };
}
