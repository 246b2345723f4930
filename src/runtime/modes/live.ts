import { randomBytes, randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { lockPosition, positionKey } from '../../../adapters/journal/run-store.js';
import { required, requiredDuration, startTime, venueAddress } from '../../../config/resolve.js';
import type { RunConfig } from '../../../config/schema.js';
import type { TradingAccount } from '../../domain/connection.js';
import type { Decimal } from '../../domain/decimal.js';
import { InputError, messageOf } from '../../domain/errors.js';
import { instrumentToJson } from '../../domain/instrument.js';
import type { RunHeader, VenueAddress } from '../../domain/journal.js';
import type { Liquidation } from '../../domain/settings.js';
import { warnOfStandingOrders } from '../../domain/standing-orders.js';
import { formatDuration } from '../../domain/units.js';
import { forecasterFor } from '../../engine/forecaster.js';
import type { RunState } from '../../engine/run-state.js';
import { systemClock } from '../clocks.js';
import type { LiveMarket } from '../feeds/live-market.js';
import { type RecordedRun, recordRun } from '../feeds/recording.js';
import type { Host } from '../host.js';
import { MarketWatch } from '../market-watch.js';
import { checkModel, type RunRequest } from '../opening.js';
import { newIdentity, type RunHandle, RunKeeper } from '../run-keeper.js';
import { isUnsettled, runsOnPosition } from '../run-list.js';
import { type RunFeed, startRun } from '../start-run.js';
import { type Overlap, overlapWith, refuseLeftovers, refuseRepeatAfterCrash } from './earlier-runs.js';
import { type HedgeMarket, hedgeAddress, readHedgeAccount } from './hedge-market.js';
import { readAccount, type Survey, surveyVenue, withExactSymbol } from './survey.js';

/** A live run that has been checked and holds its lock, but has sent no order. Call `start` or `cancel`. */
export interface PreparedLiveRun {
  readonly venue: VenueAddress;
  readonly account: TradingAccount;
  readonly liquidation: Liquidation;
  readonly live: LiveMarket;
  readonly hedge?: Survey['hedge'];
  /** Set if an unfinished run has lately closed a part of this position. Its warning is among the liquidation's. */
  readonly overlap?: Overlap;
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
    const { spot, sizeUnit, symbol } = where.instrument;
    const position = `${spot ? `spot ${sizeUnit}` : symbol} on ${where.venue?.id}`;
    throw new InputError(
      `Another run is already closing this account's ${position}. Amend or stop it: "unwind runs" lists it, unless it has another --data-dir or is still asking for confirmation.`,
    );
  }
  keeper.defer(unlock);
  return key;
}

export function prepareLiveRun(host: Host, typed: RunConfig, job?: string): Promise<PreparedLiveRun> {
  const keeper = new RunKeeper(host, 'synced');
  return keeper.guard(async () => {
    venueAddress(typed);
    hedgeAddress(typed);
    required(typed, 'symbol');
    requiredDuration(typed);
    startTime(typed, systemClock.now());
    if (typed.position !== undefined) {
      throw new InputError(
        'A live run reads the position from the venue. Leave out "position", and say how much to close with --size.',
      );
    }
    host.store.prepare();
    const { config, typedSymbol } = await withExactSymbol(host, typed, 'trading');
    const { symbol } = config;
    const venue = venueAddress(config);
    const readAt = systemClock.now();
    let account = await readAccount(host, config);
    const owner = { fingerprint: account.fingerprint, leg: account.leg };
    const key = holdPosition(keeper, { venue, account: owner, instrument: instrumentToJson(account.instrument) });
    const earlier = await runsOnPosition(host.store, key);
    const leftovers = earlier.filter(isUnsettled);
    refuseLeftovers(config.hedge ? leftovers : leftovers.filter(({ pair }) => pair));
    for (const leftover of leftovers) refuseRepeatAfterCrash(leftover, config.size, account.instrument);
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
    const { live } = survey;
    keeper.defer(live.close);
    const hedge = survey.hedge?.account && (await holdHedge(host, keeper, survey.hedge, survey.hedge.account));
    const overlap = overlapWith(earlier, config.size, survey.liquidation, Date.now());
    const warnings = [
      ...survey.liquidation.warnings,
      ...(hedge?.warnings ?? []),
      ...(overlap ? [overlap.warning] : []),
    ];
    const liquidation = { ...survey.liquidation, warnings };
    checkModel(liquidation.settings, live.calibrator.calibrate(liquidation.size.toNumber(), liquidation.durationMs));

    const start = async () => {
      for (const { runId } of leftovers) await settleLeftover(host, runId, account);
      let hedgeAccount = hedge?.account;
      if (leftovers.length > 0 || systemClock.now() - readAt > POSITION_FRESH_MS) {
        account = await readAccount(host, { ...config, leg: owner.leg });
        hedgeAccount = survey.hedge && (await readHedgeAccount(host.connections, survey.hedge, account));
      }
      refuseChanged('position', liquidation.position, account.position);
      refuseChanged('hedge', hedge?.account.position, hedgeAccount?.position);
      await live.requireBook();
      recordLive(host, keeper, config.record, {
        venue: venue.id,
        hedgeVenue: survey.hedge?.venue.id,
        liquidation,
        live,
      });
      const clientIdPrefix = randomBytes(10).toString('hex');
      const identity = newIdentity(host, {
        mode: 'live',
        job,
        typedSymbol,
        venue: survey.venue,
        account: owner,
        clientIdPrefix,
        hedge: hedge?.identity,
      });
      return withDeadMan(account, deadManMs, () =>
        tradeLive(keeper, { identity, liquidation }, account, live, hedgeAccount),
      );
    };
    return {
      ...survey,
      liquidation,
      overlap,
      account,
      start: () => keeper.guard(start),
      cancel: () => keeper.release(),
    };
  });
}

