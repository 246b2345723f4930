import { describe, test } from 'vitest';
import { Decimal } from '../../src/domain/decimal.js';
import { until } from '../support/cli.js';
import type { Interceptor } from './scripted-server.js';
import { WIRE_VENUES, type WireStage } from './stages.js';
import { isStreaming, newClientId, outlastTransit, SkippingClock, tradeOn } from './trader.js';

const placed = ({ server }: WireStage) => server.requests.filter((request) => request.kind === 'place');
const sellPrice = (stage: WireStage) => Math.round(stage.prices().bid) - 50;

const SPOILERS: Record<string, Interceptor> = {
  'a 503': () => ({ status: 503, body: 'Service Unavailable' }),
  'HTML with status 200': () => ({ status: 200, body: '<html>\u001b[2JWe will be back soon</html>' }),
  'an empty object': () => ({ status: 200, body: {} }),
  'a redirect': (request) => ({ status: 307, headers: { Location: request.path }, body: '' }),
  'a dropped socket': () => 'drop',
  'a stalled body': (_, execute) => ({ stall: execute() }),
};

describe.each(WIRE_VENUES.filter(({ name }) => name !== 'deribit linear'))('$name on a bad line', (venue) => {
  const { name, unit, start } = venue;

  test.concurrent('an order that executed behind a spoilt reply is unknown, sent once, and found (case 1)', async (context) => {
    const stage = await start(`${40 * unit}`);
    const { trader } = await tradeOn(context, stage, { requestTimeoutMs: 6_000 });
    const spoilers = Object.values(SPOILERS);
    stage.server.intercept((request, execute) => {
      if (request.kind !== 'place') return undefined;
      execute();
      return spoilers[placed(stage).length - 1]?.(request, execute);
    });
    for (const fault of Object.keys(SPOILERS)) {
      const clientId = trader.place('ioc', 'sell', unit, sellPrice(stage));
      const { message } = await until(() => trader.all('unknown', clientId)[0], `doubt after ${fault}`);
      context.expect(message).not.toMatch(/\p{Cc}|[0-9a-f]{64}/u);
      context.expect(await trader.lookUp(clientId)).toMatchObject({ status: 'closed', filled: new Decimal(unit) });
    }
    context.expect(trader.all('rejected')).toEqual([]);
    context.expect(placed(stage)).toHaveLength(spoilers.length);
    context.expect(stage.position()).toBe(`${(40 - spoilers.length) * unit}`);
  });

  test.concurrent('a query that fails is trouble, never "not found" or part of an account (case 2)', async (context) => {
    const stage = await start(`${unit}`);
    const { trader } = await tradeOn(context, stage);
    const heal = stage.server.intercept(({ kind }) => (kind === 'fills' ? { status: 200, body: {} } : undefined));
    trader.venue.send({ type: 'read-account', requestedAt: 1, fillsSince: Date.now() });
    await until(() => trader.all('trouble').find(({ message }) => message.includes('read the account')));
    heal();
    // Even the venue's own words for "no such order" prove nothing behind a gateway error.
    stage.server.intercept(({ kind }, execute) => (kind === 'orders' ? { ...execute(), status: 502 } : undefined));
    trader.askAbout(newClientId(), 2);
    await until(() => trader.all('trouble').find(({ message }) => message.includes('look up an order')));

    context.expect(trader.events.filter(({ type }) => type !== 'trouble')).toEqual([]);
  });

  test.concurrent('a 429 stops every caller for the stated wait, with one alert and no pile-up (case 14)', async (context) => {
    const { expect } = context;
    const stage = await start(`${40 * unit}`);
    const clock = new SkippingClock();
    const { trader, connection } = await tradeOn(context, stage, { clock });
    await trader.readAccount();
    const heal = stage.server.intercept(() => ({ status: 429, headers: { 'Retry-After': '600' }, body: 'Slow down' }));
    const refused = trader.place('ioc', 'sell', unit, sellPrice(stage));
    expect(await trader.answer(refused)).toMatchObject({ type: 'unknown' });
    const requestsBefore = stage.server.requests.length;

    const held = [1, 2, 3].map(() => trader.place('ioc', 'sell', unit, sellPrice(stage)));
    trader.venue.send({ type: 'cancel', clientId: refused });
    trader.askAbout(refused, 1);
    trader.venue.send({ type: 'read-account', requestedAt: 1, fillsSince: Date.now() });
    expect(await connection.history(stage.symbol)).toEqual([]);
    for (const id of held) expect(await trader.answer(id)).toMatchObject({ type: 'rejected', reason: 'rate-limit' });
    expect(stage.server.requests.slice(requestsBefore)).toEqual([]);

    heal();
    clock.skip(630_000);
    expect(trader.all('trouble')).toEqual([]);
    if (name.startsWith('bitget')) await outlastTransit(stage, trader, clock, refused);
    expect(await trader.lookUp(refused)).toMatchObject({ type: 'not-found' });
    expect(placed(stage)).toHaveLength(1);
    expect(trader.all('throttled')).toEqual([{ type: 'throttled', forMs: 600_000 }]);
    if (!name.startsWith('bitget')) expect(trader.all('trouble')).toEqual([]);
  });

  test.concurrent('an order is signed to expire, carries no tag of ccxt, and never leaves late', async (context) => {
    const { expect } = context;
    const stage = await start(`${40 * unit}`);
    const clock = new SkippingClock();
    const { trader } = await tradeOn(context, stage, { clock });
    expect(stage.server.requests.filter(({ kind }) => /place|cancel|dead-man/.test(kind))).toEqual([]);
    const sentAt = Date.now();
    await trader.end(trader.place('ioc', 'sell', unit, sellPrice(stage)));
    const late = trader.place('ioc', 'sell', unit, sellPrice(stage));
    clock.skip(5_001);
    expect(await trader.answer(late)).toMatchObject({ type: 'rejected', reason: 'rate-limit' });

    const [{ query, body, headers, time }, ...others] = placed(stage) as [ReturnType<typeof placed>[0]];
    const params = new URLSearchParams(query || body);
    const onBinance = () => Number(params.get('timestamp')) + Number(params.get('recvWindow'));
    const expiresAt = {
      binanceusdm: onBinance,
      binancecoinm: onBinance,
      bybit: () => Number(headers['x-bapi-timestamp']) + Number(headers['x-bapi-recv-window']),
      okx: () => Number(headers.exptime),
      hyperliquid: () => JSON.parse(body).expiresAfter,
      deribit: () => Number(params.get('valid_until')),
      gate: () => Number(headers['x-gate-exptime']),
      bitget: () => Number(headers['access-timestamp']) + 30_000,
    }[stage.venue]?.();
    expect(others).toEqual([]);
    // A second is left for a clock that runs ahead.
    expect(expiresAt > sentAt && expiresAt <= time + (name.startsWith('bitget') ? 30_250 : 4_000)).toBe(true);
    const tags = /ccxt|referr?er|builder|broker|"tag"|6b9ad766b55dBCDE|ClientOrderId=x-/i;
    const withoutSignatures = (key: string, value: unknown) => (/sign$/.test(key) ? undefined : value);
    expect(JSON.stringify(stage.server.requests, withoutSignatures)).not.toMatch(tags);
  });

  test.concurrent('orders and cancels pass while a poll hangs', async (context) => {
    const stage = await start(`${40 * unit}`);
    const { trader } = await tradeOn(context, stage, { requestTimeoutMs: 100_000 });
    stage.server.intercept(({ kind }) => (kind === 'position' ? 'hang' : undefined));
    for (let count = 0; count < 50; count++)
      trader.venue.send({ type: 'read-account', requestedAt: count, fillsSince: 0 });
    const clientId = trader.place('post-only', 'sell', unit, Math.round(stage.prices().ask) + 5);
    await trader.answer(clientId);
    trader.venue.send({ type: 'cancel', clientId });

    context.expect(await trader.end(clientId)).toMatchObject({ status: 'closed' });
    // One at start-up, and one for all fifty.
    context.expect(stage.server.requests.filter(({ kind }) => kind === 'position')).toHaveLength(2);
  });

  test.concurrent('the private stream comes back, and the poll has what it missed (case 3)', async (context) => {
    const stage = await start(`${40 * unit}`);
    const { trader } = await tradeOn(context, stage);
    stage.server.dropSockets();
    stage.tradeOutside('manual', 'sell', `${unit}`);
    await until(() => trader.all('trouble')[0], 'word of the break');
    await until(() => isStreaming(stage), 'the new stream');
    stage.tradeOutside('manual', 'sell', `${2 * unit}`);

    await until(() => trader.fills[0], 'a streamed fill');
    context.expect(trader.fills.map((fill) => fill.size.toNumber())).toEqual([2 * unit]);
    const { fills } = await trader.readAccount();
    context.expect(fills.map((fill) => fill.size.toNumber())).toEqual([unit, 2 * unit]);
  });

  test.concurrent('the account has its own fees and a dead-man switch where there is one', async (context) => {
    const { expect } = context;
    const stage = await start(`-${3 * unit}`);
    const { account, trader, logged } = await tradeOn(context, stage);
    const { takerFeeBps, makerFeeBps } = account.instrument;
    expect([`${takerFeeBps}`, `${makerFeeBps}`]).toEqual(venue.feeBps);
    expect(logged.filter((line) => !line.startsWith('debug'))).toEqual([]);
    expect(account).toMatchObject({ position: new Decimal(-3 * unit), marginMode: 'cross' });
    expect(account).toMatchObject({
      hasDeadManSwitch: venue.hasDeadManSwitch,
      fingerprint: expect.stringMatching(/^[0-9a-f]{16}$/),
    });

    trader.venue.send({ type: 'dead-man', timeoutMs: 60_000 });
    if (!venue.hasDeadManSwitch) {
      expect((await until(() => trader.all('trouble')[0])).message).toContain('no dead-man switch');
      return;
    }
    const switched = () => stage.server.requests.filter(({ kind }) => kind === 'dead-man').map(({ body }) => body);
    await until(() => switched()[0]);
    trader.venue.send({ type: 'dead-man', timeoutMs: 0 });
    await until(() => switched()[1]);
    await trader.readAccount();
    const [armed, disarmed] = {
      binanceusdm: [/countdownTime=60000&/, /countdownTime=0&/],
      binancecoinm: [/countdownTime=60000&/, /countdownTime=0&/],
      gate: [/"contract":"BTC_USDT","timeout":60\b/, /"timeout":0\b/],
      okx: [/"timeOut":"60"/, /"timeOut":"0"/],
      hyperliquid: [/"scheduleCancel","time":\d{13}\}/, /"scheduleCancel"\}/],
    }[name] as [RegExp, RegExp];
    expect(switched()).toEqual([expect.stringMatching(armed), expect.stringMatching(disarmed)]);
    expect(trader.all('trouble')).toEqual([]);
  });
});
