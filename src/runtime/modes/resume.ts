import { proxyChoice } from '../../../config/proxy.js';
import type { RunConfig } from '../../../config/schema.js';
import { Decimal } from '../../domain/decimal.js';
import { InputError } from '../../domain/errors.js';
import type { Liquidation } from '../../domain/settings.js';
import { formatDuration } from '../../domain/units.js';
import type { RunState } from '../../engine/run-state.js';
import { systemClock } from '../clocks.js';
import { watchMarket } from '../feeds/live-market.js';
import type { Host } from '../host.js';
import type { ResumeOptions } from '../opening.js';
import { type RunHandle, RunKeeper } from '../run-keeper.js';
import { readSummary } from '../run-list.js';
import { holdPosition, noFeed, recordLive, tradeLive, withDeadMan } from './live.js';
import { simulateLive } from './paper.js';

/** Orders may be resting unattended, so a slow feed is not waited for long. */
const BOOK_WITHIN_MS = 3_000;
/** Reads of the account reach further back than this anyway. */
const CLOCK_SET_BACK_MS = 5_000;

function liquidationOf({ header, instrument }: RunState): Liquidation {
  const { traits, settings } = header;
  const sizes = { position: new Decimal(header.initialPosition), size: new Decimal(header.size) };
  return {
    instrument,
    traits,
    ...sizes,
    durationMs: header.waiting?.durationMs ?? header.deadline - header.start,
    settings,
    warnings: [],
  };
}

/** Takes up a run that no process is running: reconciles its journal with the venue, then does as `options` say. */
export function resumeRun(
  host: Host,
  runId: string,
  options: ResumeOptions,
  { proxy, record }: Pick<RunConfig, 'proxy' | 'record'> = {},
): Promise<RunHandle> {
  const { mode } = readSummary(host.store, runId);
  const keeper = new RunKeeper(host, mode === 'live' ? 'synced' : 'committed');
  return keeper.guard(async () => {
    const state = keeper.claim(runId);
    const { header } = state;
    const { venue, account: owner } = header;
    if (state.status === 'completed')
      throw new InputError(`Run ${runId} has completed. There is nothing left of it to do.`);
    const { action } = options;
    // Asking to resume overrides whatever was asked of the process that died. Otherwise the request is still heeded.
    if (action === 'resume') host.store.takeRequest(runId);
    const request = { state, resume: options };

    if (owner === undefined && action === 'stop') return stopSimulated(keeper, state, options.reason);
    if (venue === undefined)
      throw new InputError(`Run ${runId} ran in simulated time and cannot be resumed. Run it again.`);
    const liquidation = liquidationOf(state);
    const address = await host.connections.addressOf(runId, venue, proxyChoice(proxy));
    const connection = await host.connections
      .get(address, owner === undefined ? 'public' : 'trading')
      .catch((error) => {
        // An earlier release may have traded on a venue that this one does not.
        if (action !== 'stop') throw error;
        return host.connections.get(address, 'stopping');
      });
    const watchBook = async () => {
      const live = await watchMarket(connection, liquidation);
      keeper.defer(live.close);
      await live.ready(BOOK_WITHIN_MS);
      return live;
    };
    if (owner === undefined)
      return simulateLive(host, keeper, request, { venue, liquidation, live: await watchBook(), record });

    holdPosition(keeper, header);
    const account = await connection.account(header.instrument.symbol, { leg: owner.leg, fundingSince: header.start });
    if (!account.owns(owner.fingerprint)) {
      throw new InputError(
        `Run ${runId} was started with another API key. Use that key, so that its orders can be found.`,
      );
    }
    if (account.leg !== owner.leg) {
      throw new InputError(`The account's hedge mode has changed since run ${runId} began. Start a new run instead.`);
    }
    // The lock of a new run on this account, where the stored fingerprint is of an older kind.
    if (account.fingerprint !== owner.fingerprint)
      holdPosition(keeper, { ...header, account: { ...owner, fingerprint: account.fingerprint } });
    if (action === 'stop') return tradeLive(keeper, request, account, noFeed(state));
    const behindMs = state.lastHeard - systemClock.now();
    if (behindMs > CLOCK_SET_BACK_MS) {
      throw new InputError(
        `This machine's clock is ${formatDuration(behindMs)} behind the last entry of run ${runId}, so its fills could be missed. Resume after that time, or run "unwind stop ${runId}" and start a new run.`,
      );
    }
    const live = await watchBook();
    recordLive(host, keeper, record, { venue: venue.id, liquidation, live });
    const trade = () => tradeLive(keeper, request, account, live);
    return withDeadMan(account, header.settings.guards.deadManMs, trade, state.working.size > 0);
  });
}

/** Simulated orders ended with their process, so there is no venue to ask. */
function stopSimulated(keeper: RunKeeper, state: RunState, reason = 'it was asked to stop.'): RunHandle {
  const time = state.lastHeard;
  const records = [
    ...[...state.working].map(
      ({ intent: { clientId }, filled }) =>
        ({ type: 'order', time, clientId, state: 'closed', filled: filled.toString() }) as const,
    ),
    { type: 'alert', time, kind: 'finish', level: 'warning', message: `Ended stopped: ${reason}` } as const,
    { type: 'status', time, status: 'stopped', reason } as const,
  ];
  keeper.open(state.header).append(records);
  for (const record of records) state.apply(record);
  keeper.onRecords(records);
  keeper.onEnd();
  return keeper.supervise({ state, control: () => {}, amend: () => {} });
}
