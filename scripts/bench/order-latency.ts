import { fork } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, fsyncSync, mkdtempSync, openSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { RunStore } from '../../adapters/journal/run-store.js';
import { runConfigSchema } from '../../config/schema.js';
import { SILENT } from '../../src/domain/log.js';
import { Engine } from '../../src/engine/engine.js';
import { Connections } from '../../src/runtime/host.js';
import { prepareLiveRun } from '../../src/runtime/modes/live.js';
import { stockCcxt } from '../../test/support/stock-ccxt.js';
import { CACHE, median, quantile, type Row } from './measuring.js';

const TICK_MS = 250;
const ORDERS = 400;
const WARM_UP = 20;
const SYMBOL = 'BTC/USDT:USDT';
const nowMs = () => Number(process.hrtime.bigint()) / 1e6;

/** A real live run, with a bare order sent half a tick after each of its own. */
export async function measureOrderLatency(): Promise<Row[]> {
  const directory = mkdtempSync(join(CACHE, 'latency-'));
  const sandbox = fork(new URL('./timing-sandbox.ts', import.meta.url));
  const [url] = await once(sandbox, 'message');
  const connections = new Connections(SILENT, async () => ({
    UNWIND_API_KEY: 'sandbox',
    UNWIND_API_SECRET: 'sandbox',
  }));
  // The bare orders are priced to expire unfilled, or the run would see them as outside trades.
  const bare = await stockCcxt({ venue: 'binanceusdm', url }, { enableRateLimit: false });
  await bare.loadMarkets();
  const file = openSync(join(directory, 'bare.log'), 'a');
  const began = {
    tick: new Map<string, number>(),
    decided: new Map<string, number>(),
    bare: new Map<string, number>(),
  };

  const sendBare = async () => {
    await sleep(TICK_MS / 2);
    const clientOrderId = `bare${began.bare.size}`;
    began.bare.set(clientOrderId, nowMs());
    writeSync(file, `${clientOrderId.padEnd(250)}\n`);
    fsyncSync(file);
    await bare.createOrder(SYMBOL, 'limit', 'sell', 0.01, 103_000, {
      timeInForce: 'IOC',
      reduceOnly: true,
      clientOrderId,
    });
  };
  const sending: Promise<void>[] = [];
  const { wake } = Engine.prototype;
  Engine.prototype.wake = function (now) {
    const tickAt = nowMs();
    const effects = wake.call(this, now);
    for (const command of effects.commands) {
      if (command.type !== 'place') continue;
      began.tick.set(command.order.clientId, tickAt);
      began.decided.set(command.order.clientId, nowMs());
      queueMicrotask(() => sending.push(sendBare()));
    }
    return effects;
  };

  try {
    const order = { size: 4, duration: `${ORDERS * TICK_MS}ms`, tick: `${TICK_MS}ms`, tactic: 'taker' };
    const config = runConfigSchema.parse({ venue: 'binanceusdm', venueUrl: url, symbol: SYMBOL, ...order });
    const prepared = await prepareLiveRun({ store: new RunStore(directory), connections, log: SILENT }, config);
    await (await prepared.start()).done;
    await Promise.all(sending);
    sandbox.send('arrivals');
    const [arrivals] = await once(sandbox, 'message');
    const latencies = (starts: Map<string, number>) => [...starts].slice(WARM_UP).map(([id, at]) => arrivals[id] - at);
    const [ours, withTick, theirs] = [latencies(began.decided), latencies(began.tick), latencies(began.bare)];
    const ms = (values: number[]) => `${median(values).toFixed(2)} ms, p99 ${quantile(values, 0.99).toFixed(2)} ms`;
    const ratio = median(ours) / median(theirs);
    return [
      {
        what: "From a tick's decision to the order reaching the sandbox",
        measured: `${ratio.toFixed(2)}× (${ms(ours)}; bare ${ms(theirs)}). With the deciding too: ${ms(withTick)}`,
        target: 'median at most 1.25× a bare `createOrder` plus one fsync',
        met: ratio <= 1.25,
      },
    ];
  } finally {
    Engine.prototype.wake = wake;
    await Promise.all([connections.close(), bare.close()]);
    closeSync(file);
    sandbox.disconnect();
    rmSync(directory, { recursive: true });
  }
}
