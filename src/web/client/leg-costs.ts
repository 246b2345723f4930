import type { Cost, PairSummary, RunSummary } from '../../domain/summary.js';
import { type Child, h, table } from './dom.js';
import { bps, money } from './numbers.js';

const NOTE =
  "Each leg is in bp of its own value, and both in the perp's. Between legs of equal size the market's move cancels, and timing is what the gap did, and the price between a fill and its hedge.";

const PARTS: readonly (readonly [string, keyof Cost])[] = [
  ['Fees', 'feesBps'],
  ['Funding', 'fundingBps'],
  ['Spread', 'spreadBps'],
  ['Impact', 'impactBps'],
  ['Timing', 'timingBps'],
  ['Total', 'totalBps'],
];

export function legCosts(summary: RunSummary, { perp, hedge }: PairSummary, afterNote: string): Child[] {
  const columns = [perp, hedge, summary];
  const profits = [perp, hedge].map(({ realized }) => realized?.afterCosts);
  // One leg's profit is the other's loss, so half of the sum would mislead.
  const both = profits.includes(undefined) ? undefined : String(Number(profits[0]) + Number(profits[1]));
  const realised = [...profits, both].map((profit) => (profit === undefined ? '–' : money(profit)));
  const rows = [
    ...PARTS.map(([label, part]) => [label, ...columns.map(({ cost }) => bps(cost[part]))]),
    [`In ${summary.paid.currency}`, ...columns.map(({ paid }) => money(paid.total))],
    ...(profits.some((profit) => profit !== undefined) ? [['Net profit', ...realised]] : []),
  ];
  return [table(['', 'Perp', 'Hedge', 'Both'], rows, [1, 2, 3]), h('p', 'footnote', NOTE + afterNote)];
}
