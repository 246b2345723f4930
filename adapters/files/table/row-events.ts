import { LineError } from '../../../src/domain/file-errors.js';
import type { MarketEvent } from '../../../src/domain/market-events.js';
import { MAX_BOOK_LEVELS } from '../reading/source.js';
import type { CellReader } from './cells.js';
import { type Layout, SUSPICIOUS_RATE } from './layout.js';
import { updateOf } from './other-columns.js';
import type { Cells } from './rows.js';
import { TradeFilter } from './trade-filter.js';

const HOUR_MS = 3_600_000;

export interface TableFacts {
  readonly usualLagMs: number;
  /** Deribit's rate is for eight hours, and accrues all the time. */
  readonly continuousFunding: boolean;
  /** The table starts with changes to a book whose snapshots may be in another file. */
  readonly snapshotsAreApart: boolean;
}

/** What each row of a table means. One instance reads the table once. */
export class RowEvents {
  private readonly trades: TradeFilter;
  /** The book message that consecutive level rows add up to. */
  private message: { stamp: string; time: number; snapshot: boolean; bids: number[]; asks: number[] } | undefined;
  private hadSnapshot = false;
  /** Which parts a row can have, settled once. */
  private readonly has: Record<'book' | 'prices' | 'references', boolean>;

  /** `note` is given each kind of oddity, as the end of a sentence about the row. */
  constructor(
    private readonly reader: CellReader,
    private readonly layout: Layout,
    private readonly facts: TableFacts,
    private readonly note: (oddity: string) => void,
  ) {
    this.trades = new TradeFilter(facts.usualLagMs);
    const { gives } = layout;
    const { at } = reader.columns;
    this.has = {
      book: gives.has('book'),
      prices: (at.bid ?? at.close ?? at.price) !== undefined,
      references: gives.has('index') || gives.has('mark') || gives.has('funding'),
    };
  }

  add(cells: Cells, time: number, events: MarketEvent[]): void {
    const { rowIs } = this.layout;
    if (rowIs === 'level') {
      this.addLevel(cells, time, events);
      return;
    }
    const before = events.length;
    if (rowIs === 'trade') this.addTrade(cells, time, events);
    else {
      if (this.has.book) this.addBook(cells, time, events);
      if (this.has.prices) this.addPrices(cells, time, events);
    }
    if (this.has.references) this.addReferences(cells, time, events);
    if (rowIs === 'state' && events.length === before) this.note('there is no price here. Such rows are left out.');
  }

  finish(events: MarketEvent[]): void {
    if (this.message === undefined) return;
    const { time, snapshot, bids, asks } = this.message;
    events.push({ type: 'book', time, snapshot, bids, asks });
    this.message = undefined;
  }

  /** Undefined if the row does not say. */
  private updateOf(cells: Cells): ReturnType<typeof updateOf> {
    const { hasChanges, others } = this.layout;
    if (!hasChanges) return 'snapshot';
    const isSnapshot = this.reader.flag(cells, 'is_snapshot');
    const update = others.update === undefined ? undefined : updateOf(cells[others.update]);
    return isSnapshot ? 'snapshot' : (update ?? (isSnapshot === undefined ? undefined : 'change'));
  }

  /** Whether there is a book for this row to change. */
  private hasBook(snapshot: boolean): boolean {
    this.hadSnapshot ||= snapshot;
    if (this.hadSnapshot || this.facts.snapshotsAreApart) return true;
    this.note('the book changes before its first snapshot. Such rows are left out.');
    return false;
  }

  private addLevel(cells: Cells, time: number, events: MarketEvent[]): void {
    const { reader } = this;
    const [price, side, update] = [reader.price(cells, 'price'), reader.side(cells), this.updateOf(cells)];
    const size = update === 'removal' ? 0 : (reader.size(cells, 'size') ?? reader.size(cells, 'volume'));
    if (price === undefined || size === undefined || side === 'unknown' || update === undefined) {
      throw new LineError(
        'a level of the book needs a side, a price and a size, and must say whether it is of a snapshot. Mend the line.',
      );
    }
    const snapshot = update === 'snapshot';
    if (!this.hasBook(snapshot)) return;
    const stamp = cells[this.layout.timeColumn] ?? '';
    if (this.message?.stamp !== stamp || this.message.snapshot !== snapshot) {
      this.finish(events);
      this.message = { stamp, time, snapshot, bids: [], asks: [] };
    }
    if ((side === 'buy' ? this.message.bids : this.message.asks).push(price, size) > 2 * MAX_BOOK_LEVELS) {
      throw new LineError(`the book is over the limit of ${MAX_BOOK_LEVELS} levels a side.`);
    }
  }

