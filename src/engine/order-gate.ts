import { Decimal, fromDouble } from '../domain/decimal.js';
import {
  hasSmallestValue,
  type Instrument,
  limitPriceFor,
  type Side,
  smallestBySize,
  smallestOrder,
  tickAt,
} from '../domain/instrument.js';
import type { Hold } from '../domain/journal.js';
import type { MarketView } from '../domain/market.js';
import type { OrderRequest } from '../domain/venue.js';
import { clientIdOf } from './client-id.js';
import type { MarketGuards } from './market-guards.js';
import type { OrderGuards } from './order-guards.js';
import type { Outbox } from './outbox.js';
import type { RunState } from './run-state.js';
import { safeTail, slice, smallestTail } from './slicer.js';

/** How one leg of a pair is tied to the other. */
export interface Leash {
  /** The most that may be sent now. */
  room(): Decimal;
  /** In place of what remains and is not reserved, where not all of that may be closed. */
  available?(): Decimal;
  worstPrice?(): number | undefined;
  /** Told when there is no room for any order. It may name a cause that the trader can remove. */
  onNoRoom?(): Hold | undefined;
}

/** The one door through which orders leave: it prices and slices what a tactic wants, within every limit. */
export class OrderGate {
  /** Why the last order wanted was cut or kept back. */
  limitedBy: Hold | undefined;
  /** Set for the sweep, whose slippage counts from where it began: order after order must not walk the price away. */
  sweepFrom: number | undefined;
  /** The last order wanted was cut to what the other leg has matched. */
  wasLeashed = false;
  private lastSteps: { rules: Instrument; mid: number; smallest: number; tick: number } | undefined;

  constructor(
    private readonly state: RunState,
    private readonly outbox: Outbox,
    private readonly market: MarketView,
    private readonly guards: { readonly market: MarketGuards; readonly orders: OrderGuards; readonly leash?: Leash },
    private readonly reduceOnly: boolean,
  ) {}

  /** The smallest order at today's price. */
  get smallest(): number {
    return this.steps.smallest;
  }

  /** The step between prices at today's price. */
  get tick(): number {
    return this.steps.tick;
  }

  get spread(): number {
    return this.market.ask - this.market.bid;
  }

  /** What could be sent on top of the orders that are working. */
  get free(): number {
    const unreserved = this.state.remaining.minus(this.state.reserved());
    return Decimal.min(unreserved, this.guards.leash?.room() ?? unreserved).toNumber();
  }

  /** What remains is too small for the venue to take. */
  get onlyDustLeft(): boolean {
    const { remaining, side } = this.state;
    const { current } = this.guards.orders.rules;
    if (!hasSmallestValue(current)) return remaining.lt(smallestBySize(current));
    return remaining.lt(smallestTail(current, this.crossingPrice(side), this.endsFlat));
  }

  /** Where an order would rest: at our side's best price. */
  get restingPrice(): Decimal {
    const { instrument, side } = this.state;
    const touch = fromDouble(side === 'sell' ? this.market.ask : this.market.bid);
    return limitPriceFor(instrument, side, touch.toNearest(instrument.priceTick));
  }

  /** Whether `size` could cross in more than one order. */
  canSplit(size: Decimal): boolean {
    const { current } = this.guards.orders.rules;
    const price = this.crossingPrice(this.state.side);
    return size.gte(smallestOrder(current, price).plus(safeTail(current, price)));
  }

  /** Takes up to `size` now, at no worse than `worstPrice` if that is tighter than the guards. Returns the size sent. */
  cross(size: number, now: number, worstPrice?: number): number {
    const { side } = this.state;
    if (this.reduceOnly) {
      if (!(size > 0)) return 0;
      const hold = this.sweepHold();
      this.limitedBy = hold ?? this.limitedBy;
      return hold === undefined ? this.place(size, 'ioc', this.crossingPrice(side, worstPrice), now) : 0;
    }
    const direction = (side === 'sell') === size > 0 ? 'sell' : 'buy';
    const lots = fromDouble(Math.abs(size)).toNearest(this.state.instrument.lotSize);
    if (lots.gt(0)) this.send({ side: direction, size: lots, price: this.crossingPrice(direction), style: 'ioc' }, now);
    return lots.toNumber();
  }

  /** At the touch, unless another price is wished for. Returns the size sent. */
  rest(size: number, now: number, wished?: number): number {
    if (this.guards.market.doubtsPrice) return 0;
    const atTouch = wished === undefined || this.guards.orders.tightenPrices;
    const price = atTouch ? this.withinLimits(this.restingPrice) : this.allowedRestingPrice(wished);
    return this.place(size, 'post-only', price, now);
  }

  /** Short of the other side, inside the limit price and the venue's band, and never absurdly far from the market. */
  private allowedRestingPrice(wished: number): Decimal {
    const { instrument, header, side, direction } = this.state;
    const { maxSpreadBps } = header.settings.guards;
    const { bid, ask } = this.market;
    const [touch, otherTouch] = side === 'sell' ? [ask, bid] : [bid, ask];
    const [outer, inner] = side === 'sell' ? [Math.max, Math.min] : [Math.min, Math.max];
    const reach = Math.min(maxSpreadBps / 10_000, (instrument.innerPriceBand ?? instrument.priceBand ?? 1) / 2);
    const near = inner(wished, touch * (1 + direction * reach));
    const price = fromDouble(outer(near, inner(touch, otherTouch + direction * this.tick)));
    return this.withinLimits(price.toNearest(instrument.priceTick), this.guards.market.bandEdge);
  }

