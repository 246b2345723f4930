import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Order } from '../../../adapters/alerts/telegram/poller.js';
import type { RunStore } from '../../../adapters/journal/run-store.js';
import { messageOf } from '../../domain/errors.js';
import { type ControlAction, isGoing, type RunStatus } from '../../domain/journal.js';
import type { RunSummary } from '../../domain/summary.js';
import { formatDuration } from '../../domain/units.js';
import { previewAmendment } from '../amendment-preview.js';
import { unendedRuns } from '../run-list.js';
import { controlRun, finishRun, requireGoing } from '../steering.js';
import { isNamed, summaryOf, type Target } from './targets.js';
import { choices, HELP, paragraphs, standing, titleOf } from './wording.js';

type Verb = ControlAction | 'finish';
type Say = (lines: readonly string[]) => void;

/** A finish that has been shown, and waits for its code. */
interface Offer {
  readonly target: Target;
  readonly code: string;
  readonly madeAt: number;
  readonly amendments: number;
}

const HOLDS_FOR_MS = 60_000;
/** A message's date is in whole seconds, and by another clock. */
const DATE_SLACK_MS = 2_000;
/** A run has by then taken a request from its mailbox, where it could otherwise be replaced or overtaken. */
const TAKEN_WITHIN_MS = 1_000;

const GOALS: Record<Verb, { readonly statuses: readonly RunStatus[]; readonly missed: string }> = {
  pause: { statuses: ['paused'], missed: 'Not paused.' },
  resume: { statuses: ['running', 'waiting'], missed: 'Not resumed.' },
  stop: { statuses: ['stopped', 'completed', 'incomplete'], missed: 'Not stopped cleanly.' },
  finish: { statuses: ['completed'], missed: 'Not finished.' },
};
/** Not by the monotonic clock, which stands still while a laptop sleeps. */
const heardAt = ({ sentAt, ageMs }: Order) => sentAt + ageMs;
const isVerb = (verb: string): verb is Verb => Object.hasOwn(GOALS, verb);

/** Carries out one user's commands in one chat. No command waits for the outcome of another. */
export class Steerer {
  private offer: Offer | undefined;
  /** The request that each run was last sent, until its outcome is known. */
  private readonly latest = new Map<string, { readonly taken: Promise<unknown> }>();

  constructor(private readonly storeOf: (dataDir: string) => RunStore) {}

  async obey(order: Order, say: Say): Promise<void> {
    const { verb, ageMs } = order;
    const isKnown = isVerb(verb) || verb === 'status' || verb === 'confirm';
    if (!isKnown && verb !== 'help' && !order.isAddressed) return;
    if (ageMs > HOLDS_FOR_MS) {
      const age = formatDuration(Math.ceil(ageMs / 1_000) * 1_000);
      return isKnown ? say([`Ignored "${verb}", sent ${age} ago: a command holds for a minute.`]) : undefined;
    }
    if (verb === 'confirm') return say(await this.confirm(order, say));
    if (verb === 'status') return say(await this.status(order));
    say(isVerb(verb) ? await this.steer(verb, order) : HELP);
  }

  private runs({ dataDirs }: Order): Target[] {
    return dataDirs.map(this.storeOf).flatMap((store) => unendedRuns(store).map((run) => ({ ...run, store })));
  }

  private async status(order: Order): Promise<string[]> {
    const runs = this.runs(order);
    const named = runs.filter((run) => isNamed(run, order.argument));
    const parts: string[][] = [];
    for (const run of named.length > 0 ? named : runs)
      parts.push([titleOf(run.header), ...(await summaryOf(run).then(standing, (error) => [messageOf(error)]))]);
    return parts.length > 0 ? paragraphs(parts) : ['No run is going.'];
  }

