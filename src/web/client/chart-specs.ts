import type { RunView, Sample } from '../../analytics/report/view.js';
import type { ChartSpec } from './chart.js';
import type { Rule } from './chart-marks.js';
import { isActive, money } from './numbers.js';

const SHORTEST_SPAN_TICKS = 10;

/** The samples, with a break in every line where the run's process was gone. */
export function timeline({ samples, lulls }: RunView) {
  const breaks = lulls
    .filter(({ cause }) => cause === 'interrupted')
    .map(({ from, to }) => ({ time: (from + to) / 2 }));
  const points: (Partial<Sample> & { time: number })[] = [...samples, ...breaks].sort((a, b) => a.time - b.time);
  return {
    times: points.map(({ time }) => time),
    now: points.length - 1,
    column: (key: keyof Sample) => points.map((point) => point[key] ?? null),
  };
}

export function soFar({ summary, tickMs, lulls }: RunView) {
  const from = Date.parse(summary.start);
  return { from, to: Math.max(Date.parse(summary.end), from + SHORTEST_SPAN_TICKS * tickMs), lulls };
}

function toDeadline(view: RunView) {
  const { deadline, end } = view.summary;
  return { ...soFar(view), to: Math.max(Date.parse(deadline), Date.parse(end)) };
}

export const settlementRules = ({ settlements }: RunView): Rule[] =>
  settlements.map(({ time }) => ({ time, label: 'funding', colour: 'funding' }));

export const amendmentRules = ({ amendments }: RunView): Rule[] =>
  amendments.map(({ time, finish }) => ({ time, label: finish ? 'finish' : 'amended', colour: 'warning' }));

export const INVENTORY: ChartSpec = {
  id: 'inventory',
  title: 'Left to close',
  namesLulls: true,
  lines: [
    { label: 'Actual', colour: 'accent', fill: 'accent-shade', width: 2 },
    { label: 'Plan', colour: 'muted', dash: [5, 4] },
    { label: 'From here', colour: 'accent', dash: [2, 3], width: 2, isOnlyPointedAt: true },
    { label: 'Hedge', colour: 'hedge', dash: [4, 4], width: 2 },
  ],
  data(view) {
    const { times, now, column } = timeline(view);
    const future = view.forecast.filter(({ time }) => time > (times[now] ?? 0));
    const actual = column('remaining');
    const goesOn = isActive(view.summary.status) && future.length > 0;
    const fromHere = actual.map((value, index) => (goesOn && index === now ? value : null));
    return {
      // A run that is told to finish no longer plans up to its deadline.
      ...(view.isRushed ? soFar(view) : toDeadline(view)),
      unit: view.summary.sizeUnit,
      decimals: view.sizeDecimals,
      times: [...times, ...future.map(({ time }) => time)],
      values: view.summary.waitingFor
        ? [[null], [null], [null], [null]]
        : [
            [...actual, ...future.map(() => null)],
            [...column('planned'), ...future.map(({ planned }) => planned)],
            [...fromHere, ...future.map(({ remaining }) => (goesOn ? remaining : null))],
            [...column('hedgeRemaining'), ...future.map(() => null)],
          ],
      now,
      include: [0],
      rules: [
        ...settlementRules(view),
        ...amendmentRules(view),
        { time: Date.parse(view.summary.deadline), label: 'deadline', colour: 'muted' },
      ],
      whenEmpty: 'The run has not begun.',
    };
  },
};

export const PRICE: ChartSpec = {
  id: 'price',
  title: 'Price and our fills',
  lines: [
    { label: 'Perp', colour: 'ink', width: 1.25 },
    { label: 'Index', colour: 'index', width: 1.25 },
    { label: 'Arrival', colour: 'muted', dash: [5, 4], width: 1 },
  ],
  data(view) {
    const { times, now, column } = timeline(view);
    const { fills } = view;
    return {
      ...soFar(view),
      unit: 'mid',
      decimals: view.priceDecimals + 1,
      times,
      values: [
        column('mid'),
        column('index'),
        times.map(() => (view.summary.waitingFor ? null : view.benchmarks.arrival.price)),
      ],
      now,
      include: [...fills.maker, ...fills.taker].map(({ price }) => price),
      rules: [...settlementRules(view), ...amendmentRules(view)],
      fills,
      whenEmpty: 'No prices yet.',
    };
  },
};

export const FUNDING: ChartSpec = {
  id: 'funding',
  title: 'Funding rate',
  lines: [
    { label: 'Longs pay', colour: 'funding', fill: 'funding-shade', stepped: true },
    { label: 'On the hedge', colour: 'hedge', stepped: true },
  ],
  data(view) {
    const { times, now, column } = timeline(view);
    const values = [column('fundingBps'), column('hedgeFundingBps')];
    const rates = values.flat();
    const settlements = [
      ...view.settlements.map((settlement) => ({ ...settlement, whose: '', colour: 'funding' })),
      ...(view.hedge?.settlements ?? []).map((settlement) => ({ ...settlement, whose: 'hedge ', colour: 'hedge' })),
    ];
    const labelOf = (paid: number) =>
      `${paid < 0 ? 'earned' : 'paid'} ${money(Math.abs(paid))} ${view.summary.paid.currency}`;
    return {
      ...(settlements.some(({ upcoming }) => upcoming) ? toDeadline(view) : soFar(view)),
      unit: 'bp an interval',
      decimals: 3,
      times,
      values,
      now,
      // Room above the line for the settlements' labels.
      include: [0, 0.2 * Math.max(...rates.map((rate) => Math.abs(rate ?? 0))) + Math.max(0, ...rates.map(Number))],
      rules: settlements.map(({ time, paid, upcoming, whose, colour }) => ({
        time,
        label: whose + (paid !== undefined ? labelOf(paid) : upcoming ? 'settles' : 'settled'),
        colour,
      })),
      whenEmpty: view.summary.waitingFor ? 'The run has not begun.' : 'This feed has given no funding rate.',
    };
  },
};

export const COST: ChartSpec = {
  id: 'cost-path',
  title: 'Cost over time',
  lines: [
    { label: 'Total', colour: 'muted', width: 1.25 },
    { label: 'Without luck', colour: 'accent', width: 2 },
  ],
  data(view) {
    const { times, now, column } = timeline(view);
    const values = [column('costBps'), column('tradingBps')];
    return {
      ...soFar(view),
      unit: 'bp',
      decimals: 2,
      times,
      values,
      now,
      include: [0],
      rules: amendmentRules(view),
      whenEmpty: '',
    };
  },
};
