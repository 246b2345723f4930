import { Decimal, floorTo, ZERO } from '../src/domain/decimal.js';
import { InputError } from '../src/domain/errors.js';
import type { FeedTraits } from '../src/domain/feed.js';
import type { Instrument, InstrumentHints } from '../src/domain/instrument.js';
import type { VenueAddress } from '../src/domain/journal.js';
import type { Guards, Liquidation, RunSettings, TacticName } from '../src/domain/settings.js';
import { formatDuration } from '../src/domain/units.js';
import { needsIndex } from '../strategies/names.js';
import { proxyChoice } from './proxy.js';
import type { RunConfig } from './schema.js';

const EXAMPLES = {
  venue: '--venue binanceusdm',
  symbol: '--symbol BTC/USDT:USDT',
  position: '--position 25, or --position=-25 for a short',
  duration: '--duration 30m',
} as const;

export function required<Key extends keyof typeof EXAMPLES>(config: RunConfig, key: Key): NonNullable<RunConfig[Key]> {
  const given = config[key];
  if (given === undefined)
    throw new InputError(`No ${key} was given. Add ${EXAMPLES[key]}, or "${key}" to the config.`);
  return given as NonNullable<RunConfig[Key]>;
}

export function venueAddress(config: RunConfig): VenueAddress {
  const given = required(config, 'venue');
  // Binance keeps its inverse perpetuals, all quoted in USD, on an exchange of their own.
  const binance = config.symbol?.includes('/USD:') ? 'binancecoinm' : 'binanceusdm';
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

export function amountOf(asked: RunConfig['size'], held: Decimal, lotSize: Decimal): Decimal {
  if (asked === undefined) return held;
  return 'amount' in asked ? new Decimal(asked.amount) : floorTo(held.times(asked.percent).div(100), lotSize);
}

function sizeToClose(config: RunConfig, position: Decimal, instrument: Instrument): Decimal {
  const { lotSize, minSize, maxSize, sizeUnit } = instrument;
  const held = position.abs();
  const size = amountOf(config.size, held, lotSize);
  if (size.gt(held)) {
    throw new InputError(
      `The size ${size} is more than the position of ${position} ${sizeUnit}. Give ${held} or less.`,
    );
  }
  if (!size.mod(lotSize).isZero()) {
    const nearest = Decimal.max(lotSize, floorTo(size, lotSize));
    throw new InputError(
      `${size} ${sizeUnit} is not a whole number of lots of ${lotSize}. Close ${nearest}, or correct --lot-size.`,
    );
  }
  const smallest = Decimal.max(lotSize, minSize);
  if (size.lt(smallest)) {
    throw new InputError(
      `The size to close is under the smallest order of ${smallest} ${sizeUnit}. Give a larger --size.`,
    );
  }
  for (const [key, largest] of [
    ['instrument.maxSize', maxSize],
    ['guards.maxOrderSize', config.guards?.maxOrderSize],
  ] as const) {
    if (largest !== undefined && smallest.gt(largest)) {
      throw new InputError(`${key} is ${largest}, under the smallest order of ${smallest} ${sizeUnit}. Raise it.`);
    }
  }
  return size;
}

function resolveGuards(config: RunConfig, traits: FeedTraits, live: boolean): Guards {
  const { staleAfter, deadMan, haltAfter, ...given } = config.guards ?? {};
  return {
    // Without a book, one simulated order bears the whole modelled impact of a tick, not just its own slippage.
    maxSlippageBps: live || traits.depth ? 25 : 500,
    maxSpreadBps: 100,
    maxBasisBps: 200,
    maxOrdersPerMinute: 300,
    maxCatchUp: 3,
    maxRejections: 5,
    liquidationWarning: 0.05,
    ...given,
    staleAfterMs: staleAfter ?? Math.max(10_000, 2.5 * traits.cadenceMs),
    deadManMs: deadMan,
    // A trader who names a number of rejections means that number.
    haltAfterMs: haltAfter ?? (given.maxRejections === undefined ? undefined : 0),
  };
}

/** A forecast of the next seconds needs trades, and prices at least once a second. */
export const defaultTactic = ({ trades, depth, cadenceMs }: FeedTraits): TacticName =>
  trades && (depth || cadenceMs <= 1_000) ? 'adaptive' : 'maker-first';

function resolveSettings(config: RunConfig, traits: FeedTraits, durationMs: number, live: boolean): RunSettings {
  const tickMs = config.tick ?? Math.min(durationMs, Math.max(1_000, Math.round(traits.cadenceMs)));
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
    guards: resolveGuards(config, traits, live),
    model: Number.isFinite(terminalPenalty) ? { ...model, terminalPenalty } : model,
    ...(live && config.instrument && { ownRules: { lotSize, priceTick, minSize, maxSize, minNotional } }),
  };
}

/** Fits the settings to what the feed can support, and says what it cannot. */
function fitToFeed(asked: RunSettings, traits: FeedTraits, live: boolean): Pick<Liquidation, 'settings' | 'warnings'> {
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
  if (!traits.volume && guards.maxParticipation !== undefined) {
    if (live)
      throw new InputError('This venue streams no trades, so --max-participation cannot be held. Leave it out.');
    warnings.push('The feed has no volume, so maxParticipation cannot be held and is ignored.');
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
}

/** Fills in every default, and refuses what cannot be done. */
export function resolveLiquidation(config: RunConfig, facts: MarketFacts): Liquidation {
  const { traits, livePosition } = facts;
  const live = livePosition !== undefined;
  const instrument = withOverrides(facts.instrument, config);
  const position = livePosition ?? new Decimal(required(config, 'position'));
  const durationMs = required(config, 'duration');
  const size = sizeToClose(config, position, instrument);
  const fitted = fitToFeed(resolveSettings(config, traits, durationMs, live), traits, live);
  return { instrument, traits, position, size, durationMs, ...fitted };
}
