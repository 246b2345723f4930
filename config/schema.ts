import * as z from 'zod';
import { TACTICS, URGENCIES } from '../src/domain/settings.js';
import { STRATEGY_NAMES } from '../strategies/names.js';
import { alertsSchema } from './alerts-schema.js';
import { modelOverridesSchema } from './model-schema.js';
import {
  anyCase,
  decimal,
  duration,
  fraction,
  gapBps,
  number,
  positiveDecimal,
  size,
  time,
  timeOrFunding,
} from './values.js';

const text = z.string().trim().min(1, 'must not be empty.');
const basisPoints = number('basis points above 0 and under 10000, such as 20', (bps) => bps > 0 && bps < 10_000);
const count = (example: number) =>
  number(`a whole number above 0, such as ${example}`, (n) => Number.isSafeInteger(n) && n > 0);
const fee = decimal('a fee in basis points from -100 to 100, such as 4.5', (bps) => bps.abs().lte(100));
const price = number('a price above 0', (amount) => amount > 0);

/** Written as a fraction or a percentage. Unlike `fraction`, it may be 0 or below. */
const share = (expected: string, allowed: (part: number) => boolean) =>
  z.preprocess(
    (given) => (typeof given === 'string' ? given.replace(/(?<=\d)\s*%\s*$/, 'e-2') : given),
    number(expected, allowed),
  );

const guards = z
  .strictObject({
    limitPrice: positiveDecimal,
    maxSlippageBps: number('basis points from 0 to under 10000, such as 20', (bps) => bps >= 0 && bps < 10_000),
    maxSpreadBps: basisPoints,
    maxBasisBps: basisPoints,
    maxJumpBps: basisPoints,
    maxParticipation: fraction,
    maxOrderSize: positiveDecimal,
    maxOrdersPerMinute: count(300),
    maxCatchUp: number('a multiple of at least 1, such as 3', (multiple) => multiple >= 1),
    maxRejections: count(5),
    haltAfter: duration('30s', 0),
    staleAfter: duration('10s'),
    liquidationWarning: fraction,
    deadMan: duration('60s', 10_000),
  })
  .partial();

const instrument = z
  .strictObject({
    lotSize: positiveDecimal,
    priceTick: positiveDecimal,
    minSize: positiveDecimal,
    maxSize: positiveDecimal,
    minNotional: decimal('an amount of 0 or more, such as 5', (amount) => amount.gte(0)),
    takerFeeBps: fee,
    makerFeeBps: fee,
    inverseContractValue: positiveDecimal,
  })
  .partial();

const hedgeSection = z
  .strictObject({
    symbol: text,
    venue: anyCase(text),
    venueUrl: text,
    size: positiveDecimal,
    maxImbalance: positiveDecimal,
    limitBasisBps: gapBps,
    takerFeeBps: fee,
  })
  .partial();

const pricedIn = share('a share from 0 to 100%, such as 80% or 0.8', (part) => part >= 0 && part <= 1);

/** Settlements for the model market, in place of its continuous funding. */
const settlements = z.strictObject({
  rate: share('a rate from -10% to 10%, such as 0.5% or 0.005', (rate) => Math.abs(rate) <= 0.1),
  every: duration('1h', 120_000),
  pricedIn: pricedIn.optional(),
});

/** The other leg of a pair. A symbol alone will do. */
const hedge = z.preprocess(
  (given: string | z.input<typeof hedgeSection>) => (typeof given === 'string' ? { symbol: given } : given),
  hedgeSection,
);

/** One liquidation. Every key is optional here: which are needed depends on the command. */
export const runConfigSchema = z
  .strictObject({
    venue: anyCase(text),
    venueUrl: text,
    proxy: text,
    environment: anyCase(z.enum(['production', 'testnet', 'demo'])),
    symbol: z.preprocess((given: string | string[]) => (Array.isArray(given) ? given.join(',') : given), text),
    leg: anyCase(z.enum(['long', 'short'])),
    position: decimal('a size other than 0, negative for a short, such as 25 or -25', (amount) => !amount.isZero()),
    size,
    duration: duration('30m'),
    until: timeOrFunding,
    start: time,
    startAbove: positiveDecimal,
    startBelow: positiveDecimal,
    tick: duration('1s'),
    sweep: duration('30s', 0),
    strategy: anyCase(z.enum(STRATEGY_NAMES)),
    urgency: anyCase(z.enum(URGENCIES)),
    tactic: anyCase(z.enum(TACTICS)),
    seed: number('a whole number of 0 or more', (seed) => Number.isSafeInteger(seed) && seed >= 0),
    record: text,
    hedge,
    guards,
    instrument,
    simulator: z.strictObject({ latency: duration('50ms', 0), perp: price, spot: price, settlements }).partial(),
    model: modelOverridesSchema.extend({ fundingPricedIn: pricedIn.optional() }),
  })
  .partial();

export type RunConfig = z.output<typeof runConfigSchema>;

/** The config file of a command that runs one liquidation. */
export const configSchema = runConfigSchema.extend({ dataDir: text.optional(), alerts: alertsSchema.optional() });

export type Config = z.output<typeof configSchema>;

const SECTIONS = ['hedge', 'guards', 'instrument', 'simulator', 'model'] as const;

/** `over` wins, key by key. `duration` and `until` count as one key. */
export function mergeConfigs<T extends RunConfig>(under: T, over: T): T {
  const { duration: _duration, until: _until, ...untimed } = under;
  const merged = { ...((over.duration ?? over.until) === undefined ? under : untimed), ...over };
  for (const section of SECTIONS) {
    if (under[section] && over[section]) Object.assign(merged, { [section]: { ...under[section], ...over[section] } });
  }
  return merged;
}
