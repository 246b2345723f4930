import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export interface Row {
  readonly what: string;
  readonly measured: string;
  readonly target: string;
  readonly met: boolean;
}

const fromRoot = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

export const MAIN = fromRoot('dist/src/cli/main.js');
/** Long captures and the peer are kept between runs. */
export const CACHE = fromRoot('node_modules/.cache/unwind-bench');
mkdirSync(CACHE, { recursive: true });

const REPORT_USAGE = `data:text/javascript,process.on('exit',()=>console.error('usage',JSON.stringify(process.resourceUsage())))`;

export const seconds = (ms: number) => `${(ms / 1_000).toFixed(2)} s`;

export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))] as number;
}

export const median = (values: readonly number[]) => quantile(values, 0.5);

/** Wall time of a whole Node process, from spawn to exit. */
export function timeNode(args: readonly string[], { usage = false } = {}) {
  const startedAt = performance.now();
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [...(usage ? ['--import', REPORT_USAGE] : []), ...args],
    // Without NODE_EXTRA_CA_CERTS and the like, which slow an empty node and would flatter every ratio to it.
    { encoding: 'utf8', maxBuffer: 2 ** 26, env: { HOME: CACHE } },
  );
  const ms = performance.now() - startedAt;
  if (status !== 0 && status !== 3) throw new Error(`node ${args.join(' ')} exited ${status}: ${stderr}`);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(/^usage (.*)/m.exec(stderr)?.[1] ?? '{}');
  return { ms, stdout, peakMb: maxRSS / 1024, cpuMs: (userCPUTime + systemCPUTime) / 1_000 };
}

/** Takes turns, so that a change in the machine's load falls on all alike. Returns the runs of each. */
export function inTurns<T>(rounds: number, contenders: readonly (() => T)[]): T[][] {
  const results = contenders.map((): T[] => []);
  for (let round = 0; round < rounds; round++)
    for (const [rank, run] of contenders.entries()) results[rank]?.push(run());
  return results;
}
