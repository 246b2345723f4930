import { openFeed } from '../../adapters/files/open-feed.js';
import { inferInstrument, resolveLiquidation } from '../../config/resolve.js';
import { runConfigSchema } from '../../config/schema.js';
import type { RunRecord } from '../../src/domain/journal.js';
import { summarize } from '../../src/engine/summarize.js';
import { fileRun } from '../../src/runtime/feeds/files.js';
import { type OfflineRun, playFeed } from '../../src/runtime/replay.js';
import { fixed, markdown } from './markdown.js';
import { dataPath } from './markets.js';

const PERP = 'binance-raw/btcusdt_20240808.gz';
const SPOT = 'binance-raw/spot_btcusdt_20240808.gz';
/** The captures run from 23:54:15 to midnight. The first half minute only calibrates, and the end leaves time to sweep. */
const SPAN = { from: Date.UTC(2024, 7, 8, 23, 54, 45), to: Date.UTC(2024, 7, 8, 23, 59, 50) };
const SPOT_FEES = { takerFeeBps: 10, makerFeeBps: 10 };

export interface PairTrial {
  readonly coins: number;
  readonly seconds: number;
  /** Between the starts of two windows. */
  readonly stepSeconds: number;
}

type Terms = Record<string, unknown>;

/** A fill, signed so that a pair in balance sums to zero. */
type Move = readonly [time: number, coins: number];

function movesOf(record: RunRecord, sign: number): Move[] {
  if (record.type === 'hedge') return movesOf(record.record, -sign);
  return record.type === 'fill' ? [[record.time, sign * Number(record.size)]] : [];
}

async function play({ feed, liquidation, start }: Omit<OfflineRun, 'mode'>, sign = 1) {
  const moves: Move[] = [];
  const onRecords = (records: readonly RunRecord[]) => moves.push(...records.flatMap((each) => movesOf(each, sign)));
  const summary = summarize(await playFeed(feed, { liquidation, start, journal: { onRecords } }));
  if (summary.status !== 'completed') throw new Error(`A run ended ${summary.status}: ${summary.reason}`);
  return { summary, moves };
}

const perpRun = (terms: Terms, coins: number, hedge?: string[]) =>
  fileRun([dataPath(PERP)], {}, runConfigSchema.parse({ ...terms, position: -coins }), hedge);

/** `unwind` closes no spot on its own, so this gives the engine the spot capture as if it were a position. */
async function spotRun(terms: Terms, coins: number) {
  const config = runConfigSchema.parse({ ...terms, position: coins, instrument: SPOT_FEES, seed: 2 });
  const feed = await openFeed([dataPath(SPOT)], { isHedge: true }, () => {});
  const liquidation = resolveLiquidation(config, {
    instrument: inferInstrument(feed.hints, config),
    traits: feed.traits,
  });
  return { feed, liquidation, start: Number(config.start) };
}

function outcomeOf(runs: readonly Awaited<ReturnType<typeof play>>[], coins: number) {
  const worth = coins * Number(runs[0]?.summary.arrivalPrice);
  const paid = runs.reduce((sum, { summary }) => sum + Number(summary.paid.total), 0);
  let [open, unhedged] = [0, 0];
  for (const [, move] of runs.flatMap(({ moves }) => moves).sort(([a], [b]) => a - b)) {
    open += move;
    unhedged = Math.max(unhedged, Math.abs(open));
  }
  return { costBps: (paid / worth) * 10_000, unhedged };
}

const apart = async (terms: Terms, coins: number) => [
  await play(await perpRun(terms, coins)),
  await play(await spotRun(terms, coins), -1),
];

const METHODS = {
  'One pair': async (terms: Terms, coins: number) => [await play(await perpRun(terms, coins, [dataPath(SPOT)]))],
  'Two separate runs': apart,
  'Taker TWAP on both legs': (terms: Terms, coins: number) =>
    apart({ ...terms, strategy: 'twap', tactic: 'taker' }, coins),
};

export async function measurePair(method: keyof typeof METHODS, { coins, seconds, stepSeconds }: PairTrial) {
  const outcomes = [];
  for (let start = SPAN.from; start + seconds * 1_000 <= SPAN.to; start += stepSeconds * 1_000) {
    const terms = { start: new Date(start).toISOString(), duration: `${seconds}s` };
    outcomes.push(outcomeOf(await METHODS[method](terms, coins), coins));
  }
  const costs = outcomes.map(({ costBps }) => costBps);
  const mean = costs.reduce((sum, cost) => sum + cost) / costs.length;
  return {
    windows: costs.length,
    mean,
    deviation: Math.sqrt(costs.reduce((sum, cost) => sum + (cost - mean) ** 2, 0) / (costs.length - 1)),
    worst: Math.max(...costs),
    unhedged: Math.max(...outcomes.map(({ unhedged }) => unhedged)),
  };
}

const TRIALS: readonly PairTrial[] = [
  { coins: 1, seconds: 60, stepSeconds: 10 },
  { coins: 2, seconds: 120, stepSeconds: 10 },
  { coins: 3, seconds: 180, stepSeconds: 10 },
];

export async function pair(): Promise<string> {
  const rows = [];
  for (const trial of TRIALS) {
    for (const method of Object.keys(METHODS) as (keyof typeof METHODS)[]) {
      const { windows, mean, deviation, worst, unhedged } = await measurePair(method, trial);
      const close = `${trial.coins} BTC in ${trial.seconds / 60} min, ${windows} windows`;
      rows.push([
        method === 'One pair' ? close : '',
        method,
        fixed(mean),
        fixed(worst),
        fixed(deviation),
        fixed(unhedged, 3),
      ]);
    }
  }
  return markdown(['Close', 'Method', 'Mean, bp', 'Worst, bp', 'Standard deviation, bp', 'Most unhedged, BTC'], rows);
}
