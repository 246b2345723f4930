import { test } from 'vitest';
import { startSandbox } from '../../src/sandbox/start.js';
import { WIRE_VENUES } from '../contract/stages.js';
import { killAndResume, MAX_IMBALANCE } from '../runtime/kill.js';
import { SANDBOX_KEYS, unwindJson } from '../support/cli.js';
import { positionSeenByStockCcxt, stockCcxt } from '../support/stock-ccxt.js';

const closeHalf = ({ venue, url }, hedge, env = {}) =>
  unwindJson(
    `live --venue ${venue} --venue-url ${url} --symbol BTC/USDT:USDT ${hedge} --size 50% --duration 6s --yes`.split(
      ' ',
    ),
    { env: { ...SANDBOX_KEYS, ...env } },
  );

async function coinsSeenByStockCcxt({ venue, url }) {
  const client = await stockCcxt({ venue: venue === 'binanceusdm' ? 'binance' : venue, url });
  const { BTC } = await client.fetchBalance({ type: 'spot' });
  await client.close();
  return BTC.total;
}

test.concurrent.for(['binanceusdm', 'bybit', 'okx'])(
  'on %s, half of a short closes against spot, and the coins beyond the hedge stay',
  async (venue, { expect, onTestFinished }) => {
    const sandbox = await startSandbox({ venue, position: '-4', spot: '5' });
    onTestFinished(() => sandbox.close());
    const { code, json } = await closeHalf(sandbox, '--hedge BTC/USDT');
    expect([code, json.status, json.pair.imbalance]).toEqual([0, 'completed', '0']);
    expect([await positionSeenByStockCcxt(sandbox), await coinsSeenByStockCcxt(sandbox)]).toEqual([-2, 3]);
    expect([sandbox.openOrders, sandbox.spot.borrowed]).toEqual([[], '0']);

    const worth = (market) => market.fills.reduce((sum, { size, price }) => sum + size * price, 0);
    const gapOnArrival = 2 * (json.arrivalPrice - json.pair.hedge.arrivalPrice);
    const paid = worth(sandbox.markets[0]) - worth(sandbox.spot) - gapOnArrival + Number(json.paid.fees);
    expect(Number(json.paid.total)).toBeCloseTo(paid + Number(json.paid.funding), 2);
  },
);

test.concurrent.for([
  ['4', '-4', 2, -2],
  ['-4', '6', -2, 4],
])(
  'a Binance perp of %s closes against an OKX perp of %s',
  async ([one, other, ...ends], { expect, onTestFinished }) => {
    const binance = await startSandbox({ venue: 'binanceusdm', position: one });
    const okx = await startSandbox({ venue: 'okx', position: other });
    onTestFinished(() => Promise.all([binance.close(), okx.close()]));
    const { code } = await closeHalf(binance, `--hedge BTC/USDT:USDT --hedge-venue okx --hedge-venue-url ${okx.url}`);
    expect(code).toBe(0);
    expect([await positionSeenByStockCcxt(binance), await positionSeenByStockCcxt(okx)]).toEqual(ends);
  },
);

test.concurrent.for(WIRE_VENUES.filter(({ name }) => /gate|hyperliquid/.test(name)))(
  'a hedge closes on $name, which has its own form of client id',
  async ({ start }, { expect, onTestFinished }) => {
    const [binance, stage] = await Promise.all([startSandbox({ venue: 'binanceusdm', position: '-4' }), start('4')]);
    const { venue, symbol, server } = stage;
    onTestFinished(() => Promise.all([binance.close(), server.close()]));
    binance.movePrice(stage.prices().bid);
    const named = (variable) => variable.replace(/^UNWIND_(?=API|WALLET|PRIVATE)/, `UNWIND_${venue.toUpperCase()}_`);
    const env = Object.fromEntries(Object.entries(stage.env).map(([variable, value]) => [named(variable), value]));
    const { code } = await closeHalf(
      binance,
      `--hedge ${symbol} --hedge-venue ${venue} --hedge-venue-url ${server.url}`,
      env,
    );
    expect([code, binance.position(), stage.position()]).toEqual([0, '-2', '2']);
  },
);

test.concurrent('a pair that is killed and resumed ends exactly, within its limit', { timeout: 240_000 }, async ({
  expect,
}) => {
  const result = await killAndResume({ venue: 'bybit', tactic: 'taker', kills: 3, seed: 3, hedged: true });
  expect(result).toMatchObject({ exitCode: 0, position: '-2', coins: '3', openOrders: 0 });
  expect(result.journalFills).toEqual(result.venueFills);
  expect(result.widestImbalance).toBeGreaterThan(0);
  expect(result.widestImbalance).toBeLessThanOrEqual(MAX_IMBALANCE);
});
