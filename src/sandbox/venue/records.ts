import type { Decimal } from '../../domain/decimal.js';
import type { Side } from '../../domain/instrument.js';
import type { Product } from './product.js';

// Sizes are in base units, or contracts if inverse. `sequence` counts across everything that the account records.

/** `net` is the one position of one-way mode. */
export type LegName = 'net' | 'long' | 'short';
type OrderStyle = 'gtc' | 'ioc' | 'post-only' | 'market';
export type OutsideCause = 'manual' | 'deleveraging' | 'liquidation' | 'delisting';

export interface Charge {
  readonly coin: string;
  readonly amount: Decimal;
}

/** One `coin` pays for `worth` of fees. */
export interface FeeCoin {
  readonly coin: string;
  readonly worth: string;
}

export interface NewOrder {
  readonly product: Product;
  readonly leg: LegName;
  /** Empty if there is none. */
  readonly clientId: string;
  readonly side: Side;
  readonly size: Decimal;
  /** Absent from a market order. */
  readonly price?: Decimal;
  readonly style: OrderStyle;
  /** In hedge mode, true of any order that trades against its leg. */
  readonly reduceOnly: boolean;
  /** A spot order that borrows what the balance lacks, or a margin order, which borrows all that it spends. */
  readonly borrows?: 'shortfall' | 'all';
  /** Which order expires if this one meets another of the account's. Without it they pass each other by. */
  readonly onSelfTrade?: 'taker' | 'maker';
}

/** A stop-loss or the like. It is listed, and never triggers. */
export interface SandboxStop {
  readonly sequence: number;
  readonly id: string;
  readonly product: Product;
  readonly leg: LegName;
  readonly side: Side;
  /** Absent from the position's own stop-loss, which closes whatever is held. */
  readonly size?: Decimal;
  readonly triggerPrice: Decimal;
  readonly createdAt: number;
}

export interface SandboxOrder extends NewOrder {
  readonly sequence: number;
  readonly id: string;
  readonly origin: 'api' | OutsideCause;
  readonly createdAt: number;
  updatedAt: number;
  status: 'open' | 'filled' | 'cancelled';
  cancelledBy?: 'user' | 'dead-man' | 'would-cross' | 'no-liquidity' | 'reduce-only' | 'self-trade';
  filled: Decimal;
  /** What has filled, in the settlement currency. */
  value: Decimal;
  fee: Decimal;
  /** The fees as they were charged, by currency. */
  charged?: Readonly<Record<string, Decimal>>;
  lastFill?: SandboxFill;
}

export interface SandboxFill {
  readonly sequence: number;
  readonly id: string;
  readonly order: SandboxOrder;
  readonly time: number;
  readonly size: Decimal;
  readonly price: Decimal;
  readonly value: Decimal;
  readonly fee: Decimal;
  /** What was charged in place of `fee`, if the account pays in another coin. */
  readonly feeInCoin?: Charge;
  readonly maker: boolean;
  /** What was left of the order after this fill. */
  readonly unfilled: Decimal;
  /** How much of it reduced the position, and the profit on that. */
  readonly closedSize: Decimal;
  readonly profit: Decimal;
}

export interface SandboxPayment {
  readonly sequence: number;
  readonly id: string;
  readonly product: Product;
  readonly leg: LegName;
  readonly time: number;
  /** Positive means paid. */
  readonly amount: Decimal;
  readonly rate: number;
  readonly mark: number;
  /** Signed. */
  readonly position: Decimal;
}

/** An order is the live record, so a listener must read what it needs at once. */
export type AccountEvent =
  | { readonly type: 'order'; readonly order: SandboxOrder; readonly fill?: SandboxFill }
  | { readonly type: 'funding'; readonly payment: SandboxPayment };

export function averagePrice({ product, filled, value }: SandboxOrder): Decimal | undefined {
  if (filled.isZero()) return undefined;
  const { kind, contractValue } = product.listing.instrument;
  return kind === 'linear' ? value.div(filled) : filled.times(contractValue).div(value);
}

export const closesLeg = (leg: LegName, side: Side): boolean => leg === (side === 'sell' ? 'long' : 'short');

export const chargeOf = ({ order, fee, feeInCoin }: SandboxFill): Charge =>
  feeInCoin ?? { coin: order.product.listing.instrument.settleCurrency, amount: fee };
