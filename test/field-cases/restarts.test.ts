import { describe, expect, it } from 'vitest';
import { RunStore } from '../../adapters/journal/run-store.js';
import { SILENT } from '../../src/domain/log.js';
import { Connections } from '../../src/runtime/host.js';
import { resumeRun } from '../../src/runtime/modes/resume.js';
import { SANDBOX_KEYS, until } from '../support/cli.js';
import { finishRun, onFirst, openSandbox, placements, shareOneProcess, startRun } from './rehearsal.js';

shareOneProcess();

const DOWN = { status: 502, body: 'Bad Gateway' };
const switchings = (sandbox) => sandbox.requests.filter(({ kind }) => kind === 'dead-man');

function resume({ onTestFinished }, dataDir, options = {}) {
  const connections = new Connections(SILENT, async () => SANDBOX_KEYS);
  onTestFinished(() => connections.close());
  const store = new RunStore(dataDir);
  return resumeRun({ store, connections, log: SILENT }, store.find('last'), { action: 'resume', ...options });
}

describe.concurrent('the ends and restarts of a run', () => {
  it('21: follows rules that changed while it was not running', async (t) => {
    const sandbox = await openSandbox(t, { venue: 'binanceusdm' });
    const run = await startRun(t, sandbox, { size: '2', duration: '10s' });
    await until(() => placements(sandbox).length > 0);
    await run.stop();
    sandbox.changeRules({ maxSize: '0.2' });
    const summary = await (await resume(t, run.dataDir, { durationMs: 2_000 })).done;
    expect([summary.status, sandbox.position()]).toEqual(['completed', '2']);
    expect(summary.warnings.join()).toContain('the largest order from');
  });

  it('28: does not end until the dead-man switch is disarmed, however many tries that takes', async (t) => {
    const sandbox = await openSandbox(t, { venue: 'binanceusdm' });
    let tries = 0;
    sandbox.intercept(({ kind, params }) =>
      kind === 'dead-man' && params.countdownTime === '0' && ++tries <= 7 ? DOWN : undefined,
    );
    const { summary } = await finishRun(t, sandbox, { size: '2', guards: { deadMan: '10m' } });
    expect([summary.status, tries]).toEqual(['completed', 8]);
  });

  it('28: tries a failed renewal again, ahead of the next', async (t) => {
    const sandbox = await openSandbox(t, { venue: 'binanceusdm' });
    const run = await startRun(t, sandbox, { size: '2', duration: '10m', guards: { deadMan: '60s' } });
    onFirst(sandbox, 'dead-man', () => DOWN);
    await until(() => switchings(sandbox).length >= 3);
    const [, failed, retried] = switchings(sandbox).map((request) => sandbox.requests.indexOf(request));
    // Renewals are four reads apart. The retry goes with the next read, and one may have been under way.
    const reads = sandbox.requests.slice(failed, retried).filter(({ kind }) => kind === 'position');
    expect(reads.length).toBeLessThan(3);
    await run.stop();
  });

  it('28: arms the switch once at the start, as OKX allows one such request a second', async (t) => {
    const sandbox = await openSandbox(t, { venue: 'okx' });
    await finishRun(t, sandbox, { size: '2', guards: { deadMan: '120s' } });
    expect(switchings(sandbox).map(({ params }) => params.timeOut)).toEqual(['120', '0']);
  });

  it('28: a resume that cannot arm the switch leaves it armed over an order in doubt', async (t) => {
    const sandbox = await openSandbox(t, { venue: 'binanceusdm' });
    const run = await startRun(t, sandbox, { size: '2', duration: '10m', guards: { deadMan: '10m' } });
    const { runId, orders } = await run.stop();
    const { journal, release } = new RunStore(run.dataDir).claim(runId, 'synced');
    const clientId = journal.header.clientIdPrefix + (orders + 1).toString(16).padStart(12, '0');
    const order = { side: 'sell', size: '0.1', price: '200000', style: 'post-only', bid: 1, ask: 1, ownImpact: 0 };
    journal.append([{ type: 'intent', time: Date.now(), clientId, ...order }]);
    release();
    const before = switchings(sandbox).length;
    sandbox.intercept(({ kind }) => (kind === 'dead-man' ? DOWN : undefined));
    await expect(resume(t, run.dataDir)).rejects.toThrow(/An earlier order may still be resting/);
    expect(
      switchings(sandbox)
        .slice(before)
        .map(({ params }) => params.countdownTime),
    ).toEqual(['600000', '600000']);
  });
});
