import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { matchPerpetual } from '../../../adapters/ccxt/symbol-match.js';
import type { RunStore } from '../../../adapters/journal/run-store.js';
import type { RunSummary } from '../../domain/summary.js';
import { restoreState } from '../opening.js';
import { readSummary, summarizeStored, type UnendedRun } from '../run-list.js';

/** A run that a command could mean. */
export interface Target extends UnendedRun {
  readonly store: RunStore;
}

/** Shorter, and a coin such as ADA could pass for the end of an id. */
const SHORTEST_ID_END = 4;
const RECORDS_AT_ONCE = 500;

function trades(symbol: string, typed: string): boolean {
  const [base = '', quote = '', settle = ''] = symbol.split(/[/:]/);
  const market = { symbol, id: '', base, quote, settle, inverse: false, contractSize: 1, isTrading: true };
  try {
    return matchPerpetual('', typed, [market]) === market;
  } catch {
    return false;
  }
}

/** Whether `typed` is the end of the run's id, or a way to write its symbol. */
export const isNamed = ({ header }: Target, typed: string): boolean =>
  (typed.length >= SHORTEST_ID_END && header.runId.endsWith(typed.toLowerCase())) ||
  trades(header.instrument.symbol, typed);

/** Reads a little at a time, since runs in this process have ticks to keep. */
export async function summaryOf({ store, header: { runId } }: Target): Promise<RunSummary> {
  const isAlive = store.isAlive(runId);
  const reader = store.read(runId);
  if (reader === undefined) return readSummary(store, runId);
  try {
    const state = restoreState(reader.header, []);
    let count = 0;
    for (const record of reader.records()) {
      state.apply(record);
      if (count++ % RECORDS_AT_ONCE === 0) await yieldToEventLoop();
    }
    return summarizeStored(state, isAlive);
  } finally {
    reader.close();
  }
}
