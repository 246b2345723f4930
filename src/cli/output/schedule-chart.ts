import type { Plan } from '../../analytics/plan/index.js';
import { formatDuration } from '../../domain/units.js';
import { amount } from './prose.js';

const WIDTH = 78;
const ROWS = 8;
const EIGHTHS = ' ▁▂▃▄▅▆▇█';
const TWAP = '•';
const SETTLEMENT = '▲';

function remainingAt({ schedule }: Plan, elapsedMs: number): number {
  const next = schedule.findIndex((point) => point.elapsedMs >= elapsedMs);
  const [from, to] = [schedule[next - 1], schedule[next]];
  if (from === undefined || to === undefined) return to?.remaining ?? 0;
  return (
    from.remaining + ((to.remaining - from.remaining) * (elapsedMs - from.elapsedMs)) / (to.elapsedMs - from.elapsedMs)
  );
}

function timeLabels(durationMs: number, columns: number): string {
  const [middle, end] = [formatDuration(durationMs / 2), formatDuration(durationMs)];
  return `${'0'.padEnd((columns - middle.length) / 2)}${middle}`.padEnd(columns - end.length) + end;
}

/** What remains over time as a filled area, with TWAP's straight line dotted over it. */
export function scheduleChart(plan: Plan): string {
  const { durationMs, settlements } = plan;
  const size = Number(plan.size);
  const labels = new Map([
    [ROWS - 1, amount(size)],
    [ROWS / 2 - 1, amount(size / 2)],
  ]);
  const margin = Math.max(...[...labels.values()].map((label) => label.length));
  const columns = WIDTH - margin - 2;
  const across = (cell: (column: number, elapsedShare: number) => string) =>
    Array.from({ length: columns }, (_, column) => cell(column, (column + 0.5) / columns)).join('');

  const lines = [];
  for (let row = ROWS - 1; row >= 0; row--) {
    // Two dots a row, where the line passes near the middle of the cell.
    const dotted = [0.35, 0.65].map((height) => Math.floor((1 - (row + height) / ROWS) * columns));
    const cells = across((column, elapsedShare) => {
      const filled = (remainingAt(plan, elapsedShare * durationMs) / size) * ROWS - row;
      return dotted.includes(column) ? TWAP : EIGHTHS.charAt(Math.round(Math.max(0, Math.min(1, filled)) * 8));
    });
    lines.push(`${(labels.get(row) ?? '').padStart(margin)} ${labels.has(row) ? '┤' : '│'}${cells}`.trimEnd());
  }
  const columnOf = (time: string) =>
    Math.ceil(((Date.parse(time) - Date.parse(plan.start)) / durationMs) * columns) - 1;
  const marked = new Set(settlements.map(({ time }) => columnOf(time)));
  const indent = ' '.repeat(margin + 2);
  return [
    ...lines,
    `${'0'.padStart(margin)} └${across((column) => (marked.has(column) ? SETTLEMENT : '─'))}`,
    indent + timeLabels(durationMs, columns),
    `${indent}█ this plan   ${TWAP} TWAP${settlements.length > 0 ? `   ${SETTLEMENT} funding settles` : ''}`,
  ].join('\n');
}
