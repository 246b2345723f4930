import { Decimal } from '../domain/decimal.js';
import type { Side } from '../domain/instrument.js';
import { Listing, type ListingTerms } from './venue/listing.js';
import type { FundingTerms } from './venue/market-data.js';
import type { Product, TradingStatus } from './venue/product.js';
import type { LegName, OutsideCause, SandboxFill, SandboxOrder } from './venue/records.js';
import type { VenueState } from './wire/protocol.js';

export type Undo = () => void;

/** The means to inspect one market of a sandbox and make it misbehave. Sizes are in base units, or contracts if inverse. */
export class MarketControls {
  constructor(
    protected readonly state: VenueState,
    protected readonly product: Product,
    /** Moves every market on by a step, and publishes the result. */
    protected readonly advance: () => void,
  ) {}

  /** Oldest first, like the lists below. Only orders that the venue accepted. */
  get orders(): readonly SandboxOrder[] {
    return this.state.account.history.orders.filter(({ product }) => product === this.product);
  }

  get openOrders(): readonly SandboxOrder[] {
    return this.state.account.openOrders.filter(({ product }) => product === this.product);
  }

  get fills(): readonly SandboxFill[] {
    return this.state.account.history.fills.filter(({ order }) => order.product === this.product);
  }

  get symbol(): string {
    return this.product.listing.instrument.symbol;
  }

  /** What sizes count: the coin as the venue names it, or contracts. */
  get sizeUnit(): string {
    return this.product.listing.instrument.sizeUnit;
  }

  /** The true prices, even while market data is frozen. */
  get prices(): { bid: number; ask: number; mark: number; index: number } {
    const { bidTicks, mark, index } = this.product.market;
    const { ticks } = this.product.listing;
    return { bid: ticks.value(bidTicks), ask: ticks.value(bidTicks + 1), mark, index };
  }

  /** The venue's clock. */
  now(): number {
    return this.state.now();
  }

  /** Signed. Name the leg in hedge mode. */
  position(leg: LegName = 'net'): string {
    return this.state.account.position(this.product, leg).size.toString();
  }

  /** Public streams fall silent and REST repeats its last data. Pings are answered, and trading goes on. */
  freezeMarketData(): Undo {
    this.product.isFrozen = true;
    return () => {
      this.product.isFrozen = false;
    };
  }

  /** Nothing trades and no price or size changes. Streams that push only changes say nothing, and REST stays up to date. */
  quietenMarket(): Undo {
    const { market } = this.product;
    market.idle = true;
    return () => {
      market.idle = false;
    };
  }

  /** The price stands still and other people's trades pass resting orders by, so only `fillResting` fills them. */
  holdMarket(): Undo {
    this.product.market.still = true;
    return () => {
      this.product.market.still = false;
    };
  }

  /** Fills `size` of a resting order, or all of it. An older order at its price or better would be filled first. */
  fillResting(order: SandboxOrder, size?: Decimal | string): void {
    if (order.status !== 'open' || order.price === undefined) return;
    order.product.hitResting(order.side, order.price, new Decimal(size ?? order.size.minus(order.filled)), this.now());
  }

  /** Spot keeps the gap to the index that this gives it. */
  movePrice(price: number): void {
    this.product.market.moveTo(price);
    this.advance();
  }

  /** Puts the mark, and with it the price band, this fraction above the book. */
  offsetMark(fraction: number): void {
    this.product.market.markOffset = fraction;
    this.advance();
  }

  setFunding(terms: Partial<FundingTerms>): void {
    this.advance();
    this.product.funding = { ...this.product.funding, ...terms };
    this.advance();
  }

  /** The public is told this time for the next funding, whatever the true one. */
  announceSettlement(time: number): void {
    this.product.announcedSettlement = time;
    this.advance();
  }

  /** The new rules must be stricter than the first, and their steps multiples of those. */
  changeRules(changes: Partial<ListingTerms>): void {
    this.product.rules = new Listing({ ...this.product.rules.terms, ...changes });
  }

  setStatus(status: TradingStatus): void {
    this.product.status = status;
  }

  /** Somebody trades with a retail price improvement order. */
  printRetailTrade(aggressor: Side, size: string): void {
    const { bid, ask } = this.prices;
    this.product.print(aggressor, new Decimal(aggressor === 'buy' ? ask : bid), new Decimal(size), true);
  }

  /** A limit order that the trader placed by hand. It is reduce-only if it trades against a perpetual's position. */
  restOutside(side: Side, size: string, price: number, leg: LegName = 'net'): SandboxOrder {
    const reduceOnly = !this.product.isSpot && (side === 'sell') === Number(this.position(leg)) > 0;
    const terms = { side, size: new Decimal(size), price: new Decimal(price), reduceOnly, leg };
    return this.state.account.place({ ...terms, product: this.product, clientId: '', style: 'gtc' }, 'manual');
  }

  /** A reduce-only stop for `size`, or the position's own stop-loss. */
  addStop(triggerPrice: number, size?: string, leg: LegName = 'net'): Undo {
    const { account } = this.state;
    const side = Number(this.position(leg)) > 0 ? 'sell' : 'buy';
    const terms = { triggerPrice: new Decimal(triggerPrice), size: size === undefined ? size : new Decimal(size) };
    const stop = account.addStop({ ...terms, product: this.product, leg, side });
    return () => void account.stops.delete(stop);
  }

  /** A trade at the touch that no API client asked for. */
  tradeOutside(cause: OutsideCause, side: Side, size: string, leg: LegName = 'net'): void {
    const { account } = this.state;
    account.tradeOutside(account.position(this.product, leg), side, new Decimal(size), cause);
  }
}
