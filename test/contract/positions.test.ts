import { describe, test } from 'vitest';
import { Decimal } from '../../src/domain/decimal.js';
import { GateServer } from './gate-server.js';
import { perpetualStage, sandboxStage, WIRE_VENUES } from './stages.js';
import { connectTo } from './trader.js';

const NOW = { fundingSince: Date.now() };
/** What each server's account holds besides, that is no perpetual. */
const BESIDES = { deribit: /short BTC-26MAR27-90000-C .* cannot close/, binancecoinm: /long BTCUSD_270326 .* cannot/ };

describe.concurrent.each(WIRE_VENUES)('$name', ({ unit, start }) => {
  test('lists a short as the account has it, and sends nothing', async (context) => {
    const { expect } = context;
    const stage = await start(`${-4 * unit}`);
    const { connection } = await connectTo(context, stage);
    const held = (await connection.positions()).find(({ instrument }) => instrument.symbol === stage.symbol);
    const account = await connection.account(stage.symbol, NOW);

    expect(held).toMatchObject({ size: new Decimal(-4 * unit), fingerprint: account.fingerprint, leg: undefined });
    expect(held.markPrice / stage.prices().mark).toBeCloseTo(1, 3);
    expect(held.entryPrice.toNumber() / stage.prices().mark).toBeCloseTo(1, 1);
    expect(account.entryPrice).toEqual(held.entryPrice);
    expect(Math.abs(held.funding.rate)).toBeLessThan(0.01);
    if (stage.venue !== 'deribit') expect(held.funding.at).toBeGreaterThan(NOW.fundingSince);
    expect(connection.warnings).toEqual([BESIDES[stage.venue] ?? []].flat().map((text) => expect.stringMatching(text)));
    expect(stage.server.requests.filter(({ kind }) => /place|cancel|dead-man/.test(kind))).toEqual([]);
    expect(await connection.findSymbol(stage.symbol.toLowerCase())).toBe(stage.symbol);
  });
});

test('both legs are listed in hedge mode', async (context) => {
  const server = Object.assign(new GateServer('4'), { otherLeg: new Decimal(1) });
  const { connection } = await connectTo(context, await perpetualStage(server));
  const positions = await connection.positions();
  context.expect(positions.map(({ leg, size }) => `${leg} ${size}`)).toEqual(['long 4', 'short -1']);
});

test.for(['bybit', 'okx'] as const)(
  'on %s a pair is refused only if it is a spot market too',
  async (venue, context) => {
    const listings = [{}, { base: 'ETH', price: 3_000 }] as const;
    const stage = await sandboxStage({ venue, position: '1', listings, spotCoins: ['BTC'] });
    const { connection } = await connectTo(context, stage, { env: undefined });
    await context
      .expect(connection.findSymbol('btc/usdt'))
      .rejects.toThrow('could mean the spot market BTC/USDT or the perpetual BTC/USDT:USDT');
    context.expect(await connection.findSymbol('eth/usdt')).toBe('ETH/USDT:USDT');
    context.expect(await connection.findSymbol('btcusdt')).toBe('BTC/USDT:USDT');
  },
);
