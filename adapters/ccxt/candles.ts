import type { Exchange } from 'ccxt';
import * as z from 'zod';
import { double, optional, read } from './wire/shapes.js';

export const CANDLE_MS = 60_000;
/** The most that OKX gives in one reply. */
export const MOST_CANDLES = 300;

const rows = z.array(
  z.tuple([double, z.unknown(), z.unknown(), z.unknown(), double.refine((close) => close > 0), optional(double)]),
);

/** One minute. `closedAt` is in the venue's time, and may be yet to come. */
export interface Candle {
  readonly closedAt: number;
  readonly close: number;
  readonly volume?: number;
}

/** Without `since`, the latest. */
export async function fetchCandles(
  exchange: Exchange,
  method: 'fetchOHLCV' | 'fetchIndexOHLCV',
  symbol: string,
  since?: number,
  count = MOST_CANDLES,
): Promise<Candle[]> {
  const candles = read(rows, await exchange[method](symbol, '1m', since, count), 'candles');
  return candles.map(([opened, , , , close, volume]) => ({ closedAt: opened + CANDLE_MS, close, volume }));
}
