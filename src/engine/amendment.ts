import { Decimal, floorTo } from '../domain/decimal.js';
import { InputError } from '../domain/errors.js';
import { hedgeFor, perpFor } from '../domain/hedge-header.js';
import type { AmendRecord, Waiting } from '../domain/journal.js';
import type { Urgency } from '../domain/settings.js';
import { checkWholeLots, readSize, type SizeRequest, sizeOfWorth, type Worth } from '../domain/sizes.js';
import { checkTicks } from '../domain/tick-limit.js';
import { formatDuration, formatTime } from '../domain/units.js';
import type { When } from '../domain/when.js';
import { type FundingTimes, hasTrigger, scheduleUntil } from './arrival.js';
import type { RunState } from './run-state.js';

/** What a trader asks to change. Plain data, since it may come from another process. */
export interface Amendment {
  /** The run's new total. */
  readonly size?: SizeRequest;
  /** From now, or from the beginning of a run that is still waiting. */
  readonly durationMs?: number;
  readonly until?: When | 'funding';
  /** Null removes it. */
  readonly limitPrice?: string | null;
  /** Pairs only. Null removes it. */
  readonly limitBasisBps?: number | null;
  readonly urgency?: Urgency;
  readonly finish?: boolean;
}

type Change = Omit<AmendRecord, 'type' | 'time' | 'id' | 'description'>;

/** A run that is told to finish has at least this long, however little its deadline left. */
const FINISH_WITHIN_MS = 30_000;

const toSecond = (time: number) => formatTime(Math.round(time / 1_000) * 1_000);

function newTotal(state: RunState, asked: SizeRequest): { size: Decimal; worth?: Worth } {
  const { header, instrument, closed } = state;
  const { sizeUnit } = instrument;
  // Growth that no trade explains may be a false reading, and is not counted on.
  const doubted = Decimal.max(0, state.outside.unexplainedGrowth);
  const held = Decimal.max(0, state.position.times(state.direction).minus(doubted));
  // What outside trades have closed counts toward any total, as it did toward the first.
  const initial = new Decimal(header.initialPosition).abs();
  const most = Decimal.max(initial, closed.plus(held));
  const read = 'percent' in asked && Number(asked.percent) === 100 ? most : readSize(asked, initial, instrument);
  const worth = 'in' in read ? read : undefined;
  const size = 'in' in read ? sizeOfWorth(read, instrument, new Decimal(header.arrivalPrice)) : read;
  if (size.gt(most)) {
    throw new InputError(
      `A total of ${size} ${sizeUnit} is beyond the position: ${closed} is closed and ${held} is held${doubted.isZero() ? '' : `, besides ${doubted} that no trade explains`}. Give ${most} or less, or all.`,
    );
  }
  if (!size.eq(most) && !size.eq(closed)) checkWholeLots(size, instrument);
  const working = state.reserved();
  const outside = size.minus(state.shareOf(size));
  const least = closed.plus(working).plus(outside);
  if (size.lt(least) || size.isZero()) {
    const parts = `${closed} is closed and ${working} is in working orders${outside.gt(0) ? `, and outside trades closed ${outside}` : ''}`;
    const fix = least.gt(0) ? `Give ${least} or more, or` : 'Give at least one lot, or';
    throw new InputError(`A total of ${size} ${sizeUnit} is too little: ${parts}. ${fix} stop the run.`);
  }
  return { size, worth };
}

/** A larger total needs more of the hedge, which must be there and free. */
function checkHedgeCovers(state: RunState, size: Decimal): void {
  const { hedge, header, instrument } = state;
  if (hedge === undefined || header.hedge === undefined || size.lte(header.size)) return;
  const { free, locked } = hedge;
  const needed = hedgeFor(state.shareOf(size).minus(state.closed), header.hedge).plus(state.imbalance);
  if (needed.lte(free)) return;
  const most = floorTo(size.minus(perpFor(needed.minus(free), header.hedge)), instrument.lotSize);
  const { symbol, sizeUnit } = hedge.instrument;
  const has = locked.isZero() ? `${free}` : `${free} free, as orders have locked ${locked}`;
  throw new InputError(
    `A total of ${size} ${instrument.sizeUnit} needs ${needed.toSignificantDigits(8)} ${sizeUnit} more of the hedge ${symbol}, which has ${has}. Give ${Decimal.max(most, header.size)} or less.`,
  );
}

/** The hedge may be ahead of the perp's own fills, after it has followed a close that the venue forced. */
function checkHedgeWithin({ hedge, header, instrument }: RunState, size: Decimal): void {
  if (hedge === undefined || header.hedge === undefined || size.gte(header.size)) return;
  const committed = hedge.closed.plus(hedge.coinFees).plus(hedge.reserved().times(hedge.coinFeeRate.plus(1)));
  if (committed.lte(hedgeFor(size, header.hedge))) return;
  const least = Decimal.min(
    header.size,
    perpFor(committed, header.hedge).toNearest(instrument.lotSize, Decimal.ROUND_UP),
  );
  throw new InputError(
    `A total of ${size} ${instrument.sizeUnit} is too little: ${committed.toSignificantDigits(8)} of the hedge is closed or in working orders. Give ${least} or more, or stop the run.`,
  );
}

