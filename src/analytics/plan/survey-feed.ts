import { InputError } from '../../domain/errors.js';
import type { RecordedFeed } from '../../domain/feed.js';
import type { Liquidation } from '../../domain/settings.js';
import { formatDuration, formatTime } from '../../domain/units.js';
import { MarketWatch } from '../../runtime/market-watch.js';
import { WAIT_FOR_FULL_DATA_MS } from '../../runtime/opening.js';
import { HOLE_SHARE } from '../compare/limits.js';
import type { PlanInputs } from './index.js';
import { TouchMeter } from './touch-meter.js';

export interface FeedSurvey extends PlanInputs {
  /** How much data came before `now`. */
  readonly historyMs: number;
}

/**
 * Reads a feed up to the moment at which a replay from each of `starts` would begin, and uses nothing later. The starts
 * are in order, and each survey holds only until the next is asked for.
 */
export async function* surveysOf(
  feed: RecordedFeed,
  liquidation: Liquidation,
  starts: readonly (number | undefined)[],
): AsyncGenerator<FeedSurvey> {
  const watch = new MarketWatch(liquidation);
  const { market } = watch;
  const meter = feed.traits.trades ? new TouchMeter(market) : undefined;
  const { staleAfterMs } = liquidation.settings.guards;
  let firstPriceAt: number | undefined;
  let lastEventAt = Number.NEGATIVE_INFINITY;

  const surveyBefore = (time: number, start: number | undefined): FeedSurvey | undefined => {
    if (firstPriceAt === undefined || !watch.isQuoted) return undefined;
    const due = Math.max(start ?? firstPriceAt, firstPriceAt);
    const now = Math.max(lastEventAt, watch.hasFullData ? due : due + WAIT_FOR_FULL_DATA_MS);
    if (now >= time) return undefined;
    if (start !== undefined && firstPriceAt - start > staleAfterMs) {
      const times = `The start is ${formatTime(start)}, but the first price is at ${formatTime(firstPriceAt)}`;
      throw new InputError(`${times}. Give a later --start.`);
    }
    const ageMs = now - market.updatedAt.book;
    if (ageMs > Math.max(staleAfterMs, WAIT_FOR_FULL_DATA_MS, HOLE_SHARE * liquidation.durationMs)) {
      const times = `The last price before ${formatTime(now)} is ${formatDuration(ageMs)} old`;
      throw new InputError(`${times}. Give a --start that the data covers, such as ${formatTime(now - ageMs)}.`);
    }
    return { liquidation, watch, touch: meter?.record, now, historyMs: now - firstPriceAt };
  };

  let next = 0;
  for await (const batch of feed.batches()) {
    for (const event of batch) {
      while (event.time > (starts[next] ?? lastEventAt)) {
        const survey = surveyBefore(event.time, starts[next]);
        if (survey === undefined) break;
        yield survey;
        if (++next >= starts.length) return;
      }
      watch.apply(event);
      if (!('ofHedge' in event)) meter?.observe(event);
      lastEventAt = event.time;
      if (watch.isQuoted) firstPriceAt ??= event.time;
    }
  }
  for (const start of starts.slice(next)) {
    const survey = surveyBefore(Number.POSITIVE_INFINITY, start);
    if (survey !== undefined) yield survey;
  }
}

export async function surveyFeed(feed: RecordedFeed, liquidation: Liquidation, start?: number): Promise<FeedSurvey> {
  for await (const survey of surveysOf(feed, liquidation, [start])) return survey;
  throw new InputError('The data holds no usable perp price. It needs quotes, a book or bars.');
}
