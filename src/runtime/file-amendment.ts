import { venueAddress } from '../../config/resolve.js';
import type { RunConfig } from '../../config/schema.js';
import { Decimal } from '../domain/decimal.js';
import { InputError } from '../domain/errors.js';
import { instrumentFromJson } from '../domain/instrument.js';
import { isSymbolOf, type RunHeader } from '../domain/journal.js';
import { HALT_AFTER_MS } from '../domain/settings.js';
import { readSize, sizeOfWorth } from '../domain/sizes.js';
import type { Amendment } from '../engine/amendment.js';

// A config file given to `resume` or `amend` is usually the run's own. Each of its settings is kept, applied or refused.

const same = (a: unknown, b: unknown) => JSON.stringify(a) === JSON.stringify(b);

/** The settings of `header` under the config's names, for those that are simply equal or not. */
function asConfig({ settings, venue, account, instrument, initialPosition, waiting }: RunHeader) {
  const { staleAfterMs, deadManMs, haltAfterMs = HALT_AFTER_MS, ...guards } = settings.guards;
  const { strategy, tactic, seed, tickMs, sweepMs, latencyMs, model } = settings;
  return {
    ...{ strategy, tactic, seed, tick: tickMs, sweep: sweepMs, model: { terminalPenalty: Infinity, ...model } },
    ...{ venueUrl: venue?.url, environment: venue?.environment, position: initialPosition },
    leg: account?.leg ?? (Number(initialPosition) > 0 ? 'long' : 'short'),
    startAbove: waiting?.above,
    startBelow: waiting?.below,
    guards: { ...guards, staleAfter: staleAfterMs, deadMan: deadManMs, haltAfter: haltAfterMs },
    instrument: { ...instrument, inverseContractValue: instrument.contractValue },
    simulator: { latency: latencyMs },
  };
}

function differingKeys(given: object, kept: object | undefined, prefix = ''): string[] {
  return Object.entries(given).flatMap(([key, value]) => {
    const had: unknown = kept && Reflect.get(kept, key);
    const isSection = prefix === '' && typeof value === 'object' && value !== null;
    if (isSection) return differingKeys(value, had as object | undefined, `${key}.`);
    return value === undefined || same(value, had) ? [] : [prefix + key];
  });
}

function isOriginalSize(size: RunConfig['size'], original: RunHeader): boolean {
  const instrument = instrumentFromJson(original.instrument);
  const read = readSize(size, new Decimal(original.initialPosition).abs(), instrument);
  return ('in' in read ? sizeOfWorth(read, instrument, new Decimal(original.arrivalPrice)) : read).eq(original.size);
}

function differingTerms({ venue, symbol, size, duration, until, start }: RunConfig, original: RunHeader): string[] {
  const { waiting, instrument } = original;
  const startedAt = Math.max(original.start, waiting?.at ?? 0);
  const isKept = {
    venue: () => venueAddress({ venue, symbol: instrument.symbol }).id === original.venue?.id,
    symbol: () => /,|^all$/i.test(symbol ?? '') || isSymbolOf(original, symbol),
    size: () => isOriginalSize(size, original),
    duration: () => original.until === undefined && Math.abs(original.deadline - startedAt - (duration ?? 0)) < 1,
    until: () => original.until !== undefined && (typeof until !== 'number' || until === original.until),
    start: () => (typeof start === 'number' ? start <= startedAt : waiting?.at !== undefined),
  };
  const given = { venue, symbol, size, duration, until, start };
  return (Object.keys(given) as (keyof typeof given)[]).filter((key) => given[key] !== undefined && !isKept[key]());
}

function differingHedge(given: RunConfig['hedge'], { hedge }: RunHeader): string[] {
  if (given === undefined) return [];
  if (hedge === undefined) return ['hedge'];
  const { symbol, venue, limitBasisBps: _, ...rest } = given;
  const { size, maxImbalance, instrument } = hedge;
  const kept = { size, maxImbalance, venueUrl: hedge.venue?.url, takerFeeBps: instrument.takerFeeBps };
  const isKept = {
    symbol: symbol === undefined || isSymbolOf(hedge, symbol),
    venue: venue === undefined || venueAddress({ venue, symbol: instrument.symbol }).id === hedge.venue?.id,
  };
  const named = Object.entries(isKept).flatMap(([key, isSame]) => (isSame ? [] : [`hedge.${key}`]));
  return [...named, ...differingKeys(rest, kept, 'hedge.')];
}

/**
 * What `file` changes about a run, under the `flags` given with it. `original` is the journal's header, and `current`
 * has the amendments since.
 */
export function amendmentFromFile(file: RunConfig, flags: Amendment, original: RunHeader, current: RunHeader) {
  const {
    venue,
    symbol,
    size,
    duration,
    until,
    start,
    urgency,
    guards,
    hedge,
    proxy: _,
    record: _record,
    ...rest
  } = file;
  const { limitPrice, ...otherGuards } = guards ?? {};
  const hasNewDeadline = (flags.durationMs ?? flags.until) !== undefined;
  const terms = {
    venue,
    symbol,
    start,
    ...(flags.size ? {} : { size }),
    ...(hasNewDeadline ? {} : { duration, until }),
  };
  const fixed = [
    ...differingTerms(terms, original),
    ...differingHedge(hedge, original),
    ...differingKeys({ ...rest, guards: otherGuards }, asConfig(original)),
  ];
  if (fixed.length > 0) {
    throw new InputError(
      `The config sets ${fixed.join(', ')} differently from run ${original.runId}. From a file, a run takes only a new limitPrice, hedge.limitBasisBps or urgency. ` +
        'Give a new --size, --duration or --until as a flag, start a new run for anything else, or leave out --config: the run keeps its alerts.',
    );
  }
  const changed = <Value>(key: string, wanted: Value | undefined, was: Value | undefined, is: Value | undefined) => {
    if (wanted === undefined || wanted === is) return {};
    if (wanted !== was) return { [key]: wanted };
    throw new InputError(
      `The config has the ${key} that the run began with, ${wanted}, which was amended to ${is ?? 'none'}. Say which you mean with a flag, or leave out --config.`,
    );
  };
  const [before, now] = [original.settings, current.settings];
  return {
    ...(flags.limitPrice === undefined &&
      changed('limitPrice', limitPrice, before.guards.limitPrice, now.guards.limitPrice)),
    ...(flags.limitBasisBps === undefined &&
      changed('limitBasisBps', hedge?.limitBasisBps, original.hedge?.limitBasisBps, current.hedge?.limitBasisBps)),
    ...(flags.urgency === undefined && changed('urgency', urgency, before.urgency, now.urgency)),
    ...flags,
  } satisfies Amendment;
}
