import { cutOffWarning, errorAt, LineError, quoted, type Warn } from '../../../src/domain/file-errors.js';
import type { MarketEvent } from '../../../src/domain/market-events.js';
import { TimeOrder } from '../reading/time-order.js';
import type { CellReader } from './cells.js';
import type { Role } from './columns.js';
import type { Layout } from './layout.js';
import { RowGuard } from './other-columns.js';
import { RowEvents, type TableFacts } from './row-events.js';
import { isTotal, type Row } from './rows.js';

const PRICE_ROLES: readonly Role[] = ['bid', 'ask', 'close', 'price', 'index', 'index_bid', 'index_ask', 'mark'];
const MINUTE_MS = 60_000;
/** Lines of totals or credits under a table. More than this is not a footer. */
const MAX_FOOTER_LINES = 5;

/** Turns the rows of one table into events, oldest first, and decides what becomes of rows that cannot be read. */
export class TableParser {
  private readonly rowEvents: RowEvents;
  private readonly guard: RowGuard;
  private readonly order: TimeOrder;
  private readonly noted = new Set<string>();
  private line = 0;
  private previous: { cells: readonly string[]; time: number } | undefined;
  /** Rows with no time in them: a footer if nothing follows, and an error if something does. */
  private footer: { line: number; problem: string }[] = [];
  private hadFunding = false;

  constructor(
    private readonly file: string,
    private readonly warn: Warn,
    private readonly reader: CellReader,
    private readonly layout: Layout,
    facts: TableFacts,
    private readonly wants: (cells: readonly string[]) => boolean,
  ) {
    this.rowEvents = new RowEvents(reader, layout, facts, (oddity) => this.note(oddity));
    const { at, header } = reader.columns;
    const { rowIs, others, hasChanges, gives } = layout;
    const isPrints = rowIs === 'trade' || (gives.has('bar') && at.close === undefined && at.size !== undefined);
    const watched = others.watched.filter(({ says }) => says !== 'level' || rowIs !== 'level');
    this.guard = new RowGuard(
      header,
      watched,
      rowIs === 'level' || hasChanges ? 'book' : isPrints ? 'trades' : 'prices',
    );
    // Ticks jitter; bars do not.
    this.order = new TimeOrder(file, warn, layout.cadenceMs > 0 ? 0 : undefined);
  }

  parse(rows: Iterable<Row>): MarketEvent[] {
    const events: MarketEvent[] = [];
    for (const row of rows) {
      this.line = row.line;
      const before = events.length;
      try {
        this.addRow(row, events);
      } catch (error) {
        if (!(error instanceof LineError)) throw error;
        if (this.layout.rowIs !== 'level') events.length = before;
        if (row.written === undefined) this.reject(row, error);
        // The message quotes a cell, which a scanned row does not have as text.
        else events.push(...this.parse([{ cells: row.written(), line: row.line }]));
      }
    }
    this.hadFunding ||=
      this.layout.gives.has('funding') && events.some(({ type }) => type === 'funding' || type === 'settlement');
    return events;
  }

  finish(): MarketEvent[] {
    const events: MarketEvent[] = [];
    this.rowEvents.finish(events);
    this.endFooter(this.previous !== undefined && !this.layout.newestFirst);
    if (this.layout.gives.has('funding') && !this.hadFunding) {
      this.warn(`${this.file}: its funding column is empty, so no funding is charged from it.`);
    }
    return events;
  }

  private note(oddity: string): void {
    if (this.noted.has(oddity)) return;
    this.noted.add(oddity);
    this.warn(`${this.file}, line ${this.line}: ${oddity}`);
  }

  private reject({ cells, line, unterminated, fault }: Row, error: LineError): void {
    const { header } = this.reader.columns;
    const hasNumber = (cell = '') => /^\W*\d/.test(cell);
    const isText = isTotal(cells) || !(hasNumber(cells[this.layout.timeColumn]) || hasNumber(cells[0]));
    // A cut can only remove cells or shorten the last one; a fault anywhere else in the row is a real one.
    const isInLastCell =
      cells.length === header.length && error.message.includes(`column ${quoted(header.at(-1) ?? '')}`);
    const isCutOff = unterminated && (cells.length < header.length || isInLastCell);
    const problem =
      fault === undefined && !cells.some(hasNumber)
        ? `${quoted(cells.join())} is not a row of data. Remove the line.`
        : error.message;
    if (fault === undefined && isText && this.footer.length < MAX_FOOTER_LINES) this.footer.push({ line, problem });
    else if (isCutOff && (this.previous !== undefined || this.layout.newestFirst))
      this.warn(cutOffWarning(this.file, line));
    else throw errorAt(this.file, this.footer[0]?.line ?? line, this.footer[0]?.problem ?? problem);
  }

