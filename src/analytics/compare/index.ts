import { InputError } from '../../domain/errors.js';
import type { RecordedFeed } from '../../domain/feed.js';
import type { Liquidation } from '../../domain/settings.js';
import { formatCount, shortestTickMs } from '../../domain/tick-limit.js';
import { formatDuration, formatTime } from '../../domain/units.js';
import { HOLE_SHARE, MOST_TICKS_IN_ALL } from './limits.js';
import { type MethodChoice, methodName, methodsFor } from './methods.js';
import { playStudy } from './parallel.js';
import { openStudy, type PairOutcome, pairCount } from './shard.js';
import { resultOf } from './statistics.js';
import type { Comparison, Method, Study } from './types.js';
import { mostAtOnce, type Stretch, stretchesOf, type WindowChoice, windowStarts } from './windows.js';

export interface ComparisonRequest
  extends Pick<Study, 'paths' | 'fileOptions' | 'config'>,
    MethodChoice,
    Pick<WindowChoice, 'everyMs' | 'count'> {}

export interface PreparedComparison {
  readonly feed: RecordedFeed;
  readonly runs: number;
  run(threads: number, onProgress: (runsDone: number) => void): Promise<Comparison>;
}

const MOST_RUN_WARNINGS = 10;

function layoutWarnings(stretches: readonly Stretch[], starts: readonly number[], asked: WindowChoice, holeMs: number) {
  const warnings = [];
  const holes = stretches.length - 1;
  if (holes > 0) {
    const times = holes === 1 ? 'once' : `${holes} times`;
    warnings.push(`Prices stop for more than ${formatDuration(holeMs)} ${times}. No window spans such a hole.`);
  }
  const [first = 0] = starts;
  if (asked.start !== undefined && first > asked.start) {
    warnings.push(`No window fits at ${formatTime(asked.start)}, so the first starts at ${formatTime(first)}.`);
  }
  if (asked.count !== undefined && starts.length < asked.count) {
    warnings.push(`The data has room for only ${starts.length} of the ${asked.count} windows asked for.`);
  }
  if (starts.length === 1) warnings.push('There is only one window, so there is no interval and no measure of risk.');
  if (mostAtOnce(starts, asked.durationMs) > 1) {
    warnings.push('The windows overlap, so they are not independent and there are no intervals.');
  }
  return warnings;
}

/** One line a topic, however many runs raised it. */
function runWarnings(outcomes: readonly PairOutcome[], methods: readonly Method[]): string[] {
  const topics = new Map<string, { message: string; runs: number; names: Set<string> }>();
  for (const { pair, warnings } of outcomes) {
    for (const [topic, message] of warnings) {
      const seen = topics.get(topic) ?? { message, runs: 0, names: new Set() };
      seen.runs++;
      seen.names.add(methodName(methods[pair % methods.length] as Method));
      topics.set(topic, seen);
    }
  }
  const lines = [...topics.values()]
    .sort((a, b) => b.runs - a.runs)
    .map(({ message, runs, names }) => {
      const whose = names.size < methods.length ? ` of ${[...names].join(', ')}` : '';
      return runs === 1 ? `In one run${whose}: ${message}` : `In ${runs} runs${whose}, first as: ${message}`;
    });
  const more = lines.length - MOST_RUN_WARNINGS;
  return more > 0 ? [...lines.slice(0, MOST_RUN_WARNINGS), `The runs raised ${more} more kinds of warning.`] : lines;
}

function comparisonOf(study: Study, liquidation: Liquidation, outcomes: readonly PairOutcome[], warnings: string[]) {
  const { methods, starts } = study;
  const { instrument, size, durationMs, settings } = liquidation;
  const independent = mostAtOnce(starts, durationMs) === 1;
  const windowsOf = (method: number) =>
    starts.map((start, window) => {
      const { long, short } = outcomes[window * methods.length + method] as PairOutcome;
      return { start: formatTime(start), long, short };
    });
  return {
    symbol: instrument.symbol,
    sizeUnit: instrument.sizeUnit,
    size: size.toString(),
    durationMs,
    urgency: settings.urgency,
    seed: settings.seed,
    windows: starts.length,
    start: formatTime(starts[0] as number),
    end: formatTime((starts.at(-1) as number) + durationMs),
    results: methods.map((method, at) =>
      resultOf(method, windowsOf(at), { baseline: at === 0 ? undefined : windowsOf(0), independent }),
    ),
    warnings: [...warnings, ...runWarnings(outcomes, methods)],
  };
}

function checkTicksInAll(runs: number, { durationMs, settings: { tickMs } }: Liquidation): void {
  const ticks = (runs * durationMs) / tickMs;
  if (ticks <= MOST_TICKS_IN_ALL) return;
  const longer = formatDuration(shortestTickMs(runs * durationMs, MOST_TICKS_IN_ALL));
  throw new InputError(
    `${formatCount(runs)} runs of ${formatDuration(durationMs)} with a tick of ${formatDuration(tickMs)} are ${formatCount(ticks)} ticks, and the limit for a comparison is ${formatCount(MOST_TICKS_IN_ALL)}. Give --tick ${longer} or longer, or fewer --windows.`,
  );
}

/** Reads the files through once, to refuse bad data and lay out the windows before any run starts. */
export async function prepareComparison(request: ComparisonRequest): Promise<PreparedComparison> {
  const { paths, fileOptions, config, everyMs, count } = request;
  const { feed, liquidation, start, warnings: fileWarnings = [] } = await openStudy(request);
  const { durationMs, settings, worth, until, waitFor } = liquidation;
  if ((worth ?? until ?? waitFor) !== undefined) {
    throw new InputError(
      'Every window of a comparison closes the same size over the same time. Give --size in coins and a --duration, without "until" or a price to start at.',
    );
  }
  const methods = methodsFor(request, feed.traits);
  const holeMs = Math.max(settings.guards.staleAfterMs, HOLE_SHARE * durationMs);
  const stretches = await stretchesOf(feed, holeMs);
  const choice = { durationMs, start, everyMs, count };
  const study = { paths, fileOptions, config, methods, starts: windowStarts(stretches, choice) };
  const runs = 2 * pairCount(study);
  checkTicksInAll(runs, liquidation);

  const warnings = [
    ...layoutWarnings(stretches, study.starts, choice, holeMs),
    ...liquidation.warnings,
    ...fileWarnings,
  ];
  if (settings.guards.limitPrice !== undefined) {
    warnings.push('The limit price is ignored: one price cannot suit both a long and a short.');
  }
  return {
    feed,
    runs,
    async run(threads, onProgress) {
      const outcomes = await playStudy(study, threads, (pairsDone) => onProgress(2 * pairsDone));
      return comparisonOf(study, liquidation, outcomes, warnings);
    },
  };
}
