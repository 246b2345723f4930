import * as z from 'zod';
import { parseVenueUrl } from '../../adapters/ccxt/wire/address.js';
import { alertsSchema } from '../../config/alerts-schema.js';
import { proxyChoice } from '../../config/proxy.js';
import { checkTickCount, requiredDuration } from '../../config/resolve.js';
import { mergeConfigs, type RunConfig, runConfigSchema } from '../../config/schema.js';
import { anyCase, number } from '../../config/values.js';
import { messageOf } from '../domain/errors.js';
import { keyNeedingVenue, modelRun } from '../runtime/feeds/model.js';
import { hedgeAddress } from '../runtime/modes/hedge-market.js';
import { namesSeveral } from '../runtime/modes/survey.js';
import { cronProblem, isTimeZone } from './cron.js';
import type { Job, Schedule } from './job.js';

const MOST_JOBS = 1_000;

const text = z.string().trim().min(1, 'must not be empty.');
const name = text.regex(/^[^\p{C}\p{Zl}\p{Zp}]{0,64}$/u, 'must be one line of at most 64 characters.');
const timezone = text.refine(isTimeZone, 'expected UTC, or a zone such as Europe/London or America/New_York.');
const cron = text.superRefine((expression, context) => {
  const message = cronProblem(expression);
  if (message !== undefined) context.addIssue({ code: 'custom', message, input: expression });
});

export const portSchema = number(
  'a port from 0 to 65535, where 0 takes any free one',
  (port) => Number.isInteger(port) && port >= 0 && port <= 65_535,
);

/** `mode` is left out on purpose: a job that sends real orders says so itself. */
const defaultsSchema = runConfigSchema.extend({ timezone: timezone.optional() });

const jobSchema = defaultsSchema.extend({
  name,
  mode: anyCase(z.enum(['paper', 'live'])).default('paper'),
  enabled: z.boolean().default(true),
  cron: cron.optional(),
});

type Defaults = z.output<typeof defaultsSchema>;
type WrittenJob = z.output<typeof jobSchema>;
/** With a key, the problem is on that key's line. */
type Refuse = (problem: string, key?: keyof WrittenJob) => void;

function scheduleOf(job: WrittenJob, defaults: Defaults, refuse: Refuse): Schedule {
  if (job.cron === undefined) {
    if (job.timezone !== undefined) refuse('is only for "cron". A "start" carries its own zone.', 'timezone');
    const start = job.start ?? defaults.start;
    if (typeof start !== 'object') return { start };
    refuse('would mean another time at each restart of the daemon. Give a date and time, or use "cron".', 'start');
    return {};
  }
  if (job.start !== undefined) refuse('a job has "start" or "cron", not both. Remove one.', 'start');
  const zone = job.timezone ?? defaults.timezone;
  if (zone === undefined) refuse('needs a zone. Add "timezone: UTC", or one such as America/New_York.', 'cron');
  return { cron: job.cron, timezone: zone ?? 'UTC' };
}

/** Everything that can be known without asking a venue, so that it is not first found out at 14:00 next Monday. */
function checkRun(mode: Job['mode'], config: RunConfig, refuse: Refuse): void {
  const attempt = (check: () => unknown, key?: keyof RunConfig) => {
    try {
      check();
    } catch (error) {
      refuse(messageOf(error), key);
    }
  };
  if (mode === 'paper' && config.venue === undefined) {
    const key = keyNeedingVenue(config);
    if (key !== undefined) refuse('needs a venue. Add "venue", or leave it out to run on the model market.', key);
    else attempt(() => modelRun(config));
    return;
  }
  const needed = [
    'venue',
    'symbol',
    config.until ? 'until' : 'duration',
    ...(mode === 'paper' ? (['position'] as const) : []),
  ] as const;
  for (const key of needed) {
    if (config[key] === undefined) refuse(`a ${mode} job needs "${key}". Add it here or under "defaults".`);
  }
  const { venueUrl, position, size, tick = 0, duration = Number.POSITIVE_INFINITY } = config;
  if (venueUrl !== undefined) attempt(() => parseVenueUrl(venueUrl), 'venueUrl');
  attempt(() => proxyChoice(config.proxy), 'proxy');
  if (config.venue !== undefined) attempt(() => hedgeAddress(config), 'hedge');
  if (config.until !== undefined) attempt(() => requiredDuration(config), 'until');
  if (namesSeveral(config.symbol)) refuse('a job closes one position. Write a job for each.', 'symbol');
  if (tick > duration) refuse('is longer than the duration. Shorten it.', 'tick');
  attempt(() => checkTickCount(config), 'tick');
  if (position === undefined) return;
  if (mode === 'live') refuse('a live job reads it from the venue. Say how much to close with "size".', 'position');
  else if (
    size !== undefined &&
    'amount' in size &&
    size.unit === undefined &&
    Number(size.amount) > Math.abs(Number(position))
  ) {
    refuse(`is more than the position of ${position}. Make it smaller.`, 'size');
  }
}

function resolveJob(written: WrittenJob, defaults: Defaults, refuse: Refuse): Job {
  const { name, mode, enabled, cron: _cron, timezone: _zone, start: _start, ...own } = written;
  const { timezone: _sharedZone, start: _sharedStart, position, ...shared } = defaults;
  const config = mergeConfigs<RunConfig>(mode === 'paper' && position ? { ...shared, position } : shared, own);
  checkRun(mode, config, refuse);
  return { name, mode, enabled, schedule: scheduleOf(written, defaults, refuse), config };
}

/** The config file of `unwind serve`. Its jobs come out with the defaults filled in. */
export const serveSchema = z
  .strictObject({
    dataDir: text.optional(),
    dashboard: z
      .strictObject({ host: text, port: portSchema, allowedHosts: z.array(text) })
      .partial()
      .optional(),
    alerts: alertsSchema.optional(),
    defaults: defaultsSchema.optional(),
    jobs: z.array(jobSchema).max(MOST_JOBS, `takes at most ${MOST_JOBS} jobs.`).optional(),
  })
  // A file that has been emptied by mistake would otherwise stop the runs of all its jobs.
  .refine((file) => Object.keys(file).length > 0, {
    path: ['jobs'],
    message: 'the file is empty. Add jobs, or leave out --config.',
  })
  .transform(({ defaults = {}, jobs = [], ...rest }, context) => ({
    ...rest,
    defaults,
    jobs: jobs.map((job, at) => {
      const refuse: Refuse = (message, key) => {
        const isInherited = key !== undefined && job[key] === undefined && key in defaults;
        const path = isInherited ? ['defaults', key] : ['jobs', at, ...(key === undefined ? [] : [key])];
        const whose = isInherited ? ` (For the job "${job.name}".)` : '';
        context.addIssue({ code: 'custom', path, message: message + whose, input: job });
      };
      if (jobs.findIndex((other) => other.name === job.name) < at) {
        refuse('an earlier job has this name. Give each its own.', 'name');
      }
      return resolveJob(job, defaults, refuse);
    }),
  }));

export type ServeConfig = z.output<typeof serveSchema>;
