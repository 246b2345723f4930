import type { Forecast } from '../../analytics/plan/types.js';
import { grouped, plainTimes, significant, waitInWords } from '../../analytics/report/format.js';
import type { ClosePlan, VenueChoice } from '../../daemon/request-types.js';
import type { RunSummary } from '../../domain/summary.js';
import type { Position, VenueList } from '../protocol.js';
import { type Child, h, table } from './dom.js';
import { field, foldedFields, urgencyField } from './form.js';
import { hedgeFields, hedgeOrderOf, hedgeTerms, splitHedge } from './hedge-form.js';
import type { Link } from './link.js';
import { bps, dayAndTime, fixed, money, span } from './numbers.js';
import { linkTo } from './run-list.js';
import { modeTag } from './run-page.js';
import { type Review, TwoSteps } from './two-steps.js';

const SCHEDULE_BARS = 30;

export function venueInWords({ venue, host, environment }: VenueChoice): string {
  if (host !== undefined) return `${venue} (at ${host})`;
  return environment === 'production' ? venue : `${venue} (${environment})`;
}

const orderOf = ({ position, size, sizeUnit }: ClosePlan) =>
  `${position.startsWith('-') ? 'Buy' : 'Sell'} ${grouped(size)} ${sizeUnit}`;

function terms(plan: ClosePlan, hedgeVenue: VenueChoice): HTMLElement {
  const { position, targetPosition, sizeUnit, waitingFor, limitPrice, deadManMs } = plan;
  const limit = limitPrice === undefined ? 'No limit price' : `Limit price ${grouped(limitPrice)}`;
  const hasTrigger = (waitingFor?.above ?? waitingFor?.below) !== undefined;
  const rows = [
    ['Market', `${plan.symbol}${plan.leg ? `, ${plan.leg} leg,` : ''} on ${venueInWords(plan.venue)}`],
    ['Position', `${grouped(position)} → ${grouped(targetPosition)} ${sizeUnit}`],
    ...hedgeTerms(plan, venueInWords(hedgeVenue)),
    ['Starts', waitingFor ? `At ${waitInWords(waitingFor)}. The price is ${grouped(plan.price)} now` : 'At once'],
    ['Ends by', !hasTrigger && `${dayAndTime(Date.parse(plan.deadline))} UTC`],
    ['Method', `${plan.strategy}, ${plan.tactic}, ${plan.urgency} urgency`],
    ['Guards', `${limit}, at most ${plan.maxSlippageBps} bp of slippage`],
    ['Dead-man', !!deadManMs && `After ${span(deadManMs)} of silence the venue cancels ALL your orders`],
  ] as const;
  return h('dl', 'terms', ...rows.flatMap(([label, text]) => (text ? [h('dt', {}, label), h('dd', {}, text)] : [])));
}

function schedule({ schedule: path, size, durationMs }: ClosePlan): HTMLElement {
  const bars = Array.from({ length: SCHEDULE_BARS }, (_, bar) => {
    const left = path.findLast(({ elapsedMs }) => elapsedMs <= (durationMs * bar) / SCHEDULE_BARS)?.remaining ?? 0;
    return h('i', { style: `height: ${((100 * left) / Number(size)).toFixed(1)}%` });
  });
  const caption = h('figcaption', {}, h('small', {}, 'Left to close, as planned'), h('small', {}, span(durationMs)));
  return h('figure', 'schedule', h('div', { 'aria-hidden': 'true' }, ...bars), caption);
}

