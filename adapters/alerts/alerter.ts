import { randomUUID } from 'node:crypto';
import { type AlertsConfig, DEFAULT_KINDS, type NoticeKind } from '../../config/alerts-schema.js';
import type { RunHeader, RunRecord } from '../../src/domain/journal.js';
import type { Log } from '../../src/domain/log.js';
import { routeOf } from '../proxy/route.js';
import { redact } from '../secrets.js';
import { Channel, type Deliveries, type Patience, type Undelivered } from './channel.js';
import { type Env, endpointOf } from './endpoint.js';
import { type Notice, rankOf } from './notice.js';
import { serviceOf } from './services.js';

export interface Alerter {
  /** For `Host.onRecords`. Like `notify`, it only queues. */
  readonly onRecords: (header: RunHeader, records: readonly RunRecord[]) => void;
  /** For what no run can say, such as that it did not start. */
  notify(notice: Notice): void;
  /** Running totals, one entry a channel. */
  readonly deliveries: readonly { readonly service: string; readonly counts: Readonly<Deliveries> }[];
  /** Alerts that were lost or are still waiting, most urgent first, less those marked as kept. */
  undelivered(): Undelivered[];
  /** Sends what is waiting, for a minute at most. */
  close(): Promise<void>;
  /** Ends `close` at once. */
  giveUp(): void;
}

export const LAST_ALERTS_MS = 60_000;
const PATIENCE: Patience = {
  requestMs: 10_000,
  firstBackoffMs: 1_000,
  keepMs: 3_600_000,
  flushMs: LAST_ALERTS_MS,
  routineFlushMs: 15_000,
};

/** Throws an InputError at once if a secret is missing or malformed, rather than when the first halt goes unheard. */
export function createAlerter(
  config: AlertsConfig | undefined,
  env: Env,
  log: Log,
  patience?: Partial<Patience>,
): Alerter {
  const routes = (config ?? []).map((settings) => {
    const { service, kinds = DEFAULT_KINDS } = settings;
    // Never the run's own proxy: its failure is one of the things that an alert must report.
    const endpoint = { ...endpointOf(settings, env), route: routeOf(undefined, env) };
    const channel = new Channel(service, endpoint, serviceOf(settings), { ...PATIENCE, ...patience }, log);
    return { service, kinds: new Set<NoticeKind>(kinds), channel };
  });

  const notify = (notice: Notice) => {
    const wanted = routes.filter(({ kinds }) => kinds.has(notice.kind));
    if (wanted.length === 0) return;
    // A run on the model market keeps a time of its own, which would only confuse.
    const alert = { ...notice, message: redact(notice.message), id: randomUUID(), time: Date.now() };
    for (const { channel } of wanted) channel.add(alert);
  };

  let closing: Promise<unknown> | undefined;
  return {
    notify,
    onRecords({ mode, job, runId, venue, instrument }, records) {
      for (const record of records) {
        if (record.type !== 'alert') continue;
        const { kind, level, message } = record;
        notify({ kind, level, message, mode, job, runId, venue: venue?.id, symbol: instrument.symbol });
      }
    },
    deliveries: routes.map(({ service, channel }) => ({ service, counts: channel.deliveries })),
    undelivered: () =>
      routes.flatMap(({ channel }) => channel.undelivered()).sort((a, b) => rankOf(b.alert) - rankOf(a.alert)),
    giveUp() {
      for (const { channel } of routes) channel.giveUp();
    },
    async close() {
      closing ??= Promise.all(routes.map(({ channel }) => channel.close()));
      await closing;
    },
  };
}
