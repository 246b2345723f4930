import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import Database from 'libsql';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { JobLog } from '../../adapters/journal/job-log.js';
import { Timetable } from '../../src/daemon/timetable.js';
import { scratchDir } from '../support/cli.js';

const MINUTE = 60_000;
const iso = (time) => new Date(time).toISOString().replace(':00.000Z', 'Z');
const job = (schedule, more = {}) => ({ name: 'trim', mode: 'live', enabled: true, schedule, config: {}, ...more });
const cron = (expression, timezone = 'UTC') => job({ cron: expression, timezone });

let log;
beforeEach(() => {
  vi.useFakeTimers({ toFake: ['Date'] });
  const stored = new Map();
  log = {
    read: ({ name, mode }) => JSON.parse(stored.get(mode + name) ?? '{}'),
    write: ({ name, mode }, entry) => stored.set(mode + name, JSON.stringify(entry)),
  };
});
afterEach(() => vi.useRealTimers());

/** One daemon's life, from one time to another. Lists the firings that it starts, and notes those it passes over. */
function live(given, from, to = from, lastRunAt = undefined) {
  vi.setSystemTime(new Date(from));
  const timetable = new Timetable(given, log, lastRunAt);
  const seen = [];
  while (timetable.dueAt !== undefined && timetable.dueAt <= new Date(to).getTime()) {
    vi.setSystemTime(Math.max(Date.now(), timetable.dueAt));
    const firing = timetable.takeDue();
    if (firing.skipped) timetable.recordSkip(firing.skipped.why);
    else timetable.recordFiring(firing);
    seen.push(firing.skipped ? `${firing.skipped.outcome} ${iso(firing.at)}` : iso(firing.at));
  }
  return seen;
}

describe('a cron job', () => {
  const daily = cron('0 14 * * *');

  it('fires on weekdays at the local time, on both sides of a change of the clocks', () => {
    expect(live(cron('30 9 * * 1-5', 'America/New_York'), '2025-03-06T15:00Z', '2025-03-11T00:00Z')).toEqual([
      '2025-03-07T14:30Z',
      '2025-03-10T13:30Z',
    ]);
  });

  it('leaves out a local time that the clocks skip', () => {
    expect(live(cron('30 2 * * *', 'America/New_York'), '2025-03-08T00:00Z', '2025-03-11T00:00Z')).toEqual([
      '2025-03-08T07:30Z',
      '2025-03-10T06:30Z',
    ]);
  });

  it.each([
    ['America/New_York', '30 1 * * *', '2025-11-02T04:00Z'],
    ['Europe/Berlin', '30 2 * * *', '2025-10-25T23:00Z'],
    ['Australia/Lord_Howe', '45 1 * * *', '2025-04-05T13:00Z'],
  ])('fires exactly once in the hour that %s repeats, however often it is restarted', (zone, expression, from) => {
    const restarts = fc.array(fc.integer({ min: 1, max: 239 }), { maxLength: 12 });
    let names = 0;
    const firesOnce = (minutes) => {
      const given = { ...cron(expression, zone), name: `job ${names++}` };
      const times = [0, ...minutes.toSorted((a, b) => a - b), 240].map((minute) => Date.parse(from) + minute * MINUTE);
      expect(times.slice(1).flatMap((to, at) => live(given, times[at], to))).toHaveLength(1);
    };
    fc.assert(fc.property(restarts, firesOnce), { seed: 1, numRuns: 40 });
  });

  it('does not fire again when restarted in the same second', () => {
    expect(live(daily, '2025-01-06T13:00Z', '2025-01-06T14:00Z')).toEqual(['2025-01-06T14:00Z']);
    expect(live(daily, '2025-01-06T14:00Z', '2025-01-07T14:00Z')).toEqual(['2025-01-07T14:00Z']);
  });

  it('does not fire again when the clock is set back', () => {
    live(daily, '2025-01-06T13:00Z', '2025-01-06T14:00Z');
    expect(live(daily, '2025-01-04T13:00Z', '2025-01-07T14:00Z').filter((seen) => !seen.startsWith('skipped'))).toEqual(
      ['2025-01-07T14:00Z'],
    );
  });

  it('recovers when a clock that ran years ahead is corrected', () => {
    vi.setSystemTime(new Date('2035-01-01T00:00Z'));
    const timetable = new Timetable(daily, log);
    vi.setSystemTime(new Date('2025-01-06T13:00Z'));
    expect(timetable.takeDue()).toBeUndefined();
    expect(iso(timetable.dueAt)).toBe('2025-01-06T14:00Z');
  });

  it('starts a firing that fell due during a short restart', () => {
    live(daily, '2025-01-06T13:00Z', '2025-01-06T13:59Z');
    expect(live(daily, '2025-01-06T14:04Z')).toEqual(['2025-01-06T14:00Z']);
  });

  it('reports a longer absence once, and makes nothing up', () => {
    live(daily, '2025-01-06T13:00Z');
    expect(live(daily, '2025-01-09T14:06Z')).toEqual(['missed 2025-01-06T14:00Z']);
    expect(live(daily, '2025-01-09T14:07Z', '2025-01-10T14:00Z')).toEqual(['2025-01-10T14:00Z']);
  });

  it('is never so late that it runs into its next firing', () => {
    live(cron('* * * * *'), '2025-01-06T13:59:30Z');
    expect(live(cron('* * * * *'), '2025-01-06T14:00:58Z')).toEqual(['missed 2025-01-06T14:00Z']);
  });

  it('does not reach back before the daemon first saw it', () => {
    expect(live(daily, '2025-01-06T14:00:01Z', '2025-01-06T15:00Z')).toEqual([]);
  });

  it.each([
    ['later the same day', cron('0 15 * * *'), '2025-01-07T15:00Z'],
    ['to another zone', cron('0 14 * * *', 'America/New_York'), '2025-01-07T19:00Z'],
    ['to an earlier hour', cron('0 13 * * *'), '2025-01-07T13:00Z'],
    ['to every hour', cron('0 * * * *'), '2025-01-06T15:00Z'],
  ])('does not trade twice in a period when it is moved %s', (_, edited, next) => {
    live(daily, '2025-01-06T13:00Z', '2025-01-06T14:00Z');
    live(edited, '2025-01-06T14:10Z');
    expect(live(edited, '2025-01-06T14:20Z', next)).toEqual([next]);
  });
});

