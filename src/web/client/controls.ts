import { grouped } from '../../analytics/report/format.js';
import type { RunView } from '../../analytics/report/view.js';
import type { ControlAction } from '../../domain/journal.js';
import { amendDialog, finishDialog } from './change-dialogs.js';
import { h, patch } from './dom.js';
import type { Link } from './link.js';
import { capitalised, isActive } from './numbers.js';
import { modeTag, PENDING_LABELS } from './run-page.js';
import type { TwoSteps } from './two-steps.js';

/** A run takes up a request within a second. Past this, the buttons go back to what the journal says. */
const TAKEN_UP_WITHIN_MS = 10_000;
const BLOB_LIFE_MS = 60_000;

const button = (label: string, kind = '') => h('button', { type: 'button', class: kind }, label);

/** The ways to steer a run, and the downloads. Only the run's own journal ever says that a request has succeeded. */
export class Controls {
  readonly element: HTMLElement;
  private readonly amend = button('Amend');
  private readonly finish = button('Finish');
  private readonly toggle = button('Pause');
  private readonly stop = button('Stop', 'danger');
  private readonly report = button('Report', 'quiet');
  private readonly fills = button('Fills CSV', 'quiet');
  private readonly problem = h('p', { class: 'problem', role: 'alert' });
  private readonly question = h('div', { id: 'stop-question' });
  private readonly dialog: HTMLDialogElement;
  private view: RunView | undefined;
  private change: TwoSteps | undefined;
  private connected = false;
  /** Sent, and not yet seen in the journal. */
  private asked: { action: ControlAction } | undefined;

  constructor(private readonly link: Link) {
    const cancel = h('button', { type: 'button', autofocus: true }, 'Cancel');
    const confirm = button('Stop the run', 'danger solid');
    this.dialog = h(
      'dialog',
      { 'aria-labelledby': 'stop-question' },
      this.question,
      h('div', 'buttons', cancel, confirm),
    );
    const steering = h('div', 'buttons steering', this.amend, this.finish, this.toggle, this.stop);
    this.element = h(
      'div',
      'controls',
      h('div', 'buttons', this.report, this.fills),
      steering,
      this.problem,
      this.dialog,
    );
    const onPress = (target: HTMLElement, act: () => unknown) =>
      target.addEventListener('click', () => target.getAttribute('aria-disabled') === 'true' || act());
    onPress(this.toggle, () => this.send(this.view?.summary.status === 'paused' ? 'resume' : 'pause'));
    onPress(this.amend, () => this.openChange(amendDialog));
    onPress(this.finish, () => this.openChange(finishDialog));
    onPress(this.stop, () => this.dialog.showModal());
    onPress(cancel, () => this.dialog.close());
    onPress(confirm, () => {
      this.dialog.close();
      return this.send('stop');
    });
    onPress(this.report, () => this.download('report.html'));
    onPress(this.fills, () => this.download('fills.csv'));
  }

  show(view: RunView | undefined, connected: boolean): void {
    const status = view?.summary.status;
    const isOther = view?.summary.runId !== this.view?.summary.runId;
    if (isOther) patch(this.problem);
    if (isOther || status === undefined || !isActive(status)) {
      this.asked = undefined;
      this.dialog.close();
      this.change?.element.close();
    }
    const action = this.asked?.action;
    const isDone = (action === 'pause' && status === 'paused') || (action === 'resume' && status !== 'paused');
    if (isDone || action === view?.pending) this.asked = undefined;
    this.view = view;
    this.connected = connected;
    this.render();
  }

  private openChange(dialog: typeof amendDialog): void {
    this.change = this.view && dialog(this.link, this.view);
  }

  private render(): void {
    if (this.view === undefined) return;
    const { status, mode, symbol, remaining, sizeUnit, pair } = this.view.summary;
    const pending = this.asked?.action ?? this.view.pending;
    const isEnding = pending === 'stop' || pending === 'halt';
    const set = (target: HTMLElement, label: string, enabled: boolean) => {
      patch(target, label);
      // Not `disabled`, which would throw the keyboard's focus away.
      target.setAttribute('aria-disabled', String(!(enabled && this.connected)));
    };
    const pendingLabel = pending === undefined ? '' : capitalised(PENDING_LABELS[pending]);
    set(this.toggle, pending && !isEnding ? pendingLabel : status === 'paused' ? 'Resume' : 'Pause', !pending);
    set(this.stop, isEnding ? pendingLabel : 'Stop', !isEnding);
    const isFinishing = this.view.isRushed && status !== 'paused';
    set(this.amend, 'Amend', !isEnding);
    set(this.finish, isFinishing ? 'Finishing…' : 'Finish', !isEnding && !isFinishing);
    set(this.report, 'Report', true);
    set(this.fills, 'Fills CSV', true);
    this.toggle.classList.toggle('solid', status === 'paused' && !pending);
    this.element.classList.toggle('active', isActive(status));
    patch(
      this.question,
      h('h2', 'question', 'Stop this run?', modeTag(mode)),
      h(
        'p',
        {},
        `Its orders on ${symbol} are cancelled, and the ${grouped(remaining)} ${sizeUnit} not yet closed stays open.`,
        pair &&
          ` The hedge ${pair.hedge.symbol} first catches up with the last fills, if it can, and its rest stays open too.`,
      ),
    );
  }

  private async send(action: ControlAction): Promise<void> {
    const runId = this.view?.summary.runId ?? '';
    const asked = { action };
    this.asked = asked;
    patch(this.problem);
    this.render();
    const giveUp = (why: string) => {
      if (this.asked !== asked) return;
      this.asked = undefined;
      patch(this.problem, why);
      this.render();
    };
    const fallback = `Check the run, or use “unwind ${action} ${runId}”.`;
    try {
      const reply = await this.link.command(`runs/${encodeURIComponent(runId)}/${action}`);
      if (!reply.ok) return giveUp(`The ${action} was refused. ${(await reply.json()).error}`);
      setTimeout(() => giveUp(`The run has not taken up the ${action} yet. ${fallback}`), TAKEN_UP_WITHIN_MS);
    } catch {
      giveUp(`The ${action} may not have arrived. ${fallback}`);
    }
  }

  private async download(file: string): Promise<void> {
    const runId = this.view?.summary.runId ?? '';
    patch(this.problem);
    try {
      const reply = await this.link.request(`runs/${encodeURIComponent(runId)}/${file}`, {});
      if (!reply.ok) throw new Error(await reply.text());
      const href = URL.createObjectURL(await reply.blob());
      h('a', { href, download: `${runId}-${file}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), BLOB_LIFE_MS);
    } catch {
      patch(this.problem, `The download failed. Try “unwind report ${runId}”.`);
    }
  }
}
