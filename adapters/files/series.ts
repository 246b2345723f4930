import { InputError } from '../../src/domain/errors.js';
import type { Warn } from '../../src/domain/file-errors.js';
import type { MarketEvent } from '../../src/domain/market-events.js';
import { formatTime } from '../../src/domain/units.js';
import { DepthSequence } from './binance/depth-sequence.js';
import type { Content, Source, SourceEvent } from './reading/source.js';
import { isRecording } from './recording-reader.js';

/** Files of one kind, in time order: one day's download after another. */
export interface Series {
  readonly sources: readonly [Source, ...Source[]];
  readonly gives: ReadonlySet<Content>;
}

const INDEX_ADVICE = 'If one of them is spot or an index, name it with --index.';

const disagreement = (a: Source, b: Source) =>
  new InputError(`${a.name} and ${b.name} give different prices for the same time. ${INDEX_ADVICE}`);

/** Names break ties, so that the order of the arguments never matters. */
const byStart = (a: Source, b: Source) => a.sample.firstTime - b.sample.firstTime || (a.name < b.name ? -1 : 1);

export function intoSeries(sources: readonly Source[]): Series[] {
  const keys = [...new Set(sources.map(({ series }) => series))].sort();
  return keys.map((key) => {
    const own = sources.filter(({ series }) => series === key).sort(byStart) as [Source, ...Source[]];
    for (const [at, source] of own.entries()) {
      const { sample } = source;
      const before = own[at - 1];
      if (before?.sample.firstTime === sample.firstTime && !Object.is(before.sample.firstPrice, sample.firstPrice)) {
        throw disagreement(before, source);
      }
    }
    return { sources: own, gives: new Set(own.flatMap(({ gives }) => [...gives])) };
  });
}

/** Ticks can share a millisecond across a cut between files; bars cannot. */
const overlaps = (time: number, { sample, cadenceMs }: Source) =>
  sample.firstTime < time || (sample.firstTime === time && cadenceMs > 0);

/** Said as soon as `source` runs into `next`, since a replay may be over before `next` is opened. */
function reportOverlap(source: Source, batch: readonly SourceEvent[], next: Source, warn: Warn): void {
  const { firstTime, firstPrice } = next.sample;
  const bar = batch.find((event) => event.type === 'bar' && event.time === firstTime);
  if (next.cadenceMs > 0 && !next.gives.has('quote') && bar?.type === 'bar' && bar.close !== firstPrice) {
    throw disagreement(source, next);
  }
  warn(
    `${next.name} overlaps ${source.name} from ${formatTime(firstTime)}, and is used only after that file ends. ${INDEX_ADVICE}`,
  );
}

/** One file after another. Where two overlap the earlier is used, so that nothing counts twice. */
export async function* readSeries({ sources }: Series, warn: Warn, depth: boolean): AsyncGenerator<MarketEvent[]> {
  const sequence = new DepthSequence(depth ? warn : () => {});
  let lastTime = Number.NEGATIVE_INFINITY;
  let unreported = 0;
  for (const [at, source] of sources.entries()) {
    const coveredTo = lastTime;
    // A recording's history is older than its start.
    let skipping = overlaps(coveredTo, source) || (at > 0 && isRecording(source));
    for await (let batch of source.read()) {
      if (skipping) batch = batch.filter(({ time }) => time > coveredTo);
      skipping &&= batch.length === 0;
      lastTime = batch.at(-1)?.time ?? lastTime;
      unreported = Math.max(unreported, at + 1);
      for (let next = sources[unreported]; next && overlaps(lastTime, next); next = sources[++unreported]) {
        reportOverlap(source, batch, next, warn);
      }
      yield sequence.refine(batch, source.name);
    }
  }
  sequence.checkForSnapshot();
}
