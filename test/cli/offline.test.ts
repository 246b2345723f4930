import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchDir, unwind, unwindJson } from '../support/cli.js';
import { describeWithMarketData, marketData } from '../support/market-data.js';

function file(name, text) {
  const path = join(scratchDir(), name);
  writeFileSync(path, text);
  return path;
}
const rows = (count, row) =>
  Array.from({ length: count }, (_, second) => row(1735689600000 + second * 1000, second)).join('\n');
const quotes = () => file('quotes.csv', `ts_ms,bid,ask\n${rows(30, (time) => `${time},100.0,100.1`)}\n`);

describe('paper on the model market', () => {
  test('needs no arguments, costs what the model says, and is listed afterwards', async () => {
    const home = scratchDir();
    const { code, json } = await unwindJson(['paper', '--strategy', 'twap'], { home });
    expect(code).toBe(0);
    expect(json).toMatchObject({
      status: 'completed',
      initialPosition: '25',
      finalPosition: '0',
      orders: 1800,
      makerShare: 0,
      warnings: [],
    });
    // k·Q/T is 1 bp × √(25 / 5), and b·Q/2 a quarter of that.
    expect(json.cost.impactBps).toBeCloseTo(1.25 * Math.sqrt(5), 1);
    const later = await unwindJson(['paper', '--config', resolve('config/paper.yaml'), '--size', '50%'], { home });
    expect(later.json).toMatchObject({ initialPosition: '-40', finalPosition: '-20', strategy: 'optimal' });
    expect((await unwindJson(['runs'], { home })).json).toEqual([later.json, json]);
    expect((await unwind(['runs'], { home })).stdout).toMatch(new RegExp(`${json.runId} +completed +paper`));
  });

  test('a seed repeats a run, and another seed does not', async () => {
    const [one, again, other] = await Promise.all(
      [3, 3, 4].map((seed) => unwindJson(['paper', '--duration', '2m', '--seed', `${seed}`])),
    );
    expect({ ...again.json, runId: '' }).toEqual({ ...one.json, runId: '' });
    expect(other.json.averagePrice).not.toBe(one.json.averagePrice);
  });

  test.each([
    ['25', '5s'],
    ['-5000', '1m'],
  ])('closes %s BTC in %s', async (position, duration) => {
    expect((await unwindJson(['paper', `--position=${position}`, '--duration', duration])).json.finalPosition).toBe(
      '0',
    );
  });

  test('size that is left exits 3, and the summary says why', async () => {
    const { code, stdout } = await unwind(['paper', '--duration', '1m', '--limit-price', '200000']);
    expect(code).toBe(3);
    expect(stdout).toMatch(/incomplete: the deadline passed.*limit price of 200000/);
    expect(stdout).toMatch(/Left to close +25 BTC/);
  });
});

test('a feed with no index or funding runs what it can, and says so', async () => {
  const { json } = await unwindJson(['replay', quotes(), '--position', '5', '--duration', '20s']);
  expect(json).toMatchObject({ status: 'completed', arrivalPrice: '100.05', start: '2025-01-01T00:00:00Z' });
  expect(json.warnings.join()).toMatch(/no index.*no funding data.*no trades/);
});

const replay = (...more) => ['replay', quotes(), '--position', '5', '--duration', '20s', ...more];
test.concurrent.for([
  [() => ['papr'], /unknown command 'papr'[\s\S]*Did you mean paper/],
  [() => ['paper', '--durtion', '5m'], /Did you mean --duration/],
  [() => ['paper', '--duration', '30'], /--duration "30": expected a length of time with its unit/],
  [() => ['paper', '--position', '0'], /--position "0": expected a size other than 0/],
  [() => ['paper', '--size', '26'], /size 26 is more than the position of 25/],
  [() => ['paper', '--size', '0.0005'], /not a whole number of lots of 0.001/],
  [() => ['paper', '--max-participation', '10'], /such as 10% or 0.1/],
  [() => ['paper', '--strategy', 'vwap'], /expected one of funding-aware, twap/],
  [() => ['paper', '--strategy', 'short-horizon'], /terminalPenalty/],
  [() => ['paper', '--start', '2025-02-30T00:00:00Z'], /expected a time with its zone/],
  [() => ['paper', '--duration', '5s', '--tick', '1m'], /tick \(1m\) is longer than the duration/],
  [
    () => ['paper', '--config', file('c.yaml', 'size: 5\nguards:\n  maxSlipageBps: 3\n')],
    /c\.yaml.*3.*Did you mean "maxSlippageBps"/,
  ],
  [() => ['paper', '--config', file('c.yaml', 'model:\n  terminalPenalty: 0.01\n')], /terminalPenalty/],
  [() => ['replay', 'nowhere.csv', '--position', '1', '--duration', '1m'], /nowhere\.csv/],
  [() => ['replay', quotes(), '--duration', '1m'], /No position was given. Add --position/],
  [() => replay('--strategy', 'optimal'), /needs an index price/],
  [() => replay('--start', '2025-01-02T00:00:00Z'), /the data ends at 2025-01-01T00:00:29Z/],
  [() => replay('--start', '2024-12-31T00:00:00Z'), /the first price is at 2025-01-01T00:00:00Z/],
  [
    () =>
      replay().with(
        1,
        file('q.csv', `ts_ms,bid,ask\n${rows(30, (time, n) => `${time},${n === 9 ? 'oops' : 100},101`)}\n`),
      ),
    /q\.csv.*11.*oops/,
  ],
  [() => ['resume', 'nothing'], /No run in .* matches "nothing"/],
  [() => ['paper', '--data-dir', file('a-file', '')], /Cannot keep runs in/],
])('bad input exits 2 with its cause and no stack trace: %#', async ([args, cause], { expect }) => {
  const { code, stdout, stderr } = await unwind([...args(), '--json']);
  expect(stderr).toMatch(cause);
  expect(stderr).not.toMatch(/\n\s+at /);
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
});