  private endFooter(isAtEnd: boolean): void {
    const [first] = this.footer;
    if (first === undefined) return;
    if (!isAtEnd) throw errorAt(this.file, first.line, first.problem);
    const line = Math.min(...this.footer.map((row) => row.line));
    this.warn(`${this.file}, line ${line}: the text after the last row is not data, and is left out.`);
    this.footer = [];
  }

  private addRow(row: Row, events: MarketEvent[]): void {
    const { cells, line, fault } = row;
    if (fault !== undefined) throw new LineError(fault);
    this.checkWidth(row);
    if (!this.wants(cells)) return;
    const written = this.timeOf(cells);
    if (this.footer.length > 0) this.endFooter(this.layout.newestFirst && this.previous === undefined);
    if (row.unterminated) this.checkLastCell(row);
    const time = this.order.next(written, line);
    if (!this.guard.admits(cells)) {
      this.note('this trade never touched the book. Such trades are left out.');
      return;
    }
    if (this.isRepeatedBar(cells, time)) return;
    this.rowEvents.add(cells, time, events);
    this.previous = { cells, time };
  }

  private timeOf(cells: readonly string[]): number {
    const { timeColumn, dateColumn, shiftMs, endsEarly, cadenceMs, gives } = this.layout;
    const time = this.reader.time(cells, timeColumn, dateColumn);
    if (time === undefined) throw this.reader.refuse(cells, timeColumn, 'is not a time. Mend or remove the line.');
    if (endsEarly && time % 1_000 === 999) return time + 1;
    if (endsEarly && cadenceMs >= MINUTE_MS && time % MINUTE_MS === 59_000) return time + 1_000;
    // Lists of settled rates are stamped a few milliseconds after the settlement.
    const isSettlementList =
      cadenceMs > 30 * MINUTE_MS && gives.has('funding') && !gives.has('bar') && !gives.has('quote');
    return isSettlementList && time % MINUTE_MS < 1_000 ? time - (time % MINUTE_MS) : time + shiftMs;
  }

  private checkWidth({ cells }: Row): void {
    const { header, at } = this.reader.columns;
    if (cells.length === header.length) return;
    // Some programs drop a row's empty cells at the end, or add some. A short row that ends empty has lost another.
    const isSparse = (name: string, offset: number) =>
      name === '' || [at.funding_settled, at.funding_rate].includes(cells.length + offset);
    const fits =
      cells.length > header.length
        ? cells.slice(header.length).every((cell) => cell.trim() === '')
        : header.slice(cells.length).every(isSparse) && (cells.at(-1)?.trim() !== '' || header[cells.length] === '');
    if (fits) return;
    const fix =
      cells.length > header.length ? 'If numbers have commas in them, quote them.' : 'Mend or remove the line.';
    throw new LineError(`there are ${cells.length} cells here and ${header.length} in the header. ${fix}`);
  }

  /** 28145.1 cut to 281 is still a number, but no longer the price of the row before. */
  private checkLastCell({ cells, above }: Row): void {
    const { reader } = this;
    const { at } = reader.columns;
    const role = PRICE_ROLES.find((candidate) => at[candidate] === cells.length - 1);
    if (role === undefined || above === undefined || reader.text(above, 'symbol') !== reader.text(cells, 'symbol'))
      return;
    if ((reader.price(cells, role) ?? 0) < (reader.price(above, role) ?? 0) / 2)
      throw reader.refuse(cells, at[role], 'is cut short.');
  }

  private isRepeatedBar(cells: readonly string[], time: number): boolean {
    const { previous, reader, layout } = this;
    if (previous?.time !== time || layout.rowIs !== 'state' || reader.columns.at.close === undefined) return false;
    const isSame = (role: Role) => reader.text(cells, role) === reader.text(previous.cells, role);
    if (!(['close', 'volume', 'funding_settled'] as const).every(isSame)) {
      throw new LineError(
        'a different bar has the same time. Remove one, or if symbols are mixed use --column symbol=NAME.',
      );
    }
    this.note('this bar repeats the one before. Repeats are left out.');
    return true;
  }
}
