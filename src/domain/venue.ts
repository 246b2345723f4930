import type { Decimal } from './decimal.js';
import type { Side, TradingRules } from './instrument.js';

/** Always reduce-only, or on the leg being closed in hedge mode. */
export interface OrderRequest {
  /** 32 lower-case hex digits, which every venue accepts. Never used twice. */
  readonly clientId: string;
  readonly side: Side;
  readonly size: Decimal;
  readonly price: Decimal;
  readonly style: 'ioc' | 'post-only';
}

/** One execution on the instrument and leg, whether ours or not. */
export interface Fill {
  /** The same on every report of this execution, streamed or polled. */
  readonly tradeId: string;
  readonly venueOrderId: string;
  /** Absent where the venue leaves it out; the fill is then matched by `venueOrderId`. */
  readonly clientId?: string;
  readonly time: number;
  readonly side: Side;
  readonly size: Decimal;
  readonly price: Decimal;
  /** In the settlement currency; negative for a rebate. */
  readonly fee: Decimal;
  /** Set when `fee` is our estimate. It holds what the venue charged in another currency, if it said. */
  readonly feeEstimate?: { readonly charged?: Decimal; readonly currency?: string };
  /** Spot only: the part of the fee taken from the sold coin's balance, on top of `size`. `fee` includes its worth. */
  readonly coinFee?: Decimal;
  readonly maker: boolean;
  /** Set when the venue itself forced the trade. */
  readonly forced?: 'deleveraging' | 'liquidation' | 'delisting';
}

export interface OrderReport {
  readonly clientId: string;
  readonly venueOrderId: string;
  /** `closed` only when nothing more can fill and `filled` is final. A bare acknowledgement is `open` with 0 filled. */
  readonly status: 'open' | 'closed';
  /** Cumulative. */
  readonly filled: Decimal;
  readonly averagePrice?: Decimal;
  /** The venue's words, if it ended the order for a reason of its own, such as self-trade prevention. */
  readonly note?: string;
}

export interface FundingPayment {
  /** The same on every report of this payment. */
  readonly id: string;
  readonly time: number;
  /** In the settlement currency, on the whole position; positive means paid. */
  readonly amount: Decimal;
  /** Worked out by us, not stated by the venue. */
  readonly estimated?: boolean;
}

export type RejectReason =
  | 'would-cross'
  | 'reduce-only'
  | 'too-small'
  | 'price-band'
  | 'rate-limit'
  | 'margin'
  | 'credentials'
  /** The request's time stamp was too far from the venue's clock. */
  | 'clock'
  /** Off the tick or the lot, or too large: the instrument's rules may have changed. */
  | 'rules'
  /** Maintenance, overload, or a market that is not trading for now. */
  | 'unavailable'
  /** For now the venue takes only orders that rest. */
  | 'post-only-mode'
  | 'other';

export type VenueCommand =
  /** Sent at most once. Answered by `order`, `rejected` or `unknown`. */
  | { readonly type: 'place'; readonly order: OrderRequest }
  /** Answered by `order` when the reply holds the final state. Silence is allowed: the engine looks the order up. */
  | { readonly type: 'cancel'; readonly clientId: string; readonly venueOrderId?: string }
  /** Answered by `order` or `not-found`, with the same `requestedAt`. Silence if the query itself fails. */
  | { readonly type: 'lookup'; readonly clientId: string; readonly requestedAt: number }
  /** Answered by `account`, with the same `requestedAt`. Silence if any part of the query fails. */
  | { readonly type: 'read-account'; readonly requestedAt: number; readonly fillsSince: number }
  /** Arms the venue's cancel-everything timer; 0 disarms it. */
  | { readonly type: 'dead-man'; readonly timeoutMs: number };