function checkLimitBasis({ hedge }: RunState, limit: Amendment['limitBasisBps']): void {
  if (limit === undefined) return;
  if (hedge === undefined)
    throw new InputError('This run has no hedge, so there is no gap to limit. Use --limit-price to limit its price.');
  if (limit !== null && !(Math.abs(limit) < 10_000))
    throw new InputError(`A gap of ${limit} bp is no limit. Give --limit-basis-bps between -10000 and 10000, or none.`);
}

function newSchedule(state: RunState, { durationMs, until }: Amendment, now: number, funding: FundingTimes) {
  const { settings, waiting } = state.header;
  const start = Math.max(now, waiting?.at ?? now);
  if (until !== undefined) return scheduleUntil(until, settings, { now, start, funding });
  if (durationMs === undefined) return undefined;
  if (durationMs >= settings.tickMs) return { deadline: start + durationMs, sweepMs: settings.sweepMs };
  throw new InputError(
    `The duration is shorter than the run's tick of ${formatDuration(settings.tickMs)}. Give a longer one, or finish the run.`,
  );
}

function finishing({ header, window }: RunState, now: number): Change {
  const { waiting, settings, until } = header;
  const deadline = Math.max(window.deadline, now + Math.max(settings.tickMs, FINISH_WITHIN_MS - settings.sweepMs));
  const schedule = deadline > window.deadline ? { deadline, sweepMs: settings.sweepMs, until } : undefined;
  return { finish: true, schedule, waiting: waiting && { durationMs: waiting.durationMs, worth: waiting.worth } };
}

function changing(state: RunState, asked: Amendment, now: number, funding: FundingTimes): Change {
  const { waiting: before, settings } = state.header;
  const { limitPrice, limitBasisBps, urgency } = asked;
  checkLimitBasis(state, limitBasisBps);
  const schedule = newSchedule(state, asked, now, funding);
  if (schedule !== undefined)
    checkTicks(schedule.deadline - Math.max(now, before?.at ?? now), settings.tickMs, { hasBegun: true });
  if (schedule === undefined && now >= state.endsAt)
    throw new InputError("The run's deadline has passed. Give a new one with --duration or --until.");
  if (urgency !== undefined && settings.model.inventoryPenalty !== undefined)
    throw new InputError('This run sets model.inventoryPenalty in place of an urgency. Change its duration instead.');
  const total = asked.size && newTotal(state, asked.size);
  if (total) {
    checkHedgeCovers(state, total.size);
    checkHedgeWithin(state, total.size);
  }
  const waiting: Waiting | undefined = before && {
    ...before,
    ...(total && { worth: total.worth }),
    ...(schedule && { durationMs: hasTrigger(before) ? asked.durationMs : undefined }),
  };
  return { size: total?.size.toString(), schedule, limitPrice, limitBasisBps, urgency, waiting };
}

function describe({ header, instrument, window }: RunState, change: Change): string {
  const { size, schedule, limitPrice, limitBasisBps, urgency, waiting, finish } = change;
  if (finish) return 'close the rest now';
  const { guards, urgency: oldUrgency } = header.settings;
  const oldLimit = `(was ${guards.limitPrice ?? 'none'})`;
  const oldGap = `(was ${header.hedge?.limitBasisBps ?? 'none'})`;
  const when = () => {
    if (waiting?.durationMs !== undefined) return `duration ${formatDuration(waiting.durationMs)} once it begins`;
    if (schedule?.until !== undefined) return `flat by ${toSecond(schedule.until)}`;
    return `deadline ${toSecond(schedule?.deadline ?? 0)} (was ${toSecond(window.deadline)})`;
  };
  return [
    size !== undefined && `size ${size} ${instrument.sizeUnit} in all (was ${header.size})`,
    schedule !== undefined && when(),
    limitPrice !== undefined && `${limitPrice === null ? 'no limit price' : `limit price ${limitPrice}`} ${oldLimit}`,
    limitBasisBps !== undefined &&
      `${limitBasisBps === null ? 'no limit on the gap' : `gap limit ${limitBasisBps} bp`} ${oldGap}`,
    urgency !== undefined && `${urgency} urgency (was ${oldUrgency})`,
  ]
    .filter(Boolean)
    .join(', ');
}

/** The record that would carry out `asked` on this state. It changes nothing, and throws an InputError to refuse. */
export function resolveAmendment(
  state: RunState,
  asked: Amendment,
  { id, now, funding }: { id: string; now: number; funding: FundingTimes },
): AmendRecord {
  const change = asked.finish ? finishing(state, now) : changing(state, asked, now, funding);
  const description = describe(state, change);
  if (description === '') {
    const limits = state.hedge === undefined ? '--limit-price' : '--limit-price, --limit-basis-bps';
    throw new InputError(`Nothing was asked to change. Give --size, --duration, --until, ${limits} or --urgency.`);
  }
  return { type: 'amend', time: now, id, description, ...change };
}
