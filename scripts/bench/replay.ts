import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { meanOf } from '../../src/analytics/compare/student.js';
import { longCapture, sourceCapture } from './long-capture.js';
import { CACHE, inTurns, MAIN, median, type Row, seconds, timeNode } from './measuring.js';

const PEER = 'tardis-dev@13.35.3';
const RUNS = join(CACHE, 'runs');
const PEER_SCRIPT = fileURLToPath(new URL('./tardis-peer.mjs', import.meta.url));
/** Of the volume traded in the capture. */
const POSITION_SHARE = 0.005;

function installPeer(): string {
  const folder = join(CACHE, 'peer');
  if (existsSync(join(folder, 'node_modules', 'tardis-dev'))) return folder;
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{}');
  execFileSync('npm', ['install', '--prefix', folder, '--ignore-scripts', '--no-audit', '--no-fund', PEER], {
    stdio: 'ignore',
  });
  return folder;
}

/** The deadline lies past the end of the file, so that the run cannot finish early and leave some of it unread. */
function replayWhole({ path, spanMs, traded }: ReturnType<typeof longCapture>, tactic: string) {
  const position = Math.ceil(POSITION_SHARE * traded);
  const order = ['--position', `${position}`, '--duration', `${spanMs + 600_000}ms`, '--tactic', tactic];
  const run = timeNode([MAIN, 'replay', path, ...order, '--data-dir', RUNS, '--json'], { usage: true });
  const { reason, fills } = JSON.parse(run.stdout);
  if (reason !== 'the market data ended first.' || fills === 0)
    throw new Error(`The replay did not trade to the end: ${reason}`);
  return run;
}

const TACTICS = ['maker-first', 'adaptive'];

function againstPeer(source: string, hours: number, rounds: number): Row[] {
  const capture = longCapture(source, hours);
  const peer = () => timeNode([PEER_SCRIPT, installPeer(), capture.path], { usage: true });
  const runs = inTurns(rounds, [peer, ...TACTICS.map((tactic) => () => replayWhole(capture, tactic))]);
  rmSync(RUNS, { recursive: true });
  // A shared host is by turns fast and slow, and a median would jump between the two.
  const [theirs, ...ours] = runs.map((each) => ({
    ms: meanOf(each.map(({ ms }) => ms)),
    cpuMs: meanOf(each.map(({ cpuMs }) => cpuMs)),
  }));
  return ours.map(({ ms, cpuMs }, at) => ({
    what: `${basename(source)}, ${capture.lines.toLocaleString('en-US')} lines with ${TACTICS[at]}, against ${PEER}`,
    measured: `${(theirs.ms / ms).toFixed(1)}× as fast (${seconds(ms)} against ${seconds(theirs.ms)}; CPU ${seconds(cpuMs)} against ${seconds(theirs.cpuMs)})`,
    target: 'at least 4×',
    met: theirs.ms / ms >= 4,
  }));
}

/** Mostly quotes, mostly depth, and a quiet market across a funding settlement. */
const CAPTURES = ['btcusdt_20240808.gz', 'btcusd_perp_20240808.gz', 'btcusdt_20230404.dat.gz'];

/** UNWIND_BENCH_CAPTURE names one more capture, such as ETH's. */
export function measureReplay({ hours = 1, rounds = 11 } = {}): Row[] {
  const own = process.env.UNWIND_BENCH_CAPTURE;
  const sources = [...CAPTURES.map((name) => sourceCapture(name)), ...(own ? [own] : [])];
  return sources.flatMap((source) => againstPeer(source, hours, rounds));
}

export function measureGrowth(): Row[] {
  const captures = [1, 10].map((hours) => longCapture(sourceCapture(), hours));
  const runs = inTurns(
    3,
    captures.map((capture) => () => replayWhole(capture, 'adaptive')),
  );
  rmSync(RUNS, { recursive: true });
  const [ours = 0, tenfold = 0] = runs.map((each) => median(each.map(({ ms }) => ms)));
  const [peak = 0, tenfoldPeak = 0] = runs.map((each) => Math.max(...each.map(({ peakMb }) => peakMb)));
  return [
    {
      what: 'A raw replay of ten times the input: time',
      measured: `${(tenfold / ours).toFixed(1)}× (${seconds(tenfold)})`,
      target: 'at most 11×',
      met: tenfold / ours <= 11,
    },
    {
      what: 'A raw replay of ten times the input: peak memory',
      measured: `${peak.toFixed(0)} MB, then ${tenfoldPeak.toFixed(0)} MB`,
      target: 'flat (within 25%), and under 250 MB',
      met: tenfoldPeak < 250 && tenfoldPeak <= 1.25 * peak,
    },
  ];
}

export function measureStart(): Row[] {
  const oneTick = [MAIN, 'replay', sourceCapture(), '--position', '0.01', '--duration', '1s', '--data-dir', RUNS];
  const commands = [['-e', ''], [MAIN, '--help'], oneTick];
  const [empty = 0, help = 0, replay = 0] = inTurns(
    21,
    commands.map((args) => () => timeNode(args).ms),
  ).map(median);
  rmSync(RUNS, { recursive: true });
  const row = (what: string, ms: number, most: number): Row => ({
    what,
    measured: `${(ms / empty).toFixed(1)}× an empty node (${ms.toFixed(0)} ms against ${empty.toFixed(0)} ms)`,
    target: `at most ${most}×`,
    met: ms / empty <= most,
  });
  return [row('`unwind --help`', help, 4), row('A one-tick replay, from start to exit', replay, 8)];
}
