import type { RunStore } from '../../../adapters/journal/run-store.js';
import type { Config } from '../../../config/schema.js';
import { InputError } from '../../domain/errors.js';
import { isGoing } from '../../domain/journal.js';
import type { Amendment } from '../../engine/amendment.js';
import { previewAmendment } from '../../runtime/amendment-preview.js';
import { amendmentFromFile } from '../../runtime/file-amendment.js';
import { readHeaders, readSummary } from '../../runtime/run-list.js';
import { amendRun, finishRun, requireGoing } from '../../runtime/steering.js';
import { takeAmendment } from '../flags/load-config.js';
import { printOutcome } from '../hosting/attend.js';
import { EXIT } from '../output/exit-codes.js';
import { canAsk, confirm, tell } from '../output/terminal.js';
import { findRun, printStatus } from './control.js';
import type { LiveFlags } from './live.js';

/** Shows what the amendment would do, and for a live run asks first. */
export async function isAgreed(store: RunStore, runId: string, amendment: Amendment, flags: LiveFlags) {
  const { mode, symbol, venue } = readSummary(store, runId);
  const { change, outcome } = previewAmendment(store, runId, amendment);
  const where = [mode === 'live' ? 'LIVE' : mode, symbol, venue && `on ${venue}`].filter(Boolean).join(' ');
  tell(`Run ${runId} (${where}): ${change}.\n${outcome}`.trim());
  if (flags.yes || mode !== 'live') return true;
  if (!canAsk())
    throw new InputError('This changes real orders, and there is no terminal to ask in. Add --yes to go ahead.');
  if (await confirm('Go ahead?')) return true;
  tell('Nothing has changed.');
  process.exitCode = EXIT.sizeLeft;
  return false;
}

export async function amend(name: string, flags: LiveFlags): Promise<void> {
  const { amendment: given, others } = takeAmendment(flags);
  const { store, runId, config } = await findRun(name, others);
  requireGoing(store, runId, 'amend');
  refuseNewAlerts(store, runId, config);
  const amendment = withFileSettings(store, runId, config, given);
  if (await isAgreed(store, runId, amendment, flags)) printStatus(await amendRun(store, runId, amendment), flags);
}

export async function finish(name: string, flags: LiveFlags): Promise<void> {
  const { store, runId, config, status } = await findRun(name, flags);
  if (status === 'completed') return printOutcome(readSummary(store, runId), flags);
  requireGoing(store, runId, 'finish');
  refuseNewAlerts(store, runId, config);
  if (Object.keys(withFileSettings(store, runId, config, {})).length > 0)
    throw new InputError(
      `The config would change the run. First run "unwind amend ${runId} --config", or leave it out.`,
    );
  if (!(await isAgreed(store, runId, { finish: true }, flags))) return;
  const summary = await finishRun(store, runId);
  printOutcome(summary, flags);
  if (!isGoing(summary.status)) return;
  tell('It has not finished yet. It goes on closing as fast as its guards allow.');
  process.exitCode = EXIT.sizeLeft;
}

/** They are sent by the run's own process. */
export function refuseNewAlerts(store: RunStore, runId: string, { alerts }: Config): void {
  const had = readHeaders(store, runId)?.current.alerts ?? [];
  if (alerts === undefined || JSON.stringify(alerts) === JSON.stringify(had)) return;
  throw new InputError(
    `Run ${runId} keeps its alerts while its process lives. For the config's, stop it and then resume it with --config.`,
  );
}

/** `flags`, and whatever the config file changes about the run. */
export function withFileSettings(store: RunStore, runId: string, config: Config, flags: Amendment): Amendment {
  const { dataDir: _dataDir, alerts: _alerts, ...file } = config;
  const headers = readHeaders(store, runId);
  return headers === undefined ? flags : amendmentFromFile(file, flags, headers.original, headers.current);
}
