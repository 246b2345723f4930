import type { RunSummary } from '../../domain/summary.js';
import { formatDuration } from '../../domain/units.js';
import type { RunState } from '../../engine/run-state.js';
import type { RunHandle } from '../../runtime/run-keeper.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { EXIT, exitCodeOf } from '../output/exit-codes.js';
import { withoutBlocking } from '../output/stderr.js';
import { bps, summaryText } from '../output/summary-text.js';
import { printResult, showStatus, tell } from '../output/terminal.js';
import { onStopSignal } from './signals.js';

const PROGRESS_MS = 200;
const BAR_WIDTH = 16;

function progressLine(state: RunState): string {
  const { closed, toClose, instrument, lastDecision, window } = state;
  const share = toClose.gt(0) ? Math.min(1, closed.div(toClose).toNumber()) : 1;
  const bar = '█'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
  const timeLeft = `${formatDuration(Math.max(0, Math.round((window.deadline - state.lastHeard) / 1_000) * 1_000))} left`;
  const phase = lastDecision?.holds[0]?.message ?? (lastDecision?.phase === 'trading' ? timeLeft : lastDecision?.phase);
  return `${bar} ${closed}/${toClose} ${instrument.sizeUnit}  ${bps(state.cost().bps.totalBps)} bp  ${phase ?? ''}`;
}

/** Shows progress and turns signals into a stop, until the run ends. */
export function attend(handle: RunHandle): Promise<RunSummary> {
  const stop = (signal: NodeJS.Signals) => {
    tell('Stopping: cancelling our orders and confirming with the venue.');
    handle.control('stop', `it was sent ${signal}.`);
  };
  const onSuspend = () => tell('Suspending would leave orders unattended. Use Ctrl-C, or "unwind pause".');
  const onExit = () =>
    process.stderr.write(
      `\nQuitting unconfirmed. Orders may be resting: run "unwind stop ${handle.state.header.runId}".\n`,
    );
  const stopListening = onStopSignal(stop, () => process.exit(EXIT.failure));
  if (handle.state.header.mode === 'live') process.on('SIGTSTP', onSuspend).on('exit', onExit);
  const progress = process.stderr.isTTY
    ? setInterval(() => showStatus(progressLine(handle.state)), PROGRESS_MS)
    : undefined;
  const done = handle.done.finally(() => {
    process.off('SIGTSTP', onSuspend).off('exit', onExit);
    clearInterval(progress);
    showStatus('');
    stopListening();
  });
  return withoutBlocking(done);
}

export function printOutcome(summary: RunSummary, flags: CommonFlags): void {
  printResult(flags.json, summary, () => summaryText(summary));
  process.exitCode = exitCodeOf(summary);
}
