import type { Model } from '../../strategies/types.js';
import type { Urgency } from './settings.js';

export type Parameter = Exclude<keyof Model, 'horizon' | 'payoff'>;

/** A run that an earlier release journaled has no `fundingPricedIn`. */
export type ByParameter<Value> = { readonly [Name in keyof Pick<Model, Parameter>]: Value };

export interface Calibration {
  readonly model: Model;
  /** Where each value came from, in words. */
  readonly sources: ByParameter<string>;
  /** The market's size per second. Absent until it has been measured. */
  readonly volumeRate?: number;
  /** The perp's recent move per √second, as a share of its price. Unlike η, a false print hardly raises it. */
  readonly usualMove?: number;
  /** Set for a pair, whose `model` has the impact of both legs and the risk of the gap between them. */
  readonly pair?: {
    /** The size of the hedge for each unit of the perp. */
    readonly ratio: number;
    /** Of what closing the pair is exposed to, in price per √second. */
    readonly gapVolatility: number;
    readonly hedgePricedIn: number;
  };
}

/** The model for closing `size` over `durationMs`, from the data seen so far. */
export type Calibrate = (size: number, durationMs: number, urgency?: Urgency, hedgeRatio?: number) => Calibration;
