import { expect, test } from 'vitest';
import { onOneClock } from '../../adapters/files/clocks/one-clock.js';

/** The ask steps up every 200 ms, and a buy prints at it. `early` is how much too soon the buys are stamped. */
function market(early, steps = 200) {
  const events = Array.from({ length: steps }, (_, step) => {
    const [time, ask] = [10_000 + 200 * step, 1000 + step];
    const quote = { type: 'quote', bid: ask - 1, ask, bidSize: 1, askSize: 1 };
    const quotes = Array.from({ length: 10 }, (_, at) => ({ ...quote, time: time + 20 * at }));
    return [...quotes, { type: 'trade', time: time + 110 - early, price: ask, size: 1, aggressor: 'buy' }];
  });
  return events.flat().sort((a, b) => a.time - b.time);
}

async function read(events, batchSize = 64) {
  async function* batches() {
    for (let at = 0; at < events.length; at += batchSize) yield events.slice(at, at + batchSize);
  }
  const [out, warnings] = [[], []];
  for await (const batch of onOneClock(batches(), (message) => warnings.push(message))) out.push(...batch);
  return { out, warnings };
}

const ofType = (events, type) => events.filter((event) => event.type === type);

test('data on one clock is passed on as it is', async () => {
  expect(await read(market(0))).toEqual({ out: market(0), warnings: [] });
});

test.each([
  [800, 'trades'],
  [-400, 'quotes'],
])('with trades %i ms early, the %s are delayed until each trade meets its quote', async (early, delayed) => {
  const given = market(early);
  const { out, warnings } = await read(given);
  expect(warnings).toEqual([expect.stringContaining(`The ${delayed} are delayed`)]);
  expect(out).toEqual(out.toSorted((a, b) => a.time - b.time));
  for (const type of ['trade', 'quote']) {
    const before = ofType(given, type);
    expect(ofType(out, type).map(({ time }, at) => time >= before[at].time)).toEqual(before.map(() => true));
  }
  const trades = ofType(out, 'trade').slice(100);
  const quotes = ofType(out, 'quote');
  const met = trades.map(({ time }) => quotes.findLast((quote) => quote.time < time).ask);
  expect(met).toEqual(trades.map(({ price }) => price));
});

test('what comes later changes nothing before it, however the events are batched', async () => {
  const cut = 30_000;
  const before = (events) => events.filter(({ time }) => time < cut);
  const whole = await read(market(800));
  expect(before((await read(before(market(800)), 7)).out)).toEqual(before(whole.out));
});
