import { describe, expect, test } from 'vitest';
import { displacementWarnings, farOrder } from '../../adapters/ccxt/check/far-order.js';
import { Decimal } from '../../src/domain/decimal.js';
import { WIRE_VENUES } from '../contract/stages.js';
import { agree, examine, sandboxFor } from './examine.js';

const STEPS = ['test order', 'order on stream', 'order lookup', 'order cancel'];

describe.concurrent('the test order', () => {
  test.for(WIRE_VENUES)('passes with all else on $name, and leaves nothing behind', async (venue, t) => {
    const position = String(venue.unit * (venue.name === 'bybit' ? -4 : 4));
    const stage = await venue.start(position);
    t.onTestFinished(() => stage.server.close());
    const { all, of } = await examine({ ...stage, url: stage.server.url }, { env: stage.env, onOrder: agree });
    t.expect(all.filter(({ status }) => status === 'fail')).toEqual([]);
    t.expect(STEPS.map((name) => of[name].status)).toEqual(['pass', 'pass', 'pass', 'pass']);
    t.expect([stage.openClientIds(), stage.position(), stage.fills()]).toEqual([[], position, []]);
  });

  test.for(['binanceusdm', 'bybit', 'okx'])('shows a mute private stream on %s', async (venue, t) => {
    const sandbox = await sandboxFor(t, venue, { position: { long: '3', short: '2' } });
    sandbox.filterStreams(({ scope }, deliver) => scope === 'private' || deliver());
    const { failed, of } = await examine(sandbox, { onOrder: agree, leg: 'short' });
    t.expect(failed).toEqual(['order on stream']);
    t.expect(of['order on stream'].detail).toContain('private stream is mute');
    t.expect([sandbox.orders.map(({ side }) => side), sandbox.openOrders]).toEqual([['buy'], []]);
  });

  test('is cancelled though its reply is lost, it arrives late and cancels are refused at first', async (t) => {
    const sandbox = await sandboxFor(t, 'binanceusdm');
    let [arrive, cancels] = [() => {}, 0];
    sandbox.intercept(({ method, path }, execute) => {
      if (!path.endsWith('/order') || method === 'GET') return undefined;
      if (method === 'POST') arrive = execute;
      else if (++cancels === 2) arrive();
      return cancels < 3 ? 'drop' : undefined;
    });
    const { failed, of } = await examine(sandbox, { onOrder: agree });
    t.expect([failed, of['order cancel'].status]).toEqual([['test order'], 'pass']);
    t.expect([sandbox.orders.length, sandbox.openOrders]).toEqual([1, []]);
  });

  test('is not sent while the position is locked, nor when declined', async (t) => {
    const sandbox = await sandboxFor(t, 'okx');
    let second = { of: {} };
    const onOrder = async () => {
      second = await examine(sandbox, { onOrder: agree });
    };
    const first = await examine(sandbox, { onOrder });
    t.expect(second.of['test order']).toMatchObject({
      status: 'fail',
      detail: 'Not sent: a run is closing this position.',
    });
    t.expect([first.of['test order'].status, sandbox.orders]).toEqual(['skip', []]);
  });
});

const instrument = {
  kind: 'linear',
  sizeUnit: 'SOL',
  closingExemption: 'any',
  ...{ lotSize: new Decimal('0.01'), minSize: new Decimal('0.01'), minNotional: new Decimal(5) },
  priceTick: new Decimal('0.25'),
};

test.for([
  ['9', undefined, 'sell 0.05 at 103.25'],
  ['-9', undefined, 'buy 0.06 at 97'],
  ['-9', 0.01, 'buy 0.06 at 99'],
  ['0.02', undefined, 'sell 0.02 at 103.25'],
])('a position of %s, with a band of %s, gives a %s', ([position, priceBand, expected]) => {
  const account = { position: new Decimal(position), instrument: { ...instrument, priceBand } };
  const { side, size, price } = farOrder(account, { bids: [100, 1], asks: [100.1, 1] }, 'id');
  expect(`${side} ${size} at ${price}`).toBe(expected);
});

test('a take-profit is warned of, and a stop-loss is not', () => {
  const order = { side: 'sell', reduceOnly: true, size: new Decimal(9), price: new Decimal(120) };
  const standingOrders = [
    { ...order, venueOrderId: 'profit' },
    { ...order, venueOrderId: 'stop', trigger: {} },
  ];
  expect(displacementWarnings({ instrument, standingOrders }, { side: 'sell' })).toEqual([
    expect.stringMatching(/take-profit, a reduce-only sell of 9 SOL at 120 \(id profit\)/),
  ]);
});