  private async steer(verb: Verb, order: Order): Promise<string[]> {
    const { argument, ageMs } = order;
    const runs = this.runs(order);
    if (runs.length === 0) return ['No run is going.'];
    const going = runs.filter(({ status }) => isGoing(status));
    const isAll = argument.toLowerCase() === 'all';
    const unnamed = isAll || going.length === 0 ? runs : going;
    const meant = isAll || argument === '' ? unnamed : runs.filter((run) => isNamed(run, argument));
    const [only] = meant;
    if (only === undefined) return ['Nothing was done: no run that is going has that name.', ...choices(verb, runs)];
    if (isAll ? verb === 'finish' : meant.length > 1)
      return [`Nothing was done. Which run should ${verb}?`, ...choices(verb, meant)];

    const outcomeFor = async (target: Target) => {
      if (target.header.createdAt > Date.now() - ageMs + DATE_SLACK_MS)
        return [`Left alone: it began after you sent "${verb}".`];
      return verb === 'finish' ? this.makeOffer(target, heardAt(order)) : this.control(target, verb);
    };
    const report = async (target: Target) => [
      titleOf(target.header),
      ...(await outcomeFor(target).catch((error) => [messageOf(error)])),
    ];
    return paragraphs(await Promise.all(meant.map(report)));
  }

  private control(target: Target, action: ControlAction): Promise<string[]> {
    const { store, header, status } = target;
    // A finish would undo the pause.
    if (action !== 'resume' && this.offer?.target.header.runId === header.runId) this.offer = undefined;
    // As `unwind stop` leaves it, so that a daemon does not take the run up again.
    if (action === 'stop' && status === 'interrupted') store.request(header.runId, 'stop');
    return this.request(header.runId, action, () => controlRun(store, header.runId, action));
  }

  private async makeOffer(target: Target, madeAt: number): Promise<string[]> {
    const { store, header } = target;
    requireGoing(store, header.runId, 'finish');
    const amendments = (await summaryOf(target)).amendments?.length ?? 0;
    const { outcome } = previewAmendment(store, header.runId, { finish: true });
    const code = String(randomInt(100_000, 1_000_000));
    this.offer = { target, code, madeAt, amendments };
    return [`Close the rest now? ${outcome}`, `To go ahead, send /confirm_${code} within a minute.`];
  }

  private async confirm(order: Order, say: Say): Promise<string[]> {
    const { offer } = this;
    if (offer?.code !== order.argument)
      return ['Nothing was done: no finish is waiting for that code. Send /finish for a new one.'];
    this.offer = undefined;
    if (heardAt(order) - offer.madeAt > HOLDS_FOR_MS)
      return ['Nothing was done: that code has expired. Send /finish for a new one.'];
    const { store, header } = offer.target;
    const finish = async () => {
      if (((await summaryOf(offer.target)).amendments?.length ?? 0) !== offer.amendments)
        throw new Error('Nothing was done: the run has been amended since. Send /finish to see it afresh.');
      say([titleOf(header), 'Asking it to finish. The outcome will follow.']);
      return finishRun(store, header.runId);
    };
    return [titleOf(header), ...(await this.request(header.runId, 'finish', finish))];
  }

  /** Keeps one run's requests in order, except that a stop waits for nothing. */
  private async request(runId: string, verb: Verb, send: () => Promise<RunSummary>): Promise<string[]> {
    const turn = Promise.resolve(verb === 'stop' ? undefined : this.latest.get(runId)?.taken);
    const sent = turn.then(send);
    const taken = turn.then(() => Promise.race([sent.catch(() => {}), sleep(TAKEN_WITHIN_MS, 0, { ref: false })]));
    const own = { taken };
    this.latest.set(runId, own);
    try {
      const summary = await sent;
      const { statuses, missed } = GOALS[verb];
      if (statuses.includes(summary.status)) return [...(verb === 'resume' ? ['Resumed.'] : []), ...standing(summary)];
      const goesOn = verb === 'finish' && summary.status === 'running';
      return [goesOn ? 'Not finished yet. It goes on as fast as its guards allow.' : missed, ...standing(summary)];
    } catch (error) {
      const overtaken = this.latest.get(runId) === own ? [] : ['A later command has gone to this run: see /status.'];
      return [messageOf(error), ...overtaken];
    } finally {
      if (this.latest.get(runId) === own) this.latest.delete(runId);
    }
  }
}
