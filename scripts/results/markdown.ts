import type { Estimate } from '../../src/analytics/compare/types.js';

export function markdown(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const rule = header.map((_, column) => (column === 0 ? '---' : '--:'));
  return [header, rule, ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');
}

export const fixed = (value: number, decimals = 2) =>
  value
    .toFixed(decimals)
    .replace(/^-(?=[0.]*$)/, '')
    .replace('-', '−');
export const percent = (share: number) => `${Math.round(share * 100)}%`;

export function withMargin({ mean, high }: Estimate, decimals = 2): string {
  return `${mean > 0 ? '+' : ''}${fixed(mean, decimals)}${high === null ? '' : ` ± ${fixed(high - mean, decimals)}`}`;
}
