import { availableParallelism } from 'node:os';
import type { StrategyName } from '../../../strategies/names.js';
import { prepareComparison } from '../../analytics/compare/index.js';
import type { Method } from '../../analytics/compare/types.js';
import type { TacticName } from '../../domain/settings.js';
import { type FileFlags, fileOptionsFrom } from '../flags/file-options.js';
import { loadConfig } from '../flags/load-config.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { compareText } from '../output/compare-text.js';
import { tellFileReadings } from '../output/file-readings.js';
import { progressBar } from '../output/progress-bar.js';
import { printResult, showStatus } from '../output/terminal.js';

export type CompareFlags = Omit<CommonFlags, 'strategy' | 'tactic'> &
  FileFlags & {
    readonly strategy?: readonly StrategyName[];
    readonly tactic?: readonly TacticName[];
    readonly baseline?: Method;
    readonly every?: number;
    readonly windows?: number;
    readonly threads?: number;
  };

export async function compare(paths: string[], flags: CompareFlags): Promise<void> {
  const { strategy, tactic, baseline, every, windows, threads = availableParallelism(), ...common } = flags;
  const config = await loadConfig(common);
  showStatus('Reading the data…');
  const prepared = await prepareComparison({
    paths,
    fileOptions: fileOptionsFrom(flags),
    config,
    strategies: strategy ?? (config.strategy && [config.strategy]),
    tactics: tactic ?? (config.tactic && [config.tactic]),
    baseline,
    everyMs: every,
    count: windows,
  }).finally(() => showStatus(''));
  await tellFileReadings(prepared.feed);
  const bar = progressBar(prepared.runs, 'runs');
  bar.update(0);
  const comparison = await prepared.run(threads, bar.update).finally(bar.close);
  printResult(flags.json, comparison, () => compareText(comparison));
}
