import { fileRun } from '../../runtime/feeds/files.js';
import { type FileFlags, fileOptionsFrom } from '../flags/file-options.js';
import { loadConfig } from '../flags/load-config.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { attendOffline } from './offline.js';

export async function replay(files: string[], flags: CommonFlags & FileFlags): Promise<void> {
  const config = await loadConfig(flags);
  await attendOffline(await fileRun(files, fileOptionsFrom(flags), config), config, flags);
}
