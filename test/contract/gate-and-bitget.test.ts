import { describe, expect, test } from 'vitest';
import { exchangeMaker, profileOf } from '../../adapters/ccxt/exchanges.js';
import { VenueLine } from '../../adapters/ccxt/line.js';
import { fromGateText, toGateText } from '../../adapters/ccxt/profiles/gate-client-id.js';
import { Decimal } from '../../src/domain/decimal.js';
import { SILENT } from '../../src/domain/log.js';
import { systemClock } from '../../src/runtime/clocks.js';
import { until } from '../support/cli.js';
import { BitgetServer } from './bitget-server.js';
import { BitgetUnifiedServer } from './bitget-unified-server.js';
import { GateServer } from './gate-server.js';
import { perpetualStage } from './stages.js';
import { ASK, BID } from './still-market.js';
import { newClientId, Trader, tradeOn } from './trader.js';

const bodiesOf = ({ requests }, wanted: string) =>
  requests.filter(({ kind }) => kind === wanted).map(({ body }) => JSON.parse(body));

/** The profile's own calls, with no engine or translator in front. */
async function apiOn(context, { venue, server, env }) {
  context.onTestFinished(() => server.close());
  const credentials = { apiKey: env.UNWIND_API_KEY, secret: env.UNWIND_API_SECRET, password: env.UNWIND_API_PASSWORD };
  const [profile, construct] = [profileOf(venue), await exchangeMaker(venue, 'production')];
  const route = { venue, environment: 'production' as const, profile, construct, origin: new URL(server.url) };
  const rest = { keys: { credentials, variables: [] }, clock: systemClock, log: SILENT, requestTimeoutMs: 60_000 };
  const line = new VenueLine({ ...route, ...rest }, construct());
  context.onTestFinished(() => line.close());
  line.market.setMarkets([]);
  const [queries, orders] = [line.open('account'), line.open('orders')];
  const market = { id: 'BTC_USDT', settleId: 'usdt' };
  return { line, api: profile.privateApi({ market, queries, orders, bookkeeping: queries }) };
}

describe.concurrent('gate', () => {
  test('every client id fits in an order’s text, and comes back whole', () => {
    expect(toGateText('0'.repeat(30).concat('21'))).toBe(`t-${'0'.repeat(24)}11`);
    expect(toGateText('f'.repeat(32))).toBe(`t-7${'v'.repeat(25)}`);
    for (let bit = 0n; bit < 128n; bit++) {
      for (const value of [1n << bit, (1n << 128n) - 1n - (1n << bit)]) {
        const clientId = value.toString(16).padStart(32, '0');
        expect(toGateText(clientId)).toMatch(/^t-[0-9a-v]{26}$/);
        expect(fromGateText(toGateText(clientId))).toBe(clientId);
      }
    }
    const tooLarge = `t-8${'0'.repeat(25)}`;
    expect(['web', '-', 't-grid', tooLarge].map(fromGateText)).toEqual([undefined, undefined, 't-grid', tooLarge]);
  });

  test('an order carries our terms, in signed contracts', async (context) => {
    const stage = await perpetualStage(new GateServer('1'));
    const { trader } = await tradeOn(context, stage);
    const taker = trader.place('ioc', 'sell', '0.0123', BID);
    await trader.end(taker);
    const maker = trader.place('post-only', 'sell', '0.5', ASK);
    await trader.answer(maker);

    const common = { contract: 'BTC_USDT', reduce_only: true };
    context.expect(bodiesOf(stage.server, 'place')).toEqual([
      { ...common, size: '-123', price: '60000', tif: 'ioc', text: toGateText(taker) },
      { ...common, size: '-5000', price: '60001', tif: 'poc', text: toGateText(maker) },
    ]);
  });

  test('after a restart an order is found, though its text no longer finds it', async (context) => {
    const stage = await perpetualStage(Object.assign(new GateServer('1'), { textLastsMs: 0 }));
    const { trader, connection } = await tradeOn(context, stage);
    const clientId = trader.place('ioc', 'sell', 1, BID);
    await trader.end(clientId);
    const { venue } = await connection.account(stage.symbol, { fundingSince: Date.now() });
    context
      .expect(await new Trader(venue).lookUp(clientId))
      .toMatchObject({ status: 'closed', filled: new Decimal(1) });
  });

  test('a key tells only whether it is tied to an address', async (context) => {
    const { api } = await apiOn(context, await perpetualStage(new GateServer('0')));
    expect(await api.permissions()).toEqual({ isTiedToAddress: true });
  });

  test('the last check before the wire knows an order by its text', async (context) => {
    const stage = await perpetualStage(new GateServer('1'));
    const { api, line } = await apiOn(context, stage);
    const [late, timely] = [newClientId(), newClientId()];
    line.sendBy.set(late, 0).set(timely, Number.POSITIVE_INFINITY);
    const terms = { side: 'sell', amount: '1', price: `${BID}`, postOnly: false, marginMode: 'cross' } as const;

    await expect(api.place({ ...terms, clientId: late })).rejects.toThrow('too late to leave');
    await api.place({ ...terms, clientId: timely });
    expect([...line.sendBy.keys()]).toEqual([late]);
    expect(bodiesOf(stage.server, 'place')).toMatchObject([{ text: toGateText(timely) }]);
  });
});

