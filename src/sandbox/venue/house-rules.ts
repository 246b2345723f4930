/** The ways in which venues differ below the wire. */
export interface HouseRules {
  readonly orderId: (sequence: number) => string;
  readonly tradeId: (sequence: number) => string;
  /** Otherwise a client id is free again once its order has closed. */
  readonly remembersClientIds: boolean;
  /** Otherwise a post-only order that would cross is accepted, and then cancelled. */
  readonly refusesCrossingPostOnly: boolean;
  /** Otherwise spot has a wallet of its own. */
  readonly hasOneWallet: boolean;
}
