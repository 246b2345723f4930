import type { RunConfig } from '../../../config/schema.js';
import { Decimal } from '../../domain/decimal.js';
import { InputError } from '../../domain/errors.js';
import type { Instrument } from '../../domain/instrument.js';
import { readSize, sizeOfWorth } from '../../domain/sizes.js';
import type { RunSummary } from '../../domain/summary.js';
import { formatDuration } from '../../domain/units.js';
import { isUnsettled } from '../run-list.js';

// A partial close that is asked for again closes its size on top of what the first attempt closed.

const REMEMBERED_MS = 86_400_000;
/** Within this time of a stop, the same size is far more likely a restart than a second close. */
const RESTART_MS = 3_600_000;
/** Stored in journals. Stopping a dead run by hand is a released way to say that more is to be closed on purpose. */
export const STOPPED_AFTER_DEATH = 'it was asked to stop, after its process had ended.';

const sizeOf = (run: RunSummary) => new Decimal(run.initialPosition).abs().minus(new Decimal(run.targetPosition).abs());

function isSamePartialClose(earlier: RunSummary, asked: RunConfig['size'], instrument: Instrument): boolean {
  const held = new Decimal(earlier.initialPosition).abs();
  const read = readSize(asked, held, instrument);
  const size = 'in' in read ? sizeOfWorth(read, instrument, new Decimal(earlier.arrivalPrice)) : read;
  return size.lt(held) && size.eq(sizeOf(earlier));
}

export function refuseRepeatAfterCrash(earlier: RunSummary, asked: RunConfig['size'], instrument: Instrument): void {
  const { runId, closed, sizeUnit } = earlier;
  if (!isSamePartialClose(earlier, asked, instrument)) return;
  throw new InputError(
    `Run ${runId} was closing this same size and left off after ${closed} of ${sizeOf(earlier)} ${sizeUnit}. Starting afresh would close too much. ` +
      `To finish it, run "unwind resume ${runId}". To close more on purpose, first run "unwind stop ${runId}".`,
  );
}

/** Where a pair is involved, only the trader can say what is to become of the other leg. */
export function refuseLeftovers([leftover]: readonly RunSummary[]): void {
  if (leftover === undefined) return;
  const { runId, symbol, pair } = leftover;
  const what = pair ? `${symbol} and its hedge ${pair.hedge.symbol}` : symbol;
  throw new InputError(
    `Run ${runId} left off while closing ${what}, and may still have orders. Carry on with "unwind resume ${runId}", or first run "unwind stop ${runId}".`,
  );
}

export interface Overlap {
  readonly warning: string;
  /** It looks like a restart, so nobody should go ahead without having seen the warning. */
  readonly isRestart: boolean;
}

/** What a trader must hear before closing `size` of `position`, given `earlier` runs on it, newest first. */
export function overlapWith(
  earlier: readonly RunSummary[],
  asked: RunConfig['size'],
  { size, position, instrument }: { size: Decimal; position: Decimal; instrument: Instrument },
  now: number,
): Overlap | undefined {
  const done = earlier.findIndex(({ status, end }) => status === 'completed' || now - Date.parse(end) > REMEMBERED_MS);
  const unfinished = earlier.slice(0, done < 0 ? undefined : done).filter(({ closed }) => Number(closed) > 0);
  const [last] = unfinished;
  if (last === undefined || size.gte(position.abs()) || isUnsettled(last)) return undefined;
  const { runId, closed, sizeUnit, status, reason } = last;
  const agoMs = Math.max(0, now - Date.parse(last.end));
  const total = unfinished.reduce((sum, run) => sum.plus(run.closed), size);
  const warning =
    `Run ${runId} ended ${status} ${formatDuration(Math.max(1_000, agoMs))} ago, after closing ${closed} of its ${sizeOf(last)} ${sizeUnit}. ` +
    `This run would close ${size} MORE, ${total} in all. To close only what that run left, use "unwind resume ${runId}", which also takes --limit-price and --duration.`;
  const wasStopped = status === 'stopped' && reason !== STOPPED_AFTER_DEATH;
  return { warning, isRestart: wasStopped && agoMs < RESTART_MS && isSamePartialClose(last, asked, instrument) };
}
