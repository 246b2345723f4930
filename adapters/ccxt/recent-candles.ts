import * as z from 'zod';
import { messageOf } from '../../src/domain/errors.js';
import type { MarketEvent } from '../../src/domain/market-events.js';
import type { VenueLine } from './line.js';
import type { Listing } from './listing.js';
import { double, optional, read } from './wire/shapes.js';

const CANDLE_MS = 60_000;
/** The most that OKX gives in one reply. */
const CANDLE_COUNT = 300;

const candles = z.array(
  z.tuple([double, z.unknown(), z.unknown(), z.unknown(), double.refine((close) => close > 0), optional(double)]),
);

/** The last hours of closed one-minute candles, each at the time it closed. What cannot be had is left out. */
export async function fetchRecentCandles(line: VenueLine, { market, instrument }: Listing): Promise<MarketEvent[]> {
  const { clock, log, profile } = line.options;
  const closedCandles = async (method: 'fetchOHLCV' | 'fetchIndexOHLCV') => {
    if (!line.market.has[method]) return [];
    try {
      const askedAt = clock.now();
      const rows = read(candles, await line.market[method](market.symbol, '1m', undefined, CANDLE_COUNT), 'candles');
      return rows
        .map(([opened, , , , close, volume]) => ({
          time: line.venueClock.toRunTime(opened + CANDLE_MS),
          close,
          volume,
        }))
        .filter(({ time }) => time <= askedAt);
    } catch (error) {
      log.debug(`No candles for ${market.symbol}: ${messageOf(error)}`);
      return [];
    }
  };
  const [perp, index] = await Promise.all([closedCandles('fetchOHLCV'), closedCandles('fetchIndexOHLCV')]);
  if (perp.length === 0) return [];
  const bars = perp.map(({ time, close, volume }): MarketEvent => {
    if (!profile.candleVolumeInBase || volume === undefined) return { type: 'bar', time, close };
    const sizePerBase = instrument.kind === 'inverse' ? close / instrument.contractValue.toNumber() : 1;
    return { type: 'bar', time, close, volume: volume * sizePerBase };
  });
  const prices = index.map(({ time, close }): MarketEvent => ({ type: 'index', time, price: close }));
  return [...prices, ...bars].sort((a, b) => a.time - b.time);
}
