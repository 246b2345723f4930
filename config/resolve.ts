import { Decimal, ZERO } from '../src/domain/decimal.js';
import { InputError } from '../src/domain/errors.js';
import type { FeedTraits } from '../src/domain/feed.js';
import type { Instrument, InstrumentHints } from '../src/domain/instrument.js';
import type { VenueAddress } from '../src/domain/journal.js';
import type { Guards, Liquidation, RunSettings, StartCondition, TacticName } from '../src/domain/settings.js';
import { checkSize, readSize } from '../src/domain/sizes.js';
import { checkTicks, shortestTickMs } from '../src/domain/tick-limit.js';
import { formatDuration, formatTime } from '../src/domain/units.js';
import { JUST_NOW_MS, timeOf } from '../src/domain/when.js';
import { needsIndex } from '../strategies/names.js';
import { proxyChoice } from './proxy.js';
import { type HedgeFacts, resolveHedge } from './resolve-hedge.js';
import type { RunConfig } from './schema.js';

const EXAMPLES = {
  venue: '--venue binanceusdm',
  symbol: '--symbol BTC/USDT:USDT',
  position: '--position 25, or --position=-25 for a short',
  duration: '--duration 30m (or --until 14:00Z)',
} as const;

export function required<Key extends keyof typeof EXAMPLES>(config: RunConfig, key: Key): NonNullable<RunConfig[Key]> {
  const given = config[key];
  if (given === undefined)
    throw new InputError(`No ${key} was given. Add ${EXAMPLES[key]}, or "${key}" to the config.`);
  return given as NonNullable<RunConfig[Key]>;
}

/** Stands in for the duration until the market has told when `until` is. */
const UNKNOWN_DURATION_MS = 86_400_000;

export function requiredDuration(config: RunConfig): number {
  checkTickCount(config);
  if (config.until === undefined) return required(config, 'duration');
  if (config.duration === undefined) return UNKNOWN_DURATION_MS;
  throw new InputError('Both "duration" and "until" were given, and each sets the deadline. Keep one.');
}

/** Needs no market, so it can come first. The time until an `until` is checked once it is known. */
export function checkTickCount({ tick, duration = 0, sweep = 0 }: RunConfig): void {
  if (tick === undefined) return;
  checkTicks(duration, tick);
  checkTicks(sweep, tick, { what: 'sweep' });
}

/** When a run in real time is to start. Undefined for at once. */
export function startTime({ start }: Pick<RunConfig, 'start'>, now: number): number | undefined {
  const at = start === undefined ? now : timeOf(start, now);
  if (at >= now - JUST_NOW_MS) return at > now ? at : undefined;
  throw new InputError(`The start ${formatTime(at)} has passed. Give a later --start, or none to start at once.`);
}

function startCondition({ startAbove: above, startBelow: below }: RunConfig, at?: number): StartCondition | undefined {
  if (above !== undefined && below !== undefined && Number(above) <= Number(below)) {
    throw new InputError(
      `Every price is above ${above} or below ${below}, so the run would start at once. --start-above must be the higher one.`,
    );
  }
  return (at ?? above ?? below) === undefined ? undefined : { at, above, below };
}

export function venueAddress(config: RunConfig): VenueAddress {
  const given = required(config, 'venue');
  // Binance keeps its inverse perpetuals, all quoted in USD, on an exchange of their own.
  const binance = /\/USD(:|$)|USD_PERP$/i.test(config.symbol ?? '') ? 'binancecoinm' : 'binanceusdm';
  return {
    id: given === 'binance' ? binance : given,
    url: config.venueUrl,
    environment: config.environment ?? 'production',
    proxy: proxyChoice(config.proxy),
  };
}

/** For data that comes from no venue. Where it shows no sizes, the lot is fine enough not to matter. */
export function inferInstrument(hints: Partial<InstrumentHints>, config: RunConfig): Instrument {
  const position = new Decimal(required(config, 'position')).abs();
  const fineLot = new Decimal(10).pow(Math.min(position.e - 4, -position.decimalPlaces()));
  const contractValue =
    config.instrument?.inverseContractValue ?? (hints.kind === 'inverse' ? hints.contractValue : undefined);
  if (hints.kind === 'inverse' && contractValue === undefined) {
    throw new InputError(
      'This contract is inverse, and the data does not say what one is worth. Set instrument.inverseContractValue in the config, such as 100.',
    );
  }
  const lotSize = new Decimal(hints.lotSize ?? fineLot);
  return {
    symbol: hints.symbol ?? config.symbol ?? 'the perp',
    kind: contractValue === undefined ? 'linear' : 'inverse',
    sizeUnit: contractValue === undefined ? (hints.sizeUnit ?? 'units') : 'contracts',
    settleCurrency: hints.settleCurrency ?? (contractValue === undefined ? 'quote' : 'base'),
    contractValue: new Decimal(contractValue ?? 1),
    lotSize,
    priceTick: new Decimal(hints.priceTick ?? '1e-12'),
    priceFigures: config.instrument?.priceTick === undefined ? hints.priceFigures : undefined,
    minSize: new Decimal(config.instrument?.lotSize ?? lotSize),
    minNotional: ZERO,
    closingExemption: 'none',
    takerFeeBps: new Decimal(5),
    makerFeeBps: new Decimal(2),
  };
}

