import type { Command } from 'commander';
import type { ReportFlags } from '../actions/report.js';
import { runCommand } from './control.js';

const EXAMPLES = `
Examples:
  unwind report last
  unwind report last --html run.html --csv fills.csv`;

export function reportCommand(): Command {
  return runCommand('report', "a run's cost against arrival, TWAP and VWAP, so far or in the end")
    .option('--html <file>', 'also write one self-contained page with the charts')
    .option('--csv <file>', 'also write the fills')
    .addHelpText('after', EXAMPLES)
    .action(async (run: string, flags: ReportFlags) => (await import('../actions/report.js')).report(run, flags));
}
