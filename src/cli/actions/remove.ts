import { RunStore } from '../../../adapters/journal/run-store.js';
import { duration } from '../../../config/values.js';
import { InputError } from '../../domain/errors.js';
import { formatTime } from '../../domain/units.js';
import { inspectRun, reasonToKeep, removeRun, type StoredRun } from '../../runtime/removal.js';
import { loadConfig } from '../flags/load-config.js';
import type { CommonFlags } from '../flags/run-flags.js';
import { EXIT } from '../output/exit-codes.js';
import { sections } from '../output/prose.js';
import { canAsk, confirm, printResult, table, tell } from '../output/terminal.js';

export type RemoveFlags = CommonFlags & {
  readonly olderThan?: string;
  readonly force?: boolean;
  readonly yes?: boolean;
};

const bytesOf = (runs: readonly StoredRun[]) => runs.reduce((sum, { bytes }) => sum + bytes, 0);
const megabytes = (bytes: number) => `${(bytes / 1e6).toFixed(bytes < 1e6 ? 2 : 0)} MB`;
const inAll = (runs: readonly StoredRun[]) =>
  `${runs.length} ${runs.length === 1 ? 'run' : 'runs'} (${megabytes(bytesOf(runs))})`;

function chosenRuns(store: RunStore, names: readonly string[], olderThan: string | undefined): StoredRun[] {
  if (names.length > 0 === (olderThan !== undefined))
    throw new InputError(
      'Say which runs to remove: either their ids from "unwind runs", or an age, as in --older-than 30d.',
    );
  if (olderThan === undefined)
    return [...new Set(names.map((name) => store.find(name)))].map((runId) => inspectRun(store, runId));
  const age = duration('30d', 0).safeParse(olderThan);
  if (!age.success) throw new InputError(`--older-than ${JSON.stringify(olderThan)}: ${age.error.issues[0]?.message}`);
  const before = Date.now() - age.data;
  return store
    .ids()
    .map((runId) => inspectRun(store, runId))
    .filter(({ lastActiveAt }) => lastActiveAt <= before);
}

function offerOf(runs: readonly StoredRun[]): string {
  const rows = runs.map(({ runId, header, lastActiveAt, bytes }) => [
    runId,
    header?.mode === 'live' ? 'LIVE' : (header?.mode ?? '-'),
    header?.instrument.symbol ?? '-',
    formatTime(Math.floor(lastActiveAt / 1_000) * 1_000),
    megabytes(bytes),
  ]);
  const risks = runs.flatMap(({ runId, risk }) => (risk ? [`Warning: ${runId}: ${risk.words}`] : []));
  return sections([table([['Run', 'Mode', 'Market', 'Last active', 'Size'], ...rows], [4]), risks.join('\n')]);
}

async function isAgreed(runs: readonly StoredRun[], flags: RemoveFlags): Promise<boolean> {
  if (runs.length === 0) return true;
  tell(`${offerOf(runs)}\n`);
  if (flags.yes) return true;
  if (!canAsk())
    throw new InputError('Removing cannot be undone, and there is no terminal to ask in. Add --yes to go ahead.');
  return confirm(`Remove ${inAll(runs)} for good, fills and reports included?`);
}

export async function remove(names: string[], flags: RemoveFlags): Promise<void> {
  const store = new RunStore((await loadConfig(flags)).dataDir);
  const terms = { isNamed: names.length > 0, force: flags.force ?? false };
  const kept: { runId: string; reason: string }[] = [];
  const without = (runs: readonly StoredRun[], objection: (run: StoredRun) => string | undefined) =>
    runs.filter((run) => {
      const reason = objection(run);
      if (reason !== undefined) kept.push({ runId: run.runId, reason });
      return reason === undefined;
    });
  const offered = without(chosenRuns(store, names, flags.olderThan), (run) => reasonToKeep(store, run, terms));
  const agreed = await isAgreed(offered, flags);
  const removed = agreed ? without(offered, ({ runId }) => removeRun(store, runId, terms)) : [];

  const outcome = removed.length > 0 ? `Removed ${inAll(removed)} from` : 'Nothing was removed from';
  const text = () =>
    [`${outcome} ${store.directory}.`, ...kept.map(({ runId, reason }) => `Kept ${runId}: ${reason}`)].join('\n');
  printResult(flags.json, { removed: removed.map(({ runId }) => runId), bytes: bytesOf(removed), kept }, text);
  // By age, to pass over what is still needed is the job done.
  if (removed.length < offered.length || (terms.isNamed && kept.length > 0)) process.exitCode = EXIT.failure;
}
