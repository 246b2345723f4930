import type { Exchange } from 'ccxt';
import * as z from 'zod';
import { messageOf } from '../../src/domain/errors.js';
import type { SettlementStep } from '../../src/domain/market-events.js';
import { CANDLE_MS, type Candle, fetchCandles, MOST_CANDLES } from './candles.js';
import type { VenueLine } from './line.js';
import { double, read } from './wire/shapes.js';

/** The most that OKX gives in one reply. */
const RATES_ASKED = 100;
/** A smaller step is lost in a minute's noise, however many settlements are fetched. */
const SMALLEST_RATE = 0.0002;
const MOST_PAGES = 10;
/** The run can do without this history, so it starts with whatever has come by then. */
const WITHIN_MS = 2_000;

const fundingRates = z.array(z.object({ timestamp: double, fundingRate: double }));

type Settled = Pick<SettlementStep, 'time' | 'rate'>;

/** In the venue's time, oldest first. Only those whose following minute has closed. */
async function fetchSettled(exchange: Exchange, symbol: string, now: number): Promise<Settled[]> {
  const rows = read(
    fundingRates,
    await exchange.fetchFundingRateHistory(symbol, undefined, RATES_ASKED),
    'funding rates',
  );
  // Venues stamp a settlement some milliseconds off its minute.
  const rates = new Map(
    rows.map(({ timestamp, fundingRate }) => [Math.round(timestamp / CANDLE_MS) * CANDLE_MS, fundingRate]),
  );
  return [...rates]
    .map(([time, rate]) => ({ time, rate }))
    .filter(({ time, rate }) => Math.abs(rate) >= SMALLEST_RATE && time + CANDLE_MS <= now)
    .sort((a, b) => a.time - b.time);
}

/** The fewest stretches of candles that hold the minute on either side of the latest settlements. */
function pagesFor(settled: readonly Settled[]): { since: number; count: number }[] {
  const pages: { since: number; count: number }[] = [];
  for (const { time } of settled.toReversed()) {
    const since = time - CANDLE_MS;
    const page = pages.at(-1);
    const count = page === undefined ? Number.POSITIVE_INFINITY : page.count + (page.since - since) / CANDLE_MS;
    if (count <= MOST_CANDLES) pages[pages.length - 1] = { since, count };
    else pages.push({ since, count: 2 });
  }
  return pages.slice(0, MOST_PAGES);
}

/** The market's latest large settlements, with the closes on either side. What cannot be had in time is left out. */
export async function fetchPastSteps(line: VenueLine, symbol: string): Promise<SettlementStep[]> {
  const { clock, log } = line.options;
  if (!line.market.has.fetchFundingRateHistory || line.closed) return [];
  // As bookkeeping, it takes nothing from the allowance that trading waits on.
  const exchange = line.open('bookkeeping');
  const note = (error: unknown) => log.debug(`No funding history for ${symbol}: ${messageOf(error)}`);
  let settled: Settled[] = [];
  const candles: Candle[] = [];
  const fetchAll = async () => {
    settled = await fetchSettled(exchange, symbol, line.venueClock.now());
    const fetchPage = async ({ since, count }: { since: number; count: number }) =>
      candles.push(...(await fetchCandles(exchange, 'fetchOHLCV', symbol, since, count)));
    await Promise.all(pagesFor(settled).map((page) => fetchPage(page).catch(note)));
  };
  await new Promise<void>((resolve) => {
    const cancelTimer = clock.at(clock.now() + WITHIN_MS, resolve);
    fetchAll().catch(note).then(cancelTimer).then(resolve);
  });
  line.discard(exchange);

  const closes = new Map(candles.map(({ closedAt, close }) => [closedAt, close]));
  return settled.flatMap(({ time, rate }) => {
    const [before, after] = [closes.get(time), closes.get(time + CANDLE_MS)];
    return before && after ? { time: line.venueClock.toRunTime(time), rate, before, after } : [];
  });
}
