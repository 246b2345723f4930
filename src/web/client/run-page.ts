import { grouped } from '../../analytics/report/format.js';
import type { RunView } from '../../analytics/report/view.js';
import { isRequested } from '../../daemon/request-types.js';
import type { RunMode, RunStatus } from '../../domain/journal.js';
import { Chart } from './chart.js';
import { COST, FUNDING, INVENTORY, PRICE } from './chart-specs.js';
import { type Child, h, patch } from './dom.js';
import { clock, day } from './numbers.js';
import * as panels from './panels.js';
import { amendments, fills } from './record-panels.js';

export const STATUS_TONES: Record<RunStatus, string> = {
  waiting: 'accent',
  running: 'accent',
  paused: 'warning',
  interrupted: 'error',
  completed: 'good',
  incomplete: 'warning',
  halted: 'error',
  stopped: '',
};
export const PENDING_LABELS = { pause: 'pausing…', resume: 'resuming…', stop: 'stopping…', halt: 'halting…' } as const;

export const modeTag = (mode: RunMode): HTMLElement => h('b', `tag mode-${mode}`, mode);

function modeWords({ summary: { mode, venue }, venueNote }: RunView): string {
  const where = venueNote === undefined ? venue : `${venue} (${venueNote})`;
  if (mode === 'live')
    return venueNote === undefined ? `Real orders and real money on ${where}` : `Real orders on ${where}`;
  const market = mode === 'replay' ? 'recorded data' : venue === undefined ? 'a model market' : `prices from ${where}`;
  return `Simulated fills on ${market}. No order is sent.`;
}

function identity({ summary, side, urgency, pending, isRushed }: RunView): Child[] {
  const { symbol, status, job, strategy, tactic, runId } = summary;
  const start = Date.parse(summary.start);
  const doing = summary.heldBy ? 'held by a guard' : isRushed && status === 'running' ? 'finishing' : undefined;
  const tone = (pending ?? doing) === undefined ? STATUS_TONES[status] : 'warning';
  const badge = h(
    'span',
    { class: `tag status ${tone}`, id: 'status', role: 'status' },
    pending ? PENDING_LABELS[pending] : (doing ?? status),
  );
  const facts = [
    job !== undefined && !isRequested(job) && `Job ${job}`,
    `Closing a ${side === 'sell' ? 'long' : 'short'}, ${grouped(summary.initialPosition)} → ${grouped(summary.targetPosition)} ${summary.sizeUnit}`,
    `${strategy}, ${tactic}, ${urgency} urgency`,
    summary.limitPrice !== undefined && `Limit price ${grouped(summary.limitPrice)}`,
    `${day(start)} ${new Date(start).getUTCFullYear()} ${clock(start)} UTC`,
  ];
  return [
    h('div', 'title', h('h1', {}, symbol), badge, h('small', {}, runId)),
    h('p', 'facts', ...facts.map((fact) => fact && h('span', {}, fact))),
  ];
}

/** One run, whole. The dashboard adds its controls; the report shows it as it is. */
export class RunPage {
  readonly element: HTMLElement;
  readonly banner = h('div', { id: 'mode' });
  private readonly updates: ((view: RunView) => void)[] = [];

  constructor(controls?: HTMLElement) {
    const card = (id: string, render: (view: RunView) => Child[]) =>
      this.bound(h('section', { class: 'card', id }), render);
    const [inventory, price, funding, cost] = [INVENTORY, PRICE, FUNDING, COST].map((spec) => {
      const chart = new Chart(spec);
      this.updates.push((view) => chart.show(view));
      return chart.element;
    });
    this.element = h(
      'article',
      'run',
      h('header', 'run-head', this.bound(h('div'), identity), controls),
      this.bound(h('div'), panels.why),
      this.bound(h('dl', 'tiles'), panels.tiles),
      h('div', 'pair', inventory, card('cost', panels.costParts)),
      h(
        'div',
        'pair',
        price,
        h('div', 'stack', card('benchmarks', panels.benchmarks), card('markouts', panels.markouts)),
      ),
      h(
        'div',
        'halves',
        card('fills', fills),
        h('div', 'column', card('open-orders', panels.openOrders), card('amendments', amendments)),
      ),
      h('div', 'halves', funding, cost),
      h('div', 'thirds', card('feeds', panels.feeds), card('guards', panels.guards), card('alerts', panels.alerts)),
      card('model', panels.model),
    );
  }

  /** The element must be in the document, for the charts take their size from it. */
  show(view: RunView): void {
    const { mode } = view.summary;
    document.documentElement.dataset.mode = mode;
    patch(this.banner, h('b', {}, mode.toUpperCase()), h('span', {}, modeWords(view)));
    for (const update of this.updates) update(view);
  }

  private bound(element: HTMLElement, render: (view: RunView) => Child[]): HTMLElement {
    this.updates.push((view) => patch(element, ...render(view)));
    return element;
  }
}
