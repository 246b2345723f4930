import { type Alerter, LAST_ALERTS_MS } from '../../adapters/alerts/alerter.js';
import { JobLog } from '../../adapters/journal/job-log.js';
import { Metrics } from '../../adapters/metrics/metrics.js';
import { messageOf } from '../domain/errors.js';
import { LOG_LEVELS, type Log } from '../domain/log.js';
import type { RunSummary } from '../domain/summary.js';
import { systemClock } from '../runtime/clocks.js';
import type { Connections, Host } from '../runtime/host.js';
import { keepUndelivered } from '../runtime/undelivered-alerts.js';
import type { DaemonStore } from './carry-over.js';
import { Desk, type DeskOptions } from './desk.js';
import { Fleet } from './fleet.js';
import type { Job, Report } from './job.js';
import { JobRunner, type JobStatus } from './job-runner.js';
import { jobKey, readPastRuns } from './past-runs.js';
import { Recoveries } from './recoveries.js';
import { disowned } from './recovery.js';
import { RequestLog } from './request-log.js';
import { isRequested } from './request-types.js';
import { Timetable } from './timetable.js';

export interface DaemonOptions extends DeskOptions {
  readonly jobs: readonly Job[];
  readonly store: DaemonStore;
  readonly connections: Connections;
  readonly alerter: Alerter;
  readonly alerts?: Host['alerts'];
  readonly log: Log;
}

/** The wall clock is looked at, never slept toward: it can be set, and the machine suspended. */
const BEAT_MS = 200;

const liveFirst = (a: { mode: string }, b: { mode: string }) => Number(b.mode === 'live') - Number(a.mode === 'live');

/** Runs jobs and requests on one host. Making one takes the data directory's lock; nothing trades until `start`. */
export class Daemon {
  readonly metrics: Metrics;
  readonly desk: Desk;
  private readonly jobLog: JobLog;
  private readonly fleet: Fleet;
  private readonly recoveries: Recoveries;
  private readonly runners = new Map<Job, JobRunner>();
  private starting: Promise<void> | undefined;
  private beat: NodeJS.Timeout | undefined;

  constructor(private readonly options: DaemonOptions) {
    const { jobs, store, connections, alerter, log } = options;
    store.prepare();
    this.jobLog = JobLog.open(store.directory);
    this.metrics = new Metrics({
      jobs: jobs.filter(({ enabled }) => enabled),
      labelOf: ({ job, venue, instrument }) => (isRequested(job) ? `request ${venue?.id} ${instrument.symbol}` : ''),
      clock: systemClock,
      deliveries: alerter.deliveries,
      runs: () => [...this.fleet.handles.values()].map(({ state }) => state),
      stateOf: (runId) => this.fleet.handles.get(runId)?.state,
      interrupted: () => this.recoveries.all.flatMap(({ isInterrupted, header }) => (isInterrupted ? [header] : [])),
    });
    const onRecords: Host['onRecords'] = (header, records) => {
      alerter.onRecords(header, records);
      this.metrics.onRecords(header, records);
    };
    const report: Report = (notice) => {
      log[LOG_LEVELS[notice.level]](`${notice.job}: ${notice.message}`);
      alerter.notify({ ...notice, kind: 'job' });
    };
    const onEnd = (summary: RunSummary) => {
      this.metrics.onEnd(summary);
      // They are still tried after that.
      setTimeout(() => keepUndelivered(options, alerter, summary.runId), LAST_ALERTS_MS).unref();
    };
    this.fleet = new Fleet({ store, connections, log, onRecords, alerts: options.alerts }, report, onEnd);
    this.recoveries = new Recoveries(this.fleet);
    this.desk = new Desk(options, this.fleet, this.recoveries);
  }

  /** False while starting or stopping, while a run cannot be taken up, and while firings cannot be recorded. */
  get isHealthy(): boolean {
    const isStuck = this.recoveries.all.some(({ error }) => error !== undefined);
    return this.beat !== undefined && !isStuck && ![...this.runners.values()].some(({ cannotRecord }) => cannotRecord);
  }

  get jobs(): JobStatus[] {
    return this.options.jobs.map((job) => {
      const { name, mode, enabled } = job;
      return this.runners.get(job)?.status ?? { name, mode, schedule: enabled ? 'starting' : 'disabled' };
    });
  }

  start(): Promise<void> {
    this.starting = this.takeUpWork();
    return this.starting;
  }

  /** Stops every run, and leaves it ready to be taken up again. Returns the live runs that may have left an order. */
  async close(): Promise<readonly string[]> {
    clearInterval(this.beat);
    this.beat = undefined;
    this.fleet.close();
    await Promise.allSettled([this.starting]);
    await Promise.allSettled([...this.runners.values()].map(({ work }) => work));
    await this.desk.drain();
    await Promise.allSettled(this.recoveries.all.map(({ done }) => done));
    this.jobLog.close();
    return [...new Set(this.fleet.unconfirmed)];
  }

  private async takeUpWork(): Promise<void> {
    const { fleet, recoveries, jobLog, metrics } = this;
    const { jobs, store, log, venues, mayTrade } = this.options;
    const past = await readPastRuns(store, log);
    const { latest, unsettled } = past;
    const around = { fleet, recoveries, onFiring: metrics.onFiring.bind(metrics) };
    for (const job of jobs.filter(({ enabled }) => enabled).sort(liveFirst)) {
      const lastRun = latest.get(jobKey(job.name, job.mode));
      const runner = new JobRunner(job, new Timetable(job, jobLog, lastRun?.createdAt), around, lastRun?.runId);
      this.runners.set(job, runner);
      runner.announce();
    }
    for (const header of unsettled.sort(liveFirst)) {
      if (isRequested(header.job)) {
        const isBarred = header.mode === 'live' && !mayTrade;
        recoveries.add(
          header,
          venues.proxyFor(header.venue),
          isBarred ? 'the daemon now runs without --live.' : undefined,
        );
        continue;
      }
      const job = jobs.find(({ name }) => name === header.job);
      const isLatest = latest.get(jobKey(header.job, header.mode)) === header;
      recoveries.add(
        header,
        job?.config.proxy,
        disowned(header, job) ?? (isLatest ? undefined : 'its job has run again since.'),
      );
    }
    this.desk.openWith(new RequestLog(jobLog, store, past));
    if (fleet.isClosing) return;
    this.beat = setInterval(() => this.fireDueJobs(), BEAT_MS);
    this.fireDueJobs();
  }

  private fireDueJobs(): void {
    for (const [job, runner] of this.runners) {
      try {
        runner.fireIfDue();
      } catch (error) {
        this.options.log.error(`${job.name}: ${messageOf(error)}`);
      }
    }
  }
}
