import { venueAddress } from '../../config/resolve.js';
import type { RunConfig } from '../../config/schema.js';
import { messageOf } from '../domain/errors.js';
import { isSymbolOf, type RunHeader } from '../domain/journal.js';
import { isPastDeadline, type RunSummary } from '../domain/summary.js';
import { systemClock } from '../runtime/clocks.js';
import { hedgeAddress } from '../runtime/modes/hedge-market.js';
import { resumeRun } from '../runtime/modes/resume.js';
import type { ResumeOptions } from '../runtime/opening.js';
import { readSummaryInTurns } from '../runtime/run-list.js';
import { backoffMs, type Fleet, UNSETTLED } from './fleet.js';
import type { Job } from './job.js';
import { isUnfinished, needsAttention } from './past-runs.js';

const CHECK_OTHER_PROCESS_MS = 1_000;

/** Why the config no longer wants this run to trade, if it does not. */
export function disowned(header: RunHeader, job: Job | undefined): string | undefined {
  if (job === undefined) return 'its job is no longer in the config.';
  if (!job.enabled) return 'its job is no longer enabled.';
  if (job.mode !== header.mode) return `its job is now a ${job.mode} job.`;
  const { venue, venueUrl, environment = 'production', symbol, leg = header.account?.leg } = job.config;
  const isSameMarket =
    venue !== undefined &&
    venueAddress(job.config).id === header.venue?.id &&
    venueUrl === header.venue?.url &&
    environment === header.venue?.environment &&
    isSymbolOf(header, symbol) &&
    (header.account?.leg === undefined || leg === header.account.leg);
  if (header.venue === undefined) return undefined;
  if (!isSameMarket) return 'its job is now for another market.';
  return hasSameHedge(header, job.config) ? undefined : "its job's hedge has changed.";
}

function hasSameHedge({ hedge }: RunHeader, config: RunConfig): boolean {
  const address = hedgeAddress(config);
  if (hedge === undefined || address === undefined) return hedge === address;
  return isSymbolOf(hedge, config.hedge?.symbol) && address.id === hedge.venue?.id && address.url === hedge.venue.url;
}

/** Takes up a run that no process is running, and sees it to its end however long the venue stays away. */
export class Recovery {
  /** Why the run is still waiting. */
  error: string | undefined;
  /** Settles once the run holds its position, has let go of it, or has failed to get it for now. */
  readonly firstAttempt: Promise<void>;
  readonly done: Promise<void>;
  isInterrupted = true;
  private attempted = () => {};

  /** With `stopReason`, the run only cancels its orders and books its fills. */
  constructor(
    private readonly fleet: Fleet,
    readonly header: RunHeader,
    private stopReason?: string,
    private readonly proxy?: string,
  ) {
    this.firstAttempt = new Promise((resolve) => {
      this.attempted = resolve;
    });
    this.done = this.pursue().finally(this.attempted);
  }

  private async pursue(): Promise<void> {
    const { fleet } = this;
    const { runId, job, mode } = this.header;
    for (let failures = 0; !fleet.isClosing; ) {
      try {
        if (await this.attempt()) return;
        this.attempted();
        await fleet.wait(CHECK_OTHER_PROCESS_MS);
      } catch (error) {
        this.attempted();
        this.isInterrupted = true;
        const risk = mode === 'live' ? ' Its orders may still be resting.' : '';
        this.error = `Run ${runId} cannot be taken up yet, and will be tried again.${risk} ${messageOf(error)}`;
        // Said again now and then, for as long as it lasts: about once an hour.
        if (failures++ % 60 === 0) fleet.report({ level: 'error', job, mode, runId, message: this.error });
        await fleet.wait(backoffMs(failures));
      }
    }
    if (mode === 'live' && this.isInterrupted && (await this.mayHaveOrders())) fleet.unconfirmed.push(runId);
  }

  private async mayHaveOrders(): Promise<boolean> {
    try {
      return (await readSummaryInTurns(this.fleet.host.store, this.header.runId)).openOrders.length > 0;
    } catch {
      return true;
    }
  }

  /** True once there is nothing more to do. */
  private async attempt(): Promise<boolean> {
    const { fleet } = this;
    const { store } = fleet.host;
    const { runId, job, mode, venue, instrument } = this.header;
    if (store.isAlive(runId)) {
      // Someone has resumed it by hand.
      this.error = undefined;
      this.isInterrupted = false;
      return false;
    }
    let options: ResumeOptions | undefined;
    const handle = await fleet.inTurn({ mode, venue, symbol: instrument.symbol }, async () => {
      // Decided in the same turn as the claim: meanwhile it may have been stopped, or a new run may have taken over.
      if (!(await needsAttention(store, runId))) return undefined;
      store.carryOver(runId);
      options = this.choose(await readSummaryInTurns(store, runId));
      return resumeRun(fleet.host, runId, options, { proxy: this.proxy });
    });
    if (handle === undefined) return !fleet.isClosing;
    this.error = undefined;
    this.isInterrupted = false;
    if (options?.action === 'keep') this.attempted();
    else fleet.report({ level: 'warning', job, mode, runId, message: `The run will not trade on: ${options?.reason}` });
    if (await fleet.attend(handle)) return true;
    this.stopReason = UNSETTLED;
    throw new Error(`Last time, ${UNSETTLED}`);
  }

  private choose(summary: RunSummary): ResumeOptions {
    const stop = (reason: string | undefined) => ({ action: 'stop', reason }) as const;
    if (!isUnfinished(summary)) return stop(summary.reason);
    if (this.stopReason !== undefined) return stop(this.stopReason);
    if (summary.venue === undefined) return stop('it ran in simulated time, and cannot be resumed.');
    // Left to itself, the engine would sweep all that remains if the deadline had only just passed.
    if (isPastDeadline(summary, systemClock.now())) return stop('its deadline passed while it was interrupted.');
    return { action: 'keep' };
  }
}
