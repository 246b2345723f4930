import { describe, type TestContext, test } from 'vitest';
import type { Clock } from '../../src/domain/clock.js';
import { Decimal } from '../../src/domain/decimal.js';
import type { Fill, FundingPayment } from '../../src/domain/venue.js';
import { systemClock } from '../../src/runtime/clocks.js';
import { SimulatedVenue } from '../../src/simulator/simulated-venue.js';
import { until } from '../support/cli.js';
import { type Stage, stillStage, WIRE_VENUES, type WireStage } from './stages.js';
import { BITCOIN, StillMarket } from './still-market.js';
import { newClientId, outlastTransit, SkippingClock, Trader, tradeOn } from './trader.js';

interface Subject {
  readonly name: string;
  readonly unit: number;
  open(context: TestContext, position: number, clock?: Clock): Promise<{ stage: Stage; trader: Trader }>;
}

const simulator: Subject = {
  name: 'the simulator',
  unit: 1,
  async open(_, position) {
    const market = new StillMarket(BITCOIN, String(position));
    const venue = new SimulatedVenue(market.exchange, systemClock, { latencyMs: 1 });
    const [report, payments] = [market.exchange.onEvent, [] as FundingPayment[]];
    market.exchange.onEvent = (event) => {
      if (event.type === 'funding') payments.push(event.payment);
      report(event);
    };
    return { stage: stillStage(market, payments), trader: new Trader(venue) };
  },
};

const throughCcxt = WIRE_VENUES.map(
  ({ name, unit, start }): Subject => ({
    name,
    unit,
    async open(context, position, clock = systemClock) {
      const stage = await start(String(position));
      return { stage, ...(await tradeOn(context, stage, { clock })) };
    },
  }),
);

const total = (fills: readonly { size: Decimal }[]) => Decimal.sum(0, ...fills.map((fill) => fill.size)).toNumber();
const terms = ({ size, price, fee }: Pick<Fill, 'size' | 'price' | 'fee'>) =>
  `${size} at ${price}, fee ${fee.toFixed(8)}`;
const byId = (fills: readonly Fill[]) => Object.fromEntries(fills.map((fill) => [fill.tradeId, terms(fill)]));

