import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { startSandbox } from '../../src/sandbox/start.js';
import { at, calibration, decision, newStore, openRun, status, storeRun, trade } from '../report/journals.js';
import { CLOSED_PAIR, PAIR } from '../report/pair-journals.js';
import { SANDBOX_KEYS, scratchDir, startUnwind, until, unwind } from '../support/cli.js';
import { describeInChromium, pixelsOf, shows } from './chromium.js';
import { serve, TOKEN } from './harness.js';

const MARKUP = '</script><img src=x onerror="document.title=1"><b id=injected>';
const button = (page, name) => page.getByRole('button', { name, exact: true });
const barColour = (page) => page.locator('.bar').evaluate((bar) => getComputedStyle(bar).backgroundColor);
const RED = 'rgb(196, 22, 42)';

const TRADING = [
  calibration(),
  decision(0),
  ...trade(1, '2', '1001', { maker: true }),
  decision(5, { mid: 1003 }),
  ...trade(6, '1', '999'),
  decision(10),
];

/** A run with markup wherever a user's or a venue's words can go. */
const UNRULY = {
  records: [
    ...TRADING,
    trade(11, '1', '999')[0],
    { type: 'order', time: at(11), clientId: 'c11', state: 'unknown', filled: '0', note: MARKUP },
    { type: 'alert', time: at(11), kind: 'venue', level: 'warning', message: MARKUP },
    decision(12, { phase: 'holding', holds: [{ guard: 'rejections', message: MARKUP }] }),
  ],
  header: { job: `=1+1${MARKUP}`, instrument: { symbol: MARKUP } },
};

async function expectMarkupAsText(page, selectors: string[]) {
  for (const selector of selectors) await shows(page, selector, MARKUP);
  expect(await page.locator('img, #injected').count()).toBe(0);
}

