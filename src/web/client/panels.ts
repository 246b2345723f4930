import { BENCHMARK_LABELS, plainTimes } from '../../analytics/report/format.js';
import { LATER, MARKOUT_COLUMNS, markoutNote, markoutRows } from '../../analytics/report/markout-words.js';
import type { FeedHealth, OpenOrder, RunView } from '../../analytics/report/view.js';
import type { AlertKind } from '../../domain/journal.js';
import { showsStep } from '../../domain/summary.js';
import { type Child, h, table } from './dom.js';
import { legCosts } from './leg-costs.js';
import { bps, clock, dayAndTime, fixed, isActive, span } from './numbers.js';

// Each panel is a function from a run's view to what its card holds.

export const heading = (title: string, aside?: string | false) => h('h2', {}, title, aside && h('small', {}, aside));
export const empty = (text: string) => h('p', 'empty', text);
const dot = (tone: string) => h('i', `dot ${tone}`);

/** A little longer than the engine waits before it repeats an alert that still holds. */
const RECENT_MS = 90_000;
/** The explanation already tells of these while they last. */
const EXPLAINED: readonly AlertKind[] = ['guard', 'stale-feed', 'halt', 'finish', 'held'];

/** Why the run is doing what it does, and any alert too fresh to be left at the foot of the page. */
export function why({ explanation: { tone, headline, details }, alerts, summary }: RunView): Child[] {
  const since = isActive(summary.status) ? Date.parse(summary.end) - RECENT_MS : Number.POSITIVE_INFINITY;
  const recent = alerts.filter(
    ({ time, kind, level }) => time >= since && level !== 'info' && !EXPLAINED.includes(kind),
  );
  const latestOfEachKind = recent.filter((alert) => alert === recent.find(({ kind }) => kind === alert.kind));
  return [
    h(
      'section',
      { class: `card why ${tone}`, id: 'why' },
      h('p', 'headline', headline),
      h('p', 'details', details.join(' ')),
    ),
    ...latestOfEachKind.map(({ time, level, message }) =>
      h('p', `recent ${level}`, h('time', {}, clock(time)), plainTimes(message)),
    ),
  ];
}

const STEP_LABEL = 'Price step';

export function costParts({ summary }: RunView): Child[] {
  const { cost, remaining, settlementStepBps, pair } = summary;
  const marked = Number(remaining) > 0 ? ' What is left is valued at the last mid.' : '';
  if (pair !== undefined)
    return [heading('Cost of each leg', 'bp, positive is paid'), ...legCosts(summary, pair, marked)];
  const parts = [
    ['Fees', cost.feesBps],
    ['Funding', cost.fundingBps],
    ...(showsStep(summary) ? ([[STEP_LABEL, settlementStepBps]] as const) : []),
    ['Spread', cost.spreadBps],
    ['Impact', cost.impactBps],
    ['Timing', cost.timingBps],
    ['Total', cost.totalBps],
  ] as const;
  const low = Math.min(0, ...parts.map(([, value]) => value));
  const range = Math.max(0, ...parts.map(([, value]) => value)) - low || 1;
  const percent = (value: number) => `${((100 * value) / range).toFixed(1)}%`;
  const rows = parts.map(([label, value]) => {
    const bar = h('span', {
      class: value < 0 ? 'earned' : 'paid',
      style: `left: ${percent(Math.min(0, value) - low)}; width: ${percent(Math.abs(value) < 0.005 ? 0 : Math.abs(value))}`,
    });
    const track = h('dd', { class: 'track', 'aria-hidden': 'true' }, h('i', { style: `left: ${percent(-low)}` }), bar);
    return h('div', label === STEP_LABEL ? 'within' : {}, h('dt', {}, label), track, h('dd', 'number', bps(value)));
  });
  const timing = showsStep(summary)
    ? `The price step is the move at funding settlements, and is counted in timing. The other ${bps(cost.timingBps - settlementStepBps)} of timing is mostly luck.`
    : "Timing is the market's own move: mostly luck.";
  return [
    heading('Cost in its parts', 'bp, positive is paid'),
    h('dl', 'parts', ...rows),
    h('p', 'footnote', timing + marked),
  ];
}

export function benchmarks(view: RunView): Child[] {
  const rows = BENCHMARK_LABELS.map(([key, label]) => {
    const benchmark = view.benchmarks[key];
    return [
      label,
      fixed(benchmark?.price, view.priceDecimals + 1),
      bps(benchmark?.slippageBps),
      bps(benchmark?.totalBps),
    ];
  });
  const noVolume = view.benchmarks.vwap === null ? ' The run saw no volume, so there is no VWAP.' : '';
  return [
    heading('Our fills against benchmarks', 'bp, positive is worse'),
    table(['Benchmark', 'Price', 'Slippage', 'All in'], rows, [1, 2, 3]),
    h('p', 'footnote', `All in adds fees and funding.${noVolume}`),
  ];
}

