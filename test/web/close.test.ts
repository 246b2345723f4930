import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, it, onTestFinished, vi } from 'vitest';
import { flagsFor, openSandbox, site, TOKEN } from '../daemon/support.js';
import { until } from '../support/cli.js';
import { describeInChromium, shows } from './chromium.js';

vi.setConfig({ testTimeout: 300_000 });

const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true, isMobile: true };

const handsOn = (page) => ({
  press: (name) => page.getByRole('button', { name, exact: true }).tap(),
  type: (label, text) => page.getByLabel(label, { exact: true }).fill(text),
  async sees(selector, text) {
    await shows(page, selector, text);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  },
});

describeInChromium('a close from a phone', (openPage) => {
  it('is planned, started, amended and finished, each only on a yes', async () => {
    const sandbox = await openSandbox({ position: '4' });
    sandbox.holdMarket();
    const here = site();
    const daemon = await here.serve(undefined, flagsFor(sandbox));
    const page = await openPage(PHONE);
    const { press, type, sees } = handsOn(page);

    await page.goto(`${daemon.url}/#token=${TOKEN}`);
    await sees('.position', /BTC\/USDT:USDT.*long.*4 BTC/);
    await press('Close BTC/USDT:USDT');
    await type('Size', '5');
    await type('Duration', '30 min');
    await press('Show the plan');
    await sees('.steps .problem', 'more than the position');
    await type('Size', '50%');
    await press('Show the plan');
    await sees('.steps', /Sell 2 BTC.*over 30m.*4 → 2 BTC.*Expected cost/);
    expect([here.runs(), sandbox.orders]).toEqual([[], []]);

    // The run starts, but the phone loses the answer.
    await page.route('**/api/runs', (route) => route.fetch().then(() => route.abort()), { times: 1 });
    await press('Sell 2 BTC');
    await sees('.steps .problem', 'Pressing again is safe');
    await press('Sell 2 BTC');
    await sees('#mode', /LIVE.*Real orders on bybit/);
    sandbox.fillResting(await until(() => sandbox.openOrders[0]), '0.01');
    await sees('#fills', /maker\s*0\.010/);

    await press('Amend');
    await type('Size in all', '0.5');
    await type('Limit price', '9000000');
    await press('Preview');
    await sees('.steps', /Size 0.5 BTC in all \(was 2\).*SELL 0.49 BTC more/);
    expect(here.run().amendments).toBeUndefined();
    await press('Amend the run');
    await sees('#status', 'held by a guard');
    await sees('#guards', '9000000');
    await press('Amend');
    await type('Limit price', 'none');
    await press('Preview');
    await press('Amend the run');
    await sees('#status', 'running');

    await press('Finish');
    await sees('.steps', /SELL [\d.]+ BTC more at once/);
    expect(here.run().amendments).toHaveLength(2);
    await press('Finish now');
    await sees('#status', 'completed');
    await sees('#realized', /USDT.*after fees and funding/);
    await sees('#amendments', /Size 0.5 BTC.*No limit price.*Close the rest now/);
    expect([here.runs().length, sandbox.position(), sandbox.openOrders]).toEqual([1, '3.5', []]);
    await page.getByRole('link', { name: 'Positions' }).tap();
    await sees('.position', '3.5 BTC');
  });

  it('takes its hedge along, and waits for the gap that the trader last asked for', async () => {
    const sandbox = await openSandbox({ position: '-4', spot: '5' });
    sandbox.holdMarket();
    const here = site();
    const daemon = await here.serve(undefined, flagsFor(sandbox));
    const page = await openPage(PHONE);
    const { press, type, sees } = handsOn(page);

    await page.goto(`${daemon.url}/#token=${TOKEN}`);
    await press('Close BTC/USDT:USDT');
    await type('Size', '0.2');
    await type('Duration', '30m');
    await page.getByText('Close a hedge with it').tap();
    await type('Most unhedged', '0.1');
    await type('Gap limit, bp', '-90');
    await press('Show the plan');
    await sees('.steps .problem', 'Name the hedge');
    await type('Hedge', 'BTC/USDT');
    await press('Show the plan');
    await sees('.steps', /BTC\/USDT spot on bybit.*5 → 4.8 BTC.*At most 0.1 BTC.*-90 bp or lower/);
    await press('Buy 0.2 BTC, sell 0.2 BTC');
    await sees('#why', /Holding back.*limit of -90/);

    for (const [limit, fact] of [
      ['-80', 'Gap limit -80 bp'],
      ['70', 'Gap limit 70 bp'],
    ]) {
      expect(here.run().closed).toBe('0');
      await press('Amend');
      await type('Gap limit, bp', limit);
      await press('Preview');
      await press('Amend the run');
      await sees('.facts', fact);
    }
    await press('Finish');
    await press('Finish now');
    await sees('#why', /Completed.*0.2 BTC was sold, and it stands at 4.8/);
    await sees('#hedge-fills', 'taker');
    expect([sandbox.position(), sandbox.openOrders]).toEqual(['-3.8', []]);
  });

  it('cannot be started or steered without the token, nor by a page from another origin', async () => {
    const sandbox = await openSandbox({ position: '4' });
    sandbox.holdMarket();
    const here = site();
    const daemon = await here.serve(undefined, flagsFor(sandbox));
    const close = { mode: 'live', symbol: 'btc', duration: '30m' };
    const { runId } = await daemon.api('runs', { ...close, startAbove: 9_000_000 }, 'first');
    const requests = [
      ['runs', { ...close, mode: 'paper', position: 1 }],
      [`runs/${runId}/amend`, { size: 1 }],
      ...['finish', 'pause', 'stop'].map((verb) => [`runs/${runId}/${verb}`, {}]),
    ];
    const page = await openPage(PHONE);
    const statuses = (token, mode = 'cors') =>
      page.evaluate(
        ({ url, requests, token, mode }) => {
          const headers = { 'Idempotency-Key': 'second', ...(token && { Authorization: `Bearer ${token}` }) };
          const post = ([path, body]) =>
            fetch(`${url}/api/${path}`, { method: 'POST', mode, headers, body: JSON.stringify(body) }).then(
              ({ status }) => status,
              () => 'blocked',
            );
          return Promise.all(requests.map(post));
        },
        { url: daemon.url, requests, token, mode },
      );

    await page.goto(daemon.url);
    await shows(page, '.gate', 'token');
    expect(await statuses(undefined)).toEqual(requests.map(() => 401));

    const otherSite = createServer((_request, reply) => reply.setHeader('Content-Type', 'text/html').end('Elsewhere'));
    await once(otherSite.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void otherSite.close());
    await page.goto(`http://127.0.0.1:${otherSite.address().port}`);
    for (const mode of ['cors', 'no-cors']) expect(await statuses(TOKEN, mode)).toEqual(requests.map(() => 'blocked'));

    await page.goto(`${daemon.url}/#token=${TOKEN}`);
    await shows(page, '#status', 'waiting');
    expect([here.runs().length, here.run().amendments, sandbox.orders]).toEqual([1, undefined, []]);
    // The same requests do get through from the dashboard's own page.
    expect((await statuses(TOKEN))[0]).toBe(201);
  });
});
