import { messageOf } from '../../src/domain/errors.js';
import type { BarEvent, MarketEvent } from '../../src/domain/market-events.js';
import { fetchCandles } from './candles.js';
import type { VenueLine } from './line.js';
import type { Listing } from './listing.js';
import { fetchPastSteps } from './past-settlements.js';

/** When many runs start together, the last one's candles are far down the queue. */
const LONGEST_QUEUE_MS = 45_000;

/**
 * The last hours of closed one-minute candles, each at the time it closed. The last carries the market's past
 * settlements. What cannot be had is left out.
 */
export async function fetchRecentCandles(line: VenueLine, { market, instrument }: Listing): Promise<MarketEvent[]> {
  const { clock, log, profile } = line.options;
  if (line.closed) return [];
  const exchange = line.open('warm-up', LONGEST_QUEUE_MS);
  const closedCandles = async (method: 'fetchOHLCV' | 'fetchIndexOHLCV') => {
    if (!line.market.has[method]) return [];
    try {
      const askedAt = clock.now();
      return (await fetchCandles(exchange, method, market.symbol))
        .map(({ closedAt, ...candle }) => ({ time: line.venueClock.toRunTime(closedAt), ...candle }))
        .filter(({ time }) => time <= askedAt);
    } catch (error) {
      log.debug(`No candles for ${market.symbol}: ${messageOf(error)}`);
      return [];
    }
  };
  const [perp, index, pastSteps] = await Promise.all([
    closedCandles('fetchOHLCV'),
    closedCandles('fetchIndexOHLCV'),
    fetchPastSteps(line, market.symbol),
  ]);
  line.discard(exchange);
  if (perp.length === 0) return [];
  const bars = perp.map(({ time, close, volume }): BarEvent => {
    if (!profile.candleVolumeInBase || volume === undefined) return { type: 'bar', time, close };
    const sizePerBase = instrument.kind === 'inverse' ? close / instrument.contractValue.toNumber() : 1;
    return { type: 'bar', time, close, volume: volume * sizePerBase };
  });
  if (pastSteps.length > 0) bars.push({ ...(bars.pop() as BarEvent), pastSteps });
  const prices = index.map(({ time, close }): MarketEvent => ({ type: 'index', time, price: close }));
  return [...prices, ...bars].sort((a, b) => a.time - b.time);
}
