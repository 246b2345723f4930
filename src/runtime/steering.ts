import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { RunStore } from '../../adapters/journal/run-store.js';
import type { JournalReader } from '../../adapters/journal/sqlite-journal.js';
import { InputError } from '../domain/errors.js';
import { type AmendRecord, type ControlAction, isGoing, type RunStatus } from '../domain/journal.js';
import type { RunSummary } from '../domain/summary.js';
import type { Amendment } from '../engine/amendment.js';
import { restoreState } from './opening.js';
import { currentStatus, readSummary, summarizeStored } from './run-list.js';

// Steers a run from any process, through its mailbox. Each call returns only once the venue has confirmed the effect.

const CHECK_MS = 100;
/** A little longer than a run itself waits for its hedge to catch up, and then for the venue. */
const CONFIRMED_WITHIN_MS = 70_000;
const TAKEN_WITHIN_MS = 15_000;
const AWAITED: Record<ControlAction, readonly RunStatus[]> = {
  pause: ['running', 'waiting'],
  resume: ['paused'],
  stop: ['running', 'waiting', 'paused'],
};

async function within(ms: number, isDone: () => boolean): Promise<boolean> {
  for (const giveUpAt = performance.now() + ms; !isDone(); await sleep(CHECK_MS)) {
    if (performance.now() > giveUpAt) return false;
  }
  return true;
}

export function requireGoing(store: RunStore, runId: string, verb: string): void {
  const status = currentStatus(store, runId);
  if (isGoing(status)) return;
  const cancel = status === 'interrupted' ? ` To cancel any orders it left, run "unwind stop ${runId}".` : '';
  const resume =
    status === 'completed' || verb === 'pause'
      ? ''
      : ` "unwind resume ${runId}" carries on, and takes the same changes.`;
  throw new InputError(`Run ${runId} is ${status}, so there is nothing to ${verb}.${resume}${cancel}`);
}

export async function controlRun(store: RunStore, runId: string, action: ControlAction): Promise<RunSummary> {
  // A request left for a dead process would lie in wait for whoever resumes the run.
  if (isGoing(currentStatus(store, runId))) store.request(runId, action);
  if (await within(CONFIRMED_WITHIN_MS, () => !AWAITED[action].includes(currentStatus(store, runId))))
    return readSummary(store, runId);
  throw new Error(`Run ${runId} has not confirmed the ${action}. The request stands; check its orders on the venue.`);
}

/** Follows a run's journal to the answer to one amendment. */
class Answer {
  readonly state;
  applied: AmendRecord | undefined;
  refusal: string | undefined;
  /** Those that were working on the old terms. */
  private oldOrders: readonly string[] = [];

  constructor(
    private readonly reader: JournalReader,
    private readonly id: string,
  ) {
    this.state = restoreState(reader.header, reader.records());
  }

  get hasCome(): boolean {
    for (const record of this.reader.records()) {
      this.state.apply(record);
      if (record.type === 'amend-refused' && record.id === this.id) this.refusal = record.reason;
      if (record.type !== 'amend' || record.id !== this.id) continue;
      this.applied = record;
      this.oldOrders = [...this.state.working].map(({ intent }) => intent.clientId);
    }
    return (this.applied ?? this.refusal) !== undefined;
  }

  get isInForce(): boolean {
    return this.hasCome && ![...this.state.working].some(({ intent }) => this.oldOrders.includes(intent.clientId));
  }
}

/** Returns once no order on the old terms can still fill. An InputError means that nothing has changed. */
export async function amendRun(store: RunStore, runId: string, amendment: Amendment): Promise<RunSummary> {
  requireGoing(store, runId, amendment.finish ? 'finish' : 'amend');
  const reader = store.read(runId);
  if (reader === undefined) throw new InputError(`Run ${runId} has not begun. Try again in a moment.`);
  try {
    const id = randomBytes(8).toString('hex');
    const answer = new Answer(reader, id);
    const takeBack = store.requestAmendment(runId, { id, expiresAt: Date.now() + TAKEN_WITHIN_MS, amendment });
    await within(TAKEN_WITHIN_MS, () => answer.hasCome || !store.isAlive(runId));
    const wasUnread = takeBack();
    if (!answer.hasCome) {
      requireGoing(store, runId, 'amend');
      const outcome = wasUnread ? 'Nothing has changed' : 'It may yet take effect';
      throw new Error(`Run ${runId} did not answer. ${outcome}: see "unwind runs", and stop it if you must.`);
    }
    if (answer.refusal !== undefined) throw new InputError(answer.refusal);
    await within(CONFIRMED_WITHIN_MS, () => answer.isInForce || !store.isAlive(runId));
    const isAlive = store.isAlive(runId);
    if (answer.isInForce) return summarizeStored(answer.state, isAlive);
    throw new Error(`Run ${runId} is amended, but the venue has not confirmed that its earlier orders have ended.`);
  } finally {
    reader.close();
  }
}

/** Returns when the run has ended, or after `waitMs` with the run as it then stands: a guard may be holding it. */
export async function finishRun(store: RunStore, runId: string, waitMs = 45_000): Promise<RunSummary> {
  await amendRun(store, runId, { finish: true });
  await within(waitMs, () => !store.isAlive(runId));
  return readSummary(store, runId);
}
