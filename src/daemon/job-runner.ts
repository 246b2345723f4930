import { redact } from '../../adapters/secrets.js';
import { InputError, messageOf } from '../domain/errors.js';
import { formatTime } from '../domain/units.js';
import type { RunHandle } from '../runtime/run-keeper.js';
import { backoffMs, type Fleet, UNSETTLED } from './fleet.js';
import { describeSchedule, type Job } from './job.js';
import { DoubtfulStart, launch } from './launch.js';
import type { Recoveries } from './recoveries.js';
import type { Firing, Timetable } from './timetable.js';

export type FiringOutcome = 'started' | 'failed' | 'skipped' | 'missed';

export interface JobStatus {
  readonly name: string;
  readonly mode: Job['mode'];
  readonly schedule: string;
  readonly nextAt?: number;
  /** Its present run, or else its latest, unless that has been removed. */
  readonly runId?: string;
  readonly error?: string;
}

interface Surroundings {
  readonly fleet: Fleet;
  readonly recoveries: Recoveries;
  readonly onFiring: (job: Job, outcome: FiringOutcome) => void;
}

const RENAME = 'To run it again, give it a new name.';

/** Turns one job's firings into runs, one at a time. Nothing that goes wrong here reaches another job. */
export class JobRunner {
  /** From a firing until its run has ended. */
  work: Promise<void> | undefined;
  /** Its last attempt to write to the job log failed. */
  cannotRecord = false;
  private startError: string | undefined;

  constructor(
    private readonly job: Job,
    private readonly timetable: Timetable,
    private readonly around: Surroundings,
    private runId?: string,
  ) {}

  get status(): JobStatus {
    const { job, timetable } = this;
    const runId = this.runId !== undefined && this.around.fleet.host.store.has(this.runId) ? this.runId : undefined;
    const error = this.around.recoveries.of(job)?.error ?? this.startError ?? timetable.error;
    const schedule = describeSchedule(job.schedule);
    return { name: job.name, mode: job.mode, schedule, nextAt: timetable.dueAt, runId, error: error && redact(error) };
  }

  /** Says at start-up what the job will do, and what became of a firing that the last daemon did not see through. */
  announce(): void {
    const { job, timetable } = this;
    const { log } = this.around.fleet.host;
    const { dueAt, firedAt = 0 } = timetable;
    if (timetable.isStarting) this.fail(firedAt, 'the daemon died while it was starting.');
    else if (dueAt === undefined && timetable.isEditedSinceFiring) {
      this.report(
        'warning',
        `The job was edited after it fired at ${formatTime(firedAt)}, and fires only once. ${RENAME}`,
      );
    } else if (dueAt === undefined) log.info(`${job.name}: It fired at ${formatTime(firedAt)}. ${RENAME}`);
    if (dueAt !== undefined && dueAt > Date.now()) log.info(`${job.name}: It next fires at ${formatTime(dueAt)}.`);
  }

  fireIfDue(): void {
    const firing = this.timetable.takeDue();
    if (firing === undefined) return;
    const overlap = { outcome: 'skipped', why: 'the last one has not ended.' } as const;
    const skipped = firing.skipped ?? (this.isBusy ? overlap : undefined);
    if (skipped !== undefined) {
      const message = `The firing at ${formatTime(firing.at)} was ${skipped.outcome}: ${skipped.why}`;
      this.record(() => this.timetable.recordSkip(message));
      this.report('warning', message);
      this.around.onFiring(this.job, skipped.outcome);
    } else if (this.record(() => this.timetable.recordFiring(firing))) {
      this.work = this.run(firing).finally(() => {
        this.work = undefined;
      });
    } else this.fail(firing.at, 'it could not be recorded, and so might have been repeated.');
  }

  private get isBusy(): boolean {
    const { fleet, recoveries } = this.around;
    if (this.work !== undefined || recoveries.of(this.job) !== undefined) return true;
    try {
      // It may have been resumed by hand.
      return this.runId !== undefined && fleet.host.store.isAlive(this.runId);
    } catch {
      return true;
    }
  }

  private async run(firing: Firing): Promise<void> {
    const { fleet, recoveries, onFiring } = this.around;
    let handle: RunHandle | undefined;
    try {
      handle = await this.start(firing);
    } catch (error) {
      return this.fail(firing.at, messageOf(error));
    } finally {
      this.startError = undefined;
    }
    if (handle === undefined) return void this.record(() => this.timetable.handBack(firing));
    const { header } = handle.state;
    this.runId = header.runId;
    const ended = fleet.attend(handle);
    this.record(() => this.timetable.recordOutcome());
    onFiring(this.job, 'started');
    if (!(await ended)) recoveries.add(header, this.job.config.proxy, UNSETTLED);
  }

  /** Tries again while the firing is fresh, if the failure may pass and certainly sent no order. */
  private async start(firing: Firing): Promise<RunHandle | undefined> {
    const { job } = this;
    const { fleet, recoveries } = this.around;
    await recoveries.makeWayFor(job);
    for (let failures = 1; !fleet.isClosing; failures++) {
      try {
        return await launch(fleet, job, firing);
      } catch (error) {
        const waitMs = backoffMs(failures);
        const isFinal = error instanceof InputError || error instanceof DoubtfulStart;
        if (isFinal || Date.now() + waitMs > firing.expiresAt) throw error;
        this.startError = `It cannot start yet, and is tried until ${formatTime(firing.expiresAt)}. ${messageOf(error)}`;
        if (failures === 1) this.report('warning', this.startError);
        await fleet.wait(waitMs);
      }
    }
    return undefined;
  }

  private fail(firingAt: number, why: string): void {
    const next = 'cron' in this.job.schedule ? '' : ` ${RENAME}`;
    const message = redact(`The firing at ${formatTime(firingAt)} did not start: ${why.replace(/\.?$/, '.')}${next}`);
    this.record(() => this.timetable.recordOutcome(message));
    this.report('error', message);
    this.around.onFiring(this.job, 'failed');
  }

  private record(write: () => void): boolean {
    try {
      write();
      this.cannotRecord = false;
    } catch (error) {
      this.cannotRecord = true;
      this.around.fleet.host.log.error(`${this.job.name}: The job log cannot be written: ${messageOf(error)}`);
    }
    return !this.cannotRecord;
  }

  private report(level: 'warning' | 'error', message: string): void {
    const { name, mode, config } = this.job;
    this.around.fleet.report({ level, message, job: name, mode, venue: config.venue, symbol: config.symbol });
  }
}
