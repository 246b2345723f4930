import { errorAt, LineError, listed, quoted } from '../../../src/domain/file-errors.js';
import type { MarketEvent } from '../../../src/domain/market-events.js';
import type { FileOptions } from '../reading/options.js';
import { type ReadContext, type Source, sampleOf, type Unused } from '../reading/source.js';
import { SymbolPicker } from '../reading/symbols.js';
import { CellReader } from './cells.js';
import { type Columns, findColumns } from './columns.js';
import { freqtradeHeader } from './freqtrade.js';
import { type Layout, layoutOf } from './layout.js';
import { updateOf } from './other-columns.js';
import { reversed } from './reverse.js';
import { bare, isBlank, isTotal, type Row, type Rows, readable, type ScanPlan } from './rows.js';
import { contractIn } from './size-unit.js';
import { TableParser } from './table-parser.js';
import { hasYearLast, provenOrder } from './times.js';

/** The head is this many rows, or fewer of a wide table. */
const HEAD_ROWS = 500;
const HEAD_CELLS = 6_000;
const SAMPLE_EVENTS = 50;

const headSize = ({ header }: Rows) => Math.max(50, Math.min(HEAD_ROWS, Math.ceil(HEAD_CELLS / header.length)));

type RowFilter = (cells: readonly string[]) => boolean;

async function headOf(rows: Rows, wants: (row: Row) => boolean): Promise<Row[]> {
  let head: Row[] = [];
  for await (const batch of rows.read()) {
    head = head.concat(batch.filter(wants));
    if (head.length >= headSize(rows)) break;
  }
  return head.slice(0, 2 * headSize(rows));
}

/** A day above 12 may be a long way down a file of minute bars. */
async function findDateOrder(rows: Rows, head: readonly Row[]): Promise<FileOptions['dateOrder']> {
  const column = head.map(({ cells }) => cells.findIndex(hasYearLast)).find((at) => at >= 0);
  if (column === undefined) return undefined;
  for await (const batch of rows.read()) {
    const order = provenOrder(batch.map(({ cells }) => cells[column] ?? ''));
    if (order !== undefined) return order;
  }
  return undefined;
}

const cellIn = (cells: readonly string[], column: number | undefined) =>
  column === undefined || isBlank(cells[column]) ? undefined : bare(cells[column] as string);

function filterFor({ at }: Columns, picker: SymbolPicker): RowFilter {
  let firstExchange: string | undefined;
  const accepted: { symbol?: string; exchange?: string } = {};
  const { symbol: symbolColumn = -1, exchange: exchangeColumn = -1 } = at;
  return (cells) => {
    const isSymbolAsBefore = symbolColumn < 0 || cells[symbolColumn] === accepted.symbol;
    if (isSymbolAsBefore && (exchangeColumn < 0 || cells[exchangeColumn] === accepted.exchange)) return true;
    const symbol = cellIn(cells, at.symbol);
    if (symbol === undefined && picker.seen.length > 1) throw new LineError('the symbol is missing. Mend the line.');
    if (symbol !== undefined && !picker.accepts(symbol)) return false;
    const exchange = cellIn(cells, at.exchange)?.normalize('NFKC').toLowerCase();
    firstExchange ??= exchange;
    if (exchange === undefined || exchange === firstExchange) {
      Object.assign(accepted, { symbol: cells[symbolColumn], exchange: cells[exchangeColumn] });
      return true;
    }
    throw new LineError(
      `there are several exchanges (${listed([firstExchange ?? '', exchange])}). Keep one in a file.`,
    );
  };
}

/** The least time that a trade took to arrive: a backlog can only raise it. */
function usualLagOf(reader: CellReader, { rowIs, timeColumn, dateColumn }: Layout, head: readonly Row[]): number {
  const column = reader.columns.at.exchange_time;
  if (column === undefined || rowIs !== 'trade') return 0;
  const lags = readable(head, (cells) => {
    const [received, traded] = [reader.time(cells, timeColumn, dateColumn), reader.time(cells, column)];
    return received === undefined || traded === undefined ? undefined : received - traded;
  });
  return Math.min(...lags);
}

const isWithoutSnapshot = ({ others: { update } }: Layout, head: readonly Row[]) =>
  update !== undefined && head.every(({ cells }) => updateOf(cells[update]) !== 'snapshot');

/** Bars are few, and each is compared with the text of the one before, so they are not scanned. */
function scanPlan(reader: CellReader, { timeColumn, others }: Layout): ScanPlan | undefined {
  const uses = reader.uses(others.watched.map(({ column }) => column));
  return uses && reader.columns.at.close === undefined ? { uses, timeColumn } : undefined;
}

