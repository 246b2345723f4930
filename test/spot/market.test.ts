import { describe, expect, it } from 'vitest';
import { examine } from '../../adapters/ccxt/check/examination.js';
import { connectVenue } from '../../adapters/ccxt/connect.js';
import { InputError } from '../../src/domain/errors.js';
import { SILENT } from '../../src/domain/log.js';
import { systemClock } from '../../src/runtime/clocks.js';
import { until } from '../support/cli.js';
import { connectToSpot, pick, plain, SPOT, VENUES } from './spot-stage.js';

async function findingsOf(connection) {
  const examination = examine(connection, SPOT);
  const all = [];
  for await (const finding of examination.market()) all.push(finding);
  for await (const finding of examination.account()) all.push(finding);
  return { examination, all, of: Object.fromEntries(all.map((finding) => [finding.name, finding])) };
}

it.for(['hyperliquid', 'binancecoinm', 'bybiteu', 'kraken', 'nowhere'])('refuses spot on %s', async (venue) => {
  const connecting = connectVenue({
    venue,
    market: 'spot',
    environment: 'production',
    clock: systemClock,
    log: SILENT,
  });
  await expect(connecting).rejects.toThrow(InputError);
  await expect(connecting).rejects.toThrow(/It can on binance \(or binanceusdm\), bybit and okx/);
});

it('takes binance for binanceusdm', async (t) => {
  const { openAccount } = await connectToSpot(t, { venue: 'binanceusdm' }, { venue: 'binance' });
  expect((await openAccount()).position.toString()).toBe('4');
});

describe.concurrent.for(VENUES)('the spot markets of %s', (venue) => {
  it('are found however they are typed, and described without keys', async (t) => {
    const { connection } = await connectToSpot(t, { venue }, { env: undefined });
    for (const typed of ['BTC/USDT', 'btc/usdt', 'BTCUSDT', ' btc-usdt ', 'Btc_Usdt'])
      expect(await connection.findSymbol(typed)).toBe(SPOT);
    for (const typed of ['BTC', 'BTC/USDT:USDT', 'BTC-USDT-SWAP', 'BTX/USDT'])
      await expect(connection.findSymbol(typed)).rejects.toThrow(/lists no spot market .* Did you mean BTC\/USDT /);
    await expect(connection.instrument('')).rejects.toThrow(/written BASE\/QUOTE, such as/);
    const instrument = plain(await connection.instrument(SPOT));
    expect(instrument).toMatchObject({
      symbol: SPOT,
      spot: true,
      kind: 'linear',
      sizeUnit: 'BTC',
      settleCurrency: 'USDT',
      contractValue: '1',
      closingExemption: 'none',
      priceTick: pick(venue, '0.01', '0.1', '0.1'),
      minNotional: pick(venue, '5', '5', '0'),
    });
    expect(Number(instrument.lotSize)).toBe(pick(venue, 1e-5, 1e-6, 1e-8));
    if (venue === 'binanceusdm') expect(instrument.priceBand).toBe(0.8);
  });

  it('stream a book and trades, and give candles, without keys and with no word to the perpetuals', async (t) => {
    const { sandbox, spot, connection, logged } = await connectToSpot(t, { venue }, { env: undefined });
    const feed = await connection.feed(SPOT);
    expect(feed.traits).toMatchObject({ depth: true, trades: true, index: false, funding: false });
    const events = [];
    feed.subscribe((event) => events.push(event));
    await until(() => events.some(({ type }) => type === 'trade'), 'a trade');
    spot.holdMarket();
    await until(() => events.findLast(({ type }) => type === 'book').bids[0] === spot.prices.bid, "spot's bid");
    expect(new Set(events.map(({ type }) => type))).toEqual(new Set(['book', 'trade']));
    const history = await connection.history(SPOT);
    expect(history.length).toBeGreaterThan(100);
    expect(history.every((event) => event.type === 'bar' && event.volume > 0)).toBe(true);
    const others = sandbox.requests.filter(({ isSpot, path, refused }) => refused || !(isSpot || /time$/.test(path)));
    expect([others, logged.filter((line) => !line.startsWith('debug'))]).toEqual([[], []]);
  });

  it('pass a check that asks nothing of funding or an index, and rest a test order', async (t) => {
    const { spot, connection } = await connectToSpot(t, { venue });
    const { examination, all, of } = await findingsOf(connection);
    expect(all.filter(({ status }) => status === 'fail')).toEqual([]);
    expect(JSON.stringify(all)).not.toMatch(/funding|index|position|derivatives|margin/i);
    for (const name of ['keys', 'permissions', 'borrowing', 'balance', 'fees', 'book stream', 'private stream'])
      expect(of[name], name).toMatchObject({ status: 'pass' });
    expect(of.balance).toMatchObject({
      detail: 'Coins are free to sell.',
      privateDetail: '4 BTC, of which 4 is free.',
    });
    const order = await examination.testOrder();
    const findings = await order.run(new AbortController().signal);
    expect(findings.map(({ status }) => status)).toEqual(['pass', 'pass', 'pass', 'pass']);
    expect([spot.orders.length, spot.openOrders, spot.position()]).toEqual([1, [], '4']);
  });
});

describe.concurrent('a check of spot', () => {
  it('fails an account that could borrow, with the fix, and offers no test order', async (t) => {
    const { connection } = await connectToSpot(t, { venue: 'okx', spotTerms: { accountLevel: 3, autoBorrow: true } });
    const { examination, all } = await findingsOf(connection);
    expect(all.filter(({ status }) => status === 'fail')).toMatchObject([
      { name: 'borrowing', fix: "Turn auto-borrow off in OKX's trade settings." },
    ]);
    expect(await examination.testOrder()).toMatchObject({ status: 'skip' });
  });

  it('fails a key that may trade only derivatives', async (t) => {
    const { connection } = await connectToSpot(t, { venue: 'bybit', keyTerms: { canTradeSpot: false } });
    const { of } = await findingsOf(connection);
    expect(of.permissions).toMatchObject({ status: 'fail', fix: "Let it trade spot, in the venue's API settings." });
  });

  it("warns when the trader's own order locks all the coins", async (t) => {
    const { spot, connection } = await connectToSpot(t, { venue: 'binanceusdm' });
    spot.restOutside('sell', '4', 102_000);
    const { examination, of } = await findingsOf(connection);
    expect(of.balance).toMatchObject({ status: 'warn', privateDetail: '4 BTC, of which 0 is free.' });
    expect(of['other orders'].privateDetail).toMatch(/^You have a sell of 4 BTC at 102000/);
    expect(await examination.testOrder()).toMatchObject({ detail: 'Not sent: a sale needs coins that are free.' });
  });
});
