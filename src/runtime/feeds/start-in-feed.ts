import type { RecordedFeed } from '../../domain/feed.js';
import { timeOf, type When } from '../../domain/when.js';

/** In recorded data, "+10m" and "14:00Z" count from `from`, or else from the first event. */
export async function startInFeed(feed: RecordedFeed, start: When | undefined, from?: When) {
  if (start === undefined || typeof start === 'number') return start;
  if (typeof from === 'number') return timeOf(start, from);
  for await (const [first] of feed.batches()) if (first !== undefined) return timeOf(start, first.time);
  return undefined;
}
