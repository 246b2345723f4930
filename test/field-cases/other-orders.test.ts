import { describe, expect, it } from 'vitest';
import { SANDBOX_KEYS, startUnwind, until, unwind } from '../support/cli.js';
import { BTC, openSandbox, placements, shareOneProcess, startRun, VENUES } from './rehearsal.js';

shareOneProcess();

const live = ({ venue, url }, flags: string) =>
  `live --venue ${venue} --symbol ${BTC} --venue-url ${url} --yes ${flags}`.split(' ');
const aboutOrders = (run) => run.alerts().filter((message) => /no longer on the venue|has shrunk/.test(message));

describe.concurrent("field cases about the trader's own orders", { timeout: 180_000 }, () => {
  it.for(VENUES)(
    '29: on %s, tells of a take-profit that ours displace and a stop that vanishes, and of no other',
    async (venue, t) => {
      const sandbox = await openSandbox(t, { venue });
      const takeProfit = sandbox.restOutside('sell', '4', 100_800);
      sandbox.restOutside('buy', '1', 99_100);
      sandbox.addStop(90_000);
      const removeStop = sandbox.addStop(95_000, '1');
      const run = await startRun(t, sandbox, { size: '2', duration: '2m' });
      await until(() => aboutOrders(run)[0]);
      removeStop();
      await until(() => aboutOrders(run)[1]);
      const { warnings } = await run.stop();

      expect(takeProfit.cancelledBy).toBe('reduce-only');
      expect(aboutOrders(run)).toEqual([
        expect.stringMatching(/sell of 4 BTC at 100800 .* is no longer/),
        expect.stringMatching(/sell of 1 BTC triggered at 95000 .* is no longer/),
      ]);
      expect(warnings).toContainEqual(expect.stringMatching(/sell of 4 BTC at 100800 .* is at risk/));
      expect(sandbox.openOrders.map(({ side }) => side)).toEqual(['buy']);
    },
  );

  it('29: says before it starts which orders are at risk', async (t) => {
    const sandbox = await openSandbox(t, { venue: 'binanceusdm' });
    sandbox.restOutside('sell', '4', 100_800);
    sandbox.addStop(90_000);
    const { code, stderr } = await unwind(live(sandbox, '--size 1 --duration 2s --tactic taker'), {
      env: SANDBOX_KEYS,
    });
    const beforeAsking = stderr.slice(0, stderr.indexOf('Guards')).replace(/\s+/g, ' ');
    expect(code, stderr).toBe(0);
    expect(beforeAsking).toMatch(/sell of 4 BTC at 100800 \(id \d+\) is at risk/);
    expect(beforeAsking).toMatch(/sell of the whole position triggered at 90000/);
  });

  it('28: on okx, refuses a dead-man time that the venue cannot keep', async (t) => {
    const sandbox = await openSandbox(t, { venue: 'okx' });
    await expect(startRun(t, sandbox, { guards: { deadMan: '10m' } })).rejects.toThrow(/takes 10s to 2m, not 10m/);
    expect(sandbox.requests.filter(({ method }) => method !== 'GET')).toEqual([]);
  });

  it.for([
    ['binanceusdm', 'a refusal'],
    ['okx', 'a refusal'],
    ['binanceusdm', 'a page'],
  ])('28: on %s, a dead-man switch answered with %s stops the start', async ([venue, answer], t) => {
    const sandbox = await openSandbox(t, { venue });
    const reply = answer === 'a page' ? { status: 200, body: '<html></html>' } : sandbox.refusal('bad-key');
    sandbox.intercept(({ kind }) => (kind === 'dead-man' ? reply : undefined));
    await expect(startRun(t, sandbox, { guards: { deadMan: '60s' } })).rejects.toThrow(/did not accept the dead-man/);
    expect(placements(sandbox)).toEqual([]);
  });
});

describe.concurrent("20: a step in this machine's clock", { timeout: 180_000 }, () => {
  const STEPPED_CLOCK = new URL('../support/stepped-clock.mjs', import.meta.url).href;

  it.for([
    ['binanceusdm', 2_000],
    ['bybit', -60_000],
    ['okx', 5_000],
    ['okx', 60_000],
    ['binanceusdm', 3_600_000],
  ])('on %s, of %i ms, strands no resting order', async ([venue, stepMs], t) => {
    const sandbox = await openSandbox(t, { venue });
    sandbox.holdMarket();
    const env = { ...SANDBOX_KEYS, NODE_OPTIONS: `--import ${STEPPED_CLOCK}`, CLOCK_STEP_MS: String(stepMs) };
    const { child, exited } = startUnwind(live(sandbox, '--size 2 --duration 8s --tactic maker-first'), { env });
    await until(() => sandbox.openOrders[0], 'a resting order');
    child.kill('SIGUSR2');
    const { code, stderr } = await exited;
    expect([code, sandbox.position(), sandbox.openOrders], stderr).toEqual([0, '2', []]);
    expect(sandbox.requests.filter(({ refused }) => refused === 'bad-timestamp')).toEqual([]);
  });
});
