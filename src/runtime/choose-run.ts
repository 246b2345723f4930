import type { RunStore } from '../../adapters/journal/run-store.js';
import { InputError } from '../domain/errors.js';
import { isGoing } from '../domain/journal.js';
import { type UnendedRun, unendedRuns } from './run-list.js';

export const nameOf = ({ header, status }: UnendedRun): string =>
  `${header.runId} (${header.mode === 'live' ? 'LIVE' : header.mode} ${header.instrument.symbol}, ${status})`;

/**
 * The run that a trader means to steer. A later paper run or replay must not hide a live one from "last": it is
 * passed over if it has ended, and otherwise both are named.
 */
export function chooseRun(store: RunStore, name: string): string {
  const newest = store.find(name);
  if (name.toLowerCase() !== 'last') return newest;
  const unended = unendedRuns(store);
  const own = unended.find(({ header }) => header.runId === newest);
  const live = unended.filter(({ header }) => header.mode === 'live');
  const going = live.filter(({ status }) => isGoing(status));
  if (own?.header.mode === 'live' && (isGoing(own.status) || going.length === 0)) return newest;
  // A live run that lost its process comes before a simulation, but never before a newer live run.
  const rivals = going.length > 0 ? going : isSimulated(store, newest) && own === undefined ? live.slice(0, 1) : [];
  const candidates = own === undefined ? rivals : [own, ...rivals];
  if (candidates.length <= 1) return candidates[0]?.header.runId ?? newest;
  throw new InputError(`"last" could mean ${candidates.map(nameOf).join(' or ')}. Give one of these ids.`);
}

function isSimulated(store: RunStore, runId: string): boolean {
  const reader = store.read(runId);
  reader?.close();
  return reader?.header.mode !== 'live';
}
