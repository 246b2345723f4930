import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { openFeed } from '../../../adapters/files/open-feed.js';
import type { FileOptions } from '../../../adapters/files/reading/options.js';
import { inferInstrument, resolveLiquidation } from '../../../config/resolve.js';
import { mergeConfigs, type RunConfig } from '../../../config/schema.js';
import { InputError } from '../../domain/errors.js';
import { instrumentFromJson } from '../../domain/instrument.js';
import type { OfflineRun } from '../replay.js';
import { withHedgeFiles } from './hedge-files.js';
import { HEDGE_FOLDER, recordedConfig } from './recorded-config.js';
import { startInFeed } from './start-in-feed.js';

const recordedHedgeOf = (path: string) => join(statSync(path).isDirectory() ? path : dirname(path), HEDGE_FOLDER);

/**
 * A run over files. A recording made by a run supplies that run's settings, under any that are given, and its hedge,
 * unless `hedgePaths` is empty.
 */
export async function fileRun(
  paths: readonly string[],
  fileOptions: FileOptions,
  given: RunConfig,
  hedgePaths?: readonly string[],
): Promise<OfflineRun> {
  const warnings: string[] = [];
  const warn = (message: string) => warnings.push(message);
  const isInverse = given.instrument?.inverseContractValue !== undefined;
  if (isInverse && fileOptions.contractSize !== undefined) {
    throw new InputError('--contract-size and instrument.inverseContractValue both say what a size is. Leave one out.');
  }
  const options = { ...fileOptions, symbol: given.symbol, isInverse };
  const feed = await openFeed([...paths], options, warn);
  if (feed.unfit !== undefined) throw new InputError(feed.unfit);
  const { recording, hints, traits } = feed;
  const { size, hedge, ...ofPerp } = recordedConfig(recording?.run);
  const recorded = hedgePaths?.length === 0 ? ofPerp : { ...ofPerp, hedge };
  // The recorded size was a part of the recorded position, not of another.
  const config = mergeConfigs(given.position === undefined ? { ...recorded, size } : recorded, given);
  const instrument = recording ? instrumentFromJson(recording.instrument) : inferInstrument(hints, config);
  const ofHedge = hedgePaths ?? (hedge && paths.map(recordedHedgeOf));
  const pair = !ofHedge?.length
    ? undefined
    : await withHedgeFiles(feed, [...new Set(ofHedge)], fileOptions, config, warn);
  const liquidation = resolveLiquidation(config, { instrument, traits, hedge: pair?.facts });
  const start = await startInFeed(feed, config.start, recorded.start);
  return { mode: 'replay', feed: pair?.feed ?? feed, liquidation, start, warnings };
}
