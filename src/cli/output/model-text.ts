import type { ModelValue } from '../../analytics/report/view.js';
import { indented, wrapped } from './prose.js';
import { table } from './terminal.js';

/** Each value, with its source wrapped beside it. */
export function modelText(values: readonly ModelValue[]): string {
  const leads = indented(table(values.map(({ name, value }) => [name, value]))).split('\n');
  const width = Math.max(...leads.map((lead) => lead.length)) + 2;
  return values.map(({ source }, row) => wrapped(source, (leads[row] ?? '').padEnd(width))).join('\n');
}
