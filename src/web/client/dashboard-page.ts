import type { RunView } from '../../analytics/report/view.js';
import type { Overview, ServerMessage } from '../protocol.js';
import { Controls } from './controls.js';
import { h, patch } from './dom.js';
import { Link, type LinkState } from './link.js';
import { clock, isActive, shareClosed, span } from './numbers.js';
import { PositionsPage } from './positions-page.js';
import { runList } from './run-list.js';
import { RunPage } from './run-page.js';

/** A run in real time that has written nothing for longer than both of these is stuck. */
const SILENCE = { ticks: 5, ms: 10_000 };
const LINK_LABELS = { connecting: 'Connecting…', connected: 'Connected', disconnected: 'Disconnected', refused: '' };

/** The list of runs, the run being watched, and the state of the connection. */
export class DashboardPage {
  private readonly link: Link;
  private readonly controls: Controls;
  private readonly page: RunPage;
  private readonly positions: PositionsPage;
  private readonly positionsLink = h('a', { class: 'bar-link', href: '#positions', hidden: true }, 'Positions');
  private isOnPositions = false;
  private readonly list = h('nav', { id: 'runs', 'aria-label': 'Runs and jobs' });
  private readonly listButton = h('button', { type: 'button', class: 'quiet list-button', 'aria-controls': 'runs' });
  private readonly indicator = h('span', { id: 'connection', role: 'status' });
  private readonly notice = h('div', { role: 'alert' });
  private readonly placeholder = h('section', 'card gate');
  private state: LinkState = 'connecting';
  private runId: string | undefined;
  private view: RunView | undefined;
  private overview: Overview | undefined;
  /** By the server's clock, at its last beat. */
  private now: number | undefined;

  constructor(token: string, themeButton: HTMLElement, onRefused: () => void) {
    const onState = (state: LinkState) => {
      if (state === this.state) return;
      this.state = state;
      if (state === 'refused') onRefused();
      else this.showStatus();
      if (state === 'connected') void this.findVenues();
    };
    this.link = new Link(token, onState, (message) => this.receive(message));
    this.positions = new PositionsPage(this.link);
    this.controls = new Controls(this.link);
    this.page = new RunPage(this.controls.element);
    const bar = h(
      'div',
      'bar',
      h('span', 'brand', 'unwind'),
      this.page.banner,
      this.indicator,
      this.positionsLink,
      this.listButton,
      themeButton,
    );
    const main = h('main', { tabindex: '-1' }, this.placeholder, this.positions.element, this.page.element);
    // The run comes first in the document, so that the keyboard reaches its controls before a long list.
    document.body.replaceChildren(h('header', 'top', bar, this.notice), h('div', 'layout', main, this.list));
    this.listButton.addEventListener('click', () => this.openList(this.listButton.ariaExpanded !== 'true'));
    this.positionsLink.addEventListener('click', () => this.openList(false));
    this.list.addEventListener('click', ({ target }) => {
      if (!(target as Element).closest('a')) return;
      this.openList(false);
      main.focus({ preventScroll: true });
    });
    this.openList(false);
    void this.link.connect();
  }

  /** Without an id, the server chooses. */
  watch(runId: string | undefined): void {
    this.isOnPositions = false;
    this.runId = runId;
    this.link.watch(runId ?? null);
    this.showNoRun('Reading the journal…');
    this.showList();
  }

  showPositions(): void {
    this.isOnPositions = true;
    this.runId = undefined;
    this.showNoRun('');
    this.showList();
  }

  private async findVenues(): Promise<void> {
    await this.positions.findVenues();
    this.positionsLink.hidden = !this.positions.hasVenues;
    this.leaveEmptyPage();
  }

  /** With no run to show, a daemon that knows a venue opens on its positions. */
  private leaveEmptyPage(): void {
    const isEmpty = this.overview?.runs.length === 0 && this.runId === undefined && this.view === undefined;
    if (isEmpty && !this.isOnPositions && this.positions.hasVenues) location.replace('#positions');
  }

