import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Decimal } from '../domain/decimal.js';
import type { Side } from '../domain/instrument.js';
import type { Gateway, Interceptor, SandboxRequest } from './gateway.js';
import { HOST } from './server.js';
import { type Throttle, throttling } from './throttle.js';
import { Listing, type ListingTerms } from './venue/listing.js';
import type { FundingTerms } from './venue/market-data.js';
import type { Perpetual, TradingStatus } from './venue/perpetual.js';
import { STEP_MS } from './venue/practice-market.js';
import type {
  AccountEvent,
  LegName,
  OutsideCause,
  SandboxFill,
  SandboxOrder,
  SandboxPayment,
} from './venue/records.js';
import { Refusal, type RefusalKind } from './venue/refusal.js';
import type { SandboxVenue } from './venues.js';
import type { Credentials, Protocol, Reply, StreamProtocol, VenueState } from './wire/protocol.js';
import type { StreamFilter } from './wire/streams.js';

interface Parts {
  readonly protocol: Protocol;
  readonly streamProtocol: StreamProtocol;
  readonly state: VenueState;
  readonly gateway: Gateway;
  readonly server: Server;
  readonly clock: { skewMs: number };
}

type Undo = () => void;

/**
 * A running practice exchange, and the means to inspect it and make it misbehave. Sizes are in base units, or
 * contracts if inverse. Whatever concerns one market concerns the first listing.
 */
export class Sandbox {
  readonly url: string;
  readonly credentials: Credentials;
  private readonly perpetual: Perpetual;
  private readonly timer: NodeJS.Timeout;
  private frozen = false;

  constructor(
    readonly venue: SandboxVenue,
    private readonly parts: Parts,
  ) {
    this.url = `http://${HOST}:${(parts.server.address() as AddressInfo).port}`;
    this.credentials = parts.state.credentials;
    this.perpetual = parts.state.perpetuals[0] as Perpetual;
    this.timer = setInterval(() => this.step(), STEP_MS);
  }

  get symbol(): string {
    return this.perpetual.listing.instrument.symbol;
  }

  /** Oldest first, like the lists below. Only orders that the venue accepted. */
  get orders(): readonly SandboxOrder[] {
    return this.parts.state.account.history.orders;
  }

  get openOrders(): readonly SandboxOrder[] {
    return this.parts.state.account.openOrders;
  }

  get fills(): readonly SandboxFill[] {
    return this.parts.state.account.history.fills;
  }

  get payments(): readonly SandboxPayment[] {
    return this.parts.state.account.history.payments;
  }

  get requests(): readonly SandboxRequest[] {
    return this.parts.gateway.requests;
  }

  /** The open websockets, and what each listens to. */
  get sockets(): { id: string; path: string; query: string; topics: string[] }[] {
    const { sessions } = this.parts.state.streams;
    return [...sessions].map(({ id, url, topics }) => ({
      id,
      path: url.pathname,
      query: url.search,
      topics: [...topics],
    }));
  }

  /** The true prices, even while market data is frozen. */
  get prices(): { bid: number; ask: number; mark: number; index: number } {
    const { bidTicks, mark, index } = this.perpetual.market;
    const { ticks } = this.perpetual.listing;
    return { bid: ticks.value(bidTicks), ask: ticks.value(bidTicks + 1), mark, index };
  }

  /** The venue's clock. */
  now(): number {
    return this.parts.state.now();
  }

  /** Signed. Name the leg in hedge mode. */
  position(leg: LegName = 'net'): string {
    return this.parts.state.account.position(this.perpetual, leg).size.toString();
  }

  onAccountEvent(listener: (event: AccountEvent) => void): Undo {
    return join(this.parts.state.account.listeners, listener);
  }

  /** Interceptors see each REST request in the order in which they were added, until one answers it. */
  intercept(interceptor: Interceptor): Undo {
    return join(this.parts.gateway.interceptors, interceptor);
  }

  /** The venue's own reply for this kind of error, for an interceptor to return; with other words if given. */
  refusal(kind: RefusalKind, message?: string): Reply {
    return this.parts.protocol.refuse(new Refusal(kind, '', message ? { message } : undefined), this.now());
  }

