import { Decimal } from '../domain/decimal.js';
import type { Side } from '../domain/instrument.js';
import { Listing, type ListingTerms } from './venue/listing.js';
import type { FundingTerms } from './venue/market-data.js';
import type { Perpetual, TradingStatus } from './venue/perpetual.js';
import type { LegName, OutsideCause, SandboxFill, SandboxOrder } from './venue/records.js';
import type { VenueState } from './wire/protocol.js';

export type Undo = () => void;

/** The means to inspect one market of a sandbox and make it misbehave. Sizes are in base units, or contracts if inverse. */
export class MarketControls {
  constructor(
    protected readonly state: VenueState,
    protected readonly perpetual: Perpetual,
    /** Moves every market on by a step, and publishes the result. */
    protected readonly advance: () => void,
  ) {}

  /** Oldest first, like the lists below. Only orders that the venue accepted. */
  get orders(): readonly SandboxOrder[] {
    return this.state.account.history.orders.filter(({ perpetual }) => perpetual === this.perpetual);
  }

  get openOrders(): readonly SandboxOrder[] {
    return this.state.account.openOrders.filter(({ perpetual }) => perpetual === this.perpetual);
  }

  get fills(): readonly SandboxFill[] {
    return this.state.account.history.fills.filter(({ order }) => order.perpetual === this.perpetual);
  }

  get symbol(): string {
    return this.perpetual.listing.instrument.symbol;
  }

  /** What sizes count: the coin as the venue names it, or contracts. */
  get sizeUnit(): string {
    return this.perpetual.listing.instrument.sizeUnit;
  }

  /** The true prices, even while market data is frozen. */
  get prices(): { bid: number; ask: number; mark: number; index: number } {
    const { bidTicks, mark, index } = this.perpetual.market;
    const { ticks } = this.perpetual.listing;
    return { bid: ticks.value(bidTicks), ask: ticks.value(bidTicks + 1), mark, index };
  }

  /** The venue's clock. */
  now(): number {
    return this.state.now();
  }

  /** Signed. Name the leg in hedge mode. */
  position(leg: LegName = 'net'): string {
    return this.state.account.position(this.perpetual, leg).size.toString();
  }

  /** Nothing trades and no price or size changes. Streams that push only changes say nothing, and REST stays up to date. */
  quietenMarket(): Undo {
    const { market } = this.perpetual;
    market.idle = true;
    return () => {
      market.idle = false;
    };
  }

  /** The price stands still and other people's trades pass resting orders by, so only `fillResting` fills them. */
  holdMarket(): Undo {
    this.perpetual.market.still = true;
    return () => {
      this.perpetual.market.still = false;
    };
  }

  /** Fills `size` of a resting order, or all of it. An older order at its price or better would be filled first. */
  fillResting(order: SandboxOrder, size?: Decimal | string): void {
    if (order.status !== 'open' || order.price === undefined) return;
    order.perpetual.hitResting(
      order.side,
      order.price,
      new Decimal(size ?? order.size.minus(order.filled)),
      this.now(),
    );
  }

  movePrice(price: number): void {
    this.perpetual.market.moveTo(price);
    this.advance();
  }

  /** Puts the mark, and with it the price band, this fraction above the book. */
  offsetMark(fraction: number): void {
    this.perpetual.market.markOffset = fraction;
    this.advance();
  }

  setFunding(terms: Partial<FundingTerms>): void {
    this.advance();
    this.perpetual.funding = { ...this.perpetual.funding, ...terms };
    this.advance();
  }

  /** The public is told this time for the next funding, whatever the true one. */
  announceSettlement(time: number): void {
    this.perpetual.announcedSettlement = time;
    this.advance();
  }

  /** The new rules must be stricter than the first, and their steps multiples of those. */
  changeRules(changes: Partial<ListingTerms>): void {
    this.perpetual.rules = new Listing({ ...this.perpetual.rules.terms, ...changes });
  }

  setStatus(status: TradingStatus): void {
    this.perpetual.status = status;
  }

  /** Somebody trades with a retail price improvement order. */
  printRetailTrade(aggressor: Side, size: string): void {
    const { bid, ask } = this.prices;
    this.perpetual.print(aggressor, new Decimal(aggressor === 'buy' ? ask : bid), new Decimal(size), true);
  }

  /** A limit order that the trader placed by hand. It is reduce-only if it trades against the position. */
  restOutside(side: Side, size: string, price: number, leg: LegName = 'net'): SandboxOrder {
    const reduceOnly = (side === 'sell') === Number(this.position(leg)) > 0;
    const terms = { side, size: new Decimal(size), price: new Decimal(price), reduceOnly, leg };
    return this.state.account.place({ ...terms, perpetual: this.perpetual, clientId: '', style: 'gtc' }, 'manual');
  }

  /** A reduce-only stop for `size`, or the position's own stop-loss. */
  addStop(triggerPrice: number, size?: string, leg: LegName = 'net'): Undo {
    const { account } = this.state;
    const side = Number(this.position(leg)) > 0 ? 'sell' : 'buy';
    const terms = { triggerPrice: new Decimal(triggerPrice), size: size === undefined ? size : new Decimal(size) };
    const stop = account.addStop({ ...terms, perpetual: this.perpetual, leg, side });
    return () => void account.stops.delete(stop);
  }

  /** A trade at the touch that no API client asked for. */
  tradeOutside(cause: OutsideCause, side: Side, size: string, leg: LegName = 'net'): void {
    const { account } = this.state;
    account.tradeOutside(account.position(this.perpetual, leg), side, new Decimal(size), cause);
  }
}
