import type { Decimal } from '../../domain/decimal.js';
import type { Side } from '../../domain/instrument.js';
import type { MarketEvent } from '../../domain/market-events.js';
import type { Random } from '../../domain/random.js';
import type { SimulatedExchange } from '../../simulator/exchange.js';
import { opposite } from '../../simulator/impacted-book.js';
import type { Listing } from './listing.js';
import { type FundingTerms, MarketData } from './market-data.js';
import { type Level, PracticeMarket, type Print } from './practice-market.js';

const FUNDING_INTERVAL_MS = 8 * 3_600_000;
const FUNDING_RATE = 0.0001;

/** `pre-market` trades as usual, and only Bybit lists it differently. */
export type TradingStatus = 'trading' | 'suspended' | 'pre-market';

/** A perpetual or spot market: runs its practice market, feeds the simulators that trade on it, and publishes the result. */
export class Product {
  readonly market: PracticeMarket;
  readonly data: MarketData;
  funding: FundingTerms;
  announcedSettlement: number | undefined;
  /** The rules that are published and enforced. The book stays on the grid of `listing`. */
  rules: Listing;
  status: TradingStatus = 'trading';
  /** Trading goes on while the data is frozen; the public just does not hear of it. */
  isFrozen = false;
  readonly isSpot: boolean;
  private readonly exchanges: SimulatedExchange[] = [];
  private unpublished: Print[] = [];

  constructor(
    /** The venue's own name for it. */
    readonly id: string,
    readonly listing: Listing,
    random: Random,
    time: number,
    /** For spot, the perpetual on the same coin. */
    leader?: Product,
  ) {
    this.isSpot = listing.terms.spot === true;
    this.rules = listing;
    this.market = new PracticeMarket(listing, random, leader?.market);
    const nextSettlement = time - (time % FUNDING_INTERVAL_MS) + FUNDING_INTERVAL_MS;
    this.funding = { rate: FUNDING_RATE, intervalMs: FUNDING_INTERVAL_MS, nextSettlement };
    this.data = new MarketData(listing, { ...this.snapshot(time), sequence: 1 }, random, leader?.data);
  }

  attach(exchange: SimulatedExchange, time: number): void {
    this.exchanges.push(exchange);
    this.feedPrices(time);
  }

  step(time: number): void {
    for (const print of this.market.step()) {
      if (this.market.still) this.unpublished.push(print);
      else this.trade(print, time);
    }
    this.sweepCrossed('buy', time);
    this.sweepCrossed('sell', time);
    while (this.funding.nextSettlement <= time) {
      const { nextSettlement, intervalMs, rate } = this.funding;
      this.data.recordSettlement(nextSettlement, rate);
      this.funding = { ...this.funding, nextSettlement: nextSettlement + intervalMs };
    }
    this.feedPrices(time);
    if (!this.isFrozen) this.data.publish(this.snapshot(time), this.unpublished, this.market.idle);
    this.unpublished = [];
  }

  /** Somebody takes `size` from the account's orders that rest on `side` at `price` or better, oldest first. */
  hitResting(side: Side, price: Decimal, size: Decimal, time: number): void {
    const { ticks, lots } = this.listing;
    const through = ticks.steps(price.toNumber()) + (side === 'sell' ? 1 : -1);
    this.trade({ aggressor: opposite(side), ticks: through, lots: lots.steps(size.toNumber()) }, time);
  }

  /** Puts a trade on the tape that meets none of the account's resting orders, such as its own taker fill. */
  print(aggressor: Side, price: Decimal, size: Decimal, isRetail = false): void {
    const { ticks, lots } = this.listing;
    this.unpublished.push({
      aggressor,
      isRetail,
      ticks: ticks.steps(price.toNumber()),
      lots: lots.steps(size.toNumber()),
    });
  }

  /** The limit furthest from the mark that the price band lets through, in ticks. */
  bandEdge(side: Side): number {
    const { ticks } = this.listing;
    const { priceBand: outer, innerPriceBand: inner = outer } = this.rules.terms;
    const { mark, index, bidTicks } = this.market;
    const premium = ticks.value(bidTicks + 0.5) - mark;
    const highest = Math.min(mark * (1 + outer), Math.max(index, mark * (1 + inner) + Math.max(0, premium)));
    const lowest = Math.max(mark * (1 - outer), Math.min(index, mark * (1 - inner) + Math.min(0, premium)));
    return side === 'buy' ? Math.ceil(highest / ticks.value(1)) - 1 : Math.floor(lowest / ticks.value(1)) + 1;
  }

  /** Whether a `side` order can reach the best opposite price without leaving the band. */
  isTouchInBand(side: Side): boolean {
    const { bidTicks } = this.market;
    return side === 'sell' ? bidTicks >= this.bandEdge(side) : bidTicks + 1 <= this.bandEdge(side);
  }

  private trade(print: Print, time: number): void {
    const { ticks, lots } = this.listing;
    const { aggressor } = print;
    this.unpublished.push(print);
    this.feed({ type: 'trade', time, aggressor, price: ticks.value(print.ticks), size: lots.value(print.lots) });
  }

  /** The price cannot jump past a resting order without filling it. */
  private sweepCrossed(side: Side, time: number): void {
    const best = this.market.bidTicks + (side === 'sell' ? 1 : 0);
    const crossed = this.resting(side).filter(([ticks]) => (side === 'sell' ? ticks < best : ticks > best));
    if (crossed.length === 0) return;
    // One lot to spare, as the simulator shares a print out in doubles.
    const lots = crossed.reduce((sum, level) => sum + level[1], 1);
    this.trade({ aggressor: opposite(side), ticks: best, lots }, time);
  }

  private resting(side: Side): Level[] {
    const { ticks, lots } = this.listing;
    return this.exchanges
      .flatMap((exchange) => exchange.openOrders)
      .filter((order) => order.side === side)
      .map(({ price, size, filled }) => [ticks.steps(price.toNumber()), lots.steps(size.minus(filled).toNumber())]);
  }

  private feedPrices(time: number): void {
    const { market, listing } = this;
    const flat = (levels: readonly Level[]) => {
      const numbers: number[] = [];
      for (const level of levels) numbers.push(listing.ticks.value(level[0]), listing.lots.value(level[1]));
      return numbers;
    };
    // The simulator keeps what was taken off a level until it sees that level gone. Here makers refill at each step.
    this.feed({ type: 'book', time, snapshot: true, bids: [], asks: [] });
    this.feed({ type: 'book', time, snapshot: true, bids: flat(market.bids), asks: flat(market.asks) });
    this.feed({ type: 'mark', time, price: market.mark });
    if (!this.isSpot) this.feed({ type: 'funding', time, ...this.funding });
  }

  private feed(event: MarketEvent): void {
    for (const exchange of this.exchanges) exchange.onMarket(event);
  }

  private snapshot(time: number) {
    const { index, mark } = this.market;
    const { announcedSettlement: nextSettlement } = this;
    const funding = nextSettlement === undefined ? this.funding : { ...this.funding, nextSettlement };
    return { time, index, mark, funding, bids: this.shown('buy'), asks: this.shown('sell') };
  }

  private shown(side: Side): readonly Level[] {
    const others = side === 'buy' ? this.market.bids : this.market.asks;
    const own = this.resting(side);
    if (own.length === 0) return others;
    const merged = new Map(others);
    for (const [ticks, lots] of own) merged.set(ticks, (merged.get(ticks) ?? 0) + lots);
    return [...merged].sort(([a], [b]) => (side === 'buy' ? b - a : a - b));
  }
}
