/** What a table's column can mean. `--column role=name` takes these. */
export const COLUMN_ROLES = [
  'time',
  'open_time',
  'close_time',
  'exchange_time',
  'symbol',
  'bid',
  'ask',
  'bid_size',
  'ask_size',
  'bids',
  'asks',
  'close',
  'volume',
  'price',
  'size',
  'side',
  'buyer_is_maker',
  'trade_id',
  'is_snapshot',
  'index',
  'index_bid',
  'index_ask',
  'mark',
  'funding_rate',
  'next_funding',
  'funding_hours',
  'funding_settled',
] as const;
export type ColumnRole = (typeof COLUMN_ROLES)[number];

export const DATE_ORDERS = ['dmy', 'mdy'] as const;
export const DECIMAL_MARKS = ['point', 'comma'] as const;
export const ROW_KINDS = ['trades', 'book'] as const;
export const RATE_UNITS = ['fraction', 'percent', 'bps'] as const;

/** Plain data, so that it can be sent to a worker thread. */
export interface FileOptions {
  /** Picks one symbol out of several: the file's own name for it, or ccxt's. */
  readonly symbol?: string;
  /** Files whose prices are the index, not the perp. */
  readonly index?: readonly string[];
  readonly columns?: Readonly<Partial<Record<ColumnRole, string>>>;
  readonly ignoredColumns?: readonly string[];
  /** What rows of a side, a price and a size are, where the file leaves it open. */
  readonly rows?: (typeof ROW_KINDS)[number];
  /** What a size of 1 in a table is: "100USD" for an inverse contract, or "0.01" of a coin. */
  readonly contractSize?: string;
  /** The settings declare an inverse contract, so sizes need not pass for coins. */
  readonly isInverse?: boolean;
  /** The files are of a pair's other leg, so spot is a market to trade in and no index. */
  readonly isHedge?: boolean;
  readonly dateOrder?: (typeof DATE_ORDERS)[number];
  /** For times written without one: an IANA name or an offset. */
  readonly timeZone?: string;
  readonly decimalMark?: (typeof DECIMAL_MARKS)[number];
  readonly rateUnit?: (typeof RATE_UNITS)[number];
  readonly encoding?: string;
}
