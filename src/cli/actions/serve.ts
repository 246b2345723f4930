import * as z from 'zod';
import { createAlerter } from '../../../adapters/alerts/alerter.js';
import { parseVenueUrl } from '../../../adapters/ccxt/wire/address.js';
import { createLog } from '../../../adapters/log.js';
import { registerSecrets } from '../../../adapters/secrets.js';
import { proxyChoice } from '../../../config/proxy.js';
import { readConfig } from '../../../config/read-config.js';
import { readEnv } from '../../../config/read-env.js';
import { venueAddress } from '../../../config/resolve.js';
import { DaemonStore } from '../../daemon/carry-over.js';
import { nextFirings } from '../../daemon/cron.js';
import { Daemon } from '../../daemon/daemon.js';
import { describeSchedule, type Job } from '../../daemon/job.js';
import { portSchema, type ServeConfig, serveSchema } from '../../daemon/serve-schema.js';
import { type Address, Venues } from '../../daemon/venues.js';
import { InputError } from '../../domain/errors.js';
import type { Log } from '../../domain/log.js';
import { formatTime } from '../../domain/units.js';
import { steerFromTelegram, type TelegramSteering } from '../../runtime/chat/telegram-steering.js';
import { Connections } from '../../runtime/host.js';
import { type Dashboard, startDashboard } from '../../web/server.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { sendLastAlerts } from '../hosting/last-alerts.js';
import { onStopSignal, outliveTerminal } from '../hosting/signals.js';
import { EXIT } from '../output/exit-codes.js';
import { withoutBlocking, writeStderr } from '../output/stderr.js';
import { printResult, table, tell } from '../output/terminal.js';

export type ServeFlags = Pick<CommonFlags, 'dataDir' | 'proxy' | 'logFile' | 'logLevel'> & {
  readonly config?: string;
  readonly venue?: string;
  readonly venueUrl?: string;
  readonly testnet?: boolean;
  readonly demo?: boolean;
  readonly live?: boolean;
  readonly check?: boolean;
  readonly host?: string;
  readonly port?: string;
};

const DEFAULT_PORT = 8700;
const LAST_WRITES_MS = 300;

/** Throws, with the line of a job's key, for a problem that the file alone does not show. */
function refuseJob(file: string | undefined, at: number, key: string, message: string): never {
  const path = ['jobs', at, key];
  const refusal = z
    .unknown()
    .superRefine((input, context) => context.addIssue({ code: 'custom', path, message, input }));
  if (file !== undefined) readConfig(file, refusal);
  throw new InputError(message);
}

/** Checks venue ids and the presence of keys, without using the network. It also loads ccxt before any run ticks. */
async function checkJobs(jobs: readonly Job[], flags: ServeFlags, connections: Connections): Promise<void> {
  for (const [at, { name, mode, enabled, config }] of jobs.entries()) {
    if (!enabled || config.venue === undefined) continue;
    if (mode === 'live' && !flags.live) {
      const fix = 'Add --live to the command to allow that, or give the job "enabled: false".';
      refuseJob(flags.config, at, 'mode', `the job "${name}" would send real orders. ${fix}`);
    }
    try {
      await connections.get(venueAddress(config), mode === 'live' ? 'trading' : 'public');
    } catch (error) {
      if (error instanceof InputError) refuseJob(flags.config, at, 'venue', error.message);
      throw error;
    }
  }
}

/** The venue that the flags add for requests. Jobs keep their own. */
function flaggedVenue({ venue, venueUrl, testnet, demo }: ServeFlags): Address {
  const environment = testnet ? 'testnet' : demo ? 'demo' : undefined;
  if (venue === undefined && (venueUrl ?? environment) !== undefined)
    throw new InputError('--venue-url, --testnet and --demo need --venue. For a job, set them in the config.');
  return { venue: venue?.trim().toLowerCase(), venueUrl, environment };
}

/** Where requests may trade. A venue that no job uses is checked here, so that a slip is not first found by a request. */
async function requestVenues({ defaults, jobs }: ServeConfig, flags: ServeFlags, connections: Connections) {
  const flagged = flaggedVenue(flags);
  for (const address of jobs.length === 0 ? [flagged, defaults] : [flagged]) {
    if (address.venue === undefined) continue;
    if (address.venueUrl !== undefined) parseVenueUrl(address.venueUrl);
    await connections.get(venueAddress(address), flags.live ? 'trading' : 'public');
  }
  if (flags.live && flags.config === undefined && flagged.venue === undefined)
    throw new InputError('--live needs somewhere to trade. Add --venue, such as --venue binanceusdm, or --config.');
  return new Venues([flagged, defaults, ...jobs.filter(({ enabled }) => enabled).map(({ config }) => config)]);
}

