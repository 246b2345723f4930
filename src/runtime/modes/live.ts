import { randomBytes, randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { lockPosition, positionKey } from '../../../adapters/journal/run-store.js';
import { amountOf, required, venueAddress } from '../../../config/resolve.js';
import type { RunConfig } from '../../../config/schema.js';
import type { TradingAccount } from '../../domain/connection.js';
import { Decimal } from '../../domain/decimal.js';
import { InputError, messageOf } from '../../domain/errors.js';
import { type Instrument, instrumentToJson } from '../../domain/instrument.js';
import type { RunHeader, VenueAddress } from '../../domain/journal.js';
import { Market } from '../../domain/market.js';
import type { Liquidation } from '../../domain/settings.js';
import { warnOfStandingOrders } from '../../domain/standing-orders.js';
import type { RunSummary } from '../../domain/summary.js';
import { formatDuration } from '../../domain/units.js';
import { Calibrator } from '../../engine/calibrator.js';
import { forecasterFor } from '../../engine/forecaster.js';
import type { RunState } from '../../engine/run-state.js';
import { systemClock } from '../clocks.js';
import type { LiveMarket } from '../feeds/live-market.js';
import { recordRun } from '../feeds/recording.js';
import type { Host } from '../host.js';
import { checkModel, type RunRequest } from '../opening.js';
import { newIdentity, type RunHandle, RunKeeper } from '../run-keeper.js';
import { unsettledRuns } from '../run-list.js';
import { type RunFeed, startRun } from '../start-run.js';
import { readAccount, surveyVenue } from './survey.js';

/** A live run that has been checked and holds its lock, but has sent no order. Call `start` or `cancel`. */
export interface PreparedLiveRun {
  readonly venue: VenueAddress;
  readonly account: TradingAccount;
  readonly liquidation: Liquidation;
  readonly live: LiveMarket;
  start(): Promise<RunHandle>;
  cancel(): Promise<void>;
}

/** An older reading of the position is taken again before the first order. */
const POSITION_FRESH_MS = 3_000;
const RETRY_DEAD_MAN_MS = 2_000;

export function holdPosition(keeper: RunKeeper, where: Pick<RunHeader, 'venue' | 'account' | 'instrument'>): string {
  const key = positionKey(where);
  const unlock = lockPosition(key);
  if (unlock === undefined) {
    const position = `${where.instrument.symbol} on ${where.venue?.id}`;
    throw new InputError(
      `Another run is already closing this account's ${position}. Stop it first. "unwind runs" lists it, unless it is still waiting to start.`,
    );
  }
  keeper.defer(unlock);
  return key;
}

export function prepareLiveRun(host: Host, config: RunConfig, job?: string): Promise<PreparedLiveRun> {
  const keeper = new RunKeeper(host, 'synced');
  return keeper.guard(async () => {
    const venue = venueAddress(config);
    const symbol = required(config, 'symbol');
    required(config, 'duration');
    if (config.position !== undefined) {
      throw new InputError(
        'A live run reads the position from the venue. Leave out "position", and say how much to close with --size.',
      );
    }
    host.store.prepare();
    const readAt = systemClock.now();
    let account = await readAccount(host, config);
    const owner = { fingerprint: account.fingerprint, leg: account.leg };
    const key = holdPosition(keeper, { venue, account: owner, instrument: instrumentToJson(account.instrument) });
    const leftovers = await unsettledRuns(host.store, key);
    for (const leftover of leftovers) refuseRepeat(leftover, config.size, account.instrument);
    if (account.position.isZero())
      throw new InputError(`This account has no ${symbol} position on ${venue.id} to close.`);
    if (!account.isTrading) throw new InputError(`${venue.id} lists ${symbol} but is not trading it now.`);
    const deadManMs = config.guards?.deadMan;
    if (deadManMs !== undefined) checkDeadMan(venue.id, account, deadManMs);

    const stopped = leftovers.map(
      ({ runId, closed, sizeUnit }) =>
        `Run ${runId} left off on this position after closing ${closed} ${sizeUnit}. This run first stops it and cancels its orders.`,
    );
    const ours = leftovers.flatMap(({ openOrders }) => openOrders);
    const notes = [...stopped, ...warnOfStandingOrders(account, ours, deadManMs !== undefined)];
    // A seed that others could guess would let them predict the orders.
    const survey = await surveyVenue(host, { seed: randomInt(2 ** 31), ...config }, account, notes);
    const { liquidation, live } = survey;
    keeper.defer(live.close);
    await live.requireBook();
    checkModel(liquidation.settings, live.calibrator.calibrate(liquidation.size.toNumber(), liquidation.durationMs));

    const start = async () => {
      for (const { runId } of leftovers) await settleLeftover(host, runId, account);
      if (leftovers.length > 0 || systemClock.now() - readAt > POSITION_FRESH_MS)
        account = await readAccount(host, { ...config, leg: owner.leg });
      if (!account.position.eq(liquidation.position)) {
        throw new InputError(
          `The position has changed from ${liquidation.position} to ${account.position}. Nothing was sent; start again.`,
        );
      }
      await live.requireBook();
      if (config.record !== undefined) {
        const run = { venue: venue.id, liquidation, start: systemClock.now(), history: live.history };
        const recording = recordRun(config.record, run, host.log);
        keeper.defer(() => recording.close());
        keeper.defer(live.feed.subscribe((event) => recording.write(event)));
      }
      const clientIdPrefix = randomBytes(10).toString('hex');
      const identity = newIdentity({ mode: 'live', job, venue: survey.venue, account: owner, clientIdPrefix });
      return withDeadMan(account, deadManMs, () => tradeLive(keeper, { identity, liquidation }, account, live));
    };
    return { ...survey, account, start: () => keeper.guard(start), cancel: () => keeper.release() };
  });
}

function checkDeadMan(venue: string, account: TradingAccount, timeoutMs: number): void {
  if (!account.hasDeadManSwitch)
    throw new InputError(`${venue} has no dead-man switch that unwind can use. Leave out --dead-man.`);
  const [least, most] = account.deadManRangeMs ?? [timeoutMs, timeoutMs];
  if (timeoutMs >= least && timeoutMs <= most) return;
  const range = `${formatDuration(least)} to ${formatDuration(most)}`;
  throw new InputError(
    `${venue}'s dead-man switch takes ${range}, not ${formatDuration(timeoutMs)}. Change --dead-man.`,
  );
}

/** A trader who asked for the switch gets no order without it. `isGuarding` if it may be covering an earlier order. */
export async function withDeadMan(
  account: TradingAccount,
  timeoutMs: number | undefined,
  trade: () => RunHandle,
  isGuarding = false,
) {
  if (timeoutMs === undefined) return trade();
  try {
    await account
      .setDeadMan(timeoutMs)
      .catch(() => sleep(RETRY_DEAD_MAN_MS).then(() => account.setDeadMan(timeoutMs)))
      .catch((error) => {
        const fix = isGuarding
          ? 'An earlier order may still be resting: resume again, or run "unwind stop".'
          : 'To trade without it, start a run without --dead-man.';
        throw new Error(`${messageOf(error)} No order was sent. ${fix}`);
      });
    return trade();
  } catch (error) {
    // It may be armed even if its reply was lost, and nobody would renew it.
    if (!isGuarding) await account.setDeadMan(0).catch(() => {});
    throw error;
  }
}

/** The same partial close, asked for again after a crash, would close its size a second time. */
function refuseRepeat(earlier: RunSummary, asked: RunConfig['size'], { lotSize }: Instrument): void {
  const { runId, closed, sizeUnit } = earlier;
  const held = new Decimal(earlier.initialPosition).abs();
  const size = held.minus(new Decimal(earlier.targetPosition).abs());
  if (size.eq(held) || !size.eq(amountOf(asked, held, lotSize))) return;
  throw new InputError(
    `Run ${runId} was closing this same size and left off after ${closed} of ${size} ${sizeUnit}. Starting afresh would close too much. ` +
      `To finish it, run "unwind resume ${runId}". To close more on purpose, first run "unwind stop ${runId}".`,
  );
}

/** Two runs must never have orders on one position, so what a dead run left behind is cancelled and booked first. */
async function settleLeftover(host: Host, runId: string, account: TradingAccount): Promise<void> {
  const keeper = new RunKeeper(host, 'synced');
  const summary = await keeper.guard(() => {
    const state = keeper.claim(runId);
    const resume = { action: 'stop', reason: 'a new run took over its position.' } as const;
    return tradeLive(keeper, { state, resume }, account, noFeed(state)).done;
  });
  if (summary.openOrders.length > 0) {
    throw new Error(
      `Run ${runId} may still have orders on this position: ${summary.reason} Try "unwind stop ${runId}".`,
    );
  }
}

/** No market to trade in, which suits a run that is only being stopped. */
export function noFeed({ instrument, header }: RunState): RunFeed {
  const market = new Market();
  const calibrator = new Calibrator(market, instrument, header.settings);
  return { market, calibrator, forecaster: forecasterFor(header.settings, market, calibrator) };
}

export const tradeLive = (keeper: RunKeeper, request: RunRequest, account: TradingAccount, feed: RunFeed): RunHandle =>
  keeper.supervise(startRun(request, { feed, venue: () => account, clock: systemClock, journal: keeper }));
