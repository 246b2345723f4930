import { Decimal } from '../../domain/decimal.js';
import { isGoing } from '../../domain/journal.js';
import { describeWait, estimateNote, type RunSummary, showsStep } from '../../domain/summary.js';
import { formatDuration } from '../../domain/units.js';
import { indented, sections, toSecond } from './prose.js';
import { table } from './terminal.js';

/** Two decimals, and no minus sign on a zero. */
export const bps = (value: number): string => (Math.abs(value) < 0.005 ? 0 : value).toFixed(2);

export const money = (amount: string) => {
  const exact = new Decimal(amount);
  return exact.abs().gte(1) ? exact.toFixed(2) : exact.toSignificantDigits(4).toString();
};

function nextStep({ status, runId, venue, openOrders, remaining }: RunSummary): string[] {
  const cancel = openOrders.length > 0 && status !== 'running' && venue !== undefined;
  const resume = !['completed', 'running', 'waiting'].includes(status) && venue !== undefined && Number(remaining) > 0;
  return [
    ...(cancel
      ? [`Orders that may still be on the venue: ${openOrders.join(', ')}`, `Cancel them:  unwind stop ${runId}`]
      : []),
    ...(resume ? [`Carry on:     unwind resume ${runId}`] : []),
  ];
}

function realizedText({ entryPrice, profit, afterCosts }: NonNullable<RunSummary['realized']>, currency: string) {
  const signed = (amount: string) => `${Number(amount) > 0 ? '+' : ''}${money(amount)}`;
  return `${signed(profit)} ${currency} from an entry at ${entryPrice}; ${signed(afterCosts)} after this run's fees and funding`;
}

export function summaryText(summary: RunSummary): string {
  const { cost, paid, sizeUnit, status, waitingFor, realized, heldBy } = summary;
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
    waitingFor === undefined
      ? ['Time', `${took} from ${toSecond(summary.start)}`]
      : ['Waits for', describeWait(waitingFor)],
    ...(isGoing(status) && waitingFor?.durationMs === undefined ? [['Deadline', toSecond(summary.deadline)]] : []),
    ...(summary.limitPrice === undefined ? [] : [['Limit price', summary.limitPrice]]),
    ...(summary.amendments ?? []).map(({ time, description }) => ['Amended', `${toSecond(time)}: ${description}`]),
    ['Method', `${summary.strategy}, ${summary.tactic}`],
    ...(waitingFor === undefined ? trading : []),
    ...(realized === undefined ? [] : [['Realised', realizedText(realized, paid.currency)]]),
  ]);
  const stepped = showsStep(summary);
  const timing = stepped
    ? `the price step, plus ${bps(cost.timingBps - summary.settlementStepBps)} that is mostly luck`
    : "the market's own move: mostly luck";
  const step = ['  price step', bps(summary.settlementStepBps), 'at settlements, on what was held; counted in timing'];
  const costs = table(
    [
      ['Fees', bps(cost.feesBps), estimateNote(paid, 'fees')],
      ['Funding', bps(cost.fundingBps), estimateNote(paid, 'funding')],
      ...(stepped ? [step] : []),
      ['Spread', bps(cost.spreadBps), ''],
      ['Impact', bps(cost.impactBps), ''],
      ['Timing', bps(cost.timingBps), timing],
      ['Total', bps(cost.totalBps), `${money(paid.total)} ${paid.currency}${paid.estimated ? ', an estimate' : ''}`],
    ],
    [1],
  );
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
      : `Cost in basis points against the arrival mid (positive is paid)\n${indented(costs + unfinished)}`,
    summary.warnings.map((warning) => `Warning: ${warning}`).join('\n'),
    nextStep(summary).join('\n'),
  ]);
}
