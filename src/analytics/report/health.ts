import { needsIndex } from '../../../strategies/names.js';
import type { GuardName } from '../../domain/journal.js';
import type { StreamName } from '../../domain/market-events.js';
import { formatDuration } from '../../domain/units.js';
import { jumpLimitBps } from '../../engine/market-guards.js';
import { SOFT_PARTICIPATION } from '../../engine/pace.js';
import type { RunState } from '../../engine/run-state.js';
import { significant } from './format.js';
import type { FeedHealth, GuardStatus } from './view.js';

const STREAMS: readonly StreamName[] = ['book', 'trades', 'index', 'mark', 'funding'];

/** As of the last tick. A stream that the feed never promised is left out. */
export function feedHealth({ header, lastDecision }: RunState): FeedHealth[] {
  const { traits, settings } = header;
  const promised = { book: true, trades: traits.trades, index: traits.index, mark: false, funding: traits.funding };
  return STREAMS.flatMap((stream) => {
    const age = lastDecision?.ageMs[stream];
    if (age === undefined && !promised[stream]) return [];
    const isNeeded = stream === 'book' || (stream === 'index' && needsIndex(settings.strategy));
    const isFresh = age !== undefined && age <= settings.guards.staleAfterMs;
    return { stream, ageMs: age ?? null, state: isFresh ? 'fresh' : isNeeded ? 'stale' : 'quiet' };
  });
}

/** Every guard with a limit in force, and any other that is holding. */
export function guardStatus(state: RunState): GuardStatus[] {
  const { header, instrument, lastDecision, isOver } = state;
  const { guards } = header.settings;
  const percent = (share: number) => `${significant(share * 100)}%`;
  const participation =
    guards.maxParticipation === undefined ? `${percent(SOFT_PARTICIPATION)}, soft` : percent(guards.maxParticipation);
  const limits: Record<GuardName, [label: string, limit?: string]> = {
    'limit-price': ['Limit price', guards.limitPrice],
    'limit-basis': [
      'Gap to the hedge',
      header.hedge?.limitBasisBps === undefined ? undefined : `${header.hedge.limitBasisBps} bp`,
    ],
    hedge: ['Imbalance', header.hedge && `${header.hedge.maxImbalance} ${instrument.sizeUnit}`],
    'stale-data': ['Age of data', formatDuration(guards.staleAfterMs)],
    'implausible-data': ['Price jump', `${guards.maxJumpBps ?? Math.round(jumpLimitBps(state))} bp`],
    spread: ['Spread', `${guards.maxSpreadBps} bp`],
    basis: ['Basis', `${guards.maxBasisBps} bp`],
    'price-band': [
      "Venue's price band",
      instrument.priceBand === undefined ? undefined : percent(instrument.priceBand),
    ],
    slippage: ['Slippage of the sweep'],
    participation: ['Share of volume', participation],
    'order-size': ['Order size', guards.maxOrderSize],
    'order-rate': ['Orders a minute', String(guards.maxOrdersPerMinute)],
    rejections: ['Rejections in a row', String(guards.maxRejections)],
    'rate-limit': ["Venue's rate limit"],
    'orders-in-doubt': ['Orders in doubt'],
    journal: ['Journal'],
    position: ['Position check'],
  };
  return (Object.keys(limits) as GuardName[]).flatMap((guard) => {
    const [label, limit] = limits[guard];
    const holding = isOver ? undefined : lastDecision?.holds.find((hold) => hold.guard === guard)?.message;
    return limit === undefined && holding === undefined ? [] : { guard, label, limit: limit ?? '', holding };
  });
}
