import { messageOf } from '../../domain/errors.js';
import { describeWait, type RunSummary } from '../../domain/summary.js';
import { formatDuration } from '../../domain/units.js';
import type { RunState } from '../../engine/run-state.js';
import { waitingFor } from '../../engine/summarize.js';
import type { RunHandle } from '../../runtime/run-keeper.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { EXIT, exitCodeOf } from '../output/exit-codes.js';
import { bps } from '../output/prose.js';
import { outcomesText } from '../output/runs-text.js';
import { withoutBlocking } from '../output/stderr.js';
import { summaryText } from '../output/summary-text.js';
import { printResult, showStatus, tell } from '../output/terminal.js';
import { onStopSignal } from './signals.js';

const PROGRESS_MS = 200;
const BAR_WIDTH = 16;

const shareClosed = ({ closed, toClose }: RunState) =>
  toClose.gt(0) ? Math.min(1, closed.div(toClose).toNumber()) : 1;
const barOf = (share: number) => '█'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');

function progressLine(state: RunState): string {
  const { closed, toClose, instrument, lastDecision, window, header } = state;
  if (header.waiting !== undefined)
    return `${state.status === 'paused' ? 'Paused, and waiting' : 'Waiting'} for ${describeWait(waitingFor(header.waiting))}`;
  const bar = barOf(shareClosed(state));
  const timeLeft = `${formatDuration(Math.max(0, Math.round((window.deadline - state.lastHeard) / 1_000) * 1_000))} left`;
  const phase = lastDecision?.holds[0]?.message ?? (lastDecision?.phase === 'trading' ? timeLeft : lastDecision?.phase);
  return `${bar} ${closed}/${toClose} ${instrument.sizeUnit}  ${bps(state.cost().bps.totalBps)} bp  ${phase ?? ''}`;
}

function severalLine(states: readonly RunState[]): string {
  const share = states.reduce((sum, state) => sum + shareClosed(state), 0) / states.length;
  const going = states.filter(({ isOver }) => !isOver);
  const held = going.filter(({ lastDecision }) => lastDecision?.holds.length);
  return `${barOf(share)} ${going.length} of ${states.length} runs going${held.length > 0 ? `, ${held.length} held` : ''}`;
}

/** Shows the progress of this process's runs and turns signals into a stop, from the first one's start until all end. */
export class Attendant {
  readonly handles: RunHandle[] = [];
  /** Why each position that was asked for has no run, or no summary. */
  readonly failures: string[] = [];
  private stopReason: string | undefined;
  private undo: (() => void) | undefined;

  get isStopping(): boolean {
    return this.stopReason !== undefined;
  }

  /** Call before a live run starts: its first order may leave before it can be added. */
  begin(isLive: boolean): void {
    this.undo ??= this.attend(isLive);
  }

  leave(): void {
    this.undo?.();
    this.undo = undefined;
  }

  add(handle: RunHandle): void {
    this.handles.push(handle);
    this.begin(handle.state.header.mode === 'live');
    if (this.stopReason !== undefined) handle.control('stop', this.stopReason);
  }

  /** A run that breaks down does not cut the others short. Alone, it rejects. */
  async summaries(): Promise<RunSummary[]> {
    const outcomes = await withoutBlocking(Promise.allSettled(this.handles.map(({ done }) => done)));
    this.leave();
    return outcomes.flatMap((outcome, at) => {
      if (outcome.status === 'fulfilled') return [outcome.value];
      if (outcomes.length === 1) throw outcome.reason;
      this.failures.push(`Run ${this.handles[at]?.state.header.runId} broke down: ${messageOf(outcome.reason)}`);
      return [];
    });
  }

  private attend(isLive: boolean): () => void {
    const { handles } = this;
    const stop = (signal: NodeJS.Signals) => {
      tell('Stopping: cancelling our orders and confirming with the venue.');
      this.stopReason = `it was sent ${signal}.`;
      for (const handle of handles) handle.control('stop', this.stopReason);
    };
    const onSuspend = () => tell('Suspending would leave orders unattended. Use Ctrl-C, or "unwind pause".');
    const onExit = () => {
      const name = handles.length === 1 ? handles[0]?.state.header.runId : 'all';
      process.stderr.write(`\nQuitting unconfirmed. Orders may be resting: run "unwind stop ${name}".\n`);
    };
    const stopListening = onStopSignal(stop, () => process.exit(EXIT.failure));
    if (isLive) process.on('SIGTSTP', onSuspend).on('exit', onExit);
    const show = () => {
      const states = handles.map(({ state }) => state);
      if (states.length === 0) return;
      showStatus(states.length === 1 ? progressLine(states[0] as RunState) : severalLine(states));
    };
    const progress = process.stderr.isTTY ? setInterval(show, PROGRESS_MS) : undefined;
    return () => {
      process.off('SIGTSTP', onSuspend).off('exit', onExit);
      clearInterval(progress);
      showStatus('');
      stopListening();
    };
  }
}

export function printOutcome(summary: RunSummary, flags: CommonFlags): void {
  printResult(flags.json, summary, () => summaryText(summary));
  process.exitCode = exitCodeOf(summary);
}

export function printOutcomes(summaries: readonly RunSummary[], failures: readonly string[], flags: CommonFlags): void {
  printResult(flags.json, summaries, () => outcomesText(summaries));
  for (const why of failures) tell(`NOT CLOSED: ${why}`);
  const codes = [...summaries.map(exitCodeOf), failures.length > 0 ? EXIT.sizeLeft : EXIT.done];
  process.exitCode = codes.includes(EXIT.failure) ? EXIT.failure : Math.max(...codes);
}