function dashboardSettings({ dashboard = {} }: ServeConfig, flags: ServeFlags) {
  const port = portSchema.safeParse(flags.port ?? dashboard.port ?? DEFAULT_PORT);
  if (!port.success) throw new InputError(`--port ${JSON.stringify(flags.port)}: ${port.error.issues[0]?.message}`);
  return { ...dashboard, host: flags.host ?? dashboard.host, port: port.data };
}

function scheduleTable(jobs: readonly Job[]): string {
  if (jobs.length === 0) return 'All is in order. There are no jobs.';
  const rows = jobs.map(({ name, mode, enabled, schedule, config: { venue, symbol, size } }) => [
    name,
    mode === 'live' ? 'LIVE' : mode,
    venue === undefined ? 'the model market' : `${venue} ${symbol}`,
    size === undefined ? 'all' : 'amount' in size ? `${size.amount} ${size.unit ?? ''}`.trim() : `${size.percent}%`,
    enabled ? describeSchedule(schedule) : 'disabled',
    enabled && 'cron' in schedule ? nextFirings(schedule).map(formatTime).join(', ') : '',
  ]);
  return table([['Job', 'Mode', 'Market', 'Size', 'Schedule', 'Next'], ...rows]);
}

/** Settles at the first signal. The listeners stay, so that a repeated SIGTERM cannot cut the shutdown short. */
function untilSignalled(log: Log, mayHaveOrders: () => boolean): Promise<void> {
  const quit = () => {
    if (!mayHaveOrders()) return;
    process.stderr.write('Quitting unconfirmed. Orders may be resting: see "unwind runs", then "unwind stop RUN".\n');
    process.exit(EXIT.failure);
  };
  return new Promise((resolve) => {
    onStopSignal((signal) => {
      log.info(`Shutting down on ${signal}: cancelling our orders and confirming with the venues.`);
      resolve();
    }, quit);
  });
}

async function runUntilSignalled(daemon: Daemon, openDashboard: () => Promise<Dashboard>, log: Log): Promise<void> {
  let isClosed = false;
  const signalled = untilSignalled(log, () => !isClosed);
  let dashboard: Dashboard | undefined;
  try {
    // First, so that a port in use is found before a firing is used up.
    dashboard = await openDashboard();
    await Promise.race([daemon.start().then(() => signalled), signalled]);
  } finally {
    for (const runId of await daemon.close()) {
      log.error(`Run ${runId} may have left orders on the venue. Start the daemon again, or "unwind stop ${runId}".`);
      process.exitCode = EXIT.failure;
    }
    await dashboard?.close();
    isClosed = true;
  }
}

export async function serve(flags: ServeFlags): Promise<void> {
  const config = flags.config === undefined ? serveSchema.parse({ jobs: [] }) : readConfig(flags.config, serveSchema);
  const settings = dashboardSettings(config, flags);
  const env = readEnv();
  const token = env.UNWIND_UI_TOKEN?.trim() || undefined;
  registerSecrets([token]);
  const log = await createLog({ level: flags.logLevel, file: flags.logFile, writeLine: writeStderr });
  const alerter = createAlerter(config.alerts, env, log);
  const connections = new Connections(log, async () => env, proxyChoice(flags.proxy));
  const store = new DaemonStore(flags.dataDir ?? config.dataDir);
  let telegram: TelegramSteering | undefined;
  try {
    await checkJobs(config.jobs, flags, connections);
    const venues = await requestVenues(config, flags, connections);
    if (flags.check) return printResult(false, undefined, () => scheduleTable(config.jobs));
    const { jobs, defaults, alerts } = config;
    const mayTrade = flags.live ?? false;
    const daemon = new Daemon({ jobs, defaults, venues, mayTrade, store, connections, alerter, alerts, log });
    outliveTerminal(() => store.logPath('serve'));
    telegram = steerFromTelegram(config.alerts, env, { store, log });
    const openDashboard = async () => {
      const dashboard = await startDashboard({
        ...settings,
        store,
        log,
        token,
        desk: daemon.desk,
        metrics: () => daemon.metrics.scrape(),
        health: () => ({ ok: daemon.isHealthy }),
        jobs: () => daemon.jobs,
      });
      // A service manager keeps stderr, so a token that outlives this process is never printed.
      const { origin } = new URL(dashboard.url);
      tell(`Dashboard: ${token === undefined ? dashboard.url : `${origin}/#token= followed by UNWIND_UI_TOKEN`}`);
      return dashboard;
    };
    await withoutBlocking(runUntilSignalled(daemon, openDashboard, log));
  } finally {
    await Promise.all([connections.close(), sendLastAlerts({ store, log }, alerter), telegram?.close()]);
  }
  // A start that the shutdown abandoned may still be waiting for its first book.
  setTimeout(() => process.exit(), LAST_WRITES_MS).unref();
}
