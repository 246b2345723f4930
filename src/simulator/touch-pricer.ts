import { Decimal, fromDouble } from '../domain/decimal.js';
import { smallestOrder } from '../domain/instrument.js';
import type { ExchangeOptions, ExchangeOrder } from './exchange-types.js';
import { type ImpactedBook, opposite } from './impacted-book.js';
import { outward, type Tape } from './tape.js';

const UNLIMITED = Number.POSITIVE_INFINITY;

/**
 * Prices a crossing order where the feed has no depth. The paper's price is the touch, plus k times the trading rate,
 * plus half of the order's own lasting impact. Any size beyond what the quote shows pays a tick more.
 */
export class TouchPricer {
  private recent = { since: Number.NEGATIVE_INFINITY, size: 0 };
  private lastFillAt: number | undefined;

  constructor(
    private readonly options: ExchangeOptions,
    private readonly book: ImpactedBook,
    private readonly tape: Tape,
  ) {}

  /** `fit` turns the most that the limit price allows into a size that the order can fill. */
  take(order: ExchangeOrder, time: number, fit: (most: number) => Decimal, isReplay: boolean) {
    const { market, instrument, rateWindowMs, startTime } = this.options;
    if (time - this.recent.since >= rateWindowMs * 0.999) this.recent = { since: time, size: 0 };
    const ticksWaited = Math.floor((time - (this.lastFillAt ?? startTime)) / rateWindowMs + 0.001);
    const hasTouchAndPrints = !market.isLastPrice && this.tape.lastAggressor !== undefined;
    if (!isReplay || ticksWaited < 2 || hasTouchAndPrints) return this.takeOver(rateWindowMs, order, time, fit);

    // The smallest order cannot be split, so a slow run must wait many ticks for each. Its rate is taken over that wait:
    // over one tick, it would be priced as a run hundreds of times as fast, and might never fill.
    const smallest = smallestOrder(instrument, order.price);
    const inOneTick = order.size.gt(smallest) ? this.takeOver(rateWindowMs, order, time, fit) : undefined;
    const fitSmallest = (most: number) => fit(Math.min(most, smallest.toNumber()));
    return inOneTick ?? this.takeOver(ticksWaited * rateWindowMs, order, time, fitSmallest);
  }

  private takeOver(windowMs: number, order: ExchangeOrder, time: number, fit: (most: number) => Decimal) {
    const { book, tape } = this;
    const { market, instrument } = this.options;
    const { temporaryImpact, permanentImpact } = this.options.impact();
    const side = opposite(order.side);
    const sign = outward(side);
    const tick = instrument.priceTick.toNumber();
    const touch = tape.best(side);
    const shown = market.sizeAt(side, touch);
    const atTouch = tape.leftOf(side, touch, shown > 0 ? shown - book.takenAt(side, touch) : UNLIMITED);

    const perSize = (temporaryImpact * 1_000) / windowMs;
    // Cost grows with the square of the window's total, so splitting an order saves nothing.
    const firstPrice = touch + book.shift + sign * 2 * perSize * this.recent.size;
    const slope = perSize + permanentImpact / 2;
    const room = sign * (order.price.toNumber() - firstPrice);
    const within = (gap: number) => (gap < -tick * 1e-6 ? 0 : slope > 0 ? Math.max(0, gap) / slope : UNLIMITED);
    const size = fit(Math.max(Math.min(atTouch, within(room)), within(room - tick)));
    if (size.isZero()) return undefined;

    const amount = size.toNumber();
    this.recent.size += amount;
    this.lastFillAt = time;
    if (shown > 0) book.take(side, touch, Math.min(amount, atTouch));
    // An average over levels, so it need not lie on a tick.
    const price = fromDouble(firstPrice + sign * (slope * amount + tick * Math.max(0, 1 - atTouch / amount)));
    return { size, price: sign > 0 ? Decimal.min(price, order.price) : Decimal.max(price, order.price) };
  }
}