function refuseChanged(what: string, was: Decimal | undefined, is: Decimal | undefined): void {
  if (was !== undefined && !is?.eq(was))
    throw new InputError(`The ${what} has changed from ${was} to ${is}. Nothing was sent; start again.`);
}

/** Locks the other leg, as the perp has been. */
async function holdHedge(host: Host, keeper: RunKeeper, { venue, typedSymbol }: HedgeMarket, account: TradingAccount) {
  const { instrument, fingerprint, leg } = account;
  const identity = { venue, typedSymbol, account: { fingerprint, leg } };
  const key = holdPosition(keeper, { ...identity, instrument: instrumentToJson(instrument) });
  refuseLeftovers((await runsOnPosition(host.store, key)).filter(isUnsettled));
  if (!account.isTrading) throw new InputError(`${venue.id} lists ${instrument.symbol} but is not trading it now.`);
  const warnings = instrument.spot ? [] : warnOfStandingOrders(account, [], false);
  return { identity, account, warnings: warnings.map((warning) => `Hedge: ${warning}`) };
}

export function recordLive(
  host: Host,
  keeper: RunKeeper,
  directory: string | undefined,
  { live, ...run }: RecordedRun & { live: LiveMarket },
): void {
  if (directory === undefined) return;
  const recording = recordRun(directory, { ...run, start: systemClock.now(), history: live.history }, host.log);
  keeper.defer(() => recording.close());
  keeper.defer(live.feed.subscribe((event) => recording.write(event)));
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

/** Two runs must never have orders on one position, so what a dead run left behind is cancelled and booked first. */
async function settleLeftover(host: Host, runId: string, account: TradingAccount): Promise<void> {
  const keeper = new RunKeeper(host, 'synced');
  const summary = await keeper.guard(async () => {
    const state = await keeper.claim(runId);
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
export function noFeed({ instrument, header: { traits, settings }, hedge }: RunState): RunFeed {
  const otherLeg = hedge && { instrument: hedge.instrument, traits: hedge.header.traits };
  const { market, hedgeMarket, calibrator, perp } = new MarketWatch({ instrument, traits, settings, hedge: otherLeg });
  return { market, hedgeMarket, calibrator, forecaster: forecasterFor(settings, market, perp.calibrator) };
}

export function tradeLive(
  keeper: RunKeeper,
  request: RunRequest,
  account: TradingAccount,
  feed: RunFeed,
  hedgeAccount?: TradingAccount,
): RunHandle {
  const venue = (leg: RunState) => (leg.hedge === undefined && hedgeAccount) || account;
  return keeper.supervise(startRun(request, { feed, venue, clock: systemClock, journal: keeper }));
}
