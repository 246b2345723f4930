import type { Forecast, Plan, RestingBasis } from '../../analytics/plan/types.js';
import { modelValues } from '../../analytics/report/model-values.js';
import { formatDuration } from '../../domain/units.js';
import { BANDS_AHEAD } from '../../engine/adaptive.js';
import { modelText } from './model-text.js';
import { pairPlanSentence } from './pair-text.js';
import { amount, bps, indented, percent, sections, toSecond, warningLines, wrapped } from './prose.js';
import { scheduleChart } from './schedule-chart.js';
import { table } from './terminal.js';

const SETTLEMENTS_LISTED = 6;
const WELL_MEASURED = 0.8;

const note = (text: string) => wrapped(text, '  ');
const adverseBps = ({ cost, settlementStepBps }: Forecast) => cost.timingBps - settlementStepBps;
const hasCautiousTotal = ({ takerTwap }: Plan) => takerTwap.cautiousTotalBps - takerTwap.cost.totalBps >= 0.005;

function heading(plan: Plan): string {
  const { size, sizeUnit, position, value } = plan;
  const [verb, side] = position.startsWith('-') ? ['Buy', 'short'] : ['Sell', 'long'];
  return wrapped(
    `${verb} ${size} of a ${side} ${position.replace('-', '')} ${sizeUnit} on ${plan.symbol}, worth ` +
      `${amount(value.amount)} ${value.currency}, over ${formatDuration(plan.durationMs)} from ${toSecond(plan.start)}: ` +
      `${plan.strategy}, ${plan.tactic}, ${plan.urgency} urgency.${plan.pair ? ` ${pairPlanSentence(plan, plan.pair)}` : ''}`,
  );
}

function schedule(plan: Plan): string {
  const ahead = plan.tactic === 'adaptive' ? BANDS_AHEAD * plan.band : plan.band;
  const band = plan.band > 0 ? ` (resting orders may run ${amount(ahead)} ahead or ${amount(plan.band)} behind)` : '';
  return `${wrapped(`Left to close, in ${plan.sizeUnit}${band}`)}\n${indented(scheduleChart(plan))}`;
}

function restingNote({ adverseBps, measuredShare, ticksMs }: RestingBasis, makerShare: number): string {
  const ticks = `trial orders in the ${formatDuration(ticksMs)} of ticks before the start`;
  let basis = `Measured with ${ticks}.`;
  if (measuredShare === 0) {
    basis =
      'Not measured, for want of ticks before the start: this rests on volume, the spread and volatility, and the move ' +
      'can be three times as large. To measure it, plan on a file from "unwind record".';
  } else if (measuredShare < WELL_MEASURED) {
    basis = `Only ${percent(measuredShare)} of that move is measured, with ${ticks}. The rest is estimated from volatility.`;
  }
  return `About ${percent(makerShare)} should fill by resting, and the price then move ${bps(adverseBps)} bp against each such fill (adverse selection). ${basis}`;
}

function costNotes(plan: Plan): string[] {
  const { expected, atOnce, pair } = plan;
  const { totalBps } = expected.cost;
  const [low, high] = [bps(totalBps - expected.riskBps), bps(totalBps + expected.riskBps)];
  const notes = [
    'Taker TWAP, for comparison, is equal market orders at equal intervals.',
    `Risk is the ${pair ? 'gap' : 'market'}'s own move: two runs in three cost ${low} to ${high} bp.`,
  ];
  if (pair !== undefined) {
    const { perp, hedge } = pair.expected;
    notes.push(
      `Each row is of both legs. The perp should cost ${bps(perp.totalBps)} bp and the hedge, which always crosses the spread, ${bps(hedge.totalBps)}. The funding and estimates below are the perp's, except the cost of speed, the lasting push and the dislike of waiting.`,
    );
  }
  if (plan.resting !== null) notes.push(restingNote(plan.resting, expected.makerShare));
  if (expected.crowdingBps >= 0.005) {
    notes.push(`Impact includes ${bps(expected.crowdingBps)} bp for your share of the volume, which no replay shows.`);
  }
  if (hasCautiousTotal(plan)) {
    notes.push(
      'The total takes the book to refill between orders. The cautious one has it thin out, as large orders usually find.',
    );
  }
  if (atOnce === null) {
    notes.push(
      'The data shows no book, so closing at once cannot be priced. Impact rests on the cost of speed and the lasting push, below.',
    );
  } else if (atOnce.beyondBook > 0) {
    const shown = amount(Number(plan.size) - atOnce.beyondBook);
    notes.push(
      `The size exceeds the visible book of ${shown} ${plan.sizeUnit}, so closing at once costs more than shown.`,
    );
  }
  return notes.map(note);
}

