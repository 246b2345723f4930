import { freqtradeName } from '../reading/file-names.js';
import type { Row } from './rows.js';

const CANDLE = 'date,open,high,low,close,volume';

/** freqtrade stores everything as candles. These are their columns' true meanings, with '' for none. */
const MEANINGS: Readonly<Record<string, readonly string[]>> = {
  funding_rate: ['time', 'funding_settled', '', '', '', ''],
  mark: ['open_time', '', '', '', 'mark_price', ''],
  index: ['open_time', '', '', '', 'index_price', ''],
};

/** The header to read a table by, if it is freqtrade's. Its funding rates are always fractions. */
export function freqtradeHeader(file: string, header: readonly string[], head: readonly Row[]) {
  if (header.join().replace(/^open_time/, 'date') !== CANDLE) return undefined;
  const named = freqtradeName(file);
  const hasOnlyOpens = head.length > 0 && head.every(({ cells }) => cells.slice(2).every((cell) => Number(cell) === 0));
  const meaning = MEANINGS[hasOnlyOpens ? 'funding_rate' : (named?.candles ?? '')];
  return meaning ?? (named && ['open_time', ...header.slice(1)]);
}
