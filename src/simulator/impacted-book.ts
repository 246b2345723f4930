import { expectFractions } from '../domain/doubles.js';
import type { Side } from '../domain/instrument.js';
import type { Market, MarketView } from '../domain/market.js';

export const opposite = (side: Side): Side => (side === 'buy' ? 'sell' : 'buy');

export interface Level {
  /** As the feed gives it, without our lasting impact. */
  readonly feedPrice: number;
  readonly size: number;
}

/** The recorded market as it would look had we traded in it: less what we took, and moved by our lasting impact. */
export class ImpactedBook implements MarketView {
  /** What to add to a price in the feed. Whole ticks, so that the book stays on its grid. */
  shift = 0;
  private lastingImpact = 0;
  /** Size we took, by its price in the feed. */
  private readonly takenBids = new Map<number, number>();
  private readonly takenAsks = new Map<number, number>();

  constructor(
    private readonly market: Market,
    private readonly priceTick: number,
  ) {
    expectFractions(this);
  }

  get bid(): number {
    return (this.takenBids.size === 0 ? this.market.bid : this.bestLeft('buy')) + this.shift;
  }
  get ask(): number {
    return (this.takenAsks.size === 0 ? this.market.ask : this.bestLeft('sell')) + this.shift;
  }
  get ownImpact(): number {
    return (this.bid + this.ask) / 2 - this.market.mid;
  }
  get index(): number {
    return this.market.index;
  }
  get mark(): number {
    return this.market.mark;
  }
  get volume(): number {
    return this.market.volume;
  }
  get turnover(): number {
    return this.market.turnover;
  }
  get funding() {
    return this.market.funding;
  }
  get updatedAt() {
    return this.market.updatedAt;
  }

  move(priceChange: number): void {
    this.lastingImpact += priceChange;
    this.shift = Math.round(this.lastingImpact / this.priceTick) * this.priceTick;
  }

  take(restingSide: Side, feedPrice: number, size: number): void {
    const taken = this.takenOn(restingSide);
    taken.set(feedPrice, (taken.get(feedPrice) ?? 0) + size);
  }

  takenAt(restingSide: Side, feedPrice: number): number {
    return this.takenOn(restingSide).get(feedPrice) ?? 0;
  }

  /** The feed never saw our trades, so what we took stays gone until the feed itself shows it gone. */
  onBookChanged(): void {
    if (this.takenBids.size > 0) this.release('buy');
    if (this.takenAsks.size > 0) this.release('sell');
  }

  /** Visits what is left of the levels where `side` orders rest, best first, until `visit` returns false. */
  walk(side: Side, visit: (level: Level) => boolean): void {
    const taken = this.takenOn(side);
    this.market.walk(side, (feedPrice, shown) => {
      const size = shown - (taken.get(feedPrice) ?? 0);
      return size <= shown * 1e-12 || visit({ feedPrice, size });
    });
  }

  private takenOn(side: Side): Map<number, number> {
    return side === 'buy' ? this.takenBids : this.takenAsks;
  }

  private release(side: Side): void {
    const taken = this.takenOn(side);
    for (const [price, size] of taken) {
      const shown = this.market.sizeAt(side, price);
      if (shown === 0) taken.delete(price);
      else if (shown < size) taken.set(price, shown);
    }
  }

  private bestLeft(side: Side): number {
    let best = side === 'buy' ? this.market.bid : this.market.ask;
    this.walk(side, ({ feedPrice }) => {
      best = feedPrice;
      return false;
    });
    return best;
  }
}
