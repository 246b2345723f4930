import { writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { RunStore } from '../../../adapters/journal/run-store.js';
import { BENCHMARK_LABELS } from '../../analytics/report/format.js';
import { LATER, MARKOUT_COLUMNS, markoutNote, markoutRows } from '../../analytics/report/markout-words.js';
import { readReport, reportJson } from '../../analytics/report/read-report.js';
import type { Benchmarks, Markouts, RunView } from '../../analytics/report/view.js';
import { Decimal } from '../../domain/decimal.js';
import { InputError, messageOf } from '../../domain/errors.js';
import { reportHtml } from '../../web/pages.js';
import { loadConfig } from '../flags/load-config.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { modelText } from '../output/model-text.js';
import { bps, indented, wrapped } from '../output/prose.js';
import { summaryText } from '../output/summary-text.js';
import { printResult, table, tell } from '../output/terminal.js';

export type ReportFlags = CommonFlags & { readonly html?: string; readonly csv?: string };

function markoutText(markouts: Markouts, whose: string): string {
  const rows = markoutRows(markouts, bps);
  return [
    `Markouts: ${whose}fills against the mid ${LATER}, in basis points (positive is paid)`,
    ...(rows.length > 0 ? [indented(table([['', ...MARKOUT_COLUMNS], ...rows], [1, 2, 3, 4]))] : []),
    wrapped(markoutNote(markouts), '  '),
  ].join('\n');
}

function benchmarkText(benchmarks: Benchmarks, whose: string): string {
  const rows = BENCHMARK_LABELS.map(([key, label]) => {
    const benchmark = benchmarks[key];
    if (benchmark === null) return [label, '-', '-', '-', `the run saw no ${key === 'vwap' ? 'volume' : 'prices'}`];
    const costs = [benchmark.slippageBps, benchmark.totalBps].map((cost) => (cost === null ? '-' : bps(cost)));
    return [label, new Decimal(benchmark.price).toSignificantDigits(8).toString(), ...costs];
  });
  const comparison = table([['', 'Price', 'Slippage', 'With fees and funding'], ...rows], [1, 2, 3]);
  return `Our ${whose}fills against benchmarks, in basis points (positive is worse)\n${indented(comparison)}`;
}

function peakText({ summary, peakImbalance }: RunView): string[] {
  const { pair, sizeUnit } = summary;
  if (pair === undefined || summary.waitingFor) return [];
  return [`The imbalance peaked at ${peakImbalance} ${sizeUnit}, against a limit of ${pair.maxImbalance}.`];
}

function reportText(view: RunView): string {
  const { summary, hedge, model } = view;
  const legs =
    hedge === undefined
      ? ([['', view]] as const)
      : ([
          ['perp ', view],
          ['hedge ', hedge],
        ] as const);
  return [
    summaryText(summary),
    ...peakText(view),
    ...legs.flatMap(([whose, leg]) => [benchmarkText(leg.benchmarks, whose), markoutText(leg.markouts, whose)]),
    ...(model.length > 0 ? [`The model as last calibrated, and where each value came from\n${modelText(model)}`] : []),
  ].join('\n\n');
}

function checkTargets({ html, csv }: ReportFlags, store: RunStore): void {
  if (html !== undefined && csv !== undefined && resolve(html) === resolve(csv)) {
    throw new InputError(`--html and --csv both name ${html}. Give each a file of its own.`);
  }
  for (const file of [html, csv]) {
    if (file === undefined || dirname(resolve(file)) !== join(store.directory, 'runs')) continue;
    throw new InputError(`${file} is among the journals, and could overwrite one. Give another folder.`);
  }
}

async function save(flag: string, file: string, content: string): Promise<void> {
  try {
    await writeFile(file, content);
  } catch (error) {
    throw new InputError(`Cannot write "${file}" (${messageOf(error)}). Give ${flag} a file in a folder that exists.`);
  }
}

export async function report(name: string, flags: ReportFlags): Promise<void> {
  const store = new RunStore((await loadConfig(flags)).dataDir);
  checkTargets(flags, store);
  const { view, fillsCsv } = await readReport(store, store.find(name));
  if (flags.html !== undefined) await save('--html', flags.html, await reportHtml(view));
  if (flags.csv !== undefined) await save('--csv', flags.csv, fillsCsv);
  printResult(flags.json, reportJson(view), () => reportText(view));
  const written = [flags.html, flags.csv].filter((file) => file !== undefined);
  if (written.length > 0 && !flags.json) tell(`\nWrote ${written.join(' and ')}.`);
}
