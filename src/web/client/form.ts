import { URGENCIES } from '../../domain/settings.js';
import { h } from './dom.js';

/** A labelled box. What is typed goes to the server as it is, so the page takes whatever the commands take. */
export function field(name: string, label: string, hint: string, value = ''): HTMLElement {
  const plain = { autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false' };
  const input = h('input', { name, value, id: `field-${name}`, 'aria-describedby': `hint-${name}`, ...plain });
  return h('div', 'field', h('label', { for: input.id }, label), input, h('small', { id: `hint-${name}` }, hint));
}

export function urgencyField(whenUnset: string): HTMLElement {
  const options = URGENCIES.map((urgency) => h('option', {}, urgency));
  const unset = h('option', {}, whenUnset);
  unset.value = '';
  const select = h('select', { name: 'urgency', id: 'field-urgency' }, unset, ...options);
  return h('div', 'field', h('label', { for: select.id }, 'Urgency'), select, h('small', {}, 'Higher trades sooner'));
}

/** The boxes that are not empty. */
export function valuesOf(form: HTMLFormElement): Record<string, string> {
  const entries = [...new FormData(form)].map(([name, value]) => [name, String(value).trim()]);
  return Object.fromEntries(entries.filter(([, value]) => value !== ''));
}
