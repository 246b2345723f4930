import { fork } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, fsyncSync, mkdtempSync, openSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { RunStore } from '../../adapters/journal/run-store.js';
import { runConfigSchema } from '../../config/schema.js';
import { SILENT } from '../../src/domain/log.js';
import { Engine } from '../../src/engine/engine.js';
import { Forecaster } from '../../src/engine/forecaster.js';
import type { Effects } from '../../src/engine/outbox.js';
import { Connections } from '../../src/runtime/host.js';
import { prepareLiveRun } from '../../src/runtime/modes/live.js';
import { stockCcxt } from '../../test/support/stock-ccxt.js';
import { CACHE, median, quantile, type Row } from './measuring.js';

const CASE_MS = 100_000;
const BARE_AFTER_MS = 125;
const WARM_UP_SHARE = 0.05;
const MOST_RATIO = 1.3;
const SYMBOL = 'BTC/USDT:USDT';
const nowMs = () => Number(process.hrtime.bigint()) / 1e6;

/** Has `report` told of each engine step of interest, with when its cause came. Returns the way to stop. */
type Probe = (report: (effects: Effects | undefined, causedAt: number) => void) => () => void;

const atSteps =
  (name: 'wake' | 'onVenue'): Probe =>
  (report) => {
    const step = Engine.prototype[name];
    Engine.prototype[name] = function (this: Engine, ...args: unknown[]) {
      const calledAt = nowMs();
      const effects = Reflect.apply(step, this, args);
      report(effects, calledAt);
      return effects;
    };
    return () => Object.assign(Engine.prototype, { [name]: step });
  };

/** A look answers for the oldest event that no look has seen. */
const atEvents: Probe = (report) => {
  const { observe } = Forecaster.prototype;
  const { onMarket } = Engine.prototype;
  let unseenAt: number | undefined;
  Forecaster.prototype.observe = function (event) {
    if (['trade', 'quote', 'book'].includes(event.type)) unseenAt ??= nowMs();
    observe.call(this, event);
  };
  Engine.prototype.onMarket = function (now) {
    const effects = onMarket.call(this, now);
    report(effects, unseenAt ?? Number.NaN);
    unseenAt = undefined;
    return effects;
  };
  return () => {
    Object.assign(Forecaster.prototype, { observe });
    Object.assign(Engine.prototype, { onMarket });
  };
};

/** Small orders that fill at once keep a resting tactic sending as many as it may. */
const SMALL_ORDERS = { size: 20, duration: '1h', guards: { maxOrderSize: '0.01' } };
const CASES = [
  {
    what: 'a tick, with taker',
    probe: atSteps('wake'),
    run: { size: 8, duration: '200s', tactic: 'taker', tick: '250ms' },
  },
  { what: 'a fill, with maker-first', probe: atSteps('onVenue'), run: { ...SMALL_ORDERS, tactic: 'maker-first' } },
  { what: 'a market event, with adaptive', probe: atEvents, run: { ...SMALL_ORDERS, tactic: 'adaptive', tick: '10s' } },
];

/** A real live run, with a bare order sent a moment after each of its own. */
async function measureCase({ what, probe, run }: (typeof CASES)[number]): Promise<Row> {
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
  const began = { ours: new Map<string, number>(), bare: new Map<string, number>() };

  const sendBare = async () => {
    await sleep(BARE_AFTER_MS);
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
  const stopProbing = probe((effects, causedAt) => {
    for (const command of effects?.commands ?? []) {
      if (command.type !== 'place') continue;
      began.ours.set(command.order.clientId, causedAt);
      // Once ours has left, so that none of this is in its time.
      setImmediate(() => sending.push(sendBare()));
    }
  });

  try {
    const config = runConfigSchema.parse({ venue: 'binanceusdm', venueUrl: url, symbol: SYMBOL, ...run });
    const prepared = await prepareLiveRun({ store: new RunStore(directory), connections, log: SILENT }, config);
    const handle = await prepared.start();
    await sleep(CASE_MS);
    stopProbing();
    await Promise.all(sending);
    handle.control('stop');
    await handle.done;
    sandbox.send('arrivals');
    const [arrivals] = await once(sandbox, 'message');
    const [ours, theirs] = [began.ours, began.bare].map((starts) =>
      [...starts].slice(WARM_UP_SHARE * starts.size).map(([id, at]) => arrivals[id] - at),
    );
    const ms = (values: number[]) => `${median(values).toFixed(2)} ms, p90 ${quantile(values, 0.9).toFixed(2)} ms`;
    const ratio = median(ours) / median(theirs);
    return {
      what: `From ${what}, to the order reaching the sandbox`,
      measured: `${ratio.toFixed(2)}× (${ms(ours)}; bare ${ms(theirs)}; ${ours.length} orders)`,
      target: `median at most ${MOST_RATIO}× a bare \`createOrder\` plus one fsync`,
      met: ratio <= MOST_RATIO,
    };
  } finally {
    stopProbing();
    await Promise.all([connections.close(), bare.close()]);
    closeSync(file);
    sandbox.disconnect();
    rmSync(directory, { recursive: true });
  }
}

export async function measureOrderLatency(): Promise<Row[]> {
  const rows: Row[] = [];
  for (const each of CASES) rows.push(await measureCase(each));
  return rows;
}
