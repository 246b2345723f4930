import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { Decimal } from '../../src/domain/decimal.js';
import { Random } from '../../src/domain/random.js';
import { binance } from '../../src/sandbox/binance/protocol.js';
import { Account } from '../../src/sandbox/venue/account.js';
import { Listing } from '../../src/sandbox/venue/listing.js';
import { Product } from '../../src/sandbox/venue/product.js';

function practise(seed: number) {
  const product = new Product('BTCUSDT', new Listing(binance.bitcoin), new Random(seed), Date.now());
  const holdings = new Map([['net', new Decimal(4)] as const]);
  const account = new Account({
    rules: binance.rules,
    products: [product],
    holdings,
    marginMode: 'cross',
    now: Date.now,
  });
  const step = () => {
    vi.advanceTimersByTime(100);
    product.step(Date.now());
    return product.data;
  };
  const place = (side, size, style, price?) =>
    account.place({
      product,
      leg: 'net',
      clientId: '',
      side,
      size: new Decimal(size),
      style,
      price,
      reduceOnly: false,
    });
  const restAtAsk = (size) => place('sell', size, 'post-only', new Decimal(product.market.bidTicks + 1).div(10));
  return { product, account, step, place, restAtAsk };
}

describe('the practice market', () => {
  beforeEach(() => vi.useFakeTimers({ now: Date.UTC(2025, 0, 1) }));
  afterEach(() => vi.useRealTimers());

  it('takes the same path from the same seed', () => {
    const path = (seed) => {
      const { step } = practise(seed);
      return Array.from({ length: 100 }, () => step().bestBid);
    };
    expect(path(7)).toEqual(path(7));
    expect(path(7)).not.toEqual(path(8));
  });

  it('trades about 10 BTC a second on each side', () => {
    const { step } = practise(1);
    const trades = Array.from({ length: 600 }, () => step().newTrades).flat();
    for (const side of ['buy', 'sell']) {
      const btc = trades.reduce((sum, { aggressor, lots }) => sum + (aggressor === side ? lots / 1_000 : 0), 0);
      expect(btc / 60).toBeGreaterThan(8);
      expect(btc / 60).toBeLessThan(12);
    }
  });

  it('fills most orders at the touch within 2 s, and never shows a crossed book', () => {
    const { account, step, restAtAsk } = practise(2);
    for (let round = 0; round < 50; round++) {
      const order = restAtAsk('0.5');
      for (let steps = 0; steps < 20 && order.status === 'open'; steps++) {
        const { bestBid, bestAsk } = step();
        expect(bestBid[0]).toBeLessThan(bestAsk[0]);
      }
      account.cancel(order);
    }
    expect(account.history.orders.filter(({ status }) => status === 'filled').length).toBeGreaterThan(25);
  });

  it('fills all of an order that the price jumps past', () => {
    const { product, step, restAtAsk } = practise(3);
    const orders = [restAtAsk('100.1'), restAtAsk('200.2')];
    product.market.moveTo(101_000);
    step();
    expect(orders.map(({ status }) => status)).toEqual(['filled', 'filled']);
  });

  it('moves the wallet by the profit less the fees', () => {
    const { product, account, step, place } = practise(4);
    const before = account.balances[0].cash;
    product.market.moveTo(101_000);
    step();
    const { value } = place('sell', '4', 'market');
    const expected = value.minus(400_000).minus(value.times('0.0005'));
    expect(account.balances[0].cash.minus(before).toNumber()).toBeCloseTo(expected.toNumber(), 6);
  });

  it('starts the dead-man countdown afresh at each call, and stops it at 0', () => {
    const { account, restAtAsk } = practise(6);
    const order = restAtAsk('1');
    const statusAfter = (timeoutMs, waitMs) => {
      account.armDeadMan(undefined, timeoutMs);
      vi.advanceTimersByTime(waitMs);
      return order.status;
    };
    const statuses = [
      statusAfter(10_000, 9_000),
      statusAfter(10_000, 9_000),
      statusAfter(0, 60_000),
      statusAfter(10_000, 10_000),
    ];
    expect(statuses).toEqual(['open', 'open', 'open', 'cancelled']);
  });

  it('forgets the oldest orders, but never an open one', () => {
    const { account, place, restAtAsk } = practise(5);
    const resting = restAtAsk('1');
    const unreachable = new Decimal(101_000);
    for (let sent = 0; sent < 23_000; sent++) place('sell', '1', 'ioc', unreachable);
    expect(account.history.orders.length).toBeLessThan(22_000);
    expect(account.history.find(resting.id, undefined)).toBe(resting);
    expect(account.positions[0].exchange.orders.size).toBe(1);
  });
});
