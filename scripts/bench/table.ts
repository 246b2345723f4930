import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CACHE, inTurns, MAIN, median, type Row, seconds, timeNode } from './measuring.js';

const RUNS = join(CACHE, 'runs');
const script = (name: string) => fileURLToPath(new URL(name, import.meta.url));

function standxDay(): string[] {
  const folder = join(process.env.UNWIND_MARKET_DATA ?? '', 'ticks', 'standx_BTC-USD-PERP_2026-01-07T0000');
  if (!existsSync(folder)) throw new Error(`Set UNWIND_MARKET_DATA to the folder that holds ${folder}.`);
  return ['book', 'trades'].map((kind) => join(folder, `${kind}.csv.gz`));
}

/** A day of ten-level books and trades, against only unzipping it and calling `Number` on each cell. */
export function measureTables(): Row[] {
  const files = standxDay();
  const method = ['--tactic', 'maker-first', '--json'];
  const windows = ['--position', '0.17', '--duration', '10m', '--strategy', 'funding-aware', '--threads', '1'];
  const commands = [
    [script('./plain-parse.mjs'), ...files],
    [script('./read-only.mjs'), ...files],
    [MAIN, 'replay', ...files, '--position', '20', '--duration', '23h', ...method, '--data-dir', RUNS],
    [MAIN, 'compare', ...files, ...windows, ...method],
  ];
  const runs = inTurns(
    3,
    commands.map((args) => () => timeNode(args, { usage: true })),
  );
  rmSync(RUNS, { recursive: true });
  const [wall, cpu] = (['ms', 'cpuMs'] as const).map((key) => runs.map((each) => median(each.map((run) => run[key]))));
  const row = (what: string, rank: number, most: number): Row => {
    const [ours, plain, ourCpu, plainCpu] = [wall[rank], wall[0], cpu[rank], cpu[0]];
    const times = `${seconds(ours)} against ${seconds(plain)}; CPU ${seconds(ourCpu)} against ${seconds(plainCpu)}`;
    return {
      what: `A day of tables, over a plain parse: ${what}`,
      measured: `${(ours / plain).toFixed(1)}× (${times})`,
      target: `at most ${most}×`,
      met: ours / plain <= most,
    };
  };
  return [row('reading alone', 1, 1), row('a 23-hour replay', 2, 2.5), row('compare in 10-minute windows', 3, 10)];
}