describe.concurrent('bitget', () => {
  test('an order carries our terms, and gives way to the trader’s own', async (context) => {
    const stage = await perpetualStage(new BitgetServer('-1'));
    const { trader } = await tradeOn(context, stage);
    const clientOid = trader.place('post-only', 'buy', '0.0123', BID);
    await trader.answer(clientOid);
    const terms = { side: 'buy', size: '0.0123', price: '60000', force: 'post_only', reduceOnly: 'YES', clientOid };
    context.expect(bodiesOf(stage.server, 'place')).toMatchObject([{ ...terms, stpMode: 'cancel_taker' }]);
  });

  test('an order accepted without an id is looked up, and a refused lookup is no refusal of it', async (context) => {
    const stage = await perpetualStage(new BitgetServer('5'));
    const { trader } = await tradeOn(context, stage);
    stage.server.intercept(({ kind }, execute) => {
      if (kind === 'place') execute().body.data.orderId = null;
      const isSecond = kind === 'orders' && stage.fills().length > 1;
      return isSecond ? { status: 400, body: { code: '40008', msg: 'Request timestamp expired' } } : undefined;
    });
    const first = trader.place('ioc', 'sell', 1, BID);
    await until(() => stage.server.requests.some(({ kind }) => kind === 'orders'), 'the lookup');
    const second = trader.place('ioc', 'sell', 1, BID);
    await until(() => trader.all('unknown', second)[0], 'the doubt');
    context.expect([...trader.all('unknown', first), ...trader.all('rejected')]).toEqual([]);
  });

  test('a missing order is in doubt while its request could still be accepted', async (context) => {
    const stage = await perpetualStage(new BitgetServer('1'));
    const { trader } = await tradeOn(context, stage);
    trader.askAbout(newClientId(), 1);
    await until(() => trader.events[0], 'an answer');
    context
      .expect(trader.events)
      .toMatchObject([{ type: 'trouble', message: expect.stringContaining('may be on its way') }]);
  });

  test('a status that we do not know is settled by the list of open orders (case 37)', async (context) => {
    const stage = await perpetualStage(new BitgetServer('1'));
    const { trader } = await tradeOn(context, stage);
    const clientId = trader.place('ioc', 'sell', 1, ASK + 5);
    await trader.end(clientId);
    await trader.readAccount();
    stage.server.intercept(({ kind }, execute) => {
      if (kind === 'orders') execute().body.data.state = 'voided';
      return undefined;
    });
    context.expect(await trader.lookUp(clientId)).toMatchObject({ status: 'closed', note: 'voided' });
  });

  test('a unified account’s read-only key is seen to be one', async (context) => {
    const stage = await perpetualStage(new BitgetUnifiedServer('0'));
    const { api } = await apiOn(context, stage);
    await api.identify();
    expect(await api.permissions()).toMatchObject({ canTrade: true });
    stage.server.intercept((_, execute) => void Object.assign(execute().body.data, { permType: 'read-only' }));
    expect(await api.permissions()).toEqual({ canTrade: false, canWithdraw: false, isTiedToAddress: true });
  });

  test('a key that can withdraw is seen to', async (context) => {
    const { api } = await apiOn(context, await perpetualStage(new BitgetServer('0')));
    expect(await api.permissions()).toEqual({ canTrade: true, canWithdraw: true, isTiedToAddress: false });
  });
});
