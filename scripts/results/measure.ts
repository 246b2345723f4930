import { runConfigSchema } from '../../config/schema.js';
import { methodName, TAKER_TWAP } from '../../src/analytics/compare/methods.js';
import { openStudy, playShard } from '../../src/analytics/compare/shard.js';
import type { Method, RunOutcome, Study } from '../../src/analytics/compare/types.js';
import { stretchesOf } from '../../src/analytics/compare/windows.js';
import { recall, remember } from './cache.js';
import { type DataSet, dataPath, type RealMarket } from './markets.js';
import { type Layout, type Part, startsIn } from './split.js';

export interface Trial {
  /** Besides taker TWAP, which is always run. */
  readonly methods: readonly Method[];
  /** Keys of the config file. */
  readonly settings: Readonly<Record<string, unknown>>;
  /** At most this many windows of each set. */
  readonly windows: number;
  /** Runs the baselines again, and replaces them in the cache. */
  readonly fresh: boolean;
}

/** The long and the short of each window, by its start. */
type Runs = Record<number, readonly RunOutcome[]>;
type Source = Omit<Study, 'methods' | 'starts'>;

const isBaseline = ({ tactic }: Method) => tactic === 'taker' || tactic === 'maker-first';

/** The times that have both prices and trades: in some sets the trades stop minutes early. */
async function layoutOf(source: Source): Promise<Pick<Layout, 'stretches' | 'durationMs'>> {
  const { feed, liquidation } = await openStudy(source);
  const { durationMs } = liquidation;
  let lastTrade = 0;
  async function* batches() {
    for await (const batch of feed.batches()) {
      lastTrade = batch.findLast(({ type }) => type === 'trade')?.time ?? lastTrade;
      yield batch;
    }
  }
  const priced = await stretchesOf({ traits: feed.traits, batches }, durationMs / 10);
  const stretches = priced.map(({ from, to }) => ({ from, to: Math.min(to, lastTrade) }));
  return { stretches: stretches.filter(({ from, to }) => from < to), durationMs };
}

function spreadOver(starts: readonly number[], most: number): readonly number[] {
  if (starts.length <= most) return starts;
  return Array.from({ length: most }, (_, at) => starts[Math.floor(((at + 0.5) * starts.length) / most)] as number);
}

/** Reads the set once for all the methods that lack a window. */
export async function runsOf(
  set: DataSet,
  source: Source,
  starts: readonly number[],
  trial: Trial,
): Promise<RunOutcome[][]> {
  const records = [TAKER_TWAP, ...trial.methods].map((method) => {
    const key = [set, trial.settings, methodName(method)];
    return { method, key, runs: (isBaseline(method) && !trial.fresh && recall<Runs>(key)) || {} };
  });
  const lacking = records.filter(({ runs }) => starts.some((start) => !(start in runs)));
  if (lacking.length > 0) {
    const missing = starts.filter((start) => lacking.some(({ runs }) => !(start in runs)));
    const study = { ...source, methods: lacking.map(({ method }) => method), starts: missing };
    for (const { pair, long, short } of await playShard({ study, index: 0, count: 1 }, () => {})) {
      const { runs } = lacking[pair % lacking.length] as (typeof lacking)[number];
      runs[missing[Math.floor(pair / lacking.length)] as number] = [long, short];
    }
    for (const { method, key, runs } of lacking) if (isBaseline(method)) remember(key, runs);
  }
  return records.map(({ runs }) => starts.flatMap((start) => runs[start] as RunOutcome[]));
}

/** Each set that has a window in `part`, with how to read it and when those windows start. */
export async function* setsIn({ sets }: RealMarket, part: Part, trial: Trial) {
  for (const [rank, set] of sets.entries()) {
    const config = runConfigSchema.parse({ ...trial.settings, position: set.position, duration: set.duration });
    const source = { paths: set.files.map(dataPath), fileOptions: {}, config };
    const times = recall<Awaited<ReturnType<typeof layoutOf>>>(set) ?? remember(set, await layoutOf(source));
    const starts = spreadOver(startsIn(part, { ...times, rank, sets: sets.length }), trial.windows);
    if (starts.length > 0) yield { set, source, starts };
  }
}

/** For each set that has a window in `part`, the runs of taker TWAP and then of each method. */
export async function measure(market: RealMarket, part: Part, trial: Trial): Promise<RunOutcome[][][]> {
  const measured = [];
  for await (const { set, source, starts } of setsIn(market, part, trial)) {
    measured.push(await runsOf(set, source, starts, trial));
  }
  return measured;
}
