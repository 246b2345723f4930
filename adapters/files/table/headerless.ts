import { epochMs } from '../reading/epoch.js';

const isCandle = (cells: readonly string[]) => {
  const [open = 0, high = 0, low = 0, close = 0] = cells.slice(1).map(Number);
  return (low <= Math.min(open, close) && high >= Math.max(open, close)) || high + low + close === 0;
};

/** Files that come without a header, told apart by their width and where their times are. */
const LAYOUTS: readonly { times: number[]; header: string; fits?: (cells: readonly string[]) => boolean }[] = [
  // Binance's downloads
  {
    times: [0, 6],
    header: 'open_time open high low close volume close_time quote_volume count taker_volume taker_quote ignore',
  },
  {
    times: [0],
    header: 'calc_time funding_interval_hours last_funding_rate',
    fits: (cells) => /^[1248]$/.test(cells[1] ?? ''),
  },
  { times: [4], header: 'id price qty quote_qty time is_buyer_maker' },
  { times: [4], header: 'id price qty quote_qty time is_buyer_maker is_best_match' },
  { times: [5], header: 'agg_trade_id price quantity first_id last_id transact_time is_buyer_maker' },
  { times: [5], header: 'agg_trade_id price quantity first_id last_id transact_time is_buyer_maker is_best_match' },
  // freqtrade's and ccxt's lists
  { times: [0], header: 'open_time open high low close volume', fits: isCandle },
  {
    times: [0],
    header: 'timestamp id type side price amount cost',
    fits: (cells) => /^\s*(buy|sell)\s*$/i.test(cells[3] ?? ''),
  },
];

export function impliedHeader(cells: readonly string[]): string[] | undefined {
  return LAYOUTS.find(
    ({ header, times, fits }) =>
      header.split(' ').length === cells.length &&
      times.every((column) => epochMs(cells[column] ?? '') !== undefined) &&
      (fits?.(cells) ?? true),
  )?.header.split(' ');
}
