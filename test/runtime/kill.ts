import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { RunStore } from '../../adapters/journal/run-store.js';
import { Decimal } from '../../src/domain/decimal.js';
import { Random } from '../../src/domain/random.js';
import { readSummary } from '../../src/runtime/run-list.js';
import { startSandbox } from '../../src/sandbox/start.js';

const MAIN = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url));
const GUARD = new URL('../support/loopback-only.mjs', import.meta.url).href;
export const MAX_IMBALANCE = 0.1;
const KEYS = { UNWIND_API_KEY: 'sandbox', UNWIND_API_SECRET: 'sandbox', UNWIND_API_PASSWORD: 'sandbox' };

/**
 * Closes 2 of 4 BTC on a sandbox while SIGKILLing the real process `kills` times, and returns what the venue and the
 * journal then say. The deadline is far enough off for every kill to land mid-run; the last resume brings it near.
 * With `hedged`, the 4 BTC are short against 5 of spot.
 */
export async function killAndResume({ venue, tactic, kills, seed, hedged = false, onKill = (_moment: string) => {} }) {
  const random = new Random(seed);
  const home = mkdtempSync(join(tmpdir(), 'unwind-kill-'));
  const store = new RunStore(join(home, '.unwind'));
  const sandbox = await startSandbox({ venue, seed, ...(hedged ? { position: '-4', spot: '5' } : { position: '4' }) });
  let widestImbalance = 0;
  if (hedged) {
    sandbox.onAccountEvent(() => {
      const imbalance = new Decimal(sandbox.position()).plus(sandbox.spot.position()).minus(1);
      widestImbalance = Math.max(widestImbalance, imbalance.abs().toNumber());
    });
  }
  let child;
  let log = '';
  const start = (args) => {
    log = '';
    child = spawn(process.execPath, ['--import', GUARD, MAIN, ...args, '--yes'], {
      cwd: home,
      env: { HOME: home, ...KEYS },
    });
    child.stdout.resume();
    child.stderr.on('data', (chunk) => {
      log += chunk;
    });
    return once(child, 'close');
  };
  const hasDied = () => child.exitCode !== null || child.signalCode !== null;

  const afterAWhile = async () => {
    while (!/: (Closing|Resuming)/.test(log) && !hasDied()) await sleep(10);
    await sleep(random.between(0, 2_500));
  };
  const moments = {
    'while starting up': () => sleep(random.between(0, 1_500)),
    'at a random time': afterAWhile,
    // Chance alone would seldom hit these few milliseconds.
    'as an order reached the venue': async () => {
      const stop = sandbox.onAccountEvent((event) => event.type === 'order' && child.kill('SIGKILL'));
      await afterAWhile();
      await Promise.race([once(child, 'close'), sleep(hasDied() ? 0 : 4_000)]);
      stop();
    },
  };

  try {
    const market = ['--venue', venue, '--venue-url', sandbox.url, '--symbol', 'BTC/USDT:USDT'];
    let closed = start([
      'live',
      ...market,
      ...(hedged ? ['--hedge', 'BTC/USDT', '--max-imbalance', String(MAX_IMBALANCE)] : []),
      '--size',
      '2',
      '--tactic',
      tactic,
      '--duration',
      `${60 + kills * 12}s`,
      '--tick',
      '500ms',
    ]);
    for (let kill = 0; kill < kills; kill++) {
      const draw = kill === 0 ? 0.5 : random.uniform();
      const moment = Object.keys(moments)[draw < 0.15 ? 0 : draw < 0.6 ? 1 : 2];
      await moments[moment]();
      child.kill('SIGKILL');
      const [code, signal] = await closed;
      if (signal !== 'SIGKILL') throw new Error(`The run exited ${code} before kill ${kill + 1}:\n${log}`);
      onKill(moment);
      closed = start(['resume', 'last', ...(kill === kills - 1 ? ['--duration', '8s'] : [])]);
    }
    const [exitCode] = await closed;

    const [runId] = store.ids();
    const reader = store.read(runId);
    const booked = [...reader.records()].map((each) => each.record ?? each).filter(({ type }) => type === 'fill');
    reader.close();
    const describe = (tradeId, { size, price, maker }) => `${tradeId} ${size} @ ${price} ${maker ? 'maker' : 'taker'}`;
    return {
      exitCode,
      summary: readSummary(store, runId),
      position: sandbox.position(),
      ...(hedged && { coins: sandbox.spot.position(), widestImbalance }),
      openOrders: sandbox.openOrders.length,
      orders: sandbox.orders.length,
      journalFills: booked.map((fill) => describe(fill.tradeId, fill)).sort(),
      venueFills: sandbox.fills.map((fill) => describe(fill.id, fill)).sort(),
    };
  } finally {
    child?.kill('SIGKILL');
    await sandbox.close();
    rmSync(home, { recursive: true, force: true });
  }
}
