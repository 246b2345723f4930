import { test } from 'vitest';
import { flagsFor, openSandbox, site } from '../daemon/support.js';
import { desk, kill } from '../steering/desk.js';
import { until } from '../support/cli.js';

const PAIR = 'VENUE --symbol BTC/USDT:USDT --hedge BTC/USDT';
const pairDesk = (onTestFinished) => desk(onTestFinished, { position: '-4', spot: '5' });

test.concurrent('a pair waits for its gap, and is amended and finished', async ({ expect, onTestFinished }) => {
  const { sandbox, start, json, run, write } = await pairDesk(onTestFinished);
  const live = await start(`live ${PAIR} --size 1 --duration 1h --limit-basis-bps=-50 --max-imbalance 0.5 --yes`);
  expect(live.output.stderr).toMatch(/Imbalance +at most 0.5 BTC/);
  await until(async () => (await json('runs'))[0].heldBy?.guard === 'limit-basis');
  expect(sandbox.orders).toEqual([]);

  write('other.yaml', 'hedge: {maxImbalance: 1}');
  expect((await run('amend last --config other.yaml --yes')).stderr).toMatch(/sets hedge.maxImbalance differently/);
  expect((await json('amend last --size 2 --limit-basis-bps none --yes')).pair.limitBasisBps).toBeUndefined();
  expect((await json('finish last --yes')).status).toBe('completed');
  expect([(await live.exited).code, sandbox.position(), sandbox.spot.position()]).toEqual([0, '-2', '3']);
});

test.concurrent('a dead pair blocks new runs, and its stop hedges what filled while it was dead', async ({
  expect,
  onTestFinished,
}) => {
  const { sandbox, start, json, run } = await pairDesk(onTestFinished);
  sandbox.holdMarket();
  const live = await start(`live ${PAIR} --size 1 --duration 10m --tactic maker-first --yes`);
  await until(() => sandbox.openOrders[0], 'an order to rest');
  await kill(live);
  sandbox.fillResting(sandbox.openOrders[0], '0.005');
  const alone = await run('live VENUE --symbol BTC/USDT:USDT --duration 5s --yes');
  expect([alone.code, alone.stderr]).toEqual([2, expect.stringMatching(/and its hedge BTC\/USDT.*unwind resume/)]);
  expect(await json('stop last')).toMatchObject({ status: 'stopped', pair: { imbalance: '0' } });
  expect([sandbox.position(), sandbox.spot.position()]).toEqual(['-3.995', '4.995']);
});

test.concurrent('a plan of a pair adds up both legs, and bears less risk than the perp alone', async ({
  expect,
  onTestFinished,
}) => {
  const { json } = await pairDesk(onTestFinished);
  const pair = await json('plan VENUE --symbol btc --hedge btcusdt --size 2 --duration 10m');
  const alone = await json('plan VENUE --symbol btc --size 2 --duration 10m');
  expect(pair.pair).toMatchObject({ symbol: 'BTC/USDT', spot: true, position: '5', size: '2', maxImbalance: '0.04' });
  // 5 bp on the perp and 10 on spot.
  expect(pair.takerTwap.cost.feesBps).toBeCloseTo(15, 1);
  const { perp, hedge } = pair.pair.expected;
  expect(pair.expected.cost.totalBps).toBeCloseTo(perp.totalBps + hedge.totalBps, 9);
  expect(pair.expected.riskBps).toBeLessThan(alone.expected.riskBps / 5);
  expect(pair.suggestion.durationMs).toBeLessThanOrEqual(3_600_000);
});

test.concurrent('the recording of a pair on paper replays to the same fills', async ({ expect, onTestFinished }) => {
  const { sandbox, json, run } = await pairDesk(onTestFinished);
  const paper = await json(`paper ${PAIR} --position=-2 --hedge-size 1.9 --duration 5s --record tape`);
  const replay = await json('replay tape');
  expect(paper).toMatchObject({ status: 'completed', closed: '2', pair: { hedge: { closed: '1.9' } } });
  const trading = ({ fills, averagePrice, pair: { hedge } }) => [fills, averagePrice, hedge.fills, hedge.averagePrice];
  expect(trading(replay)).toEqual(trading(paper));
  expect(sandbox.orders).toEqual([]);
  const { stderr } = await run('compare tape --duration 2s');
  expect([stderr.includes('Reading tape'), stderr.includes('hedge')]).toEqual([true, false]);
});

test.concurrent('check examines both legs, and says when they are no pair', async ({ expect, onTestFinished }) => {
  const [short, long] = await Promise.all([pairDesk(onTestFinished), desk(onTestFinished, { spot: '5' })]);
  const [good, bad] = await Promise.all([short.json(`check ${PAIR}`), long.run(`check ${PAIR}`)]);
  expect(good.ok).toBe(true);
  expect(good.checks.map(({ name }) => name)).toEqual(expect.arrayContaining(['position', 'hedge balance', 'pair']));
  expect([bad.code, bad.stdout]).toEqual([1, expect.stringMatching(/FAIL +pair +The position in \S+ is long/)]);
});

test('the daemon closes a pair on request, but not with a hedge on a venue that it was not given', async ({
  expect,
}) => {
  const sandbox = await openSandbox({ position: '-4', spot: '5' });
  const here = site();
  const daemon = await here.serve(undefined, flagsFor(sandbox));
  const close = { mode: 'live', symbol: 'BTC/USDT:USDT', size: '25%', duration: '4s' };
  const elsewhere = { symbol: 'BTC/USDT', venueUrl: 'http://127.0.0.1:1' };
  expect((await daemon.api('runs', { ...close, hedge: elsewhere }, 'a')).error).toMatch(/only pick a venue/);
  const { runId } = await daemon.api('runs', { ...close, hedge: 'BTC/USDT' }, 'b');
  await until(async () => (await daemon.api(`runs/${runId}`)).status === 'completed');
  expect([sandbox.position(), sandbox.spot.position()]).toEqual(['-3', '4']);
});
