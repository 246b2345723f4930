import { Decimal } from '../../domain/decimal.js';
import { isGoing } from '../../domain/journal.js';
import {
  type Cost,
  describeWait,
  estimateNote,
  hasSizeLeft,
  type RunSummary,
  showsStep,
} from '../../domain/summary.js';
import { formatDuration } from '../../domain/units.js';
import { pairRows } from './pair-text.js';
import { bps, indented, sections, toSecond } from './prose.js';
import { table } from './terminal.js';

export const money = (amount: string) => {
  const exact = new Decimal(amount);
  return exact.abs().gte(1) ? exact.toFixed(2) : exact.toSignificantDigits(4).toString();
};

function nextStep(summary: RunSummary): string[] {
  const { status, runId, venue, openOrders } = summary;
  const cancel = openOrders.length > 0 && status !== 'running' && venue !== undefined;
  const resume = !['completed', 'running', 'waiting'].includes(status) && venue !== undefined && hasSizeLeft(summary);
  return [
    ...(cancel
      ? [`Orders that may still be on the venue: ${openOrders.join(', ')}`, `Cancel them:  unwind stop ${runId}`]
      : []),
    ...(resume ? [`Carry on:     unwind resume ${runId}`] : []),
  ];
}

function realizedRow(label: string, { realized, paid: { currency } }: Pick<RunSummary, 'realized' | 'paid'>) {
  if (realized === undefined) return [];
  const { entryPrice, profit, afterCosts } = realized;
  const signed = (amount: string) => `${Number(amount) > 0 ? '+' : ''}${money(amount)}`;
  return [
    [
      label,
      `${signed(profit)} ${currency} from an entry at ${entryPrice}; ${signed(afterCosts)} after this run's fees and funding`,
    ],
  ];
}

function costTable(summary: RunSummary): string {
  const { cost, paid, pair } = summary;
  const costs = pair ? [pair.perp.cost, pair.hedge.cost, cost] : [cost];
  const row = (label: string, part: keyof Cost, note = '') => [label, ...costs.map((each) => bps(each[part])), note];
  const stepped = showsStep(summary);
  const timing = stepped
    ? `the price step, plus ${bps(cost.timingBps - summary.settlementStepBps)} that is mostly luck`
    : `the ${pair ? 'gap' : 'market'}'s own move: mostly luck`;
  const step = [
    '  price step',
    ...(pair ? ['', ''] : []),
    bps(summary.settlementStepBps),
    'at settlements, on what was held; counted in timing',
  ];
  return table(
    [
      ...(pair ? [['', 'Perp', 'Hedge', 'Both', '']] : []),
      row('Fees', 'feesBps', estimateNote(paid, 'fees')),
      row('Funding', 'fundingBps', estimateNote(paid, 'funding')),
      ...(stepped ? [step] : []),
      row('Spread', 'spreadBps'),
      row('Impact', 'impactBps'),
      row('Timing', 'timingBps', timing),
      row('Total', 'totalBps', `${money(paid.total)} ${paid.currency}${paid.estimated ? ', an estimate' : ''}`),
    ],
    costs.map((_, column) => column + 1),
  );
}

export function summaryText(summary: RunSummary): string {
  const { sizeUnit, status, waitingFor, heldBy, pair } = summary;
  const took = formatDuration(Date.parse(summary.end) - Date.parse(summary.start));
  const where = summary.venue === undefined ? summary.symbol : `${summary.symbol} on ${summary.venue}`;
  const outside =
    Number(summary.externalChange) === 0 ? [] : [['Outside change', `${summary.externalChange} ${sizeUnit}`]];
  const average = summary.averagePrice && new Decimal(summary.averagePrice).toSignificantDigits(8);
  const trading = [
    ['Orders', `${summary.orders}, with ${summary.fills} fills, ${Math.round(summary.makerShare * 100)}% as maker`],
    ['Price', `${summary.arrivalPrice} on arrival${average ? `, ${average} on average` : ''}`],
  ];
  const facts = table([
    ['Market', `${where} (${summary.mode === 'live' ? 'LIVE' : `${summary.mode}, simulated fills`})`],
    ['Position', `${summary.initialPosition} → ${summary.finalPosition} ${sizeUnit}`],
    ...(Number(summary.remaining) > 0 ? [['Left to close', `${summary.remaining} ${sizeUnit}`]] : []),
    ...outside,
    ...(pair ? pairRows(summary, pair) : []),
    waitingFor === undefined
      ? ['Time', `${took} from ${toSecond(summary.start)}`]
      : ['Waits for', describeWait(waitingFor)],
    ...(isGoing(status) && waitingFor?.durationMs === undefined ? [['Deadline', toSecond(summary.deadline)]] : []),
    ...(summary.limitPrice === undefined ? [] : [['Limit price', summary.limitPrice]]),
    ...(summary.amendments ?? []).map(({ time, description }) => ['Amended', `${toSecond(time)}: ${description}`]),
    ['Method', `${summary.strategy}, ${summary.tactic}`],
    ...(waitingFor === undefined ? trading : []),
    ...(pair
      ? [...realizedRow('Realised, perp', pair.perp), ...realizedRow('Realised, hedge', pair.hedge)]
      : realizedRow('Realised', summary)),
  ]);
  const unfinished =
    Number(summary.remaining) > 0
      ? '\nThese are shares of the whole size, with what is left valued at the last mid.'
      : '';
  return sections([
    heldBy === undefined
      ? `Run ${summary.runId} ${isGoing(status) ? 'is ' : ''}${status}${summary.reason ? `: ${summary.reason}` : ''}`
      : `Run ${summary.runId} is held: ${heldBy.message}`,
    indented(facts),
    waitingFor
      ? ''
      : `Cost in basis points against the arrival ${pair ? 'mids' : 'mid'} (positive is paid)\n${indented(costTable(summary) + unfinished)}`,
    summary.warnings.map((warning) => `Warning: ${warning}`).join('\n'),
    nextStep(summary).join('\n'),
  ]);
}
