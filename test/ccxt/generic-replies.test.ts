import { describe, expect, test } from 'vitest';
import { describeOrder } from '../../src/domain/standing-orders.js';
import { bingx } from './generic/bingx.js';
import { hashkey } from './generic/hashkey.js';
import { hitbtc } from './generic/hitbtc.js';
import { kucoin } from './generic/kucoin.js';
import { found } from './generic/ledger-server.js';
import { accountOn } from './generic/on-generic.js';
import { paradex } from './generic/paradex.js';
import { poloniex } from './generic/poloniex.js';
import { polymarket } from './generic/polymarket.js';
import { whitebit } from './generic/whitebit.js';

const VENUES = {
  bingx,
  hashkey,
  hitbtc: hitbtc('hitbtc'),
  kucoin: found(kucoin('kucoinfutures')[0]),
  paradex,
  poloniex,
  polymarket,
  whitebit,
};

describe.concurrent('the reply to an order', () => {
  test.for([
    ['kucoin', 400, { code: '400002', msg: 'Invalid KC-API-TIMESTAMP' }, 'clock'],
    ['hashkey', 400, { code: '-1021', msg: 'Timestamp for this request is outside of the recvWindow' }, 'clock'],
    ['paradex', 400, { error: 'INVALID_TIMESTAMP', message: 'invalid timestamp' }, 'clock'],
    ['kucoin', 429, { code: '429000', msg: 'Too Many Requests' }, 'rate-limit'],
    ['polymarket', 429, { status: 'err', error: 'ip_rate_limited' }, 'rate-limit'],
    ['whitebit', 429, {}, 'other'],
    ['hitbtc', 400, { error: { code: 20010, message: 'Exchange temporary closed' } }, 'unavailable'],
    ['poloniex', 200, { code: 1002, msg: 'SYSTEM_MAINTENANCE' }, 'unavailable'],
    ['poloniex', 200, { code: 10005, msg: 'SYMBOL_STATUS_PAUSED' }, 'unavailable'],
    ['polymarket', 200, [{ status: 'err', error: 'cancel_only_mode' }], 'other'],
    ['paradex', 400, { error: 'A_CODE_CCXT_LACKS', message: 'below the maintenance margin' }, 'other'],
    ['whitebit', 422, { code: 99, message: 'Validation failed', errors: { price: ['A new rule.'] } }, 'other'],
    ['bingx', 200, { code: 987654, msg: 'a code that ccxt lacks' }, 'unknown'],
    ['poloniex', 503, { code: 1002, msg: 'SYSTEM_MAINTENANCE' }, 'unknown'],
    ['paradex', 409, { error: 'A_CODE_CCXT_LACKS' }, 'unknown'],
    ['hashkey', 400, { code: '-1007', msg: 'Timeout waiting for response from backend server' }, 'unknown'],
    ['hashkey', 400, { code: '-1141', msg: 'Duplicate order' }, 'unknown'],
    ['polymarket', 400, { status: 'err', error: 'signature_already_used' }, 'unknown'],
  ] as const)('on %s, %i with %j is %s', async ([venue, status, body, verdict], context) => {
    const { server, restart } = await accountOn(context, VENUES[venue], 4);
    const trader = await restart();
    const clientId = trader.place('ioc', 'sell', VENUES[venue].size[0], 6_400);
    server.intercept((request) =>
      `${request.query}${request.body}`.includes(clientId) ? { status, body } : undefined,
    );
    const answer = await trader.answer(clientId);
    expect(answer.type === 'rejected' ? answer.reason : answer.type).toBe(verdict);
  });

  test.for(['kucoin', 'paradex', 'polymarket'] as const)(
    'on %s, a failed login or look-up before the order leaves no doubt',
    async (venue, context) => {
      const { ledger, server, restart } = await accountOn(context, VENUES[venue], 4);
      const trader = await restart();
      const heal = server.intercept(() => 'drop');
      const place = () => trader.answer(trader.place('ioc', 'sell', VENUES[venue].size[0], 6_400));
      expect(await place()).toMatchObject({ type: 'rejected', reason: 'unavailable' });
      heal();
      expect(await place()).toMatchObject({ type: 'order' });
      expect(ledger.orders).toHaveLength(1);
    },
  );
});

describe.concurrent('the trader’s stop-loss is listed', () => {
  const kucoinStop = { id: '5', symbol: 'XBTUSDTM', type: 'market', side: 'sell', size: 12, reduceOnly: true };
  const bingxStop = { orderId: 5, symbol: 'BTC-USDT', side: 'SELL', positionSide: 'BOTH', reduceOnly: true };
  const paradexStop = { id: '5', market: 'BTC-USD-PERP', side: 'SELL', status: 'UNTRIGGERED', flags: ['REDUCE_ONLY'] };
  test.for([
    [
      'kucoin',
      '/api/v1/stopOrders',
      { code: '200000', data: { items: [{ ...kucoinStop, stop: 'down', stopPrice: '6000' }] } },
      'reduce-only sell of 0.012 BTC triggered at 6000 (id 5)',
    ],
    [
      'bingx',
      '/openApi/swap/v2/trade/openOrders',
      { code: 0, data: { orders: [{ ...bingxStop, type: 'STOP', origQty: '0.5', price: '5990', stopPrice: '6000' }] } },
      'reduce-only sell of 0.5 BTC triggered at 6000 (id 5)',
    ],
    [
      'paradex',
      '/v1/orders',
      { results: [{ ...paradexStop, type: 'STOP_LOSS_MARKET', size: '0', price: '0', trigger_price: '6000' }] },
      'reduce-only sell of the whole position triggered at 6000 (id 5)',
    ],
    [
      'whitebit',
      '/api/v4/collateral-account/positions/open',
      [{ positionId: 1, market: 'BTC_PERP', amount: '-1', tpsl: { stopLoss: '7000' } }],
      'reduce-only buy of the whole position triggered at 7000 (id stop-loss)',
    ],
  ] as const)('on %s', async ([venue, path, body, description], context) => {
    const { server, open } = await accountOn(context, VENUES[venue], 4);
    server.intercept((request) => (request.path === path ? { status: 200, body } : undefined));
    expect((await open()).standingOrders?.map((order) => describeOrder(order, 'BTC'))).toEqual([description]);
  });
});
