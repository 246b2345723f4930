import { describe, expect, test } from 'vitest';
import { sandboxStage } from '../contract/stages.js';
import { tradeOn } from '../contract/trader.js';
import { until } from '../support/cli.js';

// The codes, and the statuses that they come with, are from each venue's published table.

const binance = (code, status = 400, msg = 'Words.') => ({ status, body: { code, msg } });
const bybit = (retCode, retMsg = 'Words.') => ({ status: 200, body: { retCode, retMsg, result: {} } });
const okxOrder = (sCode) => ({ status: 200, body: { code: '1', data: [{ sCode: `${sCode}`, sMsg: 'Words.' }] } });
const okx = (code, status = 200) => ({ status, body: { code: `${code}`, msg: 'Words.', data: [] } });
const each = (reply, ...codes) => codes.map((code) => reply(code));
const page = (status, title) => ({ status, body: `<html><h1>${title}</h1></html>` });

const VERDICTS = {
  binanceusdm: {
    unknown: [
      ...each(binance, -1000, -1001, -1006, -1007, -4116, -99999),
      binance(-2022, 503),
      binance(-1007, 408),
      binance(-1000, 503, 'Unknown error, please check your request or try again later.'),
      page(503, 'Service Unavailable.'),
    ],
    clock: each(binance, -1021, -5028),
    credentials: [binance(-2015, 401), ...each(binance, -1002, -1022, -2014)],
    unavailable: [
      ...each(binance, -1016, -1122, -4140, -4141),
      binance(-1008, 503),
      binance(-1001, 503, 'Service Unavailable.'),
    ],
    rules: each(binance, -1111, -4005, -4014, -4023),
    margin: each(binance, -2019, -2023),
    'price-band': each(binance, -4016, -4024, -4131),
    other: [...each(binance, -2010, -4061, -4109, -4192, -4411), page(403, 'Forbidden')],
  },
  bybit: {
    unknown: [...each(bybit, 10000, 10014, 10016, 110072, 170146, 999999), { ...bybit(110066), status: 502 }],
    clock: each(bybit, 10002, -1),
    credentials: each(bybit, 10003, 10005, 10010, 33004),
    unavailable: each(bybit, 110063, 110066, 110074, 110095, 110134),
    'post-only-mode': each(bybit, 110103),
    rules: [bybit(10001, 'Qty invalid'), bybit(10001, 'Price invalid')],
    margin: each(bybit, 110007),
    'price-band': each(bybit, 110003, 110120, 110121, 30208, 30209),
    other: each(bybit, 10001, 10024, 10027, 110020, 110123, 110132, 30228),
  },
  okx: {
    unknown: [
      ...each(okxOrder, 50071, 51016, 51149, 59999),
      okx(50004, 400),
      okx(50026, 500),
      okx(51054, 500),
      okx(50001, 503),
    ],
    clock: [okx(50102, 401), okxOrder(50036)],
    credentials: [okx(50111, 401), okx(50100, 400), okx(50119), okx(50120), okxOrder(50120)],
    unavailable: each(okxOrder, 50001, 50017, 50023, 51022, 51029, 51030),
    rules: each(okxOrder, 51121, 51203),
    margin: each(okxOrder, 51008, '51008_1001'),
    'reduce-only': each(okxOrder, 51023, 51112, 51169),
    'too-small': each(okxOrder, 50122, 51020),
    'price-band': each(okxOrder, 51006, 51136, 51138),
    other: each(okxOrder, 50027, 51024, 51155, 54094),
  },
};

async function answerTo(reply, { server }, trader) {
  const heal = server.intercept(({ kind }) => (kind === 'place' ? reply : undefined));
  const answer = await trader.answer(trader.place('ioc', 'sell', 1, 99_900));
  heal();
  return answer;
}

describe.concurrent('31: what a reply to an order means', () => {
  test.for(Object.keys(VERDICTS))('%s: a rejection when it is certain, and only then', async (venue, t) => {
    const stage = await sandboxStage({ venue, position: '1' });
    const { trader } = await tradeOn(t, stage);
    for (const [verdict, replies] of Object.entries(VERDICTS[venue])) {
      for (const reply of replies) {
        const { reason, type, message } = await answerTo(reply, stage, trader);
        expect(reason ?? type, JSON.stringify(reply)).toBe(verdict);
        expect(message).toMatch(/Words\.|invalid|Unavailable|Unknown error|Forbidden/);
      }
    }
    expect(trader.all('throttled')).toEqual([]);
  });

  test.for([
    ['binanceusdm', binance(-1003, 429)],
    ['binanceusdm', binance(-1015)],
    ['bybit', bybit(429)],
    ['bybit', bybit(10006)],
    ['bybit', page(403, 'access too frequent')],
    ['bybit', page(429, 'System level frequency protection')],
    ['okx', okx(50011, 429)],
    ['okx', okx(50013, 429)],
    ['okx', okx(50040)],
    ['okx', okxOrder(50061)],
  ])('%s: %j is a certain refusal, and a pause', async ([venue, reply], t) => {
    const stage = await sandboxStage({ venue, position: '1' });
    const { trader } = await tradeOn(t, stage);
    expect(await answerTo(reply, stage, trader)).toMatchObject({ type: 'rejected', reason: 'rate-limit' });
    expect(trader.all('throttled')).toHaveLength(1);
  });

  test.for([
    ['binanceusdm', '"CANCELED"'],
    ['bybit', '"Cancelled"'],
    ['okx', '"canceled"'],
  ])('%s: a status that is new to us ends an order only once it has left the open ones', async ([venue, ended], t) => {
    const stage = await sandboxStage({ venue, position: '1' });
    const { trader } = await tradeOn(t, stage);
    const [gone, resting] = [100_100, 100_200].map((price) => trader.place('post-only', 'sell', '0.2', price));
    await until(() => stage.server.openOrders.length === 2);
    stage.fillResting(gone, '0.05');
    stage.server.filterStreams(() => {});
    trader.venue.send({ type: 'cancel', clientId: gone });
    const lookedUp = () => stage.server.requests.some(({ kind, clientId }) => kind === 'orders' && clientId === gone);
    stage.server.intercept(async ({ kind }, execute) => {
      if (kind !== 'orders' && kind !== 'cancel') return undefined;
      const text = JSON.stringify(execute().body)
        .replaceAll(ended, '"NOVEL"')
        .replace(/"(NEW|New|live)"/g, '"NOVEL"');
      // The reply to the cancel comes in the middle of the lookup, and settles nothing.
      if (kind === 'cancel') await until(lookedUp, 'the lookup');
      return { ...execute(), body: JSON.parse(text) };
    });
    await until(() => stage.server.openOrders.length === 1);
    const end = await trader.lookUp(gone);
    expect(end.status).toBe('closed');
    expect([`${end.filled}`, end.note]).toEqual(['0.05', 'NOVEL']);
    expect(await trader.lookUp(resting)).toMatchObject({ status: 'open' });
  });
});
