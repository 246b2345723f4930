import { Decimal, floorTo, fromDouble, ZERO } from '../domain/decimal.js';
import { feeFor, type Instrument, type Side } from '../domain/instrument.js';
import type { Market } from '../domain/market.js';
import type { MarketEvent, TradeEvent } from '../domain/market-events.js';
import type { Fill, FundingPayment } from '../domain/venue.js';
import type { ExchangeEvent, ExchangeOptions, ExchangeOrder } from './exchange-types.js';
import { FundingMeter } from './funding-meter.js';
import { ImpactedBook, opposite } from './impacted-book.js';
import { type BrokenRule, brokenFilter, type ExchangeOrderRequest, reducible } from './order-rules.js';
import { QueuePosition } from './queue-position.js';
import { outward, Tape } from './tape.js';
import { TouchPricer } from './touch-pricer.js';

export type { ExchangeEvent, ExchangeOptions, ExchangeOrder };

interface QueuedOrder {
  readonly order: ExchangeOrder;
  readonly queue: QueuePosition;
}

/** One account on one simulated instrument. It acts at once: latency and faults belong to whatever wraps it. */
export class SimulatedExchange {
  readonly book: ImpactedBook;
  readonly fills: Fill[] = [];
  position: Decimal;
  onEvent: (event: ExchangeEvent) => void = () => {};
  /**
   * The feed's traders never saw this account's orders, so fills are inferred from where the market went. That is so
   * behind a `SimulatedVenue`. Otherwise the caller plays the market, and prints exactly what reaches the orders.
   */
  feedIsBlind = false;

  /** The latest order under each client id. */
  readonly orders = new Map<string, ExchangeOrder>();
  /** Oldest first. It is replaced, never changed, since an order may end while it is gone through. */
  private resting: readonly QueuedOrder[] = [];
  private readonly funding: FundingMeter;
  private readonly instrument: Instrument;
  private readonly market: Market;
  private readonly tape: Tape;
  private readonly touchPricer: TouchPricer;
  private nextId: number;

  constructor(private readonly options: ExchangeOptions) {
    this.instrument = options.instrument;
    this.market = options.market;
    this.position = options.position;
    this.nextId = options.firstId ?? 1;
    this.book = new ImpactedBook(this.market, this.instrument.priceTick.toNumber());
    this.tape = new Tape(this.market);
    this.touchPricer = new TouchPricer(options, this.book, this.tape);
    const pay = (payment: FundingPayment) => this.onEvent({ type: 'funding', payment });
    this.funding = new FundingMeter(this.instrument, this.book, pay, options.startTime, options.fundingLaw);
  }

  get openOrders(): ExchangeOrder[] {
    return this.resting.map(({ order }) => order);
  }

  onMarket(event: MarketEvent): void {
    this.funding.advance(event.time, this.position);
    this.market.apply(event);
    if (event.type === 'quote' || event.type === 'book' || event.type === 'gap') this.onBook(event.time);
    else if (event.type === 'trade') this.onTrade(event);
    else if (event.type === 'bar') this.tape.onBook(event.time);
    else if (event.type === 'settlement') this.funding.settle(event, this.position);
  }

  /** Reports all funding due by `time`, including what has accrued since the last report. */
  settleFunding(time: number): void {
    this.funding.advance(time, this.position);
    this.funding.reportAccrued();
  }

  place(request: ExchangeOrderRequest, time: number): ExchangeOrder | BrokenRule {
    const broken = this.brokenRule(request);
    if (broken !== undefined) return broken;
    const order = this.open(request, time);
    if (order.style !== 'post-only') {
      if (this.market.hasDepth) this.walkBook(order, time);
      else this.takeWithoutDepth(order, time);
    }
    if (order.status !== 'open') return order;
    if (order.style === 'ioc' || this.fillable(order).isZero()) this.close(order, 'expired', time);
    else this.resting = [...this.resting, { order, queue: this.joinQueue(order, time) }];
    return order;
  }

  /** The order in its final state, whether or not this call is what ended it. */
  cancel(clientId: string, time: number): ExchangeOrder | undefined {
    const order = this.orders.get(clientId);
    if (order?.status === 'open') this.close(order, 'cancelled', time);
    return order;
  }

