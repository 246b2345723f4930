import type { Model } from './types.js';

/** e^-40 is below the resolution of a double: what lies more than this many 1/ω ahead has no weight. */
export const DECAY_LIMIT = 40;

/** A linear response: trade −decay × inventory − lean × signal. */
export interface Response {
  readonly decay: number;
  readonly lean: number;
}

/** (1 − e^−x) / x, which is 1 at 0. */
export const meanDecay = (x: number): number => (x === 0 ? 1 : -Math.expm1(-x) / x);

/**
 * The functions K, R and I behind every strategy (docs/model.md). Nothing here divides by ω, b or φ or takes a
 * growing exponential, so zeros, α = ∞ and a huge ωT need no care from callers. `left` is the time to the horizon.
 */
export class Kernel {
  constructor(
    readonly omega: number,
    /** 1/c, a time; 0 when the position must end flat. */
    readonly slack: number,
  ) {}

  /** tanh(ωx) / ω */
  private th(x: number): number {
    const angle = this.omega * x;
    return angle < 1e-8 ? x : Math.tanh(angle) / this.omega;
  }

  /** D(x) e^−ωx / c */
  private dampedD(x: number): number {
    const angle = 2 * this.omega * x;
    return (this.slack * (1 + Math.exp(-angle))) / 2 + x * meanDecay(angle);
  }

  /** K: the share of the inventory still held after `ahead`, with no signal. */
  held(left: number, ahead: number): number {
    if (ahead === 0) return 1;
    return (Math.exp(-this.omega * ahead) * this.dampedD(Math.max(0, left - ahead))) / this.dampedD(left);
  }

  /** R: the share of the inventory sold per unit of time, with no signal. */
  speed(left: number): number {
    const th = this.th(left);
    return (this.omega ** 2 * th * this.slack + 1) / (this.slack + th);
  }

  /** I = ∫K: how long a unit is held on average. */
  holdingTime(left: number): number {
    if (left === 0) return 0;
    const th = this.th(left);
    return th * ((this.slack + this.th(left / 2)) / (this.slack + th));
  }

  /** ∫K², which is also ∂R/∂ω². */
  squaredHoldingTime(left: number): number {
    if (left === 0) return 0;
    const th = this.th(left);
    const x = (this.omega * left) ** 2;
    const damped = left / Math.cosh(this.omega * left) ** 2;
    // The closed form cancels for small ωτ, where its series is exact to rounding.
    const sinhPart =
      x < 0.0025
        ? damped * left ** 2 * (1 / 3 + x * (1 / 15 + x * (2 / 315 + x / 2835)))
        : (th - damped) / (2 * this.omega ** 2);
    const share = this.slack / (this.slack + th);
    return (share ** 2 * (damped + th)) / 2 + (this.slack * th ** 2 + sinhPart) / (this.slack + th) ** 2;
  }

  /** How far ahead K still has weight. */
  reach(left: number): number {
    return Math.min(left, DECAY_LIMIT / this.omega);
  }

  /** The exact change over `span` under q′ = −Rq − I × signal, from matching slopes at the end of the span. */
  over(left: number, span: number): Response {
    const speedAfter = this.speed(left - span);
    if (speedAfter === Infinity) return { decay: 1, lean: 0 };
    const half = this.th(span / 2);
    const stiffness = speedAfter + 1 / this.th(span);
    return {
      decay: Math.min(1, (speedAfter + this.omega ** 2 * half) / stiffness),
      lean: (this.holdingTime(left - span) + half) / stiffness,
    };
  }
}

function kernelOf(model: Model, runningPenalty: number): Kernel {
  const { temporaryImpact, permanentImpact, terminalPenalty } = model;
  const slack = (2 * temporaryImpact) / (2 * terminalPenalty - permanentImpact);
  return new Kernel(Math.sqrt(runningPenalty / temporaryImpact), slack);
}

export const kernelWithFunding = (model: Model): Kernel =>
  kernelOf(model, model.permanentImpact * model.fundingSensitivity + model.inventoryPenalty);

/** The kernel at β = 0: the subscript 0 of the formulas. */
export const kernelWithoutFunding = (model: Model): Kernel => kernelOf(model, model.inventoryPenalty);

/** β / 2k: turns a price gap into a signal. */
export const fundingGain = (model: Model): number => model.fundingSensitivity / (2 * model.temporaryImpact);