export function markouts(view: RunView): Child[] {
  const rows = markoutRows(view.markouts, bps);
  return [
    heading(`Markouts: fills ${LATER}`, 'bp, positive is paid'),
    rows.length > 0 && table(['Fills', ...MARKOUT_COLUMNS], rows, [1, 2, 3, 4]),
    h('p', 'footnote', markoutNote(view.markouts)),
  ];
}

const ORDER_STATES: Partial<Record<OpenOrder['state'], string>> = { pending: 'sent', unknown: 'unknown' };

export function openOrders({ openOrders: orders, summary, sizeDecimals, priceDecimals }: RunView): Child[] {
  const rows = orders.map(({ side, style, size, price, filled, state, clientId, time }) => [
    h(
      'span',
      { title: `${clientId}, sent at ${clock(time)} UTC` },
      dot(state === 'unknown' ? 'warning' : 'good'),
      `${side}, ${ORDER_STATES[state] ?? (style === 'ioc' ? 'crossing' : 'resting')}`,
    ),
    fixed(price, priceDecimals),
    fixed(size, sizeDecimals),
    fixed(filled, sizeDecimals),
  ]);
  const doubts = orders.filter(({ state }) => state === 'unknown');
  return [
    heading('Open orders', `${fixed(summary.orders, 0)} sent in all`),
    rows.length === 0 ? empty('None.') : table(['Order', 'Price', 'Size', 'Filled'], rows, [1, 2, 3]),
    ...doubts.map(({ clientId, note }) =>
      h('p', 'footnote', `The size of ${clientId} stays reserved until the venue accounts for it. ${note ?? ''}`),
    ),
  ];
}

const STREAMS: Record<FeedHealth['stream'], string> = {
  book: 'Order book',
  trades: 'Trades',
  index: 'Index',
  mark: 'Mark price',
  funding: 'Funding',
};
const FEED_TONES: Record<FeedHealth['state'], string> = { fresh: 'good', quiet: '', stale: 'error' };

export function feeds(view: RunView): Child[] {
  const active = isActive(view.summary.status);
  const streams = [
    ...view.feeds.map((feed) => ({ ...feed, label: STREAMS[feed.stream] })),
    ...(view.hedge?.feeds ?? []).map((feed) => ({ ...feed, label: `Hedge: ${STREAMS[feed.stream].toLowerCase()}` })),
  ];
  const rows = streams.map(({ label, ageMs, state }) => {
    const age =
      ageMs === null ? 'nothing yet' : `${ageMs < 10_000 ? `${(ageMs / 1_000).toFixed(1)}s` : span(ageMs)} old`;
    return h(
      'li',
      {},
      h('span', {}, dot(active ? FEED_TONES[state] : ''), label),
      h('span', 'number', state === 'fresh' ? age : `${state}, ${age}`),
    );
  });
  return [heading('Feed health', 'at the last tick'), h('ul', 'rows', ...rows)];
}

export function guards(view: RunView): Child[] {
  const active = isActive(view.summary.status);
  const holding = view.guards.filter((guard) => guard.holding !== undefined).length;
  const rows = view.guards.map(({ label, limit, holding }) =>
    h(
      'li',
      {},
      h('span', {}, dot(holding ? 'warning' : active ? 'good' : ''), label),
      h('span', 'number', limit),
      holding && h('p', 'holding', holding),
    ),
  );
  return [
    heading('Guards', !active ? 'their limits' : holding > 0 ? `${holding} holding` : 'none holding'),
    h('ul', 'rows', ...rows),
  ];
}

export function alerts({ alerts: latest, alertCount }: RunView): Child[] {
  const rows = latest.map(({ time, level, message }) =>
    h(
      'li',
      {},
      h('time', { title: `${dayAndTime(time)} UTC` }, clock(time)),
      h('span', {}, level !== 'info' && h('b', `tag ${level}`, level), plainTimes(message)),
    ),
  );
  const count = alertCount > latest.length ? `the latest ${latest.length} of ${alertCount}` : 'newest first, UTC';
  return [
    heading('Alerts', count),
    rows.length === 0 ? empty('None.') : h('ol', { class: 'alerts', tabindex: '0', 'aria-label': 'Alerts' }, ...rows),
  ];
}

export function model(view: RunView): Child[] {
  const rows = view.model.map(({ name, value, source }) => [name, value, h('span', 'muted', source)]);
  return [
    heading('Model', 'as last calibrated'),
    rows.length === 0 ? empty('Not calibrated yet.') : table(['Parameter', 'Value', 'From'], rows),
  ];
}
