import type { Decimal } from './decimal.js';
import type { LiveFeed } from './feed.js';
import type { Instrument, Side } from './instrument.js';
import type { MarketEvent } from './market-events.js';
import type { ProxyAddress } from './proxy.js';
import type { Venue } from './venue.js';

export type Leg = 'long' | 'short';
export type VenueEnvironment = 'production' | 'testnet' | 'demo';

/** One venue's sockets and rate limit, shared by every run on it. It holds no keys unless it was opened to trade. */
export interface VenueConnection {
  /** What the user should know about this venue so far, such as that its clock differs from ours. */
  readonly warnings: readonly string[];
  /** The proxy that it has gone through so far, if any. */
  readonly proxy?: ProxyAddress;
  /** ccxt's symbol of the one perpetual that fits what a trader typed. Fails if two markets do, naming both. */
  findSymbol(typed: string): Promise<string>;
  instrument(symbol: string): Promise<Instrument>;
  /** Streams run while anyone listens. */
  feed(symbol: string): Promise<LiveFeed>;
  /** Recent closed candles as `bar` events, with `index` events where available, oldest first. Empty on failure. */
  history(symbol: string): Promise<readonly MarketEvent[]>;
  /** Checks keys and symbol, and reads the position. Sends nothing that changes the account. */
  account(symbol: string, options: { leg?: Leg; fundingSince: number }): Promise<TradingAccount>;
  /** Every open perpetual position, by symbol. Only reads. Any other position is named in `warnings` afterwards. */
  positions(): Promise<readonly HeldPosition[]>;
  close(): Promise<void>;
}

/** Whatever the venue does not tell is left out. */
export interface HeldPosition {
  /** With the listed fees. */
  readonly instrument: Instrument;
  /** Set in hedge mode. */
  readonly leg?: Leg;
  /** Signed, in the instrument's `sizeUnit`. */
  readonly size: Decimal;
  readonly entryPrice?: Decimal;
  readonly markPrice?: number;
  /** In the settlement currency. */
  readonly unrealized?: Decimal;
  readonly liquidationPrice?: number;
  /** The coming payment: longs pay a positive rate. Where funding accrues all the time, the rate for 8 h and no `at`. */
  readonly funding?: { readonly rate: number; readonly at?: number };
  /** The account's, as in `TradingAccount`. */
  readonly fingerprint: string;
}

export interface TradingAccount {
  /** With this account's own fee tier. */
  readonly instrument: Instrument;
  /** Signed; zero when there is none. On spot, the coin's whole balance, net of any borrowing. */
  readonly position: Decimal;
  /** Spot only: what can be sold without borrowing. What any order has locked is not free. */
  readonly free?: Decimal;
  /** Set in hedge mode. */
  readonly leg?: Leg;
  /** The position's average, where the venue gives one. */
  readonly entryPrice?: Decimal;
  readonly marginMode: 'cross' | 'isolated';
  readonly liquidationPrice?: number;
  /** Tells accounts apart and reveals nothing of their keys. */
  readonly fingerprint: string;
  /** Whether a run that stored this fingerprint was this account's. */
  owns(fingerprint: string): boolean;
  /** False while the venue lists the market but is not trading it. */
  readonly isTrading: boolean;
  /** The account's orders on this market and leg. Undefined if they could not be listed. */
  readonly standingOrders?: readonly StandingOrder[];
  /** Our orders are known to give way when they meet one of those. */
  readonly yieldsOnSelfTrade: boolean;
  readonly hasDeadManSwitch: boolean;
  readonly deadManRangeMs?: readonly [least: number, most: number];
  /** Fails unless the venue has accepted it. 0 disarms it. */
  setDeadMan(timeoutMs: number): Promise<void>;
  /** Private streams and the funding poll run while anyone listens. */
  readonly venue: Venue;
}

/** An order that rests on the book, or waits for a trigger. */
export interface StandingOrder {
  readonly venueOrderId: string;
  readonly clientId?: string;
  readonly side: Side;
  /** As ordered, whatever has filled. Absent if it closes the whole position. */
  readonly size?: Decimal;
  readonly price?: Decimal;
  /** Set while it waits. A trailing stop may have no fixed price. */
  readonly trigger?: { readonly price?: Decimal };
  /** It can only reduce the position: by its flag, or by the leg that it names. */
  readonly reduceOnly: boolean;
  readonly leg?: Leg;
}
