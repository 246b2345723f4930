import { describe, expect, it } from 'vitest';
import { MOST_MARKETS } from '../../src/sandbox/venues.js';
import { until } from '../support/cli.js';
import { BTC, VENUES } from './open-sandbox.js';
import { codeOf, connect } from './stock-client.js';

const SHIB = { binanceusdm: '1000SHIB/USDT:USDT', bybit: 'SHIB1000/USDT:USDT', okx: 'SHIB/USDT:USDT' };
const signedSize = ({ side, contracts, contractSize }) => (side === 'short' ? -1 : 1) * contracts * contractSize;

describe.concurrent.for(VENUES)('many markets on the %s sandbox', (venue) => {
  it('shows stock ccxt every position, with its profit and liquidation price', async (t) => {
    const { sandbox, client } = await connect(t, { venue, markets: MOST_MARKETS });
    for (const market of sandbox.markets) market.quietenMarket();
    const positions = await client.fetchPositions();
    expect(positions).toHaveLength(MOST_MARKETS);
    for (const position of positions) {
      const { symbol, entryPrice, markPrice, unrealizedPnl } = position;
      const size = signedSize(position);
      expect(size / Number(sandbox.market(symbol).position())).toBeCloseTo(1, 12);
      expect(Math.abs(size) * markPrice).toBeGreaterThan(15_000);
      expect(unrealizedPnl).toBeCloseTo(size * (markPrice - entryPrice), 1);
    }
    expect(signedSize(positions.find(({ symbol }) => symbol === SHIB[venue]))).toBe(venue === 'okx' ? -2e9 : -2e6);

    // At its liquidation price, a position has lost all the equity above the maintenance margin of 0.4%.
    const { info } = await client.fetchBalance();
    const equity = Number(info.totalMarginBalance ?? info.result?.list[0].coin[0].equity ?? info.data[0].details[0].eq);
    for (const symbol of [BTC, 'ETH/USDT:USDT']) {
      const held = positions.find((position) => position.symbol === symbol);
      const priceOf = (position) => (position === held ? held.liquidationPrice : position.markPrice);
      const upkeep = positions.reduce((sum, each) => sum + Math.abs(signedSize(each)) * priceOf(each) * 0.004, 0);
      expect(equity + signedSize(held) * (held.liquidationPrice - held.markPrice)).toBeCloseTo(upkeep, 0);
    }
  });

  it('trades and streams twenty at once, and reads them in one request where the venue allows it', async (t) => {
    const { sandbox, client } = await connect(t, { venue, markets: 20, enforceLimits: false });
    const symbols = sandbox.markets.map(({ symbol }) => symbol);
    await client.watchOrderBookForSymbols(symbols);
    await until(() => symbols.every((symbol) => client.orderbooks[symbol]?.bids.length > 0));
    for (const { symbol, side, contracts } of await client.fetchPositions()) {
      const closing = side === 'long' ? 'sell' : 'buy';
      await client.createOrder(symbol, 'market', closing, contracts / 2, undefined, { reduceOnly: true });
    }
    expect(sandbox.markets.slice(0, 3).map((market) => market.position())).toEqual(['2', '-8', '100']);
    expect(sandbox.markets.filter(({ fills }) => fills.length === 0)).toEqual([]);

    sandbox.market('ETH/USDT:USDT').restOutside('buy', '1', 3_000);
    sandbox.market('SOL/USDT:USDT').restOutside('sell', '1', 250);
    const open = await (venue === 'binanceusdm' ? client.fapiPrivateGetOpenOrders() : client.fetchOpenOrders());
    expect(open).toHaveLength(2);
    expect(Object.keys(await client.fetchFundingRates(symbols))).toHaveLength(20);
    if (venue === 'binanceusdm') {
      expect(await codeOf(client.fapiPrivateGetUserTrades())).toBe(-1102);
      expect(Object.keys(await client.watchMarkPrices())).toHaveLength(20);
    } else {
      const trades = await client.fetchMyTrades(undefined, undefined, 100, { type: 'swap' });
      expect(new Set(trades.map(({ symbol }) => symbol)).size).toBe(20);
    }
  });
});

it('pages positions on Bybit, and takes no more than ten names on OKX', async (t) => {
  const bybit = await connect(t, { venue: 'bybit', markets: 22 });
  const list = async (more) => (await bybit.client.privateGetV5PositionList({ category: 'linear', ...more })).result;
  const first = await list({ settleCoin: 'USDT' });
  const second = await list({ settleCoin: 'USDT', cursor: first.nextPageCursor });
  expect([first.list.length, ...second.list.map(({ symbol }) => symbol)]).toEqual([20, 'ATOMUSDT', 'APTUSDT']);
  expect(await codeOf(list({}))).toBe(10001);
  const okx = await connect(t, { venue: 'okx', markets: 11 });
  expect(await codeOf(okx.client.fetchPositions(okx.sandbox.markets.map(({ symbol }) => symbol)))).toBe(51000);
});