  /** Even the touch needs this: rounding it to a tick that has just grown can take it past a limit. */
  private withinLimits(price: Decimal, bandEdge?: number): Decimal {
    const { instrument, header, side } = this.state;
    const bounds = [price, bandEdge, header.settings.guards.limitPrice, this.guards.leash?.worstPrice?.()];
    const given = bounds.filter((bound) => bound !== undefined);
    return limitPriceFor(instrument, side, side === 'sell' ? Decimal.max(...given) : Decimal.min(...given));
  }

  /** Set once the price has left the sweep's reach. An order could only expire, and count against the account. */
  private sweepHold(): Hold | undefined {
    const { sweepFrom } = this;
    if (sweepFrom === undefined) return undefined;
    const { direction, header } = this.state;
    const { maxSlippageBps } = header.settings.guards;
    const [name, touch] = direction > 0 ? ['bid', this.market.bid] : ['ask', this.market.ask];
    if (!(direction * (1 - touch / sweepFrom) > maxSlippageBps / 10_000 + 1e-12)) return undefined;
    const message = `The best ${name} of ${fromDouble(touch)} is more than maxSlippageBps (${maxSlippageBps}) from ${fromDouble(sweepFrom)}, where the sweep began`;
    return { guard: 'slippage', message };
  }

  private get steps() {
    const { current: rules } = this.guards.orders.rules;
    const { lastMid: mid } = this.state;
    const followsPrice = hasSmallestValue(rules) || rules.priceFigures !== undefined;
    if (this.lastSteps?.rules !== rules || (followsPrice && this.lastSteps.mid !== mid)) {
      const price = fromDouble(mid);
      this.lastSteps = {
        rules,
        mid,
        smallest: smallestOrder(rules, price).toNumber(),
        tick: tickAt(rules, price).toNumber(),
      };
    }
    return this.lastSteps;
  }

  private get endsFlat(): boolean {
    return this.state.position.abs().eq(this.state.remaining);
  }

  private crossingPrice(side: Side, worstPrice?: number): Decimal {
    const { instrument, header } = this.state;
    const { maxSlippageBps, limitPrice } = header.settings.guards;
    const sign = side === 'sell' ? 1 : -1;
    const touch = side === 'sell' ? this.market.bid : this.market.ask;
    const slippage = this.guards.orders.tightenPrices ? 0 : maxSlippageBps / 10_000;
    const tightest = side === 'sell' ? Math.max : Math.min;
    const bySweep = (this.sweepFrom ?? touch) * (1 - (sign * maxSlippageBps) / 10_000);
    const bySlippage = tightest(touch * (1 - sign * slippage), bySweep, worstPrice ?? bySweep);
    const byGap = this.guards.leash?.worstPrice?.() ?? bySlippage;
    let bound = fromDouble(tightest(bySlippage, byGap, this.guards.market.bandEdge ?? bySlippage));
    if (limitPrice !== undefined)
      bound = side === 'sell' ? Decimal.max(bound, limitPrice) : Decimal.min(bound, limitPrice);
    return limitPriceFor(instrument, side, bound);
  }

  private place(wanted: number, style: OrderRequest['style'], price: Decimal, now: number): number {
    const { state } = this;
    const { side } = state;
    const { orders, leash } = this.guards;
    const instrument = orders.rules.current;
    const reserved = state.reserved();
    const available = leash?.available?.() ?? (reserved.isZero() ? state.remaining : state.remaining.minus(reserved));
    const mayRest = style === 'post-only' || state.reserved((order) => order.intent.style === 'post-only').gt(0);
    const { endsFlat } = this;
    const sliceWithin = (limit: Decimal) => slice(instrument, { wanted, available, limit, price, endsFlat, mayRest });
    const smallest = smallestOrder(instrument, price);
    const limit = orders.maxOrderSize(smallest, now);
    if (limit.lt(smallest)) {
      this.limitedBy = {
        guard: 'order-size',
        message: `maxOrderSize is under the venue's smallest order of ${smallest}`,
      };
    }
    let size = sliceWithin(limit);
    const room = leash?.room();
    if (room?.lt(size)) {
      size = sliceWithin(room);
      this.wasLeashed = true;
      if (size.isZero()) this.limitedBy ??= leash?.onNoRoom?.();
    }
    if (size.isZero()) return 0;
    const allowance = orders.volumeAllowance();
    if (allowance?.lt(size)) {
      size = sliceWithin(allowance);
      this.limitedBy = { guard: 'participation', message: 'Our share of market volume is at maxParticipation' };
      if (size.isZero()) return 0;
    }
    const hold = orders.rateHold(now) ?? (style === 'ioc' ? orders.refusals.crossingHold(now) : undefined);
    if (hold !== undefined) {
      this.limitedBy = hold;
      return 0;
    }
    // Checked again on its own terms, so that no slip in the slicer can cost more than a halt.
    const held = state.position.times(state.direction);
    if (size.plus(state.reserved()).gt(Decimal.min(state.remaining, held))) {
      this.outbox.halt(now, `an order for ${size} would have passed the target, and was not sent. This is a bug.`);
      return 0;
    }
    this.send({ side, size, price, style }, now);
    return size.toNumber();
  }

  private send({ side, size, price, style }: Omit<OrderRequest, 'clientId'>, time: number): void {
    const clientId = clientIdOf(this.state.header, this.state.orderCount + 1);
    const { bid, ask, ownImpact = 0 } = this.market;
    this.outbox.record({
      type: 'intent',
      time,
      clientId,
      side,
      size: size.toString(),
      price: price.toString(),
      style,
      bid,
      ask,
      ownImpact,
    });
    this.outbox.send({ type: 'place', order: { clientId, side, size, price, style } });
    this.guards.orders.onPlaced(time);
  }
}