  private addTrade(cells: Cells, time: number, events: MarketEvent[]): void {
    const { reader } = this;
    const price = reader.price(cells, 'price');
    const size = reader.size(cells, 'size') ?? reader.size(cells, 'volume');
    const aggressor = reader.side(cells);
    if (price === undefined || size === undefined) {
      this.note('this trade lacks a price or a size. Such rows are left out.');
      return;
    }
    const { exchange_time: column } = reader.columns.at;
    const traded = column === undefined ? undefined : reader.time(cells, column);
    const id = reader.text(cells, 'trade_id');
    // Some venues give every trade the id 0, and a spreadsheet may have rounded long ids to the same value.
    const isRepeat =
      id !== undefined &&
      !/^0$|^\d[.,]\d+e\+/i.test(id) &&
      this.trades.isRepeat(`${id} ${price} ${size} ${aggressor} ${traded}`);
    if (traded !== undefined && this.trades.isBacklog(time, traded)) {
      this.note('this trade is from a backlog, sent long after it happened. Such trades are left out.');
    } else if (isRepeat) this.note('this trade repeats an earlier one. Repeats are left out.');
    else if (aggressor !== 'unknown') events.push({ type: 'trade', time, price, size, aggressor });
    else {
      this.note('this trade has no side. Such trades count as volume, and fill no resting order.');
      events.push({ type: 'bar', time, close: price, volume: size });
    }
  }

  private addBook(cells: Cells, time: number, events: MarketEvent[]): void {
    const { reader } = this;
    const { levels } = this.layout;
    const update = this.updateOf(cells);
    if (update === undefined || update === 'removal') {
      throw new LineError('this row must say whether it is a snapshot or an update. Mend the line.');
    }
    const snapshot = update === 'snapshot';
    const isWide = reader.columns.at.bids === undefined;
    const bids = isWide ? reader.wideLevels(cells, levels.bid) : reader.listedLevels(cells, 'bids', !snapshot);
    const asks = isWide ? reader.wideLevels(cells, levels.ask) : reader.listedLevels(cells, 'asks', !snapshot);
    if ((bids.length + asks.length > 0 || !snapshot) && this.hasBook(snapshot))
      events.push({ type: 'book', time, snapshot, bids, asks });
  }

  private addPrices(cells: Cells, time: number, events: MarketEvent[]): void {
    const { reader } = this;
    const { at } = reader.columns;
    const [bid, ask] = [reader.price(cells, 'bid'), reader.price(cells, 'ask')];
    if (bid !== undefined && ask !== undefined) {
      if (bid > ask) this.note('the bid is above the ask. Nothing trades on such quotes; are the columns swapped?');
      const [bidSize = 0, askSize = 0] = [reader.size(cells, 'bid_size'), reader.size(cells, 'ask_size')];
      events.push({ type: 'quote', time, bid, bidSize, ask, askSize });
    } else if (bid !== ask) this.note('this quote has only one side. Such quotes are left out.');

    const volume = reader.size(cells, 'volume') ?? reader.size(cells, 'size');
    const mid = volume !== undefined && bid !== undefined && ask !== undefined ? (bid + ask) / 2 : undefined;
    const close = reader.price(cells, at.close === undefined ? 'price' : 'close') ?? mid;
    if (close !== undefined)
      events.push(volume === undefined ? { type: 'bar', time, close } : { type: 'bar', time, close, volume });
    else if (at.close !== undefined && at.bid === undefined)
      this.note('there is no price here. Such rows are left out.');
  }

  /** The index, the mark and funding. A settlement comes last, so that it is charged at this row's prices. */
  private addReferences(cells: Cells, time: number, events: MarketEvent[]): void {
    const { reader, layout } = this;
    const mid =
      ((reader.price(cells, 'index_bid') ?? Number.NaN) + (reader.price(cells, 'index_ask') ?? Number.NaN)) / 2;
    const index = reader.price(cells, 'index') ?? mid;
    if (index > 0) events.push({ type: 'index', time, price: index });
    const mark = reader.price(cells, 'mark');
    if (mark !== undefined) events.push({ type: 'mark', time, price: mark });
    if (!layout.gives.has('funding')) return;

    const rate = this.rateOf(cells, 'funding_rate');
    if (rate !== undefined && !layout.rateIsSettled)
      events.push({ type: 'funding', time, rate, ...this.termsOf(cells) });
    const settled = layout.rateIsSettled ? rate : this.rateOf(cells, 'funding_settled');
    if (settled !== undefined) events.push({ type: 'settlement', time, rate: settled });
  }

  private rateOf(cells: Cells, role: 'funding_rate' | 'funding_settled'): number | undefined {
    const rate = this.reader.rate(cells, role);
    if (rate !== undefined && Math.abs(rate) >= SUSPICIOUS_RATE && !this.reader.hasRateUnit(cells, role)) {
      this.note(
        'this funding rate is high, and is read as a fraction. If it is a percentage, use --rate-unit percent.',
      );
    }
    return rate;
  }

  private termsOf(cells: Cells): { nextSettlement?: number; intervalMs?: number; continuous?: boolean } {
    if (this.facts.continuousFunding) return { intervalMs: 8 * HOUR_MS, continuous: true };
    const { next_funding: column, funding_hours: hoursColumn } = this.reader.columns.at;
    const isAnnounced = column !== undefined && column !== this.layout.timeColumn && cells[column] !== '0';
    const nextSettlement = isAnnounced ? this.reader.time(cells, column) : undefined;
    const hours = this.reader.amountAt(cells, hoursColumn);
    if (hours !== undefined && (hours < 0.25 || hours > 24)) {
      throw this.reader.refuse(cells, hoursColumn, 'is not a funding interval in hours. Mend the line.');
    }
    return { ...(nextSettlement && { nextSettlement }), ...(hours && { intervalMs: hours * HOUR_MS }) };
  }
}
