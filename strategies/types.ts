/** What the contract pays on, as a function of spot: the paper's ψ. */
export type Payoff =
  | { readonly kind: 'identity' }
  | { readonly kind: 'logistic'; readonly height: number; readonly steepness: number; readonly center: number }
  | { readonly kind: 'quadratic'; readonly curvature: number; readonly center: number; readonly offset: number }
  | { readonly kind: 'power'; readonly exponent: number; readonly scale?: number }
  | { readonly kind: 'call' | 'put'; readonly strike: number }
  | ((spot: number) => number);

/** The paper's model. On a real venue time is in seconds and sizes are in the instrument's unit. */
export interface Model {
  /** T */
  readonly horizon: number;
  /** k, price per (size per second) */
  readonly temporaryImpact: number;
  /** b, price per size */
  readonly permanentImpact: number;
  /** α; Infinity means "finish flat" */
  readonly terminalPenalty: number;
  /** φ */
  readonly inventoryPenalty: number;
  /** β, per second */
  readonly fundingSensitivity: number;
  /** σ, price per √second */
  readonly spotVolatility: number;
  /** η, price per √second */
  readonly perpVolatility: number;
  /** ρ */
  readonly correlation: number;
  readonly payoff: Payoff;
  /** θ, from 0 (the default) to 1: the share of a settlement's payment that the price gives back by stepping. */
  readonly fundingPricedIn?: number;
}

export interface State {
  /** Since the start, in the unit of `horizon`. */
  readonly time: number;
  /** Long is positive. */
  readonly inventory: number;
  readonly perp: number;
  readonly spot: number;
  /** For `funding-aware`: coming payments, each a fraction of the price that longs pay. */
  readonly settlements?: readonly { readonly time: number; readonly rate: number }[];
  /** For `funding-aware` where funding accrues continuously: the fraction of the price per unit of time. */
  readonly fundingPerSecond?: number;
}

export interface Strategy {
  /** The unclipped trading rate ν; negative sells. */
  rate(state: State): number;
  /** The change in inventory from following the strategy for `duration` while the market stands still. */
  step(state: State, duration: number): number;
}
