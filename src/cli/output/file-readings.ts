import type { RecordedFeed } from '../../domain/feed.js';
import { tell } from './terminal.js';

/** Says what each file was taken to be, so that a misreading is seen before any result is believed. */
export async function tellFileReadings(feed: RecordedFeed): Promise<void> {
  for (const { summary } of (await feed.describeFiles?.()) ?? []) tell(`Reading ${summary}`);
}
