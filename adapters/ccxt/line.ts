import type { Exchange } from 'ccxt';
import type { Clock } from '../../src/domain/clock.js';
import type { VenueEnvironment } from '../../src/domain/connection.js';
import { codeOf } from '../../src/domain/file-errors.js';
import type { Log } from '../../src/domain/log.js';
import type { ProxyAddress } from '../../src/domain/proxy.js';
import { Agents } from '../proxy/agents.js';
import type { Route } from '../proxy/route.js';
import { ProxyFailure } from '../proxy/tunnel.js';
import type { Profile } from './profiles/profile.js';
import { SocketPool } from './socket-pool.js';
import { TradeProbes } from './trade-probes.js';
import { isAt, redirected } from './wire/address.js';
import { removeBrokerTags, withoutTags } from './wire/broker-tags.js';
import { errors } from './wire/ccxt-parts.js';
import { refusalIn, replyBehind } from './wire/failures.js';
import { HttpClient, type HttpReply, type HttpRequest } from './wire/http.js';
import type { Keys } from './wire/keys.js';
import { signNatively } from './wire/native-hmac.js';
import { NotConnected, NotSent } from './wire/not-sent.js';
import { type QueryKind, RateLimiter } from './wire/rate-limiter.js';
import { askingOnce } from './wire/raw-api.js';
import { double, read } from './wire/shapes.js';
import { VenueClock } from './wire/venue-clock.js';

/** A query that cannot leave within this time fails; whoever wanted it asks again. */
export const LONGEST_QUEUE_MS = 30_000;
const NEVER_CONNECTED = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN'];
/** Binance's longest ban. */
const LONGEST_PAUSE_MS = 3 * 86_400_000;

/** `orders` never waits: its caller is admitted first, so a signature is fresh when it leaves. */
export type Lane = QueryKind | 'orders';
const LANES_WITH_KEYS: readonly Lane[] = ['login', 'account', 'orders', 'bookkeeping'];

export interface LineOptions {
  readonly venue: string;
  readonly environment: VenueEnvironment;
  readonly profile: Profile;
  /** A new ccxt instance for the chosen environment, without keys. */
  readonly construct: () => Exchange;
  readonly origin?: URL;
  readonly route?: Route;
  readonly keys?: Keys;
  readonly clock: Clock;
  readonly log: Log;
  readonly requestTimeoutMs: number;
}

/** Makes ccxt instances that share one rate limit and one pool of sockets, and can reach nothing but the venue. */
export class VenueLine {
  readonly limiter: RateLimiter;
  readonly venueClock: VenueClock;
  /** For public queries. It loads the markets that later instances share. */
  readonly market: Exchange;
  /** The orders that have yet to leave, by client id, each with the time by which it must. */
  readonly sendBy = new Map<string, number>();
  readonly sockets: SocketPool;
  readonly tradeProbes: TradeProbes;
  closed = false;
  private readonly http: HttpClient;
  private readonly socketAgents: Agents;
  /** The instances in use, each with the timers that ccxt has set on it. */
  private readonly live = new Map<Exchange, Set<() => void>>();
  private readonly running = new Set<() => void>();

  constructor(
    readonly options: LineOptions,
    first: Exchange,
  ) {
    this.http = new HttpClient(options.route);
    this.socketAgents = new Agents(options.route);
    this.limiter = new RateLimiter(options.clock, options.profile.budget(first));
    const askTime = async () => (first.has.fetchTime ? read(double, await first.fetchTime(), 'time') : Date.now());
    this.venueClock = new VenueClock(options.clock, askTime);
    this.market = this.fit(first, 'market', LONGEST_QUEUE_MS);
    this.sockets = new SocketPool(this);
    this.tradeProbes = new TradeProbes(options.profile.sharing?.tradeProbeMs);
  }

  get proxyUsed(): ProxyAddress | undefined {
    return this.http.agents.hasUsedProxy || this.socketAgents.hasUsedProxy ? this.options.route?.proxy : undefined;
  }

  open(lane: Lane, longestQueueMs = LONGEST_QUEUE_MS): Exchange {
    if (this.closed) throw closedError();
    const exchange = this.fit(this.options.construct(), lane, longestQueueMs);
    exchange.setMarketsFromExchange(this.market);
    return exchange;
  }

