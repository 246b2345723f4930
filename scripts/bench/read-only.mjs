// The reader's share of a replay: every event of the files, merged, and nothing done with them.
import { openFeed } from '../../dist/adapters/files/open-feed.js';

let events = 0;
for await (const batch of (await openFeed(process.argv.slice(2), {}, () => {})).batches()) events += batch.length;
console.log(events);