/** Runs a command, and lists the modules that it loaded, by `import` or by `require`. */
async function withModules(args, nodeFlags = '') {
  const list = JSON.stringify(file('modules.txt', ''));
  const hook = `import { appendFileSync } from 'node:fs';
    export const load = (url, context, next) => (appendFileSync(${list}, url + ' '), next(url, context));`;
  const register = `import { appendFileSync } from 'node:fs'; import { createRequire, register } from 'node:module';
    register(${JSON.stringify(`file://${file('hook.mjs', hook)}`)});
    process.on('exit', () => appendFileSync(${list}, Object.keys(createRequire(import.meta.url).cache).join(' ')));`;
  const env = { NODE_OPTIONS: `${nodeFlags} --import ${file('register.mjs', register)}` };
  return { ...(await unwind(args, { env })), modules: readFileSync(JSON.parse(list), 'utf8') };
}

test('help and replay never load ccxt', async () => {
  const withoutCcxt = { code: 0, modules: expect.not.stringContaining('/node_modules/ccxt/') };
  for (const args of [['--help'], replay()]) expect(await withModules(args)).toMatchObject(withoutCcxt);
  const { modules } = await withModules(['record', '--venue', 'nowhere', '--symbol', 'X']);
  expect(modules).toContain('/node_modules/ccxt/');
});

test('a venue with a profile loads none of the others', async () => {
  const { modules } = await withModules(['record', '--venue', 'bybit', '--venue-url', 'not a url', '--symbol', 'X']);
  expect(modules).toContain('/ccxt/js/src/pro/bybit.js');
  expect(modules).not.toContain('/ccxt/js/src/okx.js');
});

test('only replay runs from compiled code, and gives the same where Node cannot take that code', async () => {
  const args = [...replay(), '--json'];
  const compiled = await withModules(args);
  expect(compiled).toMatchObject({ code: 0, modules: expect.stringContaining('/precompiled/core.cjs') });
  const withoutId = ({ stdout }) => ({ ...JSON.parse(stdout), runId: undefined });
  // V8 refuses code that was compiled under other flags, as it does another version's.
  for (const flag of ['--expose-gc', '--no-experimental-require-module']) {
    const plain = await withModules(args, flag);
    expect(plain.modules).not.toContain('/precompiled/');
    expect(withoutId(plain)).toEqual(withoutId(compiled));
  }
  expect((await withModules(['live', '--help'])).modules).not.toContain('/precompiled/');
});

describeWithMarketData('replaying the Binance captures', () => {
  const capture = ['btcusdt_20230404.dat.gz', 'btcusdt_20230405.dat.gz'].map((name) =>
    marketData(`binance-raw/${name}`),
  );
  const run = async (position, strategy) => {
    const window = ['--start', '2023-04-04T23:58:25Z', '--duration', '8m', '--tactic', 'taker'];
    return (await unwindJson(['replay', ...capture, `--position=${position}`, ...window, '--strategy', strategy])).json;
  };

  test('TWAP ends flat with 5 bp of fees, and pays or receives 0.22 bp of funding, the same every time', async () => {
    const [long, again, short] = await Promise.all([run(15, 'twap'), run(15, 'twap'), run(-15, 'twap')]);
    expect(long).toMatchObject({ status: 'completed', finalPosition: '0', orders: 480 });
    expect(long.cost.feesBps).toBeCloseTo(5, 2);
    // 12 of the 15 BTC are held when 0.276 bp falls due.
    expect(long.cost.fundingBps).toBeCloseTo((0.276 * 12) / 15, 2);
    expect(short.cost.fundingBps).toBeCloseTo((-0.276 * 12) / 15, 2);
    expect({ ...again, runId: '' }).toEqual({ ...long, runId: '' });
  });

  test('optimal ends flat, and warns that the basis misleads it', async () => {
    expect(await run(15, 'optimal')).toMatchObject({
      finalPosition: '0',
      warnings: [expect.stringMatching(/opposite signs/)],
    });
  });

  test('the inverse capture is closed in contracts and paid for in BTC', async () => {
    const args = [
      marketData('binance-raw/btcusd_perp_20240808.gz'),
      '--position',
      '900',
      '--duration',
      '5m',
      '--tactic',
      'taker',
    ];
    const { json } = await unwindJson(['replay', ...args]);
    expect(json).toMatchObject({ finalPosition: '0', sizeUnit: 'contracts', paid: { currency: 'BTC' } });
    expect(Number(json.paid.fees)).toBeCloseTo((900 * 100 * 0.0005) / Number(json.averagePrice), 10);
  });
});
