import { describe, test } from 'vitest';
import { Decimal } from '../../src/domain/decimal.js';
import { until } from '../support/cli.js';
import { BinanceCoinmServer } from './binance-coinm-server.js';
import { BitgetServer } from './bitget-server.js';
import { BitgetUnifiedServer } from './bitget-unified-server.js';
import { GateServer } from './gate-server.js';
import { perpetualStage } from './stages.js';
import { ASK, BID } from './still-market.js';
import { connectTo, Trader, tradeOn } from './trader.js';

const gateError = (label: string, status = 400) => ({ status, body: { label, message: 'in its own words' } });
const bitgetError = (code: number, msg = '', status = 400) => ({
  status,
  body: { code: `${code}`, msg: `in its own words ${msg}`, data: null },
});
const binanceError = (code: number, status = 400) => ({ status, body: { code, msg: 'in its own words' } });

/** Each venue's stop-loss on a whole long position at 50,000, and what its replies to an order mean. */
const VENUES = [
  {
    name: 'binancecoinm',
    Server: BinanceCoinmServer,
    unit: 1_000,
    stopLoss: {
      ...{ algoId: 2146760, algoType: 'CONDITIONAL', orderType: 'STOP_MARKET', side: 'SELL', positionSide: 'BOTH' },
      ...{ quantity: '0', price: '0', triggerPrice: '50000', closePosition: true, reduceOnly: true },
    },
    verdicts: [
      ['clock', binanceError(-1021)],
      ['credentials', binanceError(-2015, 401)],
      ['unavailable', binanceError(-1016)],
      ['too-small', binanceError(-4178)],
      ['other', binanceError(-4192)],
      ['unknown', binanceError(-1007, 408)],
      ['unknown', binanceError(-4116)],
      ['rate-limit', binanceError(-1003, 429)],
    ],
  },
  {
    name: 'gate',
    Server: GateServer,
    unit: 1,
    stopLoss: {
      id: '2007048638370418688',
      order_type: 'close-long-position',
      trigger: { strategy_type: 0, price_type: 0, price: '50000', rule: 2 },
      initial: { contract: 'BTC_USDT', size: 0, price: '0', tif: 'ioc', is_close: true, auto_size: '' },
    },
    verdicts: [
      ['clock', gateError('REQUEST_EXPIRED', 403)],
      ['credentials', gateError('IP_FORBIDDEN', 403)],
      ['reduce-only', gateError('REDUCE_EXCEEDED')],
      ['rules', gateError('SIZE_TOO_LARGE')],
      ['unavailable', gateError('POSITION_IN_LIQUIDATION')],
      ['other', gateError('POSITION_IN_CLOSE')],
      ['unknown', gateError('TOO_BUSY')],
      ['unknown', gateError('REPEATED_CREATION')],
      ['unknown', gateError('SIZE_TOO_SMALL', 504)],
      ['unknown', gateError('NEVER_HEARD_OF')],
      ['rate-limit', gateError('TOO_MANY_REQUESTS', 429)],
    ],
  },
  {
    name: 'bitget',
    Server: BitgetServer,
    unit: 1,
    stopLoss: {
      ...{ orderId: '1111503385931620352', planType: 'pos_loss', size: '0', executePrice: '0', triggerPrice: '50000' },
      ...{ side: 'buy', posSide: 'net', posMode: 'one_way_mode', planStatus: 'live' },
    },
    verdicts: [
      ['clock', bitgetError(40008)],
      ['credentials', bitgetError(40038)],
      ['reduce-only', bitgetError(40757, '', 200)],
      ['rules', bitgetError(40808, 'size checkBDScale error value=2293.577 checkScale=2')],
      ['unavailable', bitgetError(45043)],
      ['other', bitgetError(45108)],
      ['unknown', bitgetError(40808)],
      ['unknown', bitgetError(40010)],
      ['unknown', bitgetError(40786)],
      ['unknown', bitgetError(49999)],
      ['rate-limit', bitgetError(429, '', 429)],
    ],
  },
  {
    name: 'bitget unified',
    Server: BitgetUnifiedServer,
    unit: 1,
    stopLoss: {
      orderId: '1330984742276198400',
      symbol: 'BTCUSDT',
      qty: '',
      posSide: 'long',
      takeProfit: '',
      stopLoss: '50000',
    },
    verdicts: [
      ['unavailable', bitgetError(25106)],
      ['margin', bitgetError(25203)],
      ['unknown', bitgetError(25001)],
      ['unknown', bitgetError(25212)],
      ['rate-limit', bitgetError(25004)],
    ],
  },
] as const;