/** The position is read first and the fills last, so the fills cover whatever the position shows. */
export interface AccountEvent {
  readonly type: 'account';
  readonly requestedAt: number;
  /** Signed. In hedge mode, the leg being closed. On spot, the coin's whole balance, net of any borrowing. */
  readonly position: Decimal;
  /** Spot only: what can be sold without borrowing. What any order has locked is not free. */
  readonly free?: Decimal;
  readonly liquidationPrice?: number;
  /** Open orders that have a client id, ours or not. */
  readonly openOrders: readonly OrderReport[];
  /** Every fill since `fillsSince`, over as many pages as that takes. Older ones do no harm. */
  readonly fills: readonly Fill[];
}

/** Certain: the order does not exist and never will. */
export interface RejectedEvent {
  readonly type: 'rejected';
  readonly clientId: string;
  readonly reason: RejectReason;
  readonly message: string;
  /** The venue is rationing this account to one order in this time. */
  readonly spacingMs?: number;
}

/** Worth telling the user; changes no order. */
export interface TroubleEvent {
  readonly type: 'trouble';
  readonly message: string;
  /** Troubles on one topic are repeats of each other. */
  readonly topic?: string;
  /** Set when a read of the account failed, with the reason if the venue refused it. */
  readonly failedRead?: RejectReason | 'unknown';
}

/** The venue's order rate is being shared with other runs. The latest of these holds. */
export interface OrderShareEvent {
  readonly type: 'order-share';
  /** This one included. At 1 nothing is shared any more. */
  readonly runs: number;
  /** The time between orders that each run can keep up when all are busy. */
  readonly spacingMs: number;
  /** An order sent before this time would have to queue. */
  readonly turnAt: number;
}

/** Any of these may be lost, late, repeated or out of order. Their times are on the run's clock, not the venue's. */
export type VenueEvent =
  | ({ readonly type: 'order' } & OrderReport)
  | RejectedEvent
  /** The order may or may not exist. `answered`: the venue replied in unfamiliar words, and was not just down or busy. */
  | { readonly type: 'unknown'; readonly clientId: string; readonly message: string; readonly answered?: boolean }
  | { readonly type: 'not-found'; readonly clientId: string; readonly requestedAt: number }
  | { readonly type: 'fill'; readonly fill: Fill }
  | { readonly type: 'funding-paid'; readonly payment: FundingPayment }
  | AccountEvent
  /** The venue asked for a pause. Nothing reaches it for `forMs`. */
  | { readonly type: 'throttled'; readonly forMs: number }
  /** The instrument's rules, as the venue lists them now. */
  | { readonly type: 'rules'; readonly rules: TradingRules }
  /** How far, in all, this machine's clock has been set forward under the run, as against time that it slept. */
  | { readonly type: 'clock-set'; readonly forwardMs: number }
  | OrderShareEvent
  | TroubleEvent;

/**
 * An order that has not left within this time of its `place` is rejected unsent, and one that has left is signed to
 * expire within it again. That is what lets the engine conclude, later, that an order nobody can find never existed.
 */
export const ORDER_TRANSIT_LIMIT_MS = 5_000;

/** Commands in, events out. `send` never throws, never blocks and never calls a listener before it returns. */
export interface Venue {
  send(command: VenueCommand): void;
  /**
   * The listener may be called before this returns. Where runs share an order rate, one that `isHedge` goes ahead of
   * the others, since the trader is exposed while it waits.
   */
  subscribe(listener: (event: VenueEvent) => void, run?: { readonly isHedge: boolean }): () => void;
}

/** In a pair, whatever is to or from the hedge leg is marked. */
export type OfEitherLeg<Message> = Message & { readonly ofHedge?: true };

/** The venues of a pair, as one. */
export const bothVenues = (perp: Venue, hedge: Venue): Venue => ({
  send: (command: OfEitherLeg<VenueCommand>) => (command.ofHedge ? hedge : perp).send(command),
  subscribe(listener: (event: OfEitherLeg<VenueEvent>) => void) {
    const hearHedge = (event: VenueEvent) => listener({ ...event, ofHedge: true });
    const stops = [perp.subscribe(listener), hedge.subscribe(hearHedge, { isHedge: true })];
    return () => {
      for (const stop of stops) stop();
    };
  },
});
