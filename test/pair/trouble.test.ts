import { test } from 'vitest';
import { startSandbox } from '../../src/sandbox/start.js';
import { desk, kill } from '../steering/desk.js';
import { until } from '../support/cli.js';

const RESTING = '--size 2 --duration 20m --tactic maker-first --max-imbalance 0.5 --yes';

/** A short on Binance against coins on OKX, killed while an order of the perp rests. */
async function deadPair(onTestFinished) {
  const here = await desk(onTestFinished, { position: '-4' });
  const okx = await startSandbox({ venue: 'okx', position: '0', spot: '5' });
  onTestFinished(() => okx.close());
  here.sandbox.holdMarket();
  const hedge = `--hedge BTC/USDT --hedge-venue okx --hedge-venue-url ${okx.url}`;
  const live = await here.start(`live VENUE --symbol BTC/USDT:USDT ${hedge} ${RESTING}`);
  await until(() => here.sandbox.openOrders.length > 0);
  await kill(live);
  return { ...here, okx };
}

test.concurrent.for(['stop last', 'resume last --yes'])(
  "%s cancels the perp's order although the hedge's venue is down",
  async (command, { expect, onTestFinished }) => {
    const { sandbox, okx, run } = await deadPair(onTestFinished);
    sandbox.fillResting(sandbox.openOrders[0], '0.001');
    okx.intercept(() => 'drop');
    const { code, stderr } = await run(command);
    expect(sandbox.openOrders.length).toBe(0);
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/No order of the perp is left.* 0.001 BTC more of the perp/),
    ]);
    if (command.startsWith('resume')) expect(stderr).toMatch(/Of the hedge BTC\/USDT, 0 closed and 2 left/);
  },
);

test.concurrent('a dead pair can be stopped after auto-borrow was turned on', async ({ expect, onTestFinished }) => {
  const { sandbox, okx, run } = await deadPair(onTestFinished);
  okx.intercept(({ path }, execute) => {
    if (!path.endsWith('/account/config')) return undefined;
    const reply = execute();
    return { ...reply, body: { ...reply.body, data: [{ ...reply.body.data[0], acctLv: '3', autoLoan: true }] } };
  });
  const { code, stderr } = await run('stop last');
  expect(code, stderr).toBe(0);
  expect([sandbox.openOrders.length, okx.orders.length]).toEqual([0, 0]);
});
