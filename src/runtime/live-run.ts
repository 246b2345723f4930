import { randomBytes, randomInt } from 'node:crypto';
import { lockPosition, newRunId, positionKey } from '../../adapters/journal/run-store.js';
import { amountOf, required, resolveLiquidation, venueAddress } from '../../config/resolve.js';
import type { RunConfig } from '../../config/schema.js';
import type { TradingAccount } from '../domain/connection.js';
import { Decimal } from '../domain/decimal.js';
import { InputError } from '../domain/errors.js';
import { type Instrument, instrumentToJson } from '../domain/instrument.js';
import type { RunHeader, VenueAddress } from '../domain/journal.js';
import { Market } from '../domain/market.js';
import type { Liquidation } from '../domain/settings.js';
import type { RunSummary } from '../domain/summary.js';
import { Calibrator } from '../engine/calibrator.js';
import { Engine } from '../engine/engine.js';
import { systemClock } from './clocks.js';
import type { Host } from './host.js';
import { type MarketWatch, watchMarket } from './live-market.js';
import { checkModel, type Opening, openRun, reopenRun } from './opening.js';
import { recordRun } from './recording.js';
import { type RunHandle, RunKeeper } from './run-keeper.js';
import { unsettledRuns } from './run-list.js';
import { Session } from './session.js';

/** A live run that has been checked and holds its lock, but has sent no order. Call `start` or `cancel`. */
export interface PreparedLiveRun {
  readonly venue: VenueAddress;
  readonly account: TradingAccount;
  readonly liquidation: Liquidation;
  readonly watch: MarketWatch;
  start(): Promise<RunHandle>;
  cancel(): Promise<void>;
}

/** An older reading of the position is taken again before the first order. */
const POSITION_FRESH_MS = 3_000;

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
    const connection = await host.connections.get(venue, 'trading');
    let readAt = 0;
    const readAccount = (leg = config.leg) => {
      readAt = systemClock.now();
      return connection.account(symbol, { leg, fundingSince: readAt });
    };

    let account = await readAccount();
    const owner = { fingerprint: account.fingerprint, leg: account.leg };
    const key = holdPosition(keeper, { venue, account: owner, instrument: instrumentToJson(account.instrument) });
    const leftovers = await unsettledRuns(host.store, key);
    for (const leftover of leftovers) refuseRepeat(leftover, config.size, account.instrument);
    if (account.position.isZero())
      throw new InputError(`This account has no ${symbol} position on ${venue.id} to close.`);
    if (config.guards?.deadMan !== undefined && !account.hasDeadManSwitch) {
      throw new InputError(`${venue.id} has no dead-man switch that unwind can use. Leave out --dead-man.`);
    }

    const { traits } = await connection.feed(symbol);
    const facts = { instrument: account.instrument, traits, livePosition: account.position };
    // A seed that others could guess would let them predict the orders.
    const resolved = resolveLiquidation({ seed: randomInt(2 ** 31), ...config }, facts);
    const stopped = leftovers.map(
      ({ runId, closed, sizeUnit }) =>
        `Run ${runId} left off on this position after closing ${closed} ${sizeUnit}. This run first stops it and cancels its orders.`,
    );
    const liquidation = { ...resolved, warnings: [...connection.warnings, ...stopped, ...resolved.warnings] };
    const watch = await watchMarket(connection, liquidation);
    keeper.defer(watch.close);
    await watch.requireBook();
    const calibrate = () => watch.calibrator.calibrate(liquidation.size.toNumber(), liquidation.durationMs);
    checkModel(liquidation.settings, calibrate());

    const start = async () => {
      for (const { runId } of leftovers) await settleLeftover(host, runId, account);
      if (leftovers.length > 0 || systemClock.now() - readAt > POSITION_FRESH_MS)
        account = await readAccount(owner.leg);
      if (!account.position.eq(liquidation.position)) {
        throw new InputError(
          `The position has changed from ${liquidation.position} to ${account.position}. Nothing was sent; start again.`,
        );
      }
      await watch.requireBook();
      const now = systemClock.now();
      if (config.record !== undefined) {
        const recording = recordRun(
          config.record,
          { venue: venue.id, liquidation, start: now, history: watch.history },
          host.log,
        );
        keeper.defer(() => recording.close());
        keeper.defer(watch.feed.subscribe((event) => recording.write(event)));
      }
      const createdAt = Date.now();
      const clientIdPrefix = randomBytes(10).toString('hex');
      const identity = {
        runId: newRunId(createdAt),
        mode: 'live',
        job,
        createdAt,
        venue,
        account: owner,
        clientIdPrefix,
      } as const;
      return tradeLive(keeper, openRun(identity, liquidation, watch.market, calibrate(), now), account, watch);
    };
    return { venue, account, liquidation, watch, start: () => keeper.guard(start), cancel: () => keeper.release() };
  });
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
    const reason = 'a new run took over its position.';
    const opening = reopenRun(keeper.claim(runId), { action: 'stop', reason }, systemClock.now());
    return tradeLive(keeper, opening, account).done;
  });
  if (summary.openOrders.length > 0) {
    throw new Error(
      `Run ${runId} may still have orders on this position: ${summary.reason} Try "unwind stop ${runId}".`,
    );
  }
}

/** Without a watch there is no market to trade in, which suits a run that is only being stopped. */
export function tradeLive(
  keeper: RunKeeper,
  opening: Opening,
  account: TradingAccount,
  watch?: MarketWatch,
): RunHandle {
  const { state, records, resumed } = opening;
  const market = watch?.market ?? new Market();
  const calibrator = watch?.calibrator ?? new Calibrator(market, state.instrument, state.header.settings);
  const calibrate = (size: number, durationMs: number) => calibrator.calibrate(size, durationMs);
  const journal = keeper.openJournal(state.header);
  const session = new Session({
    engine: new Engine({ state, market, calibrate, now: systemClock.now(), resumed }),
    journal,
    venue: account.venue,
    clock: systemClock,
    opening: records,
    onRecords: keeper.onRecords,
    onEnd: keeper.onEnd,
    reconnectFeed: () => watch?.feed.reconnect(),
  });
  session.start();
  return keeper.supervise(session);
}
