import { isGoing, type RunHeader } from '../../domain/journal.js';
import { describeWait, hedgeStanding, type RunSummary } from '../../domain/summary.js';
import { formatDuration } from '../../domain/units.js';
import { isUnsettled } from '../run-list.js';
import type { Target } from './targets.js';

/** Telegram sends a command when it is tapped, so those that would act are written without their slash. */
export const HELP = [
  '/status shows the runs that are going.',
  'To steer one, put a slash before pause, resume, stop or finish. Finish closes the rest now, and asks first.',
  "With several runs, add the end of a run's id, its symbol, or all (not for finish).",
];

const shortId = (runId: string) => runId.slice(-6);

export function titleOf({ mode, job, instrument, venue, runId }: RunHeader): string {
  const market = [instrument.symbol, venue?.id].filter(Boolean).join(' on ');
  return [mode === 'live' ? '🔴 LIVE' : mode, job, market, shortId(runId)].filter(Boolean).join(' · ');
}

export function choices(verb: string, targets: readonly Target[]): string[] {
  const lines = targets.map(({ header, status }) => `/${verb}_${shortId(header.runId)} ${titleOf(header)}, ${status}`);
  return verb === 'finish' || targets.length < 2 ? lines : [...lines, `/${verb}_all every run`];
}

function condition({ status, heldBy, waitingFor, reason }: RunSummary): string {
  if (heldBy !== undefined) return `Held: ${heldBy.message}.`;
  if (status === 'interrupted') return 'Interrupted: no process is running it.';
  if (waitingFor !== undefined && isGoing(status))
    return `${status === 'paused' ? 'Paused, and waiting' : 'Waiting'} for ${describeWait(waitingFor)}.`;
  const word = status.replace(/^./, (letter) => letter.toUpperCase());
  return reason === undefined || isGoing(status) ? `${word}.` : `${word}: ${reason}`;
}

/** The run as its journal has it, which calls it paused or ended only once the venue has confirmed that. */
export function standing(summary: RunSummary): string[] {
  const { runId, status, closed, remaining, sizeUnit, finalPosition, deadline, waitingFor, fills, cost } = summary;
  const leftMs = Math.round((Date.parse(deadline) - Date.now()) / 1_000) * 1_000;
  const time = leftMs > 0 ? ` The deadline is in ${formatDuration(leftMs)}.` : ' The deadline has passed.';
  const hasDeadline = isGoing(status) && waitingFor?.durationMs === undefined;
  const paid = fills > 0 ? ` Cost: ${cost.totalBps.toFixed(2)} bp.` : '';
  return [
    condition(summary),
    `${closed} ${sizeUnit} closed and ${remaining} left; the position is ${finalPosition}.${paid}${hasDeadline ? time : ''}`,
    ...hedgeStanding(summary),
    ...(isUnsettled(summary) ? [`Orders may be resting on the venue. In a terminal, run: unwind stop ${runId}`] : []),
  ];
}

export const paragraphs = (parts: readonly string[][]): string[] =>
  parts.flatMap((lines, at) => (at === 0 ? lines : ['', ...lines]));
