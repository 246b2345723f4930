import type { FeedTraits, LiveFeed } from '../../src/domain/feed.js';
import type { MarketEvent } from '../../src/domain/market-events.js';
import type { VenueLine } from './line.js';
import { tell } from './listeners.js';
import type { Listing } from './listing.js';
import { MarketStreams } from './market-streams.js';

/** Every run on a symbol notices a silence at about the same time; one reconnection serves them all. */
const RECONNECT_SPACING_MS = 2_000;

type Listener = (event: MarketEvent) => void;

/** One symbol's market data, fetched once however many listen. */
export class SharedFeed implements LiveFeed {
  readonly traits: FeedTraits;
  private readonly subscriptions = new Set<Listener>();
  /** The subscriptions that have been brought up to date. */
  private readonly listeners = new Set<Listener>();
  private readonly noticeListeners = new Set<(message: string) => void>();
  private readonly latest = new Map<string, MarketEvent>();
  private streams: MarketStreams | undefined;
  private reconnectedAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly line: VenueLine,
    private readonly listing: Listing,
  ) {
    const given = line.options.profile.priceSources(listing.market, line.market).flatMap((source) => source.gives);
    const trades = Boolean(line.market.has.watchTrades || line.market.has.fetchTrades);
    const [index, funding] = [given.includes('index'), given.includes('funding')];
    this.traits = { depth: true, trades, volume: trades, index, funding, cadenceMs: 0 };
    line.untilClosed(() => this.stop());
  }

  subscribe(listener: Listener): () => void {
    const subscription: Listener = (event) => this.subscriptions.has(subscription) && listener(event);
    this.subscriptions.add(subscription);
    queueMicrotask(() => this.catchUp(subscription));
    if (!this.line.closed) {
      this.streams ??= new MarketStreams(this.line, this.listing, {
        onEvent: (event) => this.publish(event),
        onNotice: (message) => this.notify(message),
      });
    }
    return () => {
      this.subscriptions.delete(subscription);
      this.listeners.delete(subscription);
      if (this.subscriptions.size === 0) this.stop();
    };
  }

  reconnect(): void {
    const now = this.line.options.clock.now();
    if (now - this.reconnectedAt < RECONNECT_SPACING_MS) return;
    this.reconnectedAt = now;
    // Later, so that a listener who asks is not told of the gap in the middle of its own work.
    queueMicrotask(() => this.streams?.reconnect());
  }

  onNotice(listener: (message: string) => void): () => void {
    this.noticeListeners.add(listener);
    return () => void this.noticeListeners.delete(listener);
  }

  private notify(message: string): void {
    const { log } = this.line.options;
    if (this.noticeListeners.size === 0) log.warn(message);
    tell(this.noticeListeners, message, log);
  }

  /** Events keep their times: a late listener must see how old they are. */
  private catchUp(subscription: Listener): void {
    if (!this.subscriptions.has(subscription)) return;
    this.listeners.add(subscription);
    const events = [...this.latest.values()].sort((a, b) => a.time - b.time);
    for (const event of events) tell([subscription], event, this.line.options.log);
  }

  private publish(event: MarketEvent): void {
    if (event.type === 'gap' && event.stream === 'book') this.latest.delete('book');
    else if (event.type !== 'gap' && event.type !== 'trade') this.latest.set(event.type, event);
    tell(this.listeners, event, this.line.options.log);
  }

  private stop(): void {
    this.streams?.stop();
    this.streams = undefined;
    this.latest.clear();
  }
}