function lackOf(events: readonly MarketEvent[]): Source['lacks'] {
  const books = events.filter((event) => event.type === 'book');
  if (books.length < events.length) return undefined;
  if (!books.some(({ snapshot }) => snapshot)) return 'snapshot';
  return (['bids', 'asks'] as const).find((side) => books.every((book) => book[side].length === 0));
}

/** A table with named columns, whatever it is written in. */
export async function openTable(name: string, rows: Rows, context: ReadContext): Promise<Source | Unused> {
  const { options, warn, isIndex } = context;
  const first = await headOf(rows, () => true);
  if (first[0]?.fault !== undefined) throw errorAt(name, first[0].line, first[0].fault);
  const isWhole = ({ cells, unterminated }: Row) =>
    cells.length >= rows.header.length - 1 && !isTotal(cells) && !(unterminated && first.length > 1);
  const isMapped = Object.values(options.columns ?? {}).some((given) => rows.header.includes(given.toLowerCase()));
  const freqtrade = isMapped ? undefined : freqtradeHeader(name, rows.header, first);
  const columns = findColumns(
    freqtrade ?? rows.header,
    first.filter(isWhole).map(({ cells }) => cells),
    options,
  );
  const { at } = columns;

  const symbols = first.filter(isWhole).flatMap(({ cells }) => cellIn(cells, at.symbol) ?? []);
  const newPicker = () => SymbolPicker.among(symbols, options.symbol, isIndex);
  const picker = newPicker();
  const isOwn = (row: Row) => isWhole(row) && picker.accepts(cellIn(row.cells, at.symbol) ?? picker.chosen ?? '');
  const head = symbols.length === 0 || options.symbol === undefined ? first : await headOf(rows, isOwn);
  if (head.length === 0 && symbols.length > 0) {
    return { unused: `${name} holds ${listed(picker.seen)}, not ${quoted(options.symbol ?? '')}` };
  }

  const symbol = picker.chosen;
  const exchange = cellIn(head[0]?.cells ?? [], at.exchange);
  const dateOrder = options.dateOrder ?? (await findDateOrder(rows, head));
  const rateUnit = options.rateUnit ?? (freqtrade && 'fraction');
  const settled = { ...context, options: { ...options, dateOrder, rateUnit } };
  const readerOf = (fileUnits: number) => new CellReader(columns, head, rows.usualMark, name, settled, fileUnits);
  const contract = contractIn(readerOf(1), head, { file: name, symbol, exchange }, context);
  const reader = readerOf(contract.fileUnits);
  const layout = layoutOf(reader, head, name, context);
  const facts = {
    usualLagMs: usualLagOf(reader, layout, head),
    continuousFunding: exchange?.toLowerCase() === 'deribit',
    snapshotsAreApart: layout.rowIs === 'level' && isWithoutSnapshot(layout, head),
  };

  const plan = scanPlan(reader, layout);

  async function* read(): AsyncGenerator<MarketEvent[]> {
    const parser = new TableParser(name, warn, reader, layout, facts, filterFor(columns, newPicker()));
    const batches = layout.newestFirst ? reversed(rows.read(), name) : ((plan && rows.scan?.(plan)) ?? rows.read());
    for await (const batch of batches) yield parser.parse(batch);
    yield parser.finish();
  }

  let events: MarketEvent[] = [];
  const isShort = head.length < headSize(rows);
  for await (const batch of read()) {
    events = events.concat(batch);
    if (events.length >= SAMPLE_EVENTS && !isShort) break;
  }
  if (events.length === 0)
    return {
      unused: `${name} has no ${head.length === 0 ? 'rows of data' : 'row with all the values of a price or a rate'}`,
    };
  const { cadenceMs } = layout;
  const series = `table ${[...layout.gives].join()}${facts.snapshotsAreApart ? ' changes' : ''}`;
  const gives = new Set(layout.gives);
  if (isShort && !events.some(({ type }) => type === 'funding' || type === 'settlement')) gives.delete('funding');
  const [lastTime] = layout.newestFirst
    ? readable(head, (cells) => reader.time(cells, layout.timeColumn, layout.dateColumn))
    : [];
  return {
    ...{ name, series, gives, cadenceMs, symbol, exchange, contract, read },
    format: facts.snapshotsAreApart ? 'changes, with no snapshot at the start' : freqtrade && 'freqtrade',
    headings: rows.header,
    lacks: isShort ? lackOf(events) : undefined,
    hasSidedRows: layout.rowIs !== 'state',
    lastTime: lastTime && lastTime + layout.shiftMs,
    sample: sampleOf(events),
  };
}
