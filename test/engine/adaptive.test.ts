import { describe, expect, test } from 'vitest';
import { Random } from '../../src/domain/random.js';
import { book, liquidation, secondOf, simulate, T0 } from '../support/builders.js';

/** At a price of 1,000, resting saves 0.3 in fees. In 5 s the price moves about 0.02 when calm, and 2 when wild. */
const CALM = { permanentImpact: 0, perpVolatility: 0.01 };
const WILD = { permanentImpact: 0, perpVolatility: 1 };
/** 15% of the size, at medium urgency. */
const BAND = 15;

const job = (given = {}, more = {}) =>
  liquidation({ position: 100, duration: '100s', tactic: 'adaptive', model: CALM, ...given }, more);
const quote = (time, bid, bidSize = 100, askSize = 100, ask = Number((bid + 0.1).toFixed(1))) =>
  ({ type: 'quote', time, bid, bidSize, ask, askSize }) as const;
const withoutFees = { instrument: { takerFeeBps: 2, makerFeeBps: 2 } };
const crossings = (intents) => intents.filter(({ style }) => style === 'ioc');
const isBetweenTicks = ({ time }) => (time - T0) % 1000 !== 0;

/** A book that lurches five times a second, with a little trading. */
function restless(seed = 1) {
  const random = new Random(seed);
  let bid = 1000;
  return (time) =>
    [0, 200, 400, 600, 800].flatMap((ms) => {
      bid = Number((bid + random.between(-0.5, 0.5)).toFixed(1));
      const aggressor = random.chance(0.5) ? 'buy' : 'sell';
      const price = aggressor === 'buy' ? Number((bid + 0.1).toFixed(1)) : bid;
      const top = quote(time + ms, bid, random.between(1, 100), random.between(1, 100));
      return [book(time + ms, bid), top, { type: 'trade', time: time + ms, price, size: 1, aggressor }];
    });
}

describe.each([
  ['selling', 100, { touch: '1000.1', inside: '1000.4' }],
  ['buying', -100, { touch: '1000', inside: '1000.1' }],
])('%s', (_, position, prices) => {
  const direction = Math.sign(position);
  /** At 2.3 s, the book tips so that the price is about to move against the run. */
  const tipping = (time, second) => {
    const tipped = (at) => (direction > 0 ? quote(at, 1000, 100, 10_000) : quote(at, 1000, 10_000, 100));
    if (second === 2) return [quote(time, 1000), tipped(time + 300)];
    return [book(time), second < 2 ? quote(time, 1000) : tipped(time)];
  };

  test('rests at the touch in a calm market, inside a wide spread, and behind the touch in a wild market', () => {
    const first = (model, spread) => {
      const { intents, decisions } = simulate(job({ position, model }), (time, second) =>
        second < 2 ? [book(time, 1000, { spread })] : undefined,
      );
      return [intents[0].price, decisions[0].stance.place];
    };
    expect(first(CALM, 1)).toEqual([prices.touch, 'touch']);
    expect(first(CALM, 5)).toEqual([prices.inside, 'inside']);
    const [price, place] = first(WILD, 1);
    expect(place).toBe('behind');
    expect(direction * (price - prices.touch)).toBeGreaterThan(1);
  });

  test('moves its order out of the way between ticks, and sends the next only once the cancel is confirmed', () => {
    const { records, intents } = simulate(
      job({ position, model: WILD }, { traits: { depth: false } }),
      (time, second) => {
        if (second === 0) return [quote(time, 1000), quote(time + 300, 1000 + direction * 1.2)];
      },
    );
    const closed = records.find(({ clientId, state }) => clientId === intents[0].clientId && state === 'closed');
    // The cancel and its answer take 50 ms each.
    expect([closed.time - T0, closed.filled, intents[1].time - T0]).toEqual([400, '0', 400]);
    expect(direction * (intents[1].price - intents[0].price)).toBeGreaterThan(1);
  });

  test("crosses ahead of a move if the account's fees make that pay, and never chases the price", () => {
    const firstCrossing = (fees) =>
      crossings(simulate(job({ position, model: { ...CALM, perpVolatility: 0.2 }, ...fees }), tipping).intents)[0];
    const cheap = firstCrossing({ instrument: { takerFeeBps: 3.5, makerFeeBps: 2 } });
    expect(cheap.time - T0).toBe(2300);
    expect(cheap.price).toBe(direction > 0 ? '1000' : '1000.1');
    expect(secondOf(firstCrossing({ instrument: { takerFeeBps: 30, makerFeeBps: 2 } }))).toBeGreaterThan(10);
  });

  test('sends no order past the limit price, and none while the market is past it', () => {
    const limitPrice = 1000 - direction;
    const { intents } = simulate(job({ position, guards: { limitPrice }, ...withoutFees }), restless(3));
    expect(intents.filter(isBetweenTicks).length).toBeGreaterThan(5);
    for (const { price, bid, ask } of intents) {
      expect(direction * (price - limitPrice)).toBeGreaterThanOrEqual(0);
      expect(direction * ((direction > 0 ? bid : ask) - limitPrice)).toBeGreaterThanOrEqual(0);
    }
  });

  test("rests inside the venue's price band, however far away it would like to", () => {
    const wildest = job({ position, model: { ...WILD, perpVolatility: 20 } }, { instrument: { priceBand: 0.002 } });
    const { intents } = simulate(wildest, (time) => [{ type: 'mark', time, price: 1000 }, book(time)]);
    expect(intents[0].style).toBe('post-only');
    for (const { price } of intents) expect(Math.abs(price - 1000)).toBeLessThanOrEqual(2);
  });
});

