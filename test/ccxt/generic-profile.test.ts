import { describe, expect, type TestContext, test } from 'vitest';
import { connectVenue } from '../../adapters/ccxt/connect.js';
import { CcxtConnection } from '../../adapters/ccxt/connection.js';
import { SILENT } from '../../src/domain/log.js';
import type { MarketEvent } from '../../src/domain/market-events.js';
import { systemClock } from '../../src/runtime/clocks.js';
import { sandboxStage } from '../contract/stages.js';
import { Trader } from '../contract/trader.js';
import { SANDBOX_KEYS, until } from '../support/cli.js';
import { lineTo } from './generic/on-generic.js';

test('a venue on the generic profile is marked untested', async () => {
  const connection = await connectVenue({
    venue: 'paradex',
    environment: 'production',
    clock: systemClock,
    log: SILENT,
  });
  expect(connection.warnings).toEqual([expect.stringContaining('paradex is untested')]);
  await connection.close();
});

describe.concurrent('the generic profile, put on ccxt’s okx against the OKX sandbox', () => {
  async function start(context: TestContext, position: string | { long: string; short: string }) {
    const stage = await sandboxStage({ venue: 'okx', position });
    context.onTestFinished(async () => void (await stage.server.close()));
    const line = await lineTo(context, { venue: 'okx', url: stage.server.url, env: SANDBOX_KEYS });
    const connection = new CcxtConnection(line, []);
    return { stage, connection, open: () => connection.account(stage.symbol, { fundingSince: Date.now() }) };
  }

  test('follows the market', async (context) => {
    const { stage, connection } = await start(context, '0');
    const events: MarketEvent[] = [];
    (await connection.feed(stage.symbol)).subscribe((event) => events.push(event));
    const book = await until(() => events.find((event) => event.type === 'book'));
    expect(book.bids[0]).toBe(stage.prices().bid);
    const funding = await until(() => events.find((event) => event.type === 'funding'));
    expect(funding).toMatchObject({ rate: 0.0001, intervalMs: 8 * 3_600_000 });
  });

  test('trades reduce-only, reads every page of fills, and never claims "not found"', async (context) => {
    const { stage, open } = await start(context, '40');
    const trader = new Trader((await open()).venue);
    for (let count = 0; count < 120; count++) {
      stage.tradeOutside('manual', 'sell', '0.01');
      if (count % 10 === 0) await new Promise((resolve) => setTimeout(resolve, 2));
    }
    const clientId = trader.place('ioc', 'sell', '0.3', Math.round(stage.prices().bid) - 50);
    await trader.answer(clientId);
    expect(await trader.lookUp(clientId)).toMatchObject({ status: 'closed' });
    const { position, fills } = await trader.readAccount();
    expect([`${position}`, fills.length]).toEqual(['38.5', stage.fills().length]);
    expect(stage.server.orders.at(-1)).toMatchObject({ reduceOnly: true, style: 'ioc', clientId });

    trader.askAbout('f'.repeat(32), 1);
    await until(() => trader.all('trouble').find(({ message }) => message.includes('look up')));
    expect(trader.all('not-found')).toEqual([]);
  });

  test('refuses hedge mode', async (context) => {
    const { open } = await start(context, { long: '5', short: '0' });
    await expect(open()).rejects.toThrow('hedge mode');
  });
});
