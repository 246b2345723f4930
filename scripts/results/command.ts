import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { MethodResult, RunOutcome } from '../../src/analytics/compare/types.js';
import { dataPath } from './markets.js';

const MAIN = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url));

export interface Case {
  readonly name: string;
  readonly files: readonly string[];
  readonly size: number;
  readonly duration: string;
  readonly start?: string;
  readonly windows?: number;
  readonly flags?: readonly string[];
}

export const bars = (name: string, file: string, size: number) => ({
  name,
  files: [`bars/${file}.csv.gz`],
  size,
  duration: '9h',
});

export const BTC_BARS = bars('BTC, 90 days', 'binance_BTCUSDT_5m_2025q1', 25);
export const ADA_BARS = bars('ADA, 90 days', 'binance_ADAUSDT_5m_2025q1', 2_750_000);

function argsOf({ files, size, duration, start, windows, flags = [] }: Case, folder: string): string[] {
  return [
    ...files.map((file) => `${folder}/${file}`),
    `--position=${size}`,
    ...['--duration', duration],
    ...(start === undefined ? [] : ['--start', start]),
    ...(windows === undefined ? [] : ['--windows', String(windows)]),
    ...flags,
  ];
}

export function unwind<Result>(command: string, given: Case, flags: readonly string[] = []): Result {
  const args = [MAIN, command, ...argsOf(given, dataPath('')), ...flags, '--json'];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8', maxBuffer: 2 ** 28 }));
}

export function commands(cases: readonly Case[], flags: readonly string[]): string {
  const lines = cases.map((each) => ['unwind compare', ...argsOf(each, '$UNWIND_MARKET_DATA'), ...flags].join(' '));
  return ['```sh', ...lines, '```'].join('\n');
}

export const runsOf = (result: MethodResult) => result.windows.flatMap(({ long, short }) => [long, short]);
export const finished = (runs: readonly RunOutcome[]) =>
  `${runs.filter((run) => run.completed).length} of ${runs.length}`;
