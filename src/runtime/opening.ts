import { createStrategy, ModelError, modelWarnings } from '../../strategies/index.js';
import { needsIndex } from '../../strategies/names.js';
import type { Calibrate, Calibration } from '../domain/calibration.js';
import { Decimal, fromDouble } from '../domain/decimal.js';
import { InputError } from '../domain/errors.js';
import { gapBps } from '../domain/hedge-header.js';
import { instrumentToJson } from '../domain/instrument.js';
import type { HedgeHeader, RunHeader, RunRecord } from '../domain/journal.js';
import type { Market } from '../domain/market.js';
import type { Liquidation, RunSettings } from '../domain/settings.js';
import { describeWait } from '../domain/summary.js';
import { formatDuration } from '../domain/units.js';
import { type Amendment, resolveAmendment } from '../engine/amendment.js';
import { atArrival, hasTrigger } from '../engine/arrival.js';
import { pairTerms } from '../engine/pairing.js';
import { RunState } from '../engine/run-state.js';
import { waitingFor } from '../engine/summarize.js';

/** Without `clientIdPrefix`, client ids follow from the seed, so that a simulated run can be repeated. */
export type RunIdentity = Pick<
  RunHeader,
  'runId' | 'mode' | 'job' | 'createdAt' | 'venue' | 'account' | 'alerts' | 'typedSymbol'
> &
  Partial<Pick<RunHeader, 'clientIdPrefix'>> & {
    readonly hedge?: Pick<HedgeHeader, 'venue' | 'account' | 'typedSymbol'>;
  };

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

interface Markets {
  readonly market: Market;
  readonly hedgeMarket?: Market;
}

/** Prices further apart than this are of two coins that share a name. */
const WIDEST_GAP_BPS = 2_000;

/** Undefined for a single position. */
export function termsOfPair(job: Liquidation, { market, hedgeMarket }: Markets) {
  if (job.hedge === undefined || hedgeMarket === undefined) return undefined;
  if (Math.abs(gapBps(market.mid, hedgeMarket.mid)) <= WIDEST_GAP_BPS)
    return pairTerms(job, job.hedge, hedgeMarket.mid);
  throw new InputError(
    `The perp is at ${fromDouble(market.mid)} and the hedge at ${fromDouble(hedgeMarket.mid)}, so they are not the same coin. Check the hedge.`,
  );
}

export function openRun(
  { hedge: hedgeIdentity, ...identity }: RunIdentity,
  asked: Liquidation,
  { market, hedgeMarket }: Markets,
  calibrate: Calibrate,
  now: number,
): Opening {
  const job = atArrival(asked, market, now);
  const { instrument, settings, position, size, waitFor, worth, until } = job;
  const start = Math.max(now, waitFor?.at ?? now);
  const floats = hasTrigger(waitFor) && until === undefined;
  const waiting =
    start > now || hasTrigger(waitFor)
      ? { ...waitFor, worth, ...(floats && { durationMs: job.durationMs }) }
      : undefined;
  const pair = termsOfPair(job, { market, hedgeMarket });
  const { clientIdPrefix = settings.seed.toString(16).padStart(20, '0') } = identity;
  const warnings = [
    ...job.warnings,
    ...(pair?.warnings ?? []),
    ...checkModel(settings, calibrate(size.toNumber(), job.durationMs)),
  ];
  const state = new RunState({
    // A literal that opens with a spread gets a shape of its own in V8, which slows every tick of every later run.
    start: now,
    ...identity,
    clientIdPrefix,
    instrument: instrumentToJson(instrument),
    traits: job.traits,
    initialPosition: position.toString(),
    size: size.toString(),
    deadline: start + job.durationMs,
    arrivalPrice: fromDouble(market.mid).toString(),
    settings,
    until,
    waiting,
    entryPrice: job.entryPrice?.toString(),
    // The legs may share an account, so their orders are numbered apart.
    hedge: pair && { ...hedgeIdentity, ...pair.terms, clientIdPrefix: `${clientIdPrefix}f` },
  });
  const what = `${size} of a ${position.isNegative() ? 'short' : 'long'} ${position.abs()} ${instrument.sizeUnit}`;
  const hedge = pair ? `with ${pair.terms.size} of the hedge ${pair.terms.instrument.symbol}, ` : '';
  const how = `${hedge}over ${formatDuration(job.durationMs)} with ${settings.strategy} and ${settings.tactic}`;
  return opening(state, [
    {
      type: 'alert',
      time: now,
      kind: 'start',
      level: 'info',
      message: `${waiting ? `Waiting for ${describeWait(waitingFor(waiting))} to close` : 'Closing'} ${what} on ${instrument.symbol} ${how}.`,
    },
    ...warnings.map((message) => ({ type: 'alert', time: now, kind: 'notice', level: 'warning', message }) as const),
  ]);
}

export interface ResumeOptions {
  /** `resume` trades on. `stop` only cancels and reconciles. `keep` honours a pause, stop or halt asked for earlier. */
  readonly action: 'resume' | 'stop' | 'keep';
  /** A new deadline, this long from now. */
  readonly durationMs?: number;
  /** In force before anything is sent. */
  readonly amendment?: Amendment;
  /** In place of those that the run had. */
  readonly alerts?: unknown;
  readonly reason?: string;
}

export function reopenRun(state: RunState, options: ResumeOptions, market: Market, time: number): Opening {
  const { action, durationMs, amendment, alerts, reason } = options;
  const asked = durationMs === undefined ? amendment : { ...amendment, durationMs };
  const amended = asked && resolveAmendment(state, asked, { id: 'resume', now: time, funding: market.funding });
  const { records } = opening(state, amended ? [amended] : []);
  const left = `${Decimal.max(0, state.remaining)} ${state.instrument.sizeUnit}`;
  const how = amended ? ` with ${amended.description}` : '';
  const message = `${action === 'stop' ? 'Stopping' : 'Resuming'}${how}: checking the venue against the journal, which has ${left} left.`;
  const reopened = opening(state, [
    ...(action === 'keep' ? [] : [{ type: 'control', time, action, alerts, reason } as const]),
    { type: 'status', time, status: state.activeStatus },
    { type: 'alert', time, kind: 'start', level: 'info', message },
  ]);
  return { state, records: [...records, ...reopened.records] };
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
