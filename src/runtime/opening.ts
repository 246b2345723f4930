import { createStrategy, ModelError, modelWarnings } from '../../strategies/index.js';
import { needsIndex } from '../../strategies/names.js';
import type { Calibrate, Calibration } from '../domain/calibration.js';
import { Decimal, fromDouble } from '../domain/decimal.js';
import { InputError } from '../domain/errors.js';
import { instrumentToJson } from '../domain/instrument.js';
import type { RunHeader, RunRecord } from '../domain/journal.js';
import type { Market } from '../domain/market.js';
import type { Liquidation, RunSettings } from '../domain/settings.js';
import { formatDuration } from '../domain/units.js';
import { RunState } from '../engine/run-state.js';

/** Without `clientIdPrefix`, client ids follow from the seed, so that a simulated run can be repeated. */
export type RunIdentity = Pick<RunHeader, 'runId' | 'mode' | 'job' | 'createdAt' | 'venue' | 'account'> &
  Partial<Pick<RunHeader, 'clientIdPrefix'>>;

/** A new run, or one to take up from its journal. */
export type RunRequest =
  | { readonly identity: RunIdentity; readonly liquidation: Liquidation }
  | { readonly state: RunState; readonly resume: ResumeOptions };

/** A run's state, and the records that brought it there and are not yet stored. */
interface Opening {
  readonly state: RunState;
  readonly records: readonly RunRecord[];
}

/** Depth and an index come moments after the first quote, and are worth this short a wait. */
export const WAIT_FOR_FULL_DATA_MS = 5_000;

export function hasFullData(market: Market, { traits, settings }: Pick<Liquidation, 'traits' | 'settings'>): boolean {
  return market.isQuoted && (market.hasDepth || !traits.depth) && (market.index > 0 || !needsIndex(settings.strategy));
}

/** Refuses a model that the strategy cannot work with, and returns its warnings about one that it can. */
export function checkModel(settings: RunSettings, { model }: Calibration): string[] {
  try {
    createStrategy(settings.strategy, model);
    return modelWarnings(settings.strategy, model);
  } catch (error) {
    throw error instanceof ModelError ? new InputError(error.message) : error;
  }
}

export function openRun(
  identity: RunIdentity,
  job: Liquidation,
  market: Market,
  calibrate: Calibrate,
  now: number,
): Opening {
  const { instrument, settings, position, size } = job;
  const warnings = [...job.warnings, ...checkModel(settings, calibrate(size.toNumber(), job.durationMs))];
  const state = new RunState({
    clientIdPrefix: settings.seed.toString(16).padStart(20, '0'),
    ...identity,
    instrument: instrumentToJson(instrument),
    traits: job.traits,
    initialPosition: position.toString(),
    size: size.toString(),
    start: now,
    deadline: now + job.durationMs,
    arrivalPrice: fromDouble(market.mid).toString(),
    settings,
  });
  const what = `${size} of a ${position.isNegative() ? 'short' : 'long'} ${position.abs()} ${instrument.sizeUnit}`;
  const how = `over ${formatDuration(job.durationMs)} with ${settings.strategy} and ${settings.tactic}`;
  return opening(state, [
    {
      type: 'alert',
      time: now,
      kind: 'start',
      level: 'info',
      message: `Closing ${what} on ${instrument.symbol} ${how}.`,
    },
    ...warnings.map((message) => ({ type: 'alert', time: now, kind: 'notice', level: 'warning', message }) as const),
  ]);
}

export interface ResumeOptions {
  /** `resume` trades on. `stop` only cancels and reconciles. `keep` honours a pause, stop or halt asked for earlier. */
  readonly action: 'resume' | 'stop' | 'keep';
  /** A new deadline, this long from now. */
  readonly durationMs?: number;
  readonly reason?: string;
}

export function reopenRun(state: RunState, { action, durationMs, reason }: ResumeOptions, time: number): Opening {
  const deadline = durationMs === undefined ? undefined : time + durationMs;
  const left = `${Decimal.max(0, state.remaining)} ${state.instrument.sizeUnit}`;
  const message = `${action === 'stop' ? 'Stopping' : 'Resuming'}: checking the venue against the journal, which has ${left} left.`;
  return opening(state, [
    ...(action === 'keep' ? [] : [{ type: 'control', time, action, deadline, reason } as const]),
    { type: 'status', time, status: 'running' },
    { type: 'alert', time, kind: 'start', level: 'info', message },
  ]);
}

function opening(state: RunState, records: RunRecord[]): Opening {
  for (const record of records) state.apply(record);
  return { state, records };
}

export function restoreState(header: RunHeader, records: Iterable<RunRecord>): RunState {
  const state = new RunState(header);
  for (const record of records) state.apply(record);
  return state;
}
