// npm run bench [-- NAME...]
import { cpus } from 'node:os';
import type { Row } from './measuring.js';

const BENCHMARKS: Record<string, () => Promise<Row[]>> = {
  replay: async () => (await import('./replay.js')).measureReplay(),
  'long-replay': async () => (await import('./replay.js')).measureReplay({ hours: 10, rounds: 1 }),
  growth: async () => (await import('./replay.js')).measureGrowth(),
  tables: async () => (await import('./table.js')).measureTables(),
  start: async () => (await import('./replay.js')).measureStart(),
  'monte-carlo': async () => (await import('./monte-carlo-step.js')).measure(),
  order: async () => (await import('./order-latency.js')).measureOrderLatency(),
  daemon: async () => (await import('./daemon.js')).measure(),
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !(name in BENCHMARKS));
if (unknown !== undefined)
  throw new Error(`No benchmark "${unknown}". There are ${Object.keys(BENCHMARKS).join(', ')}.`);

console.log(`${cpus().length} × ${cpus()[0]?.model}, Node ${process.versions.node}\n`);
console.log('| What | Measured | Target | Met |\n|---|---|---|---|');
for (const name of names) {
  for (const { what, measured, target, met } of (await BENCHMARKS[name]?.()) ?? []) {
    console.log(`| ${what} | ${measured} | ${target} | ${met ? 'yes' : '**no**'} |`);
    if (!met) process.exitCode = 1;
  }
}