  /** Sees every stream update, but not acknowledgements, pongs or the snapshot that answers a subscription. */
  filterStreams(filter: StreamFilter): Undo {
    return join(this.parts.state.streams.filters, filter);
  }

  /** Queries and cancels miss these orders and their fills. They still trade, and still count in the position. */
  hideOrders(hides: (order: SandboxOrder) => boolean): Undo {
    return join(this.parts.state.account.history.hidden, hides);
  }

  /** Refuses REST requests for `waitMs` from the next one on, and bans a client that goes on after `graceMs`. */
  throttle(waitMs: number, graceMs = 1_000): Throttle {
    const [throttle, interceptor] = throttling({ waitMs, graceMs }, (kind) => this.refusal(kind));
    this.intercept(interceptor);
    return throttle;
  }

  /** Public streams fall silent and REST repeats its last data. Pings are answered, and trading goes on. */
  freezeMarketData(): Undo {
    this.frozen = true;
    return () => {
      this.frozen = false;
    };
  }

  /** Nothing trades and no price or size changes. Streams that push only changes say nothing, and REST stays up to date. */
  quietenMarket(): Undo {
    const { market } = this.perpetual;
    market.idle = true;
    return () => {
      market.idle = false;
    };
  }

  /** Cuts every websocket, without a closing handshake. */
  dropSockets(): void {
    for (const session of this.parts.state.streams.sessions) session.drop();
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
    this.step();
  }

  /** Puts the mark, and with it the price band, this fraction above the book. */
  offsetMark(fraction: number): void {
    this.perpetual.market.markOffset = fraction;
    this.step();
  }

  setFunding(terms: Partial<FundingTerms>): void {
    this.step();
    this.perpetual.funding = { ...this.perpetual.funding, ...terms };
    this.step();
  }

  /** The public is told this time for the next funding, whatever the true one. */
  announceSettlement(time: number): void {
    this.perpetual.announcedSettlement = time;
    this.step();
  }

  /** The new rules must be stricter than the first, and their steps multiples of those. */
  changeRules(changes: Partial<ListingTerms>): void {
    this.perpetual.rules = new Listing({ ...this.perpetual.rules.terms, ...changes });
  }

  setStatus(status: TradingStatus): void {
    this.perpetual.status = status;
  }

  /** Binance only. One coin pays for `worth` of fees. */
  chargeFeesIn(coin: string, worth: string): void {
    this.parts.state.account.feeCoin = { coin, worth };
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
    return this.parts.state.account.place(
      { ...terms, perpetual: this.perpetual, clientId: '', style: 'gtc' },
      'manual',
    );
  }

  /** A reduce-only stop for `size`, or the position's own stop-loss. */
  addStop(triggerPrice: number, size?: string, leg: LegName = 'net'): Undo {
    const { account } = this.parts.state;
    const side = Number(this.position(leg)) > 0 ? 'sell' : 'buy';
    const terms = { triggerPrice: new Decimal(triggerPrice), size: size === undefined ? size : new Decimal(size) };
    const stop = account.addStop({ ...terms, perpetual: this.perpetual, leg, side });
    return () => void account.stops.delete(stop);
  }

  setClockSkew(skewMs: number): void {
    this.parts.clock.skewMs = skewMs;
  }

  /** A trade at the touch that no API client asked for. */
  tradeOutside(cause: OutsideCause, side: Side, size: string, leg: LegName = 'net'): void {
    const { account } = this.parts.state;
    account.tradeOutside(account.position(this.perpetual, leg), side, new Decimal(size), cause);
  }

  async close(): Promise<void> {
    const { server } = this.parts;
    clearInterval(this.timer);
    const closed = new Promise((resolve) => server.close(resolve));
    this.dropSockets();
    server.closeAllConnections();
    await closed;
  }

  private step(): void {
    for (const perpetual of this.parts.state.perpetuals) {
      perpetual.step(this.now(), this.frozen);
      if (!this.frozen) this.parts.streamProtocol.onMarketData(perpetual);
    }
  }
}

function join<T>(members: Set<T>, member: T): Undo {
  members.add(member);
  return () => void members.delete(member);
}
