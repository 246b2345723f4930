import { describe, expect, test } from 'vitest';
import { SHOWN_VENUES } from '../../adapters/ccxt/profiles/generic-venues.js';
import { Decimal } from '../../src/domain/decimal.js';
import { limitPriceFor } from '../../src/domain/instrument.js';
import { Trader } from '../contract/trader.js';
import { until } from '../support/cli.js';
import { bingx } from './generic/bingx.js';
import { hashkey } from './generic/hashkey.js';
import { hitbtc } from './generic/hitbtc.js';
import { kucoin } from './generic/kucoin.js';
import { found, HISTORY_PAGE } from './generic/ledger-server.js';
import { accountOn } from './generic/on-generic.js';
import { paradex } from './generic/paradex.js';
import { poloniex } from './generic/poloniex.js';
import { polymarket } from './generic/polymarket.js';
import { whitebit } from './generic/whitebit.js';

const DIALECTS = [
  bingx,
  hashkey,
  hitbtc('hitbtc'),
  hitbtc('fmfwio'),
  paradex,
  poloniex,
  polymarket,
  whitebit,
  ...kucoin('kucoin'),
  ...kucoin('kucoinfutures'),
].map((dialect) => ({ ...dialect, name: [dialect.venue, dialect.variant ?? []].flat().join(', ') }));

const PRICE = '6412.5';

test('the venues that trade live on the generic profile are exactly those shown here', () => {
  expect(new Set(SHOWN_VENUES.keys())).toEqual(new Set(DIALECTS.map(({ venue }) => venue)));
});

describe.concurrent.each(DIALECTS)('$name', (dialect) => {
  const { market, size, namesMarginMode } = dialect;

  test('lists its position among all that are held', async (context) => {
    const { connection, open } = await accountOn(context, dialect, -4);
    const { fingerprint } = await open();
    const held = (await connection.positions()).map((each) => [
      each.instrument.symbol,
      `${each.size}`,
      each.fingerprint,
    ]);
    expect(held).toEqual([[dialect.symbol, `${new Decimal(size[0]).times(-4)}`, fingerprint]]);
  });

  test.for([
    ['sell', 4, 'cross'],
    ['buy', -4, 'isolated'],
  ] as const)('understands a %s as we meant it', async ([side, held, marginMode], context) => {
    const { ledger, server, open } = await accountOn(context, dialect, held, marginMode === 'isolated');
    const account = await open();
    expect(`${account.position}`).toBe(`${new Decimal(size[0]).times(held)}`);

    const trader = new Trader(account.venue);
    const meant = {
      market,
      side,
      size: size[1],
      price: PRICE,
      reduceOnly: true,
      ...(namesMarginMode && { marginMode }),
    };
    for (const style of ['ioc', 'post-only'] as const) {
      const clientId = trader.place(style, side, size[0], PRICE);
      expect(await trader.answer(clientId)).toEqual(expect.objectContaining({ type: 'order', status: 'open' }));
      const understood = ledger.understood.splice(0).map((order) => ({ ...order, price: `${Number(order.price)}` }));
      expect(understood).toEqual([{ ...meant, style, clientId }]);
    }
    expect(JSON.stringify(server.requests.filter(({ method }) => method !== 'GET'))).not.toMatch(/ccxt|10000700011/i);
  });

  test('an order is found again by its client id alone, and an IOC is open for as long as the venue says', async (context) => {
    const { ledger, open, restart } = await accountOn(context, dialect, 4);
    const first = await restart();
    const ids: string[] = [];
    for (const style of ['ioc', 'ioc', 'ioc'] as const) {
      ids.push(first.place(style, 'sell', size[0], PRICE));
      await first.answer(ids.at(-1) as string);
    }
    const [whole = '', part = '', resting = ''] = ids;
    const third = (amount: string) => `${new Decimal(amount).div(3)}`;
    Object.assign(ledger.byClientId(whole), { state: 'filled', filled: size[1] });
    Object.assign(ledger.byClientId(part), { state: 'expired', filled: third(size[1]) });
    const stateOf = async (trader: Trader, clientId: string) => {
      const order = await trader.lookUp(clientId);
      return 'status' in order && `${order.status} ${order.filled}`;
    };

    expect(await stateOf(first, part)).toBe(`closed ${third(size[0])}`);
    expect(await stateOf(first, resting)).toBe('open 0');
    if (dialect.showsCancelling) {
      ledger.byClientId(resting).state = 'cancelling';
      expect(await stateOf(first, resting)).toBe('open 0');
    }

    const second = await restart();
    second.venue.send({ type: 'cancel', clientId: resting });
    await until(() => ledger.byClientId(resting).state === 'cancelled', 'the cancel');
    expect(await stateOf(second, resting)).toBe('closed 0');

    const later = { ...ledger.byClientId(resting), clientId: 'another-program' };
    for (let count = dialect.findsOnlyRecent ? 0 : HISTORY_PAGE; count > 0; count--) ledger.cancel(ledger.place(later));
    expect(await stateOf(second, whole)).toBe(`closed ${size[0]}`);
    expect(await stateOf(second, part)).toBe(`closed ${third(size[0])}`);

    ledger.byClientId(resting).state = 'open';
    const account = await open();
    const standing = account.standingOrders?.map(
      (each) => `${each.clientId} ${each.side} ${each.size} ${each.price} ${each.trigger}`,
    );
    expect(standing).toEqual([`${resting} sell ${size[0]} ${PRICE} undefined`]);
    const { openOrders, fills } = await new Trader(account.venue).readAccount();
    expect(openOrders).toMatchObject([{ clientId: resting, status: 'open' }]);
    const ownerOf = (venueOrderId: string) => first.all('order').find((each) => each.venueOrderId === venueOrderId);
    expect(
      fills.map((fill) => `${ownerOf(fill.venueOrderId)?.clientId} ${fill.side} ${fill.size} ${fill.fee}`).sort(),
    ).toEqual([`${whole} sell ${size[0]} 0.01`, `${part} sell ${third(size[0])} 0.01`].sort());
    // Times are moved to our clock, and WhiteBIT tells its own only to the second.
    for (const { time } of fills) expect(Math.abs(time - ledger.time)).toBeLessThan(2_000);
  });
});

