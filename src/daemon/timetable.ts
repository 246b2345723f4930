import { createHash } from 'node:crypto';
import type { JobEntry, JobLog } from '../../adapters/journal/job-log.js';
import { formatTime } from '../domain/units.js';
import { nextFirings } from './cron.js';
import { describeSchedule, type Job } from './job.js';

/** A firing whose time has come. With `skipped`, it must not start, and that says why. */
export interface Firing {
  readonly at: number;
  /** Its start may be tried again until then. */
  readonly expiresAt: number;
  readonly skipped?: { readonly outcome: 'missed' | 'skipped'; readonly why: string };
}

/** Covers a restart or a reboot. Later than this, the user may already have acted by hand. */
const MOST_LATE_MS = 300_000;
const ALWAYS_ON_TIME_MS = 2_000;
const NEVER = Number.NEGATIVE_INFINITY;

/** When one job fires, and the durable record that keeps it from firing twice. Times are the wall clock's. */
export class Timetable {
  /** Undefined when the job will never fire again. */
  dueAt: number | undefined;
  private entry: JobEntry;
  private beforeFiring: JobEntry | undefined;
  private plannedAt = NEVER;
  private readonly settingsHash: string;

  /** `lastRunAt` is when the job's newest journal was made: a second witness, should the log be lost or old. */
  constructor(
    private readonly job: Job,
    private readonly log: JobLog,
    lastRunAt?: number,
  ) {
    const { schedule } = job;
    const stored = log.read(job);
    const hasRun = lastRunAt !== undefined && lastRunAt >= (stored.firedAt ?? NEVER);
    this.entry = hasRun ? { ...stored, firedAt: lastRunAt, starting: undefined } : stored;
    this.settingsHash = createHash('sha256')
      // The hash is stored, and a password could be guessed from it.
      .update(JSON.stringify([schedule, { ...job.config, proxy: undefined }]))
      .digest('hex')
      .slice(0, 16);
    const { firedAt } = this.entry;
    const isEdited = stored.schedule !== describeSchedule(schedule);
    if ('cron' in schedule) {
      if (isEdited && firedAt !== undefined) {
        // Moving a daily job from 14:00 to 15:00 in between must not trade twice that day.
        const [first, second] = nextFirings(schedule);
        const gapMs = Math.min((stored.dueAt ?? Number.POSITIVE_INFINITY) - firedAt, second - first);
        this.entry = { ...this.entry, quietUntil: firedAt + gapMs / 2 };
      }
      this.plan();
      // What the last daemon was waiting for may have passed, or lie in an hour that the clocks are about to repeat.
      const awaited = isEdited ? NEVER : (stored.dueAt ?? NEVER);
      if (awaited > this.spentUntil) this.dueAt = Math.min(awaited, this.dueAt ?? awaited);
    } else if (firedAt === undefined) this.dueAt = schedule.start ?? Date.now();
    try {
      if (isEdited || this.dueAt !== stored.dueAt) this.save({});
    } catch {
      // This only serves to notice a missed firing. A full disk must not keep the daemon from cancelling old orders.
    }
  }

  get firedAt(): number | undefined {
    return this.entry.firedAt;
  }

  get error(): string | undefined {
    return this.entry.error;
  }

  /** At start-up, this means that the daemon died between recording a firing and opening its run. */
  get isStarting(): boolean {
    return this.entry.starting ?? false;
  }

  get isEditedSinceFiring(): boolean {
    return this.entry.firedAs !== undefined && this.entry.firedAs !== this.settingsHash;
  }

  /** Returns each firing once. Follow with `recordFiring` or `recordOutcome`. */
  takeDue(): Firing | undefined {
    const now = Date.now();
    // The clock has been set back, perhaps from years ahead.
    if (now < this.plannedAt - MOST_LATE_MS) this.plan();
    const at = this.dueAt;
    if (at === undefined || now < at) return undefined;
    const expiresAt = at + this.plan();
    if (at <= this.spentUntil) {
      const why = `the job has already fired, at ${formatTime(this.entry.firedAt ?? at)}.`;
      return { at, expiresAt, skipped: { outcome: 'skipped', why } };
    }
    const isUntimed = !('cron' in this.job.schedule) && this.job.schedule.start === undefined;
    if (isUntimed) return { at, expiresAt: now + MOST_LATE_MS };
    if (now <= expiresAt) return { at, expiresAt };
    const fix = 'cron' in this.job.schedule ? 'Missed firings are not made up.' : 'Give the job a new start.';
    return { at, expiresAt, skipped: { outcome: 'missed', why: `the daemon was not running then. ${fix}` } };
  }

  /** Uses the firing up. It must have returned, without throwing, before anything is started. */
  recordFiring({ at }: Firing): void {
    this.beforeFiring = this.entry;
    this.save({ firedAt: at, firedAs: this.settingsHash, starting: true, error: undefined });
  }

  /** Without an error, the firing has become a run. */
  recordOutcome(error?: string): void {
    this.save({ starting: undefined, error });
  }

  /** A firing that was passed over says nothing about the one that may still be starting. */
  recordSkip(error: string): void {
    this.save({ error });
  }

  /** Leaves the last firing for the next daemon. Only for one that certainly opened no run. */
  handBack({ at }: Firing): void {
    this.entry = this.beforeFiring ?? this.entry;
    this.dueAt = at;
    this.save({});
  }

  private get spentUntil(): number {
    return Math.max(this.entry.firedAt ?? NEVER, this.entry.quietUntil ?? NEVER);
  }

  /** Moves on to the next firing, and returns how late one may be: never so late that it runs into the next. */
  private plan(): number {
    const { schedule } = this.job;
    if (!('cron' in schedule)) {
      this.dueAt = undefined;
      return MOST_LATE_MS;
    }
    const [first, second] = nextFirings(schedule);
    this.plannedAt = Date.now();
    this.dueAt = first > this.spentUntil ? first : second;
    return Math.max(ALWAYS_ON_TIME_MS, Math.min(MOST_LATE_MS, (second - first) / 2));
  }

  private save(change: JobEntry): void {
    this.entry = { ...this.entry, ...change, schedule: describeSchedule(this.job.schedule), dueAt: this.dueAt };
    this.log.write(this.job, this.entry);
  }
}