function costs(plan: Plan): string {
  const { expected, takerTwap, atOnce, value } = plan;
  const forecasts = atOnce === null ? [expected, takerTwap] : [expected, takerTwap, atOnce];
  const row = (label: string, cell: (forecast: Forecast) => string) => [label, ...forecasts.map(cell)];
  const floor = (forecast: Forecast) => (forecast === atOnce && atOnce.beyondBook > 0 ? '> ' : '');
  const money = (basisPoints: number) => amount((value.amount * basisPoints) / 10_000);
  const rows = [
    ['', 'This plan', 'Taker TWAP', 'At once'].slice(0, forecasts.length + 1),
    row('Fees', ({ cost }) => bps(cost.feesBps)),
    row('Funding', ({ cost }) => bps(cost.fundingBps)),
    ...(plan.settlements.length > 0
      ? [row('Price step at settlements', ({ settlementStepBps }) => bps(settlementStepBps))]
      : []),
    row('Spread', ({ cost }) => bps(cost.spreadBps)),
    row('Impact', (forecast) => floor(forecast) + bps(forecast.cost.impactBps)),
    ...(expected.makerShare > 0 ? [row('Adverse selection', (forecast) => bps(adverseBps(forecast)))] : []),
    row('Total', (forecast) => floor(forecast) + bps(forecast.cost.totalBps)),
    row(`  in ${value.currency}`, (forecast) => floor(forecast) + money(forecast.cost.totalBps)),
    ...(hasCautiousTotal(plan) ? [row('Cautious total', (each) => floor(each) + bps(each.cautiousTotalBps))] : []),
    row('Risk (1 standard deviation)', ({ riskBps }) => `±${bps(riskBps)}`),
    row(`  in ${value.currency}`, ({ riskBps }) => `±${money(riskBps)}`),
  ];
  const title = 'Expected cost in basis points (1 bp is 0.01%; positive is paid)';
  return [title, indented(table(rows, [1, 2, 3])), ...costNotes(plan)].join('\n');
}

function pricedInNote({ model, strategy }: Plan, youPay: boolean): string {
  const share = model.fundingPricedIn?.value ?? 0;
  if (share < 0.005) return '';
  const step = ` The price should step ${youPay ? 'in your favour' : 'against you'} by ${percent(share)} of that at each settlement`;
  if (strategy !== 'funding-aware') return `${step}.`;
  return share < 0.995
    ? `${step}, so the plan leans only on the rest.`
    : `${step}, so it is not worth ${youPay ? 'hurrying' : 'waiting'} for.`;
}

function funding(plan: Plan): string {
  const { funding, settlements } = plan;
  if (funding === null) return 'Funding: no rate is known yet, so it is taken as zero.';
  const rate = `${(funding.rate * 100).toFixed(4)}%`;
  const youPay = funding.rate > 0 !== plan.position.startsWith('-');
  const who = funding.rate === 0 ? '' : `, which you ${youPay ? 'pay' : 'receive'}`;
  const basis = funding.published ? 'the published rate' : 'the last settled rate';
  const terms = `Funding: ${basis} is ${rate} per ${formatDuration(funding.intervalMs)}${who}.`;
  if (funding.continuous) return wrapped(`${terms} It accrues all the time.`);
  if (settlements.length === 0) return wrapped(`${terms} No settlement falls before the deadline.`);
  const rows = settlements
    .slice(0, SETTLEMENTS_LISTED)
    .map(({ time, remaining, costBps, stepBps }) => [
      toSecond(time),
      rate,
      amount(remaining),
      bps(costBps),
      bps(stepBps),
    ]);
  const more = settlements.length - rows.length;
  return [
    wrapped(terms + pricedInNote(plan, youPay)),
    indented(table([['Settles at', 'Rate', 'Still held', 'Funding, bp', 'Price step, bp'], ...rows], [1, 2, 3, 4])),
    ...(more > 0 ? [note(`and ${more} more`)] : []),
  ].join('\n');
}

function suggestionNote({ suggestion, durations }: Plan): string {
  if (suggestion !== null)
    return `Suggested: --duration ${formatDuration(suggestion.durationMs)}. ${suggestion.reason}`;
  return durations[0]?.volumeShare === null
    ? "No duration is suggested, because the market's volume is not known."
    : 'No duration is suggested, because even a week is too short for this size on this data.';
}

function durations(plan: Plan): string {
  const { suggestion } = plan;
  const others = plan.durations.filter(({ durationMs }) => durationMs !== suggestion?.durationMs);
  const listed = [...others, ...(suggestion === null ? [] : [suggestion])].sort((a, b) => a.durationMs - b.durationMs);
  const mark = (ms: number) =>
    ms === plan.durationMs ? '← this plan' : ms === suggestion?.durationMs ? '← suggested' : '';
  const cautious = hasCautiousTotal(plan);
  const rows = listed.map((each) => [
    formatDuration(each.durationMs),
    bps(each.cost.totalBps),
    ...(cautious ? [bps(each.cautiousTotalBps)] : []),
    `±${bps(each.riskBps)}`,
    percent(each.makerShare),
    each.volumeShare === null ? 'unknown' : percent(each.volumeShare),
    mark(each.durationMs),
  ]);
  const header = ['Duration', 'Cost', ...(cautious ? ['Cautious'] : []), 'Risk', 'As maker', 'Of market volume', ''];
  const numbers = header.map((_, column) => column).slice(0, -1);
  return `Other durations, in basis points\n${indented(table([header, ...rows], numbers))}\n${note(suggestionNote(plan))}`;
}

function sources({ model, price, size, durationMs }: Plan): string {
  const values = modelValues(model, { price, size: Number(size), durationMs });
  return `What the estimates rest on (override any under "model" in the config)\n${modelText(values)}`;
}

/** Warnings come last, next to whatever question follows. */
export function planText(plan: Plan): string {
  const parts = [heading, schedule, costs, funding, durations, sources].map((part) => part(plan));
  return sections([...parts, warningLines(plan.warnings)]);
}
