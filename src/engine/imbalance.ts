import { Decimal, ZERO } from '../domain/decimal.js';
import { hedgeFor } from '../domain/hedge-header.js';
import type { HedgeHeader } from '../domain/journal.js';
import type { OutsideChanges } from './outside-changes.js';

interface LegProgress {
  readonly closed: Decimal;
  readonly forced: Decimal;
  readonly coinFees: Decimal;
  readonly outside: Pick<OutsideChanges, 'byHand'>;
}

/** How much of a pair's hedge is yet to be closed for what is closed of the perp. Negative if the hedge is ahead. */
export class Imbalance {
  /** How much of it the trader had squared by hand before the perp's last order. */
  private squaredByHand = ZERO;

  constructor(
    private readonly perp: LegProgress,
    private readonly hedge: LegProgress,
  ) {}

  on(terms: HedgeHeader): Decimal {
    const { perp, hedge } = this;
    const matched = hedge.closed.plus(hedge.forced).plus(hedge.coinFees).plus(this.squaredByHand);
    const left = hedgeFor(perp.closed.plus(perp.forced), terms).minus(matched);
    if (!this.hasTradesByHand) return left;
    // A trade by hand counts as far as it squares the pair, so that it is not made again. Any more is the trader's own.
    const net = hedge.outside.byHand.minus(hedgeFor(perp.outside.byHand, terms));
    return left.minus(left.clamp(Decimal.min(0, net), Decimal.max(0, net)));
  }

  /** Not before the perp's next order, since after a restart either leg's news may come first. */
  settleTradesByHand(terms: HedgeHeader): void {
    if (!this.hasTradesByHand) return;
    const before = this.on(terms);
    this.perp.outside.byHand = this.hedge.outside.byHand = ZERO;
    this.squaredByHand = this.squaredByHand.plus(this.on(terms).minus(before));
  }

  private get hasTradesByHand(): boolean {
    return !this.perp.outside.byHand.isZero() || !this.hedge.outside.byHand.isZero();
  }
}
