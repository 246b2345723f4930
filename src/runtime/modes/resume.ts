import { proxyChoice } from '../../../config/proxy.js';
import type { RunConfig } from '../../../config/schema.js';
import type { VenueConnection } from '../../domain/connection.js';
import { Decimal } from '../../domain/decimal.js';
import { InputError } from '../../domain/errors.js';
import type { RunHeader, VenueAddress } from '../../domain/journal.js';
import type { Liquidation } from '../../domain/settings.js';
import { formatDuration } from '../../domain/units.js';
import type { RunState } from '../../engine/run-state.js';
import { systemClock } from '../clocks.js';
import { watchMarket } from '../feeds/live-market.js';
import type { Host } from '../host.js';
import type { ResumeOptions } from '../opening.js';
import { type RunHandle, RunKeeper } from '../run-keeper.js';
import { readHeader } from '../run-list.js';
import { holdPosition, noFeed, recordLive, tradeLive, withDeadMan } from './live.js';
import { simulateLive } from './paper.js';
import { failWithoutHedge } from './without-hedge.js';

/** Orders may be resting unattended, so a slow feed is not waited for long. */
const BOOK_WITHIN_MS = 3_000;
/** Reads of the account reach further back than this anyway. */
const CLOCK_SET_BACK_MS = 5_000;

function liquidationOf({ header, instrument, hedge }: RunState): Liquidation {
  const { traits, settings } = header;
  const sizes = { position: new Decimal(header.initialPosition), size: new Decimal(header.size) };
  return {
    instrument,
    traits,
    ...sizes,
    durationMs: header.waiting?.durationMs ?? header.deadline - header.start,
    settings,
    warnings: [],
    hedge: hedge && {
      instrument: hedge.instrument,
      traits: hedge.header.traits,
      size: new Decimal(hedge.header.size),
      maxImbalance: header.hedge?.maxImbalance,
      limitBasisBps: header.hedge?.limitBasisBps,
    },
  };
}

async function reconnect(
  { connections }: Host,
  { runId, account }: RunHeader,
  venue: VenueAddress,
  action: ResumeOptions['action'],
  proxy: RunConfig['proxy'],
): Promise<VenueConnection> {
  const address = await connections.addressOf(runId, venue, proxyChoice(proxy));
  // An account that has since been allowed to borrow may not trade, but its run must still be able to end.
  if (action === 'stop' && venue.market === 'spot') return connections.get(address, 'stopping');
  return connections.get(address, account === undefined ? 'public' : 'trading').catch((error) => {
    // An earlier release may have traded on a venue that this one does not.
    if (action !== 'stop') throw error;
    return connections.get(address, 'stopping');
  });
}

/** Locks the position of one leg, and makes sure that the keys lead to the account that it was traded on. */
async function takeUpAccount(keeper: RunKeeper, connection: VenueConnection, header: RunHeader) {
  const { runId, instrument, start, venue } = header;
  const { fingerprint = '', leg } = header.account ?? {};
  holdPosition(keeper, header);
  const account = await connection.account(instrument.symbol, { leg, fundingSince: start });
  if (!account.owns(fingerprint)) {
    throw new InputError(
      `Run ${runId} was started with another API key for ${venue?.id}. Use that key, so that its orders can be found.`,
    );
  }
  if (account.leg !== leg)
    throw new InputError(`The account's hedge mode has changed since run ${runId} began. Start a new run instead.`);
  // The lock of a new run on this account, where the stored fingerprint is of an older kind.
  if (account.fingerprint !== fingerprint)
    holdPosition(keeper, { ...header, account: { leg, fingerprint: account.fingerprint } });
  return account;
}

/** Takes up a run that no process is running: reconciles its journal with the venue, then does as `options` say. */
export function resumeRun(
  host: Host,
  runId: string,
  options: ResumeOptions,
  { proxy, record }: Pick<RunConfig, 'proxy' | 'record'> = {},
): Promise<RunHandle> {
  const { mode } = readHeader(host.store, runId);
  const keeper = new RunKeeper(host, mode === 'live' ? 'synced' : 'committed');
  return keeper.guard(async () => {
    const state = await keeper.claim(runId);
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
    const connect = (address: VenueAddress) => reconnect(host, header, address, action, proxy);
    const connection = await connect(venue);
    const connectHedge = async () => header.hedge?.venue && connect(header.hedge.venue);
    const watchBook = async () => {
      const live = await watchMarket(connection, liquidation, await connectHedge());
      keeper.defer(live.close);
      await live.ready(BOOK_WITHIN_MS);
      return live;
    };
    const recorded = { venue: venue.id, hedgeVenue: header.hedge?.venue?.id, liquidation };
    if (owner === undefined)
      return simulateLive(host, keeper, request, { ...recorded, live: await watchBook(), record });

    const account = await takeUpAccount(keeper, connection, header);
    const hedgeAccount = await connectHedge()
      .then((other) => other && state.hedge && takeUpAccount(keeper, other, state.hedge.header))
      .catch((error) => failWithoutHedge(state, account.venue, error));
    if (action === 'stop') {
      // A pair needs prices to hedge its last fills. Its orders are cancelled with or without them.
      const prices = hedgeAccount && (await watchBook().catch(() => undefined));
      return tradeLive(keeper, request, account, prices ?? noFeed(state), hedgeAccount);
    }
    const behindMs = state.lastHeard - systemClock.now();
    if (behindMs > CLOCK_SET_BACK_MS) {
      throw new InputError(
        `This machine's clock is ${formatDuration(behindMs)} behind the last entry of run ${runId}, so its fills could be missed. Resume after that time, or run "unwind stop ${runId}" and start a new run.`,
      );
    }
    const live = await watchBook();
    recordLive(host, keeper, record, { ...recorded, live });
    const trade = () => tradeLive(keeper, request, account, live, hedgeAccount);
    return withDeadMan(account, header.settings.guards.deadManMs, trade, state.working.size > 0);
  });
}

/** Simulated orders ended with their process, so there is no venue to ask. */
function stopSimulated(keeper: RunKeeper, state: RunState, reason = 'it was asked to stop.'): RunHandle {
  const time = state.lastHeard;
  const ended = ({ working }: RunState) =>
    [...working].map(
      ({ intent: { clientId }, filled }) =>
        ({ type: 'order', time, clientId, state: 'closed', filled: filled.toString() }) as const,
    );
  const records = [
    ...ended(state),
    ...(state.hedge ? ended(state.hedge) : []).map((record) => ({ type: 'hedge', time, record }) as const),
    { type: 'alert', time, kind: 'finish', level: 'warning', message: `Ended stopped: ${reason}` } as const,
    { type: 'status', time, status: 'stopped', reason } as const,
  ];
  keeper.open(state.header).append(records);
  for (const record of records) state.apply(record);
  keeper.onRecords(records);
  keeper.onEnd();
  return keeper.supervise({ state, control: () => {}, amend: () => {} });
}
