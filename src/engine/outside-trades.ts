import { Decimal, ZERO } from '../domain/decimal.js';
import type { OutsideTrade } from '../domain/journal.js';

/** The trades on a position that were not the run's, as the venue has listed them. */
export class OutsideTrades {
  /** `added` is negative for one that closed some of the position. */
  private readonly trades: { time: number; bookedAt: number; added: Decimal }[] = [];

  add(trades: readonly OutsideTrade[], direction: number, bookedAt: number): void {
    for (const { time, change } of trades)
      this.trades.push({ time, bookedAt, added: new Decimal(change).times(direction) });
    this.trades.sort((a, b) => a.time - b.time);
  }

  /** What those booked after `time` closed, whatever others added. */
  closedAfter(time: number): Decimal {
    const closing = this.trades.filter(({ bookedAt, added }) => bookedAt > time && added.lt(0));
    return closing.reduce((sum, { added }) => sum.minus(added), ZERO);
  }

  /** The most that they had closed at any moment. Undefined unless they account for all that was `added`, net. */
  deepestClose(added: Decimal): Decimal | undefined {
    let [net, deepest] = [ZERO, ZERO];
    for (const trade of this.trades) {
      net = net.plus(trade.added);
      deepest = Decimal.max(deepest, net.neg());
    }
    return net.eq(added) ? deepest : undefined;
  }
}