function costs({ expected, takerTwap, atOnce, value, suggestion, durationMs, pair }: ClosePlan): Child[] {
  const row = (label: string, { cost, riskBps }: Forecast, floor = '') => [
    label,
    floor + bps(cost.totalBps),
    floor + money((value.amount * cost.totalBps) / 10_000),
    `±${bps(riskBps)}`,
  ];
  const rows = [
    row('This plan', expected),
    row('Taker TWAP', takerTwap),
    ...(atOnce ? [row('At once', atOnce, atOnce.beyondBook > 0 ? '> ' : '')] : []),
  ];
  const better = suggestion !== null && suggestion.durationMs !== durationMs;
  const notes = [
    `1 bp is 0.01%. Risk is the ${pair ? 'gap' : 'market'}'s own move: two runs in three land within it.`,
    pair &&
      `Of this plan's cost, ${bps(pair.expected.perp.totalBps)} bp is the perp's and ${bps(pair.expected.hedge.totalBps)} the hedge's.`,
    expected.cautiousTotalBps - expected.cost.totalBps >= 0.005 &&
      `If the book thins out, expect ${bps(expected.cautiousTotalBps)} bp.`,
    better && `Suggested duration: ${span(suggestion.durationMs)}.`,
  ];
  return [
    table(['Expected cost', 'bp', value.currency, 'Risk, bp'], rows, [1, 2, 3]),
    h('p', 'footnote', notes.filter(Boolean).join(' ')),
  ];
}

function planContent(plan: ClosePlan, hedgeVenue: VenueChoice, mayTrade: boolean): Child[] {
  const { value, overlap } = plan;
  const worth = `${value.amount >= 1_000 ? fixed(value.amount, 0) : significant(value.amount, 4)} ${value.currency}`;
  return [
    h(
      'p',
      'lead',
      `${orderOf(plan)}, worth about ${worth}, over ${span(plan.durationMs)}.`,
      plan.pair && ` As that fills, ${hedgeOrderOf(plan)} of the hedge.`,
    ),
    !mayTrade && h('p', 'recent accent', 'To start a close from here, run “unwind serve” with --live.'),
    overlap && h('p', 'recent error', overlap.warning),
    ...plan.warnings.map((warning) => h('p', 'recent warning', plainTimes(warning))),
    terms(plan, hedgeVenue),
    schedule(plan),
    ...costs(plan),
  ];
}

export function closeDialog(link: Link, venue: VenueChoice, position: Position, list: VenueList): TwoSteps {
  const { live: mayTrade, venues } = list;
  const { symbol, leg, size, sizeUnit } = position;
  const later = [
    field('start', 'Start at', 'Such as 14:00Z'),
    field('until', 'Be flat by', 'In place of a duration'),
    field('startAbove', 'Start at or above', 'A price'),
    field('startBelow', 'Start at or below', 'A price'),
  ];
  const fields = [
    h('p', 'muted wide', `You hold ${grouped(size)} ${sizeUnit}. Nothing is sent until you have seen the plan.`),
    field('size', 'Size', `all, 50%, $5000, or in ${sizeUnit}`, 'all'),
    field('duration', 'Duration', 'Such as 30m or 2h'),
    field('limitPrice', 'Limit price', `Never ${size.startsWith('-') ? 'buy above' : 'sell below'} this`),
    urgencyField('default'),
    foldedFields('Start later, or end at a set time', ...later),
    hedgeFields(venue, venues, size.startsWith('-'), sizeUnit),
  ];
  const review = async ({ limitPrice, ...values }: Record<string, string>): Promise<Review> => {
    const { hedge, rest } = splitHedge(values);
    const hedgeVenue = venues.find(({ name }) => name === hedge?.venue) ?? venue;
    const request = { mode: 'live', venue: venue.name, symbol, leg, ...rest, hedge, guards: { limitPrice } };
    const plan = await link.ask<ClosePlan>('plan', request);
    // The yes is to this plan: to a share of this position, and with its warning seen.
    const confirmed = { ...request, expectedPosition: plan.position, afresh: plan.overlap?.isRestart };
    const act = async (key: string) => {
      location.hash = linkTo((await link.ask<RunSummary>('runs', confirmed, key)).runId);
    };
    const label = `${orderOf(plan)}${plan.overlap ? ' more' : ''}${plan.pair ? `, ${hedgeOrderOf(plan)}` : ''}`;
    return { content: planContent(plan, hedgeVenue, mayTrade), confirm: mayTrade ? { label, act } : undefined };
  };
  const title = [`Close ${symbol}`, mayTrade && modeTag('live')];
  return new TwoSteps({ title, form: { fields, submit: 'Show the plan' }, review });
}
