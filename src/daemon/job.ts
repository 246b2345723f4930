import type { Notice } from '../../adapters/alerts/notice.js';
import type { RunConfig } from '../../config/schema.js';
import { formatTime } from '../domain/units.js';
import type { CronSchedule } from './cron.js';

/** Without `cron` a job fires once: at `start`, or else as soon as the daemon first sees it. */
export type Schedule = CronSchedule | { readonly start?: number };

export interface Job {
  readonly name: string;
  readonly mode: 'paper' | 'live';
  readonly enabled: boolean;
  readonly schedule: Schedule;
  readonly config: RunConfig;
}

/** Logs and alerts what no run can say for itself. */
export type Report = (notice: Omit<Notice, 'kind'>) => void;

export function describeSchedule(schedule: Schedule): string {
  if ('cron' in schedule) return `${schedule.cron} (${schedule.timezone})`;
  return schedule.start === undefined ? 'once' : `once, at ${formatTime(schedule.start)}`;
}
