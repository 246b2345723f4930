// npm run faults [-- --seeds N --from N]   many seeded fault stories, then proof that the checkers can fail
// npm run faults -- --seed N               one story, with its journal
// npm run faults -- --pairs …              the same, of hedged pairs
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { playPair } from '../test/faults/pair-world.js';
import { PAIR_BUGS, PLANTED_BUGS, withBug } from '../test/faults/planted-bugs.js';
import { playSeed } from '../test/faults/world.js';

/** Each batch gets a fresh process, which returns the memory of its thousands of databases. */
const BATCH = 10_000;
const execArgv = [...process.execArgv, '--max-semi-space-size=64'];
const PLANTED_SEEDS = 300;

const text = { type: 'string' } as const;
const flag = { type: 'boolean' } as const;
const { values } = parseArgs({ options: { seeds: text, from: text, seed: text, batch: flag, pairs: flag } });
const play = (seed: number) => (values.pairs ? playPair(seed) : playSeed(seed));
const bugs = Object.keys(values.pairs ? PAIR_BUGS : PLANTED_BUGS);
const from = Number(values.from ?? 1);
const count = Number(values.seeds ?? 100_000);
const range = (first: number, length: number) => Array.from({ length }, (_, offset) => first + offset);

function tellOne(seed: number): void {
  const { violations, records, fills, state } = play(seed);
  console.log(JSON.stringify(state.header));
  for (const record of records) if (record.type !== 'calibration') console.log(JSON.stringify(record));
  for (const fill of fills) console.log('venue', JSON.stringify(fill));
  console.log(violations.length === 0 ? 'No violation.' : violations);
  process.exitCode = violations.length === 0 ? 0 : 1;
}

function playBatch(): void {
  const totals = { failed: 0, orders: 0, crashes: 0 };
  for (const seed of range(from, count)) {
    const { violations, state, crashes } = play(seed);
    totals.orders += state.orderCount + (state.hedge?.orderCount ?? 0);
    totals.crashes += crashes;
    if (violations.length === 0) continue;
    totals.failed++;
    console.log(`Seed ${seed}: ${violations[0].rule}: ${violations[0].detail}`);
  }
  process.send?.(totals);
}

async function playAll(): Promise<void> {
  const totals = { seeds: 0, failed: 0, orders: 0, crashes: 0 };
  let next = from;
  const work = async () => {
    while (next < from + count) {
      const seeds = Math.min(BATCH, from + count - next);
      const child = fork(
        process.argv[1] as string,
        ['--batch', `--from=${next}`, `--seeds=${seeds}`, ...(values.pairs ? ['--pairs'] : [])],
        { execArgv },
      );
      next += seeds;
      child.once('message', (batch: typeof totals) => {
        for (const key of ['failed', 'orders', 'crashes'] as const) totals[key] += batch[key];
        totals.seeds += seeds;
      });
      await once(child, 'close');
      if (process.stderr.isTTY) process.stderr.write(`${totals.seeds} of ${count}\r`);
    }
  };
  await Promise.all(range(0, availableParallelism()).map(work));
  console.log(`${totals.seeds} seeds, ${totals.orders} orders, ${totals.crashes} crashes: ${totals.failed} failed.`);

  let missed = 0;
  for (const bug of bugs) {
    const caught = withBug(bug, () => range(1, PLANTED_SEEDS).map((seed) => play(seed).violations[0]?.rule)).filter(
      Boolean,
    );
    console.log(
      `Planted "${bug}": caught by ${caught.length} of ${PLANTED_SEEDS} seeds (${[...new Set(caught)].join(', ')}).`,
    );
    if (caught.length === 0) missed++;
  }
  process.exitCode = totals.failed + missed > 0 || totals.seeds !== count ? 1 : 0;
}

if (values.seed !== undefined) tellOne(Number(values.seed));
else if (values.batch) playBatch();
else await playAll();
