import type { RunStore } from '../../adapters/journal/run-store.js';
import { amendmentSchema } from '../../config/amendment-schema.js';
import { parseOptions } from '../../config/explain-issue.js';
import { fingerprintOf } from '../daemon/request-log.js';
import { KEY_REUSED, Refusal } from '../daemon/request-types.js';
import { InputError, messageOf } from '../domain/errors.js';
import type { AmendRecord } from '../domain/journal.js';
import type { RunSummary } from '../domain/summary.js';
import { type Amendment, resolveAmendment } from '../engine/amendment.js';
import { RunState } from '../engine/run-state.js';
import { type AmendmentPreview, previewAmendment } from '../runtime/amendment-preview.js';
import { readRecords } from '../runtime/read-records.js';
import { readSummary } from '../runtime/run-list.js';
import { amendRun, requireGoing } from '../runtime/steering.js';

/** A duration counts from now, so later than this the same one is a new wish. */
const SAME_DURATION_MS = 60_000;
const MOST_KEYS = 10_000;

export interface Steered {
  readonly summary: RunSummary;
  readonly isRepeat: boolean;
}

export function amendmentIn(body: object): Amendment {
  if (Object.keys(body).length > 0) return parseOptions(amendmentSchema, body);
  throw new InputError(
    'Nothing was asked to change. Give size, duration, until, limitPrice, limitBasisBps or urgency.',
  );
}

const termsOf = ({ size, schedule, limitPrice, limitBasisBps, urgency, finish }: AmendRecord) =>
  JSON.stringify({ size, deadline: schedule?.deadline, limitPrice, limitBasisBps, urgency, finish });

/** Whether the journal shows that the run has just been told this very thing. */
function isAlreadyDone(state: RunState, asked: Amendment): boolean {
  if (asked.finish) return state.status === 'completed' || (state.isRushed && !state.isOver && !state.request);
  const last = state.amendments.at(-1);
  if (last === undefined || (state.isOver && state.status !== 'completed')) return false;
  if (last.schedule !== undefined && Date.now() - last.time > SAME_DURATION_MS) return false;
  try {
    const funding = { nextAfter: () => state.lastDecision?.nextSettlement };
    return termsOf(resolveAmendment(state, asked, { id: last.id, now: last.time, funding })) === termsOf(last);
  } catch {
    return false;
  }
}

/** Amends and finishes runs for callers who may ask twice. */
export class Steerer {
  private readonly lastTurns = new Map<string, Promise<unknown>>();
  /** The body that each idempotency key has carried out, oldest first. */
  private readonly done = new Map<string, string>();

  constructor(private readonly store: RunStore) {}

  preview(runId: string, amendment: Amendment): AmendmentPreview {
    this.requireGoing(runId, amendment);
    return previewAmendment(this.store, runId, amendment);
  }

  /** Requests for one run take turns, so each finds what the one before it did. */
  steer(runId: string, amendment: Amendment, key: string | undefined): Promise<Steered> {
    const turn = Promise.allSettled([this.lastTurns.get(runId)]).then(() => this.steerOnce(runId, amendment, key));
    this.lastTurns.set(runId, turn);
    return turn.finally(() => this.lastTurns.get(runId) === turn && this.lastTurns.delete(runId));
  }

  private async steerOnce(runId: string, amendment: Amendment, key: string | undefined): Promise<Steered> {
    const { store, done } = this;
    const fingerprint = fingerprintOf(amendment);
    const earlier = key === undefined ? undefined : done.get(`${runId} ${key}`);
    if (earlier !== undefined && earlier !== fingerprint) throw new Refusal(422, KEY_REUSED);
    const isRepeat = earlier !== undefined || isAlreadyDone(await this.stateOf(runId), amendment);
    const summary = isRepeat ? readSummary(store, runId) : await this.amend(runId, amendment);
    if (key !== undefined) done.set(`${runId} ${key}`, fingerprint);
    for (const oldest of done.keys()) if (done.size <= MOST_KEYS || !done.delete(oldest)) break;
    return { summary, isRepeat };
  }

  private async amend(runId: string, amendment: Amendment): Promise<RunSummary> {
    try {
      this.requireGoing(runId, amendment);
      return await amendRun(this.store, runId, amendment);
    } catch (error) {
      const summary = amendment.finish ? readSummary(this.store, runId) : undefined;
      if (summary?.status === 'completed') return summary;
      throw error;
    }
  }

  private requireGoing(runId: string, { finish }: Amendment): void {
    try {
      requireGoing(this.store, runId, finish ? 'finish' : 'amend');
    } catch (error) {
      throw new Refusal(409, messageOf(error));
    }
  }

  private async stateOf(runId: string): Promise<RunState> {
    const isAlive = this.store.isAlive(runId);
    const reader = this.store.read(runId);
    if (reader === undefined) throw new Refusal(409, `Run ${runId} has not begun. Try again in a moment.`);
    try {
      const state = new RunState(reader.header);
      await readRecords(reader.records(), (record) => state.apply(record));
      // An interrupted run does nothing, whatever it was last told.
      if (!isAlive && !state.isOver) this.requireGoing(runId, {});
      return state;
    } finally {
      reader.close();
    }
  }
}