  /** ccxt's own close waits for a handshake that a dead peer never completes, and leaves its timers running. */
  discard(exchange: Exchange): void {
    for (const cancel of this.live.get(exchange) ?? []) cancel();
    this.live.delete(exchange);
    this.limiter.withdraw(exchange, closedError());
    for (const client of Object.values(exchange.clients)) {
      client.error = new errors.ExchangeClosedByUser('closed');
      client.reset(client.error);
      client.connection?.terminate();
    }
  }

  /** Has `stop` called when the line closes. Returns the way to call it sooner. */
  untilClosed(stop: () => void): () => void {
    const once = () => this.running.delete(once) && stop();
    this.running.add(once);
    return once;
  }

  close(): void {
    this.closed = true;
    for (const stop of this.running) stop();
    this.limiter.close(closedError());
    for (const exchange of this.live.keys()) this.discard(exchange);
    this.http.close();
    this.socketAgents.close();
  }

  private fit(exchange: Exchange, lane: Lane, longestQueueMs: number): Exchange {
    const { profile, origin, keys, log, requestTimeoutMs } = this.options;
    this.live.set(exchange, new Set());
    if (origin !== undefined) exchange.urls.api = redirected(exchange.urls.api, origin);
    if (LANES_WITH_KEYS.includes(lane)) Object.assign(exchange, keys?.credentials);
    const milliseconds = () => this.venueClock.now();
    const seconds = () => Math.floor(milliseconds() / 1_000);
    Object.assign(exchange, { milliseconds, seconds, microseconds: () => milliseconds() * 1_000 });
    exchange.timeout = requestTimeoutMs;
    exchange.enableRateLimit = false;
    exchange.options.maxRetriesOnFailure = 0;
    // ccxt would print to stdout.
    exchange.log = (...parts: unknown[]) => log.debug(parts.join(' '));
    signNatively(exchange);
    this.routeRequests(exchange, lane, longestQueueMs);
    this.routeSockets(exchange);
    profile.adapt?.(exchange);
    return exchange;
  }

  private routeRequests(exchange: Exchange, lane: Lane, longestQueueMs: number): void {
    const { clock, profile } = this.options;
    const tags = removeBrokerTags(exchange);
    const signAndFetch = exchange.fetch2.bind(exchange);
    const inTurn: Exchange['fetch2'] = (path, api, method, params, config) => {
      const cost = Number(exchange.calculateRateLimiterCost(api ?? [], method ?? 'GET', path, params ?? {}, config));
      const go = async () => {
        const reply = await signAndFetch(path, api, method, params, config);
        this.limiter.charge(profile.surcharge?.(params, reply) ?? 0);
        return reply;
      };
      if (lane === 'orders') {
        this.limiter.charge(cost);
        return go();
      }
      const deadline = clock.now() + longestQueueMs;
      const limit = profile.endpointLimit?.(path, cost);
      const atEndpoint = () => after(limit && this.limiter.admitAt(path, limit, lane, deadline), go);
      return after(this.limiter.admitQuery(cost, lane, deadline, exchange), atEndpoint);
    };
    exchange.fetch2 = lane === 'market' ? askingOnce(inTurn) : inTurn;
    exchange.fetchImplementation = (url: string, request: HttpRequest) => {
      this.checkRoute(exchange, url);
      if (clock.now() < this.limiter.pausedUntil)
        throw new NotSent('not sent: the venue asked for a pause', 'rate-limit');
      const leaving = lane === 'orders' ? this.checkOrder(`${url} ${request.body}`, tags) : [];
      return this.http.send(url, { ...request, headers: withoutTags(request.headers, tags) }).catch((error) => {
        const code = codeOf(error) ?? '';
        if (!(error instanceof ProxyFailure || NEVER_CONNECTED.includes(code))) throw error;
        // Without a connection they have not left after all.
        for (const [clientId, deadline] of leaving) this.sendBy.set(clientId, deadline);
        if (error instanceof ProxyFailure) throw new NotSent(error.message, 'unavailable');
        throw new NotConnected(`not sent: ${error.message || code}`, 'unavailable');
      });
    };
    const interpret = exchange.handleRestResponse.bind(exchange);
    exchange.handleRestResponse = async (reply: HttpReply, ...request: [string, string?, unknown?, unknown?]) => {
      let failure: unknown;
      try {
        return await interpret(reply, ...request);
      } catch (error) {
        failure = error;
        if (error instanceof Error) replyBehind.set(error, reply);
        throw error;
      } finally {
        if (failure !== undefined || reply.status >= 400) this.heed(reply, failure, lane);
      }
    };
  }

