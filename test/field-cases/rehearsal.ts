import { setTimeout as sleep } from 'node:timers/promises';
import { beforeEach, expect, type TestContext, vi } from 'vitest';
// Loaded here, or the first cases would all wait for ccxt and then start at the same instant.
import '../../adapters/ccxt/connect.js';
import { RunStore } from '../../adapters/journal/run-store.js';
import { runConfigSchema } from '../../config/schema.js';
import { Decimal } from '../../src/domain/decimal.js';
import type { RunRecord } from '../../src/domain/journal.js';
import { SILENT } from '../../src/domain/log.js';
import type { RunSummary } from '../../src/domain/summary.js';
import { Connections } from '../../src/runtime/host.js';
import { prepareLiveRun } from '../../src/runtime/modes/live.js';
import type { Sandbox } from '../../src/sandbox/start.js';
import { VENUES } from '../sandbox/open-sandbox.js';
import { SANDBOX_KEYS, scratchDir } from '../support/cli.js';

export { BTC, openSandbox } from '../sandbox/open-sandbox.js';
export { VENUES };

const TICK_MS = 500;

export const onEveryVenue = <const T>(variant: T) => VENUES.map((venue) => [venue, variant] as const);

const ADMISSION_MS = 200;
const BUSY_SHARE = 0.5;

/**
 * The cases mostly wait, so they run side by side: as many as the machine keeps up with, since a starved bot rightly
 * gives up on its orders. Position locks go under the home directory.
 */
export function shareOneProcess() {
  vi.setConfig({ maxConcurrency: 30 });
  process.env.HOME = scratchDir();
  let queue = Promise.resolve();
  let running = 0;
  let busy = 0;
  const admit = async () => {
    do {
      const before = performance.eventLoopUtilization();
      await sleep(ADMISSION_MS);
      busy = 0.6 * busy + 0.4 * performance.eventLoopUtilization(before).utilization;
    } while (running > 0 && busy > BUSY_SHARE);
    running++;
  };
  beforeEach(async () => {
    queue = queue.then(admit);
    await queue;
    return () => running--;
  }, 900_000);
}

/** What a run has stored, as read back from disk. */
export function journalIn(dataDir: string) {
  const store = new RunStore(dataDir);
  const all = (): RunRecord[] => {
    const reader = store.read(store.find('last'));
    const records = [...(reader?.records() ?? [])];
    reader?.close();
    return records;
  };
  const of = <Type extends RunRecord['type']>(type: Type) =>
    all().filter((record): record is Extract<RunRecord, { type: Type }> => record.type === type);
  return { all, of };
}

/** What `unwind live --yes` does, without the second that a new process spends on importing ccxt. */
export async function startRun({ onTestFinished }: TestContext, sandbox: Sandbox, settings: object) {
  const dataDir = scratchDir();
  const connections = new Connections(SILENT, async () => SANDBOX_KEYS);
  onTestFinished(() => connections.close());
  const { venue, url: venueUrl, symbol } = sandbox;
  const usual = { duration: '3s', tick: `${TICK_MS}ms`, strategy: 'twap', tactic: 'taker', seed: 1 };
  const config = runConfigSchema.parse({ venue, venueUrl, symbol, ...usual, ...settings });
  const seen: RunRecord[] = [];
  const onRecords = (_header, records) => seen.push(...records);
  const prepared = await prepareLiveRun({ store: new RunStore(dataDir), connections, log: SILENT, onRecords }, config);
  const handle = await prepared.start();
  return {
    dataDir,
    done: handle.done,
    start: handle.state.header.start,
    journal: journalIn(dataDir),
    alerts: () => seen.flatMap((record) => (record.type === 'alert' ? record.message : [])),
    decisions: () => seen.filter((record) => record.type === 'decision'),
    stop() {
      handle.control('stop');
      return handle.done;
    },
  };
}

export async function finishRun(context: TestContext, sandbox: Sandbox, settings: object) {
  const run = await startRun(context, sandbox, settings);
  return { summary: await run.done, journal: run.journal, start: run.start };
}

export const placements = (sandbox: Sandbox) => sandbox.requests.filter(({ kind }) => kind === 'place');
export const refusals = (sandbox: Sandbox) => placements(sandbox).flatMap(({ refused }) => refused ?? []);
export const ownFills = (sandbox: Sandbox) => sandbox.fills.filter(({ order }) => order.origin === 'api');
export const total = (sizes: (Decimal | string)[]) => Decimal.sum(0, ...sizes).toString();

/** An order's size as it was written on the wire. */
export const wireSize = ({ params }) => params.quantity ?? params.qty ?? params.sz;

/** Runs `act` as the first request of this kind arrives. */
export function onFirst(sandbox: Sandbox, kind: string, act: Parameters<Sandbox['intercept']>[0]) {
  const undo = sandbox.intercept((request, execute) => {
    if (request.kind !== kind) return undefined;
    undo();
    return act(request, execute);
  });
}

export const hasPrivateStream = ({ sockets }: Sandbox) =>
  sockets.some(({ topics }) => topics.some((topic) => /^(user data|execution|orders:)/.test(topic)));

export function silencePrivateStream(sandbox: Sandbox) {
  sandbox.filterStreams(({ scope }, deliver) => scope === 'public' && deliver());
}

/** The most that was ever filled or working at one time, by the venue's own books. */
export function watchCommitment(sandbox: Sandbox) {
  let most = new Decimal(0);
  sandbox.onAccountEvent(() => {
    const own = sandbox.orders.filter(({ origin }) => origin === 'api');
    most = Decimal.max(most, total(own.map(({ status, size, filled }) => (status === 'open' ? size : filled))));
  });
  return () => most.toNumber();
}

type Ended = { summary: RunSummary; journal: ReturnType<typeof journalIn> };

/** Nothing is left open, nothing was sent twice, and journal and venue agree fill for fill. */
export function expectBooksToAgree(sandbox: Sandbox, { summary, journal }: Ended, leg?: 'long' | 'short') {
  const clientIds = placements(sandbox).map(({ clientId }) => clientId);
  expect(clientIds).toEqual([...new Set(clientIds)]);
  expect(sandbox.openOrders.map(({ clientId }) => clientId)).toEqual([]);
  expect(summary.finalPosition).toBe(sandbox.position(leg));
  const journalled = journal.of('fill').map((f) => `${f.tradeId} ${f.clientId} ${f.size} at ${f.price}, fee ${f.fee}`);
  const traded = ownFills(sandbox).map((f) => `${f.id} ${f.order.clientId} ${f.size} at ${f.price}, fee ${f.fee}`);
  expect(journalled.sort()).toEqual(traded.sort());
}

/** The run completed on exactly this position, by its own orders alone. */
export function expectToEndAt(position: string, sandbox: Sandbox, ended: Ended, leg?: 'long' | 'short') {
  const { status, reason, externalChange, warnings } = ended.summary;
  expect({ status, reason, externalChange, position: sandbox.position(leg) }, warnings.join('\n')).toEqual({
    status: 'completed',
    externalChange: '0',
    position,
  });
  expectBooksToAgree(sandbox, ended, leg);
}

/** From `since` on, fills never ran ahead of `perSecond`, give or take one tick and a lot or two. */
export function expectNoFasterThan(perSecond: number, sandbox: Sandbox, since: number) {
  let sold = 0;
  for (const { time, size } of ownFills(sandbox).filter((fill) => fill.time >= since)) {
    sold += size.toNumber();
    expect(sold).toBeLessThanOrEqual((perSecond * (time - since + TICK_MS)) / 1_000 + 0.002);
  }
  expect(sold).toBeGreaterThan(0);
}
