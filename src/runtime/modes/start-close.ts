import type { z } from 'zod';
import { amendmentSchema } from '../../../config/amendment-schema.js';
import { parseOptions, withoutUndefined } from '../../../config/explain-issue.js';
import { type Config, configSchema } from '../../../config/schema.js';
import { InputError } from '../../domain/errors.js';
import type { RunRecord } from '../../domain/journal.js';
import { SILENT } from '../../domain/log.js';
import type { RunSummary } from '../../domain/summary.js';
import { summarize } from '../../engine/summarize.js';
import type { Host } from '../host.js';
import type { RunHandle } from '../run-keeper.js';

/** Besides the first three, these are the keys of the config file, with the same values. */
export interface CloseOptions extends z.input<typeof configSchema> {
  /** `live` sends real orders, and asks nothing first. Default: `paper`. */
  readonly mode?: 'paper' | 'live';
  /** Holds the keys. Default: the process's environment, and `.env`. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Close `size` even though a run that was just stopped has closed a part of the same size. */
  readonly afresh?: boolean;
}

/** The flags of `unwind amend`. `limitPrice: null` removes the limit. */
export type CloseChanges = z.input<typeof amendmentSchema>;

/** Each way to steer resolves once the venue has confirmed the effect, and rejects with an InputError to refuse. */
export interface Close {
  readonly runId: string;
  /** Resolves when the run has ended, however it ended: see `status`. */
  readonly done: Promise<RunSummary>;
  /** The run as it stands. */
  summary(): RunSummary;
  /** Shows `listener` each later decision, order, fill and alert. Returns the way to stop. */
  watch(listener: (record: RunRecord) => void): () => void;
  amend(changes: CloseChanges): Promise<RunSummary>;
  /** Closes the rest now, within the guards. */
  finish(): Promise<RunSummary>;
  pause(): Promise<RunSummary>;
  resume(): Promise<RunSummary>;
  stop(): Promise<RunSummary>;
}

async function launch(host: Host, config: Config, { mode, afresh }: CloseOptions): Promise<RunHandle> {
  if (mode !== 'live') return (await import('./paper.js')).startPaperRun(host, config);
  const prepared = await (await import('./live.js')).prepareLiveRun(host, config);
  if (!prepared.overlap?.isRestart || afresh) return prepared.start();
  await prepared.cancel();
  throw new InputError(`${prepared.overlap.warning} To close more on purpose, set afresh. Nothing was sent.`);
}

/** Starts closing one position on a venue, as `unwind paper` or `unwind live --yes` does, with the same journal. */
export async function startClose({ mode = 'paper', env, afresh, ...settings }: CloseOptions): Promise<Close> {
  if (mode !== 'paper' && mode !== 'live') throw new InputError('mode must be "paper" or "live".');
  const config = parseOptions(configSchema, withoutUndefined(settings));
  // Loaded here, so that a program that only backtests pays for none of it.
  const [{ RunStore }, { createAlerter }, { readEnv }, { Connections }, steering, { keepUndelivered }] =
    await Promise.all([
      import('../../../adapters/journal/run-store.js'),
      import('../../../adapters/alerts/alerter.js'),
      import('../../../config/read-env.js'),
      import('../host.js'),
      import('../steering.js'),
      import('../undelivered-alerts.js'),
    ]);
  const variables = env === undefined ? readEnv() : { ...env };
  const alerter = createAlerter(config.alerts, variables, SILENT);
  const listeners = new Set<(record: RunRecord) => void>();
  const store = new RunStore(config.dataDir);
  const host: Host = {
    store,
    connections: new Connections(SILENT, async () => variables),
    log: SILENT,
    alerts: config.alerts,
    onRecords(header, records) {
      alerter.onRecords(header, records);
      // Later, so that a listener can neither delay the engine nor call back into it.
      for (const listener of listeners) setImmediate(() => records.forEach((record) => void listener(record)));
    },
  };
  const close = async () => {
    await Promise.all([host.connections.close(), alerter.close()]);
    keepUndelivered(host, alerter);
  };
  const handle = await launch(host, config, { mode, afresh }).catch((error) =>
    close().then(() => Promise.reject(error)),
  );
  const { runId } = handle.state.header;
  return {
    runId,
    done: handle.done.finally(close),
    summary: () => summarize(handle.state),
    watch(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    amend: async (changes) => steering.amendRun(store, runId, parseOptions(amendmentSchema, changes)),
    finish: () => steering.finishRun(store, runId),
    pause: () => steering.controlRun(store, runId, 'pause'),
    resume: () => steering.controlRun(store, runId, 'resume'),
    stop: () => steering.controlRun(store, runId, 'stop'),
  };
}