function withOverrides(instrument: Instrument, config: RunConfig): Instrument {
  const { inverseContractValue: _, ...overrides } = config.instrument ?? {};
  const decimals = Object.entries(overrides).map(([key, text]) => [key, new Decimal(text)]);
  return { ...instrument, ...Object.fromEntries(decimals) };
}

function sizeToClose(
  config: RunConfig,
  position: Decimal,
  instrument: Instrument,
): Pick<Liquidation, 'size' | 'worth'> {
  const { lotSize, minSize, sizeUnit, maxSize } = instrument;
  const read = readSize(config.size, position.abs(), instrument);
  if (!('in' in read)) checkSize(read, position, instrument);
  const smallest = Decimal.max(lotSize, minSize);
  for (const [key, largest] of [
    ['instrument.maxSize', maxSize],
    ['guards.maxOrderSize', config.guards?.maxOrderSize],
  ] as const) {
    if (largest !== undefined && smallest.gt(largest)) {
      throw new InputError(`${key} is ${largest}, under the smallest order of ${smallest} ${sizeUnit}. Raise it.`);
    }
  }
  return 'in' in read ? { size: position.abs(), worth: read } : { size: read };
}

/** A book changes all the time, but a market may go minutes without a trade. */
const QUIET_TAPE_MS = 15 * 60_000;

const staleAfterFor = ({ bookless, cadenceMs }: FeedTraits) =>
  Math.max(bookless ? QUIET_TAPE_MS : 10_000, 2.5 * cadenceMs);

/** A pair's legs share their guards, so the defaults suit the coarser of the `feeds`. */
function resolveGuards(config: RunConfig, feeds: readonly FeedTraits[], live: boolean): Guards {
  const { staleAfter, deadMan, haltAfter, ...given } = config.guards ?? {};
  return {
    // Without a book, one simulated order bears the whole modelled impact of a tick, not just its own slippage.
    maxSlippageBps: live || feeds.every(({ depth }) => depth) ? 25 : 500,
    maxSpreadBps: 100,
    maxBasisBps: 200,
    maxOrdersPerMinute: 300,
    maxCatchUp: 3,
    maxRejections: 5,
    liquidationWarning: 0.05,
    ...given,
    staleAfterMs: staleAfter ?? Math.max(...feeds.map(staleAfterFor)),
    deadManMs: deadMan,
    // A trader who names a number of rejections means that number.
    haltAfterMs: haltAfter ?? (given.maxRejections === undefined ? undefined : 0),
  };
}

/** Resting needs a book to rest in. A forecast of the next seconds needs trades, and prices at least once a second. */
export function defaultTactic({ trades, depth, cadenceMs, bookless }: FeedTraits): TacticName {
  if (trades && bookless) return 'taker';
  return trades && (depth || cadenceMs <= 1_000) ? 'adaptive' : 'maker-first';
}

function resolveSettings(
  config: RunConfig,
  { traits, hedge }: MarketFacts,
  durationMs: number,
  live: boolean,
): RunSettings {
  const usualTickMs = Math.max(
    1_000,
    Math.round(traits.cadenceMs),
    shortestTickMs(Math.max(durationMs, config.sweep ?? 0)),
  );
  const tickMs = config.tick ?? Math.min(durationMs, usualTickMs);
  if (tickMs > durationMs) {
    throw new InputError(`The tick (${formatDuration(tickMs)}) is longer than the duration. Give a shorter --tick.`);
  }
  // Infinity is the default, and would not survive being stored as JSON.
  const { terminalPenalty, ...model } = config.model ?? {};
  const { lotSize, priceTick, minSize, maxSize, minNotional } = config.instrument ?? {};
  return {
    strategy: config.strategy ?? 'funding-aware',
    tactic: config.tactic ?? defaultTactic(traits),
    urgency: config.urgency ?? 'medium',
    tickMs,
    sweepMs: config.sweep ?? Math.max(30_000, 5 * tickMs),
    reconcileMs: live ? 5_000 : Math.max(5_000, tickMs),
    latencyMs: config.simulator?.latency ?? 50,
    seed: config.seed ?? 1,
    guards: resolveGuards(config, [traits, hedge?.traits ?? traits], live),
    model: Number.isFinite(terminalPenalty) ? { ...model, terminalPenalty } : model,
    ...(live && config.instrument && { ownRules: { lotSize, priceTick, minSize, maxSize, minNotional } }),
  };
}

