import { createTask, validateDetailed } from 'node-cron';

export interface CronSchedule {
  readonly cron: string;
  readonly timezone: string;
}

const EXAMPLE = 'Write minute, hour, day, month and weekday, such as "0 14 * * 1-5" for weekdays at 14:00.';

/**
 * The next two firings after now. node-cron gives each local time one instant, so an hour that the clocks repeat
 * fires once. Its own timers go unused: they would sleep through a suspended machine or a corrected clock.
 */
export function nextFirings({ cron, timezone }: CronSchedule): [number, number] {
  const task = createTask(cron, () => {}, { timezone });
  try {
    return task.getNextRuns(2).map(Number) as [number, number];
  } finally {
    task.destroy();
  }
}

export function cronProblem(cron: string): string | undefined {
  // node-cron would spell out a range of any length before it checked the ends.
  if (cron.length > 256 || /\d{3}/.test(cron)) return `a number in it is too large, or it is too long. ${EXAMPLE}`;
  const [error] = validateDetailed(cron).errors;
  if (error !== undefined) return `${error.message.replace('is a invalid expression', 'is not valid')}. ${EXAMPLE}`;
  try {
    nextFirings({ cron, timezone: 'UTC' });
    return undefined;
  } catch {
    return 'no date ever matches it. A day of the month and a weekday must both hold.';
  }
}

/** Only Area/City names and UTC: to Intl, "BST" is Bangladesh and "EST" never has summer time. */
export function isTimeZone(timeZone: string): boolean {
  try {
    new Intl.DateTimeFormat('en-US', { timeZone });
    return /^UTC$|\//i.test(timeZone);
  } catch {
    return false;
  }
}
