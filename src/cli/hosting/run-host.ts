import { once } from 'node:events';
import { newRunId, RunStore } from '../../../adapters/journal/run-store.js';
import type { Config } from '../../../config/schema.js';
import { InputError, messageOf } from '../../domain/errors.js';
import { SILENT } from '../../domain/log.js';
import { summarize } from '../../engine/summarize.js';
import type { TelegramSteering } from '../../runtime/chat/telegram-steering.js';
import { Connections, type Host } from '../../runtime/host.js';
import type { RunHandle } from '../../runtime/run-keeper.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { EXIT } from '../output/exit-codes.js';
import { detachedText, runsText } from '../output/runs-text.js';
import { copyToFile, hasOutputFile, keepOutputIn } from '../output/stderr.js';
import { resultText, tell, writeAboveStatus } from '../output/terminal.js';
import { Attendant, printOutcome, printOutcomes } from './attend.js';
import { isDetached, releaseTerminal } from './detach.js';
import { sendLastAlerts } from './last-alerts.js';
import { outliveTerminal } from './signals.js';

/** A run in simulated time is over in moments, so it raises no alerts, and keeps a log only if asked to. */
type Time = 'real' | 'simulated';

const readEnv = async () => (await import('../../../config/read-env.js')).readEnv();

/** A detached process has no terminal, but a person reads its log. */
async function lineWriter(): Promise<(line: string) => void> {
  if (!isDetached) return writeAboveStatus;
  const readable = (await import('pino-pretty')).prettyFactory({
    translateTime: 'UTC:yyyy-mm-dd HH:MM:ss',
    colorize: false,
  });
  return (line) => writeAboveStatus(readable(line));
}

/** Gives `use` a host, and closes its connections afterwards. */
export async function withHost<T>(
  config: Pick<Config, 'dataDir'>,
  flags: CommonFlags,
  time: Time,
  use: (host: Host) => Promise<T>,
): Promise<T> {
  const options = { level: flags.logLevel, file: flags.logFile, writeLine: await lineWriter() };
  const isLogged = time === 'real' || (flags.logFile ?? flags.logLevel) !== undefined;
  const log = isLogged ? await (await import('../../../adapters/log.js')).createLog(options) : SILENT;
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

function goIntoBackground(
  { store }: Host,
  { handles, failures }: Attendant,
  flags: CommonFlags,
  several?: boolean,
): void {
  const summaries = handles.map(({ state }) => summarize(state));
  const [first] = summaries;
  if (first === undefined) return;
  const logFile = store.logPath(first.runId);
  keepOutputIn(logFile);
  copyToFile(`${runsText(summaries)}\n\n`);
  const dataDir = store.directory === new RunStore().directory ? undefined : store.directory;
  const text = () => detachedText(summaries, flags.logFile ?? logFile, dataDir);
  releaseTerminal(
    resultText(flags.json, several ? summaries : first, text),
    failures.length > 0 ? EXIT.sizeLeft : EXIT.done,
  );
}

interface Attendance {
  readonly time: Time;
  /** The outcome is a list, however many runs there turn out to be. */
  readonly several?: boolean;
  /** For the dashboard to open on. */
  readonly runId?: string;
}

/** Sees the runs that `start` adds to their end and prints the outcome, with alerts and, if asked for, a dashboard. */
export function attendRuns(
  config: Config,
  flags: CommonFlags,
  { time, several, runId }: Attendance,
  start: (host: Host, attendant: Attendant) => Promise<void>,
): Promise<void> {
  return withHost(config, flags, time, async (host) => {
    const attendant = new Attendant();
    const alerts = time === 'real' ? config.alerts : undefined;
    const env = alerts === undefined ? {} : await readEnv();
    const alerter =
      alerts && (await import('../../../adapters/alerts/alerter.js')).createAlerter(alerts, env, host.log);
    const dashboard = flags.ui || flags.uiPort !== undefined ? await openDashboard(host, flags, runId) : undefined;
    if (time === 'real')
      outliveTerminal(() => host.store.logPath(attendant.handles[0]?.state.header.runId ?? newRunId(Date.now())));
    let telegram: TelegramSteering | undefined;
    try {
      await start({ ...host, alerts, onRecords: alerter?.onRecords }, attendant);
      for (const { done, state } of attendant.handles)
        done.catch((error) => alerter?.onRecords(state.header, [breakdown(error)]));
      if (alerts !== undefined && attendant.handles.length > 0) {
        const { steerFromTelegram } = await import('../../runtime/chat/telegram-steering.js');
        telegram = steerFromTelegram(alerts, env, host);
      }
      if (isDetached) goIntoBackground(host, attendant, flags, several);
      const summaries = await attendant.summaries();
      const [only] = summaries;
      if (several && attendant.handles.length + attendant.failures.length > 0)
        printOutcomes(summaries, attendant.failures, flags);
      else if (only !== undefined) printOutcome(only, flags);
      if (dashboard === undefined || hasOutputFile() || !process.stdin.isTTY) return;
      await host.connections.close();
      tell('The dashboard stays up until you press Ctrl-C.');
      await Promise.race([once(process, 'SIGINT'), once(process, 'SIGHUP')]);
    } finally {
      attendant.leave();
      await Promise.all([alerter && sendLastAlerts(host, alerter), dashboard?.close(), telegram?.close()]);
    }
  });
}

/** The same for one run, which `start` may decline to start. */
export const attendRun = (
  config: Config,
  flags: CommonFlags,
  time: Time,
  start: (host: Host, attendant: Attendant) => Promise<RunHandle | undefined>,
  runId?: string,
): Promise<void> =>
  attendRuns(config, flags, { time, runId }, async (host, attendant) => {
    const handle = await start(host, attendant);
    if (handle !== undefined) attendant.add(handle);
  });
