import { grouped, significant } from '../../analytics/report/format.js';
import type { RunView } from '../../analytics/report/view.js';
import type { PairSummary } from '../../domain/summary.js';
import { type Child, h, meter } from './dom.js';
import { bps, clock, dayAndTime, fixed, isActive, money, shareClosed, signedMoney, span } from './numbers.js';

function tile(id: string, label: string, value: string, unit: string, ...below: Child[]): HTMLElement {
  const figure = h('dd', 'figure', value, unit && h('small', {}, ` ${unit}`));
  return h('div', { class: 'card tile', id }, h('dt', {}, label), figure, h('dd', 'below', ...below));
}

function pairTiles({ summary, peakImbalance }: RunView, pair: PairSummary): Child[] {
  const { imbalance, maxImbalance, arrivalGapBps, averageGapBps } = pair;
  const arrival = summary.waitingFor ? 'Counts from its beginning' : `${bps(arrivalGapBps)} bp on arrival`;
  return [
    tile(
      'imbalance',
      'Imbalance',
      significant(Number(imbalance), 4),
      summary.sizeUnit,
      meter(Math.abs(Number(imbalance)) / Number(maxImbalance)),
      `Limit ${grouped(maxImbalance)} · peak ${significant(Number(peakImbalance), 4)}`,
    ),
    tile('gap', 'Gap of our fills', bps(averageGapBps), averageGapBps === null ? '' : 'bp', arrival),
  ];
}

export function tiles(view: RunView): Child[] {
  const { summary, sizeDecimals, priceDecimals, pace, isRushed } = view;
  const { sizeUnit, status, paid, waitingFor, realized, pair } = summary;
  const about = (part: 'fees' | 'funding') => (paid.estimated?.includes(part) ? 'an estimated ' : '');
  const [start, end, deadline] = [summary.start, summary.end, summary.deadline].map(Date.parse) as [
    number,
    number,
    number,
  ];
  const share = shareClosed(summary);
  const active = isActive(status);
  const waitsWith =
    waitingFor && (waitingFor.durationMs ?? deadline - (waitingFor.at ? Date.parse(waitingFor.at) : end));
  const time = span(active ? (waitsWith ?? deadline - end) : waitingFor ? 0 : end - start);
  const isRushing = (isRushed || end >= deadline) && status === 'running' && summary.heldBy === undefined;
  const hurry = isRushed ? 'Told to finish' : 'Past its deadline';
  const due = deadline - start < 43_200_000 ? clock(deadline) : dayAndTime(deadline);
  const fills = `${fixed(summary.fills, 0)} fills, ${Math.round(summary.makerShare * 100)}% maker`;
  const beside = pair
    ? `hedge ${significant(Number(pair.hedge.remaining), 4)} left`
    : `position ${fixed(summary.finalPosition, sizeDecimals)}`;
  return [
    tile(
      'left',
      'Left to close',
      fixed(summary.remaining, sizeDecimals),
      sizeUnit,
      meter(share),
      `${Math.floor(share * 100)}% done · ${beside}`,
    ),
    tile(
      'time',
      active ? (waitingFor ? 'Time it will have' : 'Time left') : 'Ran for',
      time,
      '',
      meter(waitingFor ? 0 : (end - start) / (deadline - start), 'plain'),
      waitingFor?.durationMs === undefined ? `Deadline ${due} UTC` : 'Once it begins',
    ),
    active
      ? tile(
          'pace',
          'Pace',
          isRushing ? 'At once' : significant((pace?.rate ?? 0) * 60),
          isRushing ? '' : `${sizeUnit}/min`,
          pace ? `Even would be ${significant(pace.evenRate * 60)}` : isRushing ? hurry : 'Not trading',
        )
      : tile(
          'orders',
          'Orders',
          fixed(summary.orders + (pair?.hedge.orders ?? 0), 0),
          '',
          `${about('fees')}${money(paid.fees)} ${paid.currency} in fees`,
        ),
    ...(pair
      ? pairTiles(view, pair)
      : [tile('average', 'Average price', fixed(summary.averagePrice, priceDecimals + 1), '', fills)]),
    tile(
      'total',
      active ? 'Cost so far' : 'Cost',
      bps(summary.cost.totalBps),
      'bp',
      `${about('fees') || about('funding')}${money(paid.total)} ${paid.currency} vs arrival${pair ? ' gap' : ''}`,
    ),
    realized &&
      tile(
        'realized',
        'Realised profit',
        signedMoney(realized.profit),
        paid.currency,
        `${signedMoney(realized.afterCosts)} after fees and funding · entry ${significant(Number(realized.entryPrice), 7)}`,
      ),
  ];
}