describe.each([simulator, ...throughCcxt])('$name keeps the venue contract', ({ name, unit, open }) => {
  test.concurrent.for([
    ['sell', 1],
    ['buy', -1],
  ] as const)('an IOC %s fills, and stream, poll and venue agree', async ([side, sign], context) => {
    const { expect } = context;
    const { stage, trader } = await open(context, sign * 40 * unit);
    const before = Date.now();
    const clientId = trader.place('ioc', side, 5 * unit, Math.round(stage.prices().bid) - sign * 50);
    expect(trader.events).toEqual([]);

    expect(await trader.end(clientId)).toMatchObject({ type: 'order', filled: new Decimal(5 * unit) });
    await until(() => total(trader.fills) === 5 * unit, 'the streamed fills');
    const account = await trader.readAccount();
    const { venueOrderId } = trader.all('order', clientId)[0] ?? {};
    expect([stage.position(), `${account.position}`]).toEqual([`${sign * 35 * unit}`, `${sign * 35 * unit}`]);
    expect(account.openOrders).toEqual([]);
    expect(account.fills.length).toBeGreaterThan(1);
    expect(byId(account.fills)).toEqual(byId(trader.fills));
    expect(account.fills.map(terms).sort()).toEqual(stage.fills().map(terms).sort());
    for (const fill of [...account.fills, ...trader.fills]) {
      expect(fill).toMatchObject({ venueOrderId, clientId, side, maker: false });
      expect(fill.forced).toBeUndefined();
      expect(fill.fee.gt(0) && fill.time >= before && fill.time <= Date.now()).toBe(true);
    }
    expect(trader.all('trouble')).toEqual([]);
  });

  test.concurrent('an IOC closes with what it got, in part or nothing, and a lookup says the same', async (context) => {
    const { stage, trader } = await open(context, 40 * unit);
    const { bid, ask } = stage.prices();
    const missed = trader.place('ioc', 'sell', unit, Math.round(ask) + 20);
    const partial = trader.place('ioc', 'sell', 10 * unit, bid);
    const ends = [await trader.end(missed), await trader.end(partial)];

    const got = total(stage.fills());
    context.expect(got > 0 && got < 10 * unit).toBe(true);
    const expected = [0, got].map((filled) => ({ type: 'order', status: 'closed', filled: new Decimal(filled) }));
    context.expect(ends).toMatchObject(expected);
    // The engine counts an ending with a note as a refusal.
    context.expect(ends.map((end) => end.note)).toEqual([undefined, undefined]);
    context.expect([await trader.lookUp(missed), await trader.lookUp(partial)]).toMatchObject(expected);
  });

  test.concurrent('a post-only order rests, fills as maker, and keeps its fill when cancelled', async (context) => {
    const { expect } = context;
    const { stage, trader } = await open(context, 40 * unit);
    const clientId = trader.place('post-only', 'sell', 10 * unit, stage.prices().ask);
    expect(await trader.answer(clientId)).toMatchObject({ type: 'order', status: 'open', filled: new Decimal(0) });

    stage.fillResting(clientId, `${4 * unit}`);
    const fill = await until(() => trader.fills[0], 'the fill');
    expect(fill).toMatchObject({ clientId, maker: true, size: new Decimal(4 * unit) });
    const { venueOrderId } = fill;
    const filled = new Decimal(4 * unit);
    expect((await trader.readAccount()).openOrders).toMatchObject([{ clientId, venueOrderId, status: 'open', filled }]);

    trader.venue.send({ type: 'cancel', clientId, venueOrderId });
    expect(await trader.end(clientId)).toMatchObject({ type: 'order', filled });
    expect(await trader.lookUp(clientId)).toMatchObject({ status: 'closed', filled });
    expect(stage.openClientIds()).toEqual([]);
  });

  test.concurrent('a cancel needs only the client id, touches no other order, and may be repeated', async (context) => {
    const { stage, trader } = await open(context, 40 * unit);
    const [kept, dropped] = [10, 11].map((away) =>
      trader.place('post-only', 'sell', unit, Math.round(stage.prices().ask) + away),
    ) as [string, string];
    await Promise.all([trader.answer(kept), trader.answer(dropped)]);
    trader.venue.send({ type: 'cancel', clientId: dropped });
    await trader.end(dropped);
    trader.venue.send({ type: 'cancel', clientId: dropped });
    trader.venue.send({ type: 'cancel', clientId: newClientId() });

    context.expect((await trader.readAccount()).openOrders.map((order) => order.clientId)).toEqual([kept]);
    context.expect([...trader.all('trouble'), ...trader.all('rejected'), ...trader.all('not-found')]).toEqual([]);
  });

  test.concurrent('orders that would cross, add, flip or leave the band do no harm (cases 4 and 19)', async (context) => {
    const { expect } = context;
    const { stage, trader } = await open(context, unit);
    const bid = Math.round(stage.prices().bid);
    const crossing = await trader.end(trader.place('post-only', 'sell', unit, bid - 5));
    // Bybit, OKX and Bitget accept such an order, and then cancel it.
    const cancelled = { type: 'order', filled: new Decimal(0) };
    expect(crossing).toMatchObject(
      /bybit|okx|bitget/.test(name) ? cancelled : { type: 'rejected', reason: 'would-cross' },
    );
    const adding = await trader.end(trader.place('ioc', 'buy', unit, bid + 50));
    expect(adding).toMatchObject({ type: 'rejected', reason: 'reduce-only' });
    const outside = await trader.end(trader.place('ioc', 'sell', unit, Math.round(bid / 2)));
    expect(outside).toMatchObject({ type: 'rejected', reason: 'price-band' });
    expect(stage.position()).toBe(`${unit}`);

    await trader.end(trader.place('ioc', 'sell', 2 * unit, bid - 50));
    expect(stage.position()).toBe('0');
    expect((await trader.readAccount()).position.toNumber()).toBe(0);
  });

  test.concurrent('an order that never was is not found, and every request gets its own answer', async (context) => {
    const clock = new SkippingClock();
    const { stage, trader } = await open(context, unit, clock);
    const clientId = newClientId();
    if (name.startsWith('bitget')) await outlastTransit(stage as WireStage, trader, clock, clientId);
    const answers = await Promise.all([
      ...[1, 2, 3].map(() => trader.lookUp(clientId)),
      ...[1, 2, 3].map(() => trader.readAccount()),
    ]);
    context
      .expect(answers.map(({ type }) => type).join())
      .toBe('not-found,not-found,not-found,account,account,account');
  });

  test.concurrent('outside trades are fills, marked when forced and counted once (case 17)', async (context) => {
    const { stage, trader } = await open(context, 40 * unit);
    stage.tradeOutside('manual', 'buy', `${unit}`);
    stage.tradeOutside('deleveraging', 'sell', `${2 * unit}`);
    stage.tradeOutside('liquidation', 'sell', `${3 * unit}`);
    await until(() => trader.fills.length > 0, 'a streamed fill');
    const { position, fills } = await trader.readAccount();

    const seen = new Set(
      [...fills, ...trader.fills].map((fill) => [fill.tradeId, fill.size, fill.side, fill.forced].join()),
    );
    context.expect([...seen].map((line) => line.replace(/^[^,]*,/, '')).sort()).toEqual([
      `${unit},buy,`,
      // Deribit has no mark for deleveraging.
      `${2 * unit},sell,${name.startsWith('deribit') ? '' : 'deleveraging'}`,
      `${3 * unit},sell,liquidation`,
    ]);
    context.expect(position.toNumber()).toBe(36 * unit);
  });

  test.concurrent('funding is reported as paid, once, and is no fill (case 12)', async (context) => {
    const { expect } = context;
    const clock = new SkippingClock();
    const { stage, trader } = await open(context, 40 * unit, clock);
    stage.settleFunding(0.0002);
    const { amount } = await until(() => stage.payments().find((payment) => payment.amount.gt(0)), 'the settlement');
    const { payment } = await until(async () => {
      // Reading the account brings funding up to date, once the venue's least time between two polls has passed.
      clock.skip(31_000);
      expect((await trader.readAccount()).fills).toEqual([]);
      return trader.all('funding-paid')[0];
    }, 'the payment');
    clock.skip(31_000);
    await trader.readAccount();

    expect(payment.amount.toFixed(8)).toBe(amount.toFixed(8));
    expect(trader.all('funding-paid')).toHaveLength(1);
    expect(trader.fills).toEqual([]);
  });
});
