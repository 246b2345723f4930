import { grouped, significant } from '../../analytics/report/format.js';
import type { RunView } from '../../analytics/report/view.js';
import { isRequested } from '../../daemon/request-types.js';
import type { RunMode, RunStatus } from '../../domain/journal.js';
import { Chart, type ChartSpec } from './chart.js';
import { COST, FUNDING, INVENTORY, PRICE } from './chart-specs.js';
import { type Child, h, patch } from './dom.js';
import { hedgeAsRun, marketInWords } from './hedge-view.js';
import { clock, day, fixed } from './numbers.js';
import { GAP, HEDGE_PRICE, IMBALANCE } from './pair-charts.js';
import * as panels from './panels.js';
import { amendments, fills } from './record-panels.js';
import { tiles } from './tiles.js';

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

const venueOf = ({ summary: { venue }, venueNote }: RunView) =>
  venueNote === undefined ? venue : `${venue} (${venueNote})`;

function modeWords(view: RunView): string {
  const { mode, venue } = view.summary;
  const legs = [view, hedgeAsRun(view) ?? view];
  const where = [...new Set(legs.map(venueOf))].join(' and ');
  const isRealMoney = legs.some(({ venueNote }) => venueNote === undefined);
  if (mode === 'live') return `Real orders${isRealMoney ? ' and real money' : ''} on ${where}`;
  const market = mode === 'replay' ? 'recorded data' : venue === undefined ? 'a model market' : `prices from ${where}`;
  return `Simulated fills on ${market}. No order is sent.`;
}

function identity({ summary, side, urgency, pending, isRushed }: RunView): Child[] {
  const { symbol, status, job, strategy, tactic, runId, pair } = summary;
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
    pair &&
      `Hedge ${marketInWords(pair.hedge)}, ${grouped(pair.hedge.initialPosition)} → ${significant(Number(pair.hedge.targetPosition), 8)} ${summary.sizeUnit}`,
    `${strategy}, ${tactic}, ${urgency} urgency`,
    summary.limitPrice !== undefined && `Limit price ${grouped(summary.limitPrice)}`,
    pair?.limitBasisBps !== undefined && `Gap limit ${pair.limitBasisBps} bp`,
    `${day(start)} ${new Date(start).getUTCFullYear()} ${clock(start)} UTC`,
  ];
  return [
    h('div', 'title', h('h1', {}, symbol), badge, h('small', {}, runId)),
    h('p', 'facts', ...facts.map((fact) => fact && h('span', {}, fact))),
  ];
}

function legTitle(name: string, { summary, priceDecimals, sizeDecimals }: RunView, spot?: boolean): Child[] {
  const { finalPosition, sizeUnit, averagePrice } = summary;
  const average = averagePrice === null ? '' : ` · average price ${fixed(averagePrice, priceDecimals + 1)}`;
  const position = `${spot ? 'balance' : 'position'} ${fixed(finalPosition, sizeDecimals)} ${sizeUnit}`;
  return [`${name}: ${marketInWords({ ...summary, spot })}`, h('small', {}, position + average)];
}

/** What a part of the page draws. Without it, the part is hidden. */
type Source = (view: RunView) => RunView | undefined;
const always: Source = (view) => view;
const ifPair: Source = (view) => view.hedge && view;

/** One run, whole. The dashboard adds its controls; the report shows it as it is. */
export class RunPage {
  readonly element: HTMLElement;
  readonly banner = h('div', { id: 'mode' });
  private readonly updates: ((view: RunView) => void)[] = [];

  constructor(controls?: HTMLElement) {
    const hedgeTitle = (view: RunView) => legTitle('The hedge', view, view.summary.pair?.hedge.spot);
    this.element = h(
      'article',
      'run',
      h('header', 'run-head', this.bound(h('div'), identity), controls),
      this.bound(h('div'), panels.why),
      this.bound(h('dl', 'tiles'), tiles),
      h('div', 'pair', this.chart(INVENTORY), this.card('cost', panels.costParts)),
      this.row('halves', ifPair, () => [this.chart(IMBALANCE, ifPair), this.chart(GAP, ifPair)]),
      this.bound(h('h2', 'leg-title'), (view) => legTitle('The perp', view), ifPair),
      ...this.leg('', PRICE, always, this.card('amendments', amendments)),
      this.bound(h('h2', 'leg-title'), hedgeTitle, hedgeAsRun),
      ...this.leg('hedge-', HEDGE_PRICE, hedgeAsRun),
      this.bound(h('h2', 'leg-title'), () => ['Both legs'], ifPair),
      h('div', 'halves', this.chart(FUNDING), this.chart(COST)),
      h(
        'div',
        'thirds',
        this.card('feeds', panels.feeds),
        this.card('guards', panels.guards),
        this.card('alerts', panels.alerts),
      ),
      this.card('model', panels.model),
    );
  }

  /** The element must be in the document, for the charts take their size from it. */
  show(view: RunView): void {
    const { mode } = view.summary;
    document.documentElement.dataset.mode = mode;
    patch(this.banner, h('b', {}, mode.toUpperCase()), h('span', {}, modeWords(view)));
    for (const update of this.updates) update(view);
  }

  private leg(prefix: string, price: ChartSpec, source: Source, underOrders?: HTMLElement): HTMLElement[] {
    const card = (id: string, render: (view: RunView) => Child[]) => this.card(prefix + id, render, source);
    return [
      this.row('pair', source, () => [
        this.chart(price, source),
        h('div', 'stack', card('benchmarks', panels.benchmarks), card('markouts', panels.markouts)),
      ]),
      this.row('halves', source, () => [
        card('fills', fills),
        h('div', 'column', card('open-orders', panels.openOrders), underOrders),
      ]),
    ];
  }

  /** A row is shown before its charts are drawn, as they take their size from it. */
  private row(kind: string, source: Source, children: () => HTMLElement[]): HTMLElement {
    const row = this.follow(h('div', kind), source, () => {});
    row.append(...children());
    return row;
  }

  private chart(spec: ChartSpec, source = always): HTMLElement {
    const chart = new Chart(spec);
    return this.follow(chart.element, source, (view) => chart.show(view));
  }

  private card(id: string, render: (view: RunView) => Child[], source = always): HTMLElement {
    return this.bound(h('section', { class: 'card', id }), render, source);
  }

  private bound(element: HTMLElement, render: (view: RunView) => Child[], source = always): HTMLElement {
    return this.follow(element, source, (view) => patch(element, ...render(view)));
  }

  private follow(element: HTMLElement, source: Source, draw: (view: RunView) => void): HTMLElement {
    this.updates.push((run) => {
      const view = source(run);
      element.hidden = view === undefined;
      if (view !== undefined) draw(view);
    });
    return element;
  }
}
