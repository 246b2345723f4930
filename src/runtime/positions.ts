import { positionKey, positionKeys, type RunStore } from '../../adapters/journal/run-store.js';
import type { HeldPosition } from '../domain/connection.js';
import { fromDouble } from '../domain/decimal.js';
import { instrumentToJson, quoteNotional, settleValue } from '../domain/instrument.js';
import type { RunStatus, VenueAddress } from '../domain/journal.js';
import { formatTime } from '../domain/units.js';
import type { Host } from './host.js';
import { unendedRuns } from './run-list.js';

/** What `positions --json` prints for each. Whatever the venue does not tell is null. */
export interface PositionRow {
  readonly venue: string;
  readonly symbol: string;
  readonly leg?: string;
  /** Negative for a short. */
  readonly size: string;
  readonly sizeUnit: string;
  /** In the quote currency, at the mark. */
  readonly value: number | null;
  readonly entryPrice: string | null;
  readonly markPrice: number | null;
  /** This and the funding payment are in `currency`. */
  readonly unrealizedProfit: string | null;
  readonly currency: string;
  readonly liquidationPrice: number | null;
  /** How far the mark is from it, as a share of the mark. */
  readonly liquidationDistance: number | null;
  /** A positive payment is paid. Without `time`, funding accrues all the time, and these are for 8 hours. */
  readonly nextFunding: { readonly time?: string; readonly rate: number; readonly payment: number | null } | null;
  readonly run: { readonly runId: string; readonly status: RunStatus } | null;
}

function rowOf(venue: VenueAddress, held: HeldPosition, run: PositionRow['run']): PositionRow {
  const { instrument, leg, size, markPrice, liquidationPrice, funding } = held;
  const mark = markPrice ? fromDouble(markPrice) : undefined;
  return {
    venue: venue.id,
    symbol: instrument.symbol,
    leg,
    size: size.toString(),
    sizeUnit: instrument.sizeUnit,
    value: mark ? quoteNotional(instrument, size.abs(), mark).toNumber() : null,
    entryPrice: held.entryPrice?.toString() ?? null,
    markPrice: markPrice ?? null,
    unrealizedProfit: held.unrealized?.toString() ?? null,
    currency: instrument.settleCurrency,
    liquidationPrice: liquidationPrice || null,
    liquidationDistance: markPrice && liquidationPrice ? Math.abs(markPrice - liquidationPrice) / markPrice : null,
    nextFunding: funding
      ? {
          time: funding.at === undefined ? undefined : formatTime(funding.at),
          rate: funding.rate,
          payment: mark ? settleValue(instrument, size, mark).times(funding.rate).toNumber() : null,
        }
      : null,
    run,
  };
}

function runsByPosition(store: RunStore): Map<string, PositionRow['run']> {
  const live = unendedRuns(store).filter(({ header }) => header.mode === 'live');
  return new Map(
    live
      .reverse()
      .flatMap(({ header, status }) =>
        positionKeys(header).map((key) => [key, { runId: header.runId, status }] as const),
      ),
  );
}

/** Says what a list of the venue's positions leaves out that a trader would expect in it. */
export const unlistedPositions = ({ venue }: { venue?: string }): string[] =>
  venue === 'binance' ? ['This covers only USDⓈ-M positions. For coin-margined ones, give --venue binancecoinm.'] : [];

/** What the account holds, largest first. Only reads. */
export async function listPositions({ connections, store }: Pick<Host, 'connections' | 'store'>, venue: VenueAddress) {
  const connection = await connections.get(venue, 'trading');
  const held = await connection.positions();
  const runs = runsByPosition(store);
  const positions = held.map((position) => {
    const { fingerprint, leg, instrument } = position;
    const key = positionKey({ venue, account: { fingerprint, leg }, instrument: instrumentToJson(instrument) });
    return rowOf(venue, position, runs.get(key) ?? null);
  });
  return { positions: positions.sort((a, b) => (b.value ?? 0) - (a.value ?? 0)), warnings: connection.warnings };
}
