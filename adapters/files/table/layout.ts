import { LineError, listed, quoted } from '../../../src/domain/file-errors.js';
import type { Content, ReadContext } from '../reading/source.js';
import { listsChanges, wideBookColumns } from './book-columns.js';
import type { CellReader } from './cells.js';
import type { Columns, Role } from './columns.js';
import { type OtherColumns, otherColumns } from './other-columns.js';
import { type RowKind, rowKindOf } from './row-kind.js';
import { type Row, readable } from './rows.js';

/** How a table's rows are to be read, as its columns and first rows show. */
export interface Layout {
  readonly rowIs: RowKind;
  readonly others: OtherColumns;
  readonly levels: Columns['levels'];
  /** Rows that are not marked as snapshots are changes to the book. */
  readonly hasChanges: boolean;
  readonly timeColumn: number;
  readonly dateColumn?: number;
  /** Added to each time: a bar's length where the time is its open. */
  readonly shiftMs: number;
  /** The time may be a bar's last millisecond or second, as in Binance's klines. */
  readonly endsEarly: boolean;
  readonly newestFirst: boolean;
  readonly cadenceMs: number;
  /** The `funding_rate` column lists rates that have settled, not ones published ahead. */
  readonly rateIsSettled: boolean;
  readonly gives: ReadonlySet<Content>;
}

const HOUR_MS = 3_600_000;
/** Twenty times the usual 0.01%. A typical rate above this is more likely a percentage. */
export const SUSPICIOUS_RATE = 0.002;

const median = (values: readonly number[]) => values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];
const stepsOf = (times: readonly number[]) =>
  times.slice(1).flatMap((time, at) => (time === times[at] ? [] : time - (times[at] as number)));

function timeColumnOf({ at, header }: Columns, head: readonly Row[]): { timeColumn: number; dateColumn?: number } {
  // Beside no other time, "fundingTime" is when the row's rate settled.
  const timeColumn = at.close_time ?? at.open_time ?? at.time ?? at.exchange_time ?? at.next_funding;
  if (timeColumn === undefined) {
    throw new LineError(`none of the columns (${listed(header)}) is a time. Name it with --column time=NAME.`);
  }
  const isClock = /^\s*\d{1,2}:\d\d/.test(head[0]?.cells[timeColumn] ?? '');
  return { timeColumn, dateColumn: isClock && at.date !== timeColumn ? at.date : undefined };
}

function contentsOf({ at, levels }: Columns, rowIs: Layout['rowIs'], isEmpty: (role: Role) => boolean): Set<Content> {
  const has = (...roles: Role[]) => roles.some((role) => at[role] !== undefined);
  const isState = rowIs === 'state';
  const bar = isState && has('close', 'price');
  const found: Record<Content, boolean> = {
    book: rowIs === 'level' || has('bids') || levels.bid.length + levels.ask.length > 0,
    quote: has('bid') && !(bar && isEmpty('bid')),
    trade: rowIs === 'trade',
    bar,
    volume: isState && (bar || has('bid')) && (has('volume') || (bar && has('size'))),
    index: has('index', 'index_bid'),
    mark: has('mark'),
    funding: has('funding_rate', 'funding_settled'),
  };
  return new Set((Object.keys(found) as Content[]).filter((content) => found[content]));
}

function cadenceOf(steps: readonly number[], isBars: boolean): number {
  const usual = median(steps) ?? 0;
  const regular = steps.filter((step) => Math.abs(step - usual) <= usual / 10).length >= steps.length / 2;
  if (!isBars && (usual < 900 || (!regular && usual < 60_000))) return 0;
  return usual < 900 ? usual : Math.round(usual / 1_000) * 1_000;
}

function checkRateUnit(reader: CellReader, head: readonly Row[]): void {
  for (const role of ['funding_rate', 'funding_settled'] as const) {
    const unmarked = head.filter(({ cells, unterminated }) => !unterminated && !reader.hasRateUnit(cells, role));
    const typical = median(readable(unmarked, (cells) => reader.rate(cells, role) || undefined).map(Math.abs)) ?? 0;
    if (typical < SUSPICIOUS_RATE) continue;
    throw new LineError(
      `rates of about ${typical} in column ${quoted(reader.heading(reader.columns.at[role]))} are high for fractions, ` +
        'and may be percentages. Say which with --rate-unit percent or --rate-unit fraction.',
    );
  }
}

export function layoutOf(reader: CellReader, head: readonly Row[], file: string, context: ReadContext): Layout {
  const { columns } = reader;
  const { at, header } = columns;
  const { timeColumn, dateColumn } = timeColumnOf(columns, head);
  const others = otherColumns(columns, head);
  const rowIs = rowKindOf(reader, head, { file, timeColumn, others, given: context.options.rows });
  const filled = (role: Role) => head.filter(({ cells }) => reader.text(cells, role) !== undefined);
  const gives = contentsOf(columns, rowIs, (role) => filled(role).length === 0);
  if (gives.size === 0) {
    throw new LineError(
      `none of the columns (${listed(header)}) is a price or a funding rate. ` +
        'Name one with --column close=NAME, or with --column bid=NAME --column ask=NAME.',
    );
  }
  checkRateUnit(reader, head);

  const timesOf = (rows: readonly Row[]) => readable(rows, (cells) => reader.time(cells, timeColumn, dateColumn));
  const times = timesOf(head);
  const steps = stepsOf(times);
  const spacings = steps.map(Math.abs);
  const cadenceMs = rowIs === 'state' ? cadenceOf(spacings, at.close !== undefined) : 0;

  const isOpen =
    timeColumn === at.open_time || (at.close_time === undefined && at.open !== undefined && at.close !== undefined);
  if (isOpen && cadenceMs === 0 && times.length > 0) {
    throw new LineError('its times are the opens of bars whose length cannot be told. Add a close_time column.');
  }
  if (isOpen && timeColumn !== at.open_time) {
    context.warn(
      `${file}: ${quoted(reader.heading(timeColumn))} is taken as each bar's open, so its close is known one bar later. ` +
        'If it is the close, use --column close_time=NAME.',
    );
  }

  const isPriced = (['book', 'quote', 'trade', 'bar'] as const).some((content) => gives.has(content));
  const rated = filled('funding_rate');
  const rateTimes = timesOf(rated);
  const isOnTheHour = rateTimes.every((time) => time % HOUR_MS < 60_000);
  const isHistory = isPriced
    ? rated.length <= head.length / 2 && cadenceMs > 0
    : (median(spacings) ?? HOUR_MS) > 0.9 * HOUR_MS;
  const isAnnounced = at.next_funding !== undefined && at.next_funding !== timeColumn;
  const isGiven = context.options.columns?.funding_rate !== undefined;
  return {
    rowIs,
    others,
    levels: wideBookColumns(reader, head, (oddity) => context.warn(`${file}: ${oddity}`)),
    hasChanges:
      rowIs === 'level' ? (at.is_snapshot ?? others.update) !== undefined : listsChanges(reader, head, others.update),
    timeColumn,
    dateColumn,
    shiftMs: isOpen ? cadenceMs : 0,
    endsEarly: timeColumn === at.close_time,
    newestFirst: steps.filter((step) => step < 0).length > steps.length / 2,
    cadenceMs,
    rateIsSettled: isHistory && isOnTheHour && !isAnnounced && !isGiven && at.funding_settled === undefined,
    gives,
  };
}
