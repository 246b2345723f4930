import type { Decimal } from '../domain/decimal.js';
import type { Instrument } from '../domain/instrument.js';
import type { Market } from '../domain/market.js';
import type { Fill, FundingPayment } from '../domain/venue.js';
import type { FundingLaw } from './funding-meter.js';
import type { ExchangeOrderRequest } from './order-rules.js';

export interface ExchangeOrder extends ExchangeOrderRequest {
  /** Digits only. */
  readonly venueOrderId: string;
  readonly createdAt: number;
  updatedAt: number;
  /** `expired` is an order that the exchange ended: the rest of an IOC, or reduce-only with nothing left to reduce. */
  status: 'open' | 'filled' | 'cancelled' | 'expired';
  filled: Decimal;
  /** The sum of size × price over its fills. */
  turnover: Decimal;
}

/** Events hold a copy of the order as it was at that moment. */
export type ExchangeEvent =
  | { readonly type: 'order'; readonly order: ExchangeOrder }
  | { readonly type: 'fill'; readonly fill: Fill; readonly order: ExchangeOrder }
  | { readonly type: 'funding'; readonly payment: FundingPayment };

export interface ExchangeOptions {
  readonly instrument: Instrument;
  /** The exchange applies each event it is given to this market. */
  readonly market: Market;
  readonly position: Decimal;
  readonly startTime: number;
  /** The paper's k, used only where the feed has no depth, and b. */
  readonly impact: () => { readonly temporaryImpact: number; readonly permanentImpact: number };
  /** Without depth, what is taken within this time counts as one trading rate. */
  readonly rateWindowMs: number;
  readonly fundingLaw?: FundingLaw;
  /** Order and trade ids count up from here. */
  readonly firstId?: number;
}
