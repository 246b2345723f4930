import type { Model, Payoff } from './types.js';

/** The model or the strategy's name is wrong. The message names the field and what it may be. */
export class ModelError extends Error {
  override readonly name = 'ModelError';
}

export interface Range {
  readonly holds: (value: number) => boolean;
  readonly words: string;
}

const FINITE: Range = { holds: Number.isFinite, words: 'a finite number' };
const POSITIVE: Range = { holds: (value) => value > 0 && value < Infinity, words: 'a finite number above 0' };
const NOT_NEGATIVE: Range = { holds: (value) => value >= 0 && value < Infinity, words: 'a finite number, 0 or more' };
const SHARE: Range = { holds: (value) => value >= 0 && value <= 1, words: 'a number from 0 to 1' };

export const MODEL_RANGES = {
  horizon: POSITIVE,
  temporaryImpact: POSITIVE,
  permanentImpact: NOT_NEGATIVE,
  terminalPenalty: { holds: (value) => value > 0, words: 'a number above 0, or Infinity to finish flat' },
  inventoryPenalty: NOT_NEGATIVE,
  fundingSensitivity: NOT_NEGATIVE,
  spotVolatility: NOT_NEGATIVE,
  perpVolatility: NOT_NEGATIVE,
  correlation: { holds: (value) => Math.abs(value) < 1, words: 'a number above -1 and below 1' },
} satisfies Record<Exclude<keyof Model, 'payoff' | 'fundingPricedIn'>, Range>;

export const PAYOFF_RANGES = {
  identity: {},
  logistic: { height: FINITE, steepness: FINITE, center: FINITE },
  quadratic: { curvature: FINITE, center: FINITE, offset: FINITE },
  power: {
    exponent: { holds: (value) => value > 0 && value <= 10, words: 'a number above 0 and at most 10' },
    scale: FINITE,
  },
  call: { strike: FINITE },
  put: { strike: FINITE },
} satisfies Record<string, Record<string, Range>>;

function checkFields(fields: object, ranges: Record<string, Range>, prefix: string): void {
  for (const field in ranges) {
    const value: unknown = (fields as Record<string, unknown>)[field];
    const { holds, words } = ranges[field] as Range;
    if (typeof value === 'number' && holds(value)) continue;
    const found = typeof value === 'string' ? 'text' : String(value);
    throw new ModelError(`${prefix}.${field} must be ${words}, but is ${found}.`);
  }
}

function checkPayoff(payoff: Payoff): void {
  if (typeof payoff === 'function') return;
  if (!Object.hasOwn(PAYOFF_RANGES, payoff.kind)) {
    throw new ModelError(`model.payoff.kind must be one of ${Object.keys(PAYOFF_RANGES).join(', ')}.`);
  }
  const fields = payoff.kind === 'power' ? { ...payoff, scale: payoff.scale ?? 1 } : payoff;
  checkFields(fields, PAYOFF_RANGES[payoff.kind], 'model.payoff');
}

/** The model with an omitted payoff filled in, or a ModelError. */
export function checkedModel(model: Model): Model {
  if (typeof model !== 'object' || model === null) {
    throw new ModelError(`The model must be an object with ${Object.keys(MODEL_RANGES).join(', ')}.`);
  }
  checkFields(model, MODEL_RANGES, 'model');
  if (model.fundingPricedIn !== undefined) checkFields(model, { fundingPricedIn: SHARE }, 'model');
  if (2 * model.terminalPenalty <= model.permanentImpact) {
    throw new ModelError(
      `model.terminalPenalty must be above half of model.permanentImpact (${model.permanentImpact / 2}), ` +
        `but is ${model.terminalPenalty}.`,
    );
  }
  const payoff = model.payoff ?? { kind: 'identity' };
  checkPayoff(payoff);
  return { ...model, payoff };
}

/** τ. A time past the horizon counts as the horizon. */
export const timeLeft = (model: Model, time: number): number => Math.max(0, model.horizon - time);

/** How much of `duration` falls before the horizon. Either way of rounding the sum counts as reaching it. */
export function spanWithin(model: Model, time: number, duration: number): number {
  const left = timeLeft(model, time);
  return time + duration >= model.horizon ? left : Math.max(0, Math.min(duration, left));
}
