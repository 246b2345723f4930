import { URGENCIES } from '../../domain/settings.js';
import { type Child, h } from './dom.js';

/** A labelled box. What is typed goes to the server as it is, so the page takes whatever the commands take. */
export function field(name: string, label: string, hint: string, value = ''): HTMLElement {
  const plain = { autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false' };
  const input = h('input', { name, value, id: `field-${name}`, 'aria-describedby': `hint-${name}`, ...plain });
  return h('div', 'field', h('label', { for: input.id }, label), input, h('small', { id: `hint-${name}` }, hint));
}

/** A list to pick from. Its first entry, `whenUnset`, sends nothing. */
export function choiceField(
  name: string,
  label: string,
  hint: string,
  whenUnset: string,
  choices: readonly string[],
): HTMLElement {
  const unset = h('option', {}, whenUnset);
  unset.value = '';
  const select = h('select', { name, id: `field-${name}` }, unset, ...choices.map((choice) => h('option', {}, choice)));
  return h('div', 'field', h('label', { for: select.id }, label), select, h('small', {}, hint));
}

export const urgencyField = (whenUnset: string): HTMLElement =>
  choiceField('urgency', 'Urgency', 'Higher trades sooner', whenUnset, URGENCIES);

/** Fields that are out of the way until asked for. */
export const foldedFields = (title: string, ...fields: Child[]): HTMLElement =>
  h('details', 'wide', h('summary', {}, title), h('div', 'fields', ...fields));

/** The boxes that are not empty. */
export function valuesOf(form: HTMLFormElement): Record<string, string> {
  const entries = [...new FormData(form)].map(([name, value]) => [name, String(value).trim()]);
  return Object.fromEntries(entries.filter(([, value]) => value !== ''));
}
