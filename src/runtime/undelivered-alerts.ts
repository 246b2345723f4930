import type { Alerter } from '../../adapters/alerts/alerter.js';
import type { Undelivered } from '../../adapters/alerts/channel.js';
import { messageOf } from '../domain/errors.js';
import type { AlertRecord } from '../domain/journal.js';
import type { Host } from './host.js';

/** The rest are only counted: the journal already holds what each of them said. */
const MOST_QUOTED = 5;

function notesOn(undelivered: readonly Undelivered[]): string[] {
  const notes = undelivered
    .slice(0, MOST_QUOTED)
    .map(
      ({ service, why, alert }) => `The ${alert.kind} alert was undelivered by ${service} (${why}): ${alert.message}`,
    );
  const more = undelivered.length - notes.length;
  return more > 0 ? [...notes, `${more} less urgent alerts were undelivered too.`] : notes;
}

function note(store: Host['store'], runId: string, messages: readonly string[]): void {
  const { journal, release } = store.claim(runId, 'synced');
  try {
    // At the time of its last record, so that the run's end stays where it was.
    const { summary, lastTime: time } = journal;
    journal.append(
      messages.map((message): AlertRecord => ({ type: 'alert', time, kind: 'notice', level: 'warning', message })),
    );
    if (summary !== undefined) journal.saveSummary({ ...summary, warnings: [...summary.warnings, ...messages] });
  } finally {
    release();
  }
}

/** Writes each alert that has not arrived into the journal of its run, once. Those runs must have ended. */
export function keepUndelivered({ store, log }: Pick<Host, 'store' | 'log'>, alerter: Alerter, onlyRun?: string): void {
  const all = alerter.undelivered();
  for (const runId of new Set(all.map(({ alert }) => alert.runId))) {
    if (runId === undefined || runId !== (onlyRun ?? runId)) continue;
    const own = all.filter(({ alert }) => alert.runId === runId);
    try {
      note(store, runId, notesOn(own));
      for (const { markKept } of own) markKept();
    } catch (error) {
      log.error(`Could not write to the journal of run ${runId}: ${messageOf(error)} ${notesOn(own).join(' ')}`);
    }
  }
}