  /** Drops the history of fills and ended orders up to `time`, as venues do. */
  forget(time: number): void {
    this.fills.splice(0, this.fills.findLastIndex((fill) => fill.time <= time) + 1);
    for (const [clientId, order] of this.orders) {
      if (order.createdAt > time) break;
      if (order.status !== 'open' && order.updatedAt <= time) this.orders.delete(clientId);
    }
  }

  /** A trade at the touch that the bot did not ask for: by hand, or `forced` by the venue. */
  tradeOutside(side: Side, size: Decimal, time: number, forced?: Fill['forced']): void {
    const price = this.onTick(side === 'sell' ? this.book.bid : this.book.ask);
    const clientId = `${forced ?? 'manual'}-${this.nextId}`;
    const order = this.open({ clientId, side, size, price, style: 'ioc', reduceOnly: false }, time);
    this.fill(order, size, price, false, time, forced);
  }

  private brokenRule(request: ExchangeOrderRequest): BrokenRule | undefined {
    // Like Binance and OKX, an id is refused only while its order is open: a resend after a fill trades twice.
    if (this.orders.get(request.clientId)?.status === 'open') return 'duplicate-id';
    if (!this.market.isQuoted) return 'no-market';
    const broken = brokenFilter(this.instrument, request, this.position, this.market.mark || this.market.mid);
    if (broken !== undefined || request.style !== 'post-only') return broken;
    const { side, price } = request;
    // A last price is not known to be the other side's, so an order may rest at it.
    if (this.feedIsBlind && this.market.isLastPrice && price.eq(this.onTick(this.book.bid))) return undefined;
    const crosses = side === 'sell' ? price.lte(this.onTick(this.book.bid)) : price.gte(this.onTick(this.book.ask));
    const printsShowCross = outward(side) * (this.tape.tradedAt(opposite(side)) - this.feedPriceOf(request)) >= 0;
    return crosses || printsShowCross ? 'would-cross' : undefined;
  }

  /** With no book, the order waits behind everyone: at the last price, or a tick out if that was the other side's. */
  private joinQueue(order: ExchangeOrder, time: number): QueuePosition {
    const { market, tape } = this;
    const isOtherSide = market.isLastPrice && tape.lastAggressor === order.side;
    const setBack = isOtherSide ? this.instrument.priceTick.toNumber() : 0;
    return new QueuePosition(order.side, this.feedPriceOf(order), time, market, tape, setBack);
  }

  private open({ clientId, side, size, price, style, reduceOnly }: ExchangeOrderRequest, time: number): ExchangeOrder {
    const order: ExchangeOrder = {
      clientId,
      side,
      size,
      price,
      style,
      reduceOnly,
      venueOrderId: String(this.nextId++),
      createdAt: time,
      updatedAt: time,
      status: 'open',
      filled: ZERO,
      turnover: ZERO,
    };
    this.orders.set(order.clientId, order);
    this.onEvent({ type: 'order', order: { ...order } });
    return order;
  }

  private walkBook(order: ExchangeOrder, time: number): void {
    const restingSide = opposite(order.side);
    const { shift } = this.book;
    this.book.walk(restingSide, (level) => {
      const price = this.onTick(level.feedPrice + shift);
      if (order.side === 'sell' ? price.lt(order.price) : price.gt(order.price)) return false;
      const left = this.tape.leftOf(restingSide, level.feedPrice, level.size);
      const size = this.fillableOf(order, left);
      if (size.gt(0)) {
        this.book.take(restingSide, level.feedPrice, size.toNumber());
        this.fill(order, size, price, false, time);
      }
      return this.fillable(order).gt(0);
    });
  }

  private takeWithoutDepth(order: ExchangeOrder, time: number): void {
    const taken = this.touchPricer.take(order, time, (most) => this.fillableOf(order, most), this.feedIsBlind);
    if (taken !== undefined) this.fill(order, taken.size, taken.price, false, time);
  }

  private onTrade(trade: TradeEvent): void {
    if (this.feedIsBlind) this.tape.onTrade(trade);
    if (this.resting.length === 0) return;
    let unclaimed = trade.size;
    for (const { order, queue } of this.byPriority()) {
      const reached = this.feedIsBlind ? queue.inferFrom(trade, unclaimed) : queue.advance(trade, unclaimed);
      if (reached > 0) unclaimed = Math.max(0, unclaimed - this.fillAsMaker(order, reached, trade.time));
    }
  }

