// The peer's pipeline: gunzip, split, parse, normalise and keep the book. It simulates nothing.
import { createReadStream } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { createGunzip } from 'node:zlib';

const [folder, file] = process.argv.slice(2);
const tardis = createRequire(join(folder, 'package.json'))('tardis-dev');
const factories = [tardis.normalizeBookChanges, tardis.normalizeBookTickers, tardis.normalizeTrades];
const mappers = factories.map((create) => create('binance-futures', new Date('2024-08-08')));
const book = new tardis.OrderBook();
let lines = 0;
let events = 0;
let rest = '';
let symbol;

for await (const chunk of createReadStream(file).pipe(createGunzip({ chunkSize: 1 << 18 }))) {
  const whole = (rest + chunk.toString('latin1')).split('\n');
  rest = whole.pop();
  for (const line of whole) {
    const parsed = JSON.parse(line.slice(line.indexOf(' ') + 1));
    symbol ??= parsed.stream?.split('@')[0];
    const message = parsed.stream ? parsed : { stream: `${symbol}@depthSnapshot`, generated: true, data: parsed };
    const receivedAt = new Date(Number(line.slice(0, 13)));
    lines++;
    for (const mapper of mappers) {
      if (!mapper.canHandle(message)) continue;
      for (const event of mapper.map(message, receivedAt) ?? []) {
        events++;
        if (event.type === 'book_change') book.update(event);
      }
    }
  }
}
console.log(JSON.stringify({ lines, events, bid: book.bestBid().price }));
