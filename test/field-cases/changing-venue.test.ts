import { describe, expect, it } from 'vitest';
import { until } from '../support/cli.js';
import {
  expectBooksToAgree,
  expectToEndAt,
  finishRun,
  hasPrivateStream,
  onEveryVenue,
  onFirst,
  openSandbox,
  placements,
  refusals,
  shareOneProcess,
  startRun,
  total,
  VENUES,
} from './rehearsal.js';

shareOneProcess();

const ended = async (run) => ({ summary: await run.done, journal: run.journal });
const isSigned = ({ kind }) => kind !== 'reference' && kind !== 'market-data';

/** Refuses signed requests for a while, from the first order on. */
function refuseFor(sandbox, forMs, kind) {
  let from: number | undefined;
  sandbox.intercept((request) => {
    if (request.kind === 'place') from ??= request.time;
    return isSigned(request) && request.time < from + forMs ? sandbox.refusal(kind) : undefined;
  });
}

describe.concurrent('field cases about what changes under a run', () => {
  it.for(VENUES)('23: on %s, waits out 15 s of maintenance and finishes', async (venue, t) => {
    const sandbox = await openSandbox(t, { venue });
    refuseFor(sandbox, 15_000, 'maintenance');
    const run = await startRun(t, sandbox, { size: '2', duration: '25s' });
    expectToEndAt('2', sandbox, await ended(run));
    expect(run.alerts().join()).toMatch(/no longer available|currently not allowed|temporarily unavailable/);
  });

  it.for(VENUES)('22: on %s, halts on a revoked key, in the words of the venue', async (venue, t) => {
    const sandbox = await openSandbox(t, { venue });
    refuseFor(sandbox, Infinity, 'bad-key');
    const { summary } = await finishRun(t, sandbox, { size: '2', duration: '2m', guards: { haltAfter: '3s' } });
    expect(summary).toMatchObject({ status: 'halted', closed: '0', openOrders: [] });
    expect(summary.reason).toMatch(/refused the API key.*(Invalid API-key|API key is invalid|Invalid OK-ACCESS-KEY)/);
  });

  it.for(VENUES)('22: on %s, finishes though every endpoint refuses the key for 2 s', async (venue, t) => {
    const sandbox = await openSandbox(t, { venue });
    refuseFor(sandbox, 2_000, 'bad-key');
    expectToEndAt('2', sandbox, await finishRun(t, sandbox, { size: '2', duration: '6s' }));
  });

  it.for(VENUES)('21: on %s, waits while the market is suspended, says so, and finishes', async (venue, t) => {
    const sandbox = await openSandbox(t, { venue });
    onFirst(sandbox, 'place', () => void sandbox.setStatus('suspended'));
    const run = await startRun(t, sandbox, {
      size: '2',
      duration: '15s',
      guards: { maxRejections: 2, haltAfter: '0s' },
    });
    await until(() => run.alerts().some((message) => message.includes('has stopped trading')));
    // Bybit's list now lacks the market, so its streams come back only once that has been read again.
    sandbox.dropSockets();
    sandbox.setStatus('trading');
    expectToEndAt('2', sandbox, await ended(run));
  });

  it.for(VENUES)('21: on %s, follows a new tick, lot, smallest and largest order', async (venue, t) => {
    const sandbox = await openSandbox(t, { venue });
    const [lotSize, minSize, maxSize] = venue === 'okx' ? ['1', '5', '12'] : ['0.01', '0.05', '0.12'];
    onFirst(sandbox, 'place', () => void sandbox.changeRules({ priceTick: '5', lotSize, minSize, maxSize }));
    const run = await startRun(t, sandbox, { size: '1', duration: '8s' });
    expectToEndAt('3', sandbox, await ended(run));
    expect(refusals(sandbox).length).toBeGreaterThan(0);
    expect(run.alerts().filter((message) => message.includes('the price tick from 0.1 to 5'))).toHaveLength(1);
  });

  it.for([...onEveryVenue(-40_000), ...onEveryVenue(40_000), ['binanceusdm', -2_000], ['okx', 3_000]] as const)(
    "20: on %s, a step of %i ms in the venue's clock strands no order and no login",
    async ([venue, stepMs], t) => {
      const sandbox = await openSandbox(t, { venue });
      sandbox.holdMarket();
      const run = await startRun(t, sandbox, { size: '2', duration: '8s', tactic: 'maker-first' });
      const resting = await until(() => hasPrivateStream(sandbox) && sandbox.openOrders[0]);
      sandbox.setClockSkew(stepMs);
      sandbox.dropSockets();
      sandbox.fillResting(resting, '0.001');
      await until(() => !hasPrivateStream(sandbox));
      await until(() => hasPrivateStream(sandbox), 'a new login');
      expectToEndAt('2', sandbox, await ended(run));
    },
  );

  it.for(VENUES)('20: on %s, warns of a clock that is a minute off, and finishes', async (venue, t) => {
    const sandbox = await openSandbox(t, { venue, clockSkewMs: 60_000 });
    const run = await finishRun(t, sandbox, { size: '2' });
    expectToEndAt('2', sandbox, run);
    expect(run.summary.warnings).toContainEqual(expect.stringMatching(/clock is (60|59)\.\d s behind/));
  });

  it("20: on okx, counts the market's volume after the venue's clock has stepped back", async (t) => {
    const sandbox = await openSandbox(t, { venue: 'okx' });
    onFirst(sandbox, 'place', () => void sandbox.setClockSkew(-600_000));
    const settings = { size: '4', duration: '8s', sweep: '15s', guards: { maxParticipation: '5%' } };
    expectToEndAt('0', sandbox, await finishRun(t, sandbox, settings));
  });

  it('23: on bybit, keeps to resting orders while only those are allowed', async (t) => {
    const sandbox = await openSandbox(t, { venue: 'bybit' });
    const onlyResting = { retCode: 110103, retMsg: 'Only Post-Only orders are available at this stage', result: {} };
    const lift = sandbox.intercept(({ params }) =>
      params.timeInForce === 'IOC' ? { status: 200, body: onlyResting } : undefined,
    );
    const run = await startRun(t, sandbox, {
      size: '2',
      duration: '6s',
      guards: { maxRejections: 1, haltAfter: '0s' },
    });
    await until(() => run.alerts().some((message) => message.includes(onlyResting.retMsg)));
    lift();
    expectToEndAt('2', sandbox, await ended(run));
  });

  it.for([
    ['binanceusdm', { status: 400, body: { code: -4411, msg: 'Please sign the agreement.' } }],
    ['bybit', { status: 200, body: { retCode: 110123, retMsg: 'Please sign the agreement.', result: {} } }],
    ['okx', { status: 200, body: { code: '1', data: [{ sCode: '50059', sMsg: 'Please sign the agreement.' }] } }],
  ] as const)('31: on %s, halts on a refusal that lasts, and quotes it', async ([venue, reply], t) => {
    const sandbox = await openSandbox(t, { venue });
    sandbox.intercept(({ kind }) => (kind === 'place' ? reply : undefined));
    const run = await finishRun(t, sandbox, { duration: '1m', guards: { maxRejections: 2, haltAfter: '0s' } });
    expect(run.summary).toMatchObject({ status: 'halted', reason: expect.stringContaining('sign the agreement') });
    expect(placements(sandbox)).toHaveLength(2);
    expectBooksToAgree(sandbox, run);
  });

  it.for([
    ['4', 0.012, '2'],
    ['-4', -0.012, '-2'],
  ] as const)(
    "30: on bybit, closes half of %s with the mark %d from the book, inside Bybit's real band",
    async ([position, offset, left], t) => {
      const sandbox = await openSandbox(t, { venue: 'bybit', position });
      sandbox.offsetMark(offset);
      expectToEndAt(left, sandbox, await finishRun(t, sandbox, { size: '2' }));
      expect(refusals(sandbox)).toEqual([]);
    },
  );

  it.for(VENUES)('26: on %s, warns of a funding time that is in the past', async (venue, t) => {
    const sandbox = await openSandbox(t, { venue });
    sandbox.announceSettlement(sandbox.now() - 3_600_000);
    const run = await startRun(t, sandbox, { size: '2', strategy: 'funding-aware' });
    expectToEndAt('2', sandbox, await ended(run));
    expect(run.alerts().join()).toMatch(/funding.*past/);
  });

  it('27: on binanceusdm, keeps fees in BNB and calls their worth an estimate', async (t) => {
    const sandbox = await openSandbox(t, { venue: 'binanceusdm' });
    sandbox.chargeFeesIn('BNB', '700');
    const { summary } = await finishRun(t, sandbox, { size: '2' });
    const amount = total(sandbox.fills.map(({ feeInCoin }) => feeInCoin.amount));
    expect(summary.paid).toMatchObject({ estimated: ['fees'], otherFees: [{ currency: 'BNB', amount }] });
    // 2 BTC near 100,000 at 5 bp.
    expect(Number(summary.paid.fees)).toBeCloseTo(100, 0);
  });
});
