import { plainTimes } from '../../analytics/report/format.js';
import { messageOf } from '../../domain/errors.js';
import { type Child, h, patch } from './dom.js';
import { valuesOf } from './form.js';

export interface Review {
  readonly content: readonly Child[];
  /** Absent if there is nothing to say yes to. */
  readonly confirm?: {
    readonly label: string;
    /** Every press for one review gives the same key, so pressing again after a lost reply is safe. */
    act(key: string): Promise<unknown>;
  };
}

export interface Steps {
  readonly title: readonly Child[];
  /** Without a form, the review comes at once. */
  readonly form?: { readonly fields: readonly Child[]; readonly submit: string };
  review(values: Record<string, string>): Promise<Review>;
}

/** Unlike `randomUUID`, this also works on a page that came over plain HTTP. */
const newKey = () => [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join('-');

/** A dialog that asks, shows what the server says would happen, and acts only on a yes to that. */
export class TwoSteps {
  readonly element = h('dialog', { class: 'steps', 'aria-labelledby': 'steps-title' });
  private readonly problem = h('p', { class: 'problem', role: 'alert' });
  private readonly body = h('div', 'steps-body');
  private readonly buttons = h('div', 'buttons');
  private isBusy = false;
  private isActing = false;

  constructor(steps: Steps) {
    const title = h('h2', { class: 'question', id: 'steps-title', tabindex: '-1' }, ...steps.title);
    this.element.append(title, this.body, h('footer', {}, this.problem, this.buttons));
    // Closing would take nothing back, and would hide the answer.
    this.element.addEventListener('cancel', (event) => this.isActing && event.preventDefault());
    this.element.addEventListener('close', () => this.element.remove());
    const form = h('form', { id: 'steps-form' }, ...(steps.form?.fields ?? []));
    const cancel = () => this.button('Cancel', () => this.element.close());
    const submit = h('button', { class: 'solid', form: form.id }, steps.form?.submit);
    const ask = () =>
      this.show(steps.form ? [form] : [h('p', 'muted', 'Reading the run…')], cancel(), steps.form && submit);
    const review = async () => {
      const { content, confirm } = await steps.review(valuesOf(form));
      return () => {
        this.show(content, steps.form ? this.button('Back', ask) : cancel(), confirm && this.confirmButton(confirm));
        title.focus();
      };
    };
    form.addEventListener('submit', (event) => {
      event.preventDefault();
      void this.attempt(submit, review);
    });
    ask();
    document.body.append(this.element);
    this.element.showModal();
    // A box in focus would bring up a phone's keyboard over the form.
    title.focus();
    if (steps.form === undefined) void this.attempt(submit, review);
  }

  private confirmButton({ label, act }: NonNullable<Review['confirm']>): HTMLElement {
    const key = newKey();
    const confirm = h('button', { type: 'button', class: 'danger solid' }, label);
    // It stands where the last button stood, and the second half of a double click is no yes.
    confirm.addEventListener('click', async ({ detail }) => {
      if (detail > 1 || this.isActing) return;
      this.isActing = true;
      await this.attempt(confirm, () => act(key).then(() => () => this.element.close()));
      this.isActing = false;
    });
    return confirm;
  }

  private button(label: string, act: () => void): HTMLElement {
    const button = h('button', { type: 'button' }, label);
    button.addEventListener('click', () => this.isActing || act());
    return button;
  }

  private show(content: readonly Child[], ...buttons: Child[]): void {
    const nodes = (children: readonly Child[]) => children.flatMap((child) => child || []);
    this.body.replaceChildren(...nodes(content));
    this.buttons.replaceChildren(...nodes(buttons));
    this.body.scrollTop = 0;
    patch(this.problem);
  }

  private async attempt(pressed: HTMLElement, work: () => Promise<() => void>): Promise<void> {
    if (this.isBusy) return;
    this.isBusy = true;
    pressed.setAttribute('aria-busy', 'true');
    patch(this.problem);
    try {
      (await work())();
    } catch (error) {
      patch(this.problem, plainTimes(messageOf(error)));
    }
    pressed.removeAttribute('aria-busy');
    this.isBusy = false;
  }
}