// ccxt cannot ask HitBTC or FMFW the time.
const TELL_TIME = DIALECTS.filter(({ venue }) => venue !== 'hitbtc' && venue !== 'fmfwio');

test.concurrent.for(TELL_TIME)('$name: an order is signed by the venue’s clock', async (dialect, context) => {
  const { ledger, server, restart } = await accountOn(context, dialect, 4);
  ledger.leadMs = 86_400_000;
  const trader = await restart();
  const clientId = trader.place('ioc', 'sell', dialect.size[0], PRICE);
  await trader.answer(clientId);
  const { query, body, headers } = found(
    server.requests.find((each) => `${each.query}${each.body}`.includes(clientId)),
  );
  const stamps = JSON.stringify([query, body, headers]).match(/\b\d{13}\b/g) ?? [];
  expect(new Set(stamps.map((stamp) => Math.round((Number(stamp) - Date.now()) / ledger.leadMs)))).toEqual(
    new Set([1]),
  );
});

test('polymarket, which takes five figures, is planned for with no more', async (context) => {
  const { instrument } = await (await accountOn(context, polymarket, 4)).open();
  expect(`${limitPriceFor(instrument, 'sell', new Decimal('64123.4'))}`).toBe('64124');
  expect([`${instrument.lotSize}`, `${instrument.maxSize}`]).toEqual(['0.00001', '1']);
});

test('an inverse perpetual is refused where only linear orders are shown', async (context) => {
  const { open } = await accountOn(context, bingx, 4);
  await expect(open('BTC/USD:BTC')).rejects.toThrow('unwind trades only linear perpetuals on bingx');
});
