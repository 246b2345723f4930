import { describeStatus, describeWait, imbalanceNote, type RunSummary } from '../../domain/summary.js';
import { bps, sections } from './prose.js';
import { money } from './summary-text.js';
import { table } from './terminal.js';

function noteOn({ runId, status, heldBy, waitingFor, partial, end }: RunSummary): string[] {
  if (partial)
    return [`${runId} went on past these figures, which are as of ${end}. For the last: unwind report ${runId}`];
  if (heldBy !== undefined) return [`${runId} is held: ${heldBy.message}.`];
  return status === 'waiting' && waitingFor ? [`${runId} waits for ${describeWait(waitingFor)}.`] : [];
}

/** A pair that is trading is often a little apart, and one that has completed only by dust. */
function unhedgedNoteOn({ runId, status, heldBy, pair, sizeUnit }: RunSummary): string[] {
  const note = imbalanceNote(pair?.imbalance, sizeUnit);
  const isRoutine = status === 'completed' || (status === 'running' && heldBy === undefined);
  return note === '' || isRoutine ? [] : [`${runId} is not square.${note}`];
}

export function runsText(summaries: readonly RunSummary[]): string {
  const rows = summaries.map((run) => [
    run.runId,
    describeStatus(run),
    run.mode === 'live' ? 'LIVE' : run.mode,
    [run.venue, run.symbol, run.pair && `+ ${run.pair.hedge.symbol}`].filter(Boolean).join(' '),
    `${run.initialPosition} → ${run.finalPosition}`,
    run.remaining,
    bps(run.cost.totalBps),
  ]);
  const heading = ['Run', 'Status', 'Mode', 'Market', 'Position', 'Left', 'Cost, bp'];
  const notes = summaries.flatMap((run) => [...noteOn(run), ...unhedgedNoteOn(run)]);
  return sections([table([heading, ...rows], [5, 6]), notes.join('\n')]);
}

function totalsOf(summaries: readonly RunSummary[]): string[] {
  return [...new Set(summaries.map(({ paid }) => paid.currency))].map((currency) => {
    const runs = summaries.filter(({ paid }) => paid.currency === currency);
    const sum = (part: (run: RunSummary) => string | undefined) =>
      money(String(runs.reduce((total, run) => total + Number(part(run) ?? 0), 0)));
    const isKnown = runs.every(({ realized }) => realized !== undefined);
    const profit = isKnown
      ? ` Realised profit after fees and funding: ${sum(({ realized }) => realized?.afterCosts)} ${currency}.`
      : '';
    return `Cost against the arrival prices: ${sum(({ paid }) => paid.total)} ${currency}.${profit}`;
  });
}

/** For runs that were started or steered together. */
export function outcomesText(summaries: readonly RunSummary[]): string {
  if (summaries.length === 0) return 'No run was started.';
  const troubles = summaries.flatMap(({ runId, symbol, status, reason, openOrders }) => [
    ...(reason === undefined ? [] : [`${symbol}: ${reason}`]),
    ...(openOrders.length > 0 || status === 'interrupted'
      ? [`${symbol} may still have orders on the venue. Cancel them: unwind stop ${runId}`]
      : []),
  ]);
  const totals = totalsOf(summaries.filter(({ fills }) => fills > 0));
  return sections([runsText(summaries), troubles.join('\n'), totals.join('\n')]);
}

export function detachedText(summaries: readonly RunSummary[], logFile: string, dataDir?: string): string {
  const where = dataDir === undefined ? '' : ` --data-dir ${JSON.stringify(dataDir)}`;
  const name = summaries.length === 1 ? summaries[0]?.runId : 'all';
  const next = table([
    ['Watch', `unwind runs${where}`],
    ['Stop', `unwind stop ${name}${where}`],
    ['Log', logFile],
  ]);
  return sections(['Running in the background.', runsText(summaries), next]);
}