  private onBook(time: number): void {
    this.book.onBookChanged();
    this.tape.onBook(time);
    if (this.resting.length === 0 || !this.market.isQuoted) return;
    for (const { order, queue } of this.byPriority()) {
      if (this.feedIsBlind) queue.yieldToUnseen(time);
      queue.onBook(time);
      if (this.feedIsBlind && queue.isMetByQuote) this.fillFromQuotes(order, queue, time);
    }
  }

  /** Orders on the other side have come to this one's price. Those that fill it cannot be traded with again. */
  private fillFromQuotes(order: ExchangeOrder, queue: QueuePosition, time: number): void {
    const otherSide = opposite(order.side);
    const wanted = this.fillable(order).toNumber();
    let met = 0;
    this.book.walk(otherSide, ({ feedPrice, size }) => {
      if (!queue.isReachedAt(feedPrice)) return false;
      const used = Math.min(size, wanted - met);
      this.book.take(otherSide, feedPrice, used);
      met += used;
      return met < wanted;
    });
    this.fillAsMaker(order, queue.isQuotedThrough ? wanted : met, time);
  }

  /** Returns the size filled. */
  private fillAsMaker(order: ExchangeOrder, most: number, time: number): number {
    if (most <= 0 || order.status !== 'open') return 0;
    const size = this.fillableOf(order, most);
    if (size.gt(0)) this.fill(order, size, order.price, true, time);
    return size.toNumber();
  }

  /** Within a side, the best price first and then the oldest. */
  private byPriority(): readonly QueuedOrder[] {
    return this.resting.length === 1 ? this.resting : this.resting.toSorted((a, b) => a.queue.rank - b.queue.rank);
  }

  private feedPriceOf(order: ExchangeOrderRequest): number {
    return this.onTick(order.price.toNumber() - this.book.shift).toNumber();
  }

  /** Our lasting impact moves the market away from our own resting orders too. */
  private moveMarket(signedSize: number): void {
    const before = this.book.shift;
    this.book.move(this.options.impact().permanentImpact * signedSize);
    if (this.book.shift !== before) for (const { order, queue } of this.resting) queue.moveTo(this.feedPriceOf(order));
  }

  private fill(
    order: ExchangeOrder,
    size: Decimal,
    price: Decimal,
    maker: boolean,
    time: number,
    forced?: Fill['forced'],
  ) {
    this.funding.advance(time, this.position);
    const signedSize = order.side === 'buy' ? size : size.neg();
    this.position = this.position.plus(signedSize);
    this.moveMarket(signedSize.toNumber());
    order.filled = order.filled.plus(size);
    order.turnover = order.turnover.plus(size.times(price));
    order.updatedAt = time;
    if (order.filled.eq(order.size)) order.status = 'filled';
    const { clientId, venueOrderId, side } = order;
    const fee = feeFor(this.instrument, size, price, maker);
    const tradeId = String(this.nextId++);
    const fill: Fill = {
      tradeId,
      venueOrderId,
      clientId,
      time,
      side,
      size,
      price,
      fee,
      maker,
      ...(forced && { forced }),
    };
    this.fills.push(fill);
    this.onEvent({ type: 'fill', fill, order: { ...order } });
    if (order.status === 'filled') this.close(order, 'filled', time);
    for (const { order: other } of this.resting) if (this.fillable(other).isZero()) this.close(other, 'expired', time);
  }

  private close(order: ExchangeOrder, status: ExchangeOrder['status'], time: number): void {
    order.status = status;
    order.updatedAt = time;
    this.resting = this.resting.filter((each) => each.order !== order);
    this.onEvent({ type: 'order', order: { ...order } });
  }

  private fillable(order: ExchangeOrder): Decimal {
    const rest = order.filled === ZERO ? order.size : order.size.minus(order.filled);
    return order.reduceOnly ? Decimal.min(rest, reducible(this.position, order.side)) : rest;
  }

  /** In whole lots. `most` may be infinite. */
  private fillableOf(order: ExchangeOrder, most: number): Decimal {
    const fillable = this.fillable(order);
    if (most === Number.POSITIVE_INFINITY) return fillable;
    return Decimal.min(fillable, floorTo(fromDouble(most), this.instrument.lotSize));
  }

  private onTick(price: number): Decimal {
    return fromDouble(price).toNearest(this.instrument.priceTick);
  }
}
