import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { Clock } from '../../src/domain/clock.js';
import type { DecisionRecord, RunHeader, RunRecord } from '../../src/domain/journal.js';
import type { RunSummary } from '../../src/domain/summary.js';
import type { RunState } from '../../src/engine/run-state.js';
import type { Alerter } from '../alerts/alerter.js';

interface JobIdentity {
  readonly name: string;
  readonly mode: string;
}

/** What is read at each scrape. Nothing is kept about a run, so series neither pile up nor go stale. */
export interface MetricSources {
  readonly jobs: readonly JobIdentity[];
  /** What stands for the job's name where a run has none of `jobs`. It must take few values. Default: nothing. */
  labelOf?(header: RunHeader): string;
  readonly clock: Pick<Clock, 'now'>;
  readonly deliveries: Alerter['deliveries'];
  runs(): readonly RunState[];
  stateOf(runId: string): RunState | undefined;
  /** Runs that are waiting to be taken up. */
  interrupted(): readonly RunHeader[];
}

const MODES = ['paper', 'live'];
/** Prometheus keeps the label `job` for itself. */
const JOB_LABELS = ['job_name', 'mode'];
const LATENESS_BUCKETS_MS = [1, 2, 5, 10, 15, 20, 30, 40, 50, 75, 100, 250, 500, 1_000, 5_000];

const RUN_GAUGES: Record<string, [help: string, read: (state: RunState) => number | undefined]> = {
  remaining: ['Size still to close, in base units or contracts.', (state) => Math.max(0, state.remaining.toNumber())],
  open_orders: ['Orders that are, or may be, on the venue.', (state) => state.working.size],
  cost_bps: ['Cost so far against the arrival price, in basis points.', (state) => state.cost().bps.totalBps],
  feed_age_seconds: [
    'Age of the book at the last tick.',
    ({ lastDecision }) => (lastDecision?.ageMs.book === undefined ? undefined : lastDecision.ageMs.book / 1_000),
  ],
};

/** The daemon's Prometheus metrics. Labels take their values from the config and from fixed lists. */
export class Metrics {
  private readonly registry = new Registry();
  private readonly jobNames: ReadonlySet<string | undefined>;
  private readonly lastTickAt = new WeakMap<RunHeader, number>();
  private readonly orders = this.counter('orders', 'Orders sent.', JOB_LABELS);
  private readonly fills = this.counter('fills', 'Fills booked.', JOB_LABELS);
  private readonly holds = this.counter('guard_holds', 'Ticks at which a guard held orders back.', ['mode', 'guard']);
  private readonly ended = this.counter('runs_ended', 'Runs that have ended.', ['mode', 'status']);
  private readonly firings = this.counter('job_firings', 'Firings, by what became of them.', ['mode', 'outcome']);
  private readonly missed = this.counter('missed_ticks', 'Ticks left out, or over a whole tick late.', ['mode']);
  private readonly lateness = new Histogram({
    name: 'unwind_tick_lateness_seconds',
    help: 'From when a tick was due until its orders had left.',
    labelNames: ['mode'],
    buckets: LATENESS_BUCKETS_MS.map((ms) => ms / 1_000),
    registers: [this.registry],
  });

