import { Decimal, fromDouble } from '../domain/decimal.js';
import { InputError } from '../domain/errors.js';
import type { BeginRecord } from '../domain/journal.js';
import type { MarketView } from '../domain/market.js';
import type { Liquidation, RunSettings, StartCondition } from '../domain/settings.js';
import { checkSize, describeWorth, sizeOfWorth } from '../domain/sizes.js';
import { checkTicks } from '../domain/tick-limit.js';
import { formatTime } from '../domain/units.js';
import { timeOf, type When } from '../domain/when.js';
import type { RunState } from './run-state.js';

// What only the market can settle when a run begins: a size given in money, and the time until "funding".

/** The last order must have time to arrive. */
const FLAT_AHEAD = { ms: 2_000, share: 0.1 };
const MOST_SWEEP_SHARE = 1 / 3;

export type FundingTimes = Pick<MarketView['funding'], 'nextAfter'>;

export const hasTrigger = (condition: StartCondition | undefined): boolean =>
  (condition?.above ?? condition?.below) !== undefined;

/** The deadline and sweep of a run that begins at `start` and is to be flat by `asked`. */
export function scheduleUntil(
  asked: When | 'funding',
  { tickMs, sweepMs: usualSweepMs }: RunSettings,
  { now, start, funding }: { now: number; start: number; funding: FundingTimes },
) {
  const until = asked === 'funding' ? funding.nextAfter(start) : timeOf(asked, now);
  if (until === undefined) {
    throw new InputError(
      '--until funding needs a settlement time, and this market gives none: it may pay funding all the time. Give a time, or --duration.',
    );
  }
  const spanMs = until - start;
  const sweepMs = Math.min(usualSweepMs, Math.floor(spanMs * MOST_SWEEP_SHARE));
  const deadline = until - sweepMs - Math.min(FLAT_AHEAD.ms, Math.floor(spanMs * FLAT_AHEAD.share));
  if (deadline - start >= tickMs) return { deadline, sweepMs, until };
  const problem = until <= now ? 'has passed' : `leaves no time to trade from ${formatTime(start)}`;
  throw new InputError(`The time to be flat by, ${formatTime(until)}, ${problem}. Give a later --until.`);
}

/** The liquidation with its true size and duration, were it asked for now. Doing this again later brings it up to date. */
export function atArrival(job: Liquidation, market: MarketView, now: number): Liquidation & { until?: number } {
  const { worth, instrument, position, settings } = job;
  const price = fromDouble((market.bid + market.ask) / 2);
  const size = worth === undefined ? job.size : sizeOfWorth(worth, instrument, price);
  if (worth !== undefined && size.gt(position.abs())) {
    throw new InputError(
      `${describeWorth(worth, instrument)} is ${size} ${instrument.sizeUnit} at ${price}, more than the position of ${position}. Give less, or --size all.`,
    );
  }
  if (worth !== undefined) checkSize(size, position, instrument);
  if (job.until === undefined) return { ...job, size, until: undefined };
  const start = Math.max(now, job.waitFor?.at ?? now);
  const { deadline, sweepMs, until } = scheduleUntil(job.until, settings, { now, start, funding: market.funding });
  checkTicks(deadline - start, settings.tickMs);
  return { ...job, size, until, durationMs: deadline - start, settings: { ...settings, sweepMs } };
}

/** Whether the price is one to begin at. */
export function beginsAt(condition: StartCondition, mid: number): boolean {
  const { above = Number.POSITIVE_INFINITY, below = 0 } = condition;
  const price = fromDouble(mid);
  return !hasTrigger(condition) || price.gte(above) || price.lte(below);
}

/** The record that ends a run's wait, if `mid`, which must be trusted, ends it now. */
export function beginning(state: RunState, mid: number, now: number): BeginRecord | undefined {
  const { header, instrument, window } = state;
  const { at = now, durationMs, worth } = header.waiting ?? {};
  if (now < at || !beginsAt(header.waiting ?? {}, mid)) return undefined;
  const price = fromDouble(mid);
  const size = worth && Decimal.min(sizeOfWorth(worth, instrument, price), new Decimal(header.initialPosition).abs());
  const deadline = durationMs === undefined ? window.deadline : now + durationMs;
  return { type: 'begin', time: now, arrivalPrice: price.toString(), deadline, size: size?.toString() };
}
