import type { ChartSpec } from './chart.js';
import { amendmentRules, PRICE, settlementRules, soFar, timeline } from './chart-specs.js';

export const IMBALANCE: ChartSpec = {
  id: 'imbalance-path',
  title: 'Imbalance',
  lines: [
    { label: 'Peak between ticks', colour: 'hedge-shade', fill: 'hedge-shade', isOnlyPointedAt: true },
    { label: 'Unhedged', colour: 'hedge', width: 2 },
    { label: 'Limit', colour: 'error', dash: [5, 4], width: 1 },
    { label: 'Limit, hedge ahead', colour: 'error', dash: [5, 4], width: 1 },
  ],
  data(view) {
    const { times, now, column } = timeline(view);
    const limit = Number(view.summary.pair?.maxImbalance);
    const peaks = column('peakImbalance');
    const wasAhead = peaks.some((peak) => Number(peak) < 0);
    const values = [peaks, column('imbalance'), times.map(() => limit), times.map(() => (wasAhead ? -limit : null))];
    return {
      ...soFar(view),
      unit: view.summary.sizeUnit,
      decimals: Math.max(view.sizeDecimals, view.hedge?.sizeDecimals ?? 0),
      times,
      values: view.summary.waitingFor ? values.map(() => [null]) : values,
      now,
      include: [0],
      rules: amendmentRules(view),
      whenEmpty: 'The run has not begun.',
    };
  },
};

export const GAP: ChartSpec = {
  id: 'gap-path',
  title: 'Gap',
  lines: [
    { label: 'Mids', colour: 'ink', width: 1.25 },
    { label: 'Arrival', colour: 'muted', dash: [5, 4], width: 1 },
    { label: 'Our fills', colour: 'accent', width: 2 },
    { label: 'Limit', colour: 'error', dash: [5, 4], width: 1, stepped: true },
  ],
  data(view) {
    const { times, now, column } = timeline(view);
    const { pair, waitingFor } = view.summary;
    const arrival = times.map(() => pair?.arrivalGapBps ?? null);
    const values = [column('gapBps'), arrival, column('averageGapBps'), column('limitBasisBps')];
    return {
      ...soFar(view),
      unit: `perp less hedge, bp; ${view.side === 'sell' ? 'higher' : 'lower'} is better`,
      decimals: 2,
      times,
      values: waitingFor ? values.map(() => [null]) : values,
      now,
      include: [],
      rules: [...settlementRules(view), ...amendmentRules(view)],
      whenEmpty: 'The run has not begun.',
    };
  },
};

export const HEDGE_PRICE: ChartSpec = {
  ...PRICE,
  id: 'hedge-price',
  lines: PRICE.lines.map((line, index) => (index === 0 ? { ...line, label: 'Hedge' } : line)),
};