  constructor(private readonly sources: MetricSources) {
    this.jobNames = new Set(sources.jobs.map(({ name }) => name));
    // A counter that first appears at 1 shows no increase, and an alerting rule would miss it.
    for (const mode of MODES) {
      this.missed.inc({ mode }, 0);
      for (const status of ['completed', 'incomplete', 'halted', 'stopped']) this.ended.inc({ mode, status }, 0);
      for (const outcome of ['started', 'failed', 'skipped', 'missed']) this.firings.inc({ mode, outcome }, 0);
    }
    for (const { name, mode } of sources.jobs) {
      for (const counter of [this.orders, this.fills]) counter.inc({ job_name: name, mode }, 0);
    }
    this.addScrapedMetrics();
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 100 });
  }

  async scrape(): Promise<{ contentType: string; body: string }> {
    let body = '';
    for (const { name } of this.registry.getMetricsAsArray()) {
      // In one piece, a scrape of hundreds of runs would make their ticks late.
      await yieldToEventLoop();
      body += `${await this.registry.getSingleMetricAsString(name)}\n`;
    }
    return { contentType: this.registry.contentType, body };
  }

  onRecords(header: RunHeader, records: readonly RunRecord[]): void {
    for (const record of records) {
      if (record.type === 'decision') this.onDecision(header, record);
      else if (record.type === 'intent') this.orders.inc(this.labelsOf(header));
      else if (record.type === 'fill') this.fills.inc(this.labelsOf(header));
    }
  }

  onEnd({ mode, status }: Pick<RunSummary, 'mode' | 'status'>): void {
    this.ended.inc({ mode, status });
  }

  onFiring({ mode }: JobIdentity, outcome: string): void {
    this.firings.inc({ mode, outcome });
  }

  private onDecision(header: RunHeader, { time, holds }: DecisionRecord): void {
    const { mode, settings } = header;
    for (const { guard } of holds) this.holds.inc({ mode, guard });
    // The model market keeps a time of its own.
    if (header.venue === undefined) return;
    // A paper decision carries the time at which it was due, and a live one the time at which it was made.
    const origin = this.sources.stateOf(header.runId)?.window.start ?? header.start;
    const dueAt = mode === 'live' ? time - ((time - origin) % settings.tickMs) : time;
    const lateMs = this.sources.clock.now() - dueAt;
    const leftOut = Math.round((dueAt - (this.lastTickAt.get(header) ?? dueAt)) / settings.tickMs) - 1;
    const missed = Math.max(0, leftOut) + Number(lateMs > settings.tickMs);
    this.lastTickAt.set(header, dueAt);
    this.lateness.observe({ mode }, lateMs / 1_000);
    if (missed > 0) this.missed.inc({ mode }, missed);
  }

  private labelsOf(header: RunHeader) {
    const { job, mode } = header;
    return { job_name: this.jobNames.has(job) ? job : (this.sources.labelOf?.(header) ?? ''), mode };
  }

  private addScrapedMetrics(): void {
    const { sources } = this;
    this.gauge('runs', 'Runs that have not ended.', ['mode', 'status'], (gauge) => {
      for (const mode of MODES) {
        for (const status of ['waiting', 'running', 'paused', 'interrupted']) gauge.set({ mode, status }, 0);
      }
      for (const { header, status, isOver } of sources.runs()) if (!isOver) gauge.inc({ mode: header.mode, status });
      for (const { mode } of sources.interrupted()) gauge.inc({ mode, status: 'interrupted' });
    });
    for (const [name, [help, read]] of Object.entries(RUN_GAUGES)) {
      this.gauge(name, help, JOB_LABELS, (gauge) => {
        for (const state of sources.runs()) {
          const value = read(state);
          if (value !== undefined) gauge.set(this.labelsOf(state.header), value);
        }
      });
    }
    new Counter({
      name: 'unwind_alert_deliveries_total',
      help: 'Alerts, by what became of them.',
      labelNames: ['service', 'outcome'],
      registers: [this.registry],
      collect() {
        this.reset();
        for (const { service, counts } of sources.deliveries) {
          for (const [outcome, count] of Object.entries(counts)) this.inc({ service, outcome }, count);
        }
      },
    });
  }

  private counter(name: string, help: string, labelNames: readonly string[]): Counter {
    return new Counter({ name: `unwind_${name}_total`, help, labelNames, registers: [this.registry] });
  }

  private gauge(name: string, help: string, labelNames: readonly string[], fill: (gauge: Gauge) => void): void {
    new Gauge({
      name: `unwind_${name}`,
      help,
      labelNames,
      registers: [this.registry],
      collect() {
        this.reset();
        fill(this);
      },
    });
  }
}