  /** Acts on what a refusal says of the connection as a whole. */
  private heed(reply: HttpReply, error: unknown, lane: Lane): void {
    const { profile } = this.options;
    const reason = refusalIn(reply, profile.orderErrors);
    if (reason === 'clock' || error instanceof errors.InvalidNonce) this.venueClock.doubt();
    const isClassed = error instanceof errors.RateLimitExceeded || error instanceof errors.DDoSProtection;
    const tooMany =
      reply.status === 429 || reply.status === 418 || (reason === undefined ? isClassed : reason === 'rate-limit');
    const bindsLess =
      profile.orderErrors.rationed?.pattern.test(reply.body) ||
      (lane === 'bookkeeping' && profile.isEndpointLimit?.(reply));
    if (tooMany && !bindsLess) this.limiter.pause(this.statedWaitMs(reply));
  }

  private routeSockets(exchange: Exchange): void {
    const { clock } = this.options;
    // ccxt dials ws:// with the first and wss:// with the second.
    exchange.httpAgent = this.socketAgents.plain;
    exchange.agent = this.socketAgents.secure;
    const clientFor = exchange.client.bind(exchange);
    exchange.client = (url = '') => {
      // ccxt also keeps clients under names that are no URL, as locks.
      if (url.includes('://')) this.checkRoute(exchange, url);
      const isNew = !(url in exchange.clients);
      const client = clientFor(url);
      if (!isNew) return client;
      // ccxt makes promises that nobody awaits; a dropped socket rejects them, which would end the process.
      const futureFor = client.future.bind(client);
      client.future = (hash) => {
        const future = futureFor(hash);
        future.catch(() => {});
        return future;
      };
      return client;
    };
    exchange.delay = (afterMs: number, method: unknown, ...args: unknown[]) => {
      const timers = this.live.get(exchange);
      if (timers === undefined) return;
      const cancel = clock.at(clock.now() + afterMs, () => {
        timers.delete(cancel);
        exchange.spawn(method, ...args);
      });
      timers.add(cancel);
    };
  }

  private checkRoute(exchange: Exchange, url: string): void {
    const { origin } = this.options;
    if (!this.live.has(exchange)) throw closedError();
    if (origin !== undefined && !isAt(url, origin)) throw new NotSent(`not sent: ${url} is not at ${origin.origin}`);
  }

  /** The last look before the wire, since ccxt's unified createOrder may first spend time on requests of its own. */
  private checkOrder(request: string, tags: readonly string[]): [clientId: string, deadline: number][] {
    const { wireClientId = (clientId: string) => clientId } = this.options.profile;
    const leaving = [...this.sendBy].filter(([clientId]) => request.includes(wireClientId(clientId)));
    for (const [clientId, deadline] of leaving) {
      if (this.options.clock.now() > deadline) throw new NotSent('not sent: too late to leave', 'rate-limit');
      const tag = tags.find((known) => request.includes(known));
      if (tag !== undefined) throw new NotSent(`not sent: ccxt insists on its broker tag ${tag} on this venue`);
      this.sendBy.delete(clientId);
    }
    return leaving;
  }

  private statedWaitMs(reply: HttpReply): number | undefined {
    const now = this.venueClock.now();
    const header = String(reply.headers['retry-after']);
    const retryAfterMs = /^[\d.]+$/.test(header) ? Number(header) * 1_000 : Date.parse(header) - now;
    const waitMs = retryAfterMs > 0 ? retryAfterMs : this.options.profile.statedWaitMs?.(reply, now);
    return waitMs !== undefined && waitMs > 0 ? Math.min(LONGEST_PAUSE_MS, Math.ceil(waitMs)) : undefined;
  }
}

const after = <T>(turn: Promise<void> | undefined, go: () => Promise<T>) => (turn === undefined ? go() : turn.then(go));
const closedError = () => new NotSent('not sent: the connection is closed');
