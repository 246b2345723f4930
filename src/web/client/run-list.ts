import { grouped, waitInWords } from '../../analytics/report/format.js';
import { isRequested } from '../../daemon/request-types.js';
import type { Job, Overview, RunRow } from '../protocol.js';
import { type Child, h, meter } from './dom.js';
import { bps, capitalised, dayAndTime, isActive, shareClosed, span } from './numbers.js';
import { modeTag, STATUS_TONES } from './run-page.js';

export const linkTo = (runId: string) => `#run=${encodeURIComponent(runId)}`;

function runItem(run: RunRow, shown: string | undefined): HTMLElement {
  const market = [run.symbol, run.venue].filter(Boolean).join(' · ');
  const job = isRequested(run.job) ? undefined : run.job;
  const link = h(
    'a',
    { class: 'item', href: linkTo(run.runId), 'aria-current': run.runId === shown && 'page', title: run.runId },
    h('span', 'line', h('b', 'name', job ?? run.symbol), modeTag(run.mode)),
    h(
      'span',
      'line muted',
      h('span', 'name', job === undefined ? (run.venue ?? 'offline') : market),
      dayAndTime(Date.parse(run.start)),
    ),
    run.hedge !== undefined && h('span', 'muted name', `Hedged by ${run.hedge}`),
    isActive(run.status) && meter(shareClosed(run)),
    h(
      'span',
      'line',
      h(
        'span',
        {},
        h('i', `dot ${run.held ? 'warning' : STATUS_TONES[run.status]}`),
        run.held ? 'held by a guard' : run.status,
      ),
      h(
        'span',
        'muted number',
        run.status === 'completed' ? `${bps(run.costBps)} bp` : `${grouped(run.remaining)} ${run.sizeUnit} left`,
      ),
    ),
    run.partial && h('span', 'muted', 'An earlier figure. Open the run for the last.'),
    run.held !== undefined && h('span', 'muted', capitalised(run.held)),
    run.status === 'waiting' && run.waitingFor && h('span', 'muted', `For ${waitInWords(run.waitingFor)}`),
  );
  return h('li', { 'data-key': run.runId }, link);
}

function jobItem({ name, mode, schedule, nextAt, runId, error }: Job, now: number): HTMLElement {
  const next =
    nextAt === undefined ? 'Nothing more is scheduled' : `Next ${dayAndTime(nextAt)} UTC, in ${span(nextAt - now)}`;
  const content = [
    h('span', 'line', h('b', 'name', name), modeTag(mode)),
    h('span', 'muted', schedule),
    h('span', {}, next),
    error !== undefined && h('span', 'problem', error),
  ];
  const item =
    runId === undefined ? h('div', 'item', ...content) : h('a', { class: 'item', href: linkTo(runId) }, ...content);
  return h('li', { 'data-key': name }, item);
}

function group(id: string, title: string, items: readonly HTMLElement[]): Child {
  const heading = h('h2', 'group', title, h('small', {}, String(items.length)));
  return items.length > 0 && h('section', { id, 'data-key': id }, heading, h('ul', {}, ...items));
}

/** What needs a hand comes first: an interrupted live run may have left orders on the venue. */
export function runList(
  { runs, jobs = [], problems, unlisted }: Overview,
  shown: string | undefined,
  now: number,
): Child[] {
  const items = (keep: (run: RunRow) => boolean) => runs.filter(keep).map((run) => runItem(run, shown));
  const isStranded = ({ status, mode }: RunRow) => status === 'interrupted' && mode === 'live';
  return [
    group('stranded', 'Needs attention', items(isStranded)),
    group(
      'active-runs',
      'Active',
      items(({ status }) => isActive(status)),
    ),
    group(
      'jobs',
      'Jobs',
      jobs.map((job) => jobItem(job, now)),
    ),
    group(
      'past-runs',
      'Past runs',
      items((run) => !isActive(run.status) && !isStranded(run)),
    ),
    unlisted > 0 && h('p', 'footnote', `“unwind runs” lists ${unlisted} older runs too.`),
    ...problems.map((problem) => h('p', 'problem', problem)),
    runs.length + jobs.length === 0 && h('p', 'empty', 'Runs will be listed here.'),
  ];
}
