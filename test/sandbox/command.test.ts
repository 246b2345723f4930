import { describe, expect, it } from 'vitest';
import { startUnwind, until, unwind } from '../support/cli.js';
import { positionSeenByStockCcxt, stockCcxt } from '../support/stock-ccxt.js';
import { BTC, openSandbox } from './open-sandbox.js';

describe.concurrent('unwind sandbox', () => {
  it('prints a command to paste, logs fills and ends on Ctrl-C', async () => {
    const { child, output, exited } = startUnwind(['sandbox', '--venue', 'bybit', '--port', '0']);
    const [, url] = await until(() => /unwind live --venue bybit --venue-url (\S+)/.exec(output.stdout));
    const client = await stockCcxt({ venue: 'bybit', url });
    await client.createOrder(BTC, 'market', 'sell', 0.01);
    await until(() => /sold 0\.01 BTC at \d+.* as taker; position 3\.99\n/.test(output.stdout), 'the fill');
    await client.watchTrades(BTC);
    child.kill('SIGINT');
    expect(await exited).toMatchObject({ code: 0, stderr: '' });
    await client.close();
  });

  it('prints one line of JSON and nothing else, and ends on SIGTERM', async () => {
    const { child, output, exited } = startUnwind('sandbox --venue okx --port 0 --position -2.5 --json'.split(' '));
    await until(() => output.stdout.endsWith('\n'));
    const started = JSON.parse(output.stdout);
    expect(started).toEqual({
      url: expect.stringMatching(/^http:\/\/127\.0\.0\.1:\d+$/),
      venue: 'okx',
      symbol: BTC,
      position: '-2.5',
    });
    expect(await positionSeenByStockCcxt(started)).toBe(-2.5);
    child.kill('SIGTERM');
    expect(await exited).toMatchObject({ code: 0, stdout: `${JSON.stringify(started)}\n` });
  });

  it('holds spot and other coins when asked to', async () => {
    const { child, output, exited } = startUnwind('sandbox --port 0 --markets 2 --spot 1.5 --json'.split(' '));
    await until(() => output.stdout.endsWith('\n'));
    child.kill('SIGTERM');
    expect(JSON.parse(output.stdout)).toMatchObject({ positions: { [BTC]: '4', 'ETH/USDT:USDT': '-16' }, spot: '1.5' });
    expect((await exited).stderr).toContain('Spot held: 1.5 BTC. Sold on a loan: 0 BTC.');
  });

  it('says so when the port is busy', async (t) => {
    const { port } = new URL((await openSandbox(t, { venue: 'okx' })).url);
    const { code, stderr } = await unwind(['sandbox', '--port', port]);
    expect([code, stderr]).toEqual([2, expect.stringContaining(`Port ${port} is already in use`)]);
  });

  it.for([
    ['--venue', 'kraken', 'binanceusdm, bybit, okx'],
    ['--port', '70000', '0 to 65535'],
    ['--markets', '31', '1 to 30'],
    ['--spot', '-1', 'no sign'],
    ['--position', '1e3', 'plain number of BTC'],
    ['--position', '0.0005', 'multiple of 0.001 BTC'],
  ])('refuses %s %s', async ([flag, value, advice]) => {
    const { code, stderr } = await unwind(['sandbox', flag, value]);
    expect([code, stderr]).toEqual([2, expect.stringContaining(advice)]);
  });
});
