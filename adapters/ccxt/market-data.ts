import type { Decimal } from '../../src/domain/decimal.js';
import type { Levels, TradeEvent } from '../../src/domain/market-events.js';
import type { Profile } from './profiles/profile.js';
import { Recent } from './wire/recent.js';
import { field } from './wire/shapes.js';

// Checked by hand rather than by schema: these run on every message of the busiest streams.

export const BOOK_DEPTH = 50;
const REMEMBERED_TRADES = 5_000;
/** More than the doubt in our reading of the venue's clock. */
const LONGEST_LEAD_MS = 5_000;

const isPositive = (value: unknown): value is number => typeof value === 'number' && value > 0 && value < Infinity;
const stampOf = (value: unknown): number | undefined => (isPositive(value) ? value : undefined);

export type ToSize = (amount: number) => number;

/** Fifteen digits drop binary noise, so 7 contracts of 0.01 are 0.07. */
export function sizeConverter(sizePerVenueUnit: Decimal): ToSize {
  const unit = sizePerVenueUnit.toNumber();
  return unit === 1 ? (amount) => amount : (amount) => Number((amount * unit).toPrecision(15));
}

export interface TopOfBook {
  readonly bids: Levels;
  readonly asks: Levels;
  readonly stamp?: number;
  readonly sequence?: number;
}

/** A copy of the best levels of ccxt's book, which ccxt goes on changing in place. Fails on one that cannot be true. */
export function readBook(book: unknown, toSize: ToSize): TopOfBook {
  const bids = readLevels(field(book, 'bids'), toSize);
  const asks = readLevels(field(book, 'asks'), toSize);
  if ((bids[0] ?? 0) > (asks[0] ?? Infinity)) throw new Error('the book is crossed');
  return { bids, asks, stamp: stampOf(field(book, 'timestamp')), sequence: stampOf(field(book, 'nonce')) };
}

function readLevels(rows: unknown, toSize: ToSize): Levels {
  if (!Array.isArray(rows)) throw new Error('the book lacks a side');
  const levels: number[] = [];
  for (let rank = 0; rank < rows.length && levels.length < 2 * BOOK_DEPTH; rank++) {
    const price: unknown = rows[rank]?.[0];
    const amount: unknown = rows[rank]?.[1];
    if (amount === 0) continue;
    if (!isPositive(price) || !isPositive(amount)) throw new Error('the book has an unreadable level');
    levels.push(price, toSize(amount));
  }
  return levels;
}

/** Passes each on-book trade once, and none from before we were listening. */
export class TradeTape {
  private readonly seen = new Recent<true>(REMEMBERED_TRADES);
  /** Trades stamped at or before this are history. Undefined until there is something to measure by. */
  private horizon: number | undefined;
  private newest = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly toSize: ToSize,
    private readonly isOffBook: Profile['isOffBook'],
  ) {}

  /** `stamp` is that of a book which already shows every earlier trade. Without one, the next batch is history. */
  startAfter(stamp: number | undefined): void {
    this.horizon = stamp === undefined ? undefined : Math.max(stamp, this.newest);
  }

  /** For a change of source, which may name the same trades differently. */
  startAfterNewest(): void {
    if (this.horizon !== undefined) this.startAfter(this.horizon);
  }

  /** After the venue's clock has stepped back, new trades would pass for history. */
  rewindTo(venueTime: number): void {
    if (this.newest > venueTime + LONGEST_LEAD_MS) this.newest = venueTime;
    if ((this.horizon ?? 0) > venueTime + LONGEST_LEAD_MS) this.horizon = venueTime;
  }

  /** Whether any of `trades` made between `from` and `until` is newer than all that we have been given. */
  hasMissed(trades: readonly unknown[], from: number, until: number): boolean {
    const seenUntil = Math.max(this.horizon ?? Infinity, this.newest, from);
    return trades.some((trade) => {
      const time = field(trade, 'timestamp');
      return isPositive(time) && time > seenUntil && time < until && !this.isOffBook?.(Object(field(trade, 'info')));
    });
  }

  take(trades: readonly unknown[], time: number): TradeEvent[] {
    const events: TradeEvent[] = [];
    for (const trade of trades) {
      const [stamp, price, amount, side] = ['timestamp', 'price', 'amount', 'side'].map((name) => field(trade, name));
      if (!isPositive(stamp) || !isPositive(price) || !isPositive(amount)) continue;
      this.newest = Math.max(this.newest, stamp);
      const key = String(field(trade, 'id') ?? [stamp, price, amount, side]);
      if (stamp <= (this.horizon ?? Infinity) || this.seen.has(key) || (side !== 'buy' && side !== 'sell')) continue;
      this.seen.set(key, true);
      if (this.isOffBook?.(Object(field(trade, 'info')))) continue;
      events.push({ type: 'trade', time, price, size: this.toSize(amount), aggressor: side });
    }
    this.horizon ??= this.newest;
    return events;
  }
}
