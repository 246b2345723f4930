import { once } from 'node:events';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { WebSocket } from 'ws';
import { openSandbox } from './open-sandbox.js';

const START = Date.UTC(2025, 0, 1, 0, 0, 20);

/** Limits come before signatures, so these requests need none. */
async function limited(t, venue, enforceLimits = true) {
  const sandbox = await openSandbox(t, { venue, enforceLimits });
  const send = async (path, times = 1, body?) => {
    let last;
    const init = body && {
      method: 'POST',
      body: JSON.stringify(body),
      headers: { 'content-type': 'application/json' },
    };
    for (let sent = 0; sent < times; sent++) {
      const reply = await fetch(sandbox.url + path, init);
      last = { status: reply.status, text: await reply.text(), ...Object.fromEntries(reply.headers) };
    }
    return last;
  };
  const dial = async (path) => {
    const socket = new WebSocket(sandbox.url.replace('http', 'ws') + path);
    await once(socket, 'open');
    return socket;
  };
  return { sandbox, send, dial };
}

describe('rate limits', () => {
  beforeEach(() => vi.useFakeTimers({ now: START, toFake: ['Date'] }));
  afterEach(() => vi.useRealTimers());

  it('weighs Binance requests, refuses past 2,400 until the full minute, and bans a client that goes on', async (t) => {
    const { sandbox, send } = await limited(t, 'binanceusdm');
    const used = [];
    for (const path of ['premiumIndex?symbol=BTCUSDT', 'premiumIndex', 'depth?symbol=BTCUSDT&limit=1000', 'income']) {
      used.push((await send(`/fapi/v1/${path}`))['x-mbx-used-weight-1m']);
    }
    expect(used).toEqual(['1', '11', '31', '61']);
    expect((await send('/fapi/v1/ticker/24hr', 58)).status).toBe(200);
    expect(sandbox.rateLimits).toMatchObject({ hits: 0, nearest: 2_381 / 2_400 });
    const refusal = { status: 429, 'retry-after': '40', text: expect.stringContaining('-1003') };
    expect(await send('/fapi/v1/ticker/24hr')).toMatchObject(refusal);

    vi.setSystemTime(START + 40_000);
    expect((await send('/fapi/v1/ticker/24hr', 60)).status).toBe(200);
    expect(sandbox.rateLimits).toMatchObject({ hits: 1, nearest: 4_781 / 2_400 });
    await send('/fapi/v1/time');
    vi.setSystemTime(START + 42_000);
    expect(await send('/fapi/v1/time')).toMatchObject({ status: 418, 'retry-after': '120' });
    vi.setSystemTime(START + 161_000);
    expect((await send('/fapi/v1/order', 1, {})).status).toBe(418);
  });

  it('counts Binance orders apart from weight, and closes a socket that talks too fast', async (t) => {
    const { send, dial } = await limited(t, 'binanceusdm');
    const counts = { 'x-mbx-order-count-10s': '300', 'x-mbx-order-count-1m': '300', 'x-mbx-used-weight-1m': '0' };
    expect(await send('/fapi/v1/order', 300, {})).toMatchObject({ status: 401, ...counts });
    expect(await send('/fapi/v1/order', 1, {})).toMatchObject({ status: 429, text: expect.stringContaining('-1015') });
    const socket = await dial('/public/ws');
    let answers = 0;
    socket.on('message', () => answers++);
    for (let id = 0; id < 11; id++) socket.send(JSON.stringify({ method: 'LIST_SUBSCRIPTIONS', id }));
    expect([(await once(socket, 'close'))[0], answers]).toEqual([1008, 10]);
  });

  it('gives each Bybit route a rolling second, and bans past 600 in five', async (t) => {
    const { send } = await limited(t, 'bybit');
    const order = (times) => send('/v5/order/create', times, { category: 'linear' });
    expect(await order(9)).toMatchObject({ 'x-bapi-limit': '10', 'x-bapi-limit-status': '1' });
    vi.setSystemTime(START + 999);
    const reset = String(START + 1_000);
    expect(await order(2)).toMatchObject({
      text: expect.stringContaining('10006'),
      'x-bapi-limit-reset-timestamp': reset,
    });
    vi.setSystemTime(START + 1_000);
    expect((await order(1))['x-bapi-limit-status']).toBe('8');
    expect((await send('/v5/market/time', 588)).status).toBe(200);
    expect(await send('/v5/market/time')).toMatchObject({ status: 403, text: 'access too frequent' });
    vi.setSystemTime(START + 600_000);
    expect((await send('/v5/market/time')).status).toBe(403);
  });

  it('gives each OKX route two seconds, counts orders by market, and takes three sockets a second', async (t) => {
    const { send, dial } = await limited(t, 'okx');
    expect((await send('/api/v5/account/positions', 10)).status).toBe(401);
    expect(await send('/api/v5/account/positions')).toMatchObject({
      status: 429,
      text: expect.stringContaining('50011'),
    });
    expect((await send('/api/v5/trade/batch-orders', 60, [{ instId: 'A' }])).status).toBe(401);
    expect((await send('/api/v5/trade/order', 1, { instId: 'A' })).status).toBe(429);
    expect((await send('/api/v5/trade/order', 1, { instId: 'B' })).status).toBe(401);
    for (let count = 0; count < 3; count++) await dial('/ws/v5/public');
    await expect(dial('/ws/v5/private')).rejects.toThrow('429');
    vi.setSystemTime(START + 2_000);
    expect((await send('/api/v5/account/positions')).status).toBe(401);
  });

  it('still counts what it does not enforce', async (t) => {
    const { sandbox, send } = await limited(t, 'okx', false);
    expect((await send('/api/v5/public/time', 12)).status).toBe(200);
    expect(sandbox.rateLimits.limits).toEqual([
      { name: 'GET public/time', most: 10, windowMs: 2_000, peak: 12, hits: 2 },
    ]);
  });
});
