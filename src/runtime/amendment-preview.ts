import type { RunStore } from '../../adapters/journal/run-store.js';
import { InputError } from '../domain/errors.js';
import { gapBeyondLimit, gapBps } from '../domain/hedge-header.js';
import { formatDuration } from '../domain/units.js';
import { type Amendment, resolveAmendment } from '../engine/amendment.js';
import type { RunState } from '../engine/run-state.js';
import { restoreState } from './opening.js';

export interface AmendmentPreview {
  /** "size 2 BTC in all (was 1), no limit price (was 95000)". */
  readonly change: string;
  /** What the run would then do, in a sentence or two. */
  readonly outcome: string;
}

function hedgeToClose({ hedge }: RunState): string {
  if (hedge === undefined || hedge.remaining.lte(0)) return '';
  const { side, remaining, instrument } = hedge;
  return `${side.toUpperCase()} ${remaining.toSignificantDigits(8)} ${instrument.sizeUnit} of the hedge ${instrument.symbol}`;
}

function blockedByGap({ header, hedge, lastMid, direction }: RunState): string {
  if (hedge === undefined || header.waiting !== undefined) return '';
  const beyond = gapBeyondLimit(gapBps(lastMid, hedge.lastMid), header.hedge?.limitBasisBps, direction);
  return beyond === undefined ? '' : ` ${beyond}, so it waits until that changes.`;
}

/** What an amendment would do, going by the journal. It throws the refusal that the run would give. */
export function previewAmendment(store: RunStore, runId: string, asked: Amendment): AmendmentPreview {
  const reader = store.read(runId);
  if (reader === undefined) throw new InputError(`Run ${runId} has not begun. Try again in a moment.`);
  try {
    const state = restoreState(reader.header, reader.records());
    const now = state.header.venue === undefined ? state.lastHeard : Date.now();
    const next = state.lastDecision?.nextSettlement;
    const isFundingKnown = asked.until !== 'funding' || (next !== undefined && next > now);
    // Only the run's own feed can then tell when that is.
    if (!isFundingKnown) {
      const { until: _, ...rest } = asked;
      const others = Object.keys(rest).length > 0 ? `, ${previewAmendment(store, runId, rest).change}` : '';
      return { change: `flat by the next funding${others}`, outcome: '' };
    }
    const record = resolveAmendment(state, asked, { id: 'preview', now, funding: { nextAfter: () => next } });
    state.apply(record);
    const { remaining, instrument, side, window, header, lastMid, direction } = state;
    const { limitPrice, maxSlippageBps } = header.settings.guards;
    const spanMs = header.waiting?.durationMs ?? window.deadline - Math.max(now, header.waiting?.at ?? now);
    const when =
      state.isRushed || spanMs <= 0
        ? `${header.hedge ? `now, in steps of up to ${header.hedge.maxImbalance}` : 'at once'}, within ${maxSlippageBps} bp of the best price`
        : `over ${formatDuration(spanMs)}${header.waiting === undefined ? '' : ', once its wait is over'}`;
    // A run that waits journals no prices.
    const isBlocked =
      header.waiting === undefined && limitPrice !== undefined && direction * (lastMid - Number(limitPrice)) < 0;
    const blocked = isBlocked ? ` The price is beyond the limit of ${limitPrice}, so it waits until that changes.` : '';
    const paused = state.request?.action === 'pause' && !asked.finish ? ' It stays paused until it is resumed.' : '';
    const ofHedge = hedgeToClose(state);
    const outcome = remaining.gt(0)
      ? `It will ${side.toUpperCase()} ${remaining} ${instrument.sizeUnit} more ${when}${ofHedge && `, and ${ofHedge} as that fills`}.${blocked}${blockedByGap(state)}${paused}`
      : `Nothing is then left to close${ofHedge && ` of the perp. It has yet to ${ofHedge}`}, ${ofHedge ? 'and then' : 'so'} the run completes.`;
    return { change: record.description, outcome };
  } finally {
    reader.close();
  }
}
