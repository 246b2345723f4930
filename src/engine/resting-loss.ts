import { expectFractions } from '../domain/doubles.js';
import type { Market } from '../domain/market.js';

const MARKOUT_MS = 15_000;
/** One move through several prices counts as one fill. */
const REST_AGAIN_MS = 2_000;
const KEPT_PER_FILL = 0.98;
/** Until fills are seen, each is taken to lose this many typical moves. The guess counts as this many fills. */
const PRIOR = { moves: 0.5, fills: 4 };

/** An imaginary order that follows the touch. Prices are times `sign`, so that either side reads as a sale. */
interface Shadow {
  readonly sign: 1 | -1;
  price: number;
  restsAt: number;
}

/** What a fill at the touch loses against the mid 15 s later. It learns from imaginary orders, on both sides and for free. */
export class RestingLoss {
  private readonly ask: Shadow = { sign: 1, price: Number.NaN, restsAt: Number.NEGATIVE_INFINITY };
  private readonly bid: Shadow = { sign: -1, price: Number.NaN, restsAt: Number.NEGATIVE_INFINITY };
  private readonly unvalued: { readonly sign: 1 | -1; readonly price: number; readonly dueAt: number }[] = [];
  /** When the first of those is due. */
  private valueAt = Number.POSITIVE_INFINITY;
  private losses = 0;
  private fills = 0;

  constructor(private readonly market: Market) {
    expectFractions(this);
  }

  /** In price. Negative where resting earns more of the spread than it gives back. */
  perFill(typicalMove: number): number {
    return (this.losses + PRIOR.fills * PRIOR.moves * typicalMove) / (this.fills + PRIOR.fills);
  }

  /** `printed` is the event's price if it is a trade, else NaN. `midBefore` is the mid that held until `time`. */
  observe(time: number, printed: number, midBefore: number): void {
    if (this.valueAt < time) this.value(time, midBefore);
    const { bid, ask } = this.market;
    const isQuote = Number.isNaN(printed);
    const { ask: seller, bid: buyer } = this;
    if (bid >= seller.price || printed > seller.price) this.fill(seller, time);
    else if (time >= seller.restsAt && isQuote && !(seller.price <= ask)) seller.price = ask;
    if (-ask >= buyer.price || -printed > buyer.price) this.fill(buyer, time);
    else if (time >= buyer.restsAt && isQuote && !(buyer.price <= -bid)) buyer.price = -bid;
  }

  /** After a hole in the data, nobody knows what became of these. */
  dropUnvalued(): void {
    this.unvalued.length = 0;
    this.ask.price = this.bid.price = Number.NaN;
  }

  private value(time: number, mid: number): void {
    for (let fill = this.unvalued[0]; fill !== undefined && fill.dueAt < time; fill = this.unvalued[0]) {
      this.losses = KEPT_PER_FILL * this.losses + fill.sign * mid - fill.price;
      this.fills = KEPT_PER_FILL * this.fills + 1;
      this.unvalued.shift();
    }
    this.valueAt = this.unvalued[0]?.dueAt ?? Number.POSITIVE_INFINITY;
  }

  private fill(shadow: Shadow, time: number): void {
    this.unvalued.push({ sign: shadow.sign, price: shadow.price, dueAt: time + MARKOUT_MS });
    this.valueAt = Math.min(this.valueAt, time + MARKOUT_MS);
    shadow.price = Number.NaN;
    shadow.restsAt = time + REST_AGAIN_MS;
  }
}