describeInChromium('the dashboard and the report', (openPage) => {
  it('watch a live run on the sandbox, and pause, resume and stop it', async () => {
    const sandbox = await startSandbox({ venue: 'binanceusdm', position: '4' });
    onTestFinished(() => sandbox.close());
    sandbox.holdMarket();
    const venue = ['--venue', 'binanceusdm', '--symbol', 'BTC/USDT:USDT', '--venue-url', sandbox.url];
    const run = startUnwind(['live', ...venue, '--duration', '30m', '--yes', '--json', '--ui'], { env: SANDBOX_KEYS });
    const url = await until(() => /Dashboard: (\S+)/.exec(run.output.stderr)?.[1], 'the link');
    const page = await openPage();
    await page.goto(url);
    await shows(page, '#mode', /LIVE.*Real orders on binanceusdm/);
    expect(await barColour(page)).toBe(RED);
    expect(page.url()).not.toContain('token');
    await shows(page, '#why', /Selling [\d.]+ BTC a minute/);
    await shows(page, '#open-orders', 'sell, resting');

    sandbox.fillResting(await until(() => sandbox.openOrders[0]), '0.05');
    await shows(page, '#left', '3.950');
    await until(() => pixelsOf(page, '#price', '--maker'), 'the fill on the chart');

    let letVenueAnswer = () => {};
    const answered = new Promise<void>((resolve) => {
      letVenueAnswer = resolve;
    });
    sandbox.intercept(async ({ kind }) => void (kind === 'cancel' && (await answered)));
    await until(() => sandbox.openOrders[0]);
    await button(page, 'Pause').click();
    await shows(page, '#status', 'pausing…');
    expect(sandbox.openOrders).toHaveLength(1);
    letVenueAnswer();
    await shows(page, '#status', 'paused');
    expect(sandbox.openOrders).toEqual([]);

    await button(page, 'Resume').click();
    await shows(page, '#status', 'running');
    await until(() => sandbox.openOrders[0], 'an order after the resume');

    await button(page, 'Stop').click();
    await shows(page, 'dialog', '3.95 BTC not yet closed stays open');
    await button(page, 'Stop the run').click();
    await shows(page, '#status', 'stopped');
    const { code, stdout } = await run.exited;
    expect([code, JSON.parse(stdout).finalPosition, sandbox.position()]).toEqual([3, '3.95', '3.95']);
    expect(sandbox.openOrders).toEqual([]);
    await shows(page, '.notice', 'This is how the run ended');
  });

  it('are steered by keyboard, and stop only once that is confirmed', async () => {
    const { url, store } = await serve();
    const run = openRun(store, TRADING);
    const page = await openPage();
    await page.goto(url);
    await shows(page, '#mode', /PAPER.*No order is sent/);
    expect(await barColour(page)).not.toBe(RED);
    const focused = () => page.evaluate(() => document.activeElement.textContent);
    for (let presses = 0; presses < 6 && (await focused()) !== 'Pause'; presses++) await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    expect(await until(() => store.takeRequest(run.runId))).toBe('pause');
    expect(await focused()).toBe('Pausing…');
    run.append({ type: 'control', time: at(11), action: 'pause' }, status(12, 'paused'));
    await until(async () => (await focused()) === 'Resume');

    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await press('Tab', 'Enter');
    expect(await focused()).toBe('Cancel');
    // A stop is never replaced, so the resume would not come through if cancelling had sent one.
    await press('Enter', 'Shift+Tab', 'Enter');
    expect(await until(() => store.takeRequest(run.runId))).toBe('resume');
    await press('Tab', 'Enter', 'Tab', 'Enter');
    expect(await until(() => store.takeRequest(run.runId))).toBe('stop');

    await press('Tab', 'Home');
    await shows(page, '#inventory .legend', 'Actual10.000');
    await press('ArrowRight');
    await shows(page, '#inventory .legend', 'Actual8.000');
  });

  it('ask for a missing token, say when it is wrong, and reconnect after an outage', async () => {
    const { origin, port, store, close } = await serve();
    const run = openRun(store, TRADING);
    const page = await openPage();
    await page.goto(origin);
    await shows(page, 'h1', 'needs its token');
    const enter = async (text) => {
      await page.getByLabel('Token').fill(text);
      await button(page, 'Open').click();
    };
    await enter('wrong');
    await shows(page, 'h1', 'refused');
    await enter(`${origin}/#token=${TOKEN}`);
    await shows(page, '#left', '7.000');

    await close();
    await shows(page, '.notice', /Disconnected.*may still be trading/);
    expect(await button(page, 'Stop').isEnabled()).toBe(false);
    run.append(...trade(20, '1', '1000'));
    openRun(store, TRADING, { runId: '20990101-newer' });
    await serve({ store, port });
    await shows(page, '#left', '6.000');
    expect(await page.locator('.notice').count()).toBe(0);
    await page.reload();
    await shows(page, '#left', '6.000');
  });

  it('move on from an old run to the one that starts, and warn when it falls silent', async () => {
    const { url, store } = await serve();
    storeRun(store, [status(1, 'stopped')]);
    const page = await openPage();
    await page.goto(url);
    await shows(page, '#status', 'stopped');
    openRun(store, TRADING, { runId: '20990101-newer', venue: { id: 'okx', environment: 'production' } });
    await shows(page, '#status', 'running');
    await shows(page, '.notice', 'has written nothing for');
  });

  it("show markup in a job's name or a venue's error as text, within a phone's width", async () => {
    const { url, store } = await serve({
      jobs: () => [{ name: MARKUP, mode: 'live', schedule: MARKUP, error: MARKUP }],
    });
    const past = storeRun(store, [status(1, 'stopped')], { runId: '20240101-past' });
    openRun(store, UNRULY.records, UNRULY.header);
    const page = await openPage({ viewport: { width: 320, height: 640 }, hasTouch: true, colorScheme: 'dark' });
    const overflow = () => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
    await page.goto(url);
    await expectMarkupAsText(page, ['h1', '.facts', '#why', '.recent', '#open-orders', '#guards', '#alerts']);
    expect(await overflow()).toBe(0);
    const stop = await button(page, 'Stop').boundingBox();
    expect(stop.y + stop.height).toBeLessThanOrEqual(640);

    const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Fills CSV').tap()]);
    expect(readFileSync(await download.path(), 'utf8')).toContain(`,"'=1+1</script>`);

    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    expect(await background()).toBe('rgb(12, 16, 23)');
    await button(page, 'Switch to the light theme').tap();
    expect(await background()).toBe('rgb(243, 245, 248)');
    await until(() => pixelsOf(page, '#price', '--maker'), "the chart in the light theme's colours");

    await button(page, 'Runs').tap();
    await expectMarkupAsText(page, ['#active-runs', '#jobs .name', '#jobs .problem']);
    expect(await overflow()).toBe(0);
    await page.locator('#past-runs a').tap();
    await shows(page, '.title', past);
  });

  it('open the HTML report with no network', async () => {
    const store = newStore();
    const runId = storeRun(store, [...UNRULY.records, status(13, 'halted', MARKUP)], UNRULY.header);
    const file = join(scratchDir(), 'run.html');
    expect((await unwind(['report', runId, '--data-dir', store.directory, '--html', file])).code).toBe(0);
    const page = await openPage({ offline: true });
    const requested = [];
    page.on('request', (request) => requested.push(request.url()));
    await page.goto(pathToFileURL(file).href);
    await expectMarkupAsText(page, ['h1', '#why', '#alerts']);
    // 2 at 1,001 and 1 at 999, against 1,000 on arrival and a mean mid of 1,000.75.
    await shows(page, '#markouts', /Markouts: fills 15 s later/);
    await shows(page, '#benchmarks', /Arrival mid1,000.00−3.33.*Market TWAP1,000.754.16/);
    for (const [chart, colour] of [
      ['#price', '--maker'],
      ['#price', '--taker'],
      ['#inventory', '--accent'],
    ]) {
      await until(() => pixelsOf(page, chart, colour), `${colour} on ${chart}`);
    }
    expect(requested).toEqual([pathToFileURL(file).href]);
    expect(await button(page, 'Stop').count()).toBe(0);
    expect(readFileSync(file, 'utf8')).toMatch(/Includes uPlot[\s\S]*Copyright \(c\) \d+ Leon Sorokin/);
  });

  it('draw both legs of a pair, and none of that for the next run', async () => {
    const store = newStore();
    const single = storeRun(store, TRADING, { runId: '20250101-060000-000aaaaaa' });
    storeRun(store, [...CLOSED_PAIR, status(7, 'completed')], PAIR);
    const page = await openPage({ viewport: { width: 390, height: 844 } });
    await page.goto((await serve({ store })).url);
    await shows(page, '#imbalance', 'Limit 5 · peak 4');
    await shows(page, '#gap', /109\.89 bp.*100\.00 bp on arrival/);
    await shows(page, '#cost', /In USD21\.00−6\.0015\.00/);
    await shows(page, '#fills', '1,012.0');
    await shows(page, '#hedge-fills', '1,001.0');
    await until(() => pixelsOf(page, '#hedge-price', '--taker'), "the hedge's fills on its chart");
    await until(() => pixelsOf(page, '#imbalance-path', '--hedge'), 'the imbalance on its chart');
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);

    await page.evaluate((runId) => location.assign(`#run=${runId}`), single);
    await shows(page, '.title', single);
    expect(await page.locator('.run').innerText()).not.toMatch(/hedge|imbalance|gap/i);
  });
});