describe.concurrent.each(VENUES)('$name', ({ Server, unit, stopLoss, verdicts }) => {
  test('a refusal is certain and a doubt is not, in the venue’s words (case 31)', async (context) => {
    const stage = await perpetualStage(new Server(`${unit}`));
    const { trader } = await tradeOn(context, stage);
    const seen: string[] = [];
    stage.server.intercept(({ kind }) => (kind === 'place' ? verdicts[seen.length]?.[1] : undefined));
    for (const _ of verdicts) {
      const answer = await trader.answer(trader.place('ioc', 'sell', unit, BID));
      context.expect(answer.message).toContain('in its own words');
      seen.push(answer.reason ?? answer.type);
    }
    context.expect(seen).toEqual(verdicts.map(([verdict]) => verdict));
  });

  test.for([-90_000, 90_000])('requests are signed by a clock %i ms off ours (case 20)', async (skewMs, context) => {
    const stage = await perpetualStage(Object.assign(new Server(`${unit}`), { skewMs }));
    const { trader } = await tradeOn(context, stage);
    await trader.end(trader.place('ioc', 'sell', unit, BID));
    const { position, fills } = await trader.readAccount(Date.now() - 30_000);
    context.expect([position.toNumber(), fills.length]).toEqual([0, 1]);
  });

  test.for([
    ['long', 'sell', 1],
    ['short', 'buy', -1],
  ] as const)('in hedge mode only the %s leg is closed (case 8)', async ([leg, side, sign], context) => {
    const server = Object.assign(new Server(`${sign * 5 * unit}`), { otherLeg: new Decimal(3 * unit) });
    const stage = await perpetualStage(server);
    const { trader, connection } = await tradeOn(context, stage, { leg });
    await trader.end(trader.place('ioc', side, unit, BID - sign * 10));
    stage.tradeOutside('manual', side === 'sell' ? 'buy' : 'sell', `${unit}`);
    stage.tradeOutside('deleveraging', side, `${2 * unit}`);
    await until(() => trader.fills.length === 3, 'the streamed fills');

    // A second reader has seen none of these orders.
    const [same, other] = await Promise.all(
      [leg, leg === 'long' ? 'short' : 'long'].map(async (each) => {
        const { venue } = await connection.account(stage.symbol, { leg: each, fundingSince: Date.now() });
        return new Trader(venue).readAccount();
      }),
    );
    const signed = (fills) => fills.map((fill) => (fill.side === 'buy' ? 1 : -1) * fill.size.toNumber());
    const expected = [-1, 1, -2].map((units) => sign * units * unit);
    context.expect([signed(trader.fills), signed(same.fills), other.fills]).toEqual([expected, expected, []]);
    context.expect([same.position.toNumber(), other.position.toNumber()]).toEqual([sign * 3 * unit, -sign * 3 * unit]);
  });

  test('the trader’s take-profit and stop-loss are listed (case 29)', async (context) => {
    const stage = await perpetualStage(new Server(`${5 * unit}`));
    const [size, price] = [new Decimal(2 * unit), new Decimal(ASK + 500)];
    const takeProfit = { clientId: 'theirs', side: 'sell', size, price, style: 'gtc', reduceOnly: true } as const;
    stage.server.market.exchange.place(takeProfit, Date.now());
    stage.server.triggers.push(stopLoss);
    const { account } = await tradeOn(context, stage);

    context.expect(account.standingOrders).toMatchObject([
      { side: 'sell', size, price, reduceOnly: true },
      { side: 'sell', size: undefined, trigger: { price: new Decimal(50_000) }, reduceOnly: true },
    ]);
  });

  test('fills are read over as many pages as they take', async (context) => {
    const stage = await perpetualStage(new Server(`${500 * unit}`));
    for (let count = 0; count < 230; count++) stage.tradeOutside('manual', 'sell', `${unit}`);
    const { trader } = await tradeOn(context, stage);
    const { fills } = await trader.readAccount();
    context.expect(fills.map(({ tradeId }) => tradeId)).toEqual(stage.fills().map(({ tradeId }) => tradeId));
  });

  test('a wrong secret is named as such', async (context) => {
    const stage = await perpetualStage(new Server('0'));
    const { connection } = await connectTo(context, stage, { env: { ...stage.env, UNWIND_API_SECRET: 'mistyped' } });
    await context.expect(connection.account(stage.symbol, { fundingSince: 0 })).rejects.toThrow('refused the keys');
  });
});
