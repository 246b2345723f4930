import { describe, test } from 'vitest';
import type { MarketEvent } from '../../src/domain/market-events.js';
import { until } from '../support/cli.js';
import { WIRE_VENUES } from './stages.js';
import { connectTo, listenTo } from './trader.js';

const HOUR_MS = 3_600_000;

// Bitget's market data is the same for both kinds of account.
describe.each(WIRE_VENUES.filter(({ name }) => name !== 'bitget unified'))(
  '$name feeds the market',
  ({ name, unit, start }) => {
    test.concurrent('book, trades, index, mark and funding come in our units, with no key', async (context) => {
      const { expect } = context;
      const stage = await start('0');
      const { feed, all, next, events, connection } = await listenTo(context, stage);
      const [book, trade] = [await next('book', 0), await next('trade', 0)];
      const [index, mark] = [await next('index', 0), await next('mark', 0)];
      const funding = await until(() => all('funding').find((event) => event.intervalMs), 'the funding interval');

      const prices = stage.prices();
      expect(feed.traits).toEqual({
        depth: true,
        trades: true,
        volume: true,
        index: true,
        funding: true,
        cadenceMs: 0,
      });
      expect([book.snapshot, book.bids[0], book.asks[0]]).toEqual([true, prices.bid, prices.ask]);
      expect(book.bids).toHaveLength(name === 'hyperliquid' ? 40 : 100);
      // Every stage keeps 0.4 to 3.7 units at the touch and trades up to 1.5 at a time. OKX counts in hundredths.
      expect(book.bids[1]).toBeGreaterThan(0.3 * unit);
      expect(book.bids[1]).toBeLessThan(4 * unit);
      expect(Math.max(...all('trade').map(({ size }) => size))).toBeLessThan(2 * unit);
      expect(trade.price).toBe(trade.aggressor === 'buy' ? prices.ask : prices.bid);
      expect(mark.price).toBeCloseTo(prices.mark, 0);
      expect(index.price / prices.index).toBeCloseTo(1, 3);
      if (name.startsWith('deribit')) expect(funding).toMatchObject({ rate: 0.0001, continuous: true });
      else expect(funding.rate).toBe(name === 'hyperliquid' ? 0.0000125 : 0.0001);
      expect(funding.intervalMs).toBe((name === 'hyperliquid' ? 1 : 8) * HOUR_MS);
      if (!funding.continuous) expect((funding.nextSettlement ?? 1) % HOUR_MS).toBe(0);
      expect(events.map(({ time }) => time)).toEqual(events.map(({ time }) => time).sort());
      await expect(connection.account(stage.symbol, { fundingSince: 0 })).rejects.toThrow(/holds no keys/);
      expect(JSON.stringify(stage.server.requests)).not.toMatch(/api-?key|access-key|authorization|signature/i);
    });

    test.concurrent('history is closed minutes, oldest first', async (context) => {
      const { expect } = context;
      const stage = await start('0');
      const { connection } = await connectTo(context, stage, { env: undefined });
      const events = await connection.history(stage.symbol);

      const bars = events.filter((event) => event.type === 'bar');
      expect(bars.length).toBeGreaterThanOrEqual(4);
      expect(events.every(({ time }, rank) => time <= Date.now() && time >= (events[rank - 1]?.time ?? 0))).toBe(true);
      expect(new Set(bars.slice(1).map((bar, rank) => bar.time - (bars[rank]?.time ?? 0)))).toEqual(new Set([60_000]));
      const isScripted = /hyperliquid|deribit|gate|bitget|coinm/.test(name);
      expect(events.some(({ type }) => type === 'index')).toBe(!/hyperliquid|deribit/.test(name));
      // The scripted venues trade 30 BTC a minute, at 60,000 in contracts of 10 or 100 dollars; the sandbox about 1,200.
      if (isScripted) expect(bars[0]?.volume).toBe({ 'deribit inverse': 180_000, binancecoinm: 18_000 }[name] ?? 30);
      else expect(Math.abs(Math.log10((bars[0]?.volume ?? 0) / 1_200))).toBeLessThan(1);
    });

    if (name === 'deribit linear') return;

    test.concurrent('many listeners share the sockets, and a dropped one is a gap and then data', async (context) => {
      const { expect } = context;
      const stage = await start('0');
      const { feed, next, all, events, unsubscribe, connection } = await listenTo(context, stage);
      await Promise.all((['book', 'trade', 'funding', 'index'] as const).map((type) => next(type, 0)));
      // Trades are subscribed to last, once the book is streaming.
      const hasTrades = () => stage.server.sockets.some(({ topics }) => /trade/i.test(topics.join()));
      await until(hasTrades, 'the streams');
      const late: MarketEvent[] = [];
      const [lastBook, same] = [all('book').at(-1), await connection.feed(stage.symbol)];
      const stops = Array.from({ length: 200 }, (_, rank) => same.subscribe((event) => rank === 0 && late.push(event)));
      await Promise.resolve();
      expect(late.map(({ type }) => type)).toEqual(expect.arrayContaining(['book', 'index', 'funding']));
      expect(late.find(({ type }) => type === 'book')).toBe(lastBook);

      for (const breakIt of [() => stage.server.dropSockets(), () => stops.map(() => feed.reconnect())]) {
        const from = events.length;
        breakIt();
        const gap = await until(() => all('gap', from).find(({ stream }) => stream === 'book'), 'the gap');
        await Promise.all((['book', 'trade', 'mark'] as const).map((type) => next(type, events.indexOf(gap))));
        // Binance has a socket for each stream, and the others one for all.
        await until(
          () => hasTrades() && stage.server.sockets.length <= (name.startsWith('binance') ? 3 : 1),
          'the streams',
        );
        expect(all('gap', from).filter(({ stream }) => stream === 'book')).toHaveLength(1);
      }
      for (const stop of [...stops, unsubscribe]) stop();
      await until(() => stage.server.sockets.length === 0, 'the sockets to close');
    });

    test.concurrent('a frozen venue yields no fresh book, however often it is polled (case 9)', async (context) => {
      const stage = await start('0');
      const { next, all, events } = await listenTo(context, stage);
      await next('book');
      const thaw = stage.server.freezeMarketData();
      const from = stage.server.requests.length;
      const polls = () => stage.server.requests.slice(from).filter((each) => /depth|book/i.test(each.path + each.body));
      // The first reply may be a little newer than the last streamed book. It has been read once a second is asked for.
      await until(() => polls().length >= 2, 'two polls');
      const settled = events.length;
      await until(() => polls().length >= 4, 'two more polls');
      context.expect(all('book', settled)).toEqual([]);
      thaw();
      await next('book');
    });
  },
);
