import { grouped, plainTimes } from '../../analytics/report/format.js';
import type { RunView } from '../../analytics/report/view.js';
import { type Child, h, table } from './dom.js';
import { capitalised, clock, dayAndTime, fixed, money } from './numbers.js';
import { empty, heading } from './panels.js';

// What has been traded, and what the trader has changed.

export function fills({ latestFills, summary, sizeDecimals, priceDecimals }: RunView): Child[] {
  const rows = latestFills.map(({ time, size, price, fee, feeIsEstimate, liquidity }) => [
    h('time', { title: `${dayAndTime(Date.parse(time))} UTC` }, clock(Date.parse(time))),
    liquidity,
    fixed(size, sizeDecimals),
    Number(Number(price).toFixed(priceDecimals)) === Number(price) ? fixed(price, priceDecimals) : grouped(price),
    `${feeIsEstimate ? '≈' : ''}${money(fee)}`,
  ]);
  const count = summary.fills > rows.length ? `the latest ${rows.length} of ${summary.fills}` : 'newest first';
  const columns = ['UTC', 'As', 'Size', 'Price', `Fee, ${summary.paid.currency}`];
  const list = h('div', { class: 'scrolls', tabindex: '0', 'aria-label': 'Fills' }, table(columns, rows, [2, 3, 4]));
  return [heading('Fills', count), rows.length === 0 ? empty('None yet.') : list];
}

export function amendments({ amendments: all }: RunView): Child[] {
  const rows = all.map(({ time, description }) =>
    h('li', {}, h('time', { title: `${dayAndTime(time)} UTC` }, clock(time)), capitalised(plainTimes(description))),
  );
  return rows.length === 0 ? [] : [heading('Amendments', 'UTC'), h('ol', 'alerts', ...rows)];
}