describe('a one-off job', () => {
  const at = (time) => job({ start: Date.parse(time) });

  it('fires once, whatever is edited afterwards', () => {
    expect(live(job({}), '2025-01-06T13:00Z')).toEqual(['2025-01-06T13:00Z']);
    expect(live(job({}), '2025-01-06T13:01Z')).toEqual([]);
    expect(live(at('2025-01-07T14:00Z'), '2025-01-06T13:02Z', '2025-02-01T00:00Z')).toEqual([]);
  });

  it('is not used up by its rehearsal on paper', () => {
    live(job({}, { mode: 'paper' }), '2025-01-06T13:00Z');
    expect(live(job({}), '2025-01-06T13:01Z')).toHaveLength(1);
  });

  it('is not started long after its time, and can then be given another', () => {
    expect(live(at('2025-01-06T14:00Z'), '2025-01-06T14:06Z')).toEqual(['missed 2025-01-06T14:00Z']);
    expect(live(at('2025-01-06T15:00Z'), '2025-01-06T14:07Z', '2025-01-07T00:00Z')).toEqual(['2025-01-06T15:00Z']);
  });

  it("goes by its run's journal if the log is lost", () => {
    expect(live(job({}), '2025-01-06T13:00Z', undefined, Date.parse('2025-01-05T10:00Z'))).toEqual([]);
  });

  it('is left for the next daemon if it is handed back', () => {
    vi.setSystemTime(new Date('2025-01-06T14:00Z'));
    const timetable = new Timetable(at('2025-01-06T14:00Z'), log);
    const firing = timetable.takeDue();
    timetable.recordFiring(firing);
    timetable.handBack(firing);
    expect(live(at('2025-01-06T14:00Z'), '2025-01-06T14:01Z')).toEqual(['2025-01-06T14:00Z']);
  });
});

describe('the job log', () => {
  it('keeps any name as text, and admits one daemon at a time', () => {
    const [directory, key] = [scratchDir(), { name: `'); DROP TABLE jobs; --`, mode: 'live' }];
    const first = JobLog.open(directory);
    first.write(key, { firedAt: 5 });
    expect(() => JobLog.open(directory)).toThrow('Another "unwind serve" is using');
    first.close();
    const second = JobLog.open(directory);
    expect([second.read(key), second.read({ ...key, mode: 'paper' })]).toEqual([{ firedAt: 5 }, {}]);
    second.close();
  });

  it('refuses a damaged or newer file, rather than forget what has fired', () => {
    const directory = scratchDir();
    const path = join(directory, 'jobs.sqlite');
    writeFileSync(path, 'not a database, though long enough to have been one'.repeat(40));
    expect(() => JobLog.open(directory)).toThrow('it says which jobs have fired');
    rmSync(path);
    new Database(path).exec('PRAGMA user_version = 2');
    expect(() => JobLog.open(directory)).toThrow('Upgrade unwind');
  });
});