  private receive(message: ServerMessage): void {
    switch (message.type) {
      case 'beat':
        this.now = message.now;
        break;
      case 'overview':
        this.overview = message.overview;
        this.leaveEmptyPage();
        break;
      case 'no-run':
        if (message.runId === undefined)
          this.showNoRun(message.reason, 'Start one, such as “unwind paper”, and it appears here.');
        else if (message.runId === (this.runId ?? message.runId)) this.showNoRun(message.reason);
        break;
      case 'run':
        this.showRun(message.view);
        break;
    }
    if (message.type !== 'run') this.showList();
    this.showStatus();
  }

  private showRun(view: RunView): void {
    if (this.isOnPositions) return;
    const { runId } = view.summary;
    if (this.runId === undefined && isActive(view.summary.status)) {
      // The page follows the newest run until one is going. From then on, no other may slip under the Stop button.
      this.runId = runId;
      this.link.watch(runId);
      history.replaceState(null, '', `#run=${encodeURIComponent(runId)}`);
    }
    if (runId !== (this.runId ?? runId)) return;
    this.view = view;
    this.placeholder.hidden = true;
    this.page.element.hidden = false;
    this.page.show(view);
  }

  private showNoRun(reason: string, advice?: string): void {
    this.view = undefined;
    this.page.element.hidden = true;
    this.placeholder.hidden = this.isOnPositions;
    this.positions.setShown(this.isOnPositions);
    this.positionsLink.ariaCurrent = this.isOnPositions ? 'page' : null;
    delete document.documentElement.dataset.mode;
    patch(this.page.banner);
    patch(this.placeholder, h('h1', {}, reason), advice && h('p', {}, advice));
    this.showStatus();
  }

  private openList(open: boolean): void {
    this.listButton.setAttribute('aria-expanded', String(open));
    document.body.classList.toggle('listing', open);
    scrollTo(0, 0);
  }

  private showList(): void {
    const active = this.overview?.runs.filter(({ status }) => isActive(status)).length ?? 0;
    patch(this.listButton, active > 1 ? `Runs (${active})` : 'Runs');
    if (this.overview !== undefined)
      patch(this.list, ...runList(this.overview, this.runId ?? this.view?.summary.runId, this.now ?? Date.now()));
  }

  private showStatus(): void {
    const { state, view } = this;
    const isDown = state === 'disconnected';
    const mayBeOutOfDate = isDown && (view === undefined || isActive(view.summary.status));
    document.body.classList.toggle('out-of-date', mayBeOutOfDate);
    patch(
      this.indicator,
      h('i', `dot ${state === 'connected' ? 'good' : isDown ? 'error' : ''}`),
      h('span', {}, LINK_LABELS[state]),
    );
    const words = isDown ? this.disconnection(mayBeOutOfDate) : this.silence();
    patch(this.notice, words && h('p', `notice ${mayBeOutOfDate ? 'error' : 'warning'}`, words));
    this.controls.show(view, state === 'connected');
    const summary = view?.summary;
    const progress =
      summary &&
      `${summary.mode.toUpperCase()} ${Math.floor(100 * shareClosed(summary))}% ${summary.heldBy ? 'held' : summary.status}`;
    document.title = [mayBeOutOfDate && 'Disconnected', progress, summary?.symbol, 'unwind']
      .filter(Boolean)
      .join(' · ');
  }

  private disconnection(mayBeOutOfDate: boolean): string {
    if (!mayBeOutOfDate) return 'Disconnected: unwind has exited or cannot be reached. This is how the run ended.';
    const since = this.now === undefined ? '' : ` since ${clock(this.now)} UTC`;
    return `Disconnected${since}. This page is out of date, and the run may still be trading. Reconnecting…`;
  }

  private silence(): string | undefined {
    const { view, now } = this;
    if (view?.summary.venue === undefined || now === undefined || !isActive(view.summary.status)) return undefined;
    // A run that waits has no ticks to write.
    if (view.summary.waitingFor !== undefined) return undefined;
    const silentMs = now - Date.parse(view.summary.end);
    if (silentMs <= Math.max(SILENCE.ms, SILENCE.ticks * view.tickMs)) return undefined;
    return `This run has written nothing for ${span(silentMs)}, though its process is there. Check its orders on the venue.`;
  }
}
