import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Gateway, Interceptor, SandboxRequest } from './gateway.js';
import { MarketControls, type Undo } from './market-controls.js';
import { HOST } from './server.js';
import { SpotControls } from './spot-controls.js';
import { type Throttle, throttling } from './throttle.js';
import { STEP_MS } from './venue/practice-market.js';
import type { Product } from './venue/product.js';
import type { AccountEvent, SandboxFill, SandboxOrder, SandboxPayment } from './venue/records.js';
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

/**
 * A running practice exchange, and the means to inspect it and make it misbehave. Sizes are in base units, or
 * contracts if inverse. Whatever concerns one market concerns the first listing.
 */
export class Sandbox extends MarketControls {
  readonly url: string;
  readonly credentials: Credentials;
  private readonly timer: NodeJS.Timeout;

  constructor(
    readonly venue: SandboxVenue,
    private readonly parts: Parts,
  ) {
    super(parts.state, parts.state.perpetuals[0] as Product, () => step(parts));
    this.url = `http://${HOST}:${(parts.server.address() as AddressInfo).port}`;
    this.credentials = parts.state.credentials;
    this.timer = setInterval(this.advance, STEP_MS);
  }

  /** The perpetuals, in the order listed. */
  get markets(): MarketControls[] {
    return this.state.perpetuals.map((product) => new MarketControls(this.state, product, this.advance));
  }

  get spot(): SpotControls {
    const { spot } = this.state.account;
    if (spot === undefined) throw new Error('The sandbox holds no spot. Start it with the option spot.');
    return new SpotControls(this.state, spot, this.advance, () => this.parts.streamProtocol.onSpotBalances());
  }

  market(symbol: string): MarketControls {
    if (symbol === this.state.account.spot?.product.listing.instrument.symbol) return this.spot;
    const market = this.markets.find((listed) => listed.symbol === symbol);
    if (market === undefined) throw new Error(`The sandbox does not list ${symbol}.`);
    return market;
  }

  /** `hits` counts what went over a limit. `nearest` is the largest share of any limit that was asked for. */
  get rateLimits() {
    return this.state.limits.report;
  }

  /** On all markets, like the lists below. */
  override get orders(): readonly SandboxOrder[] {
    return this.state.account.history.orders;
  }

  override get openOrders(): readonly SandboxOrder[] {
    return this.state.account.openOrders;
  }

  override get fills(): readonly SandboxFill[] {
    return this.state.account.history.fills;
  }

  get payments(): readonly SandboxPayment[] {
    return this.state.account.history.payments;
  }

  get requests(): readonly SandboxRequest[] {
    return this.parts.gateway.requests;
  }

  /** The open websockets, and what each listens to. */
  get sockets(): { id: string; path: string; query: string; topics: string[] }[] {
    const { sessions } = this.state.streams;
    return [...sessions].map(({ id, url, topics }) => ({
      id,
      path: url.pathname,
      query: url.search,
      topics: [...topics],
    }));
  }

  onAccountEvent(listener: (event: AccountEvent) => void): Undo {
    return join(this.state.account.listeners, listener);
  }

  /** Interceptors see each REST request in the order in which they were added, until one answers it. */
  intercept(interceptor: Interceptor): Undo {
    return join(this.parts.gateway.interceptors, interceptor);
  }

  /** The venue's own reply for this kind of error, for an interceptor to return; with other words if given. */
  refusal(kind: RefusalKind, message?: string, { isSpot = false } = {}): Reply {
    return this.parts.protocol.refuse(new Refusal(kind, '', message ? { message } : undefined), this.now(), isSpot);
  }

  /** Sees every stream update, but not acknowledgements, pongs or the snapshot that answers a subscription. */
  filterStreams(filter: StreamFilter): Undo {
    return join(this.state.streams.filters, filter);
  }

  /** Queries and cancels miss these orders and their fills. They still trade, and still count in the position. */
  hideOrders(hides: (order: SandboxOrder) => boolean): Undo {
    return join(this.state.account.history.hidden, hides);
  }

  /** Refuses REST requests for `waitMs` from the next one on, and bans a client that goes on after `graceMs`. */
  throttle(waitMs: number, graceMs = 1_000): Throttle {
    const [throttle, interceptor] = throttling({ waitMs, graceMs }, (kind) => this.refusal(kind));
    this.intercept(interceptor);
    return throttle;
  }

  /** On all markets. */
  override freezeMarketData(): Undo {
    const freeze = (isFrozen: boolean) => {
      for (const product of this.state.products) product.isFrozen = isFrozen;
    };
    freeze(true);
    return () => freeze(false);
  }

  /** Cuts every websocket, without a closing handshake. */
  dropSockets(): void {
    for (const session of this.state.streams.sessions) session.drop();
  }

  /** On spot, and on Binance's perpetuals. One coin pays for `worth` of fees. */
  chargeFeesIn(coin: string, worth: string): void {
    this.state.account.bookkeeper.feeCoin = { coin, worth };
    this.state.account.spot?.stock({ coin, worth });
  }

  setClockSkew(skewMs: number): void {
    this.parts.clock.skewMs = skewMs;
  }

  async close(): Promise<void> {
    const { server } = this.parts;
    clearInterval(this.timer);
    const closed = new Promise((resolve) => server.close(resolve));
    this.dropSockets();
    server.closeAllConnections();
    await closed;
  }
}

function step({ state, streamProtocol }: Parts): void {
  for (const product of state.products) {
    product.step(state.now());
    if (!product.isFrozen) streamProtocol.onMarketData(product);
  }
}

function join<T>(members: Set<T>, member: T): Undo {
  members.add(member);
  return () => void members.delete(member);
}
