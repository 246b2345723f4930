import { once } from 'node:events';
import { RunStore } from '../../../adapters/journal/run-store.js';
import type { Config } from '../../../config/schema.js';
import { InputError, messageOf } from '../../domain/errors.js';
import { SILENT } from '../../domain/log.js';
import { Connections, type Host } from '../../runtime/host.js';
import type { RunHandle } from '../../runtime/run-keeper.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { tell, writeAboveStatus } from '../output/terminal.js';
import { attend, printOutcome } from './attend.js';
import { sendLastAlerts } from './last-alerts.js';

/** A run in simulated time is over in moments, so it keeps no log and raises no alerts. */
type Time = 'real' | 'simulated';

const readEnv = async () => (await import('../../../config/read-env.js')).readEnv();

/** Gives `use` a host, and closes its connections afterwards. */
export async function withHost<T>(
  config: Pick<Config, 'dataDir'>,
  flags: CommonFlags,
  time: Time,
  use: (host: Host) => Promise<T>,
): Promise<T> {
  const options = { level: flags.logLevel, file: flags.logFile, writeLine: writeAboveStatus };
  const log = time === 'real' ? await (await import('../../../adapters/log.js')).createLog(options) : SILENT;
  const connections = new Connections(log, readEnv);
  try {
    return await use({ store: new RunStore(config.dataDir), connections, log });
  } finally {
    await connections.close();
  }
}

async function openDashboard({ store, log }: Host, flags: CommonFlags, runId?: string) {
  const port = Number(flags.uiPort ?? 0);
  if (!/^\d+$/.test(flags.uiPort ?? '0') || port > 65_535) {
    throw new InputError(`--ui-port ${JSON.stringify(flags.uiPort)}: expected a port from 0 to 65535.`);
  }
  const { startDashboard } = await import('../../web/server.js');
  const dashboard = await startDashboard({
    store,
    log,
    port,
    runId,
    token: (await readEnv()).UNWIND_UI_TOKEN?.trim() || undefined,
  });
  tell(`Dashboard: ${dashboard.url}`);
  return dashboard;
}

/** A run that could not even halt raises no alert of its own. */
const breakdown = (error: unknown) =>
  ({
    type: 'alert',
    time: Date.now(),
    kind: 'halt',
    level: 'error',
    message: `The run broke down: ${messageOf(error)}`,
  }) as const;

/** Sees one run to its end and prints the outcome, with its alerts and, if asked for, its dashboard. */
export function attendRun(
  config: Config,
  flags: CommonFlags,
  time: Time,
  start: (host: Host) => Promise<RunHandle | undefined>,
  runId?: string,
): Promise<void> {
  return withHost(config, flags, time, async (host) => {
    const alerter =
      time === 'real' && config.alerts
        ? (await import('../../../adapters/alerts/alerter.js')).createAlerter(config.alerts, await readEnv(), host.log)
        : undefined;
    const dashboard = flags.ui || flags.uiPort !== undefined ? await openDashboard(host, flags, runId) : undefined;
    try {
      const handle = await start({ ...host, onRecords: alerter?.onRecords });
      handle?.done.catch((error) => alerter?.onRecords(handle.state.header, [breakdown(error)]));
      if (handle !== undefined) printOutcome(await attend(handle), flags);
      if (dashboard === undefined || !process.stdin.isTTY) return;
      await host.connections.close();
      tell('The dashboard stays up until you press Ctrl-C.');
      await once(process, 'SIGINT');
    } finally {
      await Promise.all([alerter && sendLastAlerts(host, alerter), dashboard?.close()]);
    }
  });
}