/** Fits the settings to what the feed can support, and says what it cannot. */
function fitToFeed(
  asked: RunSettings,
  { traits, hedge }: MarketFacts,
  live: boolean,
): Pick<Liquidation, 'settings' | 'warnings'> {
  let settings = asked;
  const warnings: string[] = [];
  const { strategy, tactic, guards } = asked;
  if (!traits.index && needsIndex(strategy)) {
    const fix = 'Add a file of spot prices with --index, or use --strategy funding-aware, almgren-chriss or twap.';
    throw new InputError(`The strategy ${strategy} needs an index price, and the feed has none. ${fix}`);
  }
  if (!traits.index) warnings.push('The feed has no index, so the distance between perp and index is not guarded.');
  if (!traits.funding) warnings.push('The feed has no funding data, so funding is taken as zero.');
  if (!traits.trades && !live && tactic !== 'taker') {
    warnings.push('The feed has no trades, so no maker fills are assumed and every order crosses the spread.');
    settings = { ...settings, tactic: 'taker' };
  }
  if (traits.trades && traits.bookless) {
    const rule = tactic === 'taker' ? 'every order crosses' : 'a resting order fills when the price trades through it';
    warnings.push(`The feed has trades but no book, so the spread is unknown and ${rule}.`);
  }
  if (!(traits.volume && (hedge?.traits.volume ?? true)) && guards.maxParticipation !== undefined) {
    const [venue, feed] = traits.volume ? ["The hedge's venue", "The hedge's feed"] : ['This venue', 'The feed'];
    if (live) throw new InputError(`${venue} streams no trades, so --max-participation cannot be held. Leave it out.`);
    warnings.push(`${feed} has no volume, so maxParticipation cannot be held and is ignored.`);
    settings = { ...settings, guards: { ...guards, maxParticipation: undefined } };
  }
  if (!traits.volume && !traits.depth && settings.model.temporaryImpact === undefined) {
    warnings.push(
      'The feed has neither depth nor volume, so impact is a guess for a large market. Set model.temporaryImpact to correct it.',
    );
  }
  return { settings, warnings };
}

export interface MarketFacts {
  readonly instrument: Instrument;
  readonly traits: FeedTraits;
  /** Read from the venue, and so given only for a live run. */
  readonly livePosition?: Decimal;
  readonly entryPrice?: Decimal;
  /** Given only in real time. A replay skips to its start, and does not wait for it. */
  readonly now?: number;
  readonly hedge?: HedgeFacts;
}

/** Fills in every default, and refuses what cannot be done. */
export function resolveLiquidation(config: RunConfig, facts: MarketFacts): Liquidation {
  const { traits, livePosition, entryPrice, now } = facts;
  const live = livePosition !== undefined;
  const instrument = withOverrides(facts.instrument, config);
  const position = livePosition ?? new Decimal(required(config, 'position'));
  const durationMs = requiredDuration(config);
  const sizes = sizeToClose(config, position, instrument);
  if (config.hedge !== undefined && facts.hedge === undefined) {
    throw new InputError(
      'A hedge needs a market of its own: a --venue, or --hedge-data in "unwind replay" and "unwind plan". Add one, or leave the hedge out.',
    );
  }
  const pair = facts.hedge && resolveHedge(config.hedge, { instrument, position }, facts.hedge);
  const fitted = fitToFeed(resolveSettings(config, facts, durationMs, live), facts, live);
  const warnings = [...fitted.warnings, ...(pair?.warnings ?? [])];
  const waitFor = startCondition(config, now === undefined ? undefined : startTime(config, now));
  if (waitFor !== undefined && sizes.worth !== undefined && pair?.hedge.size !== undefined) {
    throw new InputError(
      'A size in money is settled only when the wait ends, and the hedge would follow it beyond --hedge-size. Give --size in coins, or leave out --hedge-size.',
    );
  }
  const { until } = config;
  return {
    instrument,
    traits,
    position,
    ...sizes,
    durationMs,
    until,
    waitFor,
    entryPrice,
    ...fitted,
    warnings,
    ...(pair && { hedge: pair.hedge }),
  };
}
