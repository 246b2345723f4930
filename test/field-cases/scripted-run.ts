import { expect, type TestContext } from 'vitest';
import { RunStore } from '../../adapters/journal/run-store.js';
import { runConfigSchema } from '../../config/schema.js';
import { SILENT } from '../../src/domain/log.js';
import { Connections } from '../../src/runtime/host.js';
import { prepareLiveRun } from '../../src/runtime/modes/live.js';
import { DeribitServer } from '../contract/deribit-server.js';
import type { HyperliquidServer } from '../contract/hyperliquid-server.js';
import { scratchDir, until } from '../support/cli.js';
import { journalIn } from './rehearsal.js';

type Server = HyperliquidServer | DeribitServer;

/** What `unwind live` does before it asks, against a scripted server, which it starts. */
export async function prepareRun({ onTestFinished }: TestContext, server: Server, settings: object = {}) {
  await server.start();
  const dataDir = scratchDir();
  const connections = new Connections(SILENT, async () => server.env);
  onTestFinished(() => server.close());
  onTestFinished(() => connections.close());
  const venue = server instanceof DeribitServer ? 'deribit' : 'hyperliquid';
  const usual = { duration: '4s', tick: '500ms', strategy: 'twap', tactic: 'taker', seed: 1 };
  const config = runConfigSchema.parse({ venue, venueUrl: server.url, symbol: server.symbol, ...usual, ...settings });
  const prepared = await prepareLiveRun({ store: new RunStore(dataDir), connections, log: SILENT }, config);
  return { prepared, journal: journalIn(dataDir) };
}

export async function startRun(context: TestContext, server: Server, settings: object = {}) {
  const { prepared, journal } = await prepareRun(context, server, settings);
  const handle = await prepared.start();
  const alerts = () => journal.of('alert').map(({ message }) => message);
  const { exchange } = server.market;
  return {
    journal,
    alerts,
    done: handle.done,
    firstFill: () => until(() => exchange.fills[0], 'a fill'),
    restingOrder: () => until(() => exchange.openOrders[0], 'a resting order'),
    stop() {
      handle.control('stop');
      return handle.done;
    },
    /** It ends flat by its own orders, none ever in doubt or left open, and journal and venue agree. */
    async expectToClose() {
      const summary = await handle.done;
      const { status, reason, externalChange } = summary;
      const ended = { status, reason, externalChange, position: exchange.position.toString() };
      expect(ended, alerts().join('\n')).toEqual({ status: 'completed', externalChange: '0', position: '0' });
      expect(exchange.openOrders).toEqual([]);
      expect(journal.of('order').filter(({ state }) => state === 'unknown')).toEqual([]);
      expect(journal.of('fill')).toHaveLength(exchange.fills.length);
      return summary;
    },
  };
}

export const requestsOf = (server: Server, kind: string) => server.requests.filter((each) => each.kind === kind);