test('with buyers about, it sells everything by resting, and never runs more than two bands ahead', () => {
  const { summary, decisions } = simulate(job(), (time) => [
    book(time, 1000, { size: 1 }),
    { type: 'trade', time, price: 1000.1, size: 30, aggressor: 'buy' },
  ]);
  expect(summary).toMatchObject({ status: 'completed', makerShare: 1 });
  for (const decision of decisions)
    expect(decision.remaining).toBeGreaterThanOrEqual(100 - secondOf(decision) - 2 * BAND - 1e-6);
});

test.each([
  ['a book', (time) => [book(time, 1000, { size: 500 })], {}],
  ['quotes without sizes', (time) => [quote(time, 1000, 0, 0)], { traits: { depth: false } }],
])('on %s where nobody buys, it lags by little more than a band and finishes on time', (_, events, feed) => {
  const { summary, decisions } = simulate(job({}, feed), events);
  for (const decision of decisions) expect(decision.remaining).toBeLessThanOrEqual(100 - secondOf(decision) + BAND + 3);
  expect(summary).toMatchObject({ status: 'completed', makerShare: 0, warnings: [] });
  expect(Date.parse(summary.end)).toBeLessThan(T0 + 100_000);
});

test('between ticks, a pause and a wide spread both keep orders back', () => {
  const market = restless();
  const { intents } = simulate(job({ ...withoutFees, guards: { maxSpreadBps: 5 } }), (time, second, { session }) => {
    if (second === 10) session.control('pause');
    if (second === 20) session.control('resume');
    // Fit to trade in at each tick, and at no other time.
    const widen = (event) => (event.type === 'quote' && event.time > time ? { ...event, ask: event.bid + 1 } : event);
    return second < 40 ? market(time) : market(time).map(widen);
  });
  const during = (from, to) => intents.filter((intent) => secondOf(intent) >= from && secondOf(intent) < to);
  expect(during(0, 10).some(isBetweenTicks)).toBe(true);
  expect(during(10, 20)).toEqual([]);
  expect(during(20, 40).some(isBetweenTicks)).toBe(true);
  expect(intents.filter(({ bid, ask }) => ask - bid > 0.5)).toEqual([]);
});

describe('in a market that never stands still, over five minutes', () => {
  const ordersOf = (given, orderQuota?) => {
    const { summary, intents } = simulate(
      job({ duration: '5m', ...given }, { instrument: { orderQuota } }),
      restless(),
    );
    expect(summary.status).toBe('completed');
    expect(Date.parse(summary.end)).toBeLessThan(T0 + 301_000);
    return intents;
  };

  test('it sends at most 40 orders a minute, and the same ones every time', () => {
    const intents = ordersOf({});
    expect(intents.length).toBeGreaterThan(120);
    expect(intents.length).toBeLessThanOrEqual(200);
    expect(ordersOf({})).toEqual(intents);
  });

  test('it keeps to maxOrdersPerMinute', () => {
    expect(ordersOf({ guards: { maxOrdersPerMinute: 10 } }).length).toBeLessThanOrEqual(52);
  });

  test('it makes fewer requests than its trading earns, where each dollar earns one', () => {
    // Worth 100, and an order may need a cancel.
    expect(2 * ordersOf({ position: 0.1 }, { requestsPerQuote: 1 }).length).toBeLessThan(100);
  });

  test('enough of what it orders fills, where the venue demands that', () => {
    const ordered = (intents) => intents.reduce((sum, { size }) => sum + Number(size), 0);
    expect(ordered(ordersOf({}))).toBeGreaterThan(100 / 0.2);
    expect(ordered(ordersOf({}, { leastFilledShare: 0.2 }))).toBeLessThan(100 / 0.2);
  });
});

test('it is the default where there is a book with trades', () => {
  const defaultOn = (traits) => liquidation({ tactic: undefined, duration: '1h' }, { traits }).settings.tactic;
  expect(defaultOn({})).toBe('adaptive');
  expect(defaultOn({ depth: false })).toBe('adaptive');
  expect(defaultOn({ depth: false, cadenceMs: 60_000 })).toBe('maker-first');
  expect(defaultOn({ trades: false })).toBe('taker');
});
