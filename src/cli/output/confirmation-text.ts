import type { Plan } from '../../analytics/plan/index.js';
import { Decimal, fromDouble } from '../../domain/decimal.js';
import { quoteNotional } from '../../domain/instrument.js';
import { describeWorth } from '../../domain/sizes.js';
import { describeWait } from '../../domain/summary.js';
import { formatDuration, formatTime } from '../../domain/units.js';
import { beginsAt } from '../../engine/arrival.js';
import { waitingFor } from '../../engine/summarize.js';
import type { PreparedLiveRun } from '../../runtime/modes/live.js';
import { gapLimitText } from './pair-text.js';
import { bps, sections, toSecond } from './prose.js';
import { table } from './terminal.js';

const grouped = (amount: number) => Math.round(amount).toLocaleString('en-US');

const notionalOf = ({ liquidation: { instrument, size }, live }: PreparedLiveRun) =>
  quoteNotional(instrument, size, fromDouble(live.market.mid)).toNumber();

const whereOf = ({ venue }: Pick<PreparedLiveRun, 'venue'>) =>
  `${venue.id} (${venue.url === undefined ? venue.environment : `at ${new URL(venue.url).origin}`})`;

const orderOf = ({ liquidation: { position, size, instrument } }: PreparedLiveRun) =>
  `${position.isPositive() ? 'SELL' : 'BUY'} ${size} ${instrument.sizeUnit}`;

function targetOf({ liquidation: { position, size } }: PreparedLiveRun) {
  return position.isPositive() ? position.minus(size) : position.plus(size);
}

function timingOf({ liquidation: { until, durationMs } }: PreparedLiveRun): string {
  const flat = typeof until === 'number' ? `, to be flat by ${toSecond(formatTime(until))}` : '';
  return `over ${formatDuration(durationMs)}${flat}`;
}

function waitRows({ liquidation: { waitFor, until }, live }: PreparedLiveRun): string[][] {
  if (waitFor === undefined) return [];
  const { mid } = live.market;
  const isMet = waitFor.at === undefined && beginsAt(waitFor, mid);
  const hasTrigger = (waitFor.above ?? waitFor.below) !== undefined;
  const now = isMet
    ? `. It is ${fromDouble(mid)} now, so the run starts AT ONCE`
    : hasTrigger
      ? `; it is ${fromDouble(mid)} now`
      : '';
  const late = hasTrigger && until !== undefined ? '. The later it starts, the less time it has' : '';
  return [['Starts at', `${describeWait(waitingFor(waitFor))}${now}${late}`]];
}

function sharedRows(run: PreparedLiveRun): string[][] {
  const { limitPrice, maxSlippageBps, deadManMs } = run.liquidation.settings.guards;
  const limit = limitPrice === undefined ? 'no limit price' : `limit price ${limitPrice}`;
  const silence = deadManMs && `after ${formatDuration(deadManMs)} of silence the venue cancels ALL your orders`;
  return [
    ...waitRows(run),
    ['Guards', `${limit}, at most ${maxSlippageBps} bp of slippage`],
    ...(silence ? [['Dead-man', silence]] : []),
    ...(typeof run.venue.proxy === 'object' ? [['Proxy', run.venue.proxy.url]] : []),
  ];
}

function hedgeRows({ hedge, liquidation }: PreparedLiveRun): string[][] {
  if (hedge === undefined) return [];
  const { instrument, initialPosition, size, maxImbalance, limitBasisBps } = hedge.terms;
  const { symbol, spot, sizeUnit, takerFeeBps } = instrument;
  const sells = liquidation.position.isNegative();
  const target = new Decimal(initialPosition).plus(sells ? `-${size}` : size);
  return [
    ['Hedge', `${symbol} ${spot ? 'spot' : 'perpetual'} on ${whereOf(hedge)}`],
    [spot ? 'Its balance' : 'Its position', `${initialPosition} ${sizeUnit}, to end at ${target}`],
    ['Its orders', `${sells ? 'SELL' : 'BUY'} ${size} ${sizeUnit} as the perp fills, at ${takerFeeBps} bp taker`],
    ['Imbalance', `at most ${maxImbalance} ${sizeUnit} unhedged at any moment (--max-imbalance)`],
    ...(limitBasisBps === undefined ? [] : [['Gap limit', gapLimitText(limitBasisBps, sells)]]),
  ];
}

/** What a trader says yes to. */
export function confirmationText(run: PreparedLiveRun): string {
  const { account, liquidation, overlap } = run;
  const { instrument, position, worth } = liquidation;
  const leg = account.leg ? `, ${account.leg} leg` : '';
  const value = worth
    ? `${describeWorth(worth, instrument)}, turned into a size at the price on arrival`
    : `about ${grouped(notionalOf(run))} in the quote currency`;
  return table([
    ['LIVE', `${instrument.symbol} on ${whereOf(run)}, ${account.marginMode} margin${leg}`],
    ['Position', `${position} ${instrument.sizeUnit}, to end at ${targetOf(run)}`],
    ['Orders', `${orderOf(run)} (${value}) ${timingOf(run)}`],
    ['Fees', `${instrument.takerFeeBps} bp taker, ${instrument.makerFeeBps} bp maker`],
    ...hedgeRows(run),
    ...sharedRows(run),
    ...(overlap ? [['CAREFUL', overlap.warning]] : []),
  ]);
}

export function severalConfirmationText(
  unsorted: readonly { run: PreparedLiveRun; plan: Plan }[],
  leftOut: readonly string[],
  notes: readonly string[],
): string {
  const planned = [...unsorted].sort((a, b) => notionalOf(b.run) - notionalOf(a.run));
  const rows = planned.map(({ run, plan }) => [
    [run.liquidation.instrument.symbol, run.account.leg].filter(Boolean).join(' '),
    `${run.liquidation.position} → ${targetOf(run)}`,
    orderOf(run),
    grouped(notionalOf(run)),
    bps(plan.expected.cost.totalBps),
    timingOf(run),
  ]);
  const symbolsByWarning = new Map<string, string[]>();
  for (const { plan } of planned)
    for (const warning of plan.warnings)
      symbolsByWarning.set(warning, [...(symbolsByWarning.get(warning) ?? []), plan.symbol]);
  const warnings = [...symbolsByWarning].map(
    ([warning, symbols]) => `Warning${symbols.length === planned.length ? '' : ` (${symbols.join(', ')})`}: ${warning}`,
  );
  const first = (planned[0] as { run: PreparedLiveRun }).run;
  const venues = [...new Set(planned.map(({ run }) => whereOf(run)))];
  const total = planned.reduce((sum, { run }) => sum + notionalOf(run), 0);
  return sections([
    table([['Market', 'Position', 'Orders', 'Value', 'Expected cost, bp', 'Time'], ...rows], [3, 4]),
    [...warnings, ...notes.map((note) => `Warning: ${note}`)].join('\n'),
    leftOut.map((why) => `NOT CLOSED: ${why}`).join('\n'),
    table([
      [
        'LIVE',
        `${planned.length} ${planned.length === 1 ? 'position' : 'positions'} on ${venues.join(' and ')}, each a run of its own`,
      ],
      ['Value', `about ${grouped(total)} in all, in the quote currency`],
      ...sharedRows(first),
    ]),
  ]);
}
