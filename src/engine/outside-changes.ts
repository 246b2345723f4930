import { Decimal, ZERO } from '../domain/decimal.js';
import type { ExternalRecord } from '../domain/journal.js';

/** What has happened to a position other than by the run's own orders, and how much of that is in doubt. */
export class OutsideChanges {
  /** Net, with the position's sign. */
  total = ZERO;
  readonly fills = new Set<string>();
  /** The part of the job that the trader has done by hand. In a pair, since the perp's last order. */
  byHand = ZERO;
  /** Filled by orders that we had given up on, and so possibly booked as external in the meantime. */
  filledLate = ZERO;
  /** How much the position has grown, net, by readings that no fill accounted for. */
  unexplainedGrowth = ZERO;
  lastUnexplainedAt = Number.NEGATIVE_INFINITY;
  /** Reductions that no fill accounted for, and which may yet prove to have been false readings. */
  private unexplained = ZERO;
  /** As the venue has listed them. `added` is negative for one that closed some of the position. */
  private readonly trades: { time: number; bookedAt: number; added: Decimal }[] = [];

  constructor(private readonly direction: 1 | -1) {}

  /** Negative if they have closed more than they added. */
  get added(): Decimal {
    return this.total.times(this.direction);
  }

  /** How much readings have taken off the position, that no listed trade has come to explain. */
  get doubtedClose(): Decimal {
    return this.deepestTrueClose === undefined ? this.unexplained : ZERO;
  }

  /** Returns how much of the change only undoes a mistake of ours. */
  book({ time: bookedAt, change, cause, fills, trades = [] }: ExternalRecord): Decimal {
    this.total = this.total.plus(change);
    for (const key of fills) this.fills.add(key);
    for (const trade of trades)
      this.trades.push({ time: trade.time, bookedAt, added: new Decimal(trade.change).times(this.direction) });
    this.trades.sort((a, b) => a.time - b.time);
    if (cause !== 'unexplained') return ZERO;

    const added = new Decimal(change).times(this.direction);
    this.lastUnexplainedAt = bookedAt;
    this.unexplainedGrowth = this.unexplainedGrowth.plus(added);
    const late = added.clamp(0, this.filledLate);
    const misread = added.minus(late).clamp(0, this.unexplained);
    this.filledLate = this.filledLate.minus(late);
    this.unexplained = Decimal.max(0, this.unexplained.minus(added));
    return late.plus(misread);
  }

  onLateFill(size: Decimal): void {
    if (!this.total.isZero()) this.filledLate = this.filledLate.plus(size);
  }

  /** What the listed trades that were booked after `time` closed, whatever others added. */
  closedAfter(time: number): Decimal {
    const closing = this.trades.filter(({ bookedAt, added }) => bookedAt > time && added.lt(0));
    return closing.reduce((sum, { added }) => sum.minus(added), ZERO);
  }

  /**
   * Once listed trades account for the whole change, a reading that went lower than they did was false. This is then
   * the most that they had closed at any moment. Undefined until then, and if no reading is in doubt.
   */
  get deepestTrueClose(): Decimal | undefined {
    if (this.unexplained.lte(0)) return undefined;
    let [net, deepest] = [ZERO, ZERO];
    for (const trade of this.trades) {
      net = net.plus(trade.added);
      deepest = Decimal.max(deepest, net.neg());
    }
    return net.eq(this.added) ? deepest : undefined;
  }
}
