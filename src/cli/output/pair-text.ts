import type { PairPlan, Plan } from '../../analytics/plan/types.js';
import { Decimal } from '../../domain/decimal.js';
import type { PairSummary, RunSummary } from '../../domain/summary.js';
import { bps } from './prose.js';

const legName = ({ symbol, spot }: Pick<PairPlan, 'symbol' | 'spot'>) => `${symbol}${spot ? ' spot' : ''}`;

/** The perp trades while the gap is no worse than this. A lower gap suits a buyer of the perp. */
export const gapLimitText = (limitBasisBps: number, isBuying: boolean): string =>
  `${limitBasisBps} bp or ${isBuying ? 'lower' : 'higher'}`;

export function pairPlanSentence({ position, sizeUnit }: Plan, pair: PairPlan): string {
  const isBuying = position.startsWith('-');
  const limit =
    pair.limitBasisBps === undefined ? '' : `, and it trades at ${gapLimitText(pair.limitBasisBps, isBuying)}`;
  return (
    `As that fills, ${isBuying ? 'sell' : 'buy'} ${pair.size} ${sizeUnit} of the hedge ${legName(pair)}, never more than ${pair.maxImbalance} behind. ` +
    `The gap (the perp's price less the hedge's) is ${bps(pair.gapBps)} bp${limit}.`
  );
}

function imbalanceText({ imbalance, maxImbalance }: PairSummary, sizeUnit: string): string {
  const amount = new Decimal(imbalance).toSignificantDigits(8);
  if (amount.isZero()) return `none (limit ${maxImbalance} ${sizeUnit})`;
  const ahead = amount.isPositive() ? 'perp' : 'hedge';
  return `${amount.abs()} ${sizeUnit} more of the ${ahead} is closed (limit ${maxImbalance})`;
}

export function pairRows({ sizeUnit, initialPosition, waitingFor }: RunSummary, pair: PairSummary): string[][] {
  const { hedge, arrivalGapBps, averageGapBps, limitBasisBps } = pair;
  const left = Number(hedge.remaining) > 0 ? `, ${hedge.remaining} left to close` : '';
  const outside = Number(hedge.externalChange) === 0 ? '' : `, with an outside change of ${hedge.externalChange}`;
  const average = averageGapBps === null ? '' : `, ${bps(averageGapBps)} on average`;
  const traded = [
    ['Gap', `${bps(arrivalGapBps)} bp on arrival${average}`],
    ['Imbalance', imbalanceText(pair, sizeUnit)],
  ];
  return [
    ['Hedge', [legName(hedge), hedge.venue].filter(Boolean).join(' on ')],
    ['Its position', `${hedge.initialPosition} → ${hedge.finalPosition} ${sizeUnit}${left}${outside}`],
    ...(waitingFor ? [] : traded),
    ...(limitBasisBps === undefined ? [] : [['Gap limit', gapLimitText(limitBasisBps, Number(initialPosition) < 0)]]),
  ];
}
